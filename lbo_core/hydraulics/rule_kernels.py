"""The compiled simulator of a rule, its worst case, and the search for its settings.

`run` is the float switch's minute loop with several steps and a timer, jumping between events in whole
millilitres. `worst_cases` follows the lowest level that any phase of the switching cycle can have: that of
pumps which run only while the level is below their start. More demand, less flow or a lower start can
only lower that level, so what holds there holds for every run, and no setting passes by luck.

The three call each other, and so share this file. Many runs at once are quicker by `kernels.run_rule`.
"""

from typing import NamedTuple

import numpy as np

from lbo_core.hydraulics.compiling import compiled
from lbo_core.hydraulics.kernels import HOUR, MINUTES, MODE, PEAK, PERIOD, START, STOP
from lbo_core.model.units import Floats, Ints

NORMAL, FILL, HOLD = range(3)
# A worst case: levels, then the most steps that may run off the peak and in it, on ordinary and K1 days.
LOWEST, LOWEST_K1, MONDAY_LEVEL, STEPS, PEAK_STEPS, STEPS_K1, PEAK_STEPS_K1, HOLDS = range(8)
# Settings, in whole per cent, half hours and steps. Each step's normal and hold start levels follow.
_FILL_TIME, _FILL_STEPS, _OTHERS_BAND, _HOLD_BAND, _FILL_BAND, _STAGGER, _STARTS = range(7)
_K1_MONTH_SHARE = 3 / 12  # of a year's demand charge: one month's, with the overrun's penalty
# Of the cost, for each start a day. Without it, bands are as narrow as the motors allow, to save pennies.
_START_PENALTY = 0.0002
_GOLDEN_RATIO = 0.6180339887


class Week(NamedTuple):
    """Volumes are in mL, and flows in mL a minute."""

    demand: Floats  # working day and weekend, by hour
    periods: Ints  # of each quarter of an hour of a working day
    working_days: int  # the week begins with them
    reserve: float
    volume: float
    margin: float  # an ordinary day's demand may be this share above the forecast
    k1: float


class Task(NamedTuple):
    """What to tune for. Flows and powers have a column for each step, after a zero for "all off"."""

    hard_growth: Floats  # the years that are hardest to supply, then an early one for its demand charge
    hard_flow: Floats
    growth: Floats  # a few runs that stand for the horizon
    flow: Floats
    power_kw: Floats
    billed_kw: Floats
    brl_kw_min: Floats  # by period
    brl_kw_week: float
    peak_brl_kw_week: float  # negative if the peak has no demand charge of its own
    hold_from: int  # quarters of an hour
    hold_until: int
    least_band: int  # per cent
    floor: int  # the lowest start, at which every pump runs whatever the hour


class Sketches(NamedTuple):
    """A task's first settings, by the cap on steps off the peak and in it."""

    settings: Ints
    cost: Floats  # NaN until tried

    @classmethod
    def untried(cls, steps: int) -> "Sketches":
        caps = (steps + 1, steps + 1)
        return cls(np.zeros((*caps, _STARTS + 2 * steps), np.int64), np.full(caps, np.nan))


class _Worst(NamedTuple):
    """A week's worst case: its levels, and the most steps that may run off the peak and in it."""

    lowest: float
    monday: float
    lowest_midnight: float
    steps: int
    peak_steps: int


@compiled
def segments(periods: Ints, fill_from: int, hold_from: int, hold_until: int) -> Ints:
    """Stretches with one demand, mode and price, for a working day and a weekend. Unused ones last 0."""
    found = np.zeros((2, 36, 4), np.int64)
    at = -1
    for quarter in range(96):
        mode = HOLD if hold_from <= quarter < hold_until else FILL if fill_from <= quarter < hold_from else 0
        if quarter % 4 == 0 or mode != found[0, at, MODE] or periods[quarter] != found[0, at, PERIOD]:
            at += 1
            found[0, at, HOUR], found[0, at, MODE] = quarter // 4, mode
            found[0, at, PERIOD] = periods[quarter]
        found[0, at, MINUTES] += 15
    for hour in range(24):
        found[1, hour, HOUR], found[1, hour, MINUTES] = hour, 60
    return found


@compiled
def run(
    week: Week,
    days: Ints,
    bands: Floats,
    growth: float,
    flow: Floats,
    level: float,
    first_day: int,
    last_day: int,
    minutes: Floats,
    trace: Floats,
) -> int:
    """From `first_day`, with the pumps off; days before day 0, a Monday, are a warm-up.

    Adds to `minutes`, by period and steps on, and returns the starts of the step that has most.
    A `trace` that is not empty gets the level and the steps on, after each minute.
    """
    demand, steps, tracing = week.demand, len(flow) - 1, len(trace) > 0
    on, traced, starts = 0, 0, np.zeros(steps, np.int64)
    last_mode, start, stop, pumped = -1, 0.0, 0.0, 0.0  # nothing switches between these two levels
    for day in range(first_day, last_day):
        kind = 0 if day % 7 < week.working_days else 1
        for at in range(days.shape[1]):
            left, mode, hour = float(days[kind, at, MINUTES]), days[kind, at, MODE], days[kind, at, HOUR]
            if left == 0:
                break
            drawn, period = np.rint(demand[kind, hour] * growth), days[kind, at, PERIOD]
            while left:
                level -= drawn
                if mode != last_mode or not start <= level < stop:
                    while on > 0 and level >= bands[mode, on - 1, STOP]:
                        on -= 1
                    while on < steps and level < bands[mode, on, START]:
                        starts[on] += day >= 0
                        on += 1
                    start = bands[mode, on, START] if on < steps else -np.inf
                    stop = bands[mode, on - 1, STOP] if on > 0 else np.inf
                    last_mode, pumped = mode, flow[on]
                gain, more = pumped - drawn, 0.0 if tracing else left - 1
                if not start <= level + more * gain < stop:
                    more = (
                        np.ceil((stop - level) / gain) - 1 if gain > 0 else np.floor((start - level) / gain)
                    )
                level += more * gain + pumped
                left -= more + 1
                if day >= 0:
                    minutes[period, on] += more + 1
                if tracing:
                    trace[traced, 0], trace[traced, 1] = level, on
                    traced += 1
    busiest = 0
    for step in range(steps):
        busiest = max(busiest, starts[step])
    return busiest


@compiled
def _worst_day(
    demand: Floats, days: Ints, kind: int, bands: Floats, growth: float, flow: Floats, level: float
) -> tuple[float, float, int, int]:
    """The level at the end, the lowest, and the most steps that may run off the peak and in it."""
    steps = may_run = len(flow) - 1
    lowest, most, most_in_peak = level, 0, 0
    for at in range(days.shape[1]):
        left, mode = float(days[kind, at, MINUTES]), days[kind, at, MODE]
        if left == 0:
            break
        drawn, before = demand[kind, days[kind, at, HOUR]] * growth, level
        while left > 0:
            on = 0
            while on < steps and bands[mode, on, START] > level:
                on += 1
            if flow[on] > drawn:
                target = bands[mode, on - 1, START]
            else:
                while on < steps and bands[mode, on, START] >= level:
                    on += 1
                if flow[on] >= drawn:  # the step that starts here holds the level
                    break
                target = bands[mode, on, START] if on < steps else -np.inf
            gain = flow[on] - drawn
            if abs(gain) * left <= abs(target - level):
                level += gain * left
                break
            left -= (target - level) / gain
            level = target
        lowest = min(lowest, level)
        # The minute loop judges the level after a minute's demand.
        while may_run > 0 and before - drawn >= bands[mode, may_run - 1, STOP]:
            may_run -= 1
        while may_run < steps and min(before, level) - drawn < bands[mode, may_run, START]:
            may_run += 1
        if days[kind, at, PERIOD] == PEAK:
            most_in_peak = max(most_in_peak, may_run)
        else:
            most = max(most, may_run)
    return level, lowest, most, most_in_peak


@compiled
def _worst_week(week: Week, days: Ints, bands: Floats, growth: float, flow: Floats) -> _Worst:
    """The week after one that began at the reserve. If it keeps the reserve, every later week does."""
    demand, level, result = week.demand, week.reserve, (0.0, 0.0, 0, 0)
    monday = midnight = lowest = np.inf
    most = most_in_peak = 0
    began, results = [np.nan] * 7, [result] * 7
    for day in range(-7, 7):
        at = day % 7
        if level != began[at]:  # most days repeat the one a week before, or the one before
            if level != began[at - 1] or at in (0, week.working_days):
                result = _worst_day(demand, days, int(at >= week.working_days), bands, growth, flow, level)
            began[at], results[at] = level, result
        result = results[at]
        if day >= 0:
            monday = level if day == 0 else monday
            midnight, lowest = min(midnight, level), min(lowest, level, result[1])
            most, most_in_peak = max(most, result[2]), max(most_in_peak, result[3])
        level = result[0]
    return _Worst(lowest, monday, midnight, most, most_in_peak)


@compiled
def _after_k1(
    week: Week, days: Ints, bands: Floats, growth: float, flow: Floats, ordinary: _Worst
) -> tuple[float, int, int]:
    """The lowest level and the most steps, from a K1 day at the lowest midnight until the level recovers."""
    demand, level = week.demand, ordinary.lowest_midnight
    if week.margin > 0:  # the K1 day takes the margin's place
        level = _worst_week(week, days, bands, growth, flow).lowest_midnight
    lowest, most, most_in_peak, highest = min(level, ordinary.lowest), 0, 0, 0.0
    for day in range(6):
        began, level = level, np.inf
        for kind in range(1 if week.working_days == 7 else 2):
            result = _worst_day(
                demand, days, kind, bands, growth * (week.k1 if day == 0 else 1.0), flow, began
            )
            level, lowest = min(level, result[0]), min(lowest, result[1])
            most, most_in_peak = max(most, result[2]), max(most_in_peak, result[3])
        if level >= began:
            break
    for hour in range(24):
        highest = max(highest, demand[0, hour], demand[1, hour])
    return lowest - highest * growth * max(week.k1, 1 + week.margin), most, most_in_peak


@compiled
def worst_cases(week: Week, days: Ints, bands: Floats, growth: Floats, flow: Floats, with_k1: bool) -> Floats:
    """A row for each year. It holds if ordinary days keep the reserve, and no K1 day empties the tank."""
    found = np.zeros((len(growth), HOLDS + 1))
    for year in range(len(growth)):
        row, worst = found[year], _worst_week(week, days, bands, growth[year] * (1 + week.margin), flow[year])
        row[LOWEST], row[MONDAY_LEVEL] = worst.lowest, worst.monday
        row[STEPS], row[PEAK_STEPS] = worst.steps, worst.peak_steps
        if with_k1:
            row[LOWEST_K1], row[STEPS_K1], row[PEAK_STEPS_K1] = _after_k1(
                week, days, bands, growth[year], flow[year], worst
            )
            row[HOLDS] = worst.lowest >= week.reserve - 1 and row[LOWEST_K1] >= 0
    return found


@compiled
def laid_out(week: Week, task: Task, x: Ints) -> tuple[Floats, int]:
    """From settings to bands in per cent, by mode and step, and the quarter at which filling begins."""
    steps = (len(x) - _STARTS) // 2
    bands, reserve = np.empty((3, steps, 2)), np.ceil(100 * week.reserve / week.volume - 1e-6)
    for mode in (NORMAL, HOLD):
        start, stop = 100.0 - task.least_band, 100.0
        for step in range(steps):
            start = min(start, x[_STARTS + step + (steps if mode == HOLD else 0)])
            if mode == HOLD or step > 0:
                stop = min(stop, max(start + x[_HOLD_BAND if mode == HOLD else _OTHERS_BAND], reserve))
            bands[mode, step, START], bands[mode, step, STOP] = start, stop
    for step in range(steps):
        top = 100.0 - step * x[_STAGGER] if step < x[_FILL_STEPS] else 0.0
        bands[FILL, step, START] = max(top - x[_FILL_BAND], bands[NORMAL, step, START])
        bands[FILL, step, STOP] = max(top, bands[NORMAL, step, STOP])
    # Under an hour, filling and holding could each add a start within one clock hour.
    return bands, max(task.hold_from - 2 * (x[_FILL_TIME] + (x[_FILL_TIME] > 0)), 0)


@compiled
def _tested(week: Week, task: Task, x: Ints) -> tuple[float, float, Floats, Ints]:
    """A week's demand charge, infinite if supply fails; then Monday's level, the bands and the days."""
    bands, fill_from = laid_out(week, task, x)
    for mode in range(3):
        for step in range(bands.shape[1]):
            for edge in range(2):
                bands[mode, step, edge] = np.rint(bands[mode, step, edge] * week.volume / 100)
    days = segments(week.periods, fill_from, task.hold_from, task.hold_until)
    years, cost, level = len(task.hard_growth), 0.0, 0.0
    for year in range(years):
        growth, flow = task.hard_growth[year], task.hard_flow[year]
        worst = _worst_week(week, days, bands, growth * (1 + week.margin), flow)
        if worst.lowest < week.reserve - 1:
            return np.inf, level, bands, days
        lowest_k1, steps_k1, peak_steps_k1 = _after_k1(week, days, bands, growth, flow, worst)
        if lowest_k1 < 0:
            return np.inf, level, bands, days
        level = worst.monday
        kw, peak_kw = task.billed_kw[worst.steps], task.billed_kw[worst.peak_steps]
        kw += _K1_MONTH_SHARE * max(task.billed_kw[steps_k1] - kw, 0)
        peak_kw += _K1_MONTH_SHARE * max(task.billed_kw[peak_steps_k1] - peak_kw, 0)
        if task.peak_brl_kw_week < 0:
            cost += task.brl_kw_week * max(kw, peak_kw) / years
        else:
            cost += (task.brl_kw_week * kw + task.peak_brl_kw_week * peak_kw) / years
    return cost, level, bands, days


@compiled
def _cost(week: Week, task: Task, x: Ints) -> float:
    """A week's cost at linear prices, to steer by."""
    cost, level, bands, days = _tested(week, task, x)
    if cost == np.inf:
        return cost
    runs, steps, all_starts, needed = len(task.growth), bands.shape[1], 0, 0.0
    for hour in range(24):
        needed += week.working_days * week.demand[0, hour] + (7 - week.working_days) * week.demand[1, hour]
    no_trace = np.empty((0, 2))
    for i in range(runs):
        phase = (i + 1) * _GOLDEN_RATIO % 1 * (week.volume - bands[NORMAL, 0, START])
        minutes, first = np.zeros((3, steps + 1)), min(level + phase, week.volume)
        all_starts += run(week, days, bands, task.growth[i], task.flow[i], first, -1, 7, minutes, no_trace)
        minutes[0, 1] += 1e-6  # a vast reservoir may see no pumping in a week
        spent = pumped = 0.0
        for period in range(3):
            for on in range(1, steps + 1):
                spent += minutes[period, on] * task.power_kw[i, on] * task.brl_kw_min[period]
                pumped += minutes[period, on] * task.flow[i, on]
        cost += spent * 60 * needed * task.growth[i] / pumped / runs  # a level that ends low is no saving
    return float(cost * (1 + _START_PENALTY * all_starts / 7 / runs))


@compiled
def _lower(week: Week, task: Task, x: Ints, at: int, charge: float) -> None:
    """Takes one start level as low as supply allows, with no more than this demand charge."""
    fails, holds = task.floor - 1, x[at]
    x[at] = task.floor  # often enough, it goes all the way
    while holds - fails > 1:
        if _tested(week, task, x)[0] <= charge:
            holds = x[at]
        else:
            fails = x[at]
        x[at] = (holds + fails) // 2
    x[at] = holds


@compiled
def _descend(week: Week, task: Task, x: Ints, cost: float, at: int, stride: int) -> float:
    """Moves one setting by `stride`, down or else up, for as long as that is cheaper."""
    low, high = task.floor, 100 - task.least_band
    if at == _FILL_TIME:
        low, high = 0, task.hold_from // 2
    elif at in (_FILL_STEPS, _STAGGER):
        low, high = int(at == _FILL_STEPS), (len(x) - _STARTS) // 2
    elif at < _STARTS:
        low, high = task.least_band, 60
    for move in (-stride, stride):
        first = x[at]
        while True:
            before = x[at]
            x[at] = min(max(before + move, low), high)
            tried = _cost(week, task, x) if x[at] != before else np.inf
            if not tried < cost:
                x[at] = before
                break
            cost = tried
        if x[at] != first:
            break
    return cost


@compiled
def _sketch(week: Week, task: Task, x: Ints, charge: float) -> float:
    """From safe settings: the hold and the later steps as low as supply allows, then a time to fill."""
    steps, holds = (len(x) - _STARTS) // 2, task.hold_from < task.hold_until
    for step in range(steps if holds else 0):
        at = _STARTS + steps + step
        x[at] = min(x[at], x[at - 1]) if step else x[at]
        _lower(week, task, x, at, charge)
    for at in range(_STARTS + 1, _STARTS + steps):
        x[at] = min(x[at], x[at - 1])
        _lower(week, task, x, at, charge)
    cost = _cost(week, task, x)
    for stride in (12, 4):
        cost = _descend(week, task, x, cost, _FILL_TIME if holds else _STARTS, stride)
    return cost


@compiled
def first_settings(week: Week, task: Task, tried: Sketches, thorough: bool) -> tuple[Ints, float]:
    """The best sketch for each cap on pumps off the peak and in it, or only for the least and the most.

    Adds to those already `tried` for this task.
    """
    steps, top = task.flow.shape[1] - 1, 100 - task.least_band
    best, best_cost = tried.settings[0, 0], np.inf
    for most in range(1, steps + 1):
        if best_cost < np.inf and most < steps and not thorough:
            continue
        least_tried = False
        for held in range(0 if task.hold_from < task.hold_until else most, most + 1):
            if least_tried and held < most and not thorough:
                continue
            x = tried.settings[most, held]
            if np.isnan(tried.cost[most, held]):
                x[_FILL_TIME], x[_FILL_STEPS], x[_STAGGER] = task.hold_from // 2, most, 1
                x[_OTHERS_BAND] = x[_HOLD_BAND] = x[_FILL_BAND] = task.least_band
                for step in range(steps):
                    x[_STARTS + step] = max(top - step, task.floor) if step < most else task.floor
                    x[_STARTS + steps + step] = top if step < held else task.floor
                charge = _tested(week, task, x)[0] if top >= task.floor else np.inf
                tried.cost[most, held] = charge if charge == np.inf else _sketch(week, task, x, charge)
                if charge == np.inf:
                    continue
            least_tried = True
            if tried.cost[most, held] < best_cost:
                best, best_cost = x, tried.cost[most, held]
            if held == 0 and not thorough:  # little beats no pumping in the peak
                break
    return best, best_cost


@compiled
def polished(week: Week, task: Task, first: Ints, cost: float) -> tuple[Ints, float]:
    """A pattern search over every setting."""
    x, steps, holds = first.copy(), (len(first) - _STARTS) // 2, task.hold_from < task.hold_until
    # A wider band for the lead needs an earlier fill, which moving one setting at a time would never find.
    for lead in (85, 70, 50):
        other = first.copy()
        other[_STARTS], other[_FILL_TIME] = max(min(lead, first[_STARTS]), task.floor), task.hold_from // 2
        other_cost = _cost(week, task, other) if holds else np.inf
        if other_cost == np.inf:
            break
        for stride in (12, 4):
            other_cost = _descend(week, task, other, other_cost, _FILL_TIME, stride)
        if other_cost < cost:
            x, cost = other, other_cost
    for stride in (8, 3, 1):
        for at in range(len(x)):
            timed = at >= _STARTS + steps or (at < _STARTS and at != _OTHERS_BAND)
            of_steps = at in (_FILL_STEPS, _STAGGER)
            if (timed and not holds) or (steps == 1 and (of_steps or at == _OTHERS_BAND)):
                continue
            if not of_steps or stride == 1:
                cost = _descend(week, task, x, cost, at, stride)
    return x, cost
