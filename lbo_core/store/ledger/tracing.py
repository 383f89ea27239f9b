"""Traces each stored figure to the import, file, sheet and row that it came from."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Any, NamedTuple

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.model.kinds import MEASUREMENTS, Kind
from lbo_core.store.ledger import records
from lbo_core.store.ledger.batches import STANDING
from lbo_core.store.ledger.figures import Key
from lbo_core.store.ledger.sql import quoted

# After an undo, a repeated row's number is known only for the file that first had it.
_TRACES_TO_FIRST_FILE = f"file_row ISNULL AND first_batch IN (SELECT batch FROM {STANDING})"


class Traced(NamedTuple):
    """One stored figure, with the import that brought it and its place in a file."""

    key: dict[str, Any]
    field: str
    value: Any
    import_id: int
    made_at: datetime
    made_by: str | None
    file: str
    sheet: str | None
    row: int | None


class _Cell(NamedTuple):
    """One stored figure, with the batch and the row that gave it."""

    key: dict[str, Any]
    field: str
    value: Any
    batch: int
    row: int | None


class _Batch(NamedTuple):
    """Where one table of an import came from."""

    import_id: int
    made_at: datetime
    made_by: str | None
    file: str
    sheet: str | None
    parts: list[str] | None  # for a batch of PDFs or XML files, the file that each row came from


def _reading_cells(cursor: Cursor, station: str, on: date | None, limit: int | None) -> Iterator[_Cell]:
    """A station's current readings in order of time: all of them, or those of one day."""
    rows = cursor.execute(
        f"""SELECT station, time, signal, nullif(pump, ''), value,
            if({_TRACES_TO_FIRST_FILE}, first_batch, batch), if({_TRACES_TO_FIRST_FILE}, first_row, file_row)
        FROM readings JOIN fleet_series USING (series_id)
        WHERE station = $station AND NOT superseded AND ($on::DATE ISNULL OR time::DATE = $on)
        ORDER BY time, second_pass, signal, pump LIMIT $limit""",
        {"station": station, "on": on, "limit": limit},
    ).fetchall()
    for *key, value, batch, row in rows:
        yield _Cell(dict(zip(MEASUREMENTS.key, key, strict=True)), "value", value, batch, row)


def _is_for_day(key: Key, day: date) -> bool:
    """Whether a day is within the dates in a row's key. A row with no dates is for every day."""
    dates = [part for part in key if isinstance(part, date)]
    return not dates or dates[0] <= day <= dates[-1]


def _record_cells(cursor: Cursor, kind: Kind, owner: str, on: date | None) -> Iterator[_Cell]:
    """Yields a station's or meter's current values of one kind of record, each with its source row.

    They are in order of their rows. With `on`, only those for that day are given.
    """
    records.gather(cursor, kind, [owner])
    repeated_rows = cursor.execute(f"""SELECT batch, first_batch, first_row, {quoted(kind.identity)}
        FROM entries WHERE {_TRACES_TO_FIRST_FILE}""").fetchall()
    first_places = {
        (batch, tuple(key)): (first_batch, first_row) for batch, first_batch, first_row, *key in repeated_rows
    }
    for rows in records.added_up(cursor, kind, clashes=[], every_group=True):
        for key in sorted(rows):
            if on and not _is_for_day(key, on):
                continue
            for name in kind.values:
                if figure := rows[key].get(name):
                    origin = figure.origin
                    batch, row = first_places.get((origin.batch, figure.key), (origin.batch, origin.row))
                    yield _Cell(dict(zip(kind.identity, key, strict=True)), name, figure.value, batch, row)


def _traced(cell: _Cell, batch: _Batch) -> Traced:
    """Builds the record of where a stored value came from: its import, file, sheet and row.

    One from a PDF or an XML file has no sheet and no row.
    """
    file, sheet, row = batch.file, batch.sheet, cell.row
    if batch.parts:
        file = batch.parts[cell.row - 1] if cell.row else batch.file
        sheet = row = None
    return Traced(
        cell.key, cell.field, cell.value, batch.import_id, batch.made_at, batch.made_by, file, sheet, row
    )


def trace(
    cursor: Cursor, kind: Kind, owner: str, on: date | None = None, limit: int | None = None
) -> list[Traced]:
    """Lists the stored values of one station, meter or other owner, each with the file it came from.

    With `on`, only the values for that day are given.
    """
    query = f"SELECT batch, {quoted(_Batch._fields)} FROM batches JOIN imports USING (import_id)"
    batches = {number: _Batch(*columns) for number, *columns in cursor.execute(query).fetchall()}
    if kind is MEASUREMENTS:
        cells = _reading_cells(cursor, owner, on, limit)
    else:
        cells = _record_cells(cursor, kind, owner, on)
    return [_traced(cell, batches[cell.batch]) for cell in cells][:limit]
