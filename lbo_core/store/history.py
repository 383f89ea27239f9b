"""The imports made so far, and the column mappings that came with them."""

import json
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.ingest.columns.layout import Remembered, overlaid

TITLE = "file || coalesce(' [' || sheet || ']', '')"  # of a batch


class IdChange(NamedTuple):
    field: str
    action: str
    id: str
    new: str | None


@dataclass(frozen=True)
class PastImport:
    import_id: int
    made_at: datetime
    made_by: str | None
    undone: bool
    files: list[str]
    added: int
    replaced: int
    id_change: IdChange | None  # a rename or a removal is numbered and undone as an import is


def past_imports(cursor: Cursor) -> list[PastImport]:
    """Newest first."""
    query = (
        "SELECT import_id, field, action, spelling, new FROM id_events WHERE action IN ('rename', 'remove')"
    )
    id_changes = {row[0]: IdChange(*row[1:]) for row in cursor.execute(query).fetchall()}
    rows = cursor.execute(f"""
        SELECT import_id, made_at, made_by, undone_at IS NOT NULL,
            list({TITLE} ORDER BY batch) FILTER (file <> ''), sum(added), sum(replaced)
        FROM imports JOIN batches USING (import_id) GROUP BY ALL ORDER BY import_id DESC""").fetchall()
    return [PastImport(*row[:4], row[4] or [], *row[5:], id_changes.get(row[0])) for row in rows]  # type: ignore[call-arg]


def remembered(cursor: Cursor) -> dict[str, Remembered]:
    """What the standing imports settled for each header, the later over the earlier."""
    rows = cursor.execute(
        "SELECT signature, kind, mapping FROM mappings ORDER BY import_id NULLS FIRST, rowid"
    )
    found: dict[str, Remembered] = {}
    for signature, kind, mapping in rows.fetchall():
        earlier = known.mapping if (known := found.get(signature)) and known.kind == kind else {}
        found[signature] = Remembered(kind, overlaid(earlier, json.loads(mapping)))
    return found
