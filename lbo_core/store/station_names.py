"""Gives the history a station's present name, for the id that the station had at the time."""

from collections.abc import Iterable

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.store.edited_rows import RowChange
from lbo_core.store.ledger.ids import todays_id
from lbo_core.store.ledger.sql import fetch_column


def station_name(cursor: Cursor, station: str) -> str:
    """A station's name, by its id or a former one. With no name, it is today's id, or else the given one."""
    station = todays_id(cursor, "station", station) or station
    query = "SELECT name FROM fleet_stations WHERE station = ? AND name NOTNULL"
    return next(iter(fetch_column(cursor, query, [station])), station)


def with_station_names(cursor: Cursor, changes: Iterable[RowChange]) -> list[RowChange]:
    """Some changed rows as they are to be shown: each action has its station's name in place of its id."""
    named = []
    for change in changes:
        if change.table == "actions":
            name = {"station": station_name(cursor, change.row["station"])}
            old, new = (row | name if row else None for row in (change.old, change.new))
            named.append(RowChange(change.table, old, new))
        else:
            named.append(change)
    return named
