"""Pumps on variable-speed drives: today's, and new ones for a booster."""

from dataclasses import dataclass

import numpy as np

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.measures.design_records import PumpSet
from lbo_core.analysis.measures.sizing import size_for_point
from lbo_core.analysis.measures.supply import beyond_source, sure_share
from lbo_core.analysis.today.hourly import hot_day_m3_s, hour_by_hour, hourly_flows_m3_s
from lbo_core.analysis.today.operation import Duty
from lbo_core.analysis.today.pump_group import pump_group
from lbo_core.analysis.today.pumping import PumpingModel
from lbo_core.analysis.today.run_hours import RunHours
from lbo_core.billing.bill import Usage
from lbo_core.hydraulics.variable_speed import PumpGroup
from lbo_core.model.notice import Lacking, notice
from lbo_core.model.units import Floats


@dataclass(frozen=True)
class Hourly:
    """Pumping that follows demand, summed over each year."""

    duty: Duty
    run_hours: RunHours
    usage: Usage
    workday_kw: Floats  # the first year's mean, by hour


def following_demand(
    facts: Facts, model: PumpingModel, group: PumpGroup, *, on_drives: bool, least_m3_s: float = 0.0
) -> Hourly:
    """Pumping that follows demand with the valve open; below `least_m3_s`, for part of the hour."""
    assert model.systems
    system, assumptions = model.systems.new, facts.assumptions

    def at(flows_m3_s: Floats) -> tuple[Floats, Floats]:
        if not on_drives:
            return group.at_full_speed(flows_m3_s, system.head_m(flows_m3_s))
        kw, heads_m = group.on_drives(flows_m3_s, system.head_m(flows_m3_s), assumptions.highest_flow_share)
        return kw / (1 - assumptions.drive_loss), heads_m

    demands_m3_s, hot_m3_s = (flows(facts, model.today.demand) for flows in (hourly_flows_m3_s, hot_day_m3_s))
    # What the pumps cannot deliver in an hour comes from the store, and is pumped later at their most.
    most_m3_s = np.inf if facts.station.booster else max(group.flow_m3_s, least_m3_s)
    flows_m3_s, k1_m3_s = (np.clip(m3_s, least_m3_s + 1e-9, most_m3_s) for m3_s in (demands_m3_s, hot_m3_s))
    kw, heads_m = at(flows_m3_s)
    mean_kw = kw * demands_m3_s / flows_m3_s
    duty, run_hours = hour_by_hour(facts, demands_m3_s, heads_m, mean_kw, np.maximum(kw, at(k1_m3_s)[0]))
    usage = run_hours.usage(duty.power_kw, duty.power_kw, model.other)
    return Hourly(duty, run_hours, usage, mean_kw[0, :, 0].reshape(-1, 24).mean(0))


def booster_pumps(facts: Facts, model: PumpingModel) -> tuple[PumpSet, PumpGroup] | Lacking:
    """A booster's new pumps: as many as today, whose sure flow meets the highest hour of any year."""
    assert model.systems
    demand, count, system = model.today.demand, facts.station.duty_pumps or 1, model.systems.new
    flow_m3_s = demand.top_day * demand.peak_m3_s * float(facts.growth.max())
    flow_m3_s /= float(sure_share(facts, model.systems, system.head_m(flow_m3_s).max()))
    flow_m3_s = flow_m3_s if demand.known else max(flow_m3_s, model.group.flow_m3_s)
    if beyond_source(facts, flow_m3_s):
        return Lacking(
            notices=(notice("beyond_source", flow_m3_s=flow_m3_s, most_m3_s=facts.station.max_flow_m3_s),)
        )
    head_m = float(system.head_m(flow_m3_s).max())
    sized = size_for_point(facts, count, flow_m3_s, head_m)
    if sized.cavitates.any():
        return Lacking(notices=(notice("no_pump_has_suction"),))
    new = sized.pump_set((), flow_m3_s, head_m)
    return new, pump_group(facts, flow_m3_s, head_m, new.power_kw, new.shutoff_m)
