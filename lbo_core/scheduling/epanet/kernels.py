"""Compiled loops around EPANET: a day at a fine step, and a quick one that also gives its slopes.

A tank's state is the share of its useful volume. A *reading* is one steady state: each tank's share a
second, each pump's kW, the least pressure above its need, and the number of faults.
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
WORST_M = 10.0  # a node that is cut off has a head of minus millions
SWITCH, CLOCK = 0, -1  # a span ends at a pump's switch, counted from 0; a fixed time; or tank -2 - n's mark
_NUDGE = 0.02  # of a tank, for its slopes
_NUDGE_M = 0.02
_SIDE_BY_SIDE_S = 900.0  # a tank that evens out sooner than this has a twin
_INSIDE = 4e-4  # of a tank: keeps a trial level from reaching a mark


_CALLED: list[str] = []


def _function(name: str, *arguments: Any) -> Any:
    _CALLED.append(f"EN_{name}")
    return types.ExternalFunction(f"EN_{name}", types.intc(types.uintp, *arguments))


@cache
def bind() -> None:
    """Before any kernel is called. Importing this module does not need the library."""
    for name in _CALLED:
        llvmlite.binding.add_symbol(name, ctypes.cast(getattr(library(), name), ctypes.c_void_p).value)


_node, _link = (_function(f"get{of}value", types.intc, types.intc, types.voidptr) for of in ("node", "link"))
_set_node, _set_link = (
    _function(f"set{of}value", types.intc, types.intc, types.double) for of in ("node", "link")
)
_set_time = _function("settimeparam", types.intc, numba.from_dtype(LONG))
_statistic = _function("getstatistic", types.intc, types.voidptr)
_start = _function("initH", types.intc)
_solve, _advance = (_function(name, types.voidptr) for name in ("runH", "nextH"))


class Net(NamedTuple):
    """An open model, for the loops. Indices count from 1, and levels are in the model's own unit."""

    project: int
    tanks: Ints
    levels: Floats  # by tank, at its `shares`
    shares: Floats
    share_s: Floats  # of each tank, for a unit of flow
    pumps: Ints
    speeds: Floats
    sources: Ints
    nodes: Ints  # those that need a pressure
    heads: Floats  # that give it
    metres: float
    accuracy: float
    has_rules: bool
    value: Floats  # room for EPANET's answers
    seconds: Any


@compiled
def _node_value(net: Net, index: int, which: int) -> float:
    _node(net.project, index, which, net.value.ctypes)
    return float(net.value[0])


@compiled
def _link_value(net: Net, index: int, which: int) -> float:
    _link(net.project, index, which, net.value.ctypes)
    return float(net.value[0])


@compiled
def _unbalanced(net: Net) -> bool:
    """Solves the hydraulics, and says if that failed."""
    failed = _solve(net.project, net.seconds.ctypes) > 100
    _statistic(net.project, RELATIVE_ERROR, net.value.ctypes)
    return failed or not net.value[0] <= net.accuracy


@compiled
def _stalls(net: Net, pump: int, kw: float) -> bool:
    state = _link_value(net, net.pumps[pump], PUMP_STATE)
    return state != CLOSED and (state == CANNOT_LIFT or kw < 1e-6)


@compiled
def _switch(net: Net, pump: int, runs: bool) -> None:
    """A speed of zero would not close a pump that has stalled."""
    _set_link(net.project, net.pumps[pump], SETTING if runs else STATUS, net.speeds[pump] * runs)


@compiled
def _between(at: float, xs: Floats, ys: Floats) -> float:
    for n in range(1, len(xs)):
        if at < xs[n]:
            part = max(at - xs[n - 1], 0.0) / (xs[n] - xs[n - 1])
            return float(ys[n - 1] + part * (ys[n] - ys[n - 1]))
    return float(ys[-1])


class Record(NamedTuple):
    """What a fine run saw, by minute."""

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
def replay(net: Net, days: int, seen: Record) -> int:
    """Runs the model's first day so many times, under its own controls. Gives the seconds that it ran."""
    _start(net.project, FRESH_FLOWS)
    count, rates, kw = len(net.tanks), np.zeros(len(net.tanks)), np.zeros(len(net.pumps))
    bottoms = np.zeros(count)
    shares, now = seen.shares[0].copy(), 0
    for i in range(count):
        bottoms[i] = _node_value(net, net.tanks[i], HEAD) - _between(shares[i], net.shares[i], net.levels[i])
    while now < days * DAY_S:
        minute = now // 60
        if now % DAY_S == 0:
            _set_time(net.project, NOW, 0)
        seen.unsolved[minute, 0] += _unbalanced(net)
        _statistic(net.project, DEMAND_REDUCTION, net.value.ctypes)
        seen.unsolved[minute, 1] += net.value[0] > 0
        for i in range(count):
            rates[i] = _node_value(net, net.tanks[i], DEMAND) * net.share_s[i]
        for n in range(len(net.nodes)):
            margin_m = (_node_value(net, net.nodes[n], HEAD) - net.heads[n]) * net.metres
            seen.least_m[n] = min(seen.least_m[n], margin_m)
            if margin_m < seen.margins_m[minute, 0]:
                seen.margins_m[minute, 0], seen.margins_m[minute, 1] = margin_m, n
        states, supply = np.zeros((3, len(kw))), 0.0
        for source in net.sources:
            supply -= _node_value(net, source, DEMAND)
        for p in range(len(kw)):
            kw[p] = _link_value(net, net.pumps[p], POWER)
            states[0, p] = _link_value(net, net.pumps[p], PUMP_STATE) != CLOSED
            states[1, p], states[2, p] = _stalls(net, p, kw[p]), _link_value(net, net.pumps[p], FLOW)
        _advance(net.project, net.seconds.ctypes)
        step = int(net.seconds[0])
        if step == 0:
            break
        seen.supplied[now // DAY_S] += supply * step
        for p in range(len(kw)):
            seen.kwh[minute, p] += kw[p] * step / 3600
            seen.kw[minute, p] = max(seen.kw[minute, p], kw[p])
            seen.running_s[minute, p] += states[0, p] * step
            seen.stalled_s[minute, p] += states[1, p] * step
            seen.flows[minute, p] += states[2, p] * step
        for i in range(count):
            share = _between(_node_value(net, net.tanks[i], HEAD) - bottoms[i], net.levels[i], net.shares[i])
            seen.made[i] += share - shares[i] - rates[i] * step
            shares[i] = seen.shares[minute + 1, i] = share
            seen.extremes[minute, 0, i] = min(seen.extremes[minute, 0, i], share)
            seen.extremes[minute, 1, i] = max(seen.extremes[minute, 1, i], share)
        now += step
    return now


@compiled
def _read(net: Net, shares: Floats, shut: Bools, reading: Floats) -> None:
    """One steady state. A tank at its top or its bottom counts as there only if it is `shut`."""
    count = len(shares)
    for i in range(count):
        share = shares[i] if shut[i] else min(max(shares[i], _INSIDE), 1 - _INSIDE)
        _set_node(net.project, net.tanks[i], TANK_LEVEL, _between(share, net.shares[i], net.levels[i]))
    faults, margin_m = 1.0 * _unbalanced(net), WORST_M
    for i in range(count):
        reading[i] = _node_value(net, net.tanks[i], DEMAND) * net.share_s[i]
    for p in range(len(net.pumps)):
        kw = reading[count + p] = _link_value(net, net.pumps[p], POWER)
        faults += _stalls(net, p, kw)
    for n in range(len(net.nodes)):
        margin_m = min(margin_m, (_node_value(net, net.nodes[n], HEAD) - net.heads[n]) * net.metres)
    reading[-2], reading[-1] = max(margin_m, -WORST_M), faults


@compiled
def _mixed(net: Net, shares: Floats, shut: Bools, reading: Floats) -> int:
    """At a fine step, a full tank shuts and opens by turns: this is the mean of that. Gives its solves."""
    _read(net, shares, shut, reading)
    solves, base, opened = 1, reading.copy(), reading.copy()
    for i in range(len(shares)):
        if shut[i] and abs(base[i]) > 1e-9:
            shut[i] = False
            _read(net, shares, shut, opened)
            shut[i], solves = True, solves + 1
            part = base[i] / (base[i] - opened[i]) if base[i] * opened[i] < 0 else 1.0
            for n in range(len(reading) - 2):
                reading[n] += part * (opened[n] - base[n])
            reading[-2], reading[-1] = min(reading[-2], opened[-2]), max(reading[-1], opened[-1])
    for i in range(len(shares)):
        reading[i] *= not shut[i]
    return solves


@compiled
def steady(net: Net, at_s: int, running: Bools, shares: Floats, shut: Bools, reading: Floats) -> None:
    _start(net.project, FRESH_FLOWS)
    _set_time(net.project, NOW, at_s)
    for p in range(len(running)):
        _switch(net, p, running[p])
    _read(net, shares, shut, reading)


@compiled
def _damped(slopes: Floats, late_s: float, change: Floats) -> None:
    """Solves (I − late_s·A)·x = change in place, which keeps tanks that stand side by side stable."""
    count = len(change)
    matrix = np.empty((count, count))
    for i in range(count):
        for j in range(count):
            matrix[i, j] = (i == j) - late_s * slopes[i, j]
    for i in range(count):
        pivot = max(matrix[i, i], 0.5)
        for row in range(count):
            if row != i and matrix[row, i] != 0:
                factor = matrix[row, i] / pivot
                for j in range(count):
                    matrix[row, j] -= factor * matrix[i, j]
                for n in range(change.shape[1]):
                    change[row, n] -= factor * change[i, n]
    for i in range(count):
        for n in range(change.shape[1]):
            change[i, n] /= max(matrix[i, i], 0.5)


@compiled
def _lateness(slopes: Floats, step_s: float) -> float:
    """The weight of a step's end: a half, or more where tanks even out within it and would swing."""
    stiffness = 2.0
    for i in range(slopes.shape[1]):
        stiffness = max(stiffness, -step_s * slopes[i, i])
    return 1 - 1 / stiffness


class Spans(NamedTuple):
    """A day, cut wherever a pump switches, a slot ends or a tank reaches a mark."""

    times_s: Floats  # one more than the spans, as are the shares
    shares: Floats
    slots: Ints
    endings: Ints
    first: Floats  # the readings at its start and its end
    last: Floats
    slopes: Floats  # of a reading, by each tank's share


class Memory(NamedTuple):
    """Slopes that were worked out before, by slot and state of the pumps. They change slowly."""

    keys: Ints
    shares: Floats
    slopes: Floats


@compiled
def _two_sided(net: Net, tank: int, shares: Floats, shut: Bools, cell: Floats, slopes: Floats) -> int:
    """Takes a tank's slopes again, over one height both ways. Gives its solves.

    The flow between twins goes as the root of their difference, so unlike nudges would favour one of them.
    """
    share, low, high = shares[tank], np.empty(len(slopes)), np.empty(len(slopes))
    level = _between(share, net.shares[tank], net.levels[tank])
    least = _between(level - _NUDGE_M / net.metres, net.levels[tank], net.shares[tank])
    most = _between(level + _NUDGE_M / net.metres, net.levels[tank], net.shares[tank])
    if least < cell[0, tank] or most > cell[1, tank]:
        return 0
    shares[tank] = least
    solves = _mixed(net, shares, shut, low)
    shares[tank] = most
    solves += _mixed(net, shares, shut, high)
    shares[tank] = share
    for n in range(len(slopes) - 1):
        slopes[n, tank] = (high[n] - low[n]) / (most - least)
    return solves


@compiled
def _slopes(
    net: Net,
    key: int,
    shares: Floats,
    shut: Bools,
    cell: Floats,
    reading: Floats,
    memory: Memory,
    near: float,
) -> int:
    """Makes sure that the memory has them, at the key's place. Gives its solves."""
    place, solves = key % len(memory.keys), 0
    known = memory.keys[place] == key
    for i in range(len(shares)):
        known = known and abs(memory.shares[place, i] - shares[i]) < near
    if known:
        return 0
    memory.keys[place], moved, other = key, shares.copy(), reading.copy()
    for i in range(len(shares)):
        memory.shares[place, i] = shares[i]
        up, down = cell[1, i] - shares[i], shares[i] - cell[0, i]
        nudge = min(_NUDGE, up) if up > down else -min(_NUDGE, down)
        moves = not shut[i] and abs(nudge) > _INSIDE and 0 <= shares[i] <= 1
        if moves:
            moved[i] += nudge
            solves += _mixed(net, moved, shut, other)
            moved[i] = shares[i]
        for n in range(len(reading)):
            memory.slopes[place, n, i] = (
                (other[n] - reading[n]) / nudge if moves and n < len(reading) - 1 else 0.0
            )
        if memory.slopes[place, i, i] < -1 / _SIDE_BY_SIDE_S:
            solves += _two_sided(net, i, moved, shut, cell, memory.slopes[place])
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
    """Steps from event to event by the trapezoidal rule. Gives the number of spans, and of solves.

    A tank's `marks` are the shares at which a control acts, and 0 or 1 if it may stand empty or full.
    Without those, its share runs on past them, which tells how far a plan is from feasible.
    """
    _start(net.project, FRESH_FLOWS)
    count, running, shares = len(net.tanks), running.copy(), day.shares[0].copy()
    for p in range(len(running)):
        _switch(net, p, running[p])
    shut, cell, ahead = np.zeros(count, np.bool_), np.empty((2, count)), np.empty((2, count))
    change, trial, no_slopes = np.empty((count, 1)), np.empty(count), np.zeros(day.slopes.shape[1:])
    now, slot, switch, span, solves = 0.0, 0, 0, 0, 0
    while slot < len(edges_s) - 1 and span < len(day.slots):
        first, last = day.first[span], day.last[span]
        ending, until = CLOCK, edges_s[slot + 1]
        if switch < len(times_s) and times_s[switch] < until:
            ending, until = SWITCH + switch, times_s[switch]
        clock_s = int(now) if net.has_rules else int(edges_s[slot])
        _set_time(net.project, NOW, max(clock_s, int(edges_s[slot])))
        for i in range(count):
            shut[i] = False
        _read(net, shares, shut, first)
        key = slot
        for p in range(len(running)):
            key = (2 * key + running[p]) % 1_000_000_007
        for i in range(count):
            ahead[0, i], ahead[1, i] = -np.inf, np.inf
            for mark in marks[i]:
                if (mark < shares[i] and mark < 1) or mark == 0:
                    ahead[0, i] = max(ahead[0, i], mark)
                if (mark > shares[i] and mark > 0) or mark == 1:
                    ahead[1, i] = min(ahead[1, i], mark)
            cell[0, i], cell[1, i] = max(ahead[0, i], 0.0) + _INSIDE, min(ahead[1, i], 1.0) - _INSIDE
        solves, shutting = solves + 1, True
        while shutting:  # one tank that shuts sends more to the others
            shutting = False
            for i in range(count):
                if first[i] != 0 and shares[i] == ahead[int(first[i] > 0), i]:
                    shut[i] = shutting = True
            solves += _mixed(net, shares, shut, first) if shutting else 0
        for i in range(count):
            key = (2 * key + shut[i]) % 1_000_000_007
        slopes = no_slopes
        if until - now > 1:
            solves += _slopes(net, key, shares, shut, cell, first, memory, near)
            slopes = memory.slopes[key % len(memory.keys)]
        for n in range(len(first)):
            last[n] = first[n]
            for i in range(count):
                day.slopes[span, n, i] = slopes[n, i]

        step_s = whole_s = max(until - now, 0.0)
        for i in range(count):
            if first[i] != 0:
                step_s = min(step_s, max((ahead[int(first[i] > 0), i] - shares[i]) / first[i], 30.0))
        for i in range(count):
            change[i, 0] = step_s * first[i]
        if step_s > 1:
            late = _lateness(slopes, step_s)
            _damped(slopes, late * step_s, change)
            for i in range(count):
                trial[i] = (
                    shares[i] if shut[i] else min(max(shares[i] + change[i, 0], cell[0, i]), cell[1, i])
                )
            solves += _mixed(net, trial, shut, last)
            for i in range(count):
                trial[i] = change[i, 0]
                change[i, 0] = step_s * (first[i] + late * (last[i] - first[i])) - trial[i]
            _damped(slopes, late * step_s, change)
            for i in range(count):
                change[i, 0] += trial[i]
        # The span ends at the first mark that the mean rates reach, which may be a little past the step.
        tried_s, step_s = max(step_s, 1e-9), min(whole_s, 1.5 * step_s)
        reached = -1
        for i in range(count):
            rate = change[i, 0] / tried_s
            gap = ahead[int(rate > 0), i] - shares[i]
            if rate != 0 and gap != 0 and gap / rate < step_s:
                step_s, reached = gap / rate, i
        if net.has_rules and step_s >= 2:  # which EPANET tries only as it advances
            _read(net, shares, shut, day.first[-1])
            _set_time(net.project, STEP, int(step_s))
            _advance(net.project, net.seconds.ctypes)
            if 0 < net.seconds[0] < int(step_s):
                step_s, reached = float(net.seconds[0]), -1
        for i in range(count):
            shares[i] = min(max(shares[i] + change[i, 0] * step_s / tried_s, ahead[0, i]), ahead[1, i])
        if reached >= 0:
            rising = change[reached, 0] > 0
            mark = ahead[int(rising), reached]
            shares[reached] = mark if mark == 0 or mark == 1 else mark + (2 * rising - 1) * 1e-6
            ending = -2 - reached
        now = until if step_s == whole_s else now + step_s
        day.slots[span], day.endings[span] = slot, ending if step_s == whole_s or reached >= 0 else CLOCK
        span += 1
        day.times_s[span] = now
        for i in range(count):
            day.shares[span, i] = shares[i]
        if step_s == whole_s and ending == CLOCK:
            slot += 1
        elif step_s == whole_s and ending >= SWITCH:
            p, switch = switched[switch], switch + 1
            running[p] = not running[p]
            _switch(net, p, running[p])
    return span if slot == len(edges_s) - 1 else 0, solves


@compiled
def sensitivities(day: Spans, spans: int, switches: int, free: int) -> tuple[Floats, Floats]:
    """How each span's length, and the shares at each cut, move for a second's delay of each switch.

    Then for each of the `free` tanks, per share that it starts with.
    """
    count, first, switches = day.shares.shape[1], switches, switches + free
    lengths, shares = np.zeros((spans, switches)), np.zeros((spans + 1, count, switches))
    start = np.zeros(switches)
    for i in range(free):
        shares[0, i, first + i] = 1
    for span in range(spans):
        step_s, slopes = day.times_s[span + 1] - day.times_s[span], day.slopes[span]
        late = _lateness(slopes, step_s)
        before, after, ending = shares[span], shares[span + 1], day.endings[span]
        for i in range(count):
            for n in range(switches):
                after[i, n] = before[i, n]
                for j in range(count):
                    after[i, n] += (1 - late) * step_s * slopes[i, j] * before[j, n]
        _damped(slopes, late * step_s, after)
        for n in range(switches):
            lengths[span, n] = (ending == SWITCH + n) - start[n]
            if ending < CLOCK and day.last[span, -2 - ending] != 0:
                lengths[span, n] = -after[-2 - ending, n] / day.last[span, -2 - ending]
            start[n] += lengths[span, n]
            for i in range(count):
                after[i, n] += day.last[span, i] * lengths[span, n]
    return lengths, shares
