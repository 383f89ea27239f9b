"""Compiled loops around EPANET: the replay of a day at a fine step, and a quick run that also gives slopes.

A tank's state is the share of its useful volume. A *reading* is one steady state, as an array: the rise of
each tank's share in a second, then each pump's kW, then the least pressure above its need (the margin), and
last the number of faults. A *fault* is a pump that stalls, or a solution that does not converge. The *slopes*
say how each entry of a reading changes with each tank's share.
"""

import ctypes
from functools import cache
from typing import Any, NamedTuple

import llvmlite.binding
import numba
import numpy as np
from numba import types

from lbo_core.hydraulics.compiling import compiled
from lbo_core.model.networks import DAY_S
from lbo_core.model.units import Bools, Floats, Ints
from lbo_core.scheduling.epanet.library import (
    CANNOT_LIFT,
    CLOSED,
    DEMAND,
    DEMAND_REDUCTION,
    FLOW,
    FRESH_FLOWS,
    HEAD,
    LAST_WARNING,
    NOW,
    POWER,
    PUMP_STATE,
    RELATIVE_ERROR,
    SETTING,
    STATUS,
    STEP,
    TANK_LEVEL,
    library,
)  # fmt: skip

LONG = np.dtype(ctypes.c_long)  # 32 bits on Windows
# The last two entries of a reading.
MARGIN = -2
FAULTS = -1
# A reading's margin is held between minus and plus this. A node that is cut off has a head of minus millions.
WORST_M = 10.0
# What ends a span. The ending _MARK - n means that tank n has reached a mark.
SWITCH = 0  # SWITCH + n means the timetable's switch n
CLOCK = -1  # a fixed time
_MARK = -2
# The two sides of a tank's share, in its bounds and its extremes. A rate's side is int(rate > 0).
_LOW = 0
_HIGH = 1
_NUDGE = 0.02  # the share by which a tank is moved, to take its slopes
_NUDGE_M = 0.02  # the height by which a tank that has a twin is moved
_SIDE_BY_SIDE_S = 900.0  # a tank that evens out sooner than this has a twin
_INSIDE = 4e-4  # the share of a tank that keeps a trial level from reaching a mark
_IDLE_KW = 1e-6  # a pump that is switched on and draws less has stalled
_NO_RATE = 1e-9  # a tank whose share moves by less in a second stands still
_KEY_MODULUS = 1_000_000_007  # a prime that keeps the keys of remembered slopes from overflowing

_CALLED: list[str] = []  # the names of EPANET's functions that the kernels call


def _function(name: str, *arguments: Any) -> Any:
    """Declares EPANET's function `EN_<name>` to numba, with the types of its arguments after the project."""
    _CALLED.append(f"EN_{name}")
    return types.ExternalFunction(f"EN_{name}", types.intc(types.uintp, *arguments))


@cache
def bind() -> None:
    """Tells the compiler where EPANET's functions are. It must be called before any kernel is.

    It is a separate step so that this module can be imported without the library.
    """
    for name in _CALLED:
        llvmlite.binding.add_symbol(name, ctypes.cast(getattr(library(), name), ctypes.c_void_p).value)


_get_node = _function("getnodevalue", types.intc, types.intc, types.voidptr)
_get_link = _function("getlinkvalue", types.intc, types.intc, types.voidptr)
_set_node = _function("setnodevalue", types.intc, types.intc, types.double)
_set_link = _function("setlinkvalue", types.intc, types.intc, types.double)
_set_time = _function("settimeparam", types.intc, numba.from_dtype(LONG))
_statistic = _function("getstatistic", types.intc, types.voidptr)
_start = _function("initH", types.intc)
_solve = _function("runH", types.voidptr)
_advance = _function("nextH", types.voidptr)


class Net(NamedTuple):
    """A model that is open in EPANET, as the compiled loops take it.

    Indices count from 1, and levels are in the model's own unit.
    """

    project: int
    tanks: Ints
    levels: Floats  # by tank, at its `shares`
    shares: Floats
    share_s: Floats  # the share of each tank that a unit of flow fills in a second
    pumps: Ints
    speeds: Floats
    sources: Ints
    nodes: Ints  # those that need a pressure
    heads: Floats  # the heads that give them that pressure
    metres: float  # in the model's unit of length
    accuracy: float
    has_rules: bool
    value: Floats  # room for EPANET's answers
    seconds: Any  # room for those that are times


@compiled
def _node_value(net: Net, index: int, code: int) -> float:
    _get_node(net.project, index, code, net.value.ctypes)
    return float(net.value[0])


@compiled
def _link_value(net: Net, index: int, code: int) -> float:
    _get_link(net.project, index, code, net.value.ctypes)
    return float(net.value[0])


@compiled
def _fails_to_solve(net: Net) -> bool:
    """Solves the hydraulics at the present time, and says whether that failed or did not converge."""
    failed = _solve(net.project, net.seconds.ctypes) > LAST_WARNING
    _statistic(net.project, RELATIVE_ERROR, net.value.ctypes)
    return failed or not net.value[0] <= net.accuracy


@compiled
def _stalls(net: Net, pump: int, kw: float) -> bool:
    """Whether a pump is switched on but cannot lift any water."""
    state = _link_value(net, net.pumps[pump], PUMP_STATE)
    return state != CLOSED and (state == CANNOT_LIFT or kw < _IDLE_KW)


@compiled
def _switch(net: Net, pump: int, runs: bool) -> None:
    """Turns a pump on at its speed, or off.

    It is turned off by its status, because a speed of zero would not close a pump that has stalled.
    """
    _set_link(net.project, net.pumps[pump], SETTING if runs else STATUS, net.speeds[pump] * runs)


@compiled
def _interpolated(x: float, xs: Floats, ys: Floats) -> float:
    """Interpolates linearly at `x` between the points (`xs`, `ys`), and is flat beyond their ends."""
    for point in range(1, len(xs)):
        if x < xs[point]:
            part = max(x - xs[point - 1], 0.0) / (xs[point] - xs[point - 1])
            return float(ys[point - 1] + part * (ys[point] - ys[point - 1]))
    return float(ys[-1])


class Record(NamedTuple):
    """The arrays in which a replay records its levels, energy, flows and pressures, by minute."""

    shares: Floats  # of each tank, at the minute's end; one row more, for the start
    extremes: Floats  # its least and its most
    kwh: Floats  # by pump
    kw: Floats  # the highest
    flows: Floats  # unit of flow times seconds
    running_s: Floats
    stalled_s: Floats
    margins_m: Floats  # the least above its need, and at which node
    unsolved: Floats  # steps that did not converge, and those that did not meet the demand
    least_m: Floats  # by node, over the whole run
    made: Floats  # by tank: the share that came from nowhere
    supplied: Floats  # by the sources, on each day


@compiled
def replay(net: Net, days: int, record: Record) -> int:
    """Runs a model's first day so many times under its own controls, and fills in the record.

    It gives the seconds that it ran, which are fewer than those days have if EPANET stopped.
    """
    _start(net.project, FRESH_FLOWS)
    tank_count = len(net.tanks)
    rates = np.zeros(len(net.tanks))
    kw = np.zeros(len(net.pumps))
    bottoms = np.zeros(tank_count)
    shares = record.shares[0].copy()
    now_s = 0
    for tank in range(tank_count):
        bottoms[tank] = _node_value(net, net.tanks[tank], HEAD) - _interpolated(
            shares[tank], net.shares[tank], net.levels[tank]
        )
    while now_s < days * DAY_S:
        minute = now_s // 60
        if now_s % DAY_S == 0:
            _set_time(net.project, NOW, 0)
        record.unsolved[minute, 0] += _fails_to_solve(net)
        _statistic(net.project, DEMAND_REDUCTION, net.value.ctypes)
        record.unsolved[minute, 1] += net.value[0] > 0
        for tank in range(tank_count):
            rates[tank] = _node_value(net, net.tanks[tank], DEMAND) * net.share_s[tank]
        for node in range(len(net.nodes)):
            margin_m = (_node_value(net, net.nodes[node], HEAD) - net.heads[node]) * net.metres
            record.least_m[node] = min(record.least_m[node], margin_m)
            if margin_m < record.margins_m[minute, 0]:
                record.margins_m[minute, 0] = margin_m
                record.margins_m[minute, 1] = node
        is_running = np.zeros(len(kw))
        is_stalled = np.zeros(len(kw))
        flows = np.zeros(len(kw))
        supply = 0.0
        for source in net.sources:
            supply -= _node_value(net, source, DEMAND)
        for pump in range(len(kw)):
            kw[pump] = _link_value(net, net.pumps[pump], POWER)
            is_running[pump] = _link_value(net, net.pumps[pump], PUMP_STATE) != CLOSED
            is_stalled[pump] = _stalls(net, pump, kw[pump])
            flows[pump] = _link_value(net, net.pumps[pump], FLOW)
        _advance(net.project, net.seconds.ctypes)
        step_s = int(net.seconds[0])
        if step_s == 0:
            break
        record.supplied[now_s // DAY_S] += supply * step_s
        for pump in range(len(kw)):
            record.kwh[minute, pump] += kw[pump] * step_s / 3600
            record.kw[minute, pump] = max(record.kw[minute, pump], kw[pump])
            record.running_s[minute, pump] += is_running[pump] * step_s
            record.stalled_s[minute, pump] += is_stalled[pump] * step_s
            record.flows[minute, pump] += flows[pump] * step_s
        for tank in range(tank_count):
            share = _interpolated(
                _node_value(net, net.tanks[tank], HEAD) - bottoms[tank], net.levels[tank], net.shares[tank]
            )
            record.made[tank] += share - shares[tank] - rates[tank] * step_s
            shares[tank] = record.shares[minute + 1, tank] = share
            record.extremes[minute, _LOW, tank] = min(record.extremes[minute, _LOW, tank], share)
            record.extremes[minute, _HIGH, tank] = max(record.extremes[minute, _HIGH, tank], share)
        now_s += step_s
    return now_s


@compiled
def _read(net: Net, shares: Floats, shut: Bools, reading: Floats) -> None:
    """Solves the water network's steady state with the tanks this full, and writes it into `reading`.

    A tank at its top or its bottom counts as there only if it is `shut`.
    """
    tank_count = len(shares)
    for tank in range(tank_count):
        share = shares[tank] if shut[tank] else min(max(shares[tank], _INSIDE), 1 - _INSIDE)
        _set_node(
            net.project, net.tanks[tank], TANK_LEVEL, _interpolated(share, net.shares[tank], net.levels[tank])
        )
    faults = 1.0 * _fails_to_solve(net)
    margin_m = WORST_M
    for tank in range(tank_count):
        reading[tank] = _node_value(net, net.tanks[tank], DEMAND) * net.share_s[tank]
    for pump in range(len(net.pumps)):
        kw = reading[tank_count + pump] = _link_value(net, net.pumps[pump], POWER)
        faults += _stalls(net, pump, kw)
    for node in range(len(net.nodes)):
        margin_m = min(margin_m, (_node_value(net, net.nodes[node], HEAD) - net.heads[node]) * net.metres)
    reading[MARGIN] = max(margin_m, -WORST_M)
    reading[FAULTS] = faults


@compiled
def _read_averaged(net: Net, shares: Floats, shut: Bools, reading: Floats) -> int:
    """Solves the water network into `reading` with each shut tank held level, and counts the solves.

    At a fine step, a full tank shuts and opens by turns. The reading is the mean of those two states.
    """
    _read(net, shares, shut, reading)
    solves = 1
    when_shut = reading.copy()
    when_open = reading.copy()
    for tank in range(len(shares)):
        if shut[tank] and abs(when_shut[tank]) > _NO_RATE:
            shut[tank] = False
            _read(net, shares, shut, when_open)
            shut[tank] = True
            solves = solves + 1
            open_share = (
                when_shut[tank] / (when_shut[tank] - when_open[tank])
                if when_shut[tank] * when_open[tank] < 0
                else 1.0
            )
            for entry in range(len(reading) - 2):
                reading[entry] += open_share * (when_open[entry] - when_shut[entry])
            reading[MARGIN] = min(reading[MARGIN], when_open[MARGIN])
            reading[FAULTS] = max(reading[FAULTS], when_open[FAULTS])
    for tank in range(len(shares)):
        reading[tank] *= not shut[tank]
    return solves


@compiled
def steady(net: Net, at_s: int, running: Bools, shares: Floats, shut: Bools, reading: Floats) -> None:
    """Solves the network afresh at one time, with these pumps running, and writes it into `reading`."""
    _start(net.project, FRESH_FLOWS)
    _set_time(net.project, NOW, at_s)
    for pump in range(len(running)):
        _switch(net, pump, running[pump])
    _read(net, shares, shut, reading)


@compiled
def _solve_implicit(slopes: Floats, late_s: float, change: Floats) -> None:
    """Makes a change of the tanks' shares into that of an implicit step: solves (I − late_s·A)·x = change.

    A holds the slopes of the tanks' rates, and x takes the place of `change`. This keeps tanks that stand
    side by side stable.
    """
    tank_count = len(change)
    matrix = np.empty((tank_count, tank_count))
    for tank in range(tank_count):
        for other in range(tank_count):
            matrix[tank, other] = (tank == other) - late_s * slopes[tank, other]
    for tank in range(tank_count):
        pivot = max(matrix[tank, tank], 0.5)
        for row in range(tank_count):
            if row != tank and matrix[row, tank] != 0:
                factor = matrix[row, tank] / pivot
                for other in range(tank_count):
                    matrix[row, other] -= factor * matrix[tank, other]
                for column in range(change.shape[1]):
                    change[row, column] -= factor * change[tank, column]
    for tank in range(tank_count):
        for column in range(change.shape[1]):
            change[tank, column] /= max(matrix[tank, tank], 0.5)


@compiled
def _lateness(slopes: Floats, step_s: float) -> float:
    """The weight that integration of tank levels gives to the rates at the end of a time step.

    It is a half, or more where tanks even out within the step. With only a half, such tanks would swing.
    """
    stiffness = 2.0
    for tank in range(slopes.shape[1]):
        stiffness = max(stiffness, -step_s * slopes[tank, tank])
    return 1 - 1 / stiffness


class Spans(NamedTuple):
    """A quick run of a day, cut into spans wherever a pump switches, a slot ends or a tank reaches a mark."""

    times_s: Floats  # one more than the spans, as are the shares
    shares: Floats
    slots: Ints  # the slot that each span lies in
    endings: Ints  # what ends each span: see SWITCH and CLOCK
    first: Floats  # the reading at each span's start
    last: Floats  # the reading at its end
    slopes: Floats  # of a reading, by each tank's share


class Memory(NamedTuple):
    """The slopes that were worked out before, by slot and state of the pumps, kept as they change slowly."""

    keys: Ints
    shares: Floats
    slopes: Floats


@compiled
def _retake_slopes(net: Net, tank: int, shares: Floats, shut: Bools, bounds: Floats, slopes: Floats) -> int:
    """Recomputes by central differences how the network responds to the level of a tank beside another.

    It nudges the level by the same height both ways, and gives the number of solves. The flow between
    such twins goes as the root of their difference, so unlike nudges would favour one of them.
    """
    share = shares[tank]
    low_reading = np.empty(len(slopes))
    high_reading = np.empty(len(slopes))
    level = _interpolated(share, net.shares[tank], net.levels[tank])
    low_share = _interpolated(level - _NUDGE_M / net.metres, net.levels[tank], net.shares[tank])
    high_share = _interpolated(level + _NUDGE_M / net.metres, net.levels[tank], net.shares[tank])
    if low_share < bounds[_LOW, tank] or high_share > bounds[_HIGH, tank]:
        return 0
    shares[tank] = low_share
    solves = _read_averaged(net, shares, shut, low_reading)
    shares[tank] = high_share
    solves += _read_averaged(net, shares, shut, high_reading)
    shares[tank] = share
    for entry in range(len(slopes) - 1):
        slopes[entry, tank] = (high_reading[entry] - low_reading[entry]) / (high_share - low_share)
    return solves


@compiled
def _remember_slopes(
    net: Net,
    key: int,
    shares: Floats,
    shut: Bools,
    bounds: Floats,
    reading: Floats,
    memory: Memory,
    near: float,
) -> int:
    """Caches how the water network responds to each tank's level, and gives the number of solves taken.

    These slopes go into `memory` at the place of the state's `key`. Slopes that are there already are
    kept, if they were taken `near` these shares.
    """
    place = key % len(memory.keys)
    solves = 0
    known = memory.keys[place] == key
    for tank in range(len(shares)):
        known = known and abs(memory.shares[place, tank] - shares[tank]) < near
    if known:
        return 0
    memory.keys[place] = key
    nudged_shares = shares.copy()
    nudged_reading = reading.copy()
    for tank in range(len(shares)):
        memory.shares[place, tank] = shares[tank]
        room_up, room_down = bounds[_HIGH, tank] - shares[tank], shares[tank] - bounds[_LOW, tank]
        nudge = min(_NUDGE, room_up) if room_up > room_down else -min(_NUDGE, room_down)
        can_move = not shut[tank] and abs(nudge) > _INSIDE and 0 <= shares[tank] <= 1
        if can_move:
            nudged_shares[tank] += nudge
            solves += _read_averaged(net, nudged_shares, shut, nudged_reading)
            nudged_shares[tank] = shares[tank]
        for entry in range(len(reading)):
            memory.slopes[place, entry, tank] = (
                (nudged_reading[entry] - reading[entry]) / nudge
                if can_move and entry < len(reading) - 1
                else 0.0
            )
        if memory.slopes[place, tank, tank] < -1 / _SIDE_BY_SIDE_S:
            solves += _retake_slopes(net, tank, nudged_shares, shut, bounds, memory.slopes[place])
    return solves


@compiled
def quick_day(
    net: Net,
    edges_s: Floats,
    marks: Floats,
    running: Bools,
    times_s: Floats,
    switched: Ints,
    memory: Memory,
    near: float,
    day: Spans,
) -> tuple[int, int]:
    """Quickly simulates a day of a pump timetable into `day`, and counts its time spans and solves.

    It steps from event to event by the trapezoidal rule. It gives 0 spans if they do not fit in `day`. A
    tank's `marks` are the shares at which a control acts, and 0 or 1 if it may stand empty or full.
    Without those, its share runs on past them, which tells how far a plan is from feasible.
    """
    _start(net.project, FRESH_FLOWS)
    tank_count = len(net.tanks)
    running = running.copy()
    shares = day.shares[0].copy()
    for pump in range(len(running)):
        _switch(net, pump, running[pump])
    shut = np.zeros(tank_count, np.bool_)
    bounds = np.empty((2, tank_count))
    next_marks = np.empty((2, tank_count))
    change = np.empty((tank_count, 1))
    trial = np.empty(tank_count)
    no_slopes = np.zeros(day.slopes.shape[1:])
    now_s = 0.0
    slot = 0
    switch = 0
    span = 0
    solves = 0
    while slot < len(edges_s) - 1 and span < len(day.slots):
        first, last = day.first[span], day.last[span]
        # The span runs to the end of its slot or to the next switch, unless a tank reaches a mark first.
        ending, until_s = CLOCK, edges_s[slot + 1]
        if switch < len(times_s) and times_s[switch] < until_s:
            ending, until_s = SWITCH + switch, times_s[switch]
        clock_s = int(now_s) if net.has_rules else int(edges_s[slot])
        _set_time(net.project, NOW, max(clock_s, int(edges_s[slot])))
        for tank in range(tank_count):
            shut[tank] = False
        _read(net, shares, shut, first)
        key = slot
        for pump in range(len(running)):
            key = (2 * key + running[pump]) % _KEY_MODULUS
        # Find the marks on either side of each tank's share, and shut the tanks that press against one.
        for tank in range(tank_count):
            next_marks[_LOW, tank] = -np.inf
            next_marks[_HIGH, tank] = np.inf
            for mark in marks[tank]:
                if (mark < shares[tank] and mark < 1) or mark == 0:
                    next_marks[_LOW, tank] = max(next_marks[_LOW, tank], mark)
                if (mark > shares[tank] and mark > 0) or mark == 1:
                    next_marks[_HIGH, tank] = min(next_marks[_HIGH, tank], mark)
            bounds[_LOW, tank] = max(next_marks[_LOW, tank], 0.0) + _INSIDE
            bounds[_HIGH, tank] = min(next_marks[_HIGH, tank], 1.0) - _INSIDE
        solves = solves + 1
        shutting = True
        while shutting:  # one tank that shuts sends more to the others
            shutting = False
            for tank in range(tank_count):
                if first[tank] != 0 and shares[tank] == next_marks[int(first[tank] > 0), tank]:
                    shut[tank] = shutting = True
            solves += _read_averaged(net, shares, shut, first) if shutting else 0
        for tank in range(tank_count):
            key = (2 * key + shut[tank]) % _KEY_MODULUS
        # A span that lasts needs its slopes, which may be remembered for this slot and these states.
        slopes = no_slopes
        if until_s - now_s > 1:
            solves += _remember_slopes(net, key, shares, shut, bounds, first, memory, near)
            slopes = memory.slopes[key % len(memory.keys)]
        for entry in range(len(first)):
            last[entry] = first[entry]
            for tank in range(tank_count):
                day.slopes[span, entry, tank] = slopes[entry, tank]

        # Predict the shares from the first reading, and correct them with a reading at the step's end.
        step_s = whole_s = max(until_s - now_s, 0.0)
        for tank in range(tank_count):
            if first[tank] != 0:
                step_s = min(
                    step_s, max((next_marks[int(first[tank] > 0), tank] - shares[tank]) / first[tank], 30.0)
                )
        for tank in range(tank_count):
            change[tank, 0] = step_s * first[tank]
        if step_s > 1:
            lateness = _lateness(slopes, step_s)
            _solve_implicit(slopes, lateness * step_s, change)
            for tank in range(tank_count):
                trial[tank] = (
                    shares[tank]
                    if shut[tank]
                    else min(max(shares[tank] + change[tank, 0], bounds[_LOW, tank]), bounds[_HIGH, tank])
                )
            solves += _read_averaged(net, trial, shut, last)
            for tank in range(tank_count):
                trial[tank] = change[tank, 0]
                change[tank, 0] = step_s * (first[tank] + lateness * (last[tank] - first[tank])) - trial[tank]
            _solve_implicit(slopes, lateness * step_s, change)
            for tank in range(tank_count):
                change[tank, 0] += trial[tank]
        # The span ends at the first mark that the mean rates reach, which may be a little past the step.
        tried_s = max(step_s, 1e-9)
        step_s = min(whole_s, 1.5 * step_s)
        tank_at_mark = -1
        for tank in range(tank_count):
            rate = change[tank, 0] / tried_s
            gap = next_marks[int(rate > 0), tank] - shares[tank]
            if rate != 0 and gap != 0 and gap / rate < step_s:
                step_s, tank_at_mark = gap / rate, tank
        if net.has_rules and step_s >= 2:  # EPANET tries its rules only as it advances
            _read(net, shares, shut, day.first[-1])
            _set_time(net.project, STEP, int(step_s))
            _advance(net.project, net.seconds.ctypes)
            if 0 < net.seconds[0] < int(step_s):
                step_s, tank_at_mark = float(net.seconds[0]), -1
        for tank in range(tank_count):
            shares[tank] = min(
                max(shares[tank] + change[tank, 0] * step_s / tried_s, next_marks[_LOW, tank]),
                next_marks[_HIGH, tank],
            )
        if tank_at_mark >= 0:
            rising = change[tank_at_mark, 0] > 0
            mark = next_marks[int(rising), tank_at_mark]
            shares[tank_at_mark] = mark if mark == 0 or mark == 1 else mark + (2 * rising - 1) * 1e-6
            ending = _MARK - tank_at_mark
        # Record the span, and go on to the next slot or make the switch that ended it.
        now_s = until_s if step_s == whole_s else now_s + step_s
        day.slots[span] = slot
        day.endings[span] = ending if step_s == whole_s or tank_at_mark >= 0 else CLOCK
        span += 1
        day.times_s[span] = now_s
        for tank in range(tank_count):
            day.shares[span, tank] = shares[tank]
        if step_s == whole_s and ending == CLOCK:
            slot += 1
        elif step_s == whole_s and ending >= SWITCH:
            pump = switched[switch]
            switch = switch + 1
            running[pump] = not running[pump]
            _switch(net, pump, running[pump])
    return span if slot == len(edges_s) - 1 else 0, solves


@compiled
def sensitivities(day: Spans, spans: int, switches: int, free: int) -> tuple[Floats, Floats]:
    """The derivatives of a simulated day's span lengths and tank levels by a pump timetable's variables.

    The levels are the tanks' shares at each cut between spans. The variables, along the last axis, are
    each switch's delay in seconds, and then the starting share of each of the `free` tanks.
    """
    tank_count = day.shares.shape[1]
    variables = switches + free
    d_lengths = np.zeros((spans, variables))
    d_shares = np.zeros((spans + 1, tank_count, variables))
    d_start = np.zeros(variables)
    for tank in range(free):
        d_shares[0, tank, switches + tank] = 1
    for span in range(spans):
        step_s = day.times_s[span + 1] - day.times_s[span]
        slopes = day.slopes[span]
        lateness = _lateness(slopes, step_s)
        before = d_shares[span]
        after = d_shares[span + 1]
        ending = day.endings[span]
        for tank in range(tank_count):
            for variable in range(variables):
                after[tank, variable] = before[tank, variable]
                for other in range(tank_count):
                    after[tank, variable] += (
                        (1 - lateness) * step_s * slopes[tank, other] * before[other, variable]
                    )
        _solve_implicit(slopes, lateness * step_s, after)
        for variable in range(variables):
            d_lengths[span, variable] = (ending == SWITCH + variable) - d_start[variable]
            if ending < CLOCK and day.last[span, _MARK - ending] != 0:
                d_lengths[span, variable] = -after[_MARK - ending, variable] / day.last[span, _MARK - ending]
            d_start[variable] += d_lengths[span, variable]
            for tank in range(tank_count):
                after[tank, variable] += day.last[span, tank] * d_lengths[span, variable]
    return d_lengths, d_shares
