"""Renames, merges or removes a station or a meter, after showing what that would do."""

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.dashboard.data.consequences import show_changes
from lbo_core.dashboard.visit import Visit
from lbo_core.model.kinds import ID_FIELDS
from lbo_core.store.current import known_ids
from lbo_core.workspace.changes.importing import change_id


def show(visit: Visit) -> None:
    say = visit.say
    ui.paragraph(say("ids.help"))
    if number := st.session_state.pop("ids-done", None):
        ui.box("success", [say("ids.saved", number=number)])
    turn = st.session_state.setdefault("ids-round", 0)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        field = ui.choice(
            say("form.what"), {name: say(f"ids.{name}") for name in ID_FIELDS}, visit.key("ids-of")
        )
        with visit.database.read() as cursor:
            names = known_ids(cursor, ID_FIELDS[field])
        labels = {key: key if name in (None, key) else f"{name} ({key})" for key, name in names.items()}
        key, hint = visit.key(f"ids-{field}-{turn}"), say("correct.choose")
        old = st.selectbox(
            say("form.which"), labels, None, labels.__getitem__, key, placeholder=hint, width=320
        )
        actions = {name: say(f"ids.{name}") for name in ("rename", "remove")}
        renames = ui.choice(say("ids.action"), actions, visit.key("ids-action")) == "rename"
        new = st.text_input(say("ids.new"), key=f"{key}-new", width=240).strip() if renames else None
    if old is None or new == "":
        return
    preview = change_id(visit.database, visit.actor, field, old, new, dry_run=True)
    ui.box("caution", map(say.notice, preview.doubts))
    show_changes(visit, preview, "id-changes")
    merges = any(doubt.code == "ids_merged" for doubt in preview.doubts)
    action = "merge" if merges else "rename" if renames else "remove"
    if st.button(say(f"ids.confirm_{action}"), type="primary"):
        st.session_state["ids-done"] = change_id(visit.database, visit.actor, field, old, new).import_id
        st.session_state["ids-round"] += 1
        st.rerun()
