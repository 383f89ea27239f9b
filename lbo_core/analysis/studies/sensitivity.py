"""How a proposal's indicators and worth move with what is least sure."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from lbo_core.analysis.evidence.demand import shaped_to_k2
from lbo_core.analysis.evidence.evidence_records import Demand, Indicators
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.measures.baseline.propose import analyse_baseline
from lbo_core.analysis.measures.design_records import Baseline
from lbo_core.analysis.measures.plan.plan_records import Plan
from lbo_core.analysis.measures.plan.propose import best_rule, new_plan, site_of, todays_plan
from lbo_core.analysis.measures.plan.staging import Staging
from lbo_core.analysis.measures.plan.tuning import RuleSearch
from lbo_core.analysis.measures.plan.write_up import plan_of
from lbo_core.analysis.money.discounting import discount_factors, discounted_payback_months
from lbo_core.analysis.studies.study_records import Outcome, Sensitivity
from lbo_core.analysis.today.operation_records import Operation
from lbo_core.analysis.today.pumping import PumpingModel, model_today
from lbo_core.model.notice import Lacking
from lbo_core.model.units import Floats

Design: TypeAlias = Plan | Baseline

_K2S = (1.1, 1.3, 1.5, 1.75, 2.0)
_PEAK_HOURS = (7, 10, 13, 16, 19, 22)
_DEMAND_FACTORS = (0.7, 0.8, 0.9, 1.1)
_FACTORS = (0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.3)


def _changed(demand: Demand, change: Callable[[Floats], Floats]) -> Demand:
    workday, weekend = (
        tuple(change(np.array(d)).tolist()) for d in (demand.workday_m3_s, demand.weekend_m3_s)
    )
    return replace(demand, workday_m3_s=workday, weekend_m3_s=weekend)


def _with_k2(demand: Demand, k2: float) -> Demand:
    return _changed(demand, lambda day: day.mean() * shaped_to_k2(day, k2) if day.any() else day)


def _shifted(demand: Demand, hours: int) -> Demand:
    return _changed(demand, lambda day: np.roll(day, hours))


def _scaled(demand: Demand, factor: float) -> Demand:
    return _changed(demand, lambda day: factor * day)


def _again(
    facts: Facts, like: Design, demand: Demand, *, same_pumps: bool
) -> tuple[Operation, Design] | None:
    """Today and the proposal, for another demand. A plan's rule is always tuned again."""
    model = model_today(facts, demand)
    if not (isinstance(model, PumpingModel) and model.today.consistent):
        return None
    found: Design | Lacking | None
    if isinstance(like, Baseline):
        found = analyse_baseline(facts, model)
    else:
        site = site_of(facts, model)
        if isinstance(site, Lacking):
            return None
        if like.which == "today":
            found = todays_plan(RuleSearch(site))
        elif same_pumps:
            best = best_rule(RuleSearch(site), [Staging.of(like)])
            found = plan_of(site, best, ()) if best else None
        else:
            found = new_plan(RuleSearch(site), None, Lacking())
    return (model.today.operation, found) if isinstance(found, Plan | Baseline) else None


def _outcome(
    facts: Facts, factor: float, today: Operation, found: Design, price: float = 1.0, cost: float = 1.0
) -> Outcome:
    """Every line of a bill is proportional to the tariff, so a `price` scales the saving exactly."""
    assert today.costs
    assert found.operation.costs
    saved_brl = price * np.subtract(today.costs.bill_brl, found.operation.costs.bill_brl)
    discounted_brl = saved_brl * discount_factors(facts.assumptions)
    cost_brl = cost * (found.investment_brl if isinstance(found, Plan) else found.pump_set.capex_brl)
    return Outcome(
        factor,
        float(saved_brl[0]),
        float(discounted_brl.sum()) - cost_brl,
        discounted_payback_months(cost_brl, discounted_brl),
        price * today.costs.bill_brl[0],
    )


def sensitivity(facts: Facts, model: PumpingModel, proposal: Design) -> Sensitivity:
    """New pumps are chosen again for each K2 and hour. A plan's stay the same when demand is scaled."""
    today, demand = model.today.operation, model.today.demand
    own_hour = int(np.argmax(demand.workday_m3_s))

    def indicators(own: float, others: dict[float, Demand], apart: float) -> dict[float, Indicators]:
        found = {own: proposal.operation.indicators}
        for value, other in others.items():
            if abs(value - own) > apart and (again := _again(facts, proposal, other, same_pumps=False)):
                found[value] = again[1].operation.indicators
        return dict(sorted(found.items()))

    outcomes = {}
    if today.costs and proposal.operation.costs:
        scaled = {f: _again(facts, proposal, _scaled(demand, f), same_pumps=True) for f in _DEMAND_FACTORS}
        scaled[1.0] = (today, proposal)
        outcomes = {
            "demand": tuple(_outcome(facts, f, *pair) for f in sorted(scaled) if (pair := scaled[f])),
            "price": tuple(_outcome(facts, f, today, proposal, price=f) for f in _FACTORS),
            "investment": tuple(_outcome(facts, f, today, proposal, cost=f) for f in _FACTORS),
        }
    return Sensitivity(
        indicators(demand.k2, {(other := _with_k2(demand, k2)).k2: other for k2 in _K2S}, 0.04),
        indicators(own_hour, {hour: _shifted(demand, hour - own_hour) for hour in _PEAK_HOURS}, 0),
        outcomes,
    )
