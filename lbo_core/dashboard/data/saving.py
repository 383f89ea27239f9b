"""The Save button of every form and grid, what it asks before saving, and what it says afterwards."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.dashboard.data.consequences import ask_of_impossible, list_changes
from lbo_core.dashboard.data.drafts import Draft
from lbo_core.dashboard.visit import Visit
from lbo_core.model.notice import FleetError, Notice
from lbo_core.store.database import Cursor
from lbo_core.store.edits import Mark, mark_of
from lbo_core.store.schema import revision
from lbo_core.workspace.changes.forms import Entry, Form, Review, Saved, save_form


class FleetState(NamedTuple):
    """Which fleet is shown, and how far its changes have come. A message about it holds only that long."""

    fleet: str
    revision: int
    mark: Mark


def state_of(visit: Visit) -> FleetState:
    """The present state of the fleet that a visitor is looking at."""
    with visit.database.read() as cursor:
        return FleetState(visit.fleet, revision(cursor), mark_of(cursor))


class _Told(NamedTuple):
    """A save that is being reported, with the place where it was made and the state that it left."""

    saved: Saved
    place: str
    state: FleetState
    summary: Sequence[Notice] = ()  # in place of the usual words


@dataclass
class _LastSave:
    """Holds a visit's last save. Unlike the session itself, it can be set with no chance of a rerun."""

    told: _Told | None = None


def _last_save() -> _LastSave:
    last: _LastSave = st.session_state.setdefault("last-save", _LastSave())
    return last


def forget_saved() -> None:
    """Stops reporting the last save, as the visitor has gone on to something else."""
    _last_save().told = None


def note_saved(visit: Visit, place: str, import_id: int | None, summary: Sequence[Notice]) -> None:
    """Keeps the news of an import that was no form's, for `show_saved` to report at a `place`."""
    _last_save().told = _Told(Saved(import_id), place, state_of(visit), summary)


def show_saved(visit: Visit, place: str, words: Sequence[str]) -> None:
    """Says that a form was saved, until the visitor leaves that `place` or the fleet changes again."""
    told = _last_save().told
    if told is None:
        return
    if (told.place, told.state) != (place, state_of(visit)):
        forget_saved()
        return
    words = list(map(visit.say.notice, told.summary)) or words
    ui.box("success", words if told.saved.import_id else [visit.say("import.no_change")])
    ui.box("caution", map(visit.say.notice, told.saved.notices))


def _show_review(visit: Visit, draft: Draft, review: Review) -> bool:
    """Shows what saving a form would do, and gives whether the person may go on to confirm it."""
    say = visit.say
    if review.other_editor:
        ui.box("error", [say.notice(review.other_editor), say("typed.yours_kept")])
        ui.heading(say("typed.others_changes"))
        list_changes(visit, review.others_changes, f"{draft.name}-others", made=True)
    else:
        ui.heading(say("typed.not_yet"))
    ui.box("caution", map(say.notice, review.doubts))
    if review.changes:
        ui.paragraph(say("changes.would", count=len(review.changes)))
        list_changes(visit, review.changes, f"{draft.name}-changes")
    if not review.impossible:
        return True
    return ask_of_impossible(review.impossible, say("typed.checked"), say, draft.key(visit, "review"))


def _send(visit: Visit, draft: Draft, form: Form, place: str, agreed: Review | None) -> None:
    """Saves a form, or keeps what must first be agreed to, and draws the page again; or shows a refusal."""
    last_save = _last_save()
    last_save.told = None
    try:
        outcome = save_form(visit.database, visit.actor, form, agreed)
    except FleetError as error:
        ui.refusal(error)
        return
    # No call to Streamlit comes before these lines, or a second click could stop the run and save again.
    if isinstance(outcome, Review):
        draft.review = outcome
    else:
        draft.empty()
        last_save.told = _Told(outcome, place, state_of(visit))
    st.rerun()


def offer_saving(
    visit: Visit,
    draft: Draft,
    entries: Sequence[Entry],
    *,
    source: str,
    label: str,
    place: str,
    impossible: Sequence[Notice] = (),
    names_rows: bool = False,
    on_save: Callable[[Cursor], None] | None = None,
) -> None:
    """Draws the button that saves a draft, or else the review that its last press asked for.

    `place` is where `show_saved` will report it. The other options are those of a `Form`.
    """
    say = visit.say
    review = draft.review
    may_save = True
    with st.container(border=review is not None):
        if review:
            may_save = _show_review(visit, draft, review)
            label = say("typed.confirm")
        with st.container(horizontal=True):
            # A press is for the review that was on the screen, so a double click confirms nothing.
            key = draft.key(visit, f"save-{hash(repr(review))}")
            is_pressed = st.button(label, key=key, type="primary", disabled=not may_save)
            if draft.typed:
                start_again = say("edit.start_again" if draft.opened else "typed.clear")
                st.button(start_again, key=draft.key(visit, "empty"), on_click=draft.empty, type="tertiary")
    if is_pressed and may_save:
        is_comma = say.code == "pt"
        form = Form(draft.kind, entries, source, is_comma, draft.seen, tuple(impossible), names_rows, on_save)
        _send(visit, draft, form, place, review)
