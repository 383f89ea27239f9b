"""Takes the meter's logged power as the station's own, where it is alone on that meter and logs none."""

from dataclasses import replace

import numpy as np

from lbo_core.analysis.evidence.logs.sums import FIGURES
from lbo_core.model.inputs import StationInputs
from lbo_core.model.logs import QUARTER_S, LogDigest, MeterQuarters, Quarters
from lbo_core.model.units import Floats, Times

_LEAST_IDLE_QUARTERS = 8  # two hours with the pumps stopped, to show what else the meter feeds


def _with_rows_for(quarters: Quarters, starts: Times) -> Quarters:
    """A station's log by quarter of an hour, with an empty row added for each of `starts` that it lacks."""
    new_starts = np.setdiff1d(starts, quarters.start)
    all_starts = np.r_[quarters.start, new_starts]
    order = np.argsort(all_starts, kind="stable")
    columns = {}
    for name in FIGURES:
        blank = np.nan if name in ("start_level", "stop_level") else 0
        columns[name] = np.r_[getattr(quarters, name), np.full(len(new_starts), blank)][order]
    return Quarters(all_starts[order], **columns)


def _idle_kw(meter: MeterQuarters, same_quarters: Quarters) -> float:
    """The power that the meter shows while the pumps are logged as stopped.

    It is the lower quartile of those readings, as an hour's mean may include a start.
    """
    idle = (same_quarters.state_s > QUARTER_S - 1) & (same_quarters.running_s == 0)
    if idle.sum() < _LEAST_IDLE_QUARTERS:
        return 0.0
    return float(np.quantile(3600 * meter.energy_kwh[idle] / meter.known_s[idle], 0.25, method="lower"))


def with_meter_power(digest: LogDigest, inputs: StationInputs) -> LogDigest:
    """A station's log digest, with the meter's logged power less any stated other load as the pumps'.

    Where no other load is stated, kWh/m³ is net of what the meter shows when the pumps are idle.
    """
    meter = digest.meter
    if meter is None or inputs.shares_meter or any(signal.signal == "power_kw" for signal in digest.signals):
        return digest
    quarters = _with_rows_for(digest.quarters, meter.start)
    meter_rows = np.searchsorted(quarters.start, meter.start)
    known_s = np.bincount(meter_rows, meter.known_s, len(quarters.start)).astype(float)
    meter_kwh = np.bincount(meter_rows, meter.energy_kwh, len(quarters.start)).astype(float)

    def kwh_without(load_kw: float) -> Floats:
        return np.asarray((meter_kwh - load_kw * known_s / 3600).clip(0))

    stated_kw = inputs.station.other_load_kw
    steady_kw = _idle_kw(meter, quarters.where(meter_rows)) if stated_kw is None else stated_kw
    has_both = (np.abs(known_s - QUARTER_S) < 1) & (quarters.flow_s > QUARTER_S - 1)  # for the whole quarter
    quarters = replace(
        quarters,
        power_s=known_s,
        energy_kwh=kwh_without(stated_kw or 0),
        both_s=quarters.flow_s * has_both,
        both_m3=quarters.volume_m3 * has_both,
        both_kwh=kwh_without(steady_kw) * has_both,
    )
    return replace(digest, quarters=quarters)
