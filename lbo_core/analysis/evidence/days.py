"""Spreads totals over the days of their periods, so that periods that differ can be compared."""

import math
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import Generic, TypeVar

import numpy as np

from lbo_core.analysis.evidence.billing_months import months_between
from lbo_core.model.records import Invoice, Production
from lbo_core.model.units import Bools, Floats, Times

Period = TypeVar("Period", Invoice, Production)


class Days:
    """Every day from `first` to `last`."""

    def __init__(self, first: date, last: date) -> None:
        self.first = first
        span = np.array([first, last], "datetime64[D]")
        first_month, last_month = span.astype("datetime64[M]")
        months = np.arange(first_month, last_month + 2)
        edges = months.astype("datetime64[D]")
        counts = np.diff(np.clip(edges, span[0], span[1] + 1)).astype(np.int64)
        self.month: Times = months[:-1].repeat(counts)
        self.month_share: Floats = (1 / np.diff(edges).astype(np.float64)).repeat(counts)

    def at(self, index: int | np.integer) -> date:
        return self.first + timedelta(days=int(index))

    def latest_year(self, usable: Bools) -> Bools:
        """The latest usable days that add up to no more than 12 calendar months."""
        months_back = np.cumsum((self.month_share * usable)[::-1])[::-1]
        return usable & (months_back <= 12 + 1e-9)


class Spread(Generic[Period]):
    """Periods laid on days. Where they overlap, each day counts once, for the later period."""

    def __init__(self, periods: Sequence[Period], days: Days) -> None:
        self.periods: list[Period] = sorted(periods, key=lambda p: p.start)
        self.overlaps = 0
        self.owner = np.full(len(days.month_share), len(self.periods))  # one past the end: no period
        self.lengths = np.ones(len(self.periods) + 1)
        begins = [(period.start - days.first).days for period in self.periods]
        for i, period in enumerate(self.periods):
            begin, end = begins[i], (period.end - days.first).days
            following = begins[i + 1] if i + 1 < len(begins) else math.inf
            if following == end > begin:
                end -= 1  # a shared reading date, which is no real overlap
            self.overlaps += following <= end
            self.lengths[i] = end - begin + 1
            if end >= 0:
                self.owner[begin if begin > 0 else 0 : end + 1] = i
        self.pace = np.ones(len(self.owner))  # each day against the mean of its period

    def follow(self, daily: Floats) -> None:
        """Makes the totals of periods longer than a month rise and fall with `daily`, where that is known."""
        for i, period in enumerate(self.periods):
            if months_between(period.start, period.end) > 1 and daily[own := self.owner == i].sum() > 0:
                self.pace[own] = daily[own] / daily[own].mean()

    def level(self, value: Callable[[Period], float | None]) -> Floats:
        """Each day's value of something that does not add up, such as head. NaN where missing."""
        return np.array([*map(value, self.periods), None], dtype=np.float64).take(self.owner)

    def rate(self, total: Callable[[Period], float | None]) -> Floats:
        """Each day's part of a total. NaN where missing."""
        return self.pace * self.level(total) / self.lengths.take(self.owner)


def ratio(top: Floats, bottom: Floats) -> float | None:
    """Σ top/Σ bottom over the days that have both.

    >>> ratio(np.array([2.0, np.nan, 4.0]), np.array([1.0, 5.0, 1.0]))
    3.0
    """
    both = ~np.isnan(top + bottom)
    below = bottom[both].sum()
    return float(top[both].sum() / below) if below > 0 else None
