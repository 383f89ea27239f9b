"""Data: upload, fill in what is missing, see what is stored, edit, rename or remove, and undo any of that."""

from datetime import date
from functools import partial

import streamlit as st

from lbo_core.dashboard import downloads, ui
from lbo_core.dashboard.data import changes, ids, missing, record_form, update, upload
from lbo_core.dashboard.visit import Visit
from lbo_core.model.kinds import KINDS, MEASUREMENTS, SIGNALS, Kind
from lbo_core.reports.imports.field_words import field_label, value_text
from lbo_core.reports.output.spreadsheet import arrow_rows, for_excel
from lbo_core.reports.output.table import Listing
from lbo_core.store.current import row_counts, stored_rows, todays_owner
from lbo_core.store.ledger.tracing import trace
from lbo_core.workspace.changes.figures import trace_cells

_SHOWN_ROWS = 500
_SHOWN_FIGURES = 2000


def _export(visit: Visit, kind: Kind) -> bytes:
    with visit.database.read() as cursor:
        table = stored_rows(cursor, kind)
    return for_excel(kind.names, arrow_rows(table), visit.say)


def _sources(visit: Visit, kind: Kind, owner: str) -> None:
    say, day = visit.say, None
    ui.heading(say("trace.title"))
    if any(kind.readable[name].type == "date" for name in kind.key[1:]):
        day = st.date_input(
            say("trace.day"),
            None,
            date(1950, 1, 1),
            key=visit.key("trace-day"),
            format="DD/MM/YYYY",
            width=200,
        )
    with visit.database.read() as cursor:
        traced = trace(cursor, kind, todays_owner(cursor, kind, owner), day, _SHOWN_FIGURES)
    if len(traced) == _SHOWN_FIGURES:
        ui.paragraph(say("trace.first", count=_SHOWN_FIGURES), "small")
    if not traced:
        ui.box("info", [say("trace.none")])
        return
    header = [say(f"trace.{name}") for name in ("which", "what", "value", "file", "row", "import")]
    ui.listing(Listing(header, traced, lambda each: trace_cells(kind, each, say)), visit.key("trace"), 15)


def _stored(visit: Visit) -> None:
    say = visit.say
    with visit.database.read() as cursor:
        counts = row_counts(cursor)
    name = st.pills(
        say("data.kind"),
        list(KINDS),
        default="stations",
        required=True,
        format_func=lambda n: f"{say.kind(n)} · {say.number(counts[n])}",
        key=visit.key(f"stored-{sum(counts.values())}"),
        label_visibility="collapsed",
    )
    kind = KINDS[name or "stations"]
    if not counts[kind.name]:
        ui.box("info", [say("data.none_stored", kind=kind.name), say(f"kind_help.{kind.name}")])
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        owner = st.text_input(
            say("data.only", field=kind.key[0]), key=visit.key(f"owner-{kind.name}"), width=320
        ).strip()
        downloads.button(say("data.export"), partial(_export, visit, kind), kind.name, "csv")
    with visit.database.read() as cursor:
        rows = stored_rows(cursor, kind, owner or None, _SHOWN_ROWS)
    if not len(rows):
        ui.box("info", [say("fleet.no_match")])
        return
    if len(rows) == _SHOWN_ROWS:
        ui.paragraph(say("data.first_rows", count=_SHOWN_ROWS), "small")
    columns = [column for column in kind.columns if rows.column(column.name).null_count < len(rows)]
    header = [field_label(column, say) for column in columns]
    found = Listing(header, rows.to_pylist(), lambda row: [value_text(c, row[c.name], say) for c in columns])
    ui.listing(found, visit.key(f"rows-{kind.name}"), 25, "raw")
    if owner:
        _sources(visit, kind, owner)
    else:
        ui.paragraph(say("trace.help", field=kind.key[0]), "small")


def _templates(visit: Visit) -> None:
    say = visit.say
    ui.paragraph(say("data.templates_help"))
    for kind in KINDS.values():
        # A logger's own layout is wide: a column for each signal.
        columns = [*kind.columns[:2], *SIGNALS] if kind is MEASUREMENTS else kind.columns
        left, right = st.columns([5, 1], vertical_alignment="top")
        with left:
            ui.heading(say.kind(kind.name), say(f"kind_help.{kind.name}"))
            with st.expander(say("data.columns")):
                rows = (
                    (c.name, field_label(c, say), ", ".join(value_text(c, v, say) for v in c.choices))
                    for c in columns
                )
                ui.table([say("import.column.column"), say("data.meaning"), say("data.choices")], rows)
        template = partial(for_excel, [column.name for column in columns], [], say)
        with right:
            downloads.button(say("data.template"), template, kind.name, "csv", key=f"template-{kind.name}")


def show(visit: Visit) -> None:
    ui.title(visit.say("page.data"))
    tabs = {
        "upload": upload.show,
        "missing": missing.show,
        "update": update.show,
        "stored": _stored,
        "edit": record_form.show,
        "ids": ids.show,
        "history": changes.show,
        "templates": _templates,
    }
    if visit.origin == "sample":
        ui.paragraph(visit.say("data.sample_help"))
        tabs = {name: tabs[name] for name in ("stored", "missing", "templates")}
    elif not visit.can_write:
        ui.paragraph(visit.say("notice.viewers_cannot_write"))
        tabs = {name: tabs[name] for name in ("stored", "missing", "history", "templates")}
    tabs[ui.tabs(list(tabs), next(iter(tabs)), visit.say, visit.key("data-tabs"))](visit)
