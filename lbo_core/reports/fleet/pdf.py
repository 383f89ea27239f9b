"""The fleet's PDF: one page for the board, then what stands behind it."""

from collections.abc import Sequence
from typing import Any

from lbo_core import resources
from lbo_core.analysis.decision.budget import Portfolio
from lbo_core.reports.fleet import decision_charts, trends
from lbo_core.reports.fleet.budget_words import headline_figures, plan_sentences, totals_of
from lbo_core.reports.fleet.overview import Overview
from lbo_core.reports.fleet.progress_words import progress_sentence
from lbo_core.reports.fleet.ranking import Ranked, ranked, totals
from lbo_core.reports.fleet.tables import (
    campaign_listing,
    conflicts_listing,
    declining,
    families_table,
    finished,
    unranked_listing,
    verified_listing,
    wear_listing,
    worth_measuring,
)
from lbo_core.reports.fleet.words import fleet_answer, fleet_notes, stage_figures, verified_text, wear_text
from lbo_core.reports.language import Language
from lbo_core.reports.output.assumptions import assumptions_table
from lbo_core.reports.output.pdf import Document
from lbo_core.reports.output.table import Listing, Table
from lbo_core.reports.station.recommendation import package_name
from lbo_core.reports.station.step_words import next_step_code

_CHARTED, _MOST_ROWS, _MOST_LISTED = 10, 200, 25


def _ranking(document: Document, picks: Ranked) -> None:
    say = document.say
    names = ("station", "measure", "saving", "share", "low", "investment", "payback", "next_step")
    rows = [
        [
            summary.name,
            package_name(best, say),
            say.brl(best.saving_brl_year),
            say.pct(summary.share_of_bill(best)),
            *map(say.brl, (best.low_brl_year, best.investment_brl)),
            say.months(best.payback_months),
            say(f"next_name.{next_step_code(summary, best)}") + " *" * bool(summary.cautions),
        ]
        for summary, best in picks[:_MOST_ROWS]
    ]
    document.table(Table([say(f"column.{name}") for name in names], rows), wide=(0, 1))
    more = [say("report.more_rows", count=len(picks) - _MOST_ROWS)] * (len(picks) > _MOST_ROWS)
    document.text(" ".join([say("report.starred"), *more]), "small")


def _listing(
    document: Document, title: str, help_text: str, found: Listing[Any], wide: Sequence[int] = (0,)
) -> None:
    if found.items:
        document.heading(title)
        document.text(help_text, "small")
        document.table(found.table(slice(_MOST_LISTED)), wide)
        if (more := len(found.items) - _MOST_LISTED) > 0:
            document.text(document.say("report.more_rows", count=more), "small")


def _first_page(document: Document, fleet: Overview, acting: Ranked) -> None:
    say, summaries = document.say, fleet.summaries
    document.text(fleet_answer(summaries, fleet.assumptions.payback_limit_months, say), "lead")
    if acting:
        document.figures(stage_figures([best for _, best in acting], say))
        document.text(fleet_notes(summaries, say), "small")
    lines = [plan_sentences(fleet.portfolio, resources.reference(), say)[0]] if fleet.portfolio else []
    free = totals(
        filter(
            None,
            (
                next((p for p in each.packages if not p.investment_brl), None)
                for each in summaries
                if not each.meter
            ),
        )
    )
    lines += [say("report.free", saving_brl=free.saving_brl_year, count=free.stations)] * bool(free.stations)
    lines += [f"{text}." for text in [wear_text(summaries, say)] if text]
    lines += [progress_sentence(fleet.progress, say)] * bool(fleet.progress.followed)
    if unranked := sum(summary.best is None for summary in summaries):
        lines.append(say("report.unranked", count=unranked))
    document.points(lines)
    if acting:
        document.heading(say("report.largest"))
        document.chart(decision_charts.largest_savings(acting[:_CHARTED], say))
        document.heading(say("report.by_kind"))
        document.table(families_table(acting, say))
    document.text(say("report.method"), "small")


def _investment(document: Document, portfolio: Portfolio) -> None:
    say = document.say
    answer, notes = plan_sentences(portfolio, resources.reference(), say)
    document.new_page()
    document.heading(say("invest.title"))
    document.text(answer, "lead")
    if portfolio.picks:
        document.figures(headline_figures(totals_of(portfolio), say))
        document.text(notes, "small")
        document.chart(decision_charts.saving_against_budget(portfolio, say), 360)
        document.chart(decision_charts.yearly_cash(portfolio, say))
        _ranking(document, portfolio.picks)


def fleet_pdf(fleet: Overview, say: Language) -> bytes:
    document, summaries = Document(say("fleet.title"), fleet.origin, say), fleet.summaries
    acting = [pair for pair in ranked(summaries) if pair[1].acts]
    _first_page(document, fleet, acting)
    if fleet.portfolio:
        _investment(document, fleet.portfolio)
    document.new_page()
    if acting:
        document.heading(say("report.ranking"))
        _ranking(document, acting)
    _listing(
        document, say("fleet.set_aside"), say("fleet.set_aside_help"), conflicts_listing(summaries, say), (1,)
    )
    campaigns = campaign_listing(worth_measuring(summaries), say)
    _listing(document, say("campaign.title"), say("campaign.help"), campaigns, (0, 1))
    worn = wear_listing(declining(summaries), say)
    _listing(document, wear_text(summaries, say), say("history.decline_help"), worn)
    verified = verified_listing(finished(summaries), say)
    _listing(document, verified_text(summaries, say), say("history.interval"), verified, (0, 1))
    if fleet.months:
        systems = trends.by_system(fleet.months)
        year = trends.last_year(systems[None])
        document.heading(say("trend.systems", start=year[0], end=year[-1]))
        document.table(trends.systems_table(systems, say))
    unranked = unranked_listing(summaries, say)
    _listing(document, say("fleet.unranked", count=len(unranked.items)), "", unranked, (1,))
    document.heading(say("page.assumptions"))
    document.table(assumptions_table(fleet.assumptions, say, ("economics", "errors")))
    return document.pdf()
