"""The compiled float-switch simulator. Kernels share one file, or numba's disk cache goes stale.

Each minute: take out the demand; below `low` switch on, otherwise at or above `top` switch off;
if on, add the flow. Volumes are whole millilitres, so jumping many minutes gives exactly the
same result. Levels are never clamped: a negative one is water that was not supplied.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from lbo_core.model.units import Ints

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

# Columns of a run's settings.
DEMAND_ROW, FLOW, LOW, TOP, START = range(5)
# Columns of a run's tally. A "quarter" is the most minutes on in any clock quarter of an hour.
ON, PEAK_ON, INTERMEDIATE_ON, PEAK_QUARTER, OFFPEAK_QUARTER, STARTS, MOST_STARTS, LOWEST, FINAL = range(9)
TALLY_SIZE = 9


def _compiled(function: Kernel) -> Kernel:
    # nogil with a thread pool, as parallel=True kills a server that has concurrent visitors.
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Kernel, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no writable folder for the cache
        return cast(Kernel, numba.njit(**options)(function))


@_compiled
def switch_times(
    demand_ml_min: Ints, flow: int, low: int, top: int, level: int, switches: Ints
) -> tuple[int, int, int]:
    """Fills `switches` with the minutes at which the pump goes on, off, on, ... starting off.

    Returns how many there are, the lowest level after any minute's demand, and the final level.
    `switches` needs room for one more than the minutes simulated.
    """
    count = 0
    on = False
    lowest = level
    for hour in range(len(demand_ml_min)):
        demand = demand_ml_min[hour]
        gain = flow - demand
        left = 60
        while left:
            if on:
                # Minute k from now is judged at first + k·gain, so only the ends need looking at.
                first = level - demand
                last = first + (left - 1) * gain
                if first < top and last < top:
                    lowest = min(lowest, first, last)
                    level = last + flow
                    break
                waited = 0 if first >= top else (top - first + gain - 1) // gain
                lowest = min(lowest, first)
                level = first + waited * gain
            else:
                last = level - left * demand
                if last >= low:
                    lowest = min(lowest, last)
                    level = last
                    break
                waited = 0 if level < low else (level - low) // demand
                level -= (waited + 1) * demand
                lowest = min(lowest, level)
                level += flow
            on = not on
            switches[count] = 60 * (hour + 1) - left + waited
            count += 1
            left -= waited + 1
    return count, lowest, level


@_compiled
def _tally_quarters(switches: Ints, count: int, first_minute: int, peak_before: Ints, out: Ints) -> None:
    """Raises the two QUARTER columns to the most minutes on in any quarter of their period."""
    quarter = -1
    minutes_on = 0
    for i in range(0, count, 2):
        begin, end = max(switches[i], first_minute), switches[i + 1]
        if begin >= end:
            continue
        in_peak = peak_before[end] - peak_before[begin]
        if (out[PEAK_QUARTER] == 15 or in_peak == 0) and (
            out[OFFPEAK_QUARTER] == 15 or in_peak == end - begin
        ):
            continue
        while begin < end:
            if begin // 15 != quarter:
                quarter = begin // 15
                minutes_on = 0
            stop = min(end, 15 * (quarter + 1))
            minutes_on += stop - begin
            column = PEAK_QUARTER if peak_before[begin + 1] > peak_before[begin] else OFFPEAK_QUARTER
            out[column] = max(out[column], minutes_on)
            begin = stop


@_compiled
def tally_runs(
    demands_ml_min: Ints, settings: Ints, first_minute: int, peak_before: Ints, intermediate_before: Ints
) -> Ints:
    """One tally for each row of `settings`. Minutes and starts count from `first_minute` on.

    `peak_before[m]` is how many of the minutes before m are in the peak; likewise the intermediate.
    """
    minutes = 60 * demands_ml_min.shape[1]
    switches = np.empty(minutes + 1, np.int64)
    tallies = np.zeros((len(settings), TALLY_SIZE), np.int64)
    for run in range(len(settings)):
        row, out = settings[run], tallies[run]
        count, out[LOWEST], out[FINAL] = switch_times(
            demands_ml_min[row[DEMAND_ROW]], row[FLOW], row[LOW], row[TOP], row[START], switches
        )
        switches[count] = minutes  # closes a last run that is still on
        hour = -1
        starts_this_hour = most_starts = starts = on = peak_on = intermediate_on = 0
        for i in range(0, count, 2):
            start, end = switches[i], switches[i + 1]
            starts_this_hour = starts_this_hour + 1 if start // 60 == hour else 1
            hour = start // 60
            most_starts = max(most_starts, starts_this_hour)
            if end > first_minute:
                begin = max(start, first_minute)
                starts += start >= first_minute
                on += end - begin
                peak_on += peak_before[end] - peak_before[begin]
                intermediate_on += intermediate_before[end] - intermediate_before[begin]
        out[ON], out[PEAK_ON], out[INTERMEDIATE_ON] = on, peak_on, intermediate_on
        out[STARTS], out[MOST_STARTS] = starts, most_starts
        _tally_quarters(switches, count, first_minute, peak_before, out)
    return tallies
