"""A station's two plans: today's pumps with new controls, and new pumps."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.measures.baseline.grid import Grid
from lbo_core.analysis.measures.baseline.propose import baseline_pumps, baseline_study
from lbo_core.analysis.measures.design_records import Baseline, Search
from lbo_core.analysis.measures.measure import Measure
from lbo_core.analysis.measures.plan.costing import Costed, Site, costed
from lbo_core.analysis.measures.plan.plan_records import Plan, Plans
from lbo_core.analysis.measures.plan.staging import Staging, new_stagings, same_duty_staging, todays_staging
from lbo_core.analysis.measures.plan.storage import storage_of
from lbo_core.analysis.measures.plan.tuning import RuleSearch, cheaper
from lbo_core.analysis.measures.plan.write_up import plan_of, shortfall
from lbo_core.analysis.measures.sets import set_changes
from lbo_core.analysis.measures.survey import Survey
from lbo_core.analysis.money.discounting import discount_factors
from lbo_core.analysis.money.pricing import yearly
from lbo_core.analysis.today import float_switch
from lbo_core.analysis.today.pumping import PumpingModel
from lbo_core.billing.bill import Usage
from lbo_core.model.measure_kinds import measure_kind
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.records import Station
from lbo_core.model.rule import Rule
from lbo_core.model.units import Floats


class _Switch(NamedTuple):
    """Pumps on a plain float switch."""

    global_cost_brl: float
    staging: Staging
    rule: Rule


def cannot_store(station: Station) -> Lacking | None:
    if station.booster:
        return Lacking(notices=(notice("no_plan_booster"),))
    return Lacking(notices=(notice("no_plan_sewage"),)) if station.water == "sewage" else None


def site_of(facts: Facts, model: PumpingModel) -> Site | Lacking:
    if refusal := cannot_store(facts.station):
        return refusal
    if model.today.demand.rationed:
        return Lacking(notices=(notice("no_plan_rationed"),))
    if not model.has_reservoir:
        return Lacking(("reservoir_m3",), tuple(n for n in model.today.notices if "reservoir" in n.code))
    if isinstance(facts.pricing, Lacking):
        return facts.pricing
    return Site(facts, model, facts.pricing, storage_of(facts, model.today.demand), len(facts.growth))


def _float_switch(site: Site, staging: Staging, volume_share: float) -> Rule:
    """The baseline's: from the reserve, through this share of what is above it."""
    low_m3, top_m3 = float_switch.switch_levels_m3(site.facts, volume_share)
    return Rule.float_switch(
        staging.pumps[-1], *(float(m3) / site.storage.volume_m3 for m3 in (low_m3, top_m3))
    )


def _switched_brl(site: Site, staging: Staging, switches: Sequence[Rule]) -> Floats:
    """The global cost of each float switch, by the baseline's simulator, which is quicker at them."""
    facts, pricing = site.facts, site.pricing
    low_m3, top_m3 = np.array([rule.normal[0] for rule in switches]).T * site.storage.volume_m3
    flow_m3_s = np.tile(staging.flow_m3_s[:, -1], (len(switches), 1))
    run_hours = float_switch.simulate_years(
        facts, site.model.today.demand, flow_m3_s, low_m3, top_m3
    ).run_hours
    usage = run_hours.usage(staging.power_kw[:, -1], staging.billed_kw[:, -1], site.model.other)
    bills = (pricing.bill(usage, pricing.best_contract(usage, p), p).total_brl for p in pricing.options)
    factors = discount_factors(facts.assumptions)
    return np.asarray(staging.capex_brl + np.min([yearly(bill) @ factors for bill in bills], axis=0))


def _switches_of(rule_search: RuleSearch, staging: Staging, shares: Sequence[float]) -> Iterator[_Switch]:
    site = rule_search.site
    switches = [_float_switch(site, staging, share) for share in shares]
    # They share a start level, and so pass or fail the supply tests together.
    if switches and not site.supply_test(staging, switches[-1]).holds.all():
        switches = []
    switches = list(dict.fromkeys([*switches, *filter(None, [rule_search.widest_float_switch(staging)])]))
    if switches:
        for cost_brl, rule in zip(_switched_brl(site, staging, switches).tolist(), switches, strict=True):
            yield _Switch(cost_brl, staging, rule)


def _searched_switches(
    site: Site, stagings: Sequence[Staging], search: Search, below_brl: float
) -> Iterator[_Switch]:
    together = {(staging.alpha, staging.pumps[0]): staging for staging in stagings if len(staging.pumps) == 1}
    cost_brl = np.array(list(search.global_cost_brl.values()), np.float64).min(0)
    cost_brl = cost_brl.reshape(len(search.alphas), len(search.pump_counts), -1)
    for a, p, s in np.argwhere(cost_brl < below_brl).tolist():
        if staging := together.get((search.alphas[a], search.pump_counts[p])):
            yield _Switch(
                float(cost_brl[a, p, s]), staging, _float_switch(site, staging, search.volume_shares[s])
            )


def best_rule(
    rule_search: RuleSearch, stagings: Sequence[Staging], search: Search | None = None
) -> Costed | None:
    """The plain float switch is one of the rules. It needs no new controls, and so may win."""
    site = rule_search.site
    # Of equal pumps and motors, the set that may run fewest at once can do all that the others can.
    widest = {(each.alpha, each.pumps[-1], each.motor_kw): each for each in stagings}
    best = rule_search.cheapest(list(widest.values()))
    best_brl = best.global_cost_brl if best else np.inf
    switches = [*_searched_switches(site, stagings, search, best_brl)] if search else []
    if best or len(stagings) == 1:
        switches += _switches_of(
            rule_search, best.staging if best else stagings[0], () if search else Grid().volume_shares
        )
    for cost_brl, staging, rule in sorted(switches, key=lambda each: each.global_cost_brl):
        if cost_brl < best_brl and (found := costed(site, staging, rule)):
            return cheaper(best, found)
    return best


def todays_plan(rule_search: RuleSearch) -> Plan | Lacking:
    site, notices = rule_search.site, list[Notice]()
    staging = todays_staging(site.facts, site.model, notices)
    found = best_rule(rule_search, [staging])
    years = math.ceil(site.facts.assumptions.payback_limit_months / 12)
    if found is None and years < site.tested_years and site.facts.conventions.prices_installed_works:
        # Pumps that demand will outgrow can still repay their controls first.
        sooner = replace(site, tested_years=years)
        if (found := best_rule(RuleSearch(sooner), [staging])) and not found.rule.is_float_switch:
            return plan_of(sooner, found, notices)
        found = None
    return plan_of(site, found, notices) if found else Lacking(notices=(shortfall(site, [staging]),))


def new_plan(rule_search: RuleSearch, search: Search | None, todays: Plan | Lacking) -> Plan | Lacking:
    """The plan for new pumps: the grid's best, or where none will do, sets at today's duty."""
    site = rule_search.site
    facts, model = site.facts, site.model
    stagings = list(new_stagings(facts, model.today.demand, model.systems)) if model.systems else []
    notices = []
    if not (found := best_rule(rule_search, stagings, search) if stagings else None):
        if (same := same_duty_staging(facts, model)) is None:
            return Lacking(notices=(notice("no_pump_has_suction"),))
        stagings.append(same)
        found = best_rule(rule_search, stagings[-1:])
        notices.append(notice("no_feasible_candidate") if model.systems else notice("plan_same_duty"))
    if found is None:
        return Lacking(notices=(shortfall(site, stagings), *(() if model.systems else notices)))
    return plan_of(site, found, notices, todays if isinstance(todays, Plan) and todays.saves else None)


def make_plans(facts: Facts, model: PumpingModel, search: Search | None) -> Plans | Lacking:
    """A station's two plans. `search` is the baseline's, whose float switches are candidates too."""
    site = site_of(facts, model)
    if isinstance(site, Lacking):
        return site
    rule_search = RuleSearch(site)
    todays = todays_plan(rule_search)
    return Plans(todays, new_plan(rule_search, search, todays))


def plan_study(survey: Survey) -> Plans | Lacking:
    model, baseline = survey.consistent_model, survey.study(baseline_study)
    if isinstance(model, Lacking):
        return model
    return make_plans(survey.facts, model, baseline.search if isinstance(baseline, Baseline) else None)


def _while_it_holds(measure: Measure, plan: Plan, today: Usage) -> Measure:
    """The same, with today's usage in the years for which the plan was not tested."""
    tested = (np.arange(len(plan.operation.volume_m3)) < plan.tested_years)[:, None]
    if tested.all() or measure.usage is None:
        return measure
    pairs = [
        [np.atleast_2d(getattr(side, each.name)) for side in (measure.usage, today)] for each in fields(Usage)
    ]
    # Today's year may stand on a few invoices. Repeating a year's months changes no bill of it.
    months = math.lcm(*(side.shape[1] for pair in pairs for side in pair))
    wide = ((np.tile(side, months // side.shape[1]) for side in pair) for pair in pairs)
    usage = Usage(*(np.where(tested, *pair) for pair in wide))
    return replace(measure, usage=usage, holds_years=plan.tested_years)


def run_by_plan(survey: Survey) -> Iterator[Measure]:
    """Controls for today's pumps, and new pumps with a plan of their own."""
    plans, model = survey.study(plan_study), survey.priced_model
    for plan in plans.made.values() if isinstance(plans, Plans) else ():
        if model and plan.changes:
            measure = Measure(
                measure_kind(plan.measure),
                plan.advice,
                plan.investment_brl,
                model.today.evidence,
                plan.notices,
                pump_set=plan.pump_set,
                rule=plan.rule,
            ).operating(plan.operation)
            yield _while_it_holds(measure, plan, model.usage)


def new_pumps_unplanned(survey: Survey) -> Iterator[Measure]:
    """The baseline's pumps, where neither a plan nor a change of sets already stands for them.

    The plan for new pumps has tried the baseline's float switches too, under harder tests of supply.
    """
    plans, baseline = survey.study(plan_study), survey.study(baseline_study)
    planned = isinstance(plans, Plans) and isinstance(plans.new, Plan)
    same_duty = isinstance(baseline, Baseline) and baseline.method == "same_duty" and set_changes(survey)
    if not (planned or same_duty) and (measure := baseline_pumps(survey)):
        yield measure
