"""The invoices that could not be read: each as a form, filled in as far as it went, beside its page."""

from collections.abc import Sequence

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.dashboard.data.inputs import as_typed, boxes
from lbo_core.dashboard.pickers import form_refusal
from lbo_core.dashboard.visit import Visit
from lbo_core.ingest.invoices.documents import page_picture
from lbo_core.ingest.invoices.printed import Printed
from lbo_core.ingest.tables.table import InvoiceFile
from lbo_core.model.kinds import INVOICES
from lbo_core.model.notice import FleetError
from lbo_core.store.edits import mark_of
from lbo_core.workspace.changes.forms import save_record


def _show_page(visit: Visit, file: InvoiceFile, page: int, key: str) -> None:
    """Shows the picture of an invoice's page. The latest picture is kept, so that it is drawn only once."""
    kept_key, picture = st.session_state.get("unread-picture", (None, None))
    if kept_key != key:
        content = b""
        if file.source:
            with file.source.open() as opened:
                content = opened.read()
        picture = page_picture(content, page) if content else None
        st.session_state["unread-picture"] = key, picture
    if picture:
        ui.picture(picture, file.name)
    else:
        ui.box("info", [visit.say("invoices.no_picture")])


def _show_form(visit: Visit, file: InvoiceFile, invoice: Printed, key: str) -> bool:
    """Draws a form to complete an unreadable invoice by hand, and gives whether it was just saved.

    The form starts with the figures that could be read.
    """
    say = visit.say
    shown = {
        column.name: as_typed(column, invoice.figures.get(column.name), say)
        for column in INVOICES.form["invoice"]
    }
    with st.form(key, border=False, enter_to_submit=False):
        ui.paragraph(say("invoices.check"), "small")
        entered = boxes(visit, INVOICES, "invoice", shown, key, across=3, lock=False)
        if not st.form_submit_button(say("invoices.save"), type="primary"):
            return False
    with visit.database.read() as cursor:
        seen = mark_of(cursor)
    filled = {
        name: value for name, value in entered.items() if name in INVOICES.identity or value not in (None, "")
    }
    try:
        save_record(
            visit.database,
            visit.actor,
            INVOICES,
            filled,
            file.name,
            decimal_comma=say.code == "pt",
            new=True,
            seen=seen,
        )
    except FleetError as error:
        form_refusal(visit, error, "upload-round")
        return False
    return True


def show_unread(visit: Visit, files: Sequence[InvoiceFile]) -> None:
    """Lets the user choose an invoice that could not be read, and type it in beside its page."""
    say = visit.say
    saved_keys = st.session_state.setdefault("unread-typed", set())
    refused = {
        f"{visit.fleet}/{file.name}/{number}": (file, invoice)
        for file in files
        for number, invoice in enumerate(file.refused)
    }
    saved_files = [file for key, (file, _) in refused.items() if key in saved_keys]
    ui.box("success", (say("invoices.saved", text=file.name) for file in saved_files))
    waiting = {key: refused[key] for key in refused if key not in saved_keys}
    if not waiting:
        return
    with st.container(border=True):
        ui.heading(say("invoices.unread", count=len(waiting)), say("invoices.unread_help"))
        labels = {
            key: f"{file.name} · {say('invoices.page')} {invoice.page + 1}" if invoice.page else file.name
            for key, (file, invoice) in waiting.items()
        }
        key = st.selectbox(say("invoices.which"), labels, 0, labels.__getitem__, width=640)
        file, invoice = waiting[key]
        ui.box("error", map(say.notice, invoice.problems))
        page, form = st.columns(2, gap="medium")
        with page:
            _show_page(visit, file, invoice.page, key)
        with form:
            if _show_form(visit, file, invoice, f"unread-{key}"):
                saved_keys.add(key)
                st.rerun()
