"""The compiled simulators of many runs at once: of a float switch, and of a rule's switch for each step.

Each minute: take out the demand; below `low` switch on, otherwise at or above `top` switch off;
if on, add the flow. Levels are never clamped: a negative one is water that was not supplied.

A kernel jumps from one event (a switch, or the end of the hour) to the next. Volumes are whole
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
START, STOP = range(2)  # of a band
HOUR, MINUTES, MODE, PERIOD = range(4)  # of a stretch of a day
_VECTOR = 8  # doubles
_NEVER = 1e-3  # mL a minute: too slow to fill 1 mL in an hour, and safe to divide by


@compiled
def _aligned_zeros(rows: int, runs: int) -> Floats:
    """Rows of whole vectors, each on one cache line. A vector that straddles two is slow to store."""
    lanes = -(-runs // _VECTOR) * _VECTOR
    spare = np.zeros(rows * lanes + _VECTOR)
    first = -np.int64(spare.ctypes.data) // 8 % _VECTOR
    return spare[first : first + rows * lanes].reshape(rows, lanes)


@compiled
def _minutes_until(room: float, rate: float, left: float) -> float:
    """The whole minutes, up to `left`, that begin with some `room` still unfilled."""
    return min(max(float(np.ceil(room / max(rate, _NEVER))), 0.0), left)


@compiled
def run_switch(
    demand: Floats,
    flow: Floats,
    low: float,
    top: float,
    start: Floats,
    periods: Ints,
    watched: int,
    levels: Floats,
) -> Floats:
    """Tallies runs that share a pair of levels. `demand` is (hours, runs), in mL a minute, and repeats.

    `periods` has an entry for each quarter of an hour. If `levels` is not empty, it gets the first
    run's level after every minute. Only the first `watched` runs get their lowest level. The tally may
    have spare columns.
    """
    runs = len(flow)
    work = _aligned_zeros(TALLY_SIZE + 6, runs)
    tally, lowest, level, lanes = work[:TALLY_SIZE], work[LOWEST], work[FINAL], work.shape[1]
    watched = min(-(-watched // _VECTOR) * _VECTOR, lanes)
    pumped, drawn, on, left, ran, starts = work[-6], work[-5], work[-4], work[-3], work[-2], work[-1]
    for i in range(lanes):  # those beyond the runs stay full, with no demand
        level[i] = lowest[i] = start[i] if i < runs else top
        pumped[i] = flow[i] if i < runs else 0.0
    full_quarter = np.array([False, False, False, True])  # by period: every run has had one, or none matters

    for hour in range(len(periods) // 4):
        row, period = hour % len(demand), periods[4 * hour]
        for i in range(runs):
            drawn[i] = demand[row, i]
        # Quarters are only told apart while they can still raise a billed demand, or differ in price.
        whole = (
            full_quarter[period]
            and period == periods[4 * hour + 1] == periods[4 * hour + 2] == periods[4 * hour + 3]
        )
        step = 1 if len(levels) else 60 if whole else 15
        for minute in range(60 * hour, 60 * hour + 60, step):
            for i in range(lanes):
                left[i] = step
            # Pumps that are off wait for their start, then those that are on run to their stop, in turn.
            while True:
                busy = False
                for i in range(lanes):
                    out, was_on, rest, reached = drawn[i], on[i], left[i], level[i]
                    idle = _minutes_until(reached - out - low + 1, out, rest * (1 - was_on))
                    reached, rest = reached - idle * out, rest - idle
                    started = 1 - was_on if rest > 0 else 0.0
                    level[i], left[i], on[i] = reached, rest, was_on + started
                    starts[i] += started
                    busy |= rest > 0
                if not busy:
                    break
                for i in range(watched):
                    lowest[i] = min(lowest[i], level[i] - (drawn[i] if left[i] > 0 else 0.0))
                busy = False
                for i in range(lanes):
                    gain, was_on, rest, reached = pumped[i] - drawn[i], on[i], left[i], level[i]
                    pumping = _minutes_until(top - reached + drawn[i], gain, rest)
                    reached, rest = reached + pumping * gain, rest - pumping
                    on[i] = 0.0 if rest > 0 else was_on
                    ran[i] += pumping
                    # Most that stop stay off for the rest, which saves another turn.
                    fallen = reached - rest * drawn[i]
                    rest = rest if fallen < low else 0.0
                    level[i], left[i] = reached if fallen < low else fallen, rest
                    busy |= rest > 0
                if not busy:
                    break
            for i in range(watched):  # a level is lowest before a minute's flow is added
                lowest[i] = min(lowest[i], level[i] - on[i] * pumped[i])
            if len(levels):
                levels[minute] = level[0]
            if (minute + step) % 15:
                continue

            period = periods[minute // 15]
            if not full_quarter[period]:
                most, short = PEAK_QUARTER if period == PEAK else OFFPEAK_QUARTER, 0
                for i in range(runs):
                    tally[most, i] = max(tally[most, i], ran[i])
                    short += tally[most, i] < 15
                full_quarter[period] = short == 0
            for i in range(lanes):
                if period != WARM_UP:
                    tally[period, i] += ran[i]
                ran[i] = 0

        counted = 0.0 if period == WARM_UP else 1.0
        for i in range(lanes):
            tally[STARTS, i] += counted * starts[i]
            tally[MOST_STARTS, i] = max(tally[MOST_STARTS, i], starts[i])
            starts[i] = 0
    return tally


@compiled
def run_settings(
    demand: Floats, flow: Floats, low: Floats, top: Floats, start: Floats, periods: Ints, watched: int
) -> Floats:
    """`run_switch` for each pair of levels, without taking the GIL in between."""
    tallies = np.empty((len(low), TALLY_SIZE, flow.shape[1]))
    for setting in range(len(low)):
        tally = run_switch(
            demand, flow[setting], low[setting], top[setting], start[setting], periods, watched, np.empty(0)
        )
        for row in range(TALLY_SIZE):
            for run in range(flow.shape[1]):
                tallies[setting, row, run] = tally[row, run]
    return tallies


@compiled
def run_rule(
    demand: Floats,
    days: Ints,
    kinds: Ints,
    warm_up: int,
    bands: Floats,
    growth: Floats,
    flow: Floats,
    start: Floats,
) -> tuple[Floats, Floats]:
    """Runs of a rule, through days of these `kinds`, from pumps that are off. `flow` has a row for each run.

    Gives the minutes that each step is on, by period; and each run's lowest level, the starts of the step
    that has most, and any step's most starts in a clock hour. The first days only warm up.
    """
    runs, steps = len(growth), bands.shape[1]
    work, by_step = _aligned_zeros(9, runs), _aligned_zeros(8 * steps, runs).reshape(8, steps, -1)
    level, lowest, drawn, left, ran = work[0], work[1], work[2], work[3], work[4]
    gain, lower, upper, most_starts, lanes = work[5], work[6], work[7], work[8], work.shape[1]
    minutes, added, on, starts, in_hour = by_step[:4], by_step[4], by_step[5], by_step[6], by_step[7]
    for i in range(lanes):  # those beyond the runs repeat the last
        level[i] = lowest[i] = start[min(i, runs - 1)]
        for step in range(steps):
            added[step, i] = flow[min(i, runs - 1), step + 1] - flow[min(i, runs - 1), step]

    for day, kind in enumerate(kinds):
        for at in range(days.shape[1]):
            hour, mode = days[kind, at, HOUR], days[kind, at, MODE]
            period = WARM_UP if day < warm_up else days[kind, at, PERIOD]
            if days[kind, at, MINUTES] == 0:
                break
            for i in range(runs):
                drawn[i], left[i] = np.rint(demand[kind, hour] * growth[i]), days[kind, at, MINUTES]
            busy = True
            while busy:
                for i in range(lanes):
                    gain[i], lower[i], upper[i] = -drawn[i], -np.inf, np.inf
                for step in range(steps):
                    low, top = bands[mode, step, START], bands[mode, step, STOP]
                    for i in range(lanes):
                        judged, was_on = level[i] - drawn[i], on[step, i]
                        is_on = 1.0 if judged < low else 0.0 if judged >= top else was_on
                        is_on = is_on if left[i] > 0 else was_on
                        on[step, i] = is_on
                        in_hour[step, i] += is_on * (1 - was_on)
                        gain[i] += is_on * added[step, i]
                        lower[i] = max(lower[i], -np.inf if is_on else low)
                        upper[i] = min(upper[i], top if is_on else np.inf)
                busy = False
                for i in range(lanes):
                    judged, rate, rest = level[i] - drawn[i], gain[i], left[i]
                    rising, falling = upper[i] - judged, judged - lower[i] + 1
                    passed = _minutes_until(rising if rate > 0 else falling, abs(rate), rest)
                    dip = min(judged, judged + (passed - 1) * rate)
                    lowest[i] = min(lowest[i], dip if rest > 0 else np.inf)
                    level[i] += passed * rate
                    ran[i], left[i] = passed, rest - passed
                    busy |= passed < rest
                for step in range(steps):
                    for i in range(lanes):
                        minutes[period, step, i] += ran[i] * on[step, i]
            if at + 1 < days.shape[1] and days[kind, at + 1, HOUR] == hour:
                continue
            for step in range(steps):
                for i in range(lanes):
                    most_starts[i] = max(most_starts[i], in_hour[step, i])
                    starts[step, i] += (day >= warm_up) * in_hour[step, i]
                    in_hour[step, i] = 0

    tallies = np.zeros((3, runs))
    for i in range(runs):
        tallies[0, i], tallies[2, i] = lowest[i], most_starts[i]
        for step in range(steps):
            tallies[1, i] = max(tallies[1, i], starts[step, i])
    return minutes, tallies
