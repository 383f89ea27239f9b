"""The table that ranks the stations, with its search box and its filters."""

from collections.abc import Callable, Sequence
from typing import cast

import streamlit as st

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.evidence.evidence_records import Rated
from lbo_core.analysis.money.case_records import BusinessCase
from lbo_core.dashboard import ui
from lbo_core.dashboard.visit import Visit
from lbo_core.ingest.cells.words import folded
from lbo_core.model.measure_kinds import measure_kind
from lbo_core.reports.fleet.ranking import ORDERS, Order, Ranked, totals
from lbo_core.reports.fleet.tables import ranking_listing
from lbo_core.reports.language import MISSING, Language
from lbo_core.reports.output.table import Row, Table, column_titles
from lbo_core.reports.output.theme import GRID, RATINGS
from lbo_core.reports.station.step_words import next_step_code, stage_of

PAGE_SIZE = 20

# Each filter's name, and the values under which it finds a station.
_FILTERS: dict[str, Callable[[Summary], Sequence[str | None]]] = {
    "system": lambda summary: [summary.system],
    "measure": lambda summary: summary.best.kinds if summary.best else (),
    "rating": lambda summary: [summary.trusted_rating.rating if summary.trusted_rating else "unknown"],
    "evidence": lambda summary: [summary.best.evidence] if summary.best else (),
    "stage": lambda summary: [stage_of(summary, summary.best)],
}
_FREE_COLOUR = "#DFF0EA"
_STAGE_COLOURS = {"ready": "#DFF0EA", "test_first": "#DCEBF6", "check_data": "#F7DDD5"}


def _ask_filter(visit: Visit, name: str, summaries: Sequence[Summary]) -> str | None:
    """Shows a drop-down list that filters the ranking's stations, and gives its value, or None for all.

    It offers only the values that these stations have.
    """
    say = visit.say
    values = {value for summary in summaries for value in _FILTERS[name](summary) if value}
    labels = {value: value if name == "system" else say(f"{name}.{value}") for value in values}
    in_order = {value: labels[value] for value in sorted(labels, key=labels.__getitem__)}
    return ui.select(say(f"filter.{name}"), in_order, visit.key(name), name, placeholder=say("filter.all"))


def _searchable_text(summary: Summary) -> str:
    return folded(f"{summary.name} {summary.station} {summary.system or ''}")


def filtered(visit: Visit, summaries: list[Summary]) -> tuple[list[Summary], Order]:
    """Shows the search box and the filters, and gives the stations that match and the chosen order."""
    say = visit.say
    with st.container(horizontal=True, vertical_alignment="bottom"):
        orders: dict[str, str] = {name: say(f"filter.{name}") for name in ORDERS}
        order = cast(Order, ui.select(say("filter.order"), orders, visit.key("order"), "order", "saving"))
        typed = ui.search_box(visit.key("search"))
        sought = folded(typed).strip()
        matching = [summary for summary in summaries if not sought or sought in _searchable_text(summary)]
        for name, values_of in _FILTERS.items():
            wanted = _ask_filter(visit, name, summaries)
            if wanted is not None:
                matching = [summary for summary in matching if wanted in values_of(summary)]
    return matching, order


def _station_cell(visit: Visit, summary: Summary) -> str:
    """HTML for a table cell that links to a station, with the name of its water system in small print.

    The system is left out if the station's name includes it.
    """
    system = summary.system or ""
    return ui.joined(visit.linker()(summary), ui.aside("" if system in summary.name else system))


def _package_cell(case: BusinessCase, say: Language) -> str:
    """HTML that names a package's saving measures, joined by plus signs, with a tag on each free one."""
    parts: list[str] = []
    for kind in case.kinds:
        if parts:
            parts.append(" + ")
        parts.append(say(f"measure.{kind}"))
        if measure_kind(kind).is_free:
            parts += [" ", ui.tag(say("fleet.free"), _FREE_COLOUR)]
    return ui.joined(*parts)


def _saving_cell(case: BusinessCase, say: Language) -> str:
    """HTML for a table cell with the yearly saving of a package of measures, and its likely range.

    The range is in small print.
    """
    if not case.acts:
        return MISSING
    spread = say("fleet.between", low_brl=case.low_brl_year, high_brl=case.high_brl_year)
    return ui.joined(ui.strong(say.brl(case.saving_brl_year)), ui.aside(spread))


def _payback_cell(case: BusinessCase, say: Language) -> str:
    """HTML for a table cell with the payback time of a package of measures, and its likely range.

    The range is in small print, and is given only if there is an investment.
    """
    low, high = case.payback_low_months, case.payback_high_months
    spread = say("fleet.months_between" if high else "fleet.months_or_more", low=low, high=high)
    return ui.joined(say.months(case.payback_months), ui.aside(spread if case.investment_brl else ""))


def _rating_cell(rated: Rated | None, say: Language) -> str:
    """HTML for a table cell with a station's efficiency and its rating, in the rating's colour."""
    if rated is None:
        return MISSING
    text = f"{say.pct1(rated.efficiency)} · {say(f'rating.{rated.rating}')}"
    return ui.tag(text, RATINGS.get(rated.rating, GRID))


def _next_step_cell(summary: Summary, case: BusinessCase, say: Language) -> str:
    """HTML for a table cell with the next thing to do at a station, and a mark that shows any cautions.

    It is in the colour of the recommendation's stage.
    """
    mark = ui.caution_mark("\n".join(map(say.caution, summary.cautions))) if summary.cautions else ""
    stage = stage_of(summary, case)
    if stage == "ready" and not case.acts:
        return ui.joined(MISSING, mark)
    name = say(f"next_name.{next_step_code(summary, case)}")
    return ui.joined(ui.tag(name, _STAGE_COLOURS[stage]), mark)


def _row(visit: Visit, place: int, summary: Summary, case: BusinessCase, largest_saving_brl: float) -> Row:
    """The cells of one station's row in the ranking table, with a bar scaled to the largest saving."""
    say = visit.say
    return {
        "place": str(place),
        "station": _station_cell(visit, summary),
        "measure": MISSING if summary.conflicts else _package_cell(case, say),
        "saving": _saving_cell(case, say),
        "bar": ui.bar(case.saving_brl_year / largest_saving_brl),
        "share": say.pct(summary.share_of_bill(case)),
        "investment": say.brl(case.investment_brl) if case.acts else MISSING,
        "payback": _payback_cell(case, say),
        "rating": _rating_cell(summary.trusted_rating, say),
        "next_step": _next_step_cell(summary, case, say),
    }


def ranking_table(visit: Visit, ranked: Ranked, page: slice, *, is_subset: bool) -> None:
    """Shows one page of a ranking. If filters have left only a part of the fleet, its totals follow."""
    say = visit.say
    largest_saving_brl = max(case.saving_brl_year for _, case in ranked) or 1
    rows = [
        _row(visit, place, summary, case, largest_saving_brl)
        for place, (summary, case) in list(enumerate(ranked, 1))[page]
    ]
    titles = {
        "place": "",
        **column_titles("column", ["station", "measure", "saving"], say),
        "bar": "",
        **column_titles("column", ["share", "investment", "payback", "rating", "next_step"], say),
    }
    table = Table(titles, rows, figure_columns=("place", "saving", "share", "investment", "payback"))
    ui.show_table(table, ranking_listing(ranked, say).table, "ranking")
    total = totals(case for _, case in ranked)
    subset = say(
        "fleet.subset",
        count=len(ranked),
        saving_brl=total.saving_brl_year,
        investment_brl=total.investment_brl,
    )
    ui.paragraph(f"{subset if is_subset else ''} {say('fleet.legend')}", "small")
