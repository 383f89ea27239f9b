"""The way in for a new user: the demo utility, and an empty fleet's three steps."""

from typing import Literal, NamedTuple

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.dashboard.recomputing import if_ready
from lbo_core.dashboard.visit import Visit, fleet_names
from lbo_core.reports.ranking import totals
from lbo_core.store.current import Coverage, coverage
from lbo_core.workspace.results.meters import METER_RESULTS
from lbo_core.workspace.results.stations import STATION_RESULTS


class _Step(NamedTuple):
    name: str
    done: bool
    page: str  # that shows what it unlocks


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


def _steps(have: Coverage) -> list[_Step]:
    return [
        _Step("bills", bool(have.invoices), "meters"),
        _Step("stations", bool(have.billed_stations), "trends"),
        _Step("volumes", bool(have.stations_with_volumes), "fleet"),
    ]


def _unlocked(visit: Visit, step: _Step) -> str:
    """In figures, if those can be had in a moment."""
    say = visit.say
    if step.name == "bills" and (meters := if_ready(visit, METER_RESULTS)):
        judged = [each.avoidable_brl_year for each in meters if each.avoidable_brl_year is not None]
        key = "guide.bills.found" if judged else "guide.bills.not_yet"
        return say(key, count=len(judged), saving_brl=sum(judged))
    if step.name == "volumes" and (stations := if_ready(visit, STATION_RESULTS)):
        best = [each.best for each in stations if each.best and not each.conflicts]
        key = "guide.volumes.found" if best else "guide.volumes.not_yet"
        return say(key, count=len(best), saving_brl=totals(best).saving_brl_year)
    return say(f"guide.{step.name}.unlocks")


def _card(visit: Visit, step: _Step, have: Coverage) -> ui.Card:
    say, title = visit.say, visit.say(f"guide.{step.name}.title")
    if not step.done:
        return ui.Card(title, False, [say(f"guide.{step.name}.send"), say(f"guide.{step.name}.unlocks")])
    link = ui.link(say("guide.open", text=say(f"page.{step.page}")), visit.url(step.page))
    return ui.Card(
        title, True, [say(f"guide.{step.name}.have", **have._asdict()), _unlocked(visit, step), link]
    )


def show_steps(visit: Visit) -> None:
    """Until all three are done, and for the rest of the visit in which they were."""
    with visit.database.read() as cursor:
        have = coverage(cursor)
    steps = _steps(have)
    if not all(step.done for step in steps):
        st.session_state[f"starting-{visit.fleet}"] = True
    if st.session_state.get(f"starting-{visit.fleet}"):
        ui.checklist([_card(visit, step, have) for step in steps])
        if all(step.done for step in steps):
            ui.paragraph(ui.link(visit.say("guide.then"), visit.url("data", tab="missing")))


def show_empty(visit: Visit) -> None:
    say = visit.say
    ui.title(say("fleet.empty_title"))
    ui.paragraph(say("fleet.empty"), "lead")
    show_steps(visit)
    with st.container(horizontal=True):
        if visit.can_write and st.button(say("fleet.go_upload"), type="primary"):
            visit.go("data")
        demo_button(visit, "demo-offer")
