"""Finds what a change did to the fleet: the rows added and replaced, and each value, old beside new."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

import pyarrow as pa
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.model.kinds import Kind
from lbo_core.model.notice import Notice
from lbo_core.model.periods import is_same_period, lies_mostly_in
from lbo_core.store.ledger.figures import Key, MonthIndex, PeriodKey, as_period, key_of
from lbo_core.store.ledger.ids import IdChanges
from lbo_core.store.ledger.sql import by_month, has_rows, quoted, same

MOST_CHANGES_LISTED = 10_000


@dataclass(frozen=True)
class Counts:
    """How many of one table's rows were new to the fleet, replaced stored rows, or changed nothing."""

    added: int = 0
    replaced: int = 0
    unchanged: int = 0
    notices: tuple[Notice, ...] = ()  # of the table's ids


class Change(NamedTuple):
    """A stored value that an import replaced by another, or that was lost if `new` is None."""

    kind: str
    key: dict[str, Any]
    field: str
    old: Any
    new: Any
    new_period: tuple[date, date] | None = None  # if the new value is for other days


@dataclass
class Differences:
    """Collects what one import does to the fleet, as each kind is added up."""

    counts: dict[int, Counts] = field(default_factory=dict)  # the rows added and replaced, by batch
    changes: list[Change] = field(default_factory=list)  # up to MOST_CHANGES_LISTED
    change_count: int = 0  # listed or not
    new_rows: dict[str, pa.Table] = field(default_factory=dict)  # those that are new or changed, by kind

    def note(self, change: Change) -> None:
        """Counts one value that an import changed, and adds it to the list of changes unless that is full."""
        self.change_count += 1
        if len(self.changes) < MOST_CHANGES_LISTED:
            self.changes.append(change)


class _FleetRow(NamedTuple):
    """A row of a `fleet_` table."""

    key: Key
    values: dict[str, Any]

    @property
    def period(self) -> PeriodKey:
        return as_period(self.key)


def _has_match(kind: Kind, others: str, key: Sequence[str]) -> str:
    """An SQL condition that a row of the table `imported` has a row for the same record in table `others`.

    Two periods match if the middle day of either is in the other.
    """
    if not kind.by_period:
        return f"EXISTS (FROM {others} other WHERE {same(key, 'imported', 'other')})"
    owner = key[0]
    return f"""imported.entry IN (
        SELECT one.entry FROM {by_month("imported")} one JOIN {by_month(others)} other
        ON one.{owner} = other.{owner} AND one.month = other.month
        WHERE one.middle BETWEEN other.start AND other."end"
            OR other.middle BETWEEN one.start AND one."end")"""


def _counts(cursor: Cursor, kind: Kind, import_id: int) -> dict[int, Counts]:
    """How many rows of each of an import's batches were added to the fleet, and how many replaced others."""
    rows = cursor.execute(f"""
        WITH imported AS (
            SELECT rowid AS entry, batch, {quoted(kind.identity)}
            FROM entries WHERE import_id = {import_id:d})
        SELECT batch, count(*) FILTER (NOT replaces), count(*) FILTER (replaces) FROM (
            SELECT batch, {_has_match(kind, "only_before", kind.curve or kind.key)} AS replaces
            FROM imported WHERE {_has_match(kind, "only_after", kind.key)})
        GROUP BY batch""").fetchall()
    return {batch: Counts(added, replaced) for batch, added, replaced in rows}


def _read_rows(cursor: Cursor, kind: Kind, table: str) -> list[_FleetRow]:
    """Reads the rows of one kind of record from an SQL table or join, as a list sorted by their key."""
    value_names = kind.values
    key_length = len(kind.identity)
    rows = cursor.execute(
        f"SELECT {quoted(kind.identity + value_names)} FROM {table} ORDER BY ALL"
    ).fetchall()
    return [
        _FleetRow(key_of(kind, row[:key_length]), dict(zip(value_names, row[key_length:], strict=True)))
        for row in rows
    ]


def _changes_of_record(kind: Kind, old: _FleetRow, new: _FleetRow | None) -> Iterator[Change]:
    """Yields a record of each value that an import changed in one row. With no new row, all are lost."""
    named_key = dict(zip(kind.identity, old.key, strict=True))
    for name, old_value in old.values.items():
        new_value = new.values[name] if new else None
        if old_value is not None and new_value != old_value:
            yield Change(kind.name, named_key, name, old_value, new_value)


def _is_kept(kind: Kind, old: _FleetRow, name: str, successors: Sequence[_FleetRow]) -> bool:
    """Whether one value of an invoice or a volume is unchanged in the rows that replace it.

    It is if a new row has it for the same days, or if it is steady and every new row has it.
    """
    value = old.values[name]
    if any(row.key == old.key and row.values[name] == value for row in successors):
        return True
    return name in kind.steady and {row.values[name] for row in successors} == {value}


def _changes_of_period(kind: Kind, old: _FleetRow, new_rows: Sequence[_FleetRow]) -> Iterator[Change]:
    """Yields a record of each value of an invoice or a volume that an import erased or changed.

    `new_rows` are those that now cover its days. If its main quantity has only moved to nearly the same days,
    the change is one of `start` or `end`.
    """
    named_key = dict(zip(kind.identity, old.key, strict=True))
    moved_to = old.period
    for name, old_value in old.values.items():
        if old_value is None:
            continue
        successors = [row for row in new_rows if row.values[name] is not None]
        if _is_kept(kind, old, name, successors):
            continue
        if not successors:
            yield Change(kind.name, named_key, name, old_value, None)
            continue
        successors = [row for row in successors if is_same_period(row.period, old.period)] or successors
        first = successors[0]
        has_same_value = len(successors) == 1 and first.values[name] == old_value
        if first.key == old.key:
            yield Change(kind.name, named_key, name, old_value, first.values[name])
        elif has_same_value and is_same_period(first.period, old.period):
            if name in kind.core:
                moved_to = first.period
        elif kind.readable[name].adds_up and len(successors) > 1:
            total = round(sum(row.values[name] for row in successors), 6)
            new_period = (first.period.start, successors[-1].period.end)
            yield Change(kind.name, named_key, name, old_value, total, new_period)
        else:
            new_period = (first.period.start, first.period.end)
            yield Change(kind.name, named_key, name, old_value, first.values[name], new_period)
    if moved_to.start != old.period.start:
        yield Change(kind.name, named_key, "start", old.period.start, moved_to.start)
    if moved_to.end != old.period.end:
        yield Change(kind.name, named_key, "end", old.period.end, moved_to.end)


def _lost_or_changed(cursor: Cursor, kind: Kind) -> Iterator[Change]:
    """Yields a record of each stored value that an import erased or changed.

    It compares the temporary tables `only_before` and `after`.
    """
    old_rows = _read_rows(cursor, kind, "only_before")
    if not old_rows:
        return
    shared_columns = kind.key[:1] if kind.by_period else kind.key
    are_related = same(shared_columns, "after", "only_before")
    new_rows = _read_rows(cursor, kind, f"after SEMI JOIN only_before ON {are_related}")
    if not kind.by_period:
        new_by_key = {row.key: row for row in new_rows}
        for old in old_rows:
            yield from _changes_of_record(kind, old, new_by_key.get(old.key))
        return
    new_by_owner: dict[str, MonthIndex[_FleetRow]] = defaultdict(MonthIndex)
    for row in new_rows:
        new_by_owner[row.period.owner].add(row.period, row)
    for old in old_rows:
        period = old.period
        overlapping = [
            row
            for row in new_by_owner[period.owner].near(period)
            if lies_mostly_in(period, row.period) or lies_mostly_in(row.period, period)
        ]
        yield from _changes_of_period(kind, old, overlapping)


def _rename_in_before(cursor: Cursor, column: str, new_ids: Mapping[str, str]) -> None:
    cursor.register("renamed", pa.table({"old": list(new_ids), "new": list(new_ids.values())}))
    cursor.execute(f"UPDATE before SET {column} = renamed.new FROM renamed WHERE {column} = renamed.old")


def compare(
    cursor: Cursor, kind: Kind, import_id: int, id_changes: IdChanges, differences: Differences
) -> None:
    """Records in `differences` the rows and values of one kind of record that an import added or changed.

    It compares the rows from before and after `records.work_out`, which must just have run. A new id is not
    counted as a change of a value.
    """
    for id_field, new_ids in id_changes.new_ids.items():
        if id_field in kind.names:
            _rename_in_before(cursor, id_field, new_ids)
    if not has_rows(cursor, "SELECT 1 FROM before LIMIT 1"):  # every row is new
        differences.new_rows[kind.name] = cursor.sql("FROM after").to_arrow_table()
        query = f"SELECT batch, count(*) FROM entries WHERE import_id = {import_id:d} GROUP BY batch"
        differences.counts |= {batch: Counts(added) for batch, added in cursor.execute(query).fetchall()}
        return
    cursor.execute("""CREATE OR REPLACE TEMP TABLE only_before AS FROM before EXCEPT FROM after;
        CREATE OR REPLACE TEMP TABLE only_after AS FROM after EXCEPT FROM before""")
    differences.new_rows[kind.name] = cursor.sql("FROM only_after").to_arrow_table()
    differences.counts |= _counts(cursor, kind, import_id)
    if not kind.from_documents:  # for an invoice's items and history, the invoice's own changes suffice
        for change in _lost_or_changed(cursor, kind):
            differences.note(change)


def compare_both_ways(cursor: Cursor, kind: Kind, id_changes: IdChanges, differences: Differences) -> None:
    """Records in `differences` the values of one kind of record that an undo changed, erased or brought back.

    A value that comes back to a blank has None as its old value. `records.work_out` must just have run.
    """
    if kind.from_documents:
        return
    for id_field, new_ids in id_changes.new_ids.items():
        if id_field in kind.names:
            _rename_in_before(cursor, id_field, new_ids)
    cursor.execute("CREATE OR REPLACE TEMP TABLE only_before AS FROM before EXCEPT FROM after")
    for change in _lost_or_changed(cursor, kind):
        differences.note(change)
    # What comes back is what the opposite change would lose.
    cursor.execute("""CREATE OR REPLACE TEMP TABLE only_before AS FROM after EXCEPT FROM before;
        CREATE OR REPLACE TEMP TABLE after AS FROM before""")
    for change in _lost_or_changed(cursor, kind):
        if change.new is None:
            differences.note(change._replace(old=None, new=change.old))
