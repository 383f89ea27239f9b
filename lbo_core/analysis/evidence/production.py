"""What the production records say of a station's latest year."""

from datetime import date
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.evidence.days import Days, Spread, ratio
from lbo_core.analysis.evidence.metered import Metered
from lbo_core.model.units import DAYS_PER_YEAR, Floats

_LEAST_DAYS_OF_A_MONTH = 14  # on record, for their mean to stand for the month
_YEARS_REMEMBERED = 3


class MonthVolume(NamedTuple):
    """The water that was pumped in a mean day of one calendar month."""

    first_day: date
    m3_day: float


class Produced(NamedTuple):
    """A station's mean volume, head and flow over its latest 12 months of recorded production."""

    volume_m3_day: float | None = None
    head_m: float | None = None
    flow_m3_s: float | None = None  # while pumping
    days: float = 0.0
    is_metered: bool = False  # most of it is a volume, not a flow times hours
    months: tuple[MonthVolume, ...] = ()  # of the last three years


def _by_month(days: Days, volume_m3: Floats) -> tuple[MonthVolume, ...]:
    """The mean daily volume of each month of the last three years that has enough days on record."""
    known_days = np.flatnonzero(~np.isnan(volume_m3))
    known_days = known_days[known_days > known_days[-1] - _YEARS_REMEMBERED * DAYS_PER_YEAR]
    months, month_index = np.unique(days.month[known_days], return_inverse=True)
    first_days = months.astype("datetime64[D]").tolist()
    day_counts = np.bincount(month_index)
    totals_m3 = np.bincount(month_index, volume_m3[known_days])
    return tuple(
        MonthVolume(first_day, float(total_m3 / day_count))
        for first_day, total_m3, day_count in zip(first_days, totals_m3, day_counts, strict=True)
        if day_count >= _LEAST_DAYS_OF_A_MONTH
    )


def recent_production(read: Metered) -> Produced:
    """Summarises a station's volumes: the means of their latest year, and each recent month's mean day."""
    periods = [period for period in read.production if period.total_m3 is not None]
    if not periods:
        return Produced()
    days = Days.spanning(periods)
    production = Spread(periods, days)
    daily_m3 = production.rate(lambda period: period.total_m3)
    in_year = days.latest_year(~np.isnan(daily_m3))
    year_m3 = np.where(in_year, daily_m3, np.nan)
    metered_share = production.level(lambda period: period.volume_m3 is not None)[in_year].mean()
    return Produced(
        volume_m3_day=ratio(year_m3, np.ones(len(year_m3))),
        head_m=ratio(year_m3 * production.level(lambda period: period.head_m), year_m3),
        flow_m3_s=ratio(year_m3, 3600 * production.level(lambda period: period.hours_per_day)),
        days=float(in_year.sum()),
        is_metered=bool(metered_share > 0.5),
        months=_by_month(days, daily_m3),
    )
