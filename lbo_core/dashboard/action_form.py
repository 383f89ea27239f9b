"""Shows one action: what it promised, and the form that changes its owner and its status."""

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

_EARLIEST_DONE_ON = date(2000, 1, 1)


def _read_done(visit: Visit, day: date | None, typed_cost: str) -> actions.Done:
    """Parses the completion day and cost that were typed for an action. A cost that is no number raises."""
    cost_brl = typed_number(typed_cost, visit.say) if typed_cost.strip() else None
    if cost_brl is not None and math.isnan(cost_brl):
        raise FleetError(notice("bad_cost", text=typed_cost))
    return actions.Done(day, cost_brl)


def _ask_day_and_cost(visit: Visit, action: Action, key: str) -> tuple[date | None, str]:
    """Shows inputs for the day on which an action's work was done and its cost, and gives both.

    The cost is given as it was typed.
    """
    say = visit.say
    day = st.date_input(
        say("action.done_on"),
        action.done_on or date.today(),
        min_value=_EARLIEST_DONE_ON,
        max_value=date.today(),
        key=f"{key}-day",
        format="DD/MM/YYYY",
        width=150,
    )
    typed_cost = st.text_input(
        ui.label(say("action.cost")), typed_text(action.cost_brl, say), key=f"{key}-cost", width=190
    )
    return day, typed_cost


def show_form(visit: Visit, action: Action) -> None:
    """Shows the saving that a tracked action promised and, to an editor, a form for its owner and status."""
    say = visit.say
    ui.paragraph(promise_text(action, say), "small")
    if not visit.can_write:
        return
    # The key holds all that the form shows, so a form that another's edit has outdated starts afresh.
    key = visit.key(f"action-{action.number}-{hash((action.owner, action.status, action.import_id))}")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        owner = st.text_input(say("action.owner"), action.owner or "", key=f"{key}-owner", width=240)
        labels = {status: say(f"action.stage.{status}") for status in STATUSES}
        status = st.selectbox(
            say("action.status"),
            STATUSES,
            index=STATUSES.index(action.status),
            format_func=labels.__getitem__,
            key=f"{key}-status",
            width=170,
        )
        day, typed_cost = _ask_day_and_cost(visit, action, key) if status == "done" else (None, "")
        pressed_save = st.button(say("form.save"), key=f"{key}-save")
    if status == "done" and action.status != "done":
        ui.paragraph(say("action.done_help"), "small")
    elif status != "done" and action.status == "done":
        ui.paragraph(say("action.reopen_help"), "small")
    if pressed_save:
        try:
            actions.change(
                visit.database, visit.actor, action, status, owner, _read_done(visit, day, typed_cost)
            )
        except FleetError as error:
            ui.refusal(error)
        else:
            st.rerun()


def show_for_station(visit: Visit, summary: Summary) -> None:
    """Shows the action that tracks work at a station, or a button that makes one from its recommendation."""
    say = visit.say
    progress = actions.progress(visit.database, [summary])
    if action := actions.standing_action(progress):
        with st.container(border=True, gap="xsmall"):
            title = say(
                "action.of_station",
                stage=say(f"action.stage.{action.status}").lower(),
                who=action.owner or say("action.nobody"),
            )
            link = ui.link(say("action.see_all"), visit.url("actions"))
            ui.paragraph(ui.joined(ui.strong(title), " ", link))
            show_form(visit, action)
    elif visit.can_write and progress.waiting and st.button(say("action.make"), type="primary"):
        try:
            with st.spinner(say("progress.checking")):
                actions.act(visit.database, visit.actor, summary.station, owner=visit.email)
        except FleetError as error:
            ui.refusal(error)
        else:
            st.rerun()
