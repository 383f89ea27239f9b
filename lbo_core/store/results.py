"""Stored results, each under a hash of all that went into it."""

from collections.abc import Collection, Sequence
from functools import cache

import pyarrow as pa
from duckdb import DuckDBPyConnection as Cursor
from pydantic import TypeAdapter

from lbo_core.analysis.results import StationResult, Summary


@cache
def _summary_json() -> TypeAdapter[Summary]:
    return TypeAdapter(Summary)


@cache
def _result_json() -> TypeAdapter[StationResult]:
    return TypeAdapter(StationResult)


def stored_hashes(cursor: Cursor) -> dict[str, str]:
    return dict(cursor.execute("SELECT station, input_hash FROM results").fetchall())


def load_summaries(cursor: Cursor) -> list[Summary]:
    rows = cursor.execute("SELECT summary FROM results ORDER BY station").fetchall()
    return [_summary_json().validate_json(text) for (text,) in rows]


def load_result(cursor: Cursor, station: str, input_hash: str) -> StationResult | None:
    query = "SELECT result FROM results WHERE station = ? AND input_hash = ?"
    row = cursor.execute(query, [station, input_hash]).fetchone()
    return _result_json().validate_json(row[0]) if row else None


def remove_results(cursor: Cursor, stations: Collection[str]) -> None:
    cursor.execute("DELETE FROM results WHERE station IN (SELECT unnest(?::VARCHAR[]))", [list(stations)])


def save_results(cursor: Cursor, hashed: Sequence[tuple[str, StationResult]]) -> None:
    rows = {
        "station": [result.station.id for _, result in hashed],
        "input_hash": [input_hash for input_hash, _ in hashed],
        "summary": [_summary_json().dump_json(result.summary).decode() for _, result in hashed],
        "result": [_result_json().dump_json(result).decode() for _, result in hashed],
    }
    remove_results(cursor, rows["station"])
    cursor.register("fresh", pa.table(rows))
    cursor.execute("INSERT INTO results BY NAME FROM fresh")
