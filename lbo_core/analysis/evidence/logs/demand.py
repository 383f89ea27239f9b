"""Demand from a log: metered, or by water balance."""

import numpy as np

from lbo_core.analysis.evidence.logs.log_records import LoggedDemand
from lbo_core.analysis.evidence.logs.sums import by, per_second
from lbo_core.billing.calendar import is_working_day
from lbo_core.model.logs import LogDigest, Quarters
from lbo_core.model.notice import Lacking, notice
from lbo_core.model.records import Station
from lbo_core.model.reference import Holiday
from lbo_core.model.units import Floats, Ints, Times

LEAST_OF_AN_HOUR_S = 1800
_LEAST_OF_A_DAY_S = 22 * 3600
_LEAST_DAYS_FOR_K1 = 7
_LONGEST_STEP_S = 3700
_STORAGE_MISMATCH = 1.3


def m3_per_level(station: Station, level_signal: str | None) -> float | None:
    if level_signal == "level_pct":
        return station.reservoir_m3 / 100 if station.reservoir_m3 else None
    return station.reservoir_area_m2 if level_signal else None


def hour_of_day(times: Times) -> Ints:
    return times.astype("datetime64[h]").astype(np.int64) % 24


def _metered(sums: Quarters, m3_per_level: float | None) -> bool:
    return bool(
        sums.outflow_s.sum() >= (0.5 * sums.balance_s.sum() if m3_per_level else 0) and sums.outflow_s.any()
    )


def demand_m3_s(sums: Quarters, m3_per_level: float | None, least_s: float) -> Floats:
    """The metered outflow; or else inflow − area·Δlevel/Δt. The study prints the opposite sign."""
    if _metered(sums, m3_per_level) or m3_per_level is None:
        return per_second(sums.outflow_m3, sums.outflow_s, least_s)
    return per_second(sums.balance_m3 - m3_per_level * sums.level_change, sums.balance_s, least_s)


def _implied_m3_per_level(quarters: Quarters) -> float | None:
    """Demand does not care whether the pumps run, so at any one hour the level's rise follows the inflow."""
    whole = quarters.where(quarters.balance_s > 800)
    if len(whole.start) < 2 * 96:
        return None
    hour = hour_of_day(whole.start)

    def beyond_its_hour(total: Floats) -> Floats:
        rate = total / whole.balance_s
        return np.asarray(rate - (np.bincount(hour, rate) / np.maximum(np.bincount(hour), 1))[hour])

    inflow, rise = beyond_its_hour(whole.balance_m3), beyond_its_hour(whole.level_change)
    varies = inflow.std() > 0.3 * (whole.balance_m3 / whole.balance_s).mean()
    return float(inflow @ inflow / (inflow @ rise)) if varies and inflow @ rise > 0 else None


def _mean_curve(hour: Ints, demand: Floats) -> Floats:
    """Mean demand by hour of the day; NaN for an hour that was never logged."""
    return per_second(
        np.bincount(hour, demand, 24).astype(np.float64),
        np.bincount(hour, minlength=24).astype(np.float64),
        1,
    )


def logged_demand(
    digest: LogDigest, recent: Quarters, station: Station, holidays: tuple[Holiday, ...]
) -> LoggedDemand | Lacking:
    storage = m3_per_level(station, digest.level_signal)
    metered = _metered(recent, storage)
    if not metered and not recent.balance_s.any():
        return Lacking(("level_log",))
    if not metered and storage is None:
        return Lacking(("reservoir_m3" if digest.level_signal == "level_pct" else "reservoir_area_m2",))
    sources = ("outflow_m3_h",) if metered else ("flow_m3_h", digest.level_signal)
    if any(signal.step_s > _LONGEST_STEP_S for signal in digest.signals if signal.signal in sources):
        return Lacking(notices=(notice("log_too_coarse"),))
    implied = None if metered else _implied_m3_per_level(recent)
    if implied and storage and not 1 / _STORAGE_MISMATCH < implied / storage < _STORAGE_MISMATCH:
        return Lacking(notices=(notice("storage_differs", ratio=implied / storage),))

    hours = by(recent, "h")
    hourly = demand_m3_s(hours, storage, LEAST_OF_AN_HOUR_S)
    known = ~np.isnan(hourly)
    hour, hourly, working = (
        hour_of_day(hours.start[known]),
        hourly[known],
        is_working_day(hours.start[known], holidays),
    )
    all_days = _mean_curve(hour, hourly)
    if np.isnan(all_days).any():
        return Lacking(notices=(notice("log_misses_hours", hours=int(np.isnan(all_days).sum())),))
    if all_days.mean() <= 0 or all_days.min() < -0.05 * all_days.mean():
        return Lacking(notices=(notice("balance_negative"),))

    def curve(values: Floats) -> tuple[float, ...]:
        """One kind of day's curve, or all days' if it was not logged whole. Below zero is noise."""
        return tuple(np.maximum(all_days if np.isnan(values).any() else values, 0).tolist())

    days = by(recent, "D")
    daily_m3 = 86_400 * demand_m3_s(days, storage, _LEAST_OF_A_DAY_S)
    whole_days = int((~np.isnan(daily_m3)).sum())
    highest = int(np.nanargmax(daily_m3)) if whole_days else None
    p10, p90 = np.transpose([np.quantile(hourly[hour == h], [0.1, 0.9]) for h in range(24)])
    return LoggedDemand(
        source="outflow" if metered else "balance",
        all_days=curve(all_days),
        workday=curve(_mean_curve(hour[working], hourly[working])),
        weekend=curve(_mean_curve(hour[~working], hourly[~working])),
        p10=curve(p10),
        p90=curve(p90),
        whole_days=whole_days,
        highest_day=None if highest is None else days.start[highest].item(),
        highest_m3_day=None if highest is None else float(daily_m3[highest]),
        k1=float(np.nanmax(daily_m3) / np.nanmean(daily_m3)) if whole_days >= _LEAST_DAYS_FOR_K1 else None,
    )
