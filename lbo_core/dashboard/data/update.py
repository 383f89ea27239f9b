"""The tab that fetches tariffs and flags from ANEEL, and shows what came of it."""

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.dashboard.data.consequences import show_changes
from lbo_core.dashboard.ui import outcomes
from lbo_core.dashboard.visit import Visit
from lbo_core.model.notice import FleetError
from lbo_core.reports.output.table import Table, column_titles
from lbo_core.store.edits import mark_of
from lbo_core.store.schema import revision
from lbo_core.workspace.changes.updating import Update, update_tariffs


def _stamp(visit: Visit) -> object:
    """A value that differs after any change to the fleet's records, and after a backup is restored."""
    with visit.database.read() as cursor:
        return revision(cursor), mark_of(cursor)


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
    key, button_key = visit.key("update"), visit.key("update-button")
    # The outcome is kept so that its changes can be paged, but not past the next change, which may undo it.
    update = outcomes.kept(key, _stamp(visit), button_key)
    ui.paragraph(say("update.help"))
    if st.button(say("update.button"), type="primary", key=button_key):
        update = None
        try:
            with st.spinner(say("update.working")):
                update = update_tariffs(visit.database, visit.actor)
        except FleetError as error:
            ui.refusal(error)
        outcomes.keep(key, update, _stamp(visit))
    if update:
        _show_outcome(visit, update)
