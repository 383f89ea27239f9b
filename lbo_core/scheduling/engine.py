"""Opens a model in EPANET, and lays out the arrays that the compiled loops work on."""

import math
from collections.abc import Mapping

import numpy as np

from lbo_core.model.networks import DAY_S, Layout
from lbo_core.model.units import Bools, Floats
from lbo_core.scheduling.epanet import kernels
from lbo_core.scheduling.epanet import library as en
from lbo_core.scheduling.epanet.inp import Inp
from lbo_core.scheduling.epanet.project import Project

_FINEST_LEVEL = 1e-18  # ends a bisection near a level of zero, where doubles lie far closer than that
_COARSEST_ACCURACY = 1e-3  # of EPANET's solver, when slopes are taken from its results


def _furthest_level(project: Project, index: int, level: float, outwards: float) -> float:
    """The last level that EPANET accepts for a tank, at its top (`outwards` is 1) or its bottom (−1).

    EPANET shuts a tank only at its very limit, and refuses a level past it, so this bisects near `level`.
    """
    inside, outside = level - 1e-6 * outwards, level + 1e-6 * outwards
    while math.nextafter(inside, outside) != outside and abs(outside - inside) > _FINEST_LEVEL:
        middle = (inside + outside) / 2
        is_refused = project.attempt("setnodevalue", index, en.TANK_LEVEL, middle)
        if is_refused:
            outside = middle
        else:
            inside = middle
    return inside


def _padded(rows: list[tuple[float, ...]]) -> Floats:
    """The tanks' curves as one array, in which a shorter curve repeats its last point."""
    points = max(map(len, rows), default=2)
    return np.array([np.pad(row, (0, points - len(row)), "edge") for row in rows]).reshape(-1, points)


class Engine:
    """A model that is open in EPANET, with the arrays that the compiled loops work on."""

    def __init__(self, inp: Inp, layout: Layout, pressures_m: Mapping[int, float]) -> None:
        kernels.bind()
        self.project = project = Project(inp)
        self.layout = layout
        tanks = layout.tanks
        self.start_shares = np.array([tank.start_share for tank in tanks])
        elevations = np.array([project.real("getnodevalue", node + 1, en.ELEVATION) for node in pressures_m])
        self.net = kernels.Net(
            project=project.address,
            tanks=np.array([tank.node + 1 for tank in tanks], np.int64),
            levels=_padded([tank.levels_m for tank in tanks]) / layout.metres,
            shares=_padded([tank.shares for tank in tanks]),
            share_s=np.array([layout.m3_s / tank.volume_m3 for tank in tanks], np.float64),
            pumps=np.array([pump.link + 1 for pump in layout.pumps], np.int64),
            speeds=np.array([pump.speed for pump in layout.pumps], np.float64),
            sources=np.array([node + 1 for node in layout.sources], np.int64),
            nodes=np.array([node + 1 for node in pressures_m], np.int64),
            heads=elevations + np.array(list(pressures_m.values())) / layout.metres,
            metres=layout.metres,
            accuracy=project.real("getoption", en.ACCURACY),
            has_rules=project.whole("getcount", en.RULES) > 0,
            value=np.zeros(1),
            seconds=np.zeros(1, kernels.LONG),
        )
        project.set_time(en.DURATION, 2 * DAY_S)

    def set_demand(self, factor: float) -> None:
        """Sets every demand to this many times the model's own."""
        self.project.call("setoption", en.DEMAND_MULTIPLIER, float(self.layout.demand_multiplier * factor))

    def take_over_levels(self) -> None:
        """Sets EPANET's accuracy and the tanks' level range for the loops that set tank levels directly.

        Those loops need slopes that are free of noise.
        """
        project = self.project
        for index, levels in zip(self.net.tanks.tolist(), self.net.levels, strict=True):
            levels[levels == levels[-1]] = _furthest_level(project, index, float(levels[-1]), 1)
            levels[0] = _furthest_level(project, index, float(levels[0]), -1)
        project.call("setoption", en.ACCURACY, min(self.net.accuracy, _COARSEST_ACCURACY))
        project.call("setoption", en.UNBALANCED, max(project.real("getoption", en.UNBALANCED), 0.0))
        project.set_time(en.REPORT_STEP, DAY_S)

    def pump_flows(self) -> Floats:
        """Each pump's flow in the state that was last solved, in the model's own unit."""
        return np.array(
            [self.project.real("getlinkvalue", link, en.FLOW) for link in self.net.pumps.tolist()]
        )

    def steady(self, at_s: int, running: Bools, shares: Floats, shut: Bools | None = None) -> Floats:
        """Solves the network at one moment, with these pumps running and the tanks at these shares.

        It gives a reading, whose entries `epanet/kernels.py` describes.
        """
        if shut is None:
            shut = np.zeros(len(shares), bool)
        reading = np.zeros(len(shares) + len(running) + 2)
        kernels.steady(self.net, at_s, running, shares, shut, reading)
        return reading
