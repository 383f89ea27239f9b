"""The page "Over time": the fleet by month and by system, what the last import changed, and the map."""

from collections.abc import Sequence
from datetime import date

import streamlit as st

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.dashboard import ui
from lbo_core.dashboard.guide import offer_demo, show_empty
from lbo_core.dashboard.pickers import chart_of_stations
from lbo_core.dashboard.recomputing import latest
from lbo_core.dashboard.visit import Visit
from lbo_core.model.trends import Change, FleetMonth
from lbo_core.reports.fleet import trends
from lbo_core.reports.fleet.decision_charts import by_month, station_map
from lbo_core.store.trends import changes, fleet_months
from lbo_core.workspace.results.stations import STATION_RESULTS

_MONTHS_A_PAGE = 24


def _show_last_year(visit: Visit, months: Sequence[FleetMonth], year: list[date], station_count: int) -> None:
    """Sums up the whole fleet's last 12 months, and says how they compare with the 12 before."""
    say = visit.say
    in_year = [month for month in months if month.month in year]
    answer = say("trend.answer", start=year[0], end=year[-1], energy_kwh=trends.indicator(in_year, "energy"))
    moves = {name: trends.year_on_year(months, year, name) for name in ("energy", "cen")}
    if None not in moves.values():
        answer += " " + say("trend.moved", **moves)
    ui.paragraph(answer, "lead")
    if share := trends.partial_cover(in_year, station_count):
        ui.box("caution", [say("trend.partial", share=share)])
        offer_demo(visit)
    ui.figures(
        [(say(f"trend.{name}"), cell) for name, cell in trends.cells(in_year, say).items()], small=True
    )


def _choose_system(visit: Visit, systems: list[str | None]) -> str | None:
    """Shows the box that chooses which system to draw. None stands for the whole fleet."""
    by_option = {"-" if system == "" else system or "": system for system in systems}
    labels = {option: trends.system_name(system, visit.say) for option, system in by_option.items()}
    name = visit.say("column.system")
    option = ui.select(
        name, labels, visit.key("system-shown"), "system", "", label_visibility="collapsed", width=280
    )
    return by_option[option or ""]


def _show_months(visit: Visit, summaries: Sequence[Summary]) -> None:
    """Shows an indicator month by month, for the fleet or one system, and compares the systems."""
    say = visit.say
    with visit.database.read() as cursor:
        months_by_system = trends.by_system(fleet_months(cursor))
    if not months_by_system:
        ui.box("info", [say("trend.no_invoices")])
        offer_demo(visit)
        return
    whole_fleet = months_by_system[None]
    year = trends.last_year(whole_fleet)
    _show_last_year(visit, whole_fleet, year, len(summaries))
    with st.container(horizontal=True, vertical_alignment="center"):
        labels = {name: say(f"trend.{name}") for name in trends.INDICATORS}
        indicator = ui.choice(say("sensitivity.indicator"), labels, visit.key("trend"), parameter="indicator")
        months = months_by_system[_choose_system(visit, list(months_by_system))]
    ui.chart(by_month(months, indicator, say), "by-month")
    ui.paragraph(say("trend.help"), "small")
    ui.heading(say("trend.systems", start=year[0], end=year[-1]))
    ui.show_table(trends.systems_table(months_by_system, say))
    with st.expander(say("trend.table")):
        ui.listing(trends.months_listing(months, say), visit.key("months"), _MONTHS_A_PAGE)


def _show_changes(visit: Visit, _summaries: Sequence[Summary]) -> None:
    """Lists the stations whose advice, saving or efficiency has changed since before the last import."""
    say = visit.say
    with visit.database.read() as cursor:
        changed = changes(cursor)
    if not changed:
        ui.box("info", [say("trend.no_earlier" if changed is None else "trend.no_change")])
        return
    before_brl = sum(change.before.saving_brl_year or 0 for change in changed if change.before)
    now_brl = sum(change.after.saving_brl_year or 0 for change in changed if change.after)
    ui.paragraph(say("trend.changed", count=len(changed), before_brl=before_brl, now_brl=now_brl), "lead")

    def station_cell(change: Change) -> str:
        return ui.link(change.name, visit.url("station", change.station)) if change.after else change.name

    ui.listing(trends.changes_listing(changed, say, station_cell), visit.key("changes"), name="changes")
    ui.paragraph(say("trend.changed_help"), "small")


def _show_map(visit: Visit, summaries: Sequence[Summary]) -> None:
    """Shows the stations that have coordinates on a map."""
    say = visit.say
    placed_count = sum(summary.place is not None for summary in summaries)
    if not placed_count:
        ui.box("info", [say("trend.no_places")])
        offer_demo(visit)
        return
    chart_of_stations(visit, station_map(summaries, say), "map")
    ui.paragraph(say("trend.map_help", count=placed_count, total=len(summaries)), "small")


def show(visit: Visit) -> None:
    """Draws the page "Over time"."""
    summaries, _ = latest(visit, STATION_RESULTS)
    if not summaries:
        show_empty(visit)
        return
    ui.title(visit.say("trend.title"))
    tabs = {"months": _show_months, "changes": _show_changes, "map": _show_map}
    opened = ui.tabs(list(tabs), "months", visit.say, visit.key("trend-tabs"))
    tabs[opened](visit, summaries)
