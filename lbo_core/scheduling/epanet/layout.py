"""Reads a model's nodes, tanks, pumps and times out of EPANET."""

import ctypes

import numpy as np

from lbo_core.model.networks import DAY_S, Layout, Pump, Tank
from lbo_core.model.notice import FleetError, notice
from lbo_core.scheduling.epanet import library as en
from lbo_core.scheduling.epanet.inp import Inp
from lbo_core.scheduling.epanet.project import Project

_FOOT_M, _GALLON_M3, _US_UNITS = 0.3048, 0.003785411784, 5
# CFS, GPM, MGD, IMGD, AFD; then LPS, LPM, MLD, CMH, CMD, CMS.
_FLOWS_M3_S = (
    *(_FOOT_M**3, _GALLON_M3 / 60, 1e6 * _GALLON_M3 / DAY_S, 4546.09 / DAY_S, 43_560 * _FOOT_M**3 / DAY_S),
    *(1e-3, 1e-3 / 60, 1000 / DAY_S, 1 / 3600, 1 / DAY_S, 1.0),
)
_INT, _REAL = ctypes.c_int, ctypes.c_double


def _tank(project: Project, index: int, metres: float) -> Tank:
    def value(which: int) -> float:
        return project.real("getnodevalue", index, which)

    name, low, high = project.name("node", index), value(en.MIN_LEVEL), value(en.MAX_LEVEL)
    levels, volumes = np.array([low, high]), np.array([value(en.MIN_VOLUME), value(en.MAX_VOLUME)])
    if curve := int(value(en.VOLUME_CURVE)):
        count = project.whole("getcurvelen", curve)
        points = np.array(
            [project.results("getcurvevalue", (curve, n + 1), _REAL, _REAL) for n in range(count)]
        )
        levels = np.unique([low, high, *np.clip(points[:, 0], low, high)])
        volumes = np.interp(levels, *points.T)
    if not (high > low and volumes[-1] > volumes[0]):
        raise FleetError(notice("tank_holds_nothing", text=name))
    shares = (volumes - volumes[0]) / (volumes[-1] - volumes[0])
    return Tank(
        name,
        index - 1,
        tuple((levels * metres).tolist()),
        tuple(shares.tolist()),
        float(volumes[-1] - volumes[0]) * metres**3,
        float(np.interp(value(en.TANK_LEVEL), levels, shares)),
        bool(value(en.CAN_OVERFLOW)),
    )


def _pump(project: Project, index: int, inp: Inp) -> Pump:
    def own_or_global(own: int, option: int) -> float:
        return project.real("getlinkvalue", index, own) or project.real("getoption", option)

    price, pattern = (
        own_or_global(en.PRICE, en.GLOBAL_PRICE),
        int(own_or_global(en.PRICE_PATTERN, en.GLOBAL_PATTERN)),
    )
    steps = range(project.whole("getpatternlen", pattern)) if pattern else ()
    prices = tuple(price * project.real("getpatternvalue", pattern, n + 1) for n in steps) or (price,)
    name, curve = project.name("link", index), int(project.real("getlinkvalue", index, en.HEAD_CURVE))
    return Pump(name, index - 1, inp.speeds.get(name, 1.0), curve or -index, prices)


def _place(project: Project, index: int) -> tuple[float, float] | None:
    across, up = _REAL(), _REAL()
    missing = project.attempt("getcoord", index, ctypes.byref(across), ctypes.byref(up))
    return None if missing else (across.value, up.value)


def _is_served(project: Project, index: int) -> bool:
    demands = range(project.whole("getnumdemands", index))
    return any(project.real("getbasedemand", index, n + 1) > 0 for n in demands)


def layout_of(project: Project, inp: Inp) -> Layout:
    units = project.whole("getflowunits")
    metres = _FOOT_M if units < _US_UNITS else 1.0
    nodes, links = (range(1, project.whole("getcount", which) + 1) for which in (en.NODES, en.LINKS))
    kinds = {index: project.whole("getnodetype", index) for index in nodes}
    pumps = tuple(_pump(project, i, inp) for i in links if project.whole("getlinktype", i) == en.PUMP)
    if not pumps:
        raise FleetError(notice("model_has_no_pump"))
    ends = (project.results("getlinknodes", (index,), _INT, _INT) for index in links)
    return Layout(
        nodes=tuple(project.name("node", index) for index in nodes),
        places=tuple(_place(project, index) for index in nodes),
        links=tuple((first - 1, second - 1) for first, second in ends),
        served=tuple(i - 1 for i in nodes if kinds[i] == en.JUNCTION and _is_served(project, i)),
        sources=tuple(i - 1 for i in nodes if kinds[i] not in (en.JUNCTION, en.TANK)),
        tanks=tuple(_tank(project, i, metres) for i in nodes if kinds[i] == en.TANK),
        pumps=pumps,
        start_s=project.time_s(en.START_TIME) % DAY_S,
        pattern_step_s=project.time_s(en.PATTERN_STEP),
        pattern_start_s=project.time_s(en.PATTERN_START),
        duration_s=project.time_s(en.DURATION),
        demand_charge=project.real("getoption", en.DEMAND_CHARGE),
        metres=metres,
        m3_s=_FLOWS_M3_S[units],
        demand_multiplier=project.real("getoption", en.DEMAND_MULTIPLIER),
    )


def other_controls(project: Project) -> tuple[list[int], list[tuple[int, float]]]:
    """When the model's controls act, in seconds of its day; and at which nodes and levels, in its units."""
    times_s, levels = [], []
    for index in range(1, project.whole("getcount", en.CONTROLS) + 1):
        kind, _, _, node, at = project.results("getcontrol", (index,), _INT, _INT, _REAL, _INT, _REAL)
        if kind == en.TIME_OF_DAY:
            times_s.append((int(at) - project.time_s(en.START_TIME)) % DAY_S)
        elif kind == en.TIMER:
            times_s.append(int(at))
        else:
            levels.append((node - 1, at))
    return times_s, levels


def read_layout(inp: Inp) -> Layout:
    return layout_of(Project(inp), inp)
