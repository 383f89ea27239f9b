"""The invoices that could not be read: each as a form, filled in as far as it went, beside its page."""

from collections.abc import Sequence

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.dashboard.data.inputs import as_typed, boxes
from lbo_core.dashboard.pickers import form_refusal
from lbo_core.dashboard.visit import Visit
from lbo_core.ingest.invoices.documents import page_picture
from lbo_core.ingest.invoices.printed import Printed
from lbo_core.ingest.tables.table import Filed
from lbo_core.model.kinds import INVOICES
from lbo_core.model.notice import FleetError
from lbo_core.store.edits import mark_of
from lbo_core.workspace.changes.forms import save_record

_BOXES = """consumer_unit start end distributor subgroup modality total_brl other_brl reactive_gross_brl
    energy_kwh peak_kwh offpeak_kwh offset_kwh peak_kw offpeak_kw reactive_kwh contracted_peak_kw
    contracted_kw free_market icms_pct pis_cofins_pct"""


def _picture(visit: Visit, file: Filed, page: int, key: str) -> None:
    if st.session_state.get("unread-picture", (None,))[0] != key:
        content = b""
        if file.source:
            with file.source.open() as opened:
                content = opened.read()
        st.session_state["unread-picture"] = key, page_picture(content, page) if content else None
    if picture := st.session_state["unread-picture"][1]:
        ui.picture(picture, file.name)
    else:
        ui.box("info", [visit.say("invoices.no_picture")])


def _form(visit: Visit, file: Filed, invoice: Printed, key: str) -> bool:
    """Whether it has just been saved."""
    say = visit.say
    shown = {
        name: as_typed(INVOICES.readable[name], invoice.figures.get(name), say) for name in _BOXES.split()
    }
    with st.form(key, border=False, enter_to_submit=False):
        ui.paragraph(say("invoices.check"), "small")
        entered = boxes(visit, INVOICES, _BOXES, shown, key, across=3, lock=False)
        if not st.form_submit_button(say("invoices.save"), type="primary"):
            return False
    with visit.database.read() as cursor:
        seen = mark_of(cursor)
    given = {
        name: value for name, value in entered.items() if name in INVOICES.identity or value not in (None, "")
    }
    try:
        save_record(
            visit.database, visit.actor, INVOICES, given, file.name, say.code == "pt", new=True, seen=seen
        )
    except FleetError as error:
        form_refusal(visit, error, "upload-round")
        return False
    return True


def show_unread(visit: Visit, files: Sequence[Filed]) -> None:
    say, typed = visit.say, st.session_state.setdefault("unread-typed", set())
    refused = {
        f"{visit.fleet}/{file.name}/{n}": (file, invoice)
        for file in files
        for n, invoice in enumerate(file.refused)
    }
    ui.box(
        "success",
        (say("invoices.saved", text=file.name) for key, (file, _) in refused.items() if key in typed),
    )
    if not (left := {key: each for key, each in refused.items() if key not in typed}):
        return
    with st.container(border=True):
        ui.heading(say("invoices.unread", count=len(left)), say("invoices.unread_help"))
        labels = {
            key: f"{file.name} · {say('invoices.page')} {invoice.page + 1}" if invoice.page else file.name
            for key, (file, invoice) in left.items()
        }
        key = st.selectbox(say("invoices.which"), labels, 0, labels.__getitem__, width=640)
        file, invoice = left[key]
        ui.box("error", map(say.notice, invoice.problems))
        page, form = st.columns(2, gap="medium")
        with page:
            _picture(visit, file, invoice.page, key)
        with form:
            if _form(visit, file, invoice, f"unread-{key}"):
                typed.add(key)
                st.rerun()
