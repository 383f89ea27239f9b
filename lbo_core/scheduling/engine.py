"""A model open in EPANET, with the arrays that the compiled loops work on."""

import math
from collections.abc import Mapping

import numpy as np

from lbo_core.model.networks import DAY_S, Layout
from lbo_core.model.units import Bools, Floats
from lbo_core.scheduling.epanet import kernels
from lbo_core.scheduling.epanet import library as en
from lbo_core.scheduling.epanet.inp import Inp
from lbo_core.scheduling.epanet.project import Project


def _reachable(project: Project, index: int, level: float, outwards: float) -> float:
    """EPANET shuts a tank only at its very limit, and refuses a level past it: this is the last it takes."""
    inside, outside = level - 1e-6 * outwards, level + 1e-6 * outwards
    while math.nextafter(inside, outside) != outside and abs(outside - inside) > 1e-18:
        middle = (inside + outside) / 2
        refused = project.attempt("setnodevalue", index, en.TANK_LEVEL, middle)
        inside, outside = (inside, middle) if refused else (middle, outside)
    return inside


class Engine:
    def __init__(self, inp: Inp, layout: Layout, pressures_m: Mapping[int, float]) -> None:
        kernels.bind()
        self.project = project = Project(inp)
        self.layout = layout
        tanks, points = layout.tanks, max((len(tank.shares) for tank in layout.tanks), default=2)
        self.start_shares = np.array([tank.start_share for tank in tanks])

        def padded(rows: list[tuple[float, ...]]) -> Floats:
            return np.array([np.pad(row, (0, points - len(row)), "edge") for row in rows]).reshape(-1, points)

        elevations = np.array([project.real("getnodevalue", node + 1, en.ELEVATION) for node in pressures_m])
        self.net = kernels.Net(
            project.address,
            np.array([tank.node + 1 for tank in tanks], np.int64),
            padded([tank.levels_m for tank in tanks]) / layout.metres,
            padded([tank.shares for tank in tanks]),
            np.array([layout.m3_s / tank.volume_m3 for tank in tanks], np.float64),
            np.array([pump.link + 1 for pump in layout.pumps], np.int64),
            np.array([pump.speed for pump in layout.pumps], np.float64),
            np.array([node + 1 for node in layout.sources], np.int64),
            np.array([node + 1 for node in pressures_m], np.int64),
            elevations + np.array(list(pressures_m.values())) / layout.metres,
            layout.metres,
            project.real("getoption", en.ACCURACY),
            project.whole("getcount", en.RULES) > 0,
            np.zeros(1),
            np.zeros(1, kernels.LONG),
        )
        project.set_time(en.DURATION, 2 * DAY_S)

    def set_demand(self, factor: float) -> None:
        self.project.call("setoption", en.DEMAND_MULTIPLIER, float(self.layout.demand_multiplier * factor))

    def take_over_levels(self) -> None:
        """Readies it for the loops that set the tanks' levels themselves, and need slopes free of noise."""
        project = self.project
        for index, levels in zip(self.net.tanks.tolist(), self.net.levels, strict=True):
            levels[levels == levels[-1]] = _reachable(project, index, float(levels[-1]), 1)
            levels[0] = _reachable(project, index, float(levels[0]), -1)
        project.call("setoption", en.ACCURACY, min(self.net.accuracy, 1e-3))
        project.call("setoption", en.UNBALANCED, max(project.real("getoption", en.UNBALANCED), 0.0))
        project.set_time(en.REPORT_STEP, DAY_S)

    def pump_flows(self) -> Floats:
        return np.array(
            [self.project.real("getlinkvalue", link, en.FLOW) for link in self.net.pumps.tolist()]
        )

    def steady(self, at_s: int, running: Bools, shares: Floats, shut: Bools | None = None) -> Floats:
        reading = np.zeros(len(shares) + len(running) + 2)
        kernels.steady(
            self.net, at_s, running, shares, np.zeros(len(shares), bool) if shut is None else shut, reading
        )
        return reading
