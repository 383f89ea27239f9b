"""What to do at a station, and how sure that is, in sentences."""

from collections.abc import Iterable

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.measures.design_records import Baseline
from lbo_core.analysis.money.case_records import BusinessCase
from lbo_core.analysis.station_result import StationResult
from lbo_core.reports.language import Language
from lbo_core.reports.station.step_words import step_sentences

# The reasons to withhold a measure that mean that finished work has yet to show in the records.
_JUST_DONE = ("awaits_records", "contract_awaits_invoices")


def measures_name(kinds: Iterable[str], say: Language) -> str:
    """The names of some kinds of cost-saving measure as one text, joined by "+"."""
    return " + ".join(say(f"measure.{kind}") for kind in kinds)


def package_name(case: BusinessCase, say: Language) -> str:
    """The name to show for a package of cost-saving measures, which joins the names of its measures."""
    return measures_name(case.kinds, say)


def recommendation(result: StationResult, say: Language) -> str:
    """The text of a station's recommendation: what to do and what it saves, or why there is nothing to do."""
    summary = result.summary
    best = summary.best
    if best is None:
        return say("advice.cannot_rank")
    if summary.conflicts:
        return say("advice.stopped" if summary.is_stopped else "advice.set_aside")
    if best.acts:
        key = "advice.gain" if best.investment_brl else "advice.free_gain"
        gain = say(key, saving_brl=best.saving_brl_year, months=best.payback_months)
        return " ".join([*step_sentences(summary, best, say), gain])
    if best.next_step:
        return say("advice.nothing_yet")
    if any(why.code in _JUST_DONE for why in summary.withheld.values()):
        return say("advice.just_done")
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
            if summary.bill_is_modelled:
                key = "package.of_modelled"
            notes.append(say(key, share=share, bill_brl=summary.bill_brl_year))
        if summary.meter:
            notes.append(say("package.its_part"))
        notes.append(say("package.range", value_brl=best.net_present_value_brl, **figures))
        if best.investment_brl:
            key = "package.payback_range" if best.payback_high_months else "package.payback_open"
            notes.append(say(key, low=best.payback_low_months, high=best.payback_high_months))
    if best and summary.wanted:
        notes.append(say("package.wanted", names=summary.wanted))
    if campaign and best and best.stage == "test_first":
        notes.append(say("campaign.advice", what=say(f"campaign.{campaign.kind}"), chance=campaign.chance))
    return " ".join(notes)
