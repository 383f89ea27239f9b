"""Runs of a float switch on a reservoir, in SI units, over the compiled kernel."""

from dataclasses import dataclass

import numpy as np

from lbo_core.hydraulics import kernels
from lbo_core.model.units import Bools, Floats, Ints, Quantity

ML_PER_M3 = 1_000_000


def to_ml(volume_m3: Quantity) -> Floats:
    return np.asarray(np.rint(np.multiply(volume_m3, ML_PER_M3)), dtype=np.float64, order="C")


def to_ml_min(flow_m3_s: Quantity) -> Floats:
    return to_ml(np.multiply(flow_m3_s, 60))


def quarter_periods(peak: Bools, intermediate: Bools, warm_up_hours: int = 0) -> Ints:
    """The tariff period of each quarter of an hour, from flags for each minute."""
    periods = np.where(peak, kernels.PEAK, np.where(intermediate, kernels.INTERMEDIATE, kernels.OFFPEAK))[
        ::15
    ]
    periods[: 4 * warm_up_hours] = kernels.WARM_UP
    return periods.astype(np.int64)


@dataclass(frozen=True)
class Tally:
    """What happened, shaped (settings, runs)."""

    on_min: Floats
    peak_on_min: Floats
    intermediate_on_min: Floats
    peak_quarter_share: Floats  # the highest 15-minute mean of "on"
    offpeak_quarter_share: Floats
    starts: Floats
    most_starts_hour: Floats
    lowest_m3: Floats
    final_m3: Floats


def simulate(
    demand_m3_s: Floats,
    flow_m3_s: Floats,
    low_m3: Floats,
    top_m3: Floats,
    start_m3: Floats,
    periods: Ints,
    watched: int | None = None,
) -> Tally:
    """Runs each pair of levels under each run's hourly demand, starting with the pump off.

    `demand_m3_s` is (hours, runs), and repeats until the periods end. `flow_m3_s` is (settings, runs), and
    `start_m3` broadcasts to that. The lowest level may be asked of only the first `watched` runs.
    """
    # The kernel checks no bounds, and relies on a level at the top not being below the low level.
    if (low_m3 > top_m3).any():
        raise ValueError("a low level is above its top")
    hours, runs = demand_m3_s.shape
    if len(periods) % (4 * hours) or flow_m3_s.shape != (len(low_m3), runs):
        raise ValueError("the demand does not match the periods and the runs")
    tally = kernels.run_settings(
        to_ml_min(demand_m3_s),
        to_ml_min(flow_m3_s),
        to_ml(low_m3),
        to_ml(top_m3),
        to_ml(np.broadcast_to(start_m3, flow_m3_s.shape)),
        periods,
        runs if watched is None else watched,
    ).swapaxes(0, 1)
    return Tally(
        on_min=tally[kernels.OFFPEAK] + tally[kernels.PEAK] + tally[kernels.INTERMEDIATE],
        peak_on_min=tally[kernels.PEAK],
        intermediate_on_min=tally[kernels.INTERMEDIATE],
        peak_quarter_share=tally[kernels.PEAK_QUARTER] / 15,
        offpeak_quarter_share=tally[kernels.OFFPEAK_QUARTER] / 15,
        starts=tally[kernels.STARTS],
        most_starts_hour=tally[kernels.MOST_STARTS],
        lowest_m3=tally[kernels.LOWEST, :, :watched] / ML_PER_M3,
        final_m3=tally[kernels.FINAL] / ML_PER_M3,
    )


def trace(
    demand_m3_s: Floats, flow_m3_s: float, low_m3: float, top_m3: float, start_m3: float | None = None
) -> tuple[Floats, Bools]:
    """The level in m³ after each minute, and whether the pump ran in it. It starts off; by default, full."""
    demand, flow = to_ml_min(demand_m3_s[:, None]), to_ml_min(np.array([flow_m3_s]))
    low, top, start = to_ml(np.array([low_m3, top_m3, top_m3 if start_m3 is None else start_m3]))
    levels, periods = np.empty(60 * len(demand)), np.zeros(4 * len(demand), np.int64)
    kernels.run_switch(demand, flow, low, top, np.array([start]), periods, 0, levels)
    return levels / ML_PER_M3, np.diff(levels, prepend=start) + np.repeat(demand, 60) > 0
