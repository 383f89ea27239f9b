"""The measure that opens a throttled valve."""

from collections.abc import Iterator

import numpy as np

from lbo_core.analysis.measures.measure import Measure
from lbo_core.analysis.measures.survey import Survey
from lbo_core.hydraulics import pumps
from lbo_core.model import measure_kinds
from lbo_core.model.notice import Lacking, notice
from lbo_core.model.records import weakest


def open_valve(survey: Survey) -> Iterator[Measure]:
    """Proposes on/off control with the valve open, if today's pumps and motors can take the flow.

    It is free. The pumps give more water for fewer hours, so energy ratio = power ratio / flow ratio.
    """
    station = survey.facts.station
    load = survey.load
    duty = survey.duty
    if load is None or isinstance(duty, Lacking):
        return
    if station.booster or not (duty.systems and duty.has_valve_loss and station.motor_kw):
        return
    group = duty.group
    open_system = duty.systems.new
    yearly_m3_s = pumps.operating_flow_m3_s(open_system, group.shutoff_m, group.flow_m3_s, group.head_m)
    head_m = open_system.head_m(yearly_m3_s[:1], year=1)
    flow_ratio = float(yearly_m3_s[0] / group.flow_m3_s)
    power_ratio = float(pumps.relative_power(np.array(flow_ratio), head_m / group.head_m)[0])
    motor_load = power_ratio * duty.power_kw * group.motor_efficiency / group.pumps / station.motor_kw
    saves_nothing = power_ratio >= flow_ratio
    if flow_ratio > survey.facts.assumptions.highest_flow_share or motor_load > 1 or saves_nothing:
        return
    todays_efficiency = group.pump_efficiency * group.motor_efficiency
    yield Measure(
        measure_kinds.OPEN_VALVE,
        notice("open_valve"),
        investment_brl=0.0,
        evidence=weakest(duty.evidence, duty.head_evidence),
        notices=(notice("valve_raises_flow", share=flow_ratio, load=motor_load),),
        usage=load.scaled(load.usage, power_ratio / flow_ratio, power_ratio),
        efficiency=float(todays_efficiency * pumps.relative_efficiency(flow_ratio)),
        head_m=float(head_m[0]),
        flow_ratio=flow_ratio,
    )
