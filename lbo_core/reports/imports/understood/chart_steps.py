"""Chooses the steps of an import's small chart, and spreads periods' totals over them."""

from dataclasses import dataclass

import numpy as np

from lbo_core.model.units import Floats, Ints, Times
from lbo_core.reports.imports.understood.account import Chart, Step

MOST_STEPS = 62  # which fits a console's line
_UNITS: dict[Step, str] = {"hour": "h", "day": "D", "month": "M", "year": "Y"}
_WHOLE = 0.9  # a step is whole if it has this share of the periods a day that the fullest step has
_LEAST_DAYS_BY_MONTH = 20  # periods that are usually this long are charted by month, and others by day


@dataclass(frozen=True)
class Totals(Chart):
    """A chart of totals by step. It marks the partly covered steps, which would pass for ones of low use."""

    partial: tuple[bool, ...] = ()


def edges_of(first: np.datetime64, last: np.datetime64, finest: Step) -> tuple[Step, Times]:
    """Chooses the time unit of a chart's bars, and gives it with the times at which the bars begin and end.

    The unit is the finest that covers `first` to `last` in at most `MOST_STEPS` bars. The times are when each
    bar begins, and when the last one ends.
    """
    steps = list(_UNITS)
    for step in steps[steps.index(finest) :]:
        first_step, last_step = np.array([first, last]).astype(f"datetime64[{_UNITS[step]}]")
        count = int((last_step - first_step).astype(np.int64)) + 1
        if count <= MOST_STEPS:
            break
    return step, (first_step + np.arange(count + 1)).astype("datetime64[s]")


def chart_of(field: str, unit: str, step: Step, edges: Times, values: Floats, *, mean: bool = False) -> Chart:
    """Builds the data of a bar chart from one value for each time interval between `edges`.

    NaN is an interval with no figure.
    """
    shown = tuple(None if np.isnan(value) else round(value, 5) + 0.0 for value in values.tolist())
    return Chart(field, unit, step, tuple(edges[:-1].tolist()), shown, mean)


def totals_chart(field: str, unit: str, first: Ints, last: Ints, totals: Floats) -> Totals | None:
    """The data for a bar chart of imported totals, such as invoices' energy, by day, month or year.

    Each period's total is spread evenly from its first day to its last. Days count from 1970. There is no
    chart if every total is blank.
    """
    known = ~np.isnan(totals)
    if not known.any():
        return None
    first, last, totals = first[known], last[known], totals[known]
    days = last - first + 1
    first_day, last_day = np.array([first.min(), last.max()]).astype("datetime64[D]")
    step, edges = edges_of(first_day, last_day, "day" if np.median(days) < _LEAST_DAYS_BY_MONTH else "month")
    origin, *inner, after = edges.astype("datetime64[D]").view(np.int64).tolist()

    def by_step(daily: Floats) -> Floats:
        """Adds up daily amounts into a chart's bars, given the amount that each period has on each day."""
        beginning = np.bincount(first - origin, daily, after - origin + 1)
        ending = np.bincount(last + 1 - origin, daily, after - origin + 1)
        by_day = np.cumsum(beginning - ending)[:-1]
        return np.add.reduceat(by_day, np.array([origin, *inner]) - origin)

    periods_a_day = by_step(np.ones(len(days))) / np.diff([origin, *inner, after])
    values = np.where(periods_a_day > 0, by_step(totals / days).round(2), np.nan)
    partial = (periods_a_day > 0) & (periods_a_day < _WHOLE * max(periods_a_day.max(), 1))
    return Totals(**vars(chart_of(field, unit, step, edges, values)), partial=tuple(partial.tolist()))
