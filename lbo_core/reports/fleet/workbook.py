"""The fleet's workbook: real numbers under headers that carry their units, and text that stays text."""

import io
from collections.abc import Iterator, Sequence
from typing import Any

from xlsxwriter import Workbook

from lbo_core import resources
from lbo_core.analysis.money.case_records import BusinessCase
from lbo_core.reports.fleet import trends
from lbo_core.reports.fleet.budget_words import cash_flow_table, headline_figures
from lbo_core.reports.fleet.overview import Overview
from lbo_core.reports.fleet.progress_words import followed_listing
from lbo_core.reports.fleet.ranking import ranked, totals
from lbo_core.reports.fleet.tables import (
    campaign_listing,
    declining,
    finished,
    ranking_listing,
    unranked_listing,
    verified_listing,
    wear_listing,
    worth_measuring,
)
from lbo_core.reports.fleet.words import stage_figures
from lbo_core.reports.language import Language
from lbo_core.reports.output.assumptions import assumptions_table
from lbo_core.reports.output.table import Table, as_values


def _total_rows(cases: Sequence[BusinessCase], say: Language) -> list[list[str]]:
    total = totals(cases)
    return [
        [say("line.stations"), say.number(total.stations)],
        *map(list, headline_figures(total, say)),
        *map(list, stage_figures(cases, say)[:2]),
        [say("line.low_saving"), say.brl(total.low_brl_year)],
        [say("line.high_saving"), say.brl(total.high_brl_year)],
        [say("line.net_present_value"), say.brl(total.net_present_value_brl)],
        [say("line.co2"), say.number(resources.reference().co2_t(total.saving_kwh_year), 1, "t")],
    ]


def _sheets(fleet: Overview, say: Language) -> Iterator[tuple[str, Table]]:
    summaries, order = fleet.summaries, ranked(fleet.summaries)
    note = [[say("report.footer") if fleet.origin == "own" else say(f"origin.{fleet.origin}.banner"), ""]]
    yield (
        "summary",
        Table(["", say("field.value")], _total_rows([best for _, best in order], say) + note),
    )
    yield "ranking", ranking_listing(order, say).table()
    if portfolio := fleet.portfolio:
        budget = [[say("line.budget"), say.brl(portfolio.request.budget_brl)]]
        yield (
            "plan_totals",
            Table(["", say("field.value")], budget + _total_rows([part for _, part in portfolio.picks], say)),
        )
        yield "plan", ranking_listing(portfolio.picks, say).table()
        yield "cash_flow", cash_flow_table(portfolio, say)
    packages = [(summary, each) for summary, _ in order for each in summary.packages if each.acts]
    yield "packages", ranking_listing(packages, say).table().without(-2)
    yield "probes", campaign_listing(worth_measuring(summaries), say).table()
    yield "wear", wear_listing(declining(summaries), say).table()
    yield "verified", verified_listing(finished(summaries), say).table()
    actions = [each for each in fleet.progress.followed if each.action]
    yield "actions", followed_listing(actions, say, lambda each: each.name).table()
    yield "months", trends.months_listing(fleet.months, say).table()
    yield "unranked", unranked_listing(summaries, say).table()
    yield "assumptions", assumptions_table(fleet.assumptions, say)


def _write(book: Any, name: str, table: Table, say: Language) -> None:
    sheet, (header, rows) = book.add_worksheet(name), as_values(table, say)
    bold = book.add_format({"bold": True, "text_wrap": True, "valign": "bottom", "bg_color": "#F2F5F8"})
    whole, decimal = (book.add_format({"num_format": pattern}) for pattern in ("#,##0", "#,##0.0##"))
    for column, title in enumerate(header):
        sheet.write_string(0, column, title, bold)
        longest = max((len(cell) for row in rows[:200] if isinstance(cell := row[column], str)), default=0)
        sheet.set_column(column, column, min(max(longest + 2, 15), 60))
    for at, row in enumerate(rows, 1):
        for column, cell in enumerate(row):
            if isinstance(cell, float):
                sheet.write_number(at, column, cell, whole if abs(cell) >= 1000 or cell % 1 == 0 else decimal)
            elif cell:
                sheet.write_string(at, column, cell)  # `write` would take "=…" for a formula
    sheet.freeze_panes(1, 0)
    if len(rows) > 12:
        sheet.autofilter(0, 0, len(rows), len(header) - 1)


def workbook(fleet: Overview, say: Language) -> bytes:
    out = io.BytesIO()
    with Workbook(out, {"in_memory": True}) as book:
        for name, table in _sheets(fleet, say):
            if table.rows:
                _write(book, say(f"sheet.{name}"), table, say)
    return out.getvalue()
