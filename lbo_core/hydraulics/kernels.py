"""The compiled float-switch simulator.

Each minute: take out the demand; below `low` switch on, otherwise at or above `top` switch off;
if on, add the flow. Levels are never clamped: a negative one is water that was not supplied.

The kernel jumps from one event (a switch, or the end of the hour) to the next. Volumes are whole
millilitres, so that gives exactly the minute loop's result. They are held in doubles, exact up to
2**53, and runs advance side by side without branches, so that the processor does several at once.
"""

import numpy as np

from lbo_core.hydraulics.compiling import compiled
from lbo_core.model.units import Floats, Ints

# What a quarter of an hour is priced as. Warm-up counts for nothing but the lowest level and the most starts.
OFFPEAK, PEAK, INTERMEDIATE, WARM_UP = range(4)
# Rows of a tally. The first three are minutes on, by period; a "quarter" is the most in any one of them.
OFFPEAK_QUARTER, PEAK_QUARTER, STARTS, MOST_STARTS, LOWEST, FINAL = range(3, 9)
TALLY_SIZE = 9


@compiled
def run_switch(
    demand: Floats, flow: Floats, low: float, top: float, start: Floats, periods: Ints, levels: Floats
) -> Floats:
    """Tallies runs that share a pair of levels. `demand` is (hours, runs), in mL a minute.

    `periods` has an entry for each quarter of an hour. If `levels` is not empty, it gets the first
    run's level after every minute.
    """
    runs = len(flow)
    tally = np.zeros((TALLY_SIZE, runs))
    level, lowest = start.copy(), start.copy()
    on, left, ran, starts = np.zeros(runs), np.zeros(runs), np.zeros(runs), np.zeros(runs)
    full_quarter = np.array([False, False, False, True])  # by period: every run has had one, or none matters

    for hour in range(len(demand)):
        drawn = demand[hour]
        period = periods[4 * hour]
        # Quarters are only told apart while they can still raise a billed demand, or differ in price.
        whole = (
            full_quarter[period]
            and period == periods[4 * hour + 1] == periods[4 * hour + 2] == periods[4 * hour + 3]
        )
        step = 1 if len(levels) else 60 if whole else 15
        for minute in range(60 * hour, 60 * hour + 60, step):
            for i in range(runs):
                left[i] = step
            busy = runs
            while busy:
                busy = 0
                for i in range(runs):
                    pumped = flow[i] * on[i]
                    gain = pumped - drawn[i]
                    first = level[i] - drawn[i]  # minute k from now is judged at first + k·gain
                    room = top - first if on[i] > 0 else first - low + 1
                    rate = gain if on[i] > 0 else drawn[i]
                    wait = np.ceil(room / rate) if rate > 0 else 60.0
                    wait = wait if room > 0 else 0.0
                    switch = 1.0 if wait < left[i] else 0.0
                    wait = min(wait, left[i])
                    reached = level[i] + wait * gain
                    dip = min(first, reached - pumped) if wait > 0 else lowest[i]
                    reached -= switch * drawn[i]
                    started = switch * (1 - on[i])
                    lowest[i] = min(lowest[i], min(dip, reached))
                    level[i] = reached + started * flow[i]
                    ran[i] += wait * on[i] + started
                    starts[i] += started
                    on[i] = abs(on[i] - switch)
                    left[i] -= wait + switch
                    busy += left[i] > 0
            if len(levels):
                levels[minute] = level[0]
            if (minute + step) % 15:
                continue

            period = periods[minute // 15]
            if period != WARM_UP:
                minutes_on = tally[period]
                for i in range(runs):
                    minutes_on[i] += ran[i]
            if not full_quarter[period]:
                most = tally[PEAK_QUARTER if period == PEAK else OFFPEAK_QUARTER]
                short = 0
                for i in range(runs):
                    most[i] = max(most[i], ran[i])
                    short += most[i] < 15
                full_quarter[period] = short == 0
            for i in range(runs):
                ran[i] = 0

        counted = 0.0 if period == WARM_UP else 1.0
        all_starts, most_starts = tally[STARTS], tally[MOST_STARTS]
        for i in range(runs):
            all_starts[i] += counted * starts[i]
            most_starts[i] = max(most_starts[i], starts[i])
            starts[i] = 0
    for i in range(runs):
        tally[LOWEST, i], tally[FINAL, i] = lowest[i], level[i]
    return tally


@compiled
def run_settings(
    demand: Floats, flow: Floats, low: Floats, top: Floats, start: Floats, periods: Ints
) -> Floats:
    """`run_switch` for each pair of levels, without taking the GIL in between."""
    tallies = np.empty((len(low), TALLY_SIZE, flow.shape[1]))
    for setting in range(len(low)):
        tally = run_switch(
            demand, flow[setting], low[setting], top[setting], start[setting], periods, np.empty(0)
        )
        for row in range(TALLY_SIZE):
            for run in range(flow.shape[1]):
                tallies[setting, row, run] = tally[row, run]
    return tallies
