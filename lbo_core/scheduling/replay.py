"""A day of a model under its own controls, by EPANET at a fine step; and what it fails to keep."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lbo_core.model.networks import DAY_S, Layout, Tank
from lbo_core.model.notice import Notice, notice
from lbo_core.model.units import Floats, Ints
from lbo_core.scheduling.engine import Engine
from lbo_core.scheduling.epanet import kernels
from lbo_core.scheduling.epanet import library as en
from lbo_core.scheduling.epanet.inp import Inp
from lbo_core.scheduling.timetable import MINUTES

STEP_S = 10
_LEVEL_TOLERANCE, _EMPTY = 0.003, 2e-4  # in the model's unit of length
_PRESSURE_TOLERANCE_M, _MOST_MADE = 0.001, 0.008


def share_of(tank: Tank, layout: Layout, height: float) -> float:
    """What a small height, in the model's unit, is of the tank."""
    return height * layout.metres / (tank.levels_m[-1] - tank.levels_m[0])


class Needs(NamedTuple):
    """What a day must keep."""

    pressures_m: Mapping[int, float]  # by node
    floors: Floats  # of each tank's share; minus infinity for one that starts empty
    max_starts: int


def floors_of(layout: Layout, share: float, own: Mapping[str, float] | None = None) -> Floats:
    """A tank that starts below its reserve keeps half of what it starts with."""

    def floor(tank: Tank) -> float:
        empty, reserve = share_of(tank, layout, _EMPTY), (own or {}).get(tank.name, share)
        if tank.start_share <= empty:
            return -np.inf
        return max(reserve if tank.start_share > reserve else tank.start_share / 2, empty)

    return np.array([floor(tank) for tank in layout.tanks])


@dataclass(frozen=True)
class Run:
    """One or more days, by minute, in SI."""

    shares: Floats  # of each tank; one row more, for the start
    least_shares: Floats
    most_shares: Floats
    kwh: Floats  # by pump
    kw: Floats
    volumes_m3: Floats
    running_s: Floats
    stalled_s: Floats
    margins_m: Floats  # the least pressure above its need
    margin_nodes: Ints
    unsolved: Floats
    least_m: Floats  # each needy node's least pressure
    made: Floats
    supplied_m3: Floats  # on each day
    ran_s: int
    took_s: float


def replayed(
    inp: Inp,
    layout: Layout,
    pressures_m: Mapping[int, float],
    demand: float,
    days: int = 1,
    step_s: int = STEP_S,
) -> Run:
    engine = Engine(inp, layout, pressures_m)
    project, minutes, tanks = engine.project, days * MINUTES, len(layout.tanks)
    project.set_time(en.STEP, step_s)
    project.set_time(en.RULE_STEP, min(step_s, project.time_s(en.RULE_STEP)))
    engine.set_demand(demand)
    seen = kernels.Record(
        np.vstack([engine.start_shares, np.full((minutes, tanks), np.nan)]),
        np.tile([[np.inf], [-np.inf]], (minutes, 1, tanks)),
        *np.zeros((5, minutes, len(layout.pumps))),
        np.tile([np.inf, 0], (minutes, 1)),
        np.zeros((minutes, 2)),
        np.full(len(pressures_m), np.inf),
        np.zeros(tanks),
        np.zeros(days),
    )  # type: ignore[call-arg]
    kernels.replay(engine.net, 0, seen)  # compiles it, which is no part of the time that it takes
    before = time.monotonic()
    ran_s = kernels.replay(engine.net, days, seen)
    took_s = time.monotonic() - before
    project.close()
    nodes = np.array([*pressures_m, 0])[seen.margins_m[:, 1].astype(int)]
    return Run(
        shares=seen.shares,
        least_shares=seen.extremes[:, 0],
        most_shares=seen.extremes[:, 1],
        kwh=seen.kwh,
        kw=seen.kw,
        volumes_m3=seen.flows * layout.m3_s,
        running_s=seen.running_s,
        stalled_s=seen.stalled_s,
        margins_m=seen.margins_m[:, 0],
        margin_nodes=nodes,
        unsolved=seen.unsolved,
        least_m=seen.least_m + np.array(list(pressures_m.values())),
        made=seen.made,
        supplied_m3=seen.supplied * layout.m3_s,
        ran_s=ran_s,
        took_s=took_s,
    )


def clock(layout: Layout, minute: int) -> str:
    at_s = (layout.start_s + 60 * minute) % DAY_S
    return f"{at_s // 3600:02}:{at_s // 60 % 60:02}"


def _of_tanks(run: Run, layout: Layout, needs: Needs, closes: bool) -> Iterator[Notice]:
    for i, tank in enumerate(layout.tanks):
        least, name = run.least_shares[:, i], tank.name
        empty = least <= share_of(tank, layout, _EMPTY)
        if (empty.any() and np.isfinite(needs.floors[i])) or run.made[i] > _MOST_MADE:
            yield notice("tank_empties", text=name, at=clock(layout, int(empty.argmax())))
        elif (low := least < needs.floors[i]).any():
            yield notice(
                "tank_low",
                text=name,
                at=clock(layout, int(low.argmax())),
                share=float(least.min()),
                reserve=float(needs.floors[i]),
            )
        elif closes and (short := tank.start_share - run.shares[-1, i]) > share_of(
            tank, layout, _LEVEL_TOLERANCE
        ):
            yield notice(
                "tank_ends_low", text=name, at=clock(layout, 0), volume_m3=float(short * tank.volume_m3)
            )
        if tank.overflows and run.made[i] < -_MOST_MADE:
            yield notice("tank_overflows", text=name, at=clock(layout, int(run.most_shares[:, i].argmax())))


def failures(run: Run, layout: Layout, needs: Needs, *, closes: bool) -> Iterator[Notice]:
    """Each with its tank, node or pump, and when. With more demand, a day need not close."""
    unsolved, unmet = run.unsolved.T > 0
    yield from _of_tanks(run, layout, needs, closes)
    if (short := run.margins_m < -_PRESSURE_TOLERANCE_M).any():
        minute = int(short.argmax())
        node = int(run.margin_nodes[minute])
        needed_m, least_m = needs.pressures_m[node], float(run.least_m[list(needs.pressures_m).index(node)])
        said = {"text": layout.nodes[node], "at": clock(layout, minute)}
        if least_m < -100:
            yield notice("node_cut_off", **said)
        else:
            yield notice("pressure_low", **said, pressure_m=least_m, needed_m=needed_m)
    elif unmet.any():
        yield notice("demand_unmet", at=clock(layout, int(unmet.argmax())))
    for p in np.flatnonzero(run.stalled_s.any(0)):
        yield notice(
            "pump_stalls",
            text=layout.pumps[p].name,
            at=clock(layout, int((run.stalled_s[:, p] > 0).argmax())),
        )
    if run.ran_s < 60 * len(run.kwh) or unsolved.any():
        yield notice(
            "not_solved", at=clock(layout, int(unsolved.argmax()) if unsolved.any() else run.ran_s // 60)
        )
