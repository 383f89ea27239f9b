"""Over time: the fleet by month and by system, what the last import changed, and the map."""

from collections.abc import Sequence

import streamlit as st

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.dashboard import ui
from lbo_core.dashboard.guide import offer_demo, show_empty
from lbo_core.dashboard.recomputing import latest
from lbo_core.dashboard.views.fleet import clickable
from lbo_core.dashboard.visit import Visit
from lbo_core.model.trends import Change
from lbo_core.reports.fleet import trends
from lbo_core.reports.fleet.decision_charts import by_month, station_map
from lbo_core.store.trends import changes, fleet_months
from lbo_core.workspace.results.stations import STATION_RESULTS


def _months(visit: Visit, summaries: Sequence[Summary]) -> None:
    say = visit.say
    with visit.database.read() as cursor:
        systems = trends.by_system(fleet_months(cursor))
    if not systems:
        ui.box("info", [say("trend.no_invoices")])
        offer_demo(visit)
        return
    year = trends.last_year(systems[None])
    latest = [month for month in systems[None] if month.month in year]
    answer = say("trend.answer", start=year[0], end=year[-1], energy_kwh=trends.indicator(latest, "energy"))
    moves = {name: trends.year_on_year(systems[None], year, name) for name in ("energy", "cen")}
    if None not in moves.values():
        answer += " " + say("trend.moved", **moves)
    ui.paragraph(answer, "lead")
    if share := trends.partial_cover(latest, len(summaries)):
        ui.box("caution", [say("trend.partial", share=share)])
        offer_demo(visit)
    names = {name: say(f"trend.{name}") for name in trends.INDICATORS}
    ui.figures([(names[name], cell) for name, cell in trends.cells(latest, say).items()], small=True)
    with st.container(horizontal=True, vertical_alignment="center"):
        name = ui.choice(say("sensitivity.indicator"), names, visit.key("trend"))
        labels = [trends.system_name(system, say) for system in systems]
        at = st.selectbox(
            say("column.system"),
            range(len(labels)),
            0,
            labels.__getitem__,
            visit.key("system-shown"),
            label_visibility="collapsed",
            width=280,
        )
    months = list(systems.values())[at]
    ui.chart(by_month(months, name, say), "by-month")
    ui.paragraph(say("trend.help"), "small")
    ui.heading(say("trend.systems", start=year[0], end=year[-1]))
    ui.show_table(trends.systems_table(systems, say))
    with st.expander(say("trend.table")):
        ui.listing(trends.months_listing(months, say), visit.key("months"), 24)


def _changes(visit: Visit, _summaries: Sequence[Summary]) -> None:
    say = visit.say
    with visit.database.read() as cursor:
        found = changes(cursor)
    if not found:
        ui.box("info", [say("trend.no_earlier" if found is None else "trend.no_change")])
        return
    before, now = (
        sum(side.saving_brl_year or 0 for side in sides if side)
        for sides in zip(*((c.before, c.after) for c in found), strict=True)
    )
    ui.paragraph(say("trend.changed", count=len(found), before_brl=before, now_brl=now), "lead")

    def name(change: Change) -> str:
        return ui.link(change.name, visit.url("station", change.station)) if change.after else change.name

    ui.listing(trends.changes_listing(found, say, name), visit.key("changes"), name="changes")
    ui.paragraph(say("trend.changed_help"), "small")


def _map(visit: Visit, summaries: Sequence[Summary]) -> None:
    say, placed = visit.say, sum(each.place is not None for each in summaries)
    if not placed:
        ui.box("info", [say("trend.no_places")])
        offer_demo(visit)
        return
    clickable(visit, station_map(summaries, say), "map")
    ui.paragraph(say("trend.map_help", count=placed, total=len(summaries)), "small")


def show(visit: Visit) -> None:
    summaries, _ = latest(visit, STATION_RESULTS)
    if not summaries:
        show_empty(visit)
        return
    ui.title(visit.say("trend.title"))
    tabs = {"months": _months, "changes": _changes, "map": _map}
    tabs[ui.tabs(list(tabs), "months", visit.say, visit.key("trend-tabs"))](visit, summaries)
