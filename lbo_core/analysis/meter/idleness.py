"""Tells when a meter has stopped being used, and when a station has stopped pumping."""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import takewhile
from statistics import median
from typing import NamedTuple

from lbo_core.model.periods import length_days, middle_day
from lbo_core.model.records import Invoice, Production

IDLE_MONTHS = 3
# A month with no use has no more energy and demand than this.
_IDLE_KWH = 30
_IDLE_KW = 1
_IDLE_M3_DAY = 10  # a trial run, which 30 kWh a month could pump
_LEAST_STOP = timedelta(days=85)  # three months, however short
_OF_USUAL_ENERGY = 0.2  # with more than this, a volume of zero is a water meter that was not read
_A_YEAR = timedelta(days=365)


class _Period(NamedTuple):
    """The days of an invoice or of a volume, and whether they show no use."""

    start: date
    end: date
    is_idle: bool


def _shows_no_use(month: Invoice) -> bool:
    """Whether a billing month shows next to no use.

    Demand shows use, even where credits leave no kWh on the invoice; and so do credits, or a plant.
    """
    if (month.highest_kw or 0) > _IDLE_KW:
        return False
    if month.prints_no_energy or month.offset_kwh or month.generation_kw:
        return False
    return month.total_kwh is not None and month.total_kwh <= _IDLE_KWH


def _pumped_nothing(period: Production) -> bool:
    return period.total_m3 is not None and period.total_m3 <= _IDLE_M3_DAY * length_days(period)


def _last_stop(periods: Sequence[_Period]) -> list[_Period]:
    """The idle periods with which a history ends, oldest first.

    It is empty for a seasonal rest: the same days were idle a year before, and use came back after them.
    """
    stop = list(takewhile(lambda period: period.is_idle, reversed(periods)))[::-1]
    if not stop:
        return []
    first_day, last_day = stop[0].start - _A_YEAR, stop[-1].end - _A_YEAR
    a_year_before = [
        period for period in periods if first_day <= middle_day(period.start, period.end) <= last_day
    ]
    came_back = any(not period.is_idle and period.end > last_day for period in periods)
    rested_then = a_year_before and all(period.is_idle for period in a_year_before)
    return [] if rested_then and came_back else stop


def unused_since(months: Sequence[Invoice]) -> date | None:
    """The day since which a meter's billing months show no use, if that is at least the last three."""
    if not (months and _shows_no_use(months[-1])):
        return None
    stop = _last_stop([_Period(month.start, month.end, _shows_no_use(month)) for month in months])
    return stop[0].start if len(stop) >= IDLE_MONTHS else None


def pumped_since(volumes: Sequence[Production], day: date) -> bool:
    """Whether a station's volumes show water that was pumped in a period which began on or after a day."""
    return any(period.start >= day and period.total_m3 and not _pumped_nothing(period) for period in volumes)


def _dry_since(volumes: Sequence[Production]) -> date | None:
    """The day since which a station's volumes are nil, if that is at least their last three months."""
    known = [period for period in volumes if period.total_m3 is not None]
    if not any(period.total_m3 for period in known):  # a column of zeros is one that nobody filled in
        return None
    stop = _last_stop([_Period(period.start, period.end, _pumped_nothing(period)) for period in known])
    return stop[0].start if stop and stop[-1].end - stop[0].start >= _LEAST_STOP else None


def _energy_goes_on(months: Sequence[Invoice], day: date) -> bool:
    """Whether a meter's latest month, which is after a day, used much of what was usual before that day."""
    if not months or months[-1].start < day:
        return False
    before_kwh = [month.total_kwh for month in months if month.end < day and month.total_kwh]
    last_kwh = months[-1].total_kwh
    return last_kwh is None or not before_kwh or last_kwh > _OF_USUAL_ENERGY * median(before_kwh)


def stopped_since(
    months: Sequence[Invoice], volumes: Sequence[Production], *, shares_meter: bool
) -> date | None:
    """The day since which a station has been stopped, by its meter's months or by its volumes, or None.

    Neither counts if the other contradicts it. A meter that feeds other loads too contradicts nothing.
    """
    if unused_on := unused_since(months):
        return None if pumped_since(volumes, unused_on) else unused_on
    dry_on = _dry_since(volumes)
    if dry_on and (shares_meter or not _energy_goes_on(months, dry_on)):
        return dry_on
    return None
