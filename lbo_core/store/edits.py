"""Who changed what, and when."""

from datetime import datetime
from typing import Literal, NamedTuple, TypeAlias

import pyarrow as pa
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.model.kinds import Kind
from lbo_core.store.ledger.records import entries
from lbo_core.store.ledger.sql import same

What: TypeAlias = Literal[
    "undo", "assumptions", "plan_saved", "plan_deleted", "restore", "action", "dismissed", "brought_back"
]


class Edit(NamedTuple):
    made_at: datetime
    made_by: str | None
    what: What
    detail: (
        str  # an import's number, a plan's or a file's name, the names of assumptions, an action or an item
    )


def record_edit(cursor: Cursor, who: str | None, what: What, detail: str) -> None:
    cursor.execute("INSERT INTO edits VALUES (?, ?, ?, ?)", [datetime.now(), who, what, detail])


def past_edits(cursor: Cursor) -> list[Edit]:
    """Newest first."""
    return [Edit(*row) for row in cursor.execute("FROM edits ORDER BY rowid DESC").fetchall()]


class Mark(NamedTuple):
    """A point in a file's history. Batches are numbered in order, but a restore winds them back."""

    batch: int
    restored: tuple[datetime, str | None] | None


def mark_of(cursor: Cursor) -> Mark:
    batch = cursor.execute("SELECT coalesce(max(batch), 0) FROM batches").fetchall()[0][0]
    restores = cursor.execute("SELECT made_at, made_by FROM edits WHERE what = 'restore' ORDER BY 1 DESC")
    return Mark(batch, next(iter(restores.fetchall()), None))


def changed_since(
    cursor: Cursor, kind: Kind, rows: pa.Table, seen: Mark
) -> tuple[datetime, str | None] | None:
    """When and by whom any of the records with these rows' keys was last written, if after `seen`."""
    if (restored := mark_of(cursor).restored) != seen.restored:
        return restored
    cursor.register("typed", rows)
    query = f"""SELECT made_at, made_by FROM {entries(cursor, kind)} old
        JOIN typed ON {same(kind.key, "old", "typed")} JOIN imports USING (import_id)
        WHERE batch > ? ORDER BY batch DESC"""
    return next(iter(cursor.execute(query, [seen.batch]).fetchall()), None)
