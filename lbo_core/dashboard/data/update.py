"""The tab that fetches tariffs and flags from ANEEL, and shows what came of it."""

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.dashboard.data.consequences import show_changes
from lbo_core.dashboard.visit import Visit
from lbo_core.model.notice import FleetError
from lbo_core.reports.output.table import Table, column_titles
from lbo_core.store.schema import revision
from lbo_core.workspace.changes.updating import Update, update_tariffs


def _revision(visit: Visit) -> int:
    """The fleet's revision number, which goes up with every change to its records."""
    with visit.database.read() as cursor:
        return revision(cursor)


def _show_outcome(visit: Visit, update: Update) -> None:
    """Shows what an update fetched from ANEEL, and which stored values it changed."""
    say = visit.say
    written = update.written
    done = say("update.saved", number=written.import_id) if written.import_id else say("update.nothing_new")
    ui.box("success" if written.import_id else "info", [done])
    ui.box("caution", map(say.notice, update.notices))
    rows = [
        {
            "what": say("update.tariffs_of", text=download.distributor)
            if download.distributor
            else say("update.flags"),
            "aneel_name": download.aneel_name or "",
            "until": say.day(download.until) if download.distributor else say.month(download.until),
            "added": say.number(counts.added),
            "replaced": say.number(counts.replaced),
            "unchanged": say.number(counts.unchanged),
        }
        for download, counts in zip(update.fetched, written.counts, strict=True)
    ]
    names = ("what", "aneel_name", "until", "added", "replaced", "unchanged")
    ui.show_table(Table(column_titles("update.column", names, say), rows))
    show_changes(visit, written, "update-changes", made=True)


def show(visit: Visit) -> None:
    """Draws the button that fetches tariffs and flags from ANEEL, and the outcome of its last use."""
    say = visit.say
    key = f"update-{visit.fleet}"
    ui.paragraph(say("update.help"))
    if st.button(say("update.button"), type="primary"):
        st.session_state.pop(key, None)
        try:
            with st.spinner(say("update.working")):
                update = update_tariffs(visit.database, visit.actor)
                st.session_state[key] = update, _revision(visit)
        except FleetError as error:
            ui.refusal(error)
    # The outcome is kept so that its changes can be paged, but not past the next change, which may undo it.
    update, revision_after = st.session_state.get(key, (None, None))
    if update and revision_after == _revision(visit):
        _show_outcome(visit, update)
