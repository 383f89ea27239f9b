"""What to do at a station, in a sentence."""

from collections.abc import Iterator

from lbo_core.analysis.decision.results import Summary
from lbo_core.analysis.measures.plan.results import Plan
from lbo_core.analysis.measures.results import Baseline
from lbo_core.analysis.money.results import BusinessCase, Terms
from lbo_core.analysis.results import StationResult
from lbo_core.reports.language import Language

FREE_KINDS = ("contract", "rotation", "open_valve")


def contract_text(terms: Terms, say: Language) -> str:
    demands = (terms.contracted_kw is not None) + (terms.contracted_peak_kw is not None)
    key = ("contract.modality", "contract.one_demand", "contract.two_demands")[demands]
    text = say(key, modality=terms.modality, kw=terms.contracted_kw, peak_kw=terms.contracted_peak_kw)
    return f"{text} ({terms.subgroup})" if terms.subgroup else text


def package_name(case: BusinessCase, say: Language) -> str:
    return " + ".join(say(f"measure.{kind}") for kind in case.kinds)


def baseline_verdict(baseline: Baseline, say: Language) -> str:
    """What these new pumps would come to, whether or not they are the recommendation."""
    pumps = baseline.pump_set.phrase
    if baseline.infeasible:
        return say("advice.infeasible", pumps=pumps, reason=say(f"infeasible.{baseline.infeasible}").lower())
    if baseline.pays is None:
        return say("advice.unpriced", pumps=pumps)
    if not baseline.pays:
        return say("advice.would_not_pay", pumps=pumps, capex_brl=baseline.pump_set.capex_brl)
    return say(
        "advice.would_pay", pumps=pumps, saving_brl=baseline.saving_brl_year, months=baseline.payback_months
    )


def plan_verdict(plan: Plan, say: Language) -> str:
    """What this plan would come to, whether or not it is the recommendation."""
    found = plan.comparison
    if plan.saves:
        action = (
            f"{say.advice(plan.advice)} {say('advice.hold', contract=contract_text(plan.costs.terms(), say))}"
        )
        figures = {"saving_brl": found.saving_brl_year, "cost_brl": plan.investment_brl}
        text = say("plan.would_save", action=action, months=found.payback_months, **figures)
        same = found.own_payback_months == found.payback_months
        return text if same else f"{text} {say('plan.own_payback', months=found.own_payback_months)}"
    if not plan.changes:
        return say("plan.no_gain")
    pumps = f" {say('plan.its_pumps', pumps=plan.pump_set.phrase)}" if plan.pump_set else ""
    return say("plan.would_not_pay", cost_brl=plan.investment_brl) + pumps


def actions(result: StationResult, case: BusinessCase, say: Language) -> Iterator[str]:
    """A sentence for each part of a package."""
    rated = result.summary.rated
    for kind in case.kinds:
        if kind in ("maintenance", "replacement") and rated and rated.rating.endswith("doubtful"):
            yield say("advice.check_first")
        if kind in result.advice:
            yield say.advice(result.advice[kind])
        elif kind == "capacitors":
            yield say("advice.capacitors", kvar=case.kvar)
    if case.terms:
        key = next((kind for kind in ("contract", "transformer") if kind in case.kinds), "hold")
        yield say(f"advice.{key}", contract=contract_text(case.terms, say))


def recommendation(result: StationResult, say: Language) -> str:
    summary, best = result.summary, result.summary.best
    if best is None:
        return say("advice.cannot_rank")
    if best.kind != "keep":
        gain = "advice.gain" if best.investment_brl else "advice.free_gain"
        return " ".join(
            [
                *actions(result, best, say),
                say(gain, saving_brl=best.saving_brl_year, months=best.payback_months),
            ]
        )
    if slow := summary.slow:
        figures = {"saving_brl": slow.saving_brl_year, "months": slow.own_payback_months}
        return say("advice.keep_slow", text=package_name(slow, say), **figures)
    return say("advice.keep" if isinstance(result.baseline, Baseline) else "advice.keep_unsearched")


def range_text(summary: Summary, say: Language) -> str:
    """How sure the recommendation is."""
    notes, best, campaign = [], summary.best, summary.campaign
    if best and best.kind != "keep":
        figures = {"low_brl": best.low_brl_year, "high_brl": best.high_brl_year}
        notes.append(say("package.range", value_brl=best.net_present_value_brl, **figures))
    if campaign:
        notes.append(say("campaign.advice", what=say(f"campaign.{campaign.kind}"), chance=campaign.chance))
    return " ".join(notes)
