"""The fleet as it stands: each kind's rows, and the ids of its stations and meters."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any

import pyarrow as pa
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.ingest.cells.spellings import plain_id
from lbo_core.ingest.cells.words import nearest
from lbo_core.ingest.neighbours import Stored, Whose
from lbo_core.model.kinds import ID_FIELDS, INVOICES, KINDS, MEASUREMENTS, PRODUCTION, STATIONS, Kind
from lbo_core.model.notice import FleetError, notice
from lbo_core.store.ledger.ids import todays_id
from lbo_core.store.ledger.sql import among, quoted


def current(kind: Kind) -> str:
    """A table or subquery of the kind's rows. An id that is only mentioned elsewhere is a bare record."""
    if kind is MEASUREMENTS:
        return """(
            SELECT station, time, signal, nullif(pump, '') AS pump, value,
                nullif(second_pass, false) AS repeated_hour
            FROM readings JOIN fleet_series USING (series_id) WHERE NOT superseded)"""
    if not kind.merges:
        return f"fleet_{kind.name}"
    field = kind.key[0]
    tables = ["series" if k is MEASUREMENTS else k.name for k in KINDS.values() if field in k.names]
    mentions = " UNION ALL ".join(f"SELECT {field} FROM fleet_{table}" for table in tables)
    return f"""(FROM (SELECT DISTINCT {field} FROM ({mentions}) WHERE {field} NOTNULL)
        LEFT JOIN fleet_{kind.name} USING ({field}))"""


def _stations_by_name(cursor: Cursor) -> dict[str, str]:
    """Each station's id, by the plain form of its name. A name that is shared, or is an id, is left out."""
    codes = cursor.execute("SELECT plain FROM stints WHERE field = 'station'").fetchall()
    taken = {plain for (plain,) in codes}
    bearers = defaultdict(list)
    for key, name in cursor.execute("SELECT station, name FROM fleet_stations WHERE name NOTNULL").fetchall():
        bearers[plain_id("station", name)].append(key)
    return {name: keys[0] for name, keys in bearers.items() if len(keys) == 1 and name not in taken}


def todays_owner(cursor: Cursor, kind: Kind, text: str) -> str:
    """The id under which a kind's rows now are, for a former id, another spelling or a station's name."""
    field = kind.key[0]
    if field not in ID_FIELDS:
        return text
    key = todays_id(cursor, field, text)
    if key is None and field == "station":
        key = _stations_by_name(cursor).get(plain_id(field, text))
    return key or text


def stored_rows(cursor: Cursor, kind: Kind, owner: str | None = None, limit: int | None = None) -> pa.Table:
    """In order of their key; all of them, or those of one station, unit or distributor."""
    order = (
        "station, signal, pump, time, repeated_hour NULLS FIRST"
        if kind is MEASUREMENTS
        else quoted(kind.identity)
    )
    owner = owner and todays_owner(cursor, kind, owner)
    where = "" if owner is None else f"WHERE {kind.key[0]}::VARCHAR = ?"
    query = f"FROM {current(kind)} {where} ORDER BY {order}" + ("" if limit is None else f" LIMIT {limit:d}")
    return cursor.sql(query, params=None if owner is None else [owner]).to_arrow_table()


def rows_of(
    cursor: Cursor, kind: Kind, columns: Sequence[str], owners: Collection[str]
) -> dict[str, list[dict[str, Any]]]:
    """Some columns of the rows of each of these stations or meters, in order of their key."""
    where, values = among(cursor, kind.key[0], owners)
    query = f"SELECT {quoted(columns)} FROM {current(kind)} WHERE {where} ORDER BY {quoted(kind.identity)}"
    found = defaultdict(list)
    for row in cursor.execute(query, values).fetchall():
        found[row[0]].append(dict(zip(columns, row, strict=True)))
    return found


def row_counts(cursor: Cursor) -> dict[str, int]:
    counts = ", ".join(f"(SELECT count(*) FROM {current(kind)})" for kind in KINDS.values())
    return dict(zip(KINDS, cursor.execute(f"SELECT {counts}").fetchall()[0], strict=True))


def known_ids(cursor: Cursor, kind: Kind) -> dict[str, str | None]:
    """Each station with its name, or each consumer unit."""
    names = ["station", "name"] if kind is STATIONS else ["consumer_unit"]
    rows = cursor.execute(f"SELECT {quoted(names)} FROM {current(kind)} ORDER BY 1").fetchall()
    return {row[0]: row[-1] for row in rows}


def station_units(cursor: Cursor) -> dict[str, str]:
    """The meter of each station that has one."""
    query = "SELECT station, consumer_unit FROM fleet_stations WHERE consumer_unit NOTNULL"
    return dict(cursor.execute(query).fetchall())


def distributors(cursor: Cursor) -> list[str]:
    """Those that have a tariff. Of names that differ only in case, one."""
    query = (
        "SELECT max(distributor) FROM fleet_tariffs GROUP BY lower(distributor) ORDER BY lower(distributor)"
    )
    return [name for (name,) in cursor.execute(query).fetchall()]


def unknown_id(cursor: Cursor, kind: Kind, key: str) -> FleetError:
    """For a station or a consumer unit, with the nearest that there is."""
    like = nearest([key], known_ids(cursor, kind)).values()
    return FleetError(
        notice("no_such_station" if kind is STATIONS else "no_such_unit", text=key),
        *(notice("did_you_mean", text=text) for text in like),
    )


def stored_periods(cursor: Cursor, owners: Collection[Whose]) -> dict[Whose, list[Stored]]:
    """The stored periods that have their main quantity, in order of their ends."""
    by_name = _stations_by_name(cursor)
    by_code = {
        each: each._replace(owner=plain_id("station", by_name[each.owner]))
        if each.kind == PRODUCTION.name and each.owner in by_name
        else each
        for each in owners
    }
    periods = _periods_by_code(cursor, by_code.values())
    return {each: periods[coded] for each, coded in by_code.items() if coded in periods}


def _periods_by_code(cursor: Cursor, owners: Collection[Whose]) -> dict[Whose, list[Stored]]:
    found = defaultdict(list)
    for kind, amount in (
        (INVOICES, "coalesce(energy_kwh, peak_kwh + offpeak_kwh)"),
        (PRODUCTION, "volume_m3"),
    ):
        where, values = among(cursor, "plain", {each.owner for each in owners if each.kind == kind.name})
        query = f"""SELECT DISTINCT plain, "end", start, {amount} AS amount FROM fleet_{kind.name}
            JOIN stints ON field = '{kind.key[0]}' AND id = {kind.key[0]}
            WHERE {where} AND amount NOTNULL ORDER BY ALL"""
        for plain, *period in cursor.execute(query, values).fetchall():
            found[Whose(kind.name, plain)].append(Stored(*period))
    return found
