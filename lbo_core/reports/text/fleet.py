"""What the whole fleet comes to, in sentences that the page and the PDF share."""

from collections.abc import Sequence

from lbo_core.analysis.decision.results import Summary
from lbo_core.reports.language import Language
from lbo_core.reports.ranking import totals, verified_total


def fleet_answer(summaries: Sequence[Summary], limit_months: int, say: Language) -> str:
    best = [summary.best for summary in summaries if summary.best]
    if not (total := totals(best)).stations:
        return say("fleet.nothing_viable" if best else "fleet.nothing_ranked", months=limit_months)
    counts = {"viable": total.stations, "count": len(summaries), "months": limit_months}
    return say("fleet.answer", saving_brl=total.saving_brl_year, **counts)


def fleet_notes(summaries: Sequence[Summary], say: Language) -> str:
    """How sure the total is, and what it leaves out."""
    total = totals(each.best for each in summaries if each.best)
    parts = {
        "estimated": totals(
            each.best for each in summaries if each.best and each.best.evidence == "estimated"
        ),
        "cautioned": totals(each.best for each in summaries if each.best and each.notices),
        "slow": totals(slow for each in summaries if (slow := each.slow)),
    }
    notes = [
        say(f"fleet.{name}_part", saving_brl=part.saving_brl_year)
        for name, part in parts.items()
        if part.stations
    ]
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
