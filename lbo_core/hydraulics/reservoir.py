"""Runs of a float switch on a reservoir, in SI units, over the compiled kernels."""

from dataclasses import dataclass

import numpy as np

from lbo_core.hydraulics import kernels
from lbo_core.model.units import Bools, Floats, Ints, Quantity

ML_PER_M3 = 1_000_000


def to_ml(volume_m3: Quantity) -> Ints:
    return np.asarray(np.rint(np.multiply(volume_m3, ML_PER_M3)), dtype=np.int64)


def to_ml_min(flow_m3_s: Quantity) -> Ints:
    return to_ml(np.multiply(flow_m3_s, 60))


@dataclass(frozen=True)
class Clock:
    """Which minutes of a run are priced how. Periods begin and end on clock quarters."""

    first_minute: int  # earlier minutes only warm the run up
    peak_before: Ints
    intermediate_before: Ints

    @staticmethod
    def of(peak: Bools, intermediate: Bools, first_minute: int = 0) -> "Clock":
        return Clock(first_minute, *(np.concatenate(([0], np.cumsum(m))) for m in (peak, intermediate)))


@dataclass(frozen=True)
class Tally:
    """What happened in each run; every field has the shape of the runs."""

    on_min: Ints
    peak_on_min: Ints
    intermediate_on_min: Ints
    peak_quarter_share: Floats  # the highest 15-minute mean of "on"
    offpeak_quarter_share: Floats
    starts: Ints
    most_starts_hour: Ints
    lowest_m3: Floats
    final_m3: Floats


def simulate(
    demands_m3_s: Floats,
    demand_row: int | Ints,
    flow_m3_s: Quantity,
    low_m3: Quantity,
    top_m3: Quantity,
    start_m3: Quantity,
    clock: Clock,
) -> Tally:
    """Many runs at once. Each takes one row of hourly `demands_m3_s`; the other arguments broadcast."""
    columns = (demand_row, to_ml_min(flow_m3_s), to_ml(low_m3), to_ml(top_m3), to_ml(start_m3))
    settings = np.stack(np.broadcast_arrays(*columns), axis=-1)
    # The kernel checks no bounds, and relies on a level at the top not being below the low level.
    if (settings[..., kernels.LOW] > settings[..., kernels.TOP]).any():
        raise ValueError("the low level is above the top")
    if len(clock.peak_before) <= 60 * demands_m3_s.shape[1]:
        raise ValueError("the clock is shorter than the demand")
    tallies = kernels.tally_runs(
        to_ml_min(demands_m3_s),
        settings.reshape(-1, len(columns)),
        clock.first_minute,
        clock.peak_before,
        clock.intermediate_before,
    ).reshape(*settings.shape[:-1], kernels.TALLY_SIZE)
    return Tally(
        on_min=tallies[..., kernels.ON],
        peak_on_min=tallies[..., kernels.PEAK_ON],
        intermediate_on_min=tallies[..., kernels.INTERMEDIATE_ON],
        peak_quarter_share=tallies[..., kernels.PEAK_QUARTER] / 15,
        offpeak_quarter_share=tallies[..., kernels.OFFPEAK_QUARTER] / 15,
        starts=tallies[..., kernels.STARTS],
        most_starts_hour=tallies[..., kernels.MOST_STARTS],
        lowest_m3=tallies[..., kernels.LOWEST] / ML_PER_M3,
        final_m3=tallies[..., kernels.FINAL] / ML_PER_M3,
    )


def trace(demand_m3_s: Floats, flow_m3_s: float, low_m3: float, top_m3: float) -> tuple[Floats, Bools]:
    """The level in m³ after each minute, and whether the pump ran in it, starting full and off."""
    demand_ml_min, flow_ml_min, top_ml = to_ml_min(demand_m3_s), int(to_ml_min(flow_m3_s)), int(to_ml(top_m3))
    minutes = 60 * len(demand_ml_min)
    switches = np.empty(minutes + 1, np.int64)
    count, _, _ = kernels.switch_times(
        demand_ml_min, flow_ml_min, int(to_ml(low_m3)), top_ml, top_ml, switches
    )
    on = np.searchsorted(switches[:count], np.arange(minutes), side="right") % 2 == 1
    return (top_ml + np.cumsum(on * flow_ml_min - np.repeat(demand_ml_min, 60))) / ML_PER_M3, on
