"""An import as one transaction that can be listed and undone."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.ingest.kinds import CONSUMER_UNITS, KINDS, MEASUREMENTS, STATIONS, Kind
from lbo_core.ingest.layout import Remembered
from lbo_core.ingest.tables import Table
from lbo_core.ingest.words import nearest
from lbo_core.model.notice import FleetError, Notice, notice
from lbo_core.store.layers import known_ids
from lbo_core.store.review import review
from lbo_core.store.schema import bump_revision
from lbo_core.store.writing import Counts, same, touch_series, write_records, write_series

_MOST_IDS_MATCHED = 50  # a near-match search for thousands of new ids would take minutes


@dataclass(frozen=True)
class NewId:
    """An id that no row describes, which may be a misspelling of `nearest`."""

    kind: str
    id: str
    nearest: str | None


@dataclass(frozen=True)
class Written:
    import_id: int | None  # None when nothing changed
    counts: tuple[Counts, ...]  # for each table
    new_ids: tuple[NewId, ...] = ()
    doubts: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class PastImport:
    import_id: int
    made_at: datetime
    made_by: str | None
    undone: bool
    files: list[str]
    added: int
    replaced: int


def remembered(cursor: Cursor) -> dict[str, Remembered]:
    rows = cursor.execute("SELECT signature, kind, mapping FROM mappings").fetchall()
    return {signature: Remembered(kind, json.loads(mapping)) for signature, kind, mapping in rows}


def _remember(cursor: Cursor, table: Table) -> None:
    if table.layout and table.layout.chosen:
        cursor.execute("DELETE FROM mappings WHERE signature = ?", [table.layout.signature])
        values = [table.layout.signature, table.kind, json.dumps(table.layout.chosen)]
        cursor.execute("INSERT INTO mappings VALUES (?, ?, ?)", values)


def _new_ids(cursor: Cursor, kind: Kind, before: dict[str, str | None]) -> list[NewId]:
    described = {
        row[0] for row in cursor.execute(f"SELECT DISTINCT {kind.key[0]} FROM {kind.name}").fetchall()
    }
    after = known_ids(cursor, kind)
    fresh = [key for key in after if key not in before and key not in described]
    others = {key: name for key, name in after.items() if key in before or key in described}
    found = nearest(fresh[:_MOST_IDS_MATCHED], others)
    return [NewId(kind.name, key, found.get(key)) for key in fresh]


def _disagreement(cursor: Cursor, kind: Kind, earlier: Table, later: Table) -> Notice | None:
    """Files given together import in any order, so two of them may not differ on one row."""
    if earlier.records is None or later.records is None:
        return None
    shared = [name for name in later.supplied if name in earlier.supplied]
    cursor.register("earlier", earlier.records)
    cursor.register("later", later.records)
    key = ", ".join(f'later."{name}"' for name in kind.key)
    query = f"""SELECT concat_ws(' ', {key}) FROM later JOIN earlier ON {same(kind.key, "later", "earlier")}
        WHERE NOT ({same(shared, "later", "earlier")}) ORDER BY 1 LIMIT 1"""
    row = cursor.execute(query).fetchone()
    return notice("files_disagree", files=(earlier.title, later.title), key=row[0]) if row else None


def _next(cursor: Cursor, table: str, column: str) -> int:
    return int(cursor.execute(f"SELECT coalesce(max({column}), 0) + 1 FROM {table}").fetchall()[0][0])


def _write_batch(cursor: Cursor, kind: Kind, table: Table, import_id: int) -> Counts:
    batch = _next(cursor, "batches", "batch")
    values = [batch, import_id, table.title, kind.name, list(table.supplied)]
    cursor.execute("INSERT INTO batches VALUES (?, ?, ?, ?, ?, 0, 0)", values)
    if table.records is None:
        counts = write_series(cursor, table.series, batch)
    else:
        counts = write_records(cursor, kind, table.records, table.supplied, batch)
    cursor.execute(
        "UPDATE batches SET added = ?, replaced = ? WHERE batch = ?", [counts.added, counts.replaced, batch]
    )
    cursor.execute("DELETE FROM batches WHERE added + replaced = 0")
    return counts


def write_import(cursor: Cursor, tables: Sequence[Table], who: str | None) -> Written:
    before = {kind.name: known_ids(cursor, kind) for kind in (STATIONS, CONSUMER_UNITS)}
    import_id = _next(cursor, "imports", "import_id")
    counts = [Counts()] * len(tables)
    done: list[Table] = []
    for index, table in sorted(enumerate(tables), key=lambda pair: pair[1].title):
        kind = KINDS[table.kind or ""]
        for earlier in (other for other in done if other.kind == table.kind):
            if problem := _disagreement(cursor, kind, earlier, table):
                raise FleetError(problem)
        done.append(table)
        _remember(cursor, table)
        counts[index] = _write_batch(cursor, kind, table, import_id)
    if not any(found.added or found.replaced for found in counts):
        return Written(None, tuple(counts))
    cursor.execute(
        "INSERT INTO imports VALUES (?, ?, NULL, ?)", [import_id, datetime.now().replace(microsecond=0), who]
    )
    bump_revision(cursor)
    new_ids = [new for name, ids in before.items() for new in _new_ids(cursor, KINDS[name], ids)]
    erased = [
        notice("values_erased", file=t.title, fields=c.erased)
        for t, c in zip(tables, counts, strict=True)
        if c.erased
    ]
    return Written(import_id, tuple(counts), tuple(new_ids), (*erased, *review(cursor, import_id)))


def past_imports(cursor: Cursor) -> list[PastImport]:
    """Newest first."""
    rows = cursor.execute("""
        SELECT import_id, made_at, made_by, undone_at IS NOT NULL, list(file ORDER BY batch),
            sum(added), sum(replaced)
        FROM imports JOIN batches USING (import_id) GROUP BY ALL ORDER BY import_id DESC""").fetchall()
    return [PastImport(*row) for row in rows]


def _remove_readings(cursor: Cursor, batch: int) -> None:
    """Where a reading of this batch was the current one, the newest of the others takes its place."""
    touch_series(cursor, batch)
    cursor.execute(
        """UPDATE readings SET superseded = false WHERE rowid IN (
            SELECT arg_max(old.rowid, old.batch)
            FROM readings old JOIN readings gone USING (series_id, time, second_pass)
            WHERE old.superseded AND gone.batch = ? AND NOT gone.superseded
            GROUP BY series_id, time, second_pass)""",
        [batch],
    )
    cursor.execute("DELETE FROM readings WHERE batch = ?", [batch])
    cursor.execute("DELETE FROM series WHERE series_id NOT IN (SELECT DISTINCT series_id FROM readings)")


def undo_import(cursor: Cursor, import_id: int) -> None:
    """Takes out that import's rows, so that what they replaced shows again. Later imports stay."""
    if not any(past.import_id == import_id and not past.undone for past in past_imports(cursor)):
        raise FleetError(notice("no_such_import", number=import_id))
    batches = cursor.execute(
        "SELECT batch, kind FROM batches WHERE import_id = ? ORDER BY batch DESC", [import_id]
    )
    for batch, name in batches.fetchall():
        if KINDS[name] is MEASUREMENTS:
            _remove_readings(cursor, batch)
        else:
            cursor.execute(f"DELETE FROM {KINDS[name].name} WHERE batch = ?", [batch])
    cursor.execute("UPDATE imports SET undone_at = ? WHERE import_id = ?", [datetime.now(), import_id])
    bump_revision(cursor)
