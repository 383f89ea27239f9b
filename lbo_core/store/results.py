"""Stored results, each under a hash of all that went into it. A subject is "station" or "meter"."""

from collections.abc import Collection, Sequence
from functools import cache
from typing import Any, NamedTuple, TypeVar

import pyarrow as pa
from duckdb import DuckDBPyConnection as Cursor
from pydantic import TypeAdapter

from lbo_core.analysis.station_result import StationResult
from lbo_core.store import trends

Record = TypeVar("Record")


class Computed(NamedTuple):
    id: str
    input_hash: str
    summary: object
    result: object | None  # None where it is quicker to work out again than to read


@cache
def _adapter(record: type) -> TypeAdapter[Any]:
    return TypeAdapter(record)


def _json(record: object) -> str | None:
    return None if record is None else _adapter(type(record)).dump_json(record).decode()  # type: ignore[arg-type]


def stored_hashes(cursor: Cursor, subject: str) -> dict[str, str]:
    return dict(cursor.execute("SELECT id, input_hash FROM results WHERE subject = ?", [subject]).fetchall())


def load_summaries(cursor: Cursor, subject: str, record: type[Record]) -> list[Record]:
    rows = cursor.execute("SELECT summary FROM results WHERE subject = ? ORDER BY id", [subject]).fetchall()
    return [_adapter(record).validate_json(text) for (text,) in rows]  # type: ignore[arg-type]


def load_result(
    cursor: Cursor, subject: str, key: str, input_hash: str, record: type[Record]
) -> Record | None:
    query = "SELECT result FROM results WHERE subject = ? AND id = ? AND input_hash = ?"
    row = cursor.execute(query, [subject, key, input_hash]).fetchone()
    return _adapter(record).validate_json(row[0]) if row else None  # type: ignore[arg-type]


def remove_results(cursor: Cursor, subject: str, keys: Collection[str]) -> None:
    if subject == "station":
        trends.forget(cursor, keys)
    cursor.register("gone", pa.table({"id": pa.array(list(keys), pa.string())}))
    cursor.execute("DELETE FROM results WHERE subject = ? AND id IN (FROM gone)", [subject])


def save_results(cursor: Cursor, subject: str, computed: Sequence[Computed]) -> None:
    keys, hashes, summaries, results = zip(*computed, strict=True)
    remove_results(cursor, subject, keys)
    columns = (keys, hashes, list(map(_json, summaries)), list(map(_json, results)))
    cursor.register(
        "fresh", pa.table([pa.array(column, pa.string()) for column in columns], names=Computed._fields)
    )
    cursor.execute("INSERT INTO results SELECT ?, * FROM fresh", [subject])
    trends.remember(cursor, [result for result in results if isinstance(result, StationResult)])
