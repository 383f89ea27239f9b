"""What to do at a station, and the verdicts on its measures, in sentences."""

from collections.abc import Collection, Iterable

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.measures.design_records import Baseline
from lbo_core.analysis.measures.plan.plan_records import Plan
from lbo_core.analysis.money.case_records import BusinessCase
from lbo_core.analysis.station_result import StationResult
from lbo_core.model.measure_kinds import MEASURE_KINDS
from lbo_core.reports.language import Language
from lbo_core.reports.meter.contract_words import contract_text
from lbo_core.reports.station.step_words import step_sentences

_NEW_PUMPS = tuple(name for name, kind in MEASURE_KINDS.items() if kind.brings_new_pumps)


def measures_name(kinds: Iterable[str], say: Language) -> str:
    """The names of some kinds of cost-saving measure as one text, joined by "+"."""
    return " + ".join(say(f"measure.{kind}") for kind in kinds)


def package_name(case: BusinessCase, say: Language) -> str:
    """The name to show for a package of cost-saving measures, which joins the names of its measures."""
    return measures_name(case.kinds, say)


def withheld_sentences(summary: Summary, say: Language, kinds: Collection[str] | None = None) -> list[str]:
    """Sentences on why cost-saving measures of these kinds, or of any kind, are not advised at a station."""
    reasons = (why for kind, why in summary.withheld.items() if kinds is None or kind in kinds)
    return list(dict.fromkeys(map(say.notice, reasons)))


def _unless_withheld(verdict: str, kinds: Collection[str], summary: Summary, say: Language) -> str:
    """Rewords the verdict on a measure to say that it is not advised, unless it is in the recommendation.

    If the measure is withheld for known reasons, those replace the verdict's promise of a saving.
    """
    if summary.best and any(step.kind in kinds for step in summary.best.steps):
        return verdict
    reasons = withheld_sentences(summary, say, kinds) or [verdict]
    return " ".join([say("advice.not_advised"), *reasons])


def baseline_verdict(baseline: Baseline, summary: Summary, say: Language) -> str:
    """Text that says whether a set of new pumps is feasible and would pay for itself.

    There is such a verdict whether or not the pumps are the recommendation.
    """
    pumps = baseline.pump_set.phrase
    if baseline.infeasible:
        return say("advice.infeasible", pumps=pumps, reason=say(f"infeasible.{baseline.infeasible}").lower())
    if baseline.pays is None:
        return say("advice.unpriced", pumps=pumps)
    if not baseline.pays:
        return say("advice.would_not_pay", pumps=pumps, capex_brl=baseline.pump_set.capex_brl)
    verdict = say(
        "advice.would_pay", pumps=pumps, saving_brl=baseline.saving_brl_year, months=baseline.payback_months
    )
    return _unless_withheld(verdict, _NEW_PUMPS, summary, say)


def plan_verdict(plan: Plan, summary: Summary, say: Language) -> str:
    """Text that says whether an operating plan for the pumps would pay, and what it would save or cost.

    There is such a verdict whether or not the plan is the recommendation.
    """
    comparison = plan.comparison
    if plan.saves:
        hold_contract = say("advice.hold", contract=contract_text(plan.costs.terms(), say))
        text = say(
            "plan.would_save",
            action=f"{say.advice(plan.advice)} {hold_contract}",
            months=comparison.payback_months,
            saving_brl=comparison.saving_brl_year,
            cost_brl=plan.investment_brl,
        )
        if comparison.own_payback_months != comparison.payback_months:
            text += f" {say('plan.own_payback', months=comparison.own_payback_months)}"
        return _unless_withheld(text, (plan.measure,), summary, say)
    if not plan.changes:
        return say("plan.no_gain")
    pumps = f" {say('plan.its_pumps', pumps=plan.pump_set.phrase)}" if plan.pump_set else ""
    return say("plan.would_not_pay", cost_brl=plan.investment_brl) + pumps


def recommendation(result: StationResult, say: Language) -> str:
    """The text of a station's recommendation: what to do and what it saves, or why there is nothing to do."""
    summary = result.summary
    best = summary.best
    if best is None:
        return say("advice.cannot_rank")
    if summary.conflicts:
        return say("advice.set_aside")
    if best.acts:
        key = "advice.gain" if best.investment_brl else "advice.free_gain"
        gain = say(key, saving_brl=best.saving_brl_year, months=best.payback_months)
        return " ".join([*step_sentences(summary, best, say), gain])
    if best.next_step:
        return say("advice.nothing_yet")
    if slow := summary.slow:
        figures = {"saving_brl": slow.saving_brl_year, "months": slow.own_payback_months}
        return say("advice.keep_slow", text=package_name(slow, say), **figures)
    return say("advice.keep" if isinstance(result.baseline, Baseline) else "advice.keep_unsearched")


def range_text(summary: Summary, say: Language) -> str:
    """A paragraph on how sure a station's recommendation is.

    It gives the ranges of the saving and the payback, and the data or test that would narrow them.
    """
    best, campaign = summary.best, summary.campaign
    notes = []
    if best and best.acts:
        figures = {"low_brl": best.low_brl_year, "high_brl": best.high_brl_year}
        if share := summary.share_of_bill(best):
            key = "package.of_energy" if summary.bill_is_energy_only else "package.of_bill"
            notes.append(say(key, share=share, bill_brl=summary.bill_brl_year))
        notes.append(say("package.range", value_brl=best.net_present_value_brl, **figures))
        if best.investment_brl:
            key = "package.payback_range" if best.payback_high_months else "package.payback_open"
            notes.append(say(key, low=best.payback_low_months, high=best.payback_high_months))
    if best and summary.wanted:
        notes.append(say("package.wanted", names=summary.wanted))
    if campaign and best and best.stage == "test_first":
        notes.append(say("campaign.advice", what=say(f"campaign.{campaign.kind}"), chance=campaign.chance))
    return " ".join(notes)
