"""The list of a fleet's imports and edits, newest first. Each shows what undoing it would change."""

from collections.abc import Sequence

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.dashboard.data.consequences import show_changes
from lbo_core.dashboard.ui import outcomes
from lbo_core.dashboard.visit import Visit
from lbo_core.model.notice import FleetError
from lbo_core.store.edits import EDIT_PREFIX
from lbo_core.store.undoing import Undone
from lbo_core.workspace.changes import history
from lbo_core.workspace.changes.edit_words import edited_in
from lbo_core.workspace.changes.history import Entry, Past

_PAGE_SIZE = 15


def _preview(visit: Visit, entry: Entry, latest: Past) -> Undone:
    """What undoing an entry would change. It is worked out again only after the fleet's next change."""
    key = visit.key("undo-preview")
    stamp = (entry.reference, latest)
    preview: Undone | None = outcomes.kept(key, stamp, visit.key("undo-cancel"))
    if preview is None:
        preview = history.undo(visit.database, visit.actor, entry.reference, dry_run=True)
        outcomes.keep(key, preview, stamp)
    return preview


def _show_consequences(visit: Visit, preview: Undone) -> None:
    """Shows what an undo would cancel, and each value as it is beside what it would become."""
    say = visit.say
    ui.heading(say("undoing.would"))
    ui.box("caution", map(say.notice, preview.cancelled))
    ui.box("info", map(say.notice, preview.ledger.doubts))
    if edited := edited_in(preview.rows, say):
        ui.table([say("changes.what"), say("changes.old"), say("changes.new")], edited)
    show_changes(visit, preview.ledger, f"undo-changes-{preview.reference}")
    if not (edited or preview.ledger.changes or preview.ledger.doubts):
        ui.paragraph(say("undoing.no_figure"))


def _ask_to_confirm(visit: Visit, entry: Entry, latest: Past) -> None:
    """Shows what undoing an entry would change, or why it cannot be undone, and undoes it if asked."""
    say = visit.say
    try:
        preview = _preview(visit, entry, latest)
    except FleetError as error:
        ui.refusal(error)
        preview = None
    if preview:
        _show_consequences(visit, preview)
        if entry.is_of_files:
            ui.paragraph(say("data.undo_warning"), "small")
    with st.container(horizontal=True):
        label = say("data.undo_confirm" if entry.is_of_files else "undoing.confirm")
        # A press counts only for the later changes that the visitor was warned of.
        if preview and st.button(label, type="primary", key=f"undo-{entry.reference}-{preview.cancelled}"):
            may_cancel = bool(preview.cancelled)
            undone = history.undo(visit.database, visit.actor, entry.reference, may_cancel=may_cancel)
            st.session_state.pop(visit.key("undoing"))
            texts = [history.undone_message(undone, say), *map(say.notice, undone.cancelled)]
            outcomes.rerun_and_tell(visit.key("undone"), "success", texts)
        st.button(
            say("undoing.cancel"),
            key=visit.key("undo-cancel"),
            on_click=st.session_state.pop,
            args=(visit.key("undoing"), None),
        )


def _show_entry(visit: Visit, entry: Entry, latest: Past, opened: str | None) -> None:
    """Shows an import or an edit, with who made it and when, its old and new values, and its Undo button."""
    say = visit.say
    # The sample takes no imports, but its assumptions can be edited.
    may_change = not visit.why_locked if entry.reference.startswith(EDIT_PREFIX) else visit.can_write
    may_undo = may_change and entry.state in ("standing", "idle")
    is_open = may_undo and entry.reference == opened
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.container(gap=None):
            ui.paragraph(ui.joined(ui.strong(entry.title), " — ", entry.details))
            for what, old, new in entry.edited:
                ui.paragraph(f"{what}: {old} → {new}", "small")
        if entry.state in ("undone", "idle"):
            st.badge(say("data.was_undone" if entry.state == "undone" else "undoing.idle"), color="gray")
        if may_undo and not is_open and st.button(say("data.undo"), key=f"undo-{entry.reference}"):
            st.session_state[visit.key("undoing")] = entry.reference
            st.session_state[visit.key("undo-asked")] = True
            st.rerun()
    if is_open:
        _ask_to_confirm(visit, entry, latest)


def _opened(visit: Visit) -> str | None:
    """The number of the entry whose undo awaits confirming. It is forgotten once the visitor has left it."""
    if not (
        st.session_state.pop(visit.key("undo-asked"), False) or visit.key("undo-cancel") in st.session_state
    ):
        st.session_state.pop(visit.key("undoing"), None)
    return st.session_state.get(visit.key("undoing"))


def show_list(visit: Visit, past: Sequence[Past]) -> None:
    """Draws one page of the fleet's imports and edits, below the outcome of an undo that was just made."""
    opened = _opened(visit)
    outcomes.show_told(visit.key("undone"))
    on_page = past[ui.page_of(len(past), _PAGE_SIZE, visit.key("history"))]
    with visit.database.read() as cursor:
        entries = history.entries_of(cursor, on_page, visit.say)
    for entry in entries:
        with st.container(border=True):
            _show_entry(visit, entry, past[0], opened)
