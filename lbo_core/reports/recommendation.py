"""What to do at a station, in a sentence."""

from lbo_core.analysis.meter.results import Terms
from lbo_core.analysis.plan.results import Plan
from lbo_core.analysis.results import Baseline, Prediagnosis, PumpSet
from lbo_core.analysis.station_result import StationResult
from lbo_core.reports.language import Language


def contract_text(terms: Terms, say: Language) -> str:
    demands = (terms.contracted_kw is not None) + (terms.contracted_peak_kw is not None)
    key = ("contract.modality", "contract.one_demand", "contract.two_demands")[demands]
    text = say(key, modality=terms.modality, kw=terms.contracted_kw, peak_kw=terms.contracted_peak_kw)
    return f"{text} ({terms.subgroup})" if terms.subgroup else text


def pumps_text(pumps: PumpSet, say: Language) -> str:
    key = "advice.one_pump" if pumps.pumps == 1 else "advice.n_pumps"
    return say(key, count=pumps.pumps, cv=pumps.motor_cv, flow_m3_s=pumps.flow_m3_s, head_m=pumps.head_m)


def baseline_verdict(baseline: Baseline, say: Language) -> str:
    """What these new pumps would come to, whether or not they are the recommendation."""
    pumps = pumps_text(baseline.pump_set, say)
    if baseline.infeasible:
        return say("advice.infeasible", pumps=pumps, reason=say(f"infeasible.{baseline.infeasible}").lower())
    if baseline.pays is None:
        return say("advice.unpriced", pumps=pumps)
    if not baseline.pays:
        return say("advice.would_not_pay", pumps=pumps, capex_brl=baseline.pump_set.capex_brl)
    return say(
        "advice.would_pay", pumps=pumps, saving_brl=baseline.saving_brl_year, months=baseline.payback_months
    )


def plan_action(plan: Plan, say: Language) -> str:
    contract = contract_text(plan.costs.terms(), say)
    if plan.pump_set is None:
        return say("advice.controls" if plan.rule.holds else "advice.staging", contract=contract)
    key = "advice.new_pumps" if plan.rule.is_float_switch else "advice.planned_pumps"
    return say(key, pumps=pumps_text(plan.pump_set, say), contract=contract)


def plan_verdict(plan: Plan, say: Language) -> str:
    """What this plan would come to, whether or not it is the recommendation."""
    found = plan.appraisal
    if plan.saves:
        figures = {"saving_brl": found.saving_brl_year, "cost_brl": plan.investment_brl}
        text = say("plan.would_save", action=plan_action(plan, say), months=found.payback_months, **figures)
        same = found.own_payback_months == found.payback_months
        return text if same else f"{text} {say('plan.own_payback', months=found.own_payback_months)}"
    if plan.pump_set is None and plan.rule.is_float_switch:
        return say("plan.no_gain")
    pumps = f" {say('plan.its_pumps', pumps=pumps_text(plan.pump_set, say))}" if plan.pump_set else ""
    return say("plan.would_not_pay", cost_brl=plan.investment_brl) + pumps


def recommendation(result: StationResult, say: Language) -> str:
    best, found, baseline = result.summary.best, result.prediagnosis, result.baseline
    if best is None:
        return say("advice.cannot_rank")
    if best.kind == "keep":
        return say("advice.keep" if isinstance(baseline, Baseline) else "advice.keep_unsearched")
    gain = say("advice.gain", saving_brl=best.saving_brl_year, months=best.payback_months)
    if best.terms and not best.investment_brl:
        return say(
            "advice.contract", contract=contract_text(best.terms, say), saving_brl=best.saving_brl_year
        )
    if best.terms:
        action = say("advice.transformer", contract=contract_text(best.terms, say))
    elif best.kvar:
        action = say("advice.capacitors", kvar=best.kvar)
    elif result.plan and result.plan.measure == best.kind:
        action = plan_action(result.plan, say)
    elif best.kind == "new_pumps":
        assert isinstance(baseline, Baseline)
        assert baseline.operation.costs
        contract = contract_text(baseline.operation.costs.terms(), say)
        action = say("advice.new_pumps", pumps=pumps_text(baseline.pump_set, say), contract=contract)
    else:
        assert isinstance(found, Prediagnosis)
        action = say(f"advice.{best.kind}", now=found.indicators.efficiency, target=found.target_efficiency)
        if found.rated and found.rated.rating.endswith("doubtful"):
            action = f"{say('advice.check_first')} {action}"
    return " ".join([action, gain] + [say("advice.over_limit")] * (not best.viable))
