"""The way in for a new user: the demo utility, and an empty fleet's steps."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import streamlit as st

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.meter.meter_records import MeterSummary
from lbo_core.dashboard import ui
from lbo_core.dashboard.recomputing import if_ready
from lbo_core.dashboard.visit import Visit, fleet_names
from lbo_core.model.measure_kinds import measure_kind
from lbo_core.reports.fleet.ranking import totals
from lbo_core.reports.language import Language
from lbo_core.store.gaps import Gap, ranking_gaps
from lbo_core.workspace.results.meters import METER_RESULTS
from lbo_core.workspace.results.stations import STATION_RESULTS

_PAGES = {"bills": "meters", "stations": "trends", "volumes": "fleet", "tariffs": "meters"}  # of each step
# The gaps that each card puts in its own words.
_NOTHING_SENT = ("gap_no_invoices", "gap_no_stations", "gap_no_volumes")

_MOST_REASONS = 2  # stations whose reason fits on a card


class _Step(NamedTuple):
    name: str
    unlocked: str | None = None  # what the results hold thanks to it; with none, it is not ticked
    held_up: Sequence[str] = ()  # why the results hold nothing, where the records seem whole


def demo_button(visit: Visit, key: str, *, primary: bool = False) -> None:
    """Stays on the same page."""
    kind: Literal["primary", "secondary"] = "primary" if primary else "secondary"
    if "synthetic" in fleet_names() and st.button(visit.say("guide.demo"), key=key, type=kind):
        st.session_state["fleet"] = "synthetic"
        st.query_params.pop("id", None)
        st.rerun()


def offer_demo(visit: Visit) -> None:
    """On a page that the sample has nothing for."""
    if visit.origin == "sample":
        ui.box("info", [visit.say("guide.sample_lacks")])
        demo_button(visit, "demo-offer", primary=True)


def _ranked(stations: Sequence[Summary]) -> list[Summary]:
    """Those ranked on their pumping. A saving on the contract alone owes nothing to the volumes."""
    return [
        each
        for each in stations
        if each.best and not each.conflicts
        if each.rated or any(measure_kind(measure.kind).is_at_station for measure in each.measures)
    ]


def _bills(meters: Sequence[MeterSummary], say: Language) -> _Step:
    bills_brl = [meter.bill_brl_year for meter in meters if meter.bill_brl_year]
    if not bills_brl:
        return _Step("bills")
    return _Step("bills", say("guide.bills.found", count=len(bills_brl), bill_brl=sum(bills_brl)))


def _stations(stations: Sequence[Summary], gaps: Sequence[Gap], say: Language) -> _Step:
    """A station counts once it has a bill and a head: all that a list of stations can give it."""
    headless = {name for gap in gaps if gap.notice.code == "gap_head" for name in gap.stations}
    whole = [each for each in stations if each.bill_brl_year and each.station not in headless]
    if not whole:
        return _Step("stations")
    return _Step("stations", say("guide.stations.found", count=len(whole), total=len(stations)))


def _why_unranked(station: Summary, say: Language) -> str:
    why = say.lacking(station.lacking) if station.lacking else " ".join(map(say.notice, station.conflicts))
    return f"{station.name}: {why}"


def _volumes(stations: Sequence[Summary], say: Language) -> _Step:
    best = [each.best for each in _ranked(stations) if each.best]
    if not best:
        stopped = [each for each in stations if each.lacking or each.conflicts][:_MOST_REASONS]
        return _Step("volumes", held_up=[_why_unranked(each, say) for each in stopped])
    saving_brl = totals(best).saving_brl_year
    return _Step(
        "volumes", say("guide.volumes.found", count=len(best), total=len(stations), saving_brl=saving_brl)
    )


def _tariffs(meters: Sequence[MeterSummary], say: Language) -> _Step:
    studied = [meter for meter in meters if meter.lacking is None]
    if not studied:
        lacks = (meter.lacking for meter in meters if meter.lacking)
        near = (each for lack in lacks for each in lack.notices if "near_distributors" in each.values)
        return _Step("tariffs", held_up=[say.notice(each) for each in near][:1])
    saving_brl = sum(meter.avoidable_brl_year or 0 for meter in studied)
    return _Step("tariffs", say("guide.tariffs.found", count=len(studied), saving_brl=saving_brl))


def _to_do(step: _Step, gaps: Sequence[Gap], say: Language) -> list[str]:
    """What an unticked step waits for: its upload, what that left out, or the other steps."""
    codes = {gap.notice.code for gap in gaps if gap.step == step.name}
    is_optional = step.name == "tariffs"
    reasons: list[str] = [*map(ui.attention, step.held_up)] if is_optional or not gaps else []
    if is_optional or codes.intersection(_NOTHING_SENT):
        return reasons or [say(f"guide.{step.name}.send")]
    return reasons if reasons or codes else [say("guide.waits")]


def _card(visit: Visit, step: _Step, gaps: Sequence[Gap]) -> ui.Card:
    say, page = visit.say, _PAGES[step.name]
    title = say(f"guide.{step.name}.title")
    own = (gap.notice for gap in gaps if gap.step == step.name and gap.notice.code not in _NOTHING_SENT)
    missing = [ui.attention(say.notice(each)) for each in own]
    if not step.unlocked:
        return ui.Card(title, False, [*_to_do(step, gaps, say), *missing, say(f"guide.{step.name}.unlocks")])
    link = ui.link(say("guide.open", text=say(f"page.{page}")), visit.url(page))
    return ui.Card(title, True, [step.unlocked, *missing, link])


def show_steps(visit: Visit) -> None:
    """Shows the steps until a station is ranked, and for the rest of the visit in which the first was."""
    say, key = visit.say, f"starting-{visit.fleet}"
    if not st.session_state.get(key) and _ranked(STATION_RESULTS.stored(visit.database)[0]):
        return
    st.session_state[key] = True
    with visit.database.read() as cursor:
        gaps = ranking_gaps(cursor)
    stations = if_ready(visit, STATION_RESULTS)
    meters = None if stations is None else if_ready(visit, METER_RESULTS)
    if stations is None or meters is None:  # the progress stands in their place
        return
    steps = (
        _bills(meters, say),
        _stations(stations, gaps, say),
        _volumes(stations, say),
        _tariffs(meters, say),
    )
    ui.checklist(_card(visit, step, gaps) for step in steps)
    if _ranked(stations):
        ui.paragraph(ui.link(say("guide.then"), visit.url("data", tab="missing")))


def show_empty(visit: Visit) -> None:
    say = visit.say
    ui.title(say("fleet.empty_title"))
    ui.paragraph(say("fleet.empty"), "lead")
    show_steps(visit)
    with st.container(horizontal=True):
        if visit.can_write and st.button(say("fleet.go_upload"), type="primary"):
            visit.go("data")
        demo_button(visit, "demo-offer")
