"""Pumps on variable-speed drives: today's, and new ones for a booster."""

from dataclasses import dataclass, replace

import numpy as np

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.measures.results import Baseline
from lbo_core.analysis.measures.sizing import Sized, compare, size_pumps
from lbo_core.analysis.money.pricing import Pricing
from lbo_core.analysis.money.works import DRIVE_PRICE_YEAR, price_drift
from lbo_core.analysis.today.hourly import hour_by_hour, hourly_flows_m3_s
from lbo_core.analysis.today.operation import Duty, operation
from lbo_core.analysis.today.pump_group import pump_group
from lbo_core.analysis.today.pumping import PumpingModel
from lbo_core.analysis.today.results import Curves
from lbo_core.analysis.today.run_hours import RunHours
from lbo_core.billing.bill import Usage
from lbo_core.hydraulics.pumps import NEW_SHUTOFF_RATIO
from lbo_core.hydraulics.variable_speed import PumpGroup
from lbo_core.model.notice import Notice, notice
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

    demands_m3_s = hourly_flows_m3_s(facts, model.today.demand)
    # What the pumps cannot deliver in an hour comes from the store, and is pumped later at their most.
    most_m3_s = np.inf if facts.station.booster else max(group.flow_m3_s, least_m3_s)
    flows_m3_s, k1_m3_s = (
        np.clip(k * demands_m3_s, least_m3_s + 1e-9, most_m3_s) for k in (1, model.today.demand.k1)
    )
    kw, heads_m = at(flows_m3_s)
    mean_kw = kw * demands_m3_s / flows_m3_s
    duty, run_hours = hour_by_hour(facts, demands_m3_s, heads_m, mean_kw, np.maximum(kw, at(k1_m3_s)[0]))
    usage = run_hours.usage(duty.power_kw, duty.power_kw, model.other_load_kw)
    return Hourly(duty, run_hours, usage, mean_kw[0, :, 0])


def drives_cost_brl(facts: Facts, motor_cv: float, pumps: int) -> tuple[float, list[Notice]]:
    """The cost of a drive for each duty pump."""
    assumptions = facts.assumptions
    drift = price_drift(facts.price_year - DRIVE_PRICE_YEAR, assumptions)
    return facts.cost_brl("drive", assumptions.drive_brl_cv * motor_cv * pumps * drift)


def booster_pumps(facts: Facts, model: PumpingModel) -> tuple[Sized, PumpGroup]:
    """A booster's new pumps: as many as today, for the highest hour of a K1 day in any year."""
    assert model.systems
    demand, count = model.today.demand, facts.station.duty_pumps or 1
    flow_m3_s = demand.k1 * demand.peak_m3_s * float(facts.growth.max())
    head_m = float(model.systems.new.head_m(flow_m3_s).max())
    design = size_pumps(facts, count, flow_m3_s, head_m, np.array([flow_m3_s]), np.array([head_m]))
    return design, pump_group(facts, flow_m3_s, head_m, float(design.power_kw[0]), NEW_SHUTOFF_RATIO * head_m)


def booster_baseline(facts: Facts, model: PumpingModel) -> Baseline:
    assert model.systems
    design, group = booster_pumps(facts, model)
    found, pricing = following_demand(facts, model, group, on_drives=True), facts.pricing
    costs = pricing.cheapest(found.usage, facts.assumptions) if isinstance(pricing, Pricing) else None
    curves = Curves(model.systems.new, group.shutoff_m, group.flow_m3_s, group.head_m)
    pump_set = design.pump_set((), group.flow_m3_s, group.head_m)
    drives_brl, notices = drives_cost_brl(facts, pump_set.motor_cv, pump_set.pumps)
    return compare(
        facts,
        model.today,
        "drive",
        replace(pump_set, capex_brl=pump_set.capex_brl + drives_brl, drives_brl=drives_brl),
        operation(facts, found.duty, found.run_hours, found.usage, costs, curves),
        [notice("booster_on_drives"), *notices],
    )
