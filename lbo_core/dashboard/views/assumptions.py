"""Assumptions: the fleet's defaults, each with its unit and origin."""

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.dashboard.pickers import assumption_input, form_refusal
from lbo_core.dashboard.visit import Visit
from lbo_core.model.assumptions import SPECS, Assumptions
from lbo_core.model.notice import FleetError
from lbo_core.reports.output.assumptions import shown_value
from lbo_core.workspace.changes.editing import change_assumptions


def _row(visit: Visit, name: str, value: float) -> float | None:
    say, spec = visit.say, SPECS[name]
    unit, default = say(f"assumption_unit.{spec.unit}"), getattr(Assumptions, name)
    what, field, unit_column, origin = st.columns([5, 2, 1.5, 3.5], vertical_alignment="center")
    with what:
        ui.paragraph(say(f"assumption.{name}"))
    with field:
        entered = assumption_input(
            name,
            value,
            say,
            visit.key(f"assumption-{name}-{st.session_state['assumptions-round']}"),
            labelled=False,
        )
    with unit_column:
        ui.paragraph(unit)
    with origin:
        text = say(f"assumption_origin.{spec.origin}")
        if value != default:
            text = say("assumptions.edited", default=shown_value(name, default), origin=text)
        ui.paragraph(text, "small")
    return entered


def show(visit: Visit) -> None:
    say, round_ = visit.say, st.session_state.setdefault("assumptions-round", 0)
    # Pinned while the form is open, so that another editor's change is neither shown as ours nor undone.
    if visit.key(f"assumption-discount_rate-{round_}") not in st.session_state:
        st.session_state["assumptions-seen"] = visit.assumptions()
    stored, locked = st.session_state["assumptions-seen"], not visit.actor.can_edit
    ui.title(say("page.assumptions"))
    ui.paragraph(say("assumptions.lead"))
    ui.box("info", [say("notice.viewers_cannot_write")] * locked)
    with st.form(visit.key("assumptions"), border=False):
        entered: dict[str, float | None] = {}
        for group in dict.fromkeys(spec.group for spec in SPECS.values()):
            ui.heading(say(f"assumption_group.{group}"))
            with st.container(gap="xsmall"):
                entered |= {
                    n: _row(visit, n, getattr(stored, n)) for n, spec in SPECS.items() if spec.group == group
                }
        with st.container(horizontal=True):
            save = st.form_submit_button(say("assumptions.save"), type="primary", disabled=locked)
            restore = st.form_submit_button(say("assumptions.restore"), disabled=locked)
    valid = {name: value for name, value in entered.items() if value is not None}
    if save and len(valid) < len(entered):
        ui.box("error", [say("assumptions.not_saved")])
    elif save or restore:
        try:
            change_assumptions(
                visit.database, visit.actor, stored, Assumptions() if restore else stored.changed(valid)
            )
        except FleetError as error:
            form_refusal(visit, error, "assumptions-round")
            return
        st.session_state["assumptions-saved"] = True
        st.session_state["assumptions-round"] += 1
        st.rerun()
    if st.session_state.pop("assumptions-saved", False):
        ui.box("success", [say("assumptions.saved")])
