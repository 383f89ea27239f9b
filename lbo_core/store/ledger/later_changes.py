"""Finds the later renames, merges and removals that undoing an import cancels or alters."""

from collections.abc import Mapping
from typing import Literal, NamedTuple, TypeAlias

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.model.notice import Notice, notice
from lbo_core.store.ledger.ids import watch_replay
from lbo_core.store.ledger.register import Event, Register
from lbo_core.store.ledger.sql import has_rows

Result: TypeAlias = Literal["nothing", "rename", "merge", "remove"]
_CHANGES = ("rename", "renumber", "remove")


class Effect(NamedTuple):
    """What one change of an id does when the history is replayed."""

    result: Result
    source: frozenset[str]  # the spellings of the record that it moves or removes
    target: frozenset[str]  # those of the record that has the new id already


Effects: TypeAlias = Mapping[tuple[int, Event], Effect]  # by the import's number and the event


def _effect(event: Event, register: Register) -> Effect:
    """What a rename, a renumbering or a removal is about to do to a register."""
    source = register.spellings_of(event.spelling)
    target = register.spellings_of(event.new) if event.new else frozenset()
    result: Result = "rename"
    if not source:
        result = "nothing"
    elif not event.new:
        result = "remove"
    elif target and target != source:
        result = "nothing" if event.action == "rename" and register.is_former(event.new) else "merge"
    return Effect(result, source, target)


def effects_after(cursor: Cursor, import_id: int) -> Effects:
    """What each rename, renumbering and removal does that was made after an import and still stands."""
    effects = {}

    def watch(number: int, event: Event, register: Register) -> None:
        if number > import_id and event.action in _CHANGES:
            effects[number, event] = _effect(event, register)

    any_change = "FROM id_events WHERE import_id > ? AND action IN ? LIMIT 1"
    if has_rows(cursor, any_change, [import_id, list(_CHANGES)]):
        watch_replay(cursor, watch)
    return effects


def _alteration(event: Event, was: Effect, register: Register) -> str | None:
    """The code of the notice that a change of an id no longer does what it did; None if it still does."""
    now = _effect(event, register)

    def is_left_out(spellings: frozenset[str]) -> bool:
        return any(register.find(spelling) for spelling in spellings - now.source - now.target)

    if event.action == "remove":
        return "undo_cancels_removal" if is_left_out(was.source) else None
    if now.result == "merge":
        were_one_already = was.source and was.source == was.target
        return None if was.result == "merge" or were_one_already else "undo_makes_merge"
    if was.result == "nothing":
        return None
    if now.result == "nothing":
        # A list of numbers waits for a meter that the fleet does not have, but a rename does not.
        is_cancelled = event.action == "rename" or is_left_out(was.source)
    else:
        is_cancelled = was.result == "merge" and is_left_out(was.target)
    if not is_cancelled:
        return None
    return "undo_cancels_merge" if was.result == "merge" else "undo_cancels_rename"


def altered_since(cursor: Cursor, before: Effects) -> list[Notice]:
    """A notice for each change of an id that no longer has the effect which it had `before` an undo."""
    notices = []

    def watch(number: int, event: Event, register: Register) -> None:
        was = before.get((number, event))
        if was and (code := _alteration(event, was, register)):
            notices.append(notice(code, number=number, text=event.spelling, new=event.new))

    if before:
        watch_replay(cursor, watch)
    return notices
