"""The steps of a small chart, and periods' totals laid on them."""

from dataclasses import dataclass

import numpy as np

from lbo_core.model.units import Floats, Ints, Times
from lbo_core.reports.imports.understood.account import Chart, Step

MOST_STEPS = 62  # which fits a console's line
_UNITS: dict[Step, str] = {"hour": "h", "day": "D", "month": "M", "year": "Y"}
_WHOLE = 0.9  # of the periods a day that the fullest step has


@dataclass(frozen=True)
class Totals(Chart):
    """Totals by step. One that its periods cover only in part would pass for one of low use."""

    partial: tuple[bool, ...] = ()


def edges_of(first: np.datetime64, last: np.datetime64, finest: Step) -> tuple[Step, Times]:
    """The finest step that is not too many; when each begins, and when the last ends."""
    steps = list(_UNITS)
    for step in steps[steps.index(finest) :]:
        ends = np.array([first, last]).astype(f"datetime64[{_UNITS[step]}]")
        count = int(np.diff(ends.view(np.int64))[0]) + 1
        if count <= MOST_STEPS:
            break
    return step, (ends[0] + np.arange(count + 1)).astype("datetime64[s]")


def chart_of(field: str, unit: str, step: Step, edges: Times, values: Floats, *, mean: bool = False) -> Chart:
    shown = tuple(None if np.isnan(value) else round(value, 5) + 0.0 for value in values.tolist())
    return Chart(field, unit, step, tuple(edges[:-1].tolist()), shown, mean)


def totals_chart(field: str, unit: str, first: Ints, last: Ints, totals: Floats) -> Totals | None:
    """Each period's total, spread evenly from its first day to its last. Days count from 1970."""
    known = ~np.isnan(totals)
    if not known.any():
        return None
    first, last, totals = first[known], last[known], totals[known]
    days = last - first + 1
    ends = np.array([first.min(), last.max()]).astype("datetime64[D]")
    step, edges = edges_of(ends[0], ends[1], "day" if np.median(days) < 20 else "month")
    origin, *inner, after = edges.astype("datetime64[D]").view(np.int64).tolist()

    def by_step(daily: Floats) -> Floats:
        begin, stop = (np.bincount(at - origin, daily, after - origin + 1) for at in (first, last + 1))
        return np.add.reduceat(np.cumsum(begin - stop)[:-1], np.array([origin, *inner]) - origin)

    periods_a_day = by_step(np.ones(len(days))) / np.diff([origin, *inner, after])
    values = np.where(periods_a_day > 0, by_step(totals / days).round(2), np.nan)
    partial = (periods_a_day > 0) & (periods_a_day < _WHOLE * max(periods_a_day.max(), 1))
    return Totals(**vars(chart_of(field, unit, step, edges, values)), partial=tuple(partial.tolist()))
