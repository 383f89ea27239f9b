"""Asks which kind of buyer the utility is: beside the figures until it is answered, and under Assumptions."""

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.dashboard.ui import outcomes
from lbo_core.dashboard.visit import Visit
from lbo_core.model.buyers import BUYERS, Buyer
from lbo_core.model.notice import FleetError
from lbo_core.store.buyer import load_buyer, suggested_buyer
from lbo_core.workspace.changes.editing import change_buyer


def _stored(visit: Visit) -> Buyer | None:
    with visit.database.read() as cursor:
        return load_buyer(cursor)


def _ask(visit: Visit, stored: Buyer | None) -> None:
    """Shows the question with what the records suggest, and stores the answer that is given."""
    say = visit.say
    with visit.database.read() as cursor:
        suggestion = suggested_buyer(cursor)
    chosen = stored or (suggestion.buyer if suggestion else None)
    # A press counts only for the stored answer that was on the screen.
    key = visit.key(f"buyer-{stored}")
    with st.form(key, border=False):
        answer = st.radio(
            say("buyer.question"),
            BUYERS,
            index=BUYERS.index(chosen) if chosen else None,
            format_func=lambda buyer: say(f"buyer.kind.{buyer}"),
            captions=[say(f"buyer.effect.{buyer}") for buyer in BUYERS],
            key=f"{key}-{chosen}",
        )
        if suggestion and suggestion.buyer != stored:
            ui.paragraph(say(f"buyer.sign.{suggestion.sign}"), "small")
        ui.paragraph(say("buyer.unconfirmed"), "small")
        is_pressed = st.form_submit_button(say("buyer.record"), disabled=visit.why_locked is not None)
    if not is_pressed:
        return
    if answer is None:
        ui.box("error", [say("buyer.choose_one")])
        return
    try:
        change_buyer(visit.database, visit.actor, answer)
    except FleetError as error:
        ui.refusal(error)
        return
    outcomes.rerun_and_tell(visit.key("buyer-saved"), "success", [say("buyer.saved", kind=answer)])


def ask_buyer_once(visit: Visit) -> None:
    """Says which buyer a page's figures presume, and lets an editor answer. Once answered, it is silent."""
    outcomes.show_told(visit.key("buyer-saved"))
    if _stored(visit):
        return
    say = visit.say
    if not visit.can_write:
        ui.paragraph(say("buyer.presumed"), "small")
        return
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, border=True):
        ui.paragraph(ui.joined(ui.strong(say("buyer.short_question")), " ", say("buyer.presumed")))
        with st.popover(say("buyer.answer"), width=130):
            _ask(visit, None)


def show_buyer(visit: Visit) -> None:
    """Shows the utility's kind of buyer as a section of the Assumptions page, where it can be changed."""
    stored = _stored(visit)
    ui.heading(visit.say("buyer.title"), "" if stored else visit.say("buyer.presumed"))
    _ask(visit, stored)
    outcomes.show_told(visit.key("buyer-saved"))
