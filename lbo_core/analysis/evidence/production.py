"""What the production records say of a station's latest year."""

from datetime import date
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.evidence.days import Days, Spread, ratio
from lbo_core.analysis.evidence.metered import Metered
from lbo_core.model.units import DAYS_PER_YEAR, Floats

_LEAST_DAYS_OF_A_MONTH = 14
_YEARS_REMEMBERED = 3


class Produced(NamedTuple):
    """Means over the latest 12 months of recorded production, and the months of the last three years."""

    volume_m3_day: float | None = None
    head_m: float | None = None
    flow_m3_s: float | None = None  # while pumping
    days: float = 0.0
    is_metered: bool = False  # most of it is a volume, not a flow times hours
    months: tuple[tuple[date, float], ...] = ()  # each one's first day, and its m³ a day


def _by_month(days: Days, volume_m3: Floats) -> tuple[tuple[date, float], ...]:
    known = np.flatnonzero(~np.isnan(volume_m3))
    known = known[known > known[-1] - _YEARS_REMEMBERED * DAYS_PER_YEAR]
    months, index = np.unique(days.month[known], return_inverse=True)
    firsts, counts = months.astype("datetime64[D]").tolist(), np.bincount(index)
    totals_m3 = np.bincount(index, volume_m3[known])
    return tuple(
        (first, float(m3 / count))
        for first, m3, count in zip(firsts, totals_m3, counts, strict=True)
        if count >= _LEAST_DAYS_OF_A_MONTH
    )


def recent_production(read: Metered) -> Produced:
    produced = [p for p in read.production if p.total_m3 is not None]
    if not produced:
        return Produced()
    days = Days(min(p.start for p in produced), max(p.end for p in produced))
    spread = Spread(produced, days)
    all_m3 = spread.rate(lambda p: p.total_m3)
    year = days.latest_year(~np.isnan(all_m3))
    volume_m3 = np.where(year, all_m3, np.nan)
    return Produced(
        ratio(volume_m3, np.ones(len(volume_m3))),
        ratio(volume_m3 * spread.level(lambda p: p.head_m), volume_m3),
        ratio(volume_m3, 3600 * spread.level(lambda p: p.hours_per_day)),
        float(year.sum()),
        bool(spread.level(lambda p: p.volume_m3 is not None)[year].mean() > 0.5),
        _by_month(days, all_m3),
    )
