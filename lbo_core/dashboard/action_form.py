"""One action: what it promised, and the form that moves it along."""

import math
from datetime import date

import streamlit as st

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.dashboard import ui
from lbo_core.dashboard.pickers import typed_number, typed_text
from lbo_core.dashboard.visit import Visit
from lbo_core.model.follow_up import STATUSES, Action
from lbo_core.model.notice import FleetError, notice
from lbo_core.reports.fleet.progress_words import promise_text
from lbo_core.workspace.routine import actions


def _done(visit: Visit, day: date | None, cost: str) -> actions.Done:
    cost_brl = typed_number(cost, visit.say) if cost.strip() else None
    if cost_brl is not None and math.isnan(cost_brl):
        raise FleetError(notice("bad_cost", text=cost))
    return actions.Done(day, cost_brl)


def show_form(visit: Visit, action: Action) -> None:
    """Its key has all that it shows, so a form that another's edit has outdated starts afresh."""
    say = visit.say
    ui.paragraph(promise_text(action, say), "small")
    if not visit.can_write:
        return
    key = visit.key(f"action-{action.number}-{hash((action.owner, action.status, action.import_id))}")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        owner = st.text_input(say("action.owner"), action.owner or "", key=f"{key}-owner", width=240)
        labels = {status: say(f"action.stage.{status}") for status in STATUSES}
        at = STATUSES.index(action.status)
        status = st.selectbox(
            say("action.status"), STATUSES, at, labels.__getitem__, f"{key}-status", width=170
        )
        day, cost = None, ""
        if status == "done":
            day = st.date_input(
                say("action.done_on"),
                action.done_on or date.today(),
                date(2000, 1, 1),
                date.today(),
                key=f"{key}-day",
                format="DD/MM/YYYY",
                width=150,
            )
            cost = st.text_input(
                ui.label(say("action.cost")), typed_text(action.cost_brl, say), key=f"{key}-cost", width=190
            )
        saving = st.button(say("form.save"), key=f"{key}-save")
    if status == "done" != action.status:
        ui.paragraph(say("action.done_help"), "small")
    elif action.status == "done" != status:
        ui.paragraph(say("action.reopen_help"), "small")
    if saving:
        try:
            actions.change(visit.database, visit.actor, action, status, owner, _done(visit, day, cost))
        except FleetError as error:
            ui.refusal(error)
        else:
            st.rerun()


def show_for_station(visit: Visit, summary: Summary) -> None:
    """The station's standing action; or the button that makes one of its recommendation."""
    say = visit.say
    found = actions.progress(visit.database, [summary])
    if action := actions.standing(found):
        with st.container(border=True, gap="xsmall"):
            title = say(
                "action.of_station",
                stage=say(f"action.stage.{action.status}").lower(),
                who=action.owner or say("action.nobody"),
            )
            ui.paragraph(
                ui.joined(ui.strong(title), " ", ui.link(say("action.see_all"), visit.url("actions")))
            )
            show_form(visit, action)
    elif visit.can_write and found.waiting and st.button(say("action.make"), type="primary"):
        try:
            with st.spinner(say("progress.checking")):
                actions.act(visit.database, visit.actor, summary.station, owner=visit.email)
        except FleetError as error:
            ui.refusal(error)
        else:
            st.rerun()
