"""Makes a timetable into a plan: its times rounded, and its own file replayed in EPANET at a fine step."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lbo_core.model.networks import Layout
from lbo_core.model.notice import Notice, notice
from lbo_core.model.units import Floats
from lbo_core.scheduling.costs import costing
from lbo_core.scheduling.days import day_of
from lbo_core.scheduling.descent import SHORTEST_S, Descent, Point
from lbo_core.scheduling.epanet.inp import Inp
from lbo_core.scheduling.problem import Limits, Runner
from lbo_core.scheduling.replay import Run, failures, replayed
from lbo_core.scheduling.results import Day, Override, Pumping
from lbo_core.scheduling.search import FEASIBLE
from lbo_core.scheduling.timetable import MINUTES, Timetable

_UNITS_S = (60, 60, 60, 1, 1, 1)  # whole minutes, unless a limit is too close for them
_MOST_REPLAYS = 4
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


def _tightened(limits: Limits, aims: Limits, shares: Sequence[Floats], margins_m: Sequence[Floats]) -> Limits:
    """By a little more than these days missed their aims by."""

    def more(missed: Floats) -> Floats:
        return np.where(missed > 0, 1.2 * np.minimum(missed, 0.05) + 1e-4, 0)

    return Limits(
        limits.floors + more(aims.floors - np.array([each[1:].min(0) for each in shares])),
        limits.tops - more(shares[0][1:].max(0) - aims.tops),
        np.minimum(
            limits.gains + more(aims.gains + shares[0][0] - shares[0][-1]),
            np.maximum(aims.gains, 0.9995 - shares[0][0]),
        ),
        limits.pressures_m + more(-np.array([each.min(initial=0) for each in margins_m])),
    )


def _missed(point: Point) -> tuple[list[Floats], list[Floats]]:
    margins_m = [np.minimum(day.first, day.last)[np.diff(day.times_s) > 0.5, -2] for day in point.days]
    return [day.shares for day in point.days], margins_m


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
        if point is None or (attempt and point.breach > 25 * FEASIBLE):
            break
        timetable = point.timetable
        if (whole := descent.rounded(point, unit_s)) is None:
            continue
        descent.limits, tried = aims, descent.limits
        if descent.breach(whole.days) > FEASIBLE / 4 and attempt < len(_UNITS_S) - 1:
            descent.limits = _tightened(tried, aims, *_missed(whole))
            continue
        found, runs = _replayed(runner, whole.timetable)
        if not found.failures or (replays := replays + 1) == _MOST_REPLAYS or np.isnan(runs[-1].shares).any():
            break
        descent.limits = _tightened(
            tried, aims, [run.shares for run in runs], [run.margins_m for run in runs]
        )
    return found or _replayed(runner, Timetable.of(timetable.grid(), timetable.shares))[0]
