"""A station's energy against its water, period by period."""

import math
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import accumulate, groupby
from typing import Literal, NamedTuple

import numpy as np

from lbo_core.analysis.evidence.billing_months import months_between, summed
from lbo_core.analysis.evidence.consumption import Consumption
from lbo_core.analysis.evidence.days import Days, Spread
from lbo_core.analysis.evidence.evidence_records import Month
from lbo_core.analysis.evidence.invoices import LEAST_MONTH_COVERAGE, volume_and_head
from lbo_core.analysis.evidence.logs.log_records import Logs
from lbo_core.analysis.evidence.sources import Sources
from lbo_core.model.notice import Lacking, notice
from lbo_core.model.periods import middle_day
from lbo_core.model.records import Invoice, Production
from lbo_core.model.units import Floats

_SHORTEST_DAYS = 14


@dataclass(frozen=True)
class Period:
    """Energy, volume and head between two readings. It is never divided, which would feign evidence."""

    start: date
    end: date
    days: float  # that its figures are of
    energy_kwh: float
    volume_m3: float
    head_m: float
    invoice: Invoice | None = None

    @property
    def middle(self) -> date:
        return middle_day(self.start, self.end)

    @property
    def months(self) -> float:
        return months_between(self.start, self.end)


@dataclass(frozen=True)
class Periods:
    """A station's periods, all from one kind of record."""

    source: Literal["invoices", "logs"]
    periods: list[Period]


def months_in(periods: list[Period]) -> int:
    return round(sum(each.months for each in periods))


def first_months(periods: list[Period], months: int) -> list[Period]:
    """The fewest of the first periods that make up so many months."""
    so_far = accumulate(each.months for each in periods)
    return periods[: 1 + sum(total < months - 0.5 for total in so_far)]


def last_months(periods: list[Period], months: int) -> list[Period]:
    """The fewest of the last periods that make up so many months."""
    return first_months(periods[::-1], months)[::-1]


class _Daily(NamedTuple):
    days: Days
    invoices: Spread[Invoice]
    production: Spread[Production]
    energy_kwh: Floats
    volume_m3: Floats
    head_m: Floats


class Timeline:
    """The invoices and the volumes on record, laid on days."""

    def __init__(self, sources: Sources) -> None:
        self.sources = sources
        read = sources.metered
        self.billed, self._production = read.invoices, read.production

    @cached_property
    def _daily(self) -> _Daily:
        days = Days(min(i.start for i in self.billed), max(i.end for i in self.billed))
        invoices, production = Spread(self.billed, days), Spread(self._production, days)
        # Not the stated daily volume, which would turn every change in demand into one in efficiency.
        volume_m3 = production.rate(lambda p: p.total_m3)
        head_m = volume_and_head(self.sources.station, production)[1]
        if not self.sources.shares_meter:
            invoices.follow(volume_m3)
        return _Daily(days, invoices, production, invoices.rate(lambda i: i.total_kwh), volume_m3, head_m)

    def _read_together(self) -> list[list[int]]:
        """The invoices' indices, in groups: those within one long period of volume are one observation."""
        days, invoices, production, *_ = self._daily
        long = {i for i, each in enumerate(production.periods) if months_between(each.start, each.end) > 1.5}
        if not long:
            return [[i] for i in range(len(invoices.periods))]

        def reading(i: int) -> int:
            invoice = invoices.periods[i]
            middle = middle_day(invoice.start, invoice.end)
            owner = int(production.owner[(middle - days.first).days])
            return owner if owner in long else -1 - i

        return [list(group) for _, group in groupby(range(len(invoices.periods)), reading)]

    def _invoiced(self) -> list[Period]:
        if not self.billed or self.sources.shares_meter:
            return []
        daily = self._daily
        invoices, periods = daily.invoices, []
        figures = (None, daily.energy_kwh, daily.volume_m3, daily.volume_m3 * daily.head_m)
        sums = np.array([np.bincount(invoices.owner, each, len(invoices.periods) + 1) for each in figures])
        for group in self._read_together():
            days, kwh, m3, m3_m = sums[:, group].sum(1).tolist()
            if days >= _SHORTEST_DAYS and kwh > 0 and m3_m > 0:  # never so of a NaN
                first, *others = (invoices.periods[i] for i in group)
                invoice = summed([first, *others], first.start) if others else first
                periods.append(Period(invoice.start, invoice.end, days, kwh, m3, m3_m / m3, invoice))
        return periods

    def _logged(self) -> list[Period]:
        logs, stated_m = self.sources.logs, self.sources.station.head_m
        return [
            Period(
                m.start, m.end, m.coverage * ((m.end - m.start).days + 1), m.energy_kwh, m.volume_m3, head_m
            )
            for m in (logs.months if isinstance(logs, Logs) else ())
            if m.coverage >= LEAST_MONTH_COVERAGE and m.energy_kwh and m.volume_m3
            if (head_m := m.head_m or stated_m)
        ]

    @cached_property
    def periods(self) -> Periods | Lacking:
        """The periods with energy, volume and head: the invoices', or the logs' if they have more."""
        invoiced, logged = self._invoiced(), self._logged()
        if invoiced or logged:
            by_logs = not invoiced or months_in(logged) > months_in(invoiced)
            return Periods("logs", logged) if by_logs else Periods("invoices", invoiced)
        if self.sources.shares_meter:
            return Lacking(notices=(notice("history_shared"),))
        return Lacking(("invoices",) * (not self.billed) + ("production_with_heads",))

    @cached_property
    def months(self) -> tuple[Month, ...]:
        """Totals by calendar month, at this station's share of its meter: an equal one if unknown."""
        if not self.billed:
            return ()
        (days, invoices, _, kwh, m3, head_m), sources = self._daily, self.sources
        share = sources.station.energy_share or 1 / (1 + len(sources.inputs.neighbours))
        share = sources.invoiced.meter_share if isinstance(sources.invoiced, Consumption) else share
        kwh, cost_brl = share * kwh, share * invoices.rate(lambda i: i.supply_brl or None)
        months, index = np.unique(days.month, return_inverse=True)
        known = ~np.isnan(kwh)
        both = (kwh > 0) & (m3 > 0)
        rated = both & (head_m > 0)
        columns = (
            (known, 1),
            (known, kwh),
            (known, cost_brl),
            (both, kwh),
            (both, m3),
            (rated, kwh),
            (rated, m3 * head_m),
        )
        sums = np.array([np.bincount(index, np.where(use, values, 0)) for use, values in columns]).T.tolist()
        return tuple(
            Month(first, int(count), energy, None if math.isnan(cost) else cost, *rest)
            for first, (count, energy, cost, *rest) in zip(
                months.astype("datetime64[D]").tolist(), sums, strict=True
            )
            if count
        )
