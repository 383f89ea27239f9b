"""Makes a timetable into a plan: its times rounded, and its own file replayed in EPANET at a fine step."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lbo_core.model.networks import Layout
from lbo_core.model.notice import Notice, notice
from lbo_core.model.units import Floats
from lbo_core.scheduling.costs import costing
from lbo_core.scheduling.day_records import Day, Override, Pumping
from lbo_core.scheduling.days import day_of
from lbo_core.scheduling.descent import SHORTEST_S, Descent, Point
from lbo_core.scheduling.epanet.inp import Inp
from lbo_core.scheduling.epanet.kernels import MARGIN
from lbo_core.scheduling.problem import Limits, Problem, Runner
from lbo_core.scheduling.replay import Run, failures, replayed
from lbo_core.scheduling.search import FEASIBLE
from lbo_core.scheduling.timetable import MINUTES, Timetable

# What each attempt rounds the switches to: whole minutes, unless a limit is too close for them.
_UNITS_S = (60, 60, 60, 1, 1, 1)
_MOST_REPLAYS = 4
_HOPELESS_BREACH = 25 * FEASIBLE  # a later attempt that breaks the aims by more ends the proof
_REPLAYABLE_BREACH = FEASIBLE / 4  # a rounded timetable that breaks them by more is mended before any replay
_LASTS_S = 0.5  # the pressure in a shorter span is ignored
# The factor on the price of a limit that a tank has missed. A small tank's water may cost more than its own
# volume says, if a large twin must fill too.
_INSISTENCE = 4
_MATTERS = 0.25  # a pump feeds or draws from a tank if it has over this share of its greatest effect there
_HIGH_SHARE = 0.98  # the least share of a tank at which an override stops its pumps
_FULL_SHARE = 1 - 1e-5


class Proved(NamedTuple):
    """A timetable with the results of its replay in EPANET. It is a plan only if it has no `failures`."""

    timetable: Timetable
    inp: Inp  # as it was replayed, with its controls
    layout: Layout  # with the levels that it starts at
    cost: float
    day: Day
    pumping: Pumping
    overrides: tuple[Override, ...]
    failures: tuple[Notice, ...]


def _reached_quickly(point: Point) -> Limits:
    """The extreme tank levels and pressures that a pump timetable's quick simulations reach, as `Limits`."""
    margins_m = [
        np.minimum(day.first, day.last)[np.diff(day.times_s) > _LASTS_S, MARGIN] for day in point.days
    ]
    shares = point.days[0].shares
    return Limits(
        floors=np.array([day.shares[1:].min(0) for day in point.days]),
        tops=shares[1:].max(0),
        gains=shares[-1] - shares[0],
        pressures_m=np.array([day_margins_m.min(initial=np.inf) for day_margins_m in margins_m]),
    )


def _reached_in_replay(runs: Sequence[Run]) -> Limits:
    """The extreme tank levels and pressures that a pump timetable's EPANET replays reach, as `Limits`.

    They come from the extremes that a replay is judged on, because twin tanks swing within a minute.
    """
    return Limits(
        floors=np.array([run.least_shares.min(0) for run in runs]),
        tops=runs[0].most_shares.max(0),
        gains=runs[0].shares[-1] - runs[0].shares[0],
        pressures_m=np.array([run.margins_m.min() for run in runs]),
    )


def _tightened(limits: Limits, aims: Limits, point: Point, reached: Limits) -> Limits:
    """Tightens the limits on tank levels and pressures wherever what was `reached` missed the `aims`.

    There the next descent's quick run must do better than it did at `point`, by a little more than the
    miss.
    """
    quick = _reached_quickly(point)

    def raised(limit: Floats, kept: Floats, missed: Floats) -> Floats:
        return np.where(missed > 0, np.maximum(limit, kept) + 1.2 * np.minimum(missed, 0.05) + 1e-4, limit)

    under_floors = aims.floors - reached.floors
    over_tops = reached.tops - aims.tops
    short_gains = aims.gains - reached.gains
    has_missed = np.max([*under_floors, over_tops, short_gains], 0) > 0
    room_to_gain = np.maximum(aims.gains, 0.9995 - point.timetable.shares)
    return Limits(
        floors=raised(limits.floors, quick.floors, under_floors),
        tops=-raised(-limits.tops, -quick.tops, over_tops),
        gains=np.minimum(raised(limits.gains, quick.gains, short_gains), room_to_gain),
        pressures_m=raised(limits.pressures_m, quick.pressures_m, aims.pressures_m - reached.pressures_m),
        insistence=limits.insistence * np.where(has_missed, _INSISTENCE, 1),
    )


def _overrides(runner: Runner, runs: Sequence[Run]) -> tuple[Override, ...]:
    """For each tank, the low and high water levels at which its pumps must override the timetable.

    They lie just outside what the plan itself reaches, so that they act only when the day departs from
    it.
    """
    problem = runner.problem
    effects = runner.effects()
    matters = np.abs(effects) > _MATTERS * np.abs(effects).max(1, keepdims=True, initial=1e-9)
    overrides = []
    for place, tank in enumerate(problem.layout.tanks):
        least_share = min(run.least_shares[:, place].min() for run in runs)
        most_share = runs[0].most_shares[:, place].max()
        low_share = max(min(problem.needs.floors[place], least_share), least_share / 2, 0)
        high_share = max(most_share, _HIGH_SHARE)
        low_m, high_m = np.interp([low_share, high_share], tank.shares, tank.levels_m).tolist()
        feeding = tuple(np.flatnonzero(matters[:, place] & (effects[:, place] > 0)).tolist())
        drawing = tuple(np.flatnonzero(matters[:, place] & (effects[:, place] < 0)).tolist())
        overrides.append(Override(low_m, high_m if most_share < _FULL_SHARE else None, feeding, drawing))
    return tuple(overrides)


def _model_of(problem: Problem, timetable: Timetable) -> tuple[Inp, Layout]:
    """The EPANET file and layout of a network with a pump timetable written in as its controls.

    The timetable's starting tank levels are written in too, if they are free.
    """
    layout = problem.layout
    inp = problem.inp.with_controls(timetable.switchings(layout))
    if not problem.free_start:
        return inp, layout
    tanks = tuple(
        replace(tank, start_share=float(share))
        for tank, share in zip(layout.tanks, timetable.shares, strict=True)
    )
    levels = {
        tank.name: float(np.interp(tank.start_share, tank.shares, tank.levels_m)) / layout.metres
        for tank in tanks
    }
    return inp.with_levels(levels), replace(layout, tanks=tanks)


def _first_failures(problem: Problem, layout: Layout, runs: Sequence[Run]) -> tuple[Notice, ...]:
    """Notices of what fails in a pump timetable's EPANET replays, from the first replay with a failure.

    The replay at the day's own demand comes first, and then any with the margin.
    """
    own_demand, *higher_demands = problem.demands
    own_run, *stressed_runs = runs
    if failed := tuple(failures(own_run, layout, problem.needs, closes=True)):
        return failed
    for demand, run in zip(higher_demands, stressed_runs, strict=True):
        if failed := tuple(failures(run, layout, problem.needs, closes=False)):
            margin = demand / own_demand - 1
            return tuple(notice("with_margin", said=failure, share=margin) for failure in failed)
    return ()


def _replayed(runner: Runner, timetable: Timetable) -> tuple[Proved, list[Run]]:
    """Simulates a pump timetable in EPANET at each water demand, and gives the verdict and the runs.

    It replays the timetable's own file.
    """
    problem = runner.problem
    inp, layout = _model_of(problem, timetable)
    runs = [replayed(inp, layout, problem.needs.pressures_m, demand) for demand in problem.demands]
    failed = _first_failures(problem, layout, runs)
    pumping = Pumping(runs[0].kwh, runs[0].kw)
    cost = costing(problem.meters, np.arange(MINUTES), pumping.kwh, pumping.kw, np.ones(MINUTES, bool)).cost
    stressed = runs[-1] if len(runs) > 1 else None
    day = day_of(layout, problem.demands[0], timetable, runs[0], stressed)
    overrides = () if failed else _overrides(runner, runs)
    return Proved(timetable, inp, layout, cost, day, pumping, overrides, failed), runs


def proved(runner: Runner, timetable: Timetable, seed: Sequence[int]) -> Proved:
    """Makes a pump timetable into a checked plan: polishes it, rounds its times and replays it in EPANET.

    Where the rounding or the replay misses a limit, the next attempt aims that much further inside it. If
    no attempt passes, the result has its failures.
    """
    descent = Descent(runner, seed, fine=True)
    aims = runner.limits
    verdict = None
    replays = 0
    timetable = timetable.without_blips(SHORTEST_S / 2)
    for attempt, unit_s in enumerate(_UNITS_S):
        steps, radius_s = (5, 120) if attempt else (12, 300)
        point = descent.descend(timetable, steps, radius_s, least_s=SHORTEST_S, least_gain=3e-5)
        if point is None or (attempt and descent.breach(point.days, aims) > _HOPELESS_BREACH):
            break
        timetable = point.timetable
        if (rounded := descent.rounded(point, unit_s)) is None:
            continue
        is_last = attempt == len(_UNITS_S) - 1
        if descent.breach(rounded.days, aims) > _REPLAYABLE_BREACH and not is_last:
            descent.limits = _tightened(descent.limits, aims, rounded, _reached_quickly(rounded))
            continue
        verdict, runs = _replayed(runner, rounded.timetable)
        replays += 1
        has_stopped_short = np.isnan(runs[-1].shares).any()
        if not verdict.failures or replays == _MOST_REPLAYS or has_stopped_short:
            break
        descent.limits = _tightened(descent.limits, aims, rounded, _reached_in_replay(runs))
    if verdict is None:
        verdict, _ = _replayed(runner, Timetable.of(timetable.grid(), timetable.shares))
    return verdict
