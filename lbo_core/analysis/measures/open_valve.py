"""Opening a throttled valve."""

from collections.abc import Iterator

import numpy as np

from lbo_core.analysis.measures.measure import Measure
from lbo_core.analysis.measures.survey import Survey
from lbo_core.hydraulics import pumps
from lbo_core.model import measure_kinds
from lbo_core.model.notice import Lacking, notice
from lbo_core.model.records import weakest


def open_valve(survey: Survey) -> Iterator[Measure]:
    """On/off control with the valve open, if today's pumps and motors can take the flow. It is free."""
    facts, load, duty = survey.facts, survey.load, survey.duty
    if load is None or isinstance(duty, Lacking):
        return
    group = duty.group
    if facts.station.booster or not (duty.systems and duty.has_valve_loss and facts.station.motor_kw):
        return
    flow_m3_s = pumps.operating_flow_m3_s(duty.systems.new, group.shutoff_m, group.flow_m3_s, group.head_m)[
        :1
    ]
    head_m, x = duty.systems.new.head_m(flow_m3_s, 1), float(flow_m3_s[0] / group.flow_m3_s)
    ratio = float(pumps.relative_power(np.array(x), head_m / group.head_m)[0])
    motor_load = ratio * duty.power_kw * group.motor_efficiency / group.pumps / facts.station.motor_kw
    if x > facts.assumptions.highest_flow_share or motor_load > 1 or ratio >= x:
        return
    yield Measure(
        measure_kinds.OPEN_VALVE,
        notice("open_valve"),
        0.0,
        weakest(duty.evidence, duty.head_evidence),
        (notice("valve_raises_flow", share=x, load=motor_load),),
        usage=load.scaled(load.usage, ratio / x, ratio),
        efficiency=float(group.pump_efficiency * group.motor_efficiency * pumps.relative_efficiency(x)),
        head_m=float(head_m[0]),
        flow_ratio=x,
    )
