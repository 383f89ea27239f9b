"""The baseline of a booster: new pumps on drives."""

from dataclasses import replace

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.measures.baseline.comparing import compare
from lbo_core.analysis.measures.design_records import Baseline
from lbo_core.analysis.measures.variable_speed import booster_pumps, following_demand
from lbo_core.analysis.money.pricing import Pricing
from lbo_core.analysis.today.operation import operation
from lbo_core.analysis.today.operation_records import Curves
from lbo_core.analysis.today.pumping import PumpingModel
from lbo_core.model import work_kinds
from lbo_core.model.notice import Lacking, notice
from lbo_core.model.units import KW_PER_CV


def booster_baseline(facts: Facts, model: PumpingModel) -> Baseline | Lacking:
    assert model.systems
    if isinstance(new := booster_pumps(facts, model), Lacking):
        return new
    pump_set, group = new
    found, pricing = following_demand(facts, model, group, on_drives=True), facts.pricing
    costs = (
        pricing.for_design.cheapest(found.usage, facts.assumptions) if isinstance(pricing, Pricing) else None
    )
    curves = Curves(model.systems.new, group.shutoff_m, group.flow_m3_s, group.head_m)
    drives_brl = float(facts.costs.of(work_kinds.DRIVE, pump_set.pumps, pump_set.motor_cv * KW_PER_CV))
    return compare(
        facts,
        model.today,
        "drive",
        replace(pump_set, capex_brl=pump_set.capex_brl + drives_brl, drives_brl=drives_brl),
        operation(facts, found.duty, found.run_hours, found.usage, costs, curves),
        [notice("booster_on_drives")],
    )
