"""Reads a model's nodes, tanks, pumps and times out of EPANET."""

import ctypes

import numpy as np

from lbo_core.model.networks import DAY_S, Layout, Pump, Tank
from lbo_core.model.notice import FleetError, notice
from lbo_core.scheduling.epanet import library as en
from lbo_core.scheduling.epanet.inp import Inp
from lbo_core.scheduling.epanet.project import Project

_FOOT_M = 0.3048
_GALLON_M3 = 0.003785411784
# Each of EPANET's units of flow, in the order of their codes.
_FLOWS_M3_S = (
    _FOOT_M**3,  # CFS
    _GALLON_M3 / 60,  # GPM
    1e6 * _GALLON_M3 / DAY_S,  # MGD
    4546.09 / DAY_S,  # IMGD
    43_560 * _FOOT_M**3 / DAY_S,  # AFD
    1e-3,  # LPS
    1e-3 / 60,  # LPM
    1000 / DAY_S,  # MLD
    1 / 3600,  # CMH
    1 / DAY_S,  # CMD
    1.0,  # CMS
)
_US_UNITS = 5  # with the first five of those units, lengths are in feet
_INT = ctypes.c_int
_REAL = ctypes.c_double


def _tank(project: Project, index: int, metres: float) -> Tank:
    """Reads one tank, with its volume curve between its lowest and highest levels if it has one."""

    def value(code: int) -> float:
        return project.real("getnodevalue", index, code)

    name = project.name("node", index)
    low, high = value(en.MIN_LEVEL), value(en.MAX_LEVEL)
    levels = np.array([low, high])
    volumes = np.array([value(en.MIN_VOLUME), value(en.MAX_VOLUME)])
    if curve := int(value(en.VOLUME_CURVE)):
        numbers = range(1, project.whole("getcurvelen", curve) + 1)
        points = [project.results("getcurvevalue", (curve, number), _REAL, _REAL) for number in numbers]
        curve_levels, curve_volumes = np.array(points).T
        levels = np.unique([low, high, *np.clip(curve_levels, low, high)])
        volumes = np.interp(levels, curve_levels, curve_volumes)
    if not (high > low and volumes[-1] > volumes[0]):
        raise FleetError(notice("tank_holds_nothing", text=name))
    shares = (volumes - volumes[0]) / (volumes[-1] - volumes[0])
    return Tank(
        name=name,
        node=index - 1,
        levels_m=tuple((levels * metres).tolist()),
        shares=tuple(shares.tolist()),
        volume_m3=float(volumes[-1] - volumes[0]) * metres**3,
        start_share=float(np.interp(value(en.TANK_LEVEL), levels, shares)),
        overflows=bool(value(en.CAN_OVERFLOW)),
    )


def _pump(project: Project, index: int, inp: Inp) -> Pump:
    """Reads one pump, with its own energy prices or else the model's global ones."""

    def own_or_global(link_code: int, option_code: int) -> float:
        return project.real("getlinkvalue", index, link_code) or project.real("getoption", option_code)

    price = own_or_global(en.PRICE, en.GLOBAL_PRICE)
    pattern = int(own_or_global(en.PRICE_PATTERN, en.GLOBAL_PATTERN))
    steps = range(1, project.whole("getpatternlen", pattern) + 1) if pattern else ()
    prices = tuple(price * project.real("getpatternvalue", pattern, step) for step in steps) or (price,)
    name = project.name("link", index)
    # A pump without a head curve gets a number that no other pump has.
    curve = int(project.real("getlinkvalue", index, en.HEAD_CURVE)) or -index
    return Pump(name, index - 1, inp.speeds.get(name, 1.0), curve, prices)


def _place(project: Project, index: int) -> tuple[float, float] | None:
    """A node's coordinates on the map, or None if the model gives it none."""
    across, up = _REAL(), _REAL()
    missing = project.attempt("getcoord", index, ctypes.byref(across), ctypes.byref(up))
    return None if missing else (across.value, up.value)


def _is_served(project: Project, index: int) -> bool:
    """Whether a junction has any demand."""
    categories = range(1, project.whole("getnumdemands", index) + 1)
    return any(project.real("getbasedemand", index, category) > 0 for category in categories)


def layout_of(project: Project, inp: Inp) -> Layout:
    """Reads the layout of a model that is open in EPANET. A model with no pump is refused.

    EPANET counts its nodes and links from 1, and the layout counts them from 0.
    """
    units = project.whole("getflowunits")
    metres = _FOOT_M if units < _US_UNITS else 1.0
    nodes = range(1, project.whole("getcount", en.NODES) + 1)
    links = range(1, project.whole("getcount", en.LINKS) + 1)
    kinds = {index: project.whole("getnodetype", index) for index in nodes}
    pumps = tuple(
        _pump(project, index, inp) for index in links if project.whole("getlinktype", index) == en.PUMP
    )
    if not pumps:
        raise FleetError(notice("model_has_no_pump"))
    ends = (project.results("getlinknodes", (index,), _INT, _INT) for index in links)
    return Layout(
        nodes=tuple(project.name("node", index) for index in nodes),
        places=tuple(_place(project, index) for index in nodes),
        links=tuple((first - 1, second - 1) for first, second in ends),
        served=tuple(
            index - 1 for index in nodes if kinds[index] == en.JUNCTION and _is_served(project, index)
        ),
        sources=tuple(index - 1 for index in nodes if kinds[index] not in (en.JUNCTION, en.TANK)),
        tanks=tuple(_tank(project, index, metres) for index in nodes if kinds[index] == en.TANK),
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
    """The times and the levels at which a model's simple controls act.

    The times are in seconds of the model's day. Each level comes with its node, in the model's unit.
    """
    times_s, levels = [], []
    for index in range(1, project.whole("getcount", en.CONTROLS) + 1):
        kind, _, _, node, level_or_time = project.results(
            "getcontrol", (index,), _INT, _INT, _REAL, _INT, _REAL
        )
        if kind == en.TIME_OF_DAY:
            times_s.append((int(level_or_time) - project.time_s(en.START_TIME)) % DAY_S)
        elif kind == en.TIMER:
            times_s.append(int(level_or_time))
        else:
            levels.append((node - 1, level_or_time))
    return times_s, levels


def read_layout(inp: Inp) -> Layout:
    """Opens a model in EPANET and reads its layout."""
    return layout_of(Project(inp), inp)
