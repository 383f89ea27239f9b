"""The Assumptions page: a form with the fleet's assumptions, each with its unit and its origin."""

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.dashboard.pickers import assumption_input, form_refusal
from lbo_core.dashboard.visit import Visit
from lbo_core.model.assumptions import SPECS, Assumptions
from lbo_core.model.notice import FleetError
from lbo_core.reports.output.assumptions import shown_value
from lbo_core.workspace.changes.editing import change_assumptions

# The session's count of saved or abandoned forms. A new round gives the boxes new keys, which resets them.
_ROUND_KEY = "assumptions-round"


def _box_key(visit: Visit, name: str) -> str:
    return visit.key(f"assumption-{name}-{st.session_state[_ROUND_KEY]}")


def _ask_one(visit: Visit, name: str, value: float) -> float | None:
    """Shows an assumption's name, input box, unit and source, and gives its value, or None if not valid."""
    say = visit.say
    spec = SPECS[name]
    default = getattr(Assumptions, name)
    name_column, box_column, unit_column, origin_column = st.columns(
        [5, 2, 1.5, 3.5], vertical_alignment="center"
    )
    with name_column:
        ui.paragraph(say(f"assumption.{name}"))
    with box_column:
        entered = assumption_input(name, value, say, _box_key(visit, name), labelled=False)
    with unit_column:
        ui.paragraph(say(f"assumption_unit.{spec.unit}"))
    with origin_column:
        text = say(f"assumption_origin.{spec.origin}")
        if value != default:
            text = say("assumptions.edited", default=shown_value(name, default), origin=text)
        ui.paragraph(text, "small")
    return entered


def _ask_all(visit: Visit, stored: Assumptions) -> dict[str, float | None]:
    """Shows an input box for every assumption of the analysis, group by group, and gives their values."""
    entered = {}
    for group in dict.fromkeys(spec.group for spec in SPECS.values()):
        ui.heading(visit.say(f"assumption_group.{group}"))
        with st.container(gap="xsmall"):
            for name, spec in SPECS.items():
                if spec.group == group:
                    entered[name] = _ask_one(visit, name, getattr(stored, name))
    return entered


def _assumptions_as_opened(visit: Visit) -> Assumptions:
    """The fleet's assumptions as they were when the form was opened.

    They are pinned while it is open, so that another editor's change is neither shown as ours nor undone.
    """
    is_open = _box_key(visit, "discount_rate") in st.session_state
    if not is_open:
        st.session_state["assumptions-seen"] = visit.assumptions()
    pinned: Assumptions = st.session_state["assumptions-seen"]
    return pinned


def show(visit: Visit) -> None:
    """Draws the Assumptions page, and saves its form or restores the defaults when a button is pressed."""
    say = visit.say
    st.session_state.setdefault(_ROUND_KEY, 0)
    stored = _assumptions_as_opened(visit)
    is_locked = not visit.actor.can_edit
    ui.title(say("page.assumptions"))
    ui.paragraph(say("assumptions.lead"))
    if is_locked:
        ui.box("info", [say("notice.viewers_cannot_write")])
    with st.form(visit.key("assumptions"), border=False):
        entered = _ask_all(visit, stored)
        with st.container(horizontal=True):
            save = st.form_submit_button(say("assumptions.save"), type="primary", disabled=is_locked)
            restore = st.form_submit_button(say("assumptions.restore"), disabled=is_locked)
    valid = {name: value for name, value in entered.items() if value is not None}
    if save and len(valid) < len(entered):
        ui.box("error", [say("assumptions.not_saved")])
    elif save or restore:
        try:
            change_assumptions(
                visit.database, visit.actor, stored, Assumptions() if restore else stored.changed(valid)
            )
        except FleetError as error:
            form_refusal(visit, error, _ROUND_KEY)
            return
        st.session_state["assumptions-saved"] = True
        st.session_state[_ROUND_KEY] += 1
        st.rerun()
    if st.session_state.pop("assumptions-saved", False):
        ui.box("success", [say("assumptions.saved")])
