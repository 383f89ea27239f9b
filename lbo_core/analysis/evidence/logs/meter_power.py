"""The meter's power as the station's own, for a station that is alone on it and logs none."""

from dataclasses import fields, replace

import numpy as np

from lbo_core.model.inputs import StationInputs
from lbo_core.model.logs import QUARTER_S, LogDigest, MeterQuarters, Quarters
from lbo_core.model.units import Times

_LEAST_IDLE_QUARTERS = 8


def _with_rows_for(quarters: Quarters, starts: Times) -> Quarters:
    new = np.setdiff1d(starts, quarters.start)
    all_starts = np.r_[quarters.start, new]
    order = np.argsort(all_starts, kind="stable")
    columns = (
        np.r_[getattr(quarters, f.name), np.full(len(new), np.nan if f.name.endswith("_level") else 0)][order]
        for f in fields(Quarters)[1:]
    )
    return Quarters(all_starts[order], *columns)


def _idle_kw(meter: MeterQuarters, at_meter: Quarters) -> float:
    """What the meter shows while the pumps are logged as stopped. An hour's mean may include a start."""
    idle = (at_meter.state_s > QUARTER_S - 1) & (at_meter.running_s == 0)
    if idle.sum() < _LEAST_IDLE_QUARTERS:
        return 0.0
    return float(np.quantile(3600 * meter.energy_kwh[idle] / meter.known_s[idle], 0.25, method="lower"))


def with_meter_power(digest: LogDigest, inputs: StationInputs) -> LogDigest:
    """Less the stated other load. Where none is stated, kWh/m³ is net of what the meter shows when idle."""
    meter = digest.meter
    if meter is None or inputs.shares_meter or any(each.signal == "power_kw" for each in digest.signals):
        return digest
    quarters = _with_rows_for(digest.quarters, meter.start)
    at, size = np.searchsorted(quarters.start, meter.start), len(quarters.start)
    stated_kw = inputs.station.other_load_kw
    steady_kw = _idle_kw(meter, quarters.where(at)) if stated_kw is None else stated_kw
    known_s, gross_kwh = (
        np.bincount(at, each, size).astype(float) for each in (meter.known_s, meter.energy_kwh)
    )
    energy_kwh, pumps_kwh = ((gross_kwh - kw * known_s / 3600).clip(0) for kw in (stated_kw or 0, steady_kw))
    both = (np.abs(known_s - QUARTER_S) < 1) & (quarters.flow_s > QUARTER_S - 1)
    sums = {
        "both_s": quarters.flow_s * both,
        "both_m3": quarters.volume_m3 * both,
        "both_kwh": pumps_kwh * both,
    }
    return replace(digest, quarters=replace(quarters, power_s=known_s, energy_kwh=energy_kwh, **sums))
