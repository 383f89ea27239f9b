"""Brings the fleet's tables in line with the ledger: for what a change touched, or for everything."""

from collections.abc import Iterator, Mapping

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.model.kinds import ID_FIELDS, KINDS, MEASUREMENTS, STATIONS, Kind
from lbo_core.store.ledger import ids, readings, records
from lbo_core.store.ledger.batches import STANDING
from lbo_core.store.ledger.documents import touched_by_voiding
from lbo_core.store.ledger.ids import Moved
from lbo_core.store.ledger.sql import quoted

_RECORDS = [kind for kind in KINDS.values() if kind is not MEASUREMENTS]


def _kinds_in(cursor: Cursor, batches: str) -> list[Kind]:
    names = {name for (name,) in cursor.execute(f"SELECT DISTINCT kind FROM {batches}").fetchall()}
    return [kind for kind in _RECORDS if kind.name in names]


def owners_in(cursor: Cursor, import_id: int) -> dict[str, set[str]]:
    """By kind, whose rows an import may have."""
    query = "SELECT DISTINCT field, id FROM id_events JOIN stints USING (field, spelling) WHERE import_id = ?"
    mentioned = cursor.execute(query, [import_id]).fetchall()
    own = f"batches WHERE import_id = {import_id:d}"
    found: dict[str, set[str]] = {}
    for kind in _kinds_in(cursor, own):
        if kind.key[0] in ID_FIELDS:  # a tax rate may be of no unit
            found[kind.name] = {"", *(key for field, key in mentioned if field == kind.key[0])}
        else:
            query = (
                f"SELECT DISTINCT {records.owner_of(kind)} FROM {kind.name} JOIN (FROM {own}) USING (batch)"
            )
            found[kind.name] = {owner for (owner,) in cursor.execute(query).fetchall()}
    return touched_by_voiding(cursor, found)


def to_work_out(
    cursor: Cursor, owners: Mapping[str, set[str]], moved: Moved
) -> Iterator[tuple[Kind, set[str] | None]]:
    """Each kind that a change touches, with the owners that it touches there; None is all of them."""
    for kind in _kinds_in(cursor, "batches"):
        if kind is STATIONS and "consumer_unit" in moved.touched:
            yield kind, None
        elif touched := owners.get(kind.name, set()) | moved.touched.get(kind.key[0], set()):
            yield kind, touched


def rebuild(cursor: Cursor) -> None:
    """After a migration, which may have added columns or kinds."""
    for kind in _RECORDS:
        columns = f"SELECT {quoted(kind.names)} FROM {kind.name} LIMIT 0"
        cursor.execute(f"CREATE OR REPLACE TABLE fleet_{kind.name} AS {columns}")
    if cursor.execute(f"FROM {STANDING}").fetchall():
        ids.replay(cursor)
        for kind in _kinds_in(cursor, STANDING):
            records.work_out(cursor, kind, None)
        readings.list_series(cursor)
