"""The town's demand for water from a station's logs: as metered, or by the reservoir's water balance."""

import numpy as np

from lbo_core.analysis.evidence.logs.log_records import LoggedDemand
from lbo_core.analysis.evidence.logs.sums import per_second, summed_by
from lbo_core.billing.calendar import is_working_day
from lbo_core.model.logs import LogDigest, Quarters
from lbo_core.model.notice import Lacking, notice
from lbo_core.model.records import Station
from lbo_core.model.reference import Holiday
from lbo_core.model.units import Floats, Ints, Times

LEAST_OF_AN_HOUR_S = 1800  # logged, for an hour's demand to be known
_LEAST_OF_A_DAY_S = 22 * 3600  # for a day to count as whole
_LEAST_OF_A_QUARTER_S = 800
_LEAST_DAYS_FOR_K1 = 7
_LONGEST_STEP_S = 3700  # readings over an hour apart give no hourly curve
_STORAGE_MISMATCH = 1.3  # the reservoir's logged size against its stated one
_LEAST_QUARTERS_FOR_STORAGE = 2 * 96  # two days
_LEAST_INFLOW_SCATTER = 0.3  # of its mean: an inflow that varies less does not show the reservoir's size
_MOST_BELOW_ZERO = 0.05  # of the mean demand: an hour further below zero is more than noise


def m3_per_level(station: Station, level_signal: str | None) -> float | None:
    """The volume that the reservoir stores for each unit of its logged level: a per cent, or a metre."""
    if level_signal == "level_pct":
        return station.reservoir_m3 / 100 if station.reservoir_m3 else None
    return station.reservoir_area_m2 if level_signal else None


def hour_of_day(times: Times) -> Ints:
    return times.astype("datetime64[h]").astype(np.int64) % 24


def _uses_outflow_meter(sums: Quarters, m3_per_level: float | None) -> bool:
    """Whether the outflow is logged, for at least half as long as a water balance could be drawn."""
    least_s = 0.5 * sums.balance_s.sum() if m3_per_level else 0
    return bool(sums.outflow_s.any() and sums.outflow_s.sum() >= least_s)


def demand_m3_s(sums: Quarters, m3_per_level: float | None, least_s: float) -> Floats:
    """The demand in each row of a log: the metered outflow, or else inflow − area·Δlevel/Δt.

    The study that the method comes from prints that formula with the opposite sign.
    """
    if _uses_outflow_meter(sums, m3_per_level) or m3_per_level is None:
        return per_second(sums.outflow_m3, sums.outflow_s, least_s)
    return per_second(sums.balance_m3 - m3_per_level * sums.level_change, sums.balance_s, least_s)


def _implied_m3_per_level(quarters: Quarters) -> float | None:
    """The reservoir's volume for each unit of level, as the level's response to the pumps shows it.

    Demand does not depend on whether the pumps run, so at any one hour the level's rise follows the inflow.
    """
    whole = quarters.where(quarters.balance_s > _LEAST_OF_A_QUARTER_S)
    if len(whole.start) < _LEAST_QUARTERS_FOR_STORAGE:
        return None
    hour = hour_of_day(whole.start)

    def above_hourly_mean(rate: Floats) -> Floats:
        hourly_mean = np.bincount(hour, rate) / np.maximum(np.bincount(hour), 1)
        return np.asarray(rate - hourly_mean[hour])

    inflow_m3_s = whole.balance_m3 / whole.balance_s
    extra_inflow = above_hourly_mean(inflow_m3_s)
    extra_rise = above_hourly_mean(whole.level_change / whole.balance_s)
    inflow_varies = extra_inflow.std() > _LEAST_INFLOW_SCATTER * inflow_m3_s.mean()
    if inflow_varies and extra_inflow @ extra_rise > 0:
        return float(extra_inflow @ extra_inflow / (extra_inflow @ extra_rise))
    return None


def _why_no_demand(digest: LogDigest, recent: Quarters, m3_per_unit: float | None) -> Lacking | None:
    """The reasons, if any, why a station's logs cannot give its demand for water."""
    is_metered = _uses_outflow_meter(recent, m3_per_unit)
    if not is_metered and not recent.balance_s.any():
        return Lacking(("level_log",))
    if not is_metered and m3_per_unit is None:
        return Lacking(("reservoir_m3" if digest.level_signal == "level_pct" else "reservoir_area_m2",))
    needed = ("outflow_m3_h",) if is_metered else ("flow_m3_h", digest.level_signal)
    if any(signal.step_s > _LONGEST_STEP_S for signal in digest.signals if signal.signal in needed):
        return Lacking(notices=(notice("log_too_coarse"),))
    implied = None if is_metered else _implied_m3_per_level(recent)
    if implied and m3_per_unit and not 1 / _STORAGE_MISMATCH < implied / m3_per_unit < _STORAGE_MISMATCH:
        return Lacking(notices=(notice("storage_differs", ratio=implied / m3_per_unit),))
    return None


def _mean_curve(hour: Ints, hourly_m3_s: Floats) -> Floats:
    """The mean demand in each hour of the day, or NaN for an hour that was never logged."""
    sums_m3_s = np.bincount(hour, hourly_m3_s, minlength=24)
    counts = np.bincount(hour, minlength=24)
    return np.asarray(sums_m3_s / np.where(counts > 0, counts, np.nan))


def logged_demand(
    digest: LogDigest, recent: Quarters, station: Station, holidays: tuple[Holiday, ...]
) -> LoggedDemand | Lacking:
    """The demand for water that a station's `recent` logs show: mean curves by hour, and the highest day."""
    m3_per_unit = m3_per_level(station, digest.level_signal)
    if lacking := _why_no_demand(digest, recent, m3_per_unit):
        return lacking

    hours = summed_by(recent, "h")
    hourly_m3_s = demand_m3_s(hours, m3_per_unit, LEAST_OF_AN_HOUR_S)
    known = ~np.isnan(hourly_m3_s)
    hourly_m3_s = hourly_m3_s[known]
    hour = hour_of_day(hours.start[known])
    working = is_working_day(hours.start[known], holidays)
    all_days = _mean_curve(hour, hourly_m3_s)
    if np.isnan(all_days).any():
        return Lacking(notices=(notice("log_misses_hours", hours=int(np.isnan(all_days).sum())),))
    if all_days.mean() <= 0 or all_days.min() < -_MOST_BELOW_ZERO * all_days.mean():
        return Lacking(notices=(notice("balance_negative"),))

    def curve(values: Floats) -> tuple[float, ...]:
        """An hourly curve of water demand as a tuple, replaced by that of all days if it has gaps.

        Values below zero are noise, and become zero.
        """
        return tuple(np.maximum(all_days if np.isnan(values).any() else values, 0).tolist())

    days = summed_by(recent, "D")
    daily_m3 = 86_400 * demand_m3_s(days, m3_per_unit, _LEAST_OF_A_DAY_S)
    whole_days = int((~np.isnan(daily_m3)).sum())
    highest_index = int(np.nanargmax(daily_m3)) if whole_days else None
    p10, p90 = np.transpose(
        [np.quantile(hourly_m3_s[hour == clock_hour], [0.1, 0.9]) for clock_hour in range(24)]
    )
    return LoggedDemand(
        source="outflow" if _uses_outflow_meter(recent, m3_per_unit) else "balance",
        all_days=curve(all_days),
        workday=curve(_mean_curve(hour[working], hourly_m3_s[working])),
        weekend=curve(_mean_curve(hour[~working], hourly_m3_s[~working])),
        p10=curve(p10),
        p90=curve(p90),
        whole_days=whole_days,
        highest_day=None if highest_index is None else days.start[highest_index].item(),
        highest_m3_day=None if highest_index is None else float(daily_m3[highest_index]),
        k1=float(np.nanmax(daily_m3) / np.nanmean(daily_m3)) if whole_days >= _LEAST_DAYS_FOR_K1 else None,
    )
