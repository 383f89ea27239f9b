"""What the whole fleet comes to, in sentences that the page and the PDF share."""

from collections.abc import Sequence

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.money.case_records import BusinessCase
from lbo_core.reports.fleet.budget_words import headline_figures
from lbo_core.reports.fleet.ranking import share_of_bills, totals, totals_by_stage, verified_total
from lbo_core.reports.language import Language


def fleet_answer(summaries: Sequence[Summary], limit_months: int, say: Language) -> str:
    """How much is ready, how much awaits a test, and how many stations are set aside."""
    best = [summary.best for summary in summaries if summary.best and not summary.conflicts]
    ready, waiting = totals_by_stage(best)
    if not (ready.stations or waiting.stations):
        sentences = [say("fleet.nothing_viable" if best else "fleet.nothing_ranked", months=limit_months)]
    else:
        counts = {
            "viable": ready.stations + waiting.stations,
            "count": len(summaries),
            "months": limit_months,
        }
        sums = {"ready_brl": ready.saving_brl_year, "waiting_brl": waiting.saving_brl_year}
        key = (
            "fleet.answer"
            if ready.stations and waiting.stations
            else "fleet.all_ready"
            if ready.stations
            else "fleet.none_ready"
        )
        sentences = [say(key, **sums), say("fleet.at_stations", **counts)]
        if bills := share_of_bills(summaries):
            key = "fleet.of_known_bills" if bills.unknown else "fleet.of_bills"
            sentences.append(say(key, share=bills.share, bills_brl=bills.bills_brl_year))
    aside = sum(bool(summary.conflicts) for summary in summaries)
    return " ".join([*sentences, *[say("fleet.set_aside_count", count=aside)] * bool(aside)])


def stage_figures(cases: Sequence[BusinessCase], say: Language) -> list[tuple[str, str]]:
    """The headline figures, with the saving split into what is ready and what awaits a test."""
    ready, waiting = totals_by_stage(cases)
    return [
        (say("fleet.ready_saving"), say.brl(ready.saving_brl_year)),
        (say("fleet.waiting_saving"), say.brl(waiting.saving_brl_year)),
        *headline_figures(totals(cases), say)[1:],
    ]


def fleet_notes(summaries: Sequence[Summary], say: Language) -> str:
    """How sure the total is, and what it leaves out."""
    total = totals(each.best for each in summaries if each.best)
    parts = {
        "cautioned": totals(each.best for each in summaries if each.best and each.cautions),
        "slow": totals(slow for each in summaries if (slow := each.slow)),
    }
    notes = [
        say(f"fleet.{name}_part", saving_brl=part.saving_brl_year)
        for name, part in parts.items()
        if part.stations
    ]
    if (bills := share_of_bills(summaries)) and bills.energy_only:
        notes.append(say("fleet.energy_only"))
    return " ".join(
        [
            say("fleet.basis"),
            say("fleet.range", low_brl=total.low_brl_year, high_brl=total.high_brl_year),
            *notes,
        ]
    )


def wear_text(summaries: Sequence[Summary], say: Language) -> str:
    declines = [each.decline for each in summaries if each.decline]
    cost_brl = sum(decline.cost_brl_month or 0 for decline in declines)
    return say("history.fleet_declining", count=len(declines), cost_brl=cost_brl or None) if declines else ""


def verified_text(summaries: Sequence[Summary], say: Language) -> str:
    works = [work for each in summaries for work in each.verified]
    saving_brl, _, shown = verified_total(works)
    return (
        say("history.fleet_verified", saving_brl=saving_brl, shown=shown, count=len(works)) if works else ""
    )
