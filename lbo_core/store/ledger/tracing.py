"""Where each stored figure came from."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Any, NamedTuple

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.model.kinds import MEASUREMENTS, Kind
from lbo_core.store.ledger import records
from lbo_core.store.ledger.batches import STANDING
from lbo_core.store.ledger.sql import quoted

# After an undo, a repeated row's number is known only for the file that first had it.
_FIRST_SAID = f"file_row ISNULL AND first_batch IN (SELECT batch FROM {STANDING})"


class Traced(NamedTuple):
    key: dict[str, Any]
    field: str
    value: Any
    import_id: int
    made_at: datetime
    made_by: str | None
    file: str
    sheet: str | None
    row: int | None


_Found = tuple[dict[str, Any], str, Any, int, int | None]  # a figure, its batch and its row


def _readings(cursor: Cursor, station: str, on: date | None, limit: int | None) -> Iterator[_Found]:
    rows = cursor.execute(
        f"""SELECT station, time, signal, nullif(pump, ''), value,
            if({_FIRST_SAID}, first_batch, batch), if({_FIRST_SAID}, first_row, file_row)
        FROM readings JOIN fleet_series USING (series_id)
        WHERE station = $station AND NOT superseded AND ($on::DATE ISNULL OR time::DATE = $on)
        ORDER BY time, second_pass, signal, pump LIMIT $limit""",
        {"station": station, "on": on, "limit": limit},
    ).fetchall()
    for *key, value, batch, row in rows:
        yield dict(zip(MEASUREMENTS.key, key, strict=True)), "value", value, batch, row


def _figures(cursor: Cursor, kind: Kind, owner: str, on: date | None) -> Iterator[_Found]:
    records.gather(cursor, kind, [owner])
    first_said = f"SELECT batch, {quoted(kind.identity)}, first_batch, first_row FROM entries"
    earlier = {row[:-2]: row[-2:] for row in cursor.execute(f"{first_said} WHERE {_FIRST_SAID}").fetchall()}
    for rows in records.added_up(cursor, kind, [], "true"):
        for key, figures in sorted(rows.items(), key=lambda pair: pair[0][1:] if len(rows) > 1 else ()):
            days = [part for part in key if isinstance(part, date)]
            if on and days and not days[0] <= on <= days[-1]:
                continue
            for figure in (figures[name] for name in kind.values if name in figures):
                origin = figure.origin
                batch, row = earlier.get((origin.batch, *figure.key), (origin.batch, origin.row))
                yield dict(zip(kind.identity, key, strict=True)), figure.name, figure.value, batch, row


def trace(
    cursor: Cursor, kind: Kind, owner: str, on: date | None = None, limit: int | None = None
) -> list[Traced]:
    """The figures of one station, meter or other owner; all of them, or those that are for the day `on`."""
    sources = cursor.execute("""SELECT batch, import_id, made_at, made_by, file, sheet, parts
        FROM batches JOIN imports USING (import_id)""").fetchall()
    by_batch = {row[0]: row[1:] for row in sources}
    found = _readings(cursor, owner, on, limit) if kind is MEASUREMENTS else _figures(cursor, kind, owner, on)

    def source(batch: int, row: int | None) -> tuple[Any, ...]:
        *made, file, sheet, parts = by_batch[batch]
        return (*made, parts[row - 1] if row else file, None, None) if parts else (*made, file, sheet, row)

    return [Traced._make((*figure, *source(batch, row))) for *figure, batch, row in found][:limit]
