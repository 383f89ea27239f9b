"""What a change did to the fleet: the rows that it added and replaced, and each value, old beside new."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

import pyarrow as pa
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.model.kinds import Kind
from lbo_core.model.notice import Notice
from lbo_core.store.ledger.figures import Calendar, Key, is_same_period, lies_in
from lbo_core.store.ledger.ids import Moved
from lbo_core.store.ledger.sql import by_month, quoted, same

MOST_CHANGES_LISTED = 10_000
_Row = tuple[Key, dict[str, Any]]


@dataclass(frozen=True)
class Counts:
    added: int = 0
    replaced: int = 0
    unchanged: int = 0
    notices: tuple[Notice, ...] = ()  # of the table's ids


class Change(NamedTuple):
    """A stored value that is now another, or is lost if `new` is None."""

    kind: str
    key: dict[str, Any]
    field: str
    old: Any
    new: Any
    new_period: tuple[date, date] | None = None  # if the new value is for other days


@dataclass
class Differences:
    counts: dict[int, tuple[int, int]] = field(default_factory=dict)  # rows added and replaced, by batch
    changes: list[Change] = field(default_factory=list)  # the first of them
    changed: int = 0
    fresh: dict[str, pa.Table] = field(default_factory=dict)  # the rows that are new or changed, by kind

    def note(self, change: Change) -> None:
        self.changed += 1
        self.changes += [change] * (len(self.changes) < MOST_CHANGES_LISTED)


def _matched(kind: Kind, others: str, key: Sequence[str]) -> str:
    """Whether a row of `said` speaks of the same thing as one of `others`."""
    if not kind.by_period:
        return f"EXISTS (FROM {others} other WHERE {same(key, 'said', 'other')})"
    return f"""said.n IN (SELECT a.n FROM {by_month("said")} a JOIN {by_month(others)} b
        ON a.{key[0]} = b.{key[0]} AND a.month = b.month
        WHERE a.middle BETWEEN b.start AND b."end" OR b.middle BETWEEN a.start AND a."end")"""


def _counts(cursor: Cursor, kind: Kind, import_id: int) -> dict[int, tuple[int, int]]:
    rows = cursor.execute(f"""
        WITH said AS (
            SELECT rowid AS n, batch, {quoted(kind.identity)} FROM entries WHERE import_id = {import_id:d})
        SELECT batch, count(*) FILTER (NOT was), count(*) FILTER (was) FROM (
            SELECT batch, {_matched(kind, "gone", kind.curve or kind.key)} AS was
            FROM said WHERE {_matched(kind, "came", kind.key)}) GROUP BY batch""").fetchall()
    return {batch: (added, replaced) for batch, added, replaced in rows}


def _rows(cursor: Cursor, kind: Kind, table: str) -> list[_Row]:
    names, width = kind.identity + kind.values, len(kind.identity)
    rows = cursor.execute(f"SELECT {quoted(names)} FROM {table} ORDER BY ALL").fetchall()
    return [(row[:width], dict(zip(kind.values, row[width:], strict=True))) for row in rows]


def _changes(kind: Kind, old: _Row, now: Sequence[_Row]) -> Iterator[Change]:
    """From a row that is gone, and the rows that are now in its place."""
    key, values = old
    where = dict(zip(kind.identity, key, strict=True))
    redated: Key | None = None
    for name, value in values.items():
        found = [(other, row[name]) for other, row in now if row[name] is not None]
        if (
            value is None
            or (key, value) in found
            or (name in kind.steady and {v for _, v in found} == {value})
        ):
            continue
        found = [pair for pair in found if not kind.by_period or is_same_period(pair[0], key)] or found
        if not found or found[0][0] == key:
            yield Change(kind.name, where, name, value, found[0][1] if found else None)
        elif len(found) == 1 and found[0][1] == value and is_same_period(found[0][0], key):
            redated = found[0][0] if name in kind.core else redated
        else:
            found = found if kind.readable[name].adds_up else found[:1]
            new = found[0][1] if len(found) == 1 else round(sum(each for _, each in found), 6)
            yield Change(kind.name, where, name, value, new, (found[0][0][-2], found[-1][0][-1]))
    for name, was, is_ in zip(("start", "end"), key[-2:], redated[-2:], strict=True) if redated else ():
        if was != is_:
            yield Change(kind.name, where, name, was, is_)


def _lost_or_changed(cursor: Cursor, kind: Kind) -> Iterator[Change]:
    gone = _rows(cursor, kind, "gone")
    group = kind.key[:1] if kind.by_period else kind.key
    now = _rows(cursor, kind, f"after SEMI JOIN gone ON {same(group, 'after', 'gone')}") if gone else []
    if not kind.by_period:
        by_key = {row[0]: [row] for row in now}
        for old in gone:
            yield from _changes(kind, old, by_key.get(old[0], ()))
        return
    calendars: dict[str, Calendar[_Row]] = defaultdict(Calendar)
    for row in now:
        calendars[row[0][0]].add(row[0], row)
    for key, values in gone:
        near = [row for row in calendars[key[0]].near(key) if lies_in(key, row[0]) or lies_in(row[0], key)]
        yield from _changes(kind, (key, values), near)


def _rename(cursor: Cursor, name: str, new_ids: Mapping[str, str]) -> None:
    cursor.register("renamed", pa.table({"old": list(new_ids), "new": list(new_ids.values())}))
    cursor.execute(f"UPDATE before SET {name} = renamed.new FROM renamed WHERE {name} = renamed.old")


def compare(cursor: Cursor, kind: Kind, import_id: int, moved: Moved, found: Differences) -> None:
    """Adds to `found` what `records.work_out` has just done. A new id is no change of a value."""
    for name, new_ids in moved.new_ids.items():
        if name in kind.names:
            _rename(cursor, name, new_ids)
    if not cursor.execute("SELECT 1 FROM before LIMIT 1").fetchall():  # all is new
        found.fresh[kind.name] = cursor.sql("FROM after").to_arrow_table()
        said = cursor.execute(
            f"SELECT batch, count(*) FROM entries WHERE import_id = {import_id:d} GROUP BY 1"
        )
        found.counts |= {batch: (count, 0) for batch, count in said.fetchall()}
        return
    cursor.execute("""CREATE OR REPLACE TEMP TABLE gone AS FROM before EXCEPT FROM after;
        CREATE OR REPLACE TEMP TABLE came AS FROM after EXCEPT FROM before""")
    found.fresh[kind.name] = cursor.sql("FROM came").to_arrow_table()
    found.counts |= _counts(cursor, kind, import_id)
    for change in () if kind.from_documents else _lost_or_changed(cursor, kind):  # the invoice's own suffice
        found.note(change)
