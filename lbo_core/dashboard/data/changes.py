"""The History tab: every import and edit with who made it and when, and the buttons to undo and back up."""

from datetime import datetime

import streamlit as st

from lbo_core.dashboard import downloads, handover, ui
from lbo_core.dashboard.visit import Visit
from lbo_core.model.assumptions import SPECS
from lbo_core.reports.language import Language
from lbo_core.store.edits import Edit, past_edits
from lbo_core.store.history import PastImport, past_imports
from lbo_core.workspace.changes.editing import backup_into
from lbo_core.workspace.changes.importing import undo

_PAGE_SIZE = 15


def _show_import(visit: Visit, entry: PastImport) -> None:
    """Shows a line in the fleet's history for an import or a change of id, with a button to undo it."""
    say = visit.say
    change = entry.id_change
    if change:
        title = say(f"ids.did_{change.action}", field=change.field, text=change.id, new=change.new)
        details = say("ids.when", number=entry.import_id, at=entry.made_at, who=entry.made_by)
    else:
        title = ", ".join(entry.files)
        counts = {"added": entry.added, "replaced": entry.replaced}
        details = say(
            "data.import_line", number=entry.import_id, at=entry.made_at, who=entry.made_by, **counts
        )
    ui.paragraph(ui.joined(ui.strong(title), " — ", details))
    if entry.undone:
        st.badge(say("data.was_undone"), color="gray")
    elif visit.can_write:
        with st.popover(say("data.undo"), key=f"undo-{entry.import_id}"):
            ui.paragraph(say("ids.undo_warning" if change else "data.undo_warning"))
            if st.button(
                say("data.undo" if change else "data.undo_confirm"),
                type="primary",
                key=f"undo-confirm-{entry.import_id}",
            ):
                undo(visit.database, visit.actor, entry.import_id)
                st.session_state["undone"] = entry.import_id
                st.rerun()


def _show_edit(entry: Edit, say: Language) -> None:
    """Shows a line in the fleet's history for a change that is not an import, with who made it and when."""
    detail = entry.detail
    if entry.what == "assumptions":
        detail = "; ".join(say(f"assumption.{name}") for name in detail.split() if name in SPECS)
    if entry.what == "action":
        status, station = detail.split(" ", 1)
        detail = f"{station}, {say(f'action.stage.{status}').lower()}"
    when = say("edit.when", at=entry.made_at, who=entry.made_by)
    ui.paragraph(ui.joined(ui.strong(say(f"edit.{entry.what}", text=detail)), " — ", when))


def show(visit: Visit) -> None:
    """Draws the fleet's history, newest first, below the button for a backup."""
    say = visit.say
    with visit.database.read() as cursor:
        past: list[Edit | PastImport] = [*past_edits(cursor), *past_imports(cursor)]
    past.sort(key=lambda entry: entry.made_at, reverse=True)
    if number := st.session_state.pop("undone", None):
        ui.box("success", [say("data.undone", number=number)])
    with st.container(horizontal=True, vertical_alignment="center"):
        if not past:
            ui.paragraph(say("data.no_history"))
        elif visit.can_write:
            ui.paragraph(say("data.history_help"))
            name = f"{visit.database.path.stem} backup {datetime.now():%Y%m%d %H%M}"
            downloads.button(
                say("data.backup"),
                lambda: backup_into(visit.database, visit.actor, handover.folder()),
                name,
                "duckdb",
                editors_only=True,
            )
    for entry in past[ui.page_of(len(past), _PAGE_SIZE, visit.key("history"))]:
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            if isinstance(entry, Edit):
                _show_edit(entry, say)
            else:
                _show_import(visit, entry)
