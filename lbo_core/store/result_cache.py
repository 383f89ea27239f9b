"""Stored results, each under a hash of all that went into it. A subject is "station" or "meter"."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple, TypeVar

import pyarrow as pa
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.store import trends
from lbo_core.store.packing import as_json, pack, parsed, unpacked

Record = TypeVar("Record")
_FEW = 100


class Computed(NamedTuple):
    id: str
    input_hash: str
    summary: object
    result: object | None  # None where it is quicker to work out again than to read


def stored_hashes(cursor: Cursor, subject: str) -> dict[str, str]:
    return dict(cursor.execute("SELECT id, input_hash FROM results WHERE subject = ?", [subject]).fetchall())


def load_summaries(
    cursor: Cursor, subject: str, record: type[Record], known: Mapping[int, Record]
) -> dict[int, Record]:
    """In order of id, by a hash of each one's text. Those in `known` are not parsed again."""
    query = "SELECT summary_hash, rowid FROM results WHERE subject = ? ORDER BY id"
    keys = dict(cursor.execute(query, [subject]).fetchall())
    fresh: dict[int, Record] = {}
    if wanted := [row for key, row in keys.items() if key not in known]:
        # Named rows are fetched alone; any other filter would read every summary.
        rows = f"rowid IN ({', '.join(map(str, wanted))})" if len(wanted) < _FEW else "true"
        cursor.execute(f"SELECT summary_hash, summary FROM results WHERE subject = ? AND {rows}", [subject])
        while found := cursor.fetchmany(500):
            fresh |= {key: parsed(record, text) for key, text in found if key not in known}
    return {key: known[key] if key in known else fresh[key] for key in keys}


def aside(subject: str) -> str:
    """The subject that has the last finished summaries, while the stored results are of several states."""
    return f"{subject} as last finished"


def set_aside(cursor: Cursor, subject: str) -> None:
    drop_aside(cursor, subject)
    query = "SELECT * REPLACE (? AS subject, NULL AS result) FROM results WHERE subject = ?"
    cursor.execute(f"INSERT INTO results {query}", [aside(subject), subject])


def drop_aside(cursor: Cursor, subject: str) -> None:
    cursor.execute("DELETE FROM results WHERE subject = ?", [aside(subject)])


def load_result(
    cursor: Cursor, subject: str, key: str, input_hash: str, record: type[Record]
) -> Record | None:
    query = "SELECT rowid FROM results WHERE subject = ? AND id = ? AND input_hash = ?"
    for (row,) in cursor.execute(query, [subject, key, input_hash]).fetchall():
        packed = cursor.execute(f"SELECT result FROM results WHERE rowid = {row:d}").fetchall()[0][0]
        return unpacked(record, packed)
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
    texts = [pa.array(column, pa.string()) for column in (keys, hashes, list(map(as_json, summaries)))]
    packed = list(map(pack, results))
    compressed = pa.array([each.compressed for each in packed], pa.binary())
    cursor.register("fresh", pa.table([*texts, compressed], names=Computed._fields))
    cursor.execute("INSERT INTO results SELECT ?, *, hash(summary) FROM fresh", [subject])
    if subject == "station":
        trends.remember(cursor, summaries, [each.months for each in packed])
