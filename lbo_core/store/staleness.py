"""Which stored results may be out of date, found without loading the whole fleet."""

from datetime import date
from typing import NamedTuple

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.model.kinds import ID_FIELDS, KINDS, STATIONS
from lbo_core.store.edits import mark_of
from lbo_core.store.ledger.records import entries
from lbo_core.store.schema import get_meta, revision, set_meta
from lbo_core.store.settings import keep_ranked_assumptions
from lbo_core.store.sheet_prices import has_sheet_prices

_MOST_TOUCHED = 1000  # beyond which it is as quick to look at all


class State(NamedTuple):
    """All that results depend on. Within one `basis`, only further imports can have changed anything."""

    basis: str
    batch: int


class Touched(NamedTuple):
    stations: set[str]
    units: set[str]


def state_of(cursor: Cursor, model_version: str, today: date) -> State:
    """`today` counts because a tariff may come into force overnight."""
    imports, mark = cursor.execute("SELECT count(*) FROM imports").fetchall()[0][0], mark_of(cursor)
    # Each import raises the revision by one; the rest of it counts undoing, ids and assumptions.
    return State(f"{model_version} {today} {revision(cursor) - imports} {mark.restored}", mark.batch)


def finished_at(cursor: Cursor, subject: str) -> State | None:
    """The state that the stored results are all of. None while they are of several."""
    basis, _, batch = (get_meta(cursor, f"{subject}_state") or "").rpartition("|")
    return State(basis, int(batch)) if basis else None


def set_finished(cursor: Cursor, subject: str, state: State | None) -> None:
    set_meta(cursor, f"{subject}_state", f"{state.basis}|{state.batch}" if state else "")
    if state and subject == "station":
        keep_ranked_assumptions(cursor)


def touched_between(cursor: Cursor, old: State | None, new: State) -> Touched | None:
    """Whole meters, with every station that was ever on one of them. None means that any may be."""
    if old is None or old.basis != new.basis:
        return None
    names = [
        name
        for (name,) in cursor.execute(
            "SELECT DISTINCT kind FROM batches WHERE batch > ?", [old.batch]
        ).fetchall()
    ]
    for name in names:
        if name not in KINDS or name == "tax_rates" or KINDS[name].key[0] not in ID_FIELDS:
            return None
    if {"invoices", "consumer_units"} & set(names) and has_sheet_prices(cursor):
        return None
    query = """SELECT DISTINCT field, id FROM id_events JOIN stints USING (field, spelling)
        WHERE import_id IN (SELECT import_id FROM batches WHERE batch > ?)"""
    touched = Touched(set(), set())
    for field, key in cursor.execute(query, [old.batch]).fetchall():
        (touched.stations if field == "station" else touched.units).add(key)
    links = (
        f"SELECT DISTINCT station, consumer_unit FROM {entries(cursor, STATIONS)} WHERE consumer_unit NOTNULL"
    )
    pairs = cursor.execute(links).fetchall()
    # A station that joins or leaves a chain changes the lines of the others in it.
    drawing = cursor.execute("SELECT DISTINCT station FROM stations WHERE draws_from NOTNULL").fetchall()
    if drawing and "stations" in names:
        return None
    touched.units.update(unit for station, unit in pairs if station in touched.stations)
    touched.stations.update(station for station, unit in pairs if unit in touched.units)
    return touched if len(touched.stations) + len(touched.units) <= _MOST_TOUCHED else None
