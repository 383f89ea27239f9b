"""The button that fetches tariffs and flags from ANEEL, and what came of it."""

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.dashboard.data.consequences import show_changes
from lbo_core.dashboard.visit import Visit
from lbo_core.model.notice import FleetError
from lbo_core.store.schema import revision
from lbo_core.workspace.changes.updating import Update, update_tariffs


def _revision(visit: Visit) -> int:
    with visit.database.read() as cursor:
        return revision(cursor)


def _outcome(visit: Visit, update: Update) -> None:
    say, written = visit.say, update.written
    done = say("update.saved", number=written.import_id) if written.import_id else say("update.nothing_new")
    ui.box("success" if written.import_id else "info", [done])
    ui.box("caution", map(say.notice, update.notices))
    rows = (
        (
            say("update.tariffs_of", text=each.distributor) if each.distributor else say("update.flags"),
            each.aneel_name or "",
            say.day(each.until) if each.distributor else say.month(each.until),
            *map(say.number, (counts.added, counts.replaced, counts.unchanged)),
        )
        for each, counts in zip(update.fetched, written.counts, strict=True)
    )
    names = ("what", "aneel_name", "until", "added", "replaced", "unchanged")
    ui.table([say(f"update.column.{name}") for name in names], rows, right=(3, 4, 5))
    show_changes(visit, written, "update-changes", made=True)


def show(visit: Visit) -> None:
    say, key = visit.say, f"update-{visit.fleet}"
    ui.paragraph(say("update.help"))
    if st.button(say("update.button"), type="primary"):
        st.session_state.pop(key, None)
        try:
            with st.spinner(say("update.working")):
                update = update_tariffs(visit.database, visit.actor)
                st.session_state[key] = update, _revision(visit)
        except FleetError as error:
            ui.refusal(error)
    # Kept, so that its changes can be paged; but not past the next change, which may be its undoing.
    update, then = st.session_state.get(key, (None, None))
    if update and then == _revision(visit):
        _outcome(visit, update)
