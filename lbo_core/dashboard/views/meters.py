"""The Meters page: every consumer unit by its avoidable cost, whether or not it has a station."""

from functools import partial

import streamlit as st

from lbo_core.analysis.meter.meter_records import MeterSummary, Refund
from lbo_core.analysis.routine.bills import yearly_bill_brl
from lbo_core.dashboard import free_market, ui
from lbo_core.dashboard.buyer import ask_buyer_once
from lbo_core.dashboard.fleet.expiring_credits import show_expiring
from lbo_core.dashboard.fleet.ranking_table import PAGE_SIZE
from lbo_core.dashboard.guide import offer_demo
from lbo_core.dashboard.meter import show_meter
from lbo_core.dashboard.recomputing import latest
from lbo_core.dashboard.visit import Visit
from lbo_core.ingest.cells.words import folded
from lbo_core.model.kinds import CONSUMER_UNITS
from lbo_core.reports.meter.tables import cautions_text, what_to_do
from lbo_core.reports.output.table import Listing, Row, column_titles
from lbo_core.reports.output.theme import RATINGS
from lbo_core.workspace.results.meters import METER_RESULTS, by_avoidable_cost


def _show_answer(visit: Visit, meters: list[MeterSummary]) -> None:
    """Says how much of the meters' bills could be avoided, or that none could, or that none was judged."""
    say = visit.say
    avoidable_brl = [meter.avoidable_brl_year for meter in meters if meter.avoidable_brl_year is not None]
    judged_count = len(avoidable_brl)
    set_aside = sum(bool(meter.conflicts) for meter in meters)
    is_listed = set_aside and visit.origin != "sample"  # the sample's meters have no list
    left_out = [say("meters.set_aside_count", count=set_aside)] if is_listed else []
    if not any(avoidable_brl):
        nothing = say("meters.nothing", count=judged_count) if judged_count else say("meters.none_judged")
        sentences = left_out if left_out and set_aside == len(meters) else [nothing, *left_out]
        ui.paragraph(" ".join(sentences), "lead")
        offer_demo(visit)
        if not judged_count and visit.can_write and st.button(say("fleet.go_upload"), type="primary"):
            visit.go("data")
        return
    saving_brl = sum(avoidable_brl)
    saving_count = sum(map(bool, avoidable_brl))
    answer = say("meters.answer", count=saving_count, total=len(meters), saving_brl=saving_brl)
    ui.paragraph(" ".join([answer, *left_out]), "lead")
    ui.figures(
        [
            (say("meters.avoidable"), say.brl(saving_brl)),
            (say("meters.bills"), say.brl(yearly_bill_brl(meters))),
            (say("meters.flagged"), say.number(sum(bool(meter.findings) for meter in meters))),
        ]
    )
    notes = [say("meters.overlap")] if any(meter.stations for meter in meters) else []
    if cautioned_brl := sum(meter.avoidable_brl_year or 0 for meter in meters if meter.cautions):
        notes.append(say("fleet.cautioned_part", saving_brl=cautioned_brl))
    ui.paragraph(" ".join(notes), "small")


def _show_claims(visit: Visit, meters: list[MeterSummary]) -> None:
    """Says what the meters' past invoices overcharge, which is no part of what they could avoid in a year."""
    if claims := [meter.claim for meter in meters if meter.claim]:
        refund = Refund(sum(claim.total_brl for claim in claims))
        amounts = {"overcharge_brl": refund.overcharge_brl, "refund_brl": refund.total_brl}
        ui.paragraph(visit.say("claim.of_all_meters", count=len(claims), **amounts))


def _filtered(visit: Visit, meters: list[MeterSummary]) -> list[MeterSummary]:
    """Shows a search box and a filter by finding, and gives the meters that match both."""
    say = visit.say
    codes = sorted({code for meter in meters for code in meter.findings})
    labels = {code: say(f"finding.{code}") for code in codes}
    with st.container(horizontal=True, width=640):
        typed = ui.search_box(visit.key("meter-search"))
        finding = ui.select(
            say("meters.finding"), labels, visit.key("finding"), "finding", placeholder=say("filter.all")
        )
    sought = folded(typed).strip()
    return [
        meter
        for meter in meters
        if sought in folded(" ".join((meter.unit, meter.name or "", *meter.stations)))
        and (finding is None or finding in meter.findings)
    ]


def _row(visit: Visit, meter: MeterSummary) -> Row:
    """The cells of an electricity meter's table row: its bill, avoidable cost, advice and findings."""
    say = visit.say
    remarks = (*meter.cautions, *meter.notes)
    mark = ui.caution_mark("\n".join(map(say.notice, remarks))) if meter.cautions else ""
    advice = what_to_do(meter, say)
    if meter.cautions:
        advice = ui.joined(f"{advice.removesuffix('.')}. ", ui.aside(cautions_text(meter.cautions, say)))
    tags: list[str] = []
    for code in meter.findings:
        tags += [ui.tag(say(f"finding.{code}"), RATINGS["median"]), " "]
    return {
        "unit": ui.link(meter.unit, free_market.meters_url(visit, meter.unit)),
        "stations": ui.aside(say("meters.no_station")) if meter.title == meter.unit else meter.title,
        "bill": say.brl(meter.bill_brl_year),
        "avoidable": ui.joined(ui.strong(say.brl(meter.avoidable_brl_year)), mark),
        "what": advice,
        "findings": ui.joined(*tags),
    }


def _show_list(visit: Visit, meters: list[MeterSummary]) -> None:
    """Lists the meters that match the visitor's search and filter."""
    say = visit.say
    matching = _filtered(visit, meters)
    titles = column_titles("meters", ["unit", "stations", "bill", "avoidable", "what", "findings"], say)
    ui.listing(
        Listing(titles, matching, partial(_row, visit)), visit.key("meters"), PAGE_SIZE, "meters", "page"
    )
    if not matching:
        ui.box("info", [say("fleet.no_match")])


def show(visit: Visit) -> None:
    """Draws the list of meters, or one meter's own page if the URL names it."""
    say = visit.say
    if unit := st.query_params.get("id"):
        unit = visit.todays_id(CONSUMER_UNITS, unit)
        ui.paragraph(ui.link(say("meters.back"), free_market.meters_url(visit)))
        show_meter(visit, unit, titled=True)
        return
    summaries, is_current = latest(visit, METER_RESULTS)
    meters = by_avoidable_cost(summaries)
    ui.title(say("meters.title"))
    _show_answer(visit, meters)
    _show_claims(visit, meters)
    has_results = any(meter.bill_brl_year or meter.findings for meter in meters)
    if has_results or (meters and visit.origin != "sample"):
        ask_buyer_once(visit, is_current=is_current)
        _show_list(visit, meters)
        show_expiring(visit, meters)
        free_market.show_all(visit, meters)
