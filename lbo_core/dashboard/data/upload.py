"""The Upload tab: it reads the files, shows what would change, and imports only when the user confirms."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from lbo_core.dashboard import ui
from lbo_core.dashboard.data.consequences import show_changes
from lbo_core.dashboard.data.understood import ask_of_impossible, show_understood
from lbo_core.dashboard.data.unread import show_unread
from lbo_core.dashboard.data.upload_cards import Pending, row_totals, show_invoices_card, show_table_card
from lbo_core.dashboard.guide import show_steps
from lbo_core.dashboard.visit import Visit
from lbo_core.ingest.source import MAX_FILE_MB, Source
from lbo_core.ingest.tables.from_invoices import bundled
from lbo_core.ingest.tables.table import InvoiceFile, Table
from lbo_core.model.kinds import INVOICES
from lbo_core.reports.imports.understood.account import Understood
from lbo_core.reports.imports.understood.summary import understand
from lbo_core.store.gaps import Gap
from lbo_core.store.schema import revision
from lbo_core.workspace.changes import importing
from lbo_core.workspace.changes.importing import Outcome
from lbo_core.workspace.changes.outcome import impossible_notices, preview_notices

_CARDS_A_PAGE = 25


class _Card(NamedTuple):
    """One uploaded table, with the file that it came from and the key of its widgets."""

    table: Table
    pending: Pending
    key: str


def _read_cards(
    visit: Visit, files: Sequence[UploadedFile], pending_by_id: Mapping[str, Pending]
) -> list[_Card]:
    """Reads the uploaded files, and gives the data for a preview card for each table in them.

    Only a file that is new or was corrected is read; the others' tables are reused.
    """
    cards = []
    titles_seen = Counter[str]()  # a sheet may hold several tables
    for file in files:
        pending = pending_by_id[file.file_id]
        if pending.tables is None:
            source = Source(file.name, file.getvalue(), corrected=pending.corrected)
            with st.spinner(visit.say("upload.reading")):
                pending.tables = importing.read_sources(visit.database, [source])
        for table in pending.tables:
            title = f"{file.file_id}-{table.title}"
            titles_seen[title] += 1
            cards.append(_Card(table, pending, f"{title}-{titles_seen[title]}"))
    return cards


def _document_tables(tables: Sequence[Table], versions: object) -> list[Table]:
    """Merges the data read from all uploaded PDF and XML invoices into tables to import.

    The tables are cached until the `versions` change.
    """
    kept: list[Table]
    kept_versions, kept = st.session_state.get("bundle", (None, []))
    if kept_versions != versions:
        kept = bundled([table for table in tables if table.documents])
        st.session_state["bundle"] = versions, kept
    return kept


def _dry_run(visit: Visit, tables: Sequence[Table], versions: object, again: bool) -> Outcome:
    """Tries importing the good rows of uploaded tables without saving, and gives what that would change.

    The outcome is cached until anything changes.
    """
    with visit.database.read() as cursor:
        state = (versions, again, visit.fleet, revision(cursor))
    if st.session_state.get("dry-run-state") != state:
        with st.spinner(visit.say("upload.comparing")):
            st.session_state["dry-run"] = importing.write_tables(
                visit.database, visit.actor, tables, skip_bad_rows=True, dry_run=True, again=again
            )
        st.session_state["dry-run-state"] = state
    outcome: Outcome = st.session_state["dry-run"]
    return outcome


def _next_page(tables: Sequence[Table], gaps: Sequence[Gap]) -> str:
    """The name of the dashboard page to visit after an import: "systems", "meters" or "fleet".

    It is the one that shows what the imported tables gave.
    """
    if any(table.model for table in tables):
        return "systems"
    no_stations = any(gap.notice.code == "gap_no_stations" for gap in gaps)
    only_bills = all(table.parts or (no_stations and table.kind == INVOICES.name) for table in tables)
    return "meters" if only_bills else "fleet"


def _unread_files(tables: Sequence[Table]) -> list[InvoiceFile]:
    """The uploaded PDFs and XML that have an invoice which could not be read."""
    return [file for table in tables for file in table.documents if file.refused]


def _import(
    visit: Visit, tables: Sequence[Table], understood: Sequence[Understood], *, again: bool, confirmed: bool
) -> None:
    """Imports the uploaded tables and empties the uploader, or shows why the import was refused."""
    say = visit.say
    with st.spinner(say("upload.saving")):
        outcome = importing.write_tables(
            visit.database, visit.actor, tables, skip_bad_rows=True, again=again, confirmed=confirmed
        )
    written = outcome.written
    if written is None:
        ui.box("error", map(say.notice, outcome.errors))
        return
    # Of PDFs and XML, only the invoices are counted, and not their items or histories.
    counted = [
        counts
        for counts, table in zip(written.counts, tables, strict=True)
        if table.documents or not table.parts
    ]
    done = say("upload.done", bad=sum(table.bad_rows for table in tables), **row_totals(counted))
    st.session_state["unread"] = _unread_files(tables)
    st.session_state["uploaded-next"] = _next_page(tables, outcome.gaps)
    st.session_state["uploaded"] = done if written.import_id else say("import.no_change")
    st.session_state["understood"] = understood, impossible_notices(written)
    st.session_state["upload-round"] += 1  # empties the uploader
    st.rerun()


def _ask_to_confirm(visit: Visit, tables: Sequence[Table], preview: Outcome, again_key: str) -> None:
    """Shows what the whole upload would do to the fleet, and draws the button that imports it."""
    say = visit.say
    has_errors = any(table.errors for table in tables)
    ui.box("error", map(say.notice, preview.errors))
    doubts = preview_notices(preview.written) if preview.written else []
    ui.box("caution", map(say.notice, (*preview.notices, *doubts)))
    again = st.session_state.get(again_key, False)
    if again or (preview.written and preview.written.already_in):
        st.checkbox(say("upload.again"), key=again_key)
    if preview.written:
        show_changes(visit, preview.written, "upload-changes")
    understood = understand(tables)
    show_understood(understood, say)
    if preview.gaps and not has_errors:
        ui.heading(say("still_missing.title"), say("still_missing.help"))
        ui.box("info", (say.notice(gap.notice) for gap in preview.gaps))

    confirmed = ask_of_impossible(preview.written, say, again_key)
    blocked = has_errors or bool(preview.errors)
    bad_rows = sum(table.bad_rows for table in tables if not table.documents)
    if bad_rows and not st.checkbox(say("upload.skip_bad", count=bad_rows)):
        blocked = True
    if st.button(say("upload.confirm"), type="primary", disabled=blocked or confirmed is False):
        _import(visit, tables, understood, again=again, confirmed=bool(confirmed))
    if blocked and not all(table.parts for table in tables):
        ui.paragraph(say("upload.blocked"), "small")
    show_unread(visit, _unread_files(tables))


def _show_preview(
    visit: Visit, files: Sequence[UploadedFile], pending_by_id: Mapping[str, Pending], key: str
) -> None:
    """Shows a preview of importing the uploaded files, with a card for each table, and asks to confirm.

    It reads the files and tries the import without saving.
    """
    all_cards = _read_cards(visit, files, pending_by_id)
    versions = [(file_id, pending.version) for file_id, pending in pending_by_id.items()]
    document_tables = _document_tables([card.table for card in all_cards], versions)
    cards = [card for card in all_cards if not card.table.parts]
    tables = [*(card.table for card in cards), *document_tables]

    again_key = f"{key}-again"
    readable = [table for table in tables if not table.errors]
    preview = _dry_run(visit, readable, versions, st.session_state.get(again_key, False))
    table_ids = list(map(id, readable))
    counts = dict(zip(table_ids, preview.written.counts, strict=True)) if preview.written else {}
    # The dry run may have put real ids in a table's rows, and said so.
    as_written = dict(zip(table_ids, preview.tables, strict=True))

    if len(cards) > _CARDS_A_PAGE:  # what stops the import must not hide on a later page
        cards.sort(key=lambda card: (not card.table.errors, not card.table.bad_rows, not card.table.notices))
    if document_tables:
        show_invoices_card(visit, document_tables, counts.get(id(document_tables[0])))
    for table, pending, card_key in cards[ui.page_of(len(cards), _CARDS_A_PAGE, f"{key}-cards")]:
        show_table_card(visit, as_written.get(id(table), table), counts.get(id(table)), pending, card_key)
    _ask_to_confirm(visit, tables, preview, again_key)


def _show_last_import(visit: Visit) -> None:
    """Shows what the upload that was just imported did, if there is one, and where to see its results."""
    say = visit.say
    done = st.session_state.get("uploaded")
    if not done:
        return
    ui.box("success", [done])
    understood, impossible = st.session_state.get("understood", ((), ()))
    show_understood(understood, say, imported=True)
    ui.box("error", map(say.notice, impossible))
    page = st.session_state.get("uploaded-next", "fleet")
    if st.button(say(f"upload.see.{page}"), type="primary"):
        del st.session_state["uploaded"]
        visit.go(page)
    show_unread(visit, st.session_state.get("unread", ()))


def show(visit: Visit) -> None:
    """Draws the file uploader, and below it the preview of its files or the outcome of the last import."""
    say = visit.say
    key = f"uploader-{st.session_state.setdefault('upload-round', 0)}"
    with st.container():
        if not st.session_state.get(key):
            show_steps(visit)
    ui.paragraph(say("upload.help", limit_mb=MAX_FILE_MB))
    files = st.file_uploader(
        say("tab.upload"), accept_multiple_files=True, key=key, label_visibility="collapsed"
    )
    earlier = st.session_state.get("pending", {})
    pending_by_id = {file.file_id: earlier.get(file.file_id, Pending()) for file in files}
    st.session_state["pending"] = pending_by_id
    if files:
        st.session_state.pop("uploaded", None)
        _show_preview(visit, files, pending_by_id, key)
    else:
        for name in ("dry-run", "dry-run-state", "bundle"):  # they hold the files' rows
            st.session_state.pop(name, None)
        _show_last_import(visit)
