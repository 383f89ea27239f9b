"""The tab that renames, merges or removes a station or a meter, after showing what that would do."""

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.dashboard.data.consequences import show_changes
from lbo_core.dashboard.visit import Visit
from lbo_core.model.kinds import ID_FIELDS
from lbo_core.store.current import known_ids
from lbo_core.workspace.changes.importing import change_id


def _choose_change(visit: Visit) -> tuple[str, str | None, str | None]:
    """Draws the boxes for a change of id, and gives the id's field, the old id and the new one.

    The new id is None for a removal, and is empty until it is typed.
    """
    say = visit.say
    form_round = st.session_state.setdefault("ids-round", 0)  # the boxes start afresh after each change
    with st.container(horizontal=True, vertical_alignment="bottom"):
        fields = {name: say(f"ids.{name}") for name in ID_FIELDS}
        field = ui.choice(say("form.what"), fields, visit.key("ids-of"))
        with visit.database.read() as cursor:
            names = known_ids(cursor, ID_FIELDS[field])
        labels = {code: code if name in (None, code) else f"{name} ({code})" for code, name in names.items()}
        key = visit.key(f"ids-{field}-{form_round}")
        hint = say("correct.choose")
        old = st.selectbox(
            say("form.which"), labels, None, labels.__getitem__, key, placeholder=hint, width=320
        )
        actions = {name: say(f"ids.{name}") for name in ("rename", "remove")}
        if ui.choice(say("ids.action"), actions, visit.key("ids-action")) != "rename":
            return field, old, None
        return field, old, st.text_input(say("ids.new"), key=f"{key}-new", width=240).strip()


def show(visit: Visit) -> None:
    """Draws the form for a change of id, what the change would do, and the button that makes it."""
    say = visit.say
    ui.paragraph(say("ids.help"))
    if number := st.session_state.pop("ids-done", None):
        ui.box("success", [say("ids.saved", number=number)])
    field, old, new = _choose_change(visit)
    if old is None or new == "":
        return
    preview = change_id(visit.database, visit.actor, field, old, new, dry_run=True)
    ui.box("caution", map(say.notice, preview.doubts))
    show_changes(visit, preview, "id-changes")
    if any(doubt.code == "ids_merged" for doubt in preview.doubts):
        action = "merge"
    else:
        action = "rename" if new else "remove"
    if st.button(say(f"ids.confirm_{action}"), type="primary"):
        st.session_state["ids-done"] = change_id(visit.database, visit.actor, field, old, new).import_id
        st.session_state["ids-round"] += 1
        st.rerun()
