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
from lbo_core.scheduling.problem import Limits, Runner
from lbo_core.scheduling.replay import Run, failures, replayed
from lbo_core.scheduling.search import FEASIBLE
from lbo_core.scheduling.timetable import MINUTES, Timetable

_UNITS_S = (60, 60, 60, 1, 1, 1)  # whole minutes, unless a limit is too close for them
_MOST_REPLAYS = 4
_INSISTENCE = 4  # a small tank's water may cost more than its own volume says, if a large twin must fill too
_MATTERS = 0.25  # of a pump's greatest effect on any tank
_HIGH_SHARE = 0.98


class Proved(NamedTuple):
    """With `failures`, it is no plan."""

    timetable: Timetable
    inp: Inp  # as it was replayed, with its controls
    layout: Layout  # with the levels that it starts at
    cost: float
    day: Day
    pumping: Pumping
    overrides: tuple[Override, ...]
    failures: tuple[Notice, ...]


def _reached_quickly(point: Point) -> Limits:
    """The tightest limits that a quick run keeps."""
    margins_m = [np.minimum(day.first, day.last)[np.diff(day.times_s) > 0.5, -2] for day in point.days]
    shares = point.days[0].shares
    return Limits(
        np.array([day.shares[1:].min(0) for day in point.days]),
        shares[1:].max(0),
        shares[-1] - shares[0],
        np.array([each.min(initial=np.inf) for each in margins_m]),
    )


def _reached_in_replay(runs: Sequence[Run]) -> Limits:
    """The same for a replay, by the extremes that it is judged on: twin tanks swing within a minute."""
    return Limits(
        np.array([run.least_shares.min(0) for run in runs]),
        runs[0].most_shares.max(0),
        runs[0].shares[-1] - runs[0].shares[0],
        np.array([run.margins_m.min() for run in runs]),
    )


def _tightened(limits: Limits, aims: Limits, point: Point, reached: Limits) -> Limits:
    """Where an aim was missed, the quick run must do better than it did, by a little more than that."""
    quick = _reached_quickly(point)

    def raised(limit: Floats, kept: Floats, missed: Floats) -> Floats:
        return np.where(missed > 0, np.maximum(limit, kept) + 1.2 * np.minimum(missed, 0.05) + 1e-4, limit)

    low, high, short = aims.floors - reached.floors, reached.tops - aims.tops, aims.gains - reached.gains
    room = np.maximum(aims.gains, 0.9995 - point.timetable.shares)
    return Limits(
        raised(limits.floors, quick.floors, low),
        -raised(-limits.tops, -quick.tops, high),
        np.minimum(raised(limits.gains, quick.gains, short), room),
        raised(limits.pressures_m, quick.pressures_m, aims.pressures_m - reached.pressures_m),
        limits.insistence * np.where(np.max([*low, high, short], 0) > 0, _INSISTENCE, 1),
    )


def _overrides(runner: Runner, runs: Sequence[Run]) -> tuple[Override, ...]:
    """Just outside what the plan itself reaches, so that they act only when the day departs from it."""
    problem, effects, found = runner.problem, runner.effects(), []
    matter = np.abs(effects) > _MATTERS * np.abs(effects).max(1, keepdims=True, initial=1e-9)
    for i, tank in enumerate(problem.layout.tanks):
        least, most = min(run.least_shares[:, i].min() for run in runs), runs[0].most_shares[:, i].max()
        low = max(min(problem.needs.floors[i], least), least / 2, 0)
        low_m, high_m = np.interp([low, max(most, _HIGH_SHARE)], tank.shares, tank.levels_m).tolist()
        feeding, drawing = (
            tuple(np.flatnonzero(matter[:, i] & (sign * effects[:, i] > 0)).tolist()) for sign in (1, -1)
        )
        found.append(Override(low_m, high_m if most < 1 - 1e-5 else None, feeding, drawing))
    return tuple(found)


def _replayed(runner: Runner, timetable: Timetable) -> tuple[Proved, list[Run]]:
    problem, layout, needs = runner.problem, runner.problem.layout, runner.problem.needs
    inp = problem.inp.with_controls(timetable.switchings(layout))
    if problem.free_start:
        tanks = [
            replace(tank, start_share=float(share))
            for tank, share in zip(layout.tanks, timetable.shares, strict=True)
        ]
        levels = {
            t.name: float(np.interp(t.start_share, t.shares, t.levels_m)) / layout.metres for t in tanks
        }
        inp, layout = inp.with_levels(levels), replace(layout, tanks=tuple(tanks))
    runs = [replayed(inp, layout, needs.pressures_m, demand) for demand in problem.demands]
    failed = list(failures(runs[0], layout, needs, closes=True))
    for demand, run in zip(problem.demands[1:], runs[1:], strict=True):
        stressed = failures(run, layout, needs, closes=False) if not failed else ()
        failed += (
            notice("with_margin", said=each, share=demand / problem.demands[0] - 1) for each in stressed
        )
    pumping = Pumping(runs[0].kwh, runs[0].kw)
    cost = costing(problem.meters, np.arange(MINUTES), *pumping, np.ones(MINUTES, bool)).cost
    day = day_of(layout, problem.demands[0], timetable, runs[0], runs[-1] if runs[1:] else None)
    return Proved(
        timetable, inp, layout, cost, day, pumping, () if failed else _overrides(runner, runs), tuple(failed)
    ), runs


def proved(runner: Runner, timetable: Timetable, seed: Sequence[int]) -> Proved:
    """Where rounding or the replay misses a limit, the descent aims that much further inside it."""
    descent, aims, found, replays = Descent(runner, seed, fine=True), runner.limits, None, 0
    timetable = timetable.without_blips(SHORTEST_S / 2)
    for attempt, unit_s in enumerate(_UNITS_S):
        point = descent.descend(
            timetable, 5 if attempt else 12, 120 if attempt else 300, least_s=SHORTEST_S, gain=3e-5
        )
        if point is None or (attempt and descent.breach(point.days, aims) > 25 * FEASIBLE):
            break
        timetable = point.timetable
        if (whole := descent.rounded(point, unit_s)) is None:
            continue
        if descent.breach(whole.days, aims) > FEASIBLE / 4 and attempt < len(_UNITS_S) - 1:
            descent.limits = _tightened(descent.limits, aims, whole, _reached_quickly(whole))
            continue
        found, runs = _replayed(runner, whole.timetable)
        if not found.failures or (replays := replays + 1) == _MOST_REPLAYS or np.isnan(runs[-1].shares).any():
            break
        descent.limits = _tightened(descent.limits, aims, whole, _reached_in_replay(runs))
    return found or _replayed(runner, Timetable.of(timetable.grid(), timetable.shares))[0]
