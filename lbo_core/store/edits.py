"""The record of who changed a fleet and when, and the check that nobody has done so since a form opened."""

from datetime import datetime
from typing import Literal, NamedTuple, TypeAlias

import pyarrow as pa
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.model.kinds import Kind
from lbo_core.store.ledger.records import entries
from lbo_core.store.ledger.sql import quoted, same

What: TypeAlias = Literal[
    "undo", "assumptions", "plan_saved", "plan_deleted", "restore", "action", "dismissed", "brought_back"
]


class Edit(NamedTuple):
    """A change to a fleet that is not an import, such as an undo or new assumptions."""

    made_at: datetime
    made_by: str | None
    what: What
    # An import's number, a plan's or a file's name, the names of assumptions, an action or an item.
    detail: str


def record_edit(cursor: Cursor, who: str | None, what: What, detail: str) -> None:
    """Adds an edit to the fleet's history, with the present time."""
    cursor.execute("INSERT INTO edits VALUES (?, ?, ?, ?)", [datetime.now(), who, what, detail])


def past_edits(cursor: Cursor) -> list[Edit]:
    """The fleet's edits, newest first."""
    query = f"SELECT {quoted(Edit._fields)} FROM edits ORDER BY rowid DESC"
    return [Edit(*row) for row in cursor.execute(query).fetchall()]


class Mark(NamedTuple):
    """A point in a fleet's history, by which later changes can be told from earlier ones.

    Batches are numbered in order, but restoring a backup winds their numbers back, so it is noted too.
    """

    batch: int  # the latest
    # When and by whom a backup was last restored. It is a plain tuple, as its text is stored with results.
    restored: tuple[datetime, str | None] | None


def mark_of(cursor: Cursor) -> Mark:
    """A bookmark in the fleet's history: the number of the last imported table, and the last restore."""
    ((batch,),) = cursor.execute("SELECT coalesce(max(batch), 0) FROM batches").fetchall()
    query = "SELECT made_at, made_by FROM edits WHERE what = 'restore' ORDER BY made_at DESC"
    restores = cursor.execute(query).fetchall()
    return Mark(batch, restores[0] if restores else None)


def changed_since(
    cursor: Cursor, kind: Kind, rows: pa.Table, seen: Mark
) -> tuple[datetime, str | None] | None:
    """Detects a conflicting edit: when and by whom any of these records was last written after `seen`.

    It is None if none was. Records are matched by their keys. Restoring a backup counts as writing every
    record.
    """
    restored = mark_of(cursor).restored
    if restored != seen.restored:
        return restored
    cursor.register("typed", rows)
    query = f"""SELECT made_at, made_by FROM {entries(cursor, kind)} old
        JOIN typed ON {same(kind.key, "old", "typed")} JOIN imports USING (import_id)
        WHERE batch > ? ORDER BY batch DESC"""
    writes = cursor.execute(query, [seen.batch]).fetchall()
    return writes[0] if writes else None
