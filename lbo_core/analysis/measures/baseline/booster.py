"""The baseline of a booster: new pumps on drives."""

from dataclasses import replace

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.measures.baseline.comparing import compare
from lbo_core.analysis.measures.design_records import Baseline
from lbo_core.analysis.measures.variable_speed import booster_pumps, following_demand
from lbo_core.analysis.money.yearly_bills import Pricing
from lbo_core.analysis.today.operation import operation
from lbo_core.analysis.today.operation_records import Curves
from lbo_core.analysis.today.pumping import PumpingModel
from lbo_core.model import work_kinds
from lbo_core.model.notice import Lacking, notice
from lbo_core.model.units import KW_PER_CV


def booster_baseline(facts: Facts, model: PumpingModel) -> Baseline | Lacking:
    """Prices new pumps on drives for a booster, against today's."""
    assert model.systems
    new_pumps = booster_pumps(facts, model)
    if isinstance(new_pumps, Lacking):
        return new_pumps
    pump_set, group = new_pumps
    pumping = following_demand(facts, model, group, on_drives=True)
    costs = None
    if isinstance(facts.pricing, Pricing):
        costs = facts.pricing.for_design.cheapest(pumping.usage, facts.assumptions)
    curves = Curves(model.systems.new, group.shutoff_m, group.flow_m3_s, group.head_m)
    drives_brl = float(facts.costs.of(work_kinds.DRIVE, pump_set.pumps, pump_set.motor_cv * KW_PER_CV))
    return compare(
        facts,
        model.today,
        "drive",
        replace(pump_set, capex_brl=pump_set.capex_brl + drives_brl, drives_brl=drives_brl),
        operation(facts, pumping.duty, pumping.run_hours, pumping.usage, costs, curves),
        [notice("booster_on_drives")],
    )
