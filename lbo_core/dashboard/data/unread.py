"""The tab of the invoices that could not be read: each beside its page, as a question or as a form."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from lbo_core.dashboard import failures, ui
from lbo_core.dashboard.data import question
from lbo_core.dashboard.data.drafts import draft_of
from lbo_core.dashboard.data.inputs import boxes, entry_of, show_billed_days
from lbo_core.dashboard.data.invoice_pages import show_pages
from lbo_core.dashboard.data.saving import forget_saved, offer_saving, show_saved
from lbo_core.dashboard.visit import Visit
from lbo_core.ingest.tables.table import InvoiceFile
from lbo_core.model.kinds import INVOICES
from lbo_core.reports.language import Language
from lbo_core.store.unread import Unread
from lbo_core.workspace.changes import unread

_TAB = "unread"


def _open_tab(**parameters: list[str]) -> None:
    ui.leave_page()
    ui.rewrite_address({"tab": [_TAB], **parameters})


def _offer_answering(visit: Visit, invoices: Sequence[Unread], key: str) -> None:
    """Says how many of some invoices need only an answer, beside a button that opens the first's question."""
    if in_doubt := [invoice for invoice in invoices if invoice.fields_in_doubt]:
        fields = unread.fields_in_doubt(in_doubt)
        with st.container(horizontal=True, vertical_alignment="center"):
            ui.box("caution", [visit.say("question.waiting", count=len(in_doubt), fields=fields)])
            st.button(
                visit.say("question.answer"), key=key, on_click=partial(_open_tab, id=[in_doubt[0].key])
            )


def show_questions_of(visit: Visit, files: Sequence[InvoiceFile]) -> None:
    """Offers to answer the questions that some uploaded files have left, if they have left any."""
    digests = {file.digest for file in files if file.unread}
    waiting = unread.waiting(visit.database) if digests else []
    _offer_answering(visit, [invoice for invoice in waiting if invoice.digest in digests], "answer-uploaded")


def show_reminder(visit: Visit, *, with_questions: bool) -> None:
    """Says how many invoices wait for an answer or to be typed, beside buttons that open their tab."""
    waiting = unread.waiting(visit.database)
    if with_questions:
        _offer_answering(visit, waiting, "answer-waiting")
    if to_type := [invoice for invoice in waiting if not invoice.fields_in_doubt]:
        with st.container(horizontal=True, vertical_alignment="center"):
            ui.box("caution", [visit.say("invoices.unread", count=len(to_type))])
            st.button(visit.say("invoices.type_them"), on_click=partial(_open_tab, id=[to_type[0].key]))


def _label(invoice: Unread, say: Language) -> str:
    """What to call an unread invoice. The time at which it came tells apart files that have one name."""
    page = f" · {say('invoices.page')} {invoice.page + 1}" if invoice.page else ""
    return f"{invoice.file}{page} · {say.moment(invoice.received_at)}"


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
        on_save=None if has_more else partial(unread.mark_typed, keys=[invoice.key]),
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
    """Lets an editor choose an invoice that could not be read, and complete it. A viewer sees only names."""
    say = visit.say
    show_saved(visit, _TAB, [say("invoices.saved")])
    questions_first = sorted(unread.waiting(visit.database), key=lambda invoice: not invoice.fields_in_doubt)
    waiting = {invoice.key: invoice for invoice in questions_first}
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
    asked = question.question_about(visit, invoice)
    if asked is None:
        ui.box("caution", map(say.notice, invoice.problems))
    page, form = st.columns(2, gap="medium")
    with page:
        show_pages(visit, invoice, question.marks_of(asked) if asked else ())
    with form:
        whole_key = visit.key(f"whole-{invoice.key}")
        if asked and not st.session_state.get(whole_key):
            question.show(visit, asked, questions_first, _TAB)
        if asked:
            st.toggle(say("question.type_whole"), key=whole_key, persist_state="session")
        if not asked or st.session_state[whole_key]:
            _form(visit, invoice)
