"""A network model from the records of stations that draw from one another's reservoirs."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.evidence.evidence_records import Demand
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.today.float_switch import switch_levels_m3
from lbo_core.analysis.today.operation_records import Curves
from lbo_core.analysis.today.pump_group import fitted_shutoff_m
from lbo_core.analysis.today.pumping import PumpingModel, model_today
from lbo_core.hydraulics import pipes, pumps
from lbo_core.model.notice import FleetError, Lacking, Notice, notice
from lbo_core.model.units import Floats
from lbo_core.scheduling.epanet.inp import Inp
from lbo_core.scheduling.epanet.writing import pattern_lines, plain_ascii, text_of

_USUAL_SHARE, _START_SHARE = 0.65, 0.8  # of a tank: where the static head holds, and a first guess
_VOLUMES_DIFFER, _MAIN_M_S, _LONGEST_NAME = 0.1, 1.0, 18


class Chain(NamedTuple):
    inp: Inp
    links: dict[str, str]  # each pump's station
    reserves: dict[str, float]  # of the tanks that state one
    peak_shares: dict[str, float]  # of each station's energy, today
    notices: tuple[Notice, ...]


class _Set(NamedTuple):
    """One pump, by the point that it is known at."""

    name: str
    flow_m3_s: float
    head_m: float
    shutoff_m: float
    efficiency: float


def _shutoff_m(facts: Facts, pump: str, flow_m3_s: float, head_m: float) -> float:
    """From that pump's own curve points, through this point; or else a typical one."""
    points = [p for p in facts.inputs.curve_points if p.curve == "pump" and p.pump == pump and p.head_m]
    falls = np.array([1 - (point.flow_m3_s / flow_m3_s) ** 2 for point in points])
    rise_m = (
        falls @ [(point.head_m or 0) - head_m for point in points] / (falls @ falls) if falls.any() else 0
    )
    return head_m + float(rise_m) if rise_m > 0 else facts.shutoff_m(head_m)


def _sets(facts: Facts, model: PumpingModel, curves: Curves | None) -> list[_Set]:
    """The duty pumps: each as it was last tested, if enough of them were; or else all alike."""
    count, group = facts.station.duty_pumps or 1, model.group
    tested = sorted(
        facts.latest_tests if facts.tests_are_current else (), key=lambda t: (-(t.hours_per_day or 0), t.pump)
    )
    known = [
        _Set(
            test.pump,
            test.flow_m3_s,
            test.head_m,
            _shutoff_m(facts, test.pump, test.flow_m3_s, test.head_m),
            test.efficiency,
        )
        for test in tested
        if test.flow_m3_s and test.head_m and test.efficiency
    ]
    if len(known) >= count > 1:
        return known[:count]
    efficiency = float(pumps.hydraulic_kw(group.flow_m3_s, group.head_m)) / model.power.value
    each_m3_s, shutoff_m = group.flow_m3_s / count, group.shutoff_m
    if curves:
        shutoff_m = fitted_shutoff_m(facts, curves.system, group, []) or curves.shutoff_m
    return [_Set(str(n), each_m3_s, group.head_m, shutoff_m, efficiency) for n in range(1, count + 1)]


def _curve_lines(name: str, each: _Set) -> Iterator[str]:
    runout = math.sqrt(each.shutoff_m / (each.shutoff_m - each.head_m))
    for x in (0, 1, min(1.4, (1 + runout) / 2)):
        head_m = pumps.pump_head_m(x, each.shutoff_m, 1.0, each.head_m)
        yield f"H{name} {1000 * x * each.flow_m3_s:g} {head_m:g}"
    for x in np.arange(4, 33) / 20:
        efficiency = each.efficiency * pumps.relative_efficiency(x)
        yield f"E{name} {1000 * x * each.flow_m3_s:g} {100 * efficiency:.5g}"


def _hourly_m3_s(demand: Demand) -> Floats:
    return np.asarray((5 * np.array(demand.workday_m3_s) + 2 * np.array(demand.weekend_m3_s)) / 7)


def _lacks(facts: Facts, lacking: Lacking) -> FleetError:
    said = (notice("chain_lacks", text=facts.station.title, names=lacking.missing),) * bool(lacking.missing)
    return FleetError(*said, *lacking.notices[: not said])


def _is_planned(facts: Facts) -> bool:
    return bool(facts.station.reservoir_m3) and facts.runs_on_and_off and facts.station.water != "sewage"


def _own_m3_s(facts: Facts, drawing: Sequence[Facts]) -> Floats:
    """What leaves its reservoir for any but the planned stations: its volumes less theirs."""
    own, *others = (each.demand for each in (facts, *drawing))
    for each, demand in zip((facts, *drawing), (own, *others), strict=True):
        if isinstance(demand, Lacking):
            raise _lacks(each, demand)
    assert isinstance(own, Demand)
    drawn = [
        (_hourly_m3_s(d), _is_planned(f))
        for f, d in zip(drawing, others, strict=True)
        if isinstance(d, Demand)
    ]
    drawn_m3_s = sum(float(hourly.mean()) for hourly, _ in drawn)
    if drawn_m3_s > (1 + _VOLUMES_DIFFER) * own.mean_m3_s:
        volumes = {"volume_m3": 86_400 * own.mean_m3_s, "drawn_m3": 86_400 * drawn_m3_s}
        raise FleetError(notice("chain_volumes_differ", text=facts.station.title, **volumes))
    left_m3_s = _hourly_m3_s(own) * max(1 - drawn_m3_s / own.mean_m3_s, 0)
    return np.asarray(left_m3_s + sum(hourly for hourly, planned in drawn if not planned))


class _Builder:
    def __init__(self, sources: Mapping[str, str | None]) -> None:
        self.rows: dict[str, list[str]] = defaultdict(list)
        self.chain = Chain(Inp(""), {}, {}, {}, ())
        self._sources = sources
        self._tanks: dict[str, tuple[str, float, int]] = {}  # by station: its name, mean head and column

    def _name(self, key: str) -> str:
        name = re.sub(r"[^\w-]+", "_", plain_ascii(key))[:_LONGEST_NAME] or "S"
        taken = {name.lower() for name, _, _ in self._tanks.values()} | {"source"}
        return f"{name}{len(taken)}" if name.lower() in taken else name

    def add(self, facts: Facts, model: PumpingModel, hourly_m3_s: Floats) -> None:
        station, rows, group, curves = facts.station, self.rows, model.group, model.today.operation.curves
        name, row = self._name(station.id), -12 * len(self._tanks)
        source, source_m, column = self._tanks.get(self._sources.get(station.id) or "", ("SOURCE", 0.0, 0))
        static_m, volume_m3 = (
            min(curves.system.static_m if curves else group.head_m, group.head_m),
            station.reservoir_m3 or 0,
        )
        area_m2 = station.reservoir_area_m2 or volume_m3 / min(1.0, group.head_m / 50)
        depth_m, diameter_m = volume_m3 / area_m2, math.sqrt(4 * group.flow_m3_s / math.pi / _MAIN_M_S)
        bottom_m, across = source_m + static_m - _USUAL_SHARE * depth_m, 40 * (column + 1)
        loss_k = (group.head_m - static_m) / pipes.minor_coefficient(1, diameter_m) / group.flow_m3_s**2
        self._tanks[station.id] = name, source_m + static_m, column + 1

        levels, width_m = f"{_START_SHARE * depth_m:.5f} 0 {depth_m:.5f}", 2 * math.sqrt(area_m2 / math.pi)
        rows["TANKS"].append(f"{name} {bottom_m:.4f} {levels} {width_m:g} 0")
        rows["JUNCTIONS"] += [
            f"{name}.out {source_m:.3f} 0",
            f"{name}.town {bottom_m - 20:.3f} {1000 * hourly_m3_s.mean():g} D{name}",
        ]
        rows["PIPES"] += [
            f"{name}.main {name}.out {name} 1 {1000 * diameter_m:g} 150 {loss_k:g}",
            f"{name}.supply {name} {name}.town 1 {2000 * diameter_m:g} 140 0",
        ]
        rows["PATTERNS"] += pattern_lines(f"D{name}", hourly_m3_s.repeat(2) / (hourly_m3_s.mean() or 1))
        rows["COORDINATES"] += [
            f"{name}.out {across - 20} {row}",
            f"{name} {across} {row}",
            f"{name}.town {across + 8} {row + 6}",
        ]
        low_m3, top_m3 = (float(each[0]) for each in switch_levels_m3(facts, np.ones(1)))
        for n, each in enumerate(_sets(facts, model, curves), 1):
            pump = f"{name}.{re.sub(r'[^0-9A-Za-z]+', '', plain_ascii(each.name))[:8]}"
            pump = f"{name}.{n}_" if pump in self.chain.links else pump
            rows["PUMPS"].append(f"{pump} {source} {name}.out HEAD H{pump}")
            rows["CURVES"] += _curve_lines(pump, each)
            rows["ENERGY"].append(f"PUMP {pump} EFFIC E{pump}")
            rows["CONTROLS"] += [
                f"LINK {pump} OPEN IF NODE {name} BELOW {low_m3 / area_m2:.5f}",
                f"LINK {pump} CLOSED IF NODE {name} ABOVE {min(top_m3 / area_m2, 0.995 * depth_m):.5f}",
            ]
            self.chain.links[pump] = station.id
        self.chain.peak_shares[station.id] = model.today.operation.peak_share
        if station.reserve_m3 is not None:
            self.chain.reserves[name] = min(station.reserve_m3 / volume_m3, _START_SHARE - 0.01)


def model_of(stations: Sequence[Facts], sources: Mapping[str, str | None]) -> Chain:
    """Each station comes after its source. One that follows demand is only a draw on that."""
    builder, notices = _Builder(sources), []
    if sources.get(stations[0].station.id):
        raise FleetError(notice("chain_is_a_ring", text=stations[0].station.title))
    for facts in stations:
        drawing = [each for each in stations if sources.get(each.station.id) == facts.station.id]
        if not _is_planned(facts):
            if drawing or facts is stations[0]:
                cannot = notice("chain_cannot_plan", text=facts.station.title)
                raise _lacks(
                    facts,
                    Lacking(notices=(cannot,)) if facts.station.reservoir_m3 else Lacking(("reservoir_m3",)),
                )
            notices.append(notice("chain_leaves_out", text=facts.station.title))
        elif isinstance(model := model_today(facts), Lacking):
            raise _lacks(facts, model)
        else:
            builder.add(facts, model, _own_m3_s(facts, drawing))
    rows = builder.rows
    rows["COORDINATES"].append("SOURCE 0 0")
    first = {
        "TITLE": ["LBO Fleet"],
        "JUNCTIONS": rows["JUNCTIONS"],
        "RESERVOIRS": ["SOURCE 0"],
        "TANKS": rows["TANKS"],
    }
    order = ("PIPES", "PUMPS", "PATTERNS", "CURVES", "CONTROLS", "ENERGY", "COORDINATES")
    # The day begins with the peak, so that the margin is tested from the levels that the sheet asks for.
    start = "{}:{:02}".format(*divmod(stations[0].peak_start_min, 60))
    times = ["DURATION 24:00", "PATTERN TIMESTEP 0:30", f"PATTERN START {start}", f"START CLOCKTIME {start}"]
    last = {"TIMES": times, "OPTIONS": ["UNITS LPS", "HEADLOSS H-W"]}
    inp = Inp(text_of(first | {name: rows[name] for name in order} | last))
    return builder.chain._replace(inp=inp, notices=(notice("model_from_records"), *notices))
