"""Meters: every consumer unit by avoidable cost, with or without a station."""

import streamlit as st

from lbo_core.analysis.meter.meter_records import MeterSummary
from lbo_core.dashboard import free_market, ui
from lbo_core.dashboard.guide import offer_demo
from lbo_core.dashboard.meter import show_meter
from lbo_core.dashboard.recomputing import latest
from lbo_core.dashboard.views.fleet import PAGE_SIZE
from lbo_core.dashboard.visit import Visit
from lbo_core.ingest.cells.words import folded
from lbo_core.model.kinds import CONSUMER_UNITS
from lbo_core.reports.meter.tables import what_to_do
from lbo_core.reports.output.table import Listing, Row, column_titles
from lbo_core.reports.output.theme import RATINGS
from lbo_core.workspace.results.meters import METER_RESULTS, by_avoidable_cost


def _answer(visit: Visit, meters: list[MeterSummary]) -> None:
    say = visit.say
    judged = [m.avoidable_brl_year for m in meters if m.avoidable_brl_year is not None]
    if not any(judged):
        ui.paragraph(
            say("meters.nothing", count=len(judged)) if judged else say("meters.none_judged"), "lead"
        )
        offer_demo(visit)
        if not judged and visit.can_write and st.button(say("fleet.go_upload"), type="primary"):
            visit.go("data")
        return
    ui.paragraph(
        say("meters.answer", count=sum(map(bool, judged)), total=len(meters), saving_brl=sum(judged)), "lead"
    )
    ui.figures(
        [
            (say("meters.avoidable"), say.brl(sum(judged))),
            (say("meters.bills"), say.brl(sum(m.bill_brl_year or 0 for m in meters) or None)),
            (say("meters.flagged"), say.number(sum(bool(m.findings) for m in meters))),
        ]
    )
    notes = [say("meters.overlap")] if any(meter.stations for meter in meters) else []
    if cautioned_brl := sum(m.avoidable_brl_year or 0 for m in meters if m.cautions):
        notes.append(say("fleet.cautioned_part", saving_brl=cautioned_brl))
    ui.paragraph(" ".join(notes), "small")


def _table(visit: Visit, meters: list[MeterSummary]) -> None:
    say = visit.say
    with st.container(horizontal=True, width=640):
        text = folded(
            st.text_input(
                say("filter.search"), placeholder=say("filter.search_hint"), key=visit.key("meter-search")
            )
        )
        labels = {
            code: say(f"finding.{code}") for code in sorted({code for m in meters for code in m.findings})
        }
        finding = st.selectbox(
            say("meters.finding"),
            labels,
            None,
            labels.__getitem__,
            visit.key("finding"),
            placeholder=say("filter.all"),
        )
    shown = [
        m
        for m in meters
        if text.strip() in folded(" ".join((m.unit, m.name or "", *m.stations)))
        and finding in (None, *m.findings)
    ]

    def row(m: MeterSummary) -> Row:
        return {
            "unit": ui.link(m.unit, visit.url("meters", m.unit)),
            "stations": ui.aside(say("meters.no_station")) if m.title == m.unit else m.title,
            "bill": say.brl(m.bill_brl_year),
            "avoidable": ui.joined(
                ui.strong(say.brl(m.avoidable_brl_year)),
                ui.caution_mark("\n".join(map(say.notice, m.cautions))) if m.cautions else "",
            ),
            "what": what_to_do(m, say),
            "findings": ui.joined(
                *(part for code in m.findings for part in (ui.tag(labels[code], RATINGS["median"]), " "))
            ),
        }

    titles = column_titles("meters", ["unit", "stations", "bill", "avoidable", "what", "findings"], say)
    ui.listing(Listing(titles, shown, row), visit.key("meters"), PAGE_SIZE, "meters")
    ui.box("info", [say("fleet.no_match")] * (not shown))


def show(visit: Visit) -> None:
    say = visit.say
    if unit := st.query_params.get("id"):
        unit = visit.todays_id(CONSUMER_UNITS, unit)
        ui.paragraph(ui.link(say("meters.back"), visit.url("meters")))
        show_meter(visit, unit, titled=True)
        return
    meters = by_avoidable_cost(latest(visit, METER_RESULTS)[0])
    ui.title(say("meters.title"))
    _answer(visit, meters)
    if any(meter.bill_brl_year or meter.findings for meter in meters) or (
        meters and visit.origin != "sample"
    ):
        _table(visit, meters)
        free_market.show_all(visit, meters)
