"""Stored results, each under a hash of all that went into it. A subject is "station" or "meter"."""

import zlib
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple, TypeVar, cast

import pyarrow as pa
from duckdb import DuckDBPyConnection as Cursor
from pydantic import TypeAdapter

from lbo_core.analysis.evidence.results import Month
from lbo_core.analysis.results import StationResult
from lbo_core.store import trends

Record = TypeVar("Record")
_FEW = 100


class Packed(NamedTuple):
    """A station's result, ready to store. It passes between processes far quicker than the result does."""

    compressed: bytes | None
    months: tuple[Month, ...]


class Computed(NamedTuple):
    id: str
    input_hash: str
    summary: object
    result: object | None  # None where it is quicker to work out again than to read


@cache
def _adapter(record: type) -> TypeAdapter[Any]:
    return TypeAdapter(record)


def _json(record: object) -> bytes:
    return _adapter(type(record)).dump_json(record)  # type: ignore[arg-type]


def _packed(result: object | None) -> bytes | None:
    """DuckDB holds the whole column in memory at a checkpoint, and a station's result is 50 kB of text."""
    return None if result is None else zlib.compress(_json(result), 1)


def pack(result: object | None) -> Packed:
    if isinstance(result, Packed):
        return result
    return Packed(_packed(result), result.months if isinstance(result, StationResult) else ())


def stored_hashes(cursor: Cursor, subject: str) -> dict[str, str]:
    return dict(cursor.execute("SELECT id, input_hash FROM results WHERE subject = ?", [subject]).fetchall())


def load_summaries(
    cursor: Cursor, subject: str, record: type[Record], known: Mapping[int, Record]
) -> dict[int, Record]:
    """In order of id, by a hash of each one's text. Those in `known` are not parsed again."""
    query = "SELECT summary_hash, rowid FROM results WHERE subject = ? ORDER BY id"
    keys = dict(cursor.execute(query, [subject]).fetchall())
    parsed: dict[int, Record] = {}
    if wanted := [row for key, row in keys.items() if key not in known]:
        # Named rows are fetched alone; any other filter would read every summary.
        rows = f"rowid IN ({', '.join(map(str, wanted))})" if len(wanted) < _FEW else "true"
        cursor.execute(f"SELECT summary_hash, summary FROM results WHERE subject = ? AND {rows}", [subject])
        while found := cursor.fetchmany(500):
            parsed |= {key: _adapter(record).validate_json(text) for key, text in found if key not in known}  # type: ignore[arg-type]
    return {key: known[key] if key in known else parsed[key] for key in keys}


def aside(subject: str) -> str:
    """The subject that has the last finished summaries, while the stored results are of several states."""
    return f"{subject} as last finished"


def set_aside(cursor: Cursor, subject: str) -> None:
    drop_aside(cursor, subject)
    query = "SELECT * REPLACE (? AS subject, NULL AS result) FROM results WHERE subject = ?"
    cursor.execute(f"INSERT INTO results {query}", [aside(subject), subject])


def drop_aside(cursor: Cursor, subject: str) -> None:
    cursor.execute("DELETE FROM results WHERE subject = ?", [aside(subject)])


def check_storable(record: object) -> None:
    """Raises ValueError for one that would not come back, as with a figure that is not a number."""
    _adapter(type(record)).validate_json(_json(record))  # type: ignore[arg-type]


def load_result(
    cursor: Cursor, subject: str, key: str, input_hash: str, record: type[Record]
) -> Record | None:
    query = "SELECT rowid FROM results WHERE subject = ? AND id = ? AND input_hash = ?"
    for (row,) in cursor.execute(query, [subject, key, input_hash]).fetchall():
        packed = cursor.execute(f"SELECT result FROM results WHERE rowid = {row:d}").fetchall()[0][0]
        return cast(Record, _adapter(record).validate_json(zlib.decompress(packed)))  # type: ignore[arg-type]
    return None


def save_results(cursor: Cursor, subject: str, computed: Sequence[Computed], gone: Collection[str]) -> None:
    replaced = [*gone, *(each.id for each in computed)]
    if subject == "station":
        trends.forget(cursor, replaced)
    cursor.register("gone", pa.table({"id": pa.array(replaced, pa.string())}))
    cursor.execute("DELETE FROM results WHERE subject = ? AND id IN (FROM gone)", [subject])
    if not computed:
        return
    keys, hashes, summaries, results = zip(*computed, strict=True)
    texts = [pa.array(column, pa.string()) for column in (keys, hashes, list(map(_json, summaries)))]
    packed = list(map(pack, results))
    compressed = pa.array([each.compressed for each in packed], pa.binary())
    cursor.register("fresh", pa.table([*texts, compressed], names=Computed._fields))
    cursor.execute("INSERT INTO results SELECT ?, *, hash(summary) FROM fresh", [subject])
    if subject == "station":
        trends.remember(cursor, summaries, [each.months for each in packed])
