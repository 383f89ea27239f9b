"""What the whole fleet comes to, in sentences that the page and the PDF share."""

from collections.abc import Sequence

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.money.case_records import BusinessCase
from lbo_core.reports.fleet.budget_words import figures_beside_saving
from lbo_core.reports.fleet.ranking import Totals, share_of_bills, totals, totals_by_stage, verified_total
from lbo_core.reports.language import Language


def _saving_sentence(ready: Totals, waiting: Totals, say: Language) -> str:
    """A sentence on how much of the fleet's saving is ready to act on, and how much awaits a test."""
    if ready.stations and waiting.stations:
        key = "fleet.answer"
    elif ready.stations:
        key = "fleet.all_ready"
    else:
        key = "fleet.none_ready"
    return say(key, ready_brl=ready.saving_brl_year, waiting_brl=waiting.saving_brl_year)


def fleet_answer(summaries: Sequence[Summary], limit_months: int, say: Language) -> str:
    """The fleet's headline: how much it can save, at how many stations, and how many are set aside."""
    cases = [summary.best for summary in summaries if summary.best and not summary.conflicts]
    ready, waiting = totals_by_stage(cases)
    if viable := ready.stations + waiting.stations:
        sentences = [
            _saving_sentence(ready, waiting, say),
            say("fleet.at_stations", viable=viable, count=len(summaries), months=limit_months),
        ]
        if bills := share_of_bills(summaries):
            key = "fleet.of_known_bills" if bills.unknown else "fleet.of_bills"
            sentences.append(say(key, share=bills.share, bills_brl=bills.bills_brl_year))
    else:
        sentences = [say("fleet.nothing_viable" if cases else "fleet.nothing_ranked", months=limit_months)]
    stopped = sum(summary.is_stopped for summary in summaries)
    if set_aside := sum(bool(summary.conflicts) for summary in summaries) - stopped:
        sentences.append(say("fleet.set_aside_count", count=set_aside))
    if stopped:
        sentences.append(say("fleet.stopped_count", count=stopped))
    return " ".join(sentences)


def savings_by_stage(cases: Sequence[BusinessCase], say: Language) -> list[tuple[str, str]]:
    """The yearly saving that is ready to act on and that which awaits a test, each as a label and a value."""
    ready, waiting = totals_by_stage(cases)
    return [
        (say("fleet.ready_saving"), say.brl(ready.saving_brl_year)),
        (say("fleet.waiting_saving"), say.brl(waiting.saving_brl_year)),
    ]


def stage_figures(cases: Sequence[BusinessCase], say: Language) -> list[tuple[str, str]]:
    """The headline figures of the fleet's savings, each as a label and a value.

    The saving is split into what is ready to act on and what awaits a test.
    """
    return [*savings_by_stage(cases, say), *figures_beside_saving(totals(cases), say)]


def fleet_notes(summaries: Sequence[Summary], say: Language) -> str:
    """A paragraph of notes on the fleet's total saving: how sure it is, and what it leaves out."""
    total = totals(summary.best for summary in summaries if summary.best)
    notes = [say("fleet.basis"), say("fleet.range", low_brl=total.low_brl_year, high_brl=total.high_brl_year)]
    cautioned = totals(summary.best for summary in summaries if summary.best and summary.cautions)
    if cautioned.stations:
        notes.append(say("fleet.cautioned_part", saving_brl=cautioned.saving_brl_year))
    slow = totals(filter(None, (summary.slow for summary in summaries)))
    if slow.stations:
        notes.append(say("fleet.slow_part", saving_brl=slow.saving_brl_year))
    bills = share_of_bills(summaries)
    if bills and bills.energy_only:
        notes.append(say("fleet.energy_only"))
    return " ".join(notes)


def wear_text(summaries: Sequence[Summary], say: Language) -> str:
    """A sentence on how many stations are losing efficiency, and at what cost. It is empty if none is."""
    declines = [summary.decline for summary in summaries if summary.decline]
    if not declines:
        return ""
    cost_brl = sum(decline.cost_brl_month or 0 for decline in declines)
    return say("history.fleet_declining", count=len(declines), cost_brl=cost_brl or None)


def verified_text(summaries: Sequence[Summary], say: Language) -> str:
    """A sentence on the proven saving of the fleet's finished works. It is empty if there are no works."""
    works = [work for summary in summaries for work in summary.verified]
    if not works:
        return ""
    total = verified_total(works)
    return say(
        "history.fleet_verified", saving_brl=total.saving_brl_year, shown=total.works_shown, count=len(works)
    )
