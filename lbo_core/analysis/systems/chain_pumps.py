"""The duty pumps of a station in a chain, and their curves as a network model takes them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.today.pump_group import fitted_shutoff_m
from lbo_core.analysis.today.pumping import PumpingModel
from lbo_core.hydraulics import pumps

# Flows as shares of the flow at which a pump is known.
_MOST_HEAD_CURVE_FLOW = 1.4  # for the last of its head curve's three points
_EFFICIENCY_CURVE_FLOWS = np.arange(4, 33) / 20  # from 0.2 to 1.6


class DutyPump(NamedTuple):
    """One pump, by the point at which it is known and by its head at no flow."""

    name: str
    flow_m3_s: float
    head_m: float
    shutoff_m: float
    efficiency: float


def _shutoff_m(facts: Facts, pump: str, flow_m3_s: float, head_m: float) -> float:
    """A pump's head at no flow: fitted to its own curve's points, or else a typical one.

    The curve passes through the given point, as H = head + rise·(1 − (Q/flow)²). The rise is found by least
    squares.
    """
    points = [
        point
        for point in facts.inputs.curve_points
        if point.curve == "pump" and point.pump == pump and point.head_m
    ]
    shares_of_rise = np.array([1 - (point.flow_m3_s / flow_m3_s) ** 2 for point in points])
    if shares_of_rise.any():
        above_m = [(point.head_m or 0) - head_m for point in points]
        rise_m = float(shares_of_rise @ above_m / (shares_of_rise @ shares_of_rise))
        if rise_m > 0:
            return head_m + rise_m
    return facts.shutoff_m(head_m)


def _tested_pumps(facts: Facts) -> Iterator[DutyPump]:
    """A station's pumps as they were last tested, the most used first. Old tests do not count."""
    if not facts.tests_are_current:
        return
    for test in sorted(facts.latest_tests, key=lambda test: (-(test.hours_per_day or 0), test.pump)):
        if test.flow_m3_s and test.head_m and test.efficiency:
            shutoff_m = _shutoff_m(facts, test.pump, test.flow_m3_s, test.head_m)
            yield DutyPump(test.pump, test.flow_m3_s, test.head_m, shutoff_m, test.efficiency)


def duty_pumps(facts: Facts, model: PumpingModel) -> list[DutyPump]:
    """A station's duty pumps: each as it was last tested, if enough of them were; or else all alike."""
    count = facts.station.duty_pumps or 1
    tested = list(_tested_pumps(facts))
    if len(tested) >= count > 1:
        return tested[:count]
    group = model.group
    efficiency = float(pumps.hydraulic_kw(group.flow_m3_s, group.head_m)) / model.power.value
    shutoff_m = group.shutoff_m
    if curves := model.today.operation.curves:
        shutoff_m = fitted_shutoff_m(facts, curves.system, group, []) or curves.shutoff_m
    return [
        DutyPump(str(number), group.flow_m3_s / count, group.head_m, shutoff_m, efficiency)
        for number in range(1, count + 1)
    ]


def curve_lines(name: str, pump: DutyPump) -> Iterator[str]:
    """The lines of an EPANET file that give a pump's head curve, H`name`, and its efficiency curve, E`name`.

    Flows are in L/s, and efficiencies in per cent.
    """
    runout_flow = math.sqrt(pump.shutoff_m / (pump.shutoff_m - pump.head_m))  # where its head falls to zero
    for relative_flow in (0, 1, min(_MOST_HEAD_CURVE_FLOW, (1 + runout_flow) / 2)):
        head_m = pumps.pump_head_m(relative_flow, pump.shutoff_m, 1.0, pump.head_m)
        yield f"H{name} {1000 * relative_flow * pump.flow_m3_s:g} {head_m:g}"
    for relative_flow in _EFFICIENCY_CURVE_FLOWS:
        efficiency = pump.efficiency * pumps.relative_efficiency(relative_flow)
        yield f"E{name} {1000 * relative_flow * pump.flow_m3_s:g} {100 * efficiency:.5g}"
