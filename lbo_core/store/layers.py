"""What is current in each kind's table, which holds every version of every row."""

import pyarrow as pa
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.ingest.kinds import CONSUMER_UNITS, KINDS, MEASUREMENTS, STATIONS, Kind
from lbo_core.ingest.words import nearest
from lbo_core.model.notice import FleetError, notice

_OF_A_STATION = ("production", "demand_curves", "pump_tests", "curve_points", "interventions", "series")


def quoted(names: list[str] | tuple[str, ...], prefix: str = "") -> str:
    """Only for the column names in `kinds`; users' text always travels as a parameter."""
    return ", ".join(f'{prefix}"{name}"' for name in names)


def _merged(kind: Kind, names: list[str], mentions: str, wanted: str = "true") -> str:
    """Each column from the newest file that had it. An id only mentioned elsewhere is a bare record."""
    key = kind.key[0]
    columns = "".join(
        f', arg_max_null("{name}", batch) FILTER (list_contains(supplied, \'{name}\')) AS "{name}"'
        for name in names
        if name != key
    )
    layers = f"SELECT t.*, supplied FROM {kind.name} t JOIN batches USING (batch)"
    return f"SELECT {key}{columns} FROM ({layers}{mentions}) WHERE {key} NOTNULL AND {wanted} GROUP BY {key}"


def _uncorrected(kind: Kind, wanted: str) -> str:
    """Without the periods that a later import gives again under somewhat different dates.

    The later one must hold the earlier one's middle day, and be at least half as long.
    """
    rows = f"""(SELECT t.*, import_id, "end" - start + 1 AS days,
        start + (("end" - start) // 2)::INTEGER AS middle
        FROM {kind.name} t JOIN batches USING (batch) WHERE {wanted})"""
    months = """unnest(generate_series(date_trunc('month', start), "end", INTERVAL 1 MONTH)) AS month"""
    return f"""(
        FROM {rows} old ANTI JOIN (SELECT *, {months} FROM {rows}) new
        ON new.{kind.key[0]} = old.{kind.key[0]} AND new.month = date_trunc('month', old.middle)
            AND new.import_id > old.import_id AND old.middle BETWEEN new.start AND new."end"
            AND 2 * new.days >= old.days)"""


def current(kind: Kind, names: list[str] | None = None, of: str | None = None) -> str:
    """A subquery for the kind's current rows, in its own columns or in `names`.

    `of` is a query for the only stations or units that matter. Others are left out where that saves time.
    """
    wanted = f"{kind.key[0]} IN ({of})" if of else "true"
    names = names or kind.names
    if kind is STATIONS:
        mentions = "".join(
            f" UNION ALL BY NAME SELECT DISTINCT station FROM {table}" for table in _OF_A_STATION
        )
        return f"({_merged(kind, names, mentions, wanted)})"
    if kind is CONSUMER_UNITS:
        sources = ("invoices", "tax_rates", f"({_merged(STATIONS, ['consumer_unit'], '')})")
        mentions = "".join(
            f" UNION ALL BY NAME SELECT DISTINCT consumer_unit FROM {source}" for source in sources
        )
        return f"({_merged(kind, names, mentions, wanted)})"
    if kind is MEASUREMENTS:
        return """(
            SELECT station, time, signal, nullif(pump, '') AS pump, value,
                nullif(second_pass, false) AS repeated_hour
            FROM readings JOIN series USING (series_id) WHERE NOT superseded)"""
    newest = f"row_number() OVER (PARTITION BY {quoted(kind.key)} ORDER BY batch DESC) = 1"
    rows = _uncorrected(kind, wanted) if "start" in kind.key else kind.name
    return f"(SELECT {quoted(names)} FROM {rows} QUALIFY {newest})"


def stored_rows(cursor: Cursor, kind: Kind, owner: str | None = None, limit: int | None = None) -> pa.Table:
    """In order of their key; all of them, or those of one station, unit or distributor."""
    order = (
        "station, signal, pump, time, repeated_hour NULLS FIRST" if kind is MEASUREMENTS else quoted(kind.key)
    )
    where = "" if owner is None else f"WHERE {kind.key[0]}::VARCHAR = ?"
    query = f"FROM {current(kind)} {where} ORDER BY {order}" + ("" if limit is None else f" LIMIT {limit:d}")
    return cursor.sql(query, params=None if owner is None else [owner]).to_arrow_table()


def row_counts(cursor: Cursor) -> dict[str, int]:
    counts = ", ".join(f"(SELECT count(*) FROM {current(kind, list(kind.key))})" for kind in KINDS.values())
    return dict(zip(KINDS, cursor.execute(f"SELECT {counts}").fetchall()[0], strict=True))


def known_ids(cursor: Cursor, kind: Kind) -> dict[str, str | None]:
    """Each station with its name, or each consumer unit."""
    names = ["station", "name"] if kind is STATIONS else ["consumer_unit"]
    rows = cursor.execute(f"FROM {current(kind, names)} ORDER BY 1").fetchall()
    return {row[0]: row[-1] for row in rows}


def distributors(cursor: Cursor) -> list[str]:
    """Those that have a tariff. Of names that differ only in case, one."""
    query = "SELECT max(distributor) FROM tariffs GROUP BY lower(distributor) ORDER BY lower(distributor)"
    return [name for (name,) in cursor.execute(query).fetchall()]


def unknown_id(cursor: Cursor, kind: Kind, key: str) -> FleetError:
    """For a station or a consumer unit, with the nearest that there is."""
    like = nearest([key], known_ids(cursor, kind)).values()
    return FleetError(
        notice("no_such_station" if kind is STATIONS else "no_such_unit", text=key),
        *(notice("did_you_mean", text=text) for text in like),
    )
