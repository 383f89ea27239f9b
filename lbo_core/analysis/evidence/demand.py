"""The hourly demand that a station must meet."""

import numpy as np

from lbo_core.analysis.evidence.logs.results import LoggedDemand
from lbo_core.analysis.evidence.results import Demand
from lbo_core.analysis.evidence.sources import Sources
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.units import Floats

_VOLUME_MISMATCH = 0.15
_WEEK_DAYS = 7
_DAYS_FOR_K1 = 300


def shaped_to_k2(shape: Floats, k2: float) -> Floats:
    """A day's `shape`, brought to a mean of 1 and a highest hour of `k2`.

    It is raised to a power, not stretched about its mean, so that no hour goes negative.

    >>> shaped_to_k2(np.array([1.0, 2.0]), 1.6).round(3).tolist()
    [0.4, 1.6]
    """
    low, high = 0.0, 200.0
    for _ in range(45):
        power = (low + high) / 2
        curve = (shape / shape.max()) ** power
        low, high = (power, high) if 1 / curve.mean() < k2 else (low, power)
    return np.asarray(curve / curve.mean())


def hourly_m3_s(sources: Sources, field: str) -> Floats | None:
    """The stored curve's `field`, if it has all 24 hours and is not all zero."""
    by_hour = {hour.hour: getattr(hour, field) for hour in sources.inputs.demand_curve}
    values = np.array([by_hour.get(hour) for hour in range(24)], dtype=np.float64)
    return values if values.sum() > 0 else None  # a missing hour makes the sum NaN


def daily_volume_m3(sources: Sources) -> float | None:
    """The mean day's water: by recorded production, as that is for longer; then the logs; then as stated."""
    logged_m3 = sources.usable_logs.volume_m3_day if sources.usable_logs else None
    return sources.produced.volume_m3_day or logged_m3 or sources.station.daily_volume_m3


def demand_of(sources: Sources) -> Demand | Lacking:
    station, assumptions, notices = sources.station, sources.assumptions, list[Notice]()
    k1 = station.k1 or assumptions.k1
    daily_m3 = daily_volume_m3(sources)
    if sources.usable_logs and isinstance(logged := sources.usable_logs.demand, LoggedDemand):
        if daily_m3 and abs(logged.mean_m3_day / daily_m3 - 1) > _VOLUME_MISMATCH:
            notices.append(notice("curve_differs", curve_m3=logged.mean_m3_day, daily_m3=daily_m3))
        if logged.whole_days < _WEEK_DAYS:
            notices.append(notice("short_log", days=logged.whole_days))
        # Less than most of a year may have missed the highest day, so it can only raise K1.
        measured_k1 = logged.k1 or 1.0
        k1 = measured_k1 if logged.whole_days >= _DAYS_FOR_K1 else max(k1, measured_k1)
        return Demand(logged.workday, logged.weekend, "logs", k1, tuple(notices))

    curve = hourly_m3_s(sources, "demand_m3_s")
    if curve is not None:
        curve_m3 = 3600 * float(curve.sum())
        if daily_m3 and abs(curve_m3 / daily_m3 - 1) > _VOLUME_MISMATCH:
            notices.append(notice("curve_differs", curve_m3=curve_m3, daily_m3=daily_m3))
        hours = tuple(curve.tolist())
        return Demand(hours, hours, "curve", k1, tuple(notices))

    if given := sum(hour.demand_m3_s is not None for hour in sources.inputs.demand_curve):
        notices.append(notice("curve_unusable", hours=given))
    if not daily_m3:
        return Lacking(("daily_volume_m3",), tuple(notices))
    k2 = station.k2 or assumptions.k2
    notices.append(notice("typical_curve", k2=k2))
    hours = tuple((shaped_to_k2(np.array(sources.reference.typical_demand), k2) * daily_m3 / 86_400).tolist())
    return Demand(hours, hours, "typical", k1, tuple(notices))
