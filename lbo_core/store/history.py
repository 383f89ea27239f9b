"""Lists the imports made so far, and the column mappings that came with them."""

import json
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.ingest.columns.layout import Remembered, overlaid
from lbo_core.store.ledger.sql import fetch_dicts

BATCH_TITLE = "file || coalesce(' [' || sheet || ']', '')"  # an SQL expression, such as "bills.xlsx [2025]"


class IdChange(NamedTuple):
    """The renaming or the removal of a station or a meter."""

    field: str
    action: str
    id: str
    new: str | None


@dataclass(frozen=True)
class PastImport:
    """One import in the fleet's history, with the numbers of rows that it added and replaced."""

    import_id: int
    made_at: datetime
    made_by: str | None
    undone: bool
    files: list[str]
    added: int
    replaced: int
    id_change: IdChange | None  # a rename or a removal is numbered and undone as an import is


def past_imports(cursor: Cursor) -> list[PastImport]:
    """Every import and change of ids, undone or not, newest first."""
    query = (
        "SELECT import_id, field, action, spelling, new FROM id_events WHERE action IN ('rename', 'remove')"
    )
    id_changes = {import_id: IdChange(*change) for import_id, *change in cursor.execute(query).fetchall()}
    query = f"""
        SELECT import_id, made_at, made_by, undone_at IS NOT NULL AS undone,
            coalesce(list({BATCH_TITLE} ORDER BY batch) FILTER (file <> ''), []) AS files,
            sum(added) AS added, sum(replaced) AS replaced
        FROM imports JOIN batches USING (import_id) GROUP BY ALL ORDER BY import_id DESC"""
    return [
        PastImport(**row, id_change=id_changes.get(row["import_id"])) for row in fetch_dicts(cursor, query)
    ]


def remembered_mappings(cursor: Cursor) -> dict[str, Remembered]:
    """The kind and the column mapping that earlier imports gave for each header, by the header's signature.

    A later mapping is laid over an earlier one of the same kind.
    """
    query = "SELECT signature, kind, mapping FROM mappings ORDER BY import_id NULLS FIRST, rowid"
    by_signature: dict[str, Remembered] = {}
    for signature, kind, mapping in cursor.execute(query).fetchall():
        earlier = by_signature.get(signature)
        earlier_mapping = earlier.mapping if earlier and earlier.kind == kind else {}
        by_signature[signature] = Remembered(kind, overlaid(earlier_mapping, json.loads(mapping)))
    return by_signature
