"""The hourly demand that a station must meet."""

from typing import Literal, NamedTuple

import numpy as np

from lbo_core.analysis.evidence.evidence_records import Demand
from lbo_core.analysis.evidence.fact import Fact
from lbo_core.analysis.evidence.logs.log_records import LoggedDemand
from lbo_core.analysis.evidence.season import season_of
from lbo_core.analysis.evidence.sources import Sources
from lbo_core.analysis.evidence.timeline import Timeline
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
    low, high, relative = 0.0, 200.0, shape / shape.max()
    for _ in range(45):
        power = (low + high) / 2
        curve = relative**power
        low, high = (power, high) if 1 / (curve.sum() / len(curve)) < k2 else (low, power)
    return np.asarray(curve / curve.mean())


def hourly_m3_s(sources: Sources, field: str) -> Floats | None:
    """The stored curve's `field`, if it has all 24 hours and is not all zero."""
    by_hour = {hour.hour: getattr(hour, field) for hour in sources.inputs.demand_curve}
    values = np.array([by_hour.get(hour) for hour in range(24)], dtype=np.float64)
    return values if values.sum() > 0 else None  # a missing hour makes the sum NaN


class _Day(NamedTuple):
    """The shape of a day, at the level of the record that it comes from."""

    workday_m3_s: Floats
    weekend_m3_s: Floats
    source: Literal["logs", "curve", "typical"]
    k1: float
    days: float  # that it was measured on

    @property
    def m3_day(self) -> float:
        return 3600 * float(5 * self.workday_m3_s.sum() + 2 * self.weekend_m3_s.sum()) / 7


def _day(sources: Sources, volume: Fact | None, notices: list[Notice]) -> _Day | None:
    station, assumptions = sources.station, sources.assumptions
    k1 = station.k1 or assumptions.k1
    if (logs := sources.usable_logs) and isinstance(logged := logs.demand, LoggedDemand):
        if logged.whole_days < _WEEK_DAYS:
            notices.append(notice("short_log", days=logged.whole_days))
        # Less than most of a year may have missed the highest day, so it can only raise K1.
        measured_k1 = logged.k1 or 1.0
        k1 = measured_k1 if logged.whole_days >= _DAYS_FOR_K1 else max(k1, measured_k1)
        return _Day(np.array(logged.workday), np.array(logged.weekend), "logs", k1, logged.whole_days)
    if (curve := hourly_m3_s(sources, "demand_m3_s")) is not None:
        return _Day(curve, curve, "curve", k1, 1)
    if given := sum(hour.demand_m3_s is not None for hour in sources.inputs.demand_curve):
        notices.append(notice("curve_unusable", hours=given))
    if volume is None:
        return None
    k2 = station.k2 or assumptions.k2
    notices.append(notice("typical_curve", k2=k2))
    curve = shaped_to_k2(np.array(sources.reference.typical_demand), k2) * volume.value / 86_400
    return _Day(curve, curve, "typical", k1, 0)


def _level_m3_day(sources: Sources, day: _Day, volume: Fact | None, notices: list[Notice]) -> float:
    """The year's mean day. A short log or a day's curve never overrides a longer record of volumes."""
    if volume is None:
        return day.m3_day
    longer = (
        volume.source == "production"
        and sources.produced.days > day.days
        and sources.conventions.weighs_records
    )
    level_m3 = volume.value if longer else day.m3_day
    # The day's own month may well differ from the year, so the whole range of months is allowed.
    months_m3 = [volume.value, *(m3 for _, m3 in sources.produced.months if m3)]
    if not (1 - _VOLUME_MISMATCH) * min(months_m3) <= day.m3_day <= (1 + _VOLUME_MISMATCH) * max(months_m3):
        notices.append(notice("curve_differs", curve_m3=day.m3_day, daily_m3=volume.value, used_m3=level_m3))
    return level_m3


def _rationing(sources: Sources, highest_m3_day: float, flow: Fact | None) -> Notice | None:
    """Why the volumes may hide what the town would take: it is rationed, or the pumps never stop."""
    station = sources.station
    if station.intermittent:
        return notice("rationed")
    if flow is None or not sources.runs_on_and_off:
        return None
    hours, allowed = highest_m3_day / (3600 * flow.value), station.max_hours_per_day or 24
    if hours < allowed * (1 - 2 * flow.error):
        return None
    # An intake that feeds a treatment plant is meant to run all day.
    steady = station.water == "raw" and not station.reservoir_m3
    return notice("runs_nonstop" if steady else "flat_out", hours=min(hours, allowed))


def demand_of(
    sources: Sources, timeline: Timeline, volume: Fact | None, flow: Fact | None, other_load: Fact | None
) -> Demand | Lacking:
    """The shape of a day from the logs or a curve, at the level and with the season of the volumes."""
    notices = list[Notice]()
    if (day := _day(sources, volume, notices)) is None:
        return Lacking(("daily_volume_m3",), tuple(notices))
    level_m3 = _level_m3_day(sources, day, volume, notices)
    season, rationing = season_of(sources, timeline, level_m3, other_load.value if other_load else 0), None
    if sources.conventions.has_seasons:
        recorded_m3 = max([level_m3, *(m3 for _, m3 in sources.produced.months[-12:])])
        rationing = _rationing(sources, recorded_m3, flow)
        unknown = notice("season_unknown", count=season.months_on_record, highest=season.highest)
        notices += [*[unknown] * (not season.known), *filter(None, [rationing])]
    workday, weekend = (
        tuple((m3_s * (level_m3 / day.m3_day)).tolist()) for m3_s in (day.workday_m3_s, day.weekend_m3_s)
    )
    hot_day = sources.assumptions.hot_day if sources.conventions.has_seasons else 1.0
    return Demand(workday, weekend, day.source, day.k1, season, hot_day, bool(rationing), tuple(notices))
