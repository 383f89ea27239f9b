"""The hourly demand that a station must meet."""

import numpy as np

from lbo_core.analysis.context import Context
from lbo_core.analysis.logs.results import LoggedDemand
from lbo_core.analysis.results import Demand
from lbo_core.model.notice import Notice, notice
from lbo_core.model.units import Floats

_VOLUME_MISMATCH = 0.15
_WEEK_DAYS = 7
_DAYS_FOR_K1 = 300


def shaped_to_k2(shape: Floats, k2: float) -> Floats:
    """`shape` with a mean of 1 and a highest hour of `k2`.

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


def hourly_m3_s(context: Context, field: str) -> Floats | None:
    """The stored curve's `field`, if it has all 24 hours and is not all zero."""
    by_hour = {hour.hour: getattr(hour, field) for hour in context.inputs.demand_curve}
    values = np.array([by_hour.get(hour) for hour in range(24)], dtype=np.float64)
    return values if values.sum() > 0 else None  # a missing hour makes the sum NaN


def demand_of(context: Context, notices: list[Notice]) -> Demand | None:
    station, assumptions = context.station, context.assumptions
    k1 = station.k1 or assumptions.k1
    daily_m3 = context.daily_volume_m3
    if context.measured and isinstance(logged := context.measured.demand, LoggedDemand):
        if daily_m3 and abs(logged.mean_m3_day / daily_m3 - 1) > _VOLUME_MISMATCH:
            notices.append(notice("curve_differs", curve_m3=logged.mean_m3_day, daily_m3=daily_m3))
        if logged.whole_days < _WEEK_DAYS:
            notices.append(notice("short_log", days=logged.whole_days))
        # Less than most of a year may have missed the highest day, so it can only raise K1.
        measured_k1 = logged.k1 or 1.0
        k1 = measured_k1 if logged.whole_days >= _DAYS_FOR_K1 else max(k1, measured_k1)
        return Demand(logged.workday, logged.weekend, "logs", k1)

    curve = hourly_m3_s(context, "demand_m3_s")
    if curve is not None:
        curve_m3 = 3600 * float(curve.sum())
        if daily_m3 and abs(curve_m3 / daily_m3 - 1) > _VOLUME_MISMATCH:
            notices.append(notice("curve_differs", curve_m3=curve_m3, daily_m3=daily_m3))
        hours = tuple(curve.tolist())
        return Demand(hours, hours, "curve", k1)

    if given := sum(hour.demand_m3_s is not None for hour in context.inputs.demand_curve):
        notices.append(notice("curve_unusable", hours=given))
    if not daily_m3:
        return None
    k2 = station.k2 or assumptions.k2
    notices.append(notice("typical_curve", k2=k2))
    hours = tuple((shaped_to_k2(np.array(context.reference.typical_demand), k2) * daily_m3 / 86_400).tolist())
    return Demand(hours, hours, "typical", k1)
