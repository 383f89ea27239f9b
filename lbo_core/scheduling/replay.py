"""Replays a model under its own controls in EPANET, at a fine step, and says which needs it fails to keep."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lbo_core.model.networks import DAY_S, Layout, Tank
from lbo_core.model.notice import Notice, notice
from lbo_core.model.units import Bools, Floats, Ints
from lbo_core.scheduling.engine import Engine
from lbo_core.scheduling.epanet import kernels
from lbo_core.scheduling.epanet import library as en
from lbo_core.scheduling.epanet.inp import Inp
from lbo_core.scheduling.timetable import MINUTES

STEP_S = 10  # of EPANET, in the replay of a plan
# These two heights are in the model's unit of length.
_LEVEL_TOLERANCE = 0.003  # a tank may end the day this far below its start
_EMPTY = 2e-4  # a tank with no more water than this is empty
_PRESSURE_TOLERANCE_M = 0.001
_CUT_OFF_M = -100  # a node with a lower pressure is cut off from every source
_MOST_MADE = 0.008  # a tank that gains a greater share from nowhere ran dry, and one that loses it overflowed


def share_of(tank: Tank, layout: Layout, height: float) -> float:
    """A small height, in the model's unit of length, as a share of a tank's useful height."""
    return height * layout.metres / (tank.levels_m[-1] - tank.levels_m[0])


class Needs(NamedTuple):
    """The pressures, the tank levels and the limit on starts that a day must keep."""

    pressures_m: Mapping[int, float]  # by node
    floors: Floats  # of each tank's share; minus infinity for one that starts empty
    max_starts: int


def floors_of(layout: Layout, share: float, tank_reserves: Mapping[str, float] | None = None) -> Floats:
    """The least share that each tank must keep: its own reserve if it has one, and otherwise `share`.

    A tank that starts below its reserve keeps half of what it starts with. One that starts empty has no
    floor, which is written as minus infinity.
    """

    def floor(tank: Tank) -> float:
        empty_share = share_of(tank, layout, _EMPTY)
        if tank.start_share <= empty_share:
            return -np.inf
        reserve = (tank_reserves or {}).get(tank.name, share)
        return max(reserve if tank.start_share > reserve else tank.start_share / 2, empty_share)

    return np.array([floor(tank) for tank in layout.tanks])


@dataclass(frozen=True)
class Run:
    """What a replay of one or more days gave, by minute and in SI units."""

    shares: Floats  # of each tank; one row more, for the start
    least_shares: Floats
    most_shares: Floats
    kwh: Floats  # by pump
    kw: Floats
    volumes_m3: Floats
    running_s: Floats
    stalled_s: Floats
    margins_m: Floats  # the least pressure above its need
    margin_nodes: Ints  # where that was
    unsolved: Bools  # a step did not converge
    unmet: Bools  # a step did not meet the demand
    least_m: Floats  # each needy node's least pressure
    made: Floats  # by tank, over the whole run: the share that came from nowhere
    supplied_m3: Floats  # on each day
    ran_s: int  # of the model's time, before it ended or EPANET stopped
    took_s: float  # of the computer's time


def _empty_record(engine: Engine, days: int) -> kernels.Record:
    """Allocates the arrays in which an EPANET simulation of this many days records its results."""
    minutes = days * MINUTES
    tanks = len(engine.layout.tanks)
    by_pump = (minutes, len(engine.layout.pumps))
    return kernels.Record(
        shares=np.vstack([engine.start_shares, np.full((minutes, tanks), np.nan)]),
        extremes=np.tile([[np.inf], [-np.inf]], (minutes, 1, tanks)),
        kwh=np.zeros(by_pump),
        kw=np.zeros(by_pump),
        flows=np.zeros(by_pump),
        running_s=np.zeros(by_pump),
        stalled_s=np.zeros(by_pump),
        margins_m=np.tile([np.inf, 0], (minutes, 1)),
        unsolved=np.zeros((minutes, 2)),
        least_m=np.full(len(engine.net.nodes), np.inf),
        made=np.zeros(tanks),
        supplied=np.zeros(days),
    )


def replayed(
    inp: Inp,
    layout: Layout,
    pressures_m: Mapping[int, float],
    demand: float,
    days: int = 1,
    step_s: int = STEP_S,
) -> Run:
    """Runs a model's first day in EPANET so many times, under its own controls and at this demand."""
    engine = Engine(inp, layout, pressures_m)
    project = engine.project
    project.set_time(en.STEP, step_s)
    project.set_time(en.RULE_STEP, min(step_s, project.time_s(en.RULE_STEP)))
    engine.set_demand(demand)
    record = _empty_record(engine, days)
    kernels.replay(engine.net, 0, record)  # compiles it, which is no part of the time that it takes
    began = time.monotonic()
    ran_s = kernels.replay(engine.net, days, record)
    took_s = time.monotonic() - began
    project.close()

    least_shares, most_shares = record.extremes.swapaxes(0, 1)
    margins_m, margin_places = record.margins_m.T
    unsolved, unmet = record.unsolved.T > 0
    nodes = np.array([*pressures_m, 0])  # the 0 stands in if no node needs a pressure
    return Run(
        shares=record.shares,
        least_shares=least_shares,
        most_shares=most_shares,
        kwh=record.kwh,
        kw=record.kw,
        volumes_m3=record.flows * layout.m3_s,
        running_s=record.running_s,
        stalled_s=record.stalled_s,
        margins_m=margins_m,
        margin_nodes=nodes[margin_places.astype(int)],
        unsolved=unsolved,
        unmet=unmet,
        least_m=record.least_m + np.array(list(pressures_m.values())),
        made=record.made,
        supplied_m3=record.supplied * layout.m3_s,
        ran_s=ran_s,
        took_s=took_s,
    )


def clock(layout: Layout, minute: int) -> str:
    """The time by the clock, as HH:MM, at a minute of the model's day."""
    at_s = (layout.start_s + 60 * minute) % DAY_S
    return f"{at_s // 3600:02}:{at_s // 60 % 60:02}"


def _first_time(layout: Layout, happens: Bools) -> str:
    """The time by the clock of the first minute in which something happens."""
    return clock(layout, int(happens.argmax()))


def _tank_failures(run: Run, layout: Layout, needs: Needs, closes: bool) -> Iterator[Notice]:
    """A notice for each tank that empties, goes under its reserve, ends the day low or overflows."""
    for place, tank in enumerate(layout.tanks):
        least_shares = run.least_shares[:, place]
        floor = needs.floors[place]
        is_empty = least_shares <= share_of(tank, layout, _EMPTY)
        is_low = least_shares < floor
        lost_share = tank.start_share - run.shares[-1, place]
        if (is_empty.any() and np.isfinite(floor)) or run.made[place] > _MOST_MADE:
            yield notice("tank_empties", text=tank.name, at=_first_time(layout, is_empty))
        elif is_low.any():
            yield notice(
                "tank_low",
                text=tank.name,
                at=_first_time(layout, is_low),
                share=float(least_shares.min()),
                reserve=float(floor),
            )
        elif closes and lost_share > share_of(tank, layout, _LEVEL_TOLERANCE):
            lost_m3 = float(lost_share * tank.volume_m3)
            yield notice("tank_ends_low", text=tank.name, at=clock(layout, 0), volume_m3=lost_m3)
        if tank.overflows and run.made[place] < -_MOST_MADE:
            fullest_minute = int(run.most_shares[:, place].argmax())
            yield notice("tank_overflows", text=tank.name, at=clock(layout, fullest_minute))


def _pressure_failure(run: Run, layout: Layout, needs: Needs, minute: int) -> Notice:
    """The notice for the node that is furthest under its needed pressure in this minute."""
    node = int(run.margin_nodes[minute])
    name = layout.nodes[node]
    least_m = float(run.least_m[list(needs.pressures_m).index(node)])
    if least_m < _CUT_OFF_M:
        return notice("node_cut_off", text=name, at=clock(layout, minute))
    needed_m = needs.pressures_m[node]
    return notice("pressure_low", text=name, at=clock(layout, minute), pressure_m=least_m, needed_m=needed_m)


def failures(run: Run, layout: Layout, needs: Needs, *, closes: bool) -> Iterator[Notice]:
    """A notice for each need that a replay fails to keep, with its tank, node or pump and its time.

    A day that `closes` must end with its tanks as full as they began. With more demand, a day need not.
    """
    yield from _tank_failures(run, layout, needs, closes)
    is_short = run.margins_m < -_PRESSURE_TOLERANCE_M
    if is_short.any():
        yield _pressure_failure(run, layout, needs, int(is_short.argmax()))
    elif run.unmet.any():
        yield notice("demand_unmet", at=_first_time(layout, run.unmet))
    for pump in np.flatnonzero(run.stalled_s.any(0)):
        is_stalled = run.stalled_s[:, pump] > 0
        yield notice("pump_stalls", text=layout.pumps[pump].name, at=_first_time(layout, is_stalled))
    if run.unsolved.any():
        yield notice("not_solved", at=_first_time(layout, run.unsolved))
    elif run.ran_s < 60 * len(run.kwh):
        yield notice("not_solved", at=clock(layout, run.ran_s // 60))
