"""Upload: read the files, show what would change, and import only when the user confirms."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from lbo_core.dashboard import downloads, ui
from lbo_core.dashboard.data.consequences import show_changes
from lbo_core.dashboard.data.corrections import corrections
from lbo_core.dashboard.data.understood import ask_of_impossible, show_understood
from lbo_core.dashboard.data.unread import show_unread
from lbo_core.dashboard.guide import show_steps
from lbo_core.dashboard.visit import Visit
from lbo_core.ingest.source import MAX_FILE_MB, Options, Source
from lbo_core.ingest.tables.from_invoices import bundled
from lbo_core.ingest.tables.table import Table
from lbo_core.model.kinds import CANCELLED_INVOICES, INVOICES, NETWORKS
from lbo_core.reports.imports.understood.summary import understand
from lbo_core.reports.language import Language
from lbo_core.store.gaps import Gap
from lbo_core.store.ledger.differences import Counts
from lbo_core.store.schema import revision
from lbo_core.workspace.changes import importing
from lbo_core.workspace.changes.importing import Outcome
from lbo_core.workspace.changes.outcome import bad_row_list, bad_rows_csv, impossible_notices, preview_notices

_BAD_ROWS_SHOWN = 10
_GUESSES_SHOWN = 40
_CARDS_A_PAGE = 25


@dataclass
class Pending:
    """An uploaded file or ZIP. It is read again only when the user corrects something."""

    corrected: dict[tuple[str, str | None], Options] = field(default_factory=dict)
    tables: list[Table] | None = None
    version: int = 0

    def options(self, table: Table) -> Options:
        whole_file = self.corrected.get((table.file, None), Options())
        return self.corrected.get((table.file, table.sheet), whole_file)

    def correct(self, table: Table, options: Options) -> None:
        self.corrected[table.file, table.sheet] = options
        self.tables = None
        self.version += 1


def _read(visit: Visit, file: UploadedFile, pending: Pending) -> list[Table]:
    if pending.tables is None:
        source = Source(file.name, file.getvalue(), corrected=pending.corrected)
        with st.spinner(visit.say("upload.reading")):
            pending.tables = importing.read_sources(visit.database, [source])
    return pending.tables


def _invoices(tables: Sequence[Table], state: object) -> list[Table]:
    """The tables of every file's PDFs and XML, taken together."""
    if st.session_state.get("bundle", (None,))[0] != state:
        st.session_state["bundle"] = state, bundled([table for table in tables if table.documents])
    found: list[Table] = st.session_state["bundle"][1]
    return found


def _dry_run(visit: Visit, tables: Sequence[Table], state: object, again: bool) -> Outcome:
    """What the files that can be read would change, taking their good rows."""
    with visit.database.read() as cursor:
        state = (state, again, visit.fleet, revision(cursor))
    if st.session_state.get("dry-run-state") != state:
        with st.spinner(visit.say("upload.comparing")):
            st.session_state["dry-run"] = importing.write_tables(
                visit.database, visit.actor, tables, skip_bad_rows=True, dry_run=True, again=again
            )
        st.session_state["dry-run-state"] = state
    outcome: Outcome = st.session_state["dry-run"]
    return outcome


def _counts_text(counts: Sequence[Counts], bad_rows: int, key: str, say: Language) -> str:
    totals = {name: sum(getattr(c, name) for c in counts) for name in ("added", "replaced", "unchanged")}
    return say(key, bad=bad_rows, **totals)


def _guesses(table: Table, say: Language) -> list[str]:
    """How each column is read, but for those that have a field's own name."""
    layout = table.layout
    return [
        f"{layout.headers[i]} → {say.field(target.field)}" + (f" {target.pump}" if target.pump else "")
        for i, target in (layout.targets.items() if layout else ())
        if layout and layout.headers[i] != str(target)
    ]


def _card(visit: Visit, table: Table, counts: Counts | None, pending: Pending, key: str) -> None:
    say = visit.say
    with st.container(border=True):
        kind = say.kind(table.kind) if table.kind else ""
        separator = table.separator and say("upload.separator", text=table.separator.replace("\t", "Tab"))
        ui.heading(table.title, " · ".join(filter(None, (kind, table.form, separator))))
        if not table.errors and (guesses := _guesses(table, say)):
            ui.paragraph(say("upload.read_as", text="; ".join(guesses[:_GUESSES_SHOWN])), "small")
        if counts:
            ui.paragraph(_counts_text([counts], table.bad_rows, "upload.counts", say))
        ui.box("error", map(say.notice, table.errors))
        if table.bad_rows:
            ui.box("error", [say("upload.bad_rows", count=table.bad_rows)])
            listed = bad_row_list([table], say)[:_BAD_ROWS_SHOWN]
            header = [say(f"import.column.{name}") for name in ("row", "column", "value", "expected")]
            ui.table(header, ([str(cell) for cell in row[1:]] for row in listed), name="bad-rows")
            label, name = say("upload.download_bad"), say("upload.bad_file")
            downloads.button(label, lambda: bad_rows_csv([table], say), name, "csv", key=f"{key}-bad")
        said = (*table.notices, *(counts.notices if counts else ()))
        ui.box("error", (say.notice(each) for each in said if each.code == "main_quantity_lacking"))
        ui.box("caution", (say.notice(each) for each in said if each.code != "main_quantity_lacking"))
        if table.kind == NETWORKS.name and not table.layout:
            return
        options = pending.options(table)
        corrections(
            visit, table, options, lambda changed: pending.correct(table, changed), key, pending.version
        )


def _invoices_card(visit: Visit, tables: Sequence[Table], counts: Counts | None) -> None:
    say, table = visit.say, tables[0]
    counts = counts or Counts()
    with st.container(border=True):
        ui.heading(table.title, say.kind("invoices"))
        totals = {name: getattr(counts, name) for name in ("added", "replaced", "unchanged")}
        ui.paragraph(say("invoices.read", files=len(table.documents), bad=table.bad_rows, **totals))
        ui.box(
            "info",
            (
                say("invoices.cancellations", count=t.rows)
                for t in tables
                if t.kind == CANCELLED_INVOICES.name
            ),
        )
        ui.box("caution", map(say.notice, (*table.notices, *counts.notices)))
        if table.bad_rows:
            label, name = say("invoices.download_unread"), say("upload.bad_file")
            downloads.button(label, lambda: bad_rows_csv([table], say), name, "csv", key="invoices-bad")


def _next_page(tables: Sequence[Table], gaps: Sequence[Gap]) -> str:
    if any(table.model for table in tables):
        return "systems"
    no_stations = any(gap.notice.code == "gap_no_stations" for gap in gaps)
    only_bills = all(table.parts or (no_stations and table.kind == INVOICES.name) for table in tables)
    return "meters" if only_bills else "fleet"


def _confirm(visit: Visit, tables: Sequence[Table], preview: Outcome, again_key: str) -> None:
    say = visit.say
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
    if preview.gaps and not any(table.errors for table in tables):
        ui.heading(say("still_missing.title"), say("still_missing.help"))
        ui.box("info", (say.notice(gap.notice) for gap in preview.gaps))
    confirmed = ask_of_impossible(preview.written, say, again_key)
    bad_rows = sum(table.bad_rows for table in tables if not table.documents)
    unread = [file for table in tables for file in table.documents if file.refused]
    skip = bool(bad_rows) and st.checkbox(say("upload.skip_bad", count=bad_rows))
    blocked = any(table.errors for table in tables) or bool(preview.errors) or bool(bad_rows and not skip)
    if st.button(say("upload.confirm"), type="primary", disabled=blocked or confirmed is False):
        with st.spinner(say("upload.saving")):
            outcome = importing.write_tables(
                visit.database,
                visit.actor,
                tables,
                skip_bad_rows=True,
                again=again,
                confirmed=bool(confirmed),
            )
        if written := outcome.written:
            counted = [c for c, t in zip(written.counts, tables, strict=True) if t.documents or not t.parts]
            done = _counts_text(counted, sum(table.bad_rows for table in tables), "upload.done", say)
            st.session_state["unread"] = unread
            st.session_state["uploaded-next"] = _next_page(tables, outcome.gaps)
            st.session_state["uploaded"] = done if written.import_id else say("import.no_change")
            st.session_state["understood"] = understood, impossible_notices(written)
            st.session_state["upload-round"] += 1  # empties the uploader
            st.rerun()
        ui.box("error", map(say.notice, outcome.errors))
    if blocked and not all(table.parts for table in tables):
        ui.paragraph(say("upload.blocked"), "small")
    show_unread(visit, unread)


def show(visit: Visit) -> None:
    say = visit.say
    key = f"uploader-{st.session_state.setdefault('upload-round', 0)}"
    with st.container():
        if not st.session_state.get(key):
            show_steps(visit)
    ui.paragraph(say("upload.help", limit_mb=MAX_FILE_MB))
    files = st.file_uploader(
        say("tab.upload"), accept_multiple_files=True, key=key, label_visibility="collapsed"
    )
    before = st.session_state.get("pending", {})
    pending = st.session_state["pending"] = {
        file.file_id: before.get(file.file_id, Pending()) for file in files
    }
    if not files:
        for name in ("dry-run", "dry-run-state", "bundle"):  # they hold the files' rows
            st.session_state.pop(name, None)
        if done := st.session_state.get("uploaded"):
            ui.box("success", [done])
            understood, impossible = st.session_state.get("understood", ((), ()))
            show_understood(understood, say, imported=True)
            ui.box("error", map(say.notice, impossible))
            view = st.session_state.get("uploaded-next", "fleet")
            if st.button(say(f"upload.see.{view}"), type="primary"):
                del st.session_state["uploaded"]
                visit.go(view)
            show_unread(visit, st.session_state.get("unread", ()))
        return
    st.session_state.pop("uploaded", None)

    cards = [(file.file_id, table) for file in files for table in _read(visit, file, pending[file.file_id])]
    versions, again_key = [(file_id, found.version) for file_id, found in pending.items()], f"{key}-again"
    invoices = _invoices([table for _, table in cards], versions)
    cards = [card for card in cards if not card[1].parts]
    tables = [*(table for _, table in cards), *invoices]
    readable = [table for table in tables if not table.errors]
    preview = _dry_run(visit, readable, versions, st.session_state.get(again_key, False))
    counts = dict(zip(map(id, readable), preview.written.counts, strict=True)) if preview.written else {}
    # The dry run may have put real ids in a table's rows, and said so.
    as_written = dict(zip(map(id, readable), preview.tables, strict=True))
    shown, seen = [], Counter[str]()
    for file_id, table in cards:
        seen[name := f"{file_id}-{table.title}"] += 1  # a sheet may hold several tables
        shown.append((table, pending[file_id], f"{name}-{seen[name]}"))
    if len(shown) > _CARDS_A_PAGE:  # what stops the import must not hide on a later page
        shown.sort(key=lambda card: (not card[0].errors, not card[0].bad_rows, not card[0].notices))
    if invoices:
        _invoices_card(visit, invoices, counts.get(id(invoices[0])))
    for table, its_file, card_key in shown[ui.page_of(len(shown), _CARDS_A_PAGE, f"{key}-cards")]:
        _card(visit, as_written.get(id(table), table), counts.get(id(table)), its_file, card_key)
    _confirm(visit, tables, preview, again_key)
