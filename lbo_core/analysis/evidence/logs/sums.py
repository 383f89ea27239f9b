"""Quarters of an hour summed by hour, day or month."""

from dataclasses import fields
from datetime import date

import numpy as np

from lbo_core.analysis.evidence.indicators import normalised_consumption
from lbo_core.analysis.evidence.logs.log_records import LogPeriod
from lbo_core.model.logs import Quarters
from lbo_core.model.units import Floats, Times


def summed(quarters: Quarters, keys: Times) -> Quarters:
    """One row for each distinct key. The two switch levels are not sums, and mean nothing here."""
    starts, index = np.unique(keys, return_inverse=True)
    sums = (
        np.bincount(index, getattr(quarters, f.name), len(starts)).astype(np.float64)
        for f in fields(Quarters)[1:]
    )
    return Quarters(starts, *sums)


def by(quarters: Quarters, unit: str) -> Quarters:
    """Quarters summed by hour, day or month: numpy's `unit` h, D or M."""
    return summed(quarters, quarters.start.astype(f"datetime64[{unit}]"))


def per_second(total: Floats, known_s: Floats, least_s: float) -> Floats:
    """A total as a rate; NaN where less than `least_s` is known."""
    return total / np.where(known_s >= least_s, known_s, np.nan)


def _period(sums: Quarters, i: int, start: date, end: date) -> LogPeriod:
    row = {f.name: float(getattr(sums, f.name)[i]) for f in fields(Quarters)[1:]}
    head_m = row["head_m3_m"] / row["head_m3"] if row["head_m3"] > 0 else None
    known_s = row["flow_s"] or max(row["state_s"], row["level_s"], row["outflow_s"], row["power_s"])
    return LogPeriod(
        start=start,
        end=end,
        coverage=min(known_s / 86_400 / ((end - start).days + 1), 1),  # a day can have 25 hours
        volume_m3=row["volume_m3"] if row["flow_s"] else None,
        energy_kwh=row["energy_kwh"] if row["power_s"] else None,
        head_m=head_m,
        cen_kwh_m3_100m=normalised_consumption(row["both_kwh"], row["both_m3"], head_m)
        if head_m and row["both_m3"] > 0
        else None,
        pump_hours=row["running_s"] / 3600 if row["state_s"] else None,
        starts=round(row["starts"]) if row["state_s"] else None,
    )


def periods(quarters: Quarters, unit: str) -> tuple[LogPeriod, ...]:
    """The calendar days or months that have any reading."""
    sums = by(quarters, unit)
    starts = sums.start.astype("datetime64[D]")
    ends = (sums.start + np.timedelta64(1, unit)).astype("datetime64[D]") - np.timedelta64(1, "D")  # type: ignore[call-overload]
    return tuple(
        _period(sums, i, start, end)
        for i, (start, end) in enumerate(zip(starts.tolist(), ends.tolist(), strict=True))
    )


def whole_period(quarters: Quarters) -> LogPeriod:
    days = quarters.start.astype("datetime64[D]")
    return _period(summed(quarters, np.full_like(days, days[0])), 0, days.min().item(), days.max().item())
