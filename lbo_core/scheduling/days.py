"""Turns EPANET's replays into days to show and to bill: a plan's day, and the model's own day of today."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lbo_core.model.networks import DAY_S, Layout
from lbo_core.model.notice import Notice
from lbo_core.model.units import Bools, Floats
from lbo_core.scheduling.day_records import SAMPLE_MIN, Day, PumpDay, Pumping
from lbo_core.scheduling.epanet.inp import Inp
from lbo_core.scheduling.replay import Needs, Run, failures, floors_of, replayed
from lbo_core.scheduling.timetable import MINUTES, Timetable

_WEEK_DAYS = 7
_TODAYS_STEP_S = 60
_MOST_UNSOLVED = 0.01  # of the minutes: a step or two that do not converge change no total
_NOT_SERVED = ("not_solved", "tank_empties", "node_cut_off")


def _sampled(shares: Floats) -> tuple[tuple[float, ...], ...]:
    """How full each tank is, as a share, every `SAMPLE_MIN` minutes of the first day."""
    return tuple(map(tuple, shares[: MINUTES + 1 : SAMPLE_MIN].T.round(4).tolist()))


def day_of(
    layout: Layout, demand: float, timetable: Timetable, run: Run, stressed: Run | None, weight: float = 1
) -> Day:
    """Builds the `Day` record of pump runs, tank levels and pressures from an EPANET simulation.

    It has the series of the first day, and the totals times `weight`. `stressed` is the replay with the
    margin on demand, if there is one.
    """
    totals = zip(weight * run.kwh.sum(0), weight * run.volumes_m3.sum(0), strict=True)
    pumps = tuple(
        PumpDay(timetable.runs_s(pump, layout.start_s), float(energy_kwh), float(volume_m3))
        for pump, (energy_kwh, volume_m3) in enumerate(totals)
    )
    spare_m = run.margins_m[:MINUTES].reshape(-1, SAMPLE_MIN).min(1) if len(run.least_m) else np.zeros(0)
    return Day(
        demand=demand,
        pumps=pumps,
        shares=_sampled(run.shares),
        stressed_shares=_sampled(stressed.shares) if stressed else (),
        spare_m=tuple(spare_m.round(2).tolist()),
        least_m=tuple(run.least_m.round(2).tolist()),
    )


class Today(NamedTuple):
    """How a network runs today, under its model's own controls.

    If there is no `day`, the `failures` say why the model cannot stand for today.
    """

    day: Day | None
    pumping: Pumping | None
    grid: Bools
    failures: tuple[Notice, ...]
    took_s: float  # for about as many steps as a plan's replay has


def _supply_failures(run: Run, layout: Layout, needs: Needs, days: int) -> tuple[Notice, ...]:
    """Notices of the supply failures so grave that an EPANET simulation cannot represent today's pumping."""
    is_solved = run.ran_s == days * DAY_S and run.unsolved.mean() < _MOST_UNSOLVED
    return tuple(
        failure
        for failure in failures(run, layout, needs, closes=False)
        if failure.code in _NOT_SERVED and not (is_solved and failure.code == "not_solved")
    )


def _storage_correction(run: Run, layout: Layout) -> float:
    """The factor on a replay's pumping that would leave its tanks as they began: 1 − stored/supplied.

    It is 1 if the change in storage is half of the supply or more.
    """
    stored_m3 = (run.shares[-1] - run.shares[0]) @ [tank.volume_m3 for tank in layout.tanks]
    supplied_m3 = run.supplied_m3.sum()
    return float(1 - stored_m3 / supplied_m3) if supplied_m3 > 2 * abs(stored_m3) else 1.0


def today_of(inp: Inp, layout: Layout, pressures_m: Mapping[int, float], demand: float) -> Today:
    """Runs a model under its own controls, to find how it pumps today.

    The result is the mean of its first day repeated for a week; or that day alone, if it cannot be repeated
    so often. Water that it takes from storage, or leaves there, is costed as the rest is.
    """
    needs = Needs(pressures_m, floors_of(layout, 0), max_starts=MINUTES)
    took_s = 0.0
    for days in (_WEEK_DAYS, 1):
        run = replayed(inp, layout, pressures_m, demand, days, _TODAYS_STEP_S)
        took_s = max(took_s, run.took_s)
        grid = run.running_s[:MINUTES].T > 0
        failed = _supply_failures(run, layout, needs, days)
        if failed:
            continue
        weight = _storage_correction(run, layout) / days
        kwh = run.kwh.reshape(days, MINUTES, -1)
        kw = run.kw.reshape(days, MINUTES, -1)
        day = day_of(layout, demand, Timetable.of(grid, run.shares[0]), run, None, weight)
        return Today(day, Pumping(weight * kwh.sum(0), kw.max(0)), grid, (), took_s)
    return Today(None, None, grid, failed, took_s)
