"""The tab of the invoices that could not be read: each as a form, filled in so far, beside its page."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from lbo_core.dashboard import failures, ui
from lbo_core.dashboard.data.drafts import draft_of
from lbo_core.dashboard.data.inputs import boxes, entry_of, show_billed_days
from lbo_core.dashboard.data.saving import forget_saved, offer_saving, show_saved
from lbo_core.dashboard.visit import Visit
from lbo_core.model.kinds import INVOICES
from lbo_core.reports.language import Language
from lbo_core.store.unread import Unread
from lbo_core.workspace.changes import unread

_TAB = "unread"


def _open_tab() -> None:
    ui.leave_page()
    ui.rewrite_address({"tab": [_TAB]})


def show_reminder(visit: Visit) -> None:
    """Says how many invoices wait to be typed, if any do, beside a button that opens their tab."""
    if count := len(unread.waiting(visit.database)):
        with st.container(horizontal=True, vertical_alignment="center"):
            ui.box("caution", [visit.say("invoices.unread", count=count)])
            st.button(visit.say("invoices.type_them"), on_click=_open_tab)


def _label(invoice: Unread, say: Language) -> str:
    """What to call an unread invoice. The time at which it came tells apart files that have one name."""
    page = f" · {say('invoices.page')} {invoice.page + 1}" if invoice.page else ""
    return f"{invoice.file}{page} · {say.moment(invoice.received_at)}"


def _picture(visit: Visit, invoice: Unread, page: int) -> bytes | None:
    """The picture of a page of an unread invoice's file. The latest is kept, so as to draw it once."""
    picture: bytes | None
    kept_for, picture = st.session_state.get("unread-picture", (None, None))
    if kept_for != (invoice.digest, page) or not picture:
        picture = unread.picture_of(visit.database, visit.actor, invoice, page)
        st.session_state["unread-picture"] = (invoice.digest, page), picture
    return picture


def _show_pages(visit: Visit, invoice: Unread) -> None:
    """Shows a page of an unread invoice's file, with buttons that turn to its other pages."""
    say = visit.say
    pages: dict[str, int] = st.session_state.setdefault("unread-pages", {})
    page = pages.get(invoice.key, invoice.page)
    picture = _picture(visit, invoice, page)
    if picture:
        ui.picture(picture, invoice.file)
    else:
        ui.box("info", [say("invoices.no_more_pages" if page > invoice.page else "invoices.no_picture")])
    with st.container(horizontal=True):
        if page:
            st.button(say("invoices.page_before"), on_click=pages.update, args=({invoice.key: page - 1},))
        if picture:
            st.button(say("invoices.page_after"), on_click=pages.update, args=({invoice.key: page + 1},))


@failures.fragment
def _form(visit: Visit, invoice: Unread) -> None:
    """Draws the form that completes an unread invoice, which starts with the figures that could be read."""
    say = visit.say
    draft = draft_of(visit, f"unread-{invoice.key}", INVOICES)
    ui.paragraph(say("typed.invoices_help"), "small")
    if invoice.figures:
        ui.paragraph(say("invoices.check"), "small")
    held = boxes(visit, draft, INVOICES.form["invoice"], invoice.figures, across=3)
    show_billed_days(held, say)
    key = draft.key(visit, "more")
    has_more = not invoice.figures and st.checkbox(say("invoices.has_more"), key=key, persist_state="session")
    offer_saving(
        visit,
        draft,
        [entry_of(draft, held, say)],
        source=invoice.file,
        label=say("invoices.save"),
        place=_TAB,
        on_save=None if has_more else partial(unread.mark_typed, key=invoice.key),
    )


def _offer_discarding(visit: Visit, invoice: Unread, waiting: Sequence[Unread]) -> None:
    """Shows the button that discards an unread invoice, or all of them, after a warning."""
    say = visit.say
    # The keys name what is on the screen, so that a second click cannot discard the next invoice.
    key = visit.key(f"discard-{invoice.key}-{len(waiting)}")
    with st.popover(say("invoices.discard"), key=key):
        ui.paragraph(say("invoices.discard_warning"))
        discarded: Sequence[Unread] = ()
        if st.button(say("invoices.discard_one"), key=f"{key}-one", type="primary"):
            discarded = [invoice]
        if len(waiting) > 1 and st.button(say("invoices.discard_all", count=len(waiting)), key=f"{key}-all"):
            discarded = waiting
        if discarded:
            unread.discard(visit.database, visit.actor, discarded)
            forget_saved()
            st.rerun()


def show(visit: Visit) -> None:
    """Lets an editor choose an invoice that could not be read, and type it. A viewer sees only names."""
    say = visit.say
    show_saved(visit, _TAB, [say("invoices.saved")])
    waiting = {invoice.key: invoice for invoice in unread.waiting(visit.database)}
    if not waiting:
        ui.box("info", [say("invoices.none_unread")])
        return
    ui.heading(say("invoices.unread", count=len(waiting)), say("invoices.unread_help"))
    labels = {key: f"{place}. {_label(waiting[key], say)}" for place, key in enumerate(waiting, 1)}
    if not visit.can_write:
        ui.box("info", labels.values())
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        first = next(iter(labels))
        key = visit.key(f"unread-{hash(tuple(labels))}")
        chosen = ui.select(say("invoices.which"), labels, key, "id", first, width=640, on_change=forget_saved)
        invoice = waiting[chosen or first]
        _offer_discarding(visit, invoice, list(waiting.values()))
    ui.box("caution", map(say.notice, invoice.problems))
    page, form = st.columns(2, gap="medium")
    with page:
        _show_pages(visit, invoice)
    with form:
        _form(visit, invoice)
