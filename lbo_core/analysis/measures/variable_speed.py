"""Runs pumps hour by hour to follow demand, with or without drives, and sizes a booster's new pumps."""

from dataclasses import dataclass

import numpy as np

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.measures.design_records import PumpSet
from lbo_core.analysis.measures.sizing import size_for_point
from lbo_core.analysis.measures.supply import beyond_source, highest_hour_m3_s, sure_share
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
    """Runs a group of pumps so that they meet each hour's demand, with the valve open.

    Where demand is below `least_m3_s`, they run at that flow for part of the hour.
    """
    assert model.systems
    system = model.systems.new
    assumptions = facts.assumptions
    demand = model.today.demand

    def power_and_head(flows_m3_s: Floats) -> tuple[Floats, Floats]:
        needed_m = system.head_m(flows_m3_s)
        if not on_drives:
            return group.at_full_speed(flows_m3_s, needed_m)
        motors_kw, heads_m = group.on_drives(flows_m3_s, needed_m, assumptions.highest_flow_share)
        return motors_kw / (1 - assumptions.drive_loss), heads_m

    def pumped_m3_s(demands_m3_s: Floats) -> Floats:
        # What the pumps cannot deliver in an hour comes from the store, and is pumped later at their most.
        most_m3_s = np.inf if facts.station.booster else max(group.flow_m3_s, least_m3_s)
        return np.clip(demands_m3_s, least_m3_s + 1e-9, most_m3_s)

    demands_m3_s = hourly_flows_m3_s(facts, demand)
    flows_m3_s = pumped_m3_s(demands_m3_s)
    running_kw, heads_m = power_and_head(flows_m3_s)
    hot_day_kw, _ = power_and_head(pumped_m3_s(hot_day_m3_s(facts, demand)))
    mean_kw = running_kw * demands_m3_s / flows_m3_s
    duty, run_hours = hour_by_hour(facts, demands_m3_s, heads_m, mean_kw, np.maximum(running_kw, hot_day_kw))
    usage = run_hours.usage(duty.power_kw, duty.power_kw, model.other)
    return Hourly(duty, run_hours, usage, workday_kw=mean_kw[0, :, 0].reshape(-1, 24).mean(0))


def booster_pumps(facts: Facts, model: PumpingModel) -> tuple[PumpSet, PumpGroup] | Lacking:
    """A booster's new pumps: as many as today, whose sure flow meets the highest hour of any year."""
    assert model.systems
    demand, system = model.today.demand, model.systems.new
    needed_m3_s = highest_hour_m3_s(facts, demand)
    flow_m3_s = needed_m3_s / float(sure_share(facts, model.systems, system.head_m(needed_m3_s).max()))
    if not demand.known:
        flow_m3_s = max(flow_m3_s, model.group.flow_m3_s)
    if beyond_source(facts, flow_m3_s):
        reason = notice("beyond_source", flow_m3_s=flow_m3_s, most_m3_s=facts.station.max_flow_m3_s)
        return Lacking(notices=(reason,))
    head_m = float(system.head_m(flow_m3_s).max())
    sized = size_for_point(facts, facts.station.duty_pumps or 1, flow_m3_s, head_m)
    if sized.cavitates.any():
        return Lacking(notices=(notice("no_pump_has_suction"),))
    pump_set = sized.pump_set((), flow_m3_s, head_m)
    return pump_set, pump_group(facts, flow_m3_s, head_m, pump_set.power_kw, pump_set.shutoff_m)
