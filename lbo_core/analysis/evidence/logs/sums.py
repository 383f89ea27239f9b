"""Sums a log's quarters of an hour by hour, day or month."""

from dataclasses import fields

import numpy as np

from lbo_core.analysis.evidence.indicators import normalised_consumption
from lbo_core.analysis.evidence.logs.log_records import LogPeriod
from lbo_core.model.logs import Quarters
from lbo_core.model.periods import Span, length_days
from lbo_core.model.units import Floats, Times

FIGURES = tuple(field.name for field in fields(Quarters) if field.name != "start")


def _summed(quarters: Quarters, keys: Times) -> Quarters:
    """Sums a log's quarter-hour rows that share a time key into one row, which starts at that key.

    The two switch levels are not sums, and mean nothing in the result.
    """
    starts, row_index = np.unique(keys, return_inverse=True)
    sums = {
        name: np.bincount(row_index, getattr(quarters, name), len(starts)).astype(np.float64)
        for name in FIGURES
    }
    return Quarters(starts, **sums)


def summed_by(quarters: Quarters, unit: str) -> Quarters:
    """A log's quarters of an hour summed by hour, day or month, for NumPy's `unit` h, D or M."""
    return _summed(quarters, quarters.start.astype(f"datetime64[{unit}]"))


def per_second(total: Floats, known_s: Floats, least_s: float) -> Floats:
    """Divides logged totals by the seconds that they cover, giving NaN where those are under `least_s`."""
    return total / np.where(known_s >= least_s, known_s, np.nan)


def _period(sums: Quarters, row_index: int, span: Span) -> LogPeriod:
    """Converts one row of a log's sums into a record of that period's volume, energy, head and pump hours."""
    row = {name: float(getattr(sums, name)[row_index]) for name in FIGURES}
    known_s = row["flow_s"] or max(row["state_s"], row["level_s"], row["outflow_s"], row["power_s"])
    head_m = row["head_m3_m"] / row["head_m3"] if row["head_m3"] > 0 else None
    cen_kwh = None
    if head_m and row["both_m3"] > 0:
        cen_kwh = normalised_consumption(row["both_kwh"], row["both_m3"], head_m)
    return LogPeriod(
        start=span.start,
        end=span.end,
        coverage=min(known_s / 86_400 / length_days(span), 1),  # a day can have 25 hours
        volume_m3=row["volume_m3"] if row["flow_s"] else None,
        energy_kwh=row["energy_kwh"] if row["power_s"] else None,
        head_m=head_m,
        cen_kwh_m3_100m=cen_kwh,
        pump_hours=row["running_s"] / 3600 if row["state_s"] else None,
        starts=round(row["starts"]) if row["state_s"] else None,
    )


def periods(quarters: Quarters, unit: str) -> tuple[LogPeriod, ...]:
    """A log's totals for each calendar day or month that has any reading, for NumPy's `unit` D or M."""
    sums = summed_by(quarters, unit)
    starts = sums.start.astype("datetime64[D]")
    ends = (sums.start + 1).astype("datetime64[D]") - 1  # the day before the next one starts
    spans = map(Span, starts.tolist(), ends.tolist())
    return tuple(_period(sums, row_index, span) for row_index, span in enumerate(spans))


def whole_period(quarters: Quarters) -> LogPeriod:
    """A log's totals from its first day to its last."""
    days = quarters.start.astype("datetime64[D]")
    one_row = _summed(quarters, np.full_like(days, days[0]))
    return _period(one_row, 0, Span(days.min().item(), days.max().item()))
