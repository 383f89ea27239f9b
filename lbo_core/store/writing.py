"""Lays one checked table over what is stored, keeping only the rows that change something."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.ingest.kinds import Kind
from lbo_core.ingest.readings import Series
from lbo_core.store.layers import current, quoted
from lbo_core.store.schema import revision


@dataclass(frozen=True)
class Counts:
    added: int = 0
    replaced: int = 0
    unchanged: int = 0
    erased: tuple[str, ...] = ()  # columns in which replaced rows had values, and the file has none


def same(names: Sequence[str], left: str, right: str) -> str:
    return " AND ".join(f'{left}."{name}" IS NOT DISTINCT FROM {right}."{name}"' for name in names)


def _count(cursor: Cursor, kind: Kind, owners: str) -> int:
    # Filling in a bare record adds a station; it replaces nothing.
    rows = (
        f"(SELECT DISTINCT {kind.key[0]} FROM {kind.name})"
        if kind.merges
        else current(kind, list(kind.key), owners)
    )
    return int(cursor.execute(f"SELECT count(*) FROM {rows}").fetchall()[0][0])


def write_records(
    cursor: Cursor, kind: Kind, records: pa.Table, supplied: Sequence[str], batch: int
) -> Counts:
    """The batch must be on record already, as what is current depends on it."""
    absent = [name for name in kind.names if name not in supplied]
    adds_to = kind.merges or bool(kind.core and not set(kind.core) & set(supplied))
    columns = ", ".join(f'{"old" if adds_to and name in absent else "new"}."{name}"' for name in kind.names)
    lost = ", ".join(
        f"""CASE WHEN old."{name}" IS NOT NULL THEN '{name}' END""" for name in absent if not adds_to
    )
    cursor.register("incoming", records)
    owners = f"SELECT {kind.key[0]} FROM incoming"
    cursor.execute(f"""
        CREATE OR REPLACE TEMP TABLE changed AS
        SELECT {columns}, [{lost}]::VARCHAR[] AS lost
        FROM incoming new LEFT JOIN {current(kind, of=owners)} old ON {same(kind.key, "new", "old")}
        WHERE NOT ({same(supplied, "new", "old")})""")
    before = _count(cursor, kind, owners)
    query = f"INSERT INTO {kind.name} BY NAME SELECT ? AS batch, {quoted(kind.names)} FROM changed"
    changed = cursor.execute(query, [batch]).fetchall()[0][0]
    added = max(_count(cursor, kind, owners) - before, 0)
    erased = {row[0] for row in cursor.execute("SELECT DISTINCT unnest(lost) FROM changed").fetchall()}
    return Counts(
        added, changed - added, len(records) - changed, tuple(name for name in absent if name in erased)
    )


def _series_ids(cursor: Cursor, all_series: Sequence[Series]) -> tuple[list[int], set[int]]:
    """An id for each series, made where needed; and the ids that were there before."""
    ids = {
        tuple(row[1:]): row[0]
        for row in cursor.execute("SELECT series_id, station, signal, pump FROM series").fetchall()
    }
    before = set(ids.values())
    keys = [(series.station, series.signal, series.pump) for series in all_series]
    fresh = [key for key in keys if key not in ids]
    ids |= {key: n for n, key in enumerate(fresh, max(before, default=0) + 1)}
    if fresh:
        columns = [[ids[key] for key in fresh], *map(list, zip(*fresh, strict=True))]
        cursor.register("fresh", pa.table(columns, names=["series_id", "station", "signal", "pump"]))
        cursor.execute("INSERT INTO series SELECT *, 0 FROM fresh")
    return [ids[key] for key in keys], before


def _arrow(pairs: Sequence[tuple[int, Series]]) -> pa.Table:
    return pa.concat_tables(
        pa.table(
            {
                "series_id": np.full(len(series.time), series_id, np.int32),
                "time": series.time,
                "second_pass": series.second_pass,
                "value": series.value,
            }
        )
        for series_id, series in pairs
    )


def touch_series(cursor: Cursor, batch: int) -> None:
    """Marks the series that a batch has readings of as changed in the coming revision."""
    cursor.execute(
        """UPDATE series SET changed_in = ?
        WHERE series_id IN (SELECT DISTINCT series_id FROM readings WHERE batch = ?)""",
        [revision(cursor) + 1, batch],
    )


def write_series(cursor: Cursor, all_series: Sequence[Series], batch: int) -> Counts:
    ids, before = _series_ids(cursor, all_series)
    pairs = list(zip(ids, all_series, strict=True))
    insert = "INSERT INTO readings SELECT $batch, series_id, time, second_pass, value, false FROM"
    added = replaced = 0
    if new := [pair for pair in pairs if pair[0] not in before]:
        cursor.register("incoming", _arrow(new))
        added = cursor.execute(f"{insert} incoming", {"batch": batch}).fetchall()[0][0]
    if known := [pair for pair in pairs if pair[0] in before]:
        cursor.register("incoming", _arrow(known))
        key = "old.series_id = new.series_id AND old.time = new.time AND old.second_pass = new.second_pass"
        # The bounds let DuckDB skip all the stored readings that are of other series or other times.
        near = "NOT superseded AND series_id BETWEEN $low AND $high AND time BETWEEN $first AND $last"
        bounds = {
            "low": min(series_id for series_id, _ in known),
            "high": max(series_id for series_id, _ in known),
            "first": min(series.time[0] for _, series in known).item(),
            "last": max(series.time[-1] for _, series in known).item(),
        }
        replaced = cursor.execute(
            f"""UPDATE readings SET superseded = true WHERE rowid IN (
                SELECT old.id FROM (SELECT rowid AS id, * FROM readings WHERE {near}) old
                JOIN incoming new ON {key} WHERE old.value <> new.value)""",
            bounds,
        ).fetchall()[0][0]
        absent = f"(FROM incoming new ANTI JOIN (FROM readings WHERE {near}) old ON {key} ORDER BY 1, 2)"
        added += cursor.execute(f"{insert} {absent}", {"batch": batch, **bounds}).fetchall()[0][0] - replaced
    touch_series(cursor, batch)
    return Counts(added, replaced, sum(len(series.time) for series in all_series) - added - replaced)
