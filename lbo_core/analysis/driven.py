"""Pumps on variable-speed drives: today's, and new ones for a booster."""

from dataclasses import dataclass, replace

import numpy as np

from lbo_core.analysis.context import Context
from lbo_core.analysis.economics import DRIVE_PRICE_YEAR, price_drift
from lbo_core.analysis.hourly import hour_by_hour, hourly_flows_m3_s
from lbo_core.analysis.new_pumps import Design, compare, design_pumps
from lbo_core.analysis.operation import Duty, operation
from lbo_core.analysis.power import pump_bank
from lbo_core.analysis.pricing import Pricing
from lbo_core.analysis.results import Baseline, Curves
from lbo_core.analysis.running import Running
from lbo_core.analysis.today import Present
from lbo_core.billing.bill import Usage
from lbo_core.hydraulics.pumps import NEW_SHUTOFF_RATIO
from lbo_core.hydraulics.variable_speed import Bank
from lbo_core.model.notice import Notice, notice
from lbo_core.model.units import Floats


@dataclass(frozen=True)
class Hourly:
    duty: Duty
    running: Running
    usage: Usage
    workday_kw: Floats  # the first year's mean, by hour


def following_demand(
    context: Context, present: Present, bank: Bank, *, on_drives: bool, least_m3_s: float = 0.0
) -> Hourly:
    """With the valve open. Below `least_m3_s`, pumps run at that for part of the hour, into a reservoir."""
    assert present.systems
    system, assumptions = present.systems.new, context.assumptions

    def at(flows_m3_s: Floats) -> tuple[Floats, Floats]:
        if not on_drives:
            return bank.at_full_speed(flows_m3_s, system.head_m(flows_m3_s))
        kw, heads_m = bank.on_drives(flows_m3_s, system.head_m(flows_m3_s), assumptions.highest_flow_share)
        return kw / (1 - assumptions.drive_loss), heads_m

    demands_m3_s = hourly_flows_m3_s(context, present.today.demand)
    # What the pumps cannot deliver in an hour comes from the store, and is pumped later at their most.
    most_m3_s = np.inf if context.station.booster else max(bank.flow_m3_s, least_m3_s)
    flows_m3_s, k1_m3_s = (
        np.clip(k * demands_m3_s, least_m3_s + 1e-9, most_m3_s) for k in (1, present.today.demand.k1)
    )
    kw, heads_m = at(flows_m3_s)
    mean_kw = kw * demands_m3_s / flows_m3_s
    duty, running = hour_by_hour(context, demands_m3_s, heads_m, mean_kw, np.maximum(kw, at(k1_m3_s)[0]))
    usage = running.usage(duty.power_kw, duty.power_kw, present.other_load_kw)
    return Hourly(duty, running, usage, mean_kw[0, :, 0])


def drives_cost_brl(context: Context, motor_cv: float, pumps: int) -> tuple[float, list[Notice]]:
    """One for each duty pump."""
    assumptions = context.assumptions
    drift = price_drift(context.price_year - DRIVE_PRICE_YEAR, assumptions)
    return context.cost_brl("drive", assumptions.drive_brl_cv * motor_cv * pumps * drift)


def booster_pumps(context: Context, present: Present) -> tuple[Design, Bank]:
    """As many as today, for the highest hour of a K1 day in any year."""
    assert present.systems
    demand, count = present.today.demand, context.station.duty_pumps or 1
    flow_m3_s = demand.k1 * demand.peak_m3_s * float(context.growth.max())
    head_m = float(present.systems.new.head_m(flow_m3_s).max())
    design = design_pumps(context, count, flow_m3_s, head_m, np.array([flow_m3_s]), np.array([head_m]))
    return design, pump_bank(
        context, flow_m3_s, head_m, float(design.power_kw[0]), NEW_SHUTOFF_RATIO * head_m
    )


def booster_baseline(context: Context, present: Present) -> Baseline:
    assert present.systems
    design, bank = booster_pumps(context, present)
    found, pricing = following_demand(context, present, bank, on_drives=True), context.pricing
    costs = pricing.cheapest(found.usage, context.assumptions) if isinstance(pricing, Pricing) else None
    curves = Curves(present.systems.new, bank.shutoff_m, bank.flow_m3_s, bank.head_m)
    pump_set = design.pump_set((), bank.flow_m3_s, bank.head_m)
    drives_brl, notices = drives_cost_brl(context, pump_set.motor_cv, pump_set.pumps)
    return compare(
        context,
        present.today,
        "drive",
        replace(pump_set, capex_brl=pump_set.capex_brl + drives_brl, drives_brl=drives_brl),
        operation(context, found.duty, found.running, found.usage, costs, curves),
        [notice("booster_on_drives"), *notices],
    )
