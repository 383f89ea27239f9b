"""Fine runs as days to show and to bill: a plan's, and the model's own."""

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

_WEEK, _WEEKS_STEP_S = 7, 60
_NOT_SERVED = ("not_solved", "tank_empties", "node_cut_off")


def day_of(
    layout: Layout, demand: float, timetable: Timetable, run: Run, stressed: Run | None, weight: float = 1
) -> Day:
    """The run's first day, with its totals times `weight`."""

    def series(values: Floats) -> tuple[tuple[float, ...], ...]:
        return tuple(map(tuple, values[: MINUTES + 1 : SAMPLE_MIN].T.round(4).tolist()))

    totals = zip(weight * run.kwh.sum(0), weight * run.volumes_m3.sum(0), strict=True)
    spare_m = run.margins_m[:MINUTES].reshape(-1, SAMPLE_MIN).min(1) if len(run.least_m) else np.zeros(0)
    return Day(
        demand,
        tuple(
            PumpDay(timetable.runs_s(p, layout.start_s), float(kwh), float(m3))
            for p, (kwh, m3) in enumerate(totals)
        ),
        series(run.shares),
        series(stressed.shares) if stressed else (),
        tuple(spare_m.round(2).tolist()),
        tuple(run.least_m.round(2).tolist()),
    )


class Today(NamedTuple):
    """The model under its own controls. With no `day`, `failures` say why it cannot stand for today."""

    day: Day | None
    pumping: Pumping | None
    grid: Bools
    failures: tuple[Notice, ...]
    took_s: float  # for about as many steps as a plan's replay has


def today_of(inp: Inp, layout: Layout, pressures_m: Mapping[int, float], demand: float) -> Today:
    """The mean of a week of its first day; or that day alone, if it cannot be repeated so often.

    Water that it takes from storage, or leaves there, is costed as the rest is.
    """
    needs, failed = Needs(pressures_m, floors_of(layout, 0), MINUTES), tuple[Notice, ...]()
    took_s = 0.0
    for days in (_WEEK, 1):
        run = replayed(inp, layout, pressures_m, demand, days, _WEEKS_STEP_S)
        took_s = max(took_s, run.took_s)
        grid = run.running_s[:MINUTES].T > 0
        # A step or two that do not converge change no total.
        solved = run.ran_s == days * DAY_S and (run.unsolved[:, 0] > 0).mean() < 0.01
        found = failures(run, layout, needs, closes=False)
        failed = tuple(f for f in found if f.code in _NOT_SERVED and not (solved and f.code == "not_solved"))
        if failed:
            continue
        stored_m3 = (run.shares[-1] - run.shares[0]) @ [tank.volume_m3 for tank in layout.tanks]
        supplied_m3 = run.supplied_m3.sum()
        weight = (1 - stored_m3 / supplied_m3 if supplied_m3 > 2 * abs(stored_m3) else 1) / days
        kwh, kw = (each.reshape(days, MINUTES, -1) for each in (run.kwh, run.kw))
        day = day_of(layout, demand, Timetable.of(grid, run.shares[0]), run, None, weight)
        return Today(day, Pumping(weight * kwh.sum(0), kw.max(0)), grid, (), took_s)
    return Today(None, None, grid, failed, took_s)
