"""Each change to the ledger, as one transaction: an import, a change of ids, or the undoing of either."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.ingest.tables.table import Table
from lbo_core.model.kinds import ID_FIELDS, KINDS, MEASUREMENTS, Kind
from lbo_core.model.notice import FleetError, Notice, notice
from lbo_core.store.checks.implied import impossible_in
from lbo_core.store.checks.review import NewId, first_few, new_ids, review
from lbo_core.store.current import row_counts, unknown_id
from lbo_core.store.history import TITLE
from lbo_core.store.ledger import adding_up, batches, ids, readings, records
from lbo_core.store.ledger.differences import Change, Counts, Differences, compare
from lbo_core.store.ledger.documents import not_yet_in
from lbo_core.store.ledger.figures import Clash
from lbo_core.store.ledger.ids import Moved
from lbo_core.store.ledger.register import Event
from lbo_core.store.schema import bump_revision
from lbo_core.store.systems import keep_model


@dataclass(frozen=True)
class Written:
    import_id: int | None  # None when there was nothing to keep
    counts: tuple[Counts, ...] = ()  # for each table
    new_ids: tuple[NewId, ...] = ()
    doubts: tuple[Notice, ...] = ()
    changes: tuple[Change, ...] = ()  # the first of the stored values that are lost or changed
    changed: int = 0  # all of them
    already_in: int = 0  # tables left out, as a standing import has them
    impossible: tuple[Notice, ...] = ()  # what it implies that cannot be
    needs_confirming: bool = False  # some of that is new, and rests on what was stored before


def _open_import(cursor: Cursor, who: str | None) -> int:
    import_id = batches.next_number(cursor, "imports", "import_id")
    values = [import_id, datetime.now().replace(microsecond=0), who]
    cursor.execute("INSERT INTO imports VALUES (?, ?, NULL, ?)", values)
    return import_id


def _refuse(cursor: Cursor, kind: Kind, clashes: Iterable[Clash], import_id: int) -> None:
    """Files sent together have no order, so neither of two values can be the later."""
    for clash in (clash for clash in clashes if clash[0].origin.turn == import_id):
        titles = dict(cursor.execute(f"SELECT batch, {TITLE} FROM batches").fetchall())
        places = sorted((titles[each.origin.batch], each.origin.row or 0) for each in clash)
        figure = clash[1]
        raise FleetError(
            notice(
                "rows_disagree" if clash[0].origin.batch == figure.origin.batch else "files_disagree",
                files=tuple(dict.fromkeys(title for title, _ in places)),
                rows=tuple(str(row) for _, row in places),
                key=" ".join(str(part) for part in figure.key[: len(kind.key)] if part not in (None, "")),
                field=figure.name,
            )
        )


def _add_up(cursor: Cursor, import_id: int, moved: Moved, found: Differences) -> None:
    for kind, owners in adding_up.to_work_out(cursor, adding_up.owners_in(cursor, import_id), moved):
        _refuse(cursor, kind, records.work_out(cursor, kind, owners), import_id)
        compare(cursor, kind, import_id, moved, found)
    if stations := moved.touched.get("station"):
        readings.work_out(cursor, readings.series_of(cursor, stations))
    bump_revision(cursor)
    if moved.touched:  # which makes every stored result suspect
        bump_revision(cursor)


def _remember(cursor: Cursor, table: Table, import_id: int) -> None:
    if table.layout and table.layout.given:
        values = [table.layout.signature, table.kind, json.dumps(table.layout.given), import_id]
        cursor.execute("INSERT INTO mappings VALUES (?, ?, ?, ?)", values)


def _size(table: Table) -> int:
    return sum(len(series.time) for series in table.series) if table.records is None else len(table.records)


def _write(
    cursor: Cursor, tables: dict[str, Table], who: str | None, sent: Sequence[Table]
) -> tuple[Written, dict[str, Counts]]:
    """The `tables`, of those `sent`, that are not in yet, by their digests; and what each did."""
    import_id, found = _open_import(cursor, who), Differences()
    moved, remarks, of_names = ids.record(cursor, import_id, ids.events_of(tables.values()))
    numbers, logs = {}, {}
    for digest, table in sorted(tables.items(), key=lambda pair: (pair[1].title, pair[0])):
        numbers[digest] = batch = batches.open_batch(cursor, import_id, table, digest)
        _remember(cursor, table, import_id)
        if table.model:
            keep_model(cursor, table.model)
        if table.records is None:
            logs[batch] = table.series
        else:
            batches.keep(cursor, KINDS[table.kind or ""].name, table.records, table.supplied, batch)
    if logs:
        _refuse(cursor, MEASUREMENTS, readings.write(cursor, logs, import_id, found), import_id)
    _add_up(cursor, import_id, moved, found)
    counts = {}
    for digest, batch in numbers.items():
        added, replaced = found.counts.get(batch, (0, 0))
        table = tables[digest]
        said = (
            first_few(remarks[event] for event in ids.events_of([table]) if event in remarks)
            if remarks
            else ()
        )
        counts[digest] = Counts(added, replaced, _size(table) - added - replaced, said)
        cursor.execute("UPDATE batches SET added = ?, replaced = ? WHERE batch = ?", [added, replaced, batch])
    doubts = (*first_few(of_names), *review(cursor, import_id, found))
    fresh = new_ids(cursor, import_id)
    impossible, asks = impossible_in(cursor, found.fresh, list(tables.values()), sent)
    if any(remark.code == "ids_merged" for remark in remarks.values()):
        # One meter's old and new numbers cannot have had different bills for the same days.
        clashing = {c.key["consumer_unit"] for c in found.changes if c.kind == "invoices"}
        clashing &= {*moved.new_ids.get("consumer_unit", {}).values()}
        impossible = (*impossible, *(notice("two_meters", text=key) for key in sorted(clashing)))
        asks |= bool(clashing)
    written = Written(import_id, (), fresh, doubts, tuple(found.changes), found.changed)
    return replace(written, impossible=first_few(impossible), needs_confirming=asks), counts


def write_import(cursor: Cursor, tables: Sequence[Table], who: str | None, *, again: bool = False) -> Written:
    """A table that a standing import has already is left out, unless it is wanted `again`."""
    query = f"SELECT digest, min(import_id) FROM {batches.STANDING} GROUP BY digest"
    known = {} if again else dict(cursor.execute(query).fetchall())
    pairs = [(table.digest, table) for table in tables]
    by_title = sorted(pairs, key=lambda pair: pair[1].title, reverse=True)  # of twins, the first is kept
    wanted = {digest: table for digest, table in by_title if _size(table) and digest not in known}
    fresh = {digest: table if again else not_yet_in(cursor, table) for digest, table in wanted.items()}
    fresh = {digest: table for digest, table in fresh.items() if _size(table)}
    written, counts = _write(cursor, fresh, who, tables) if fresh else (Written(None), {})
    for digest, table in wanted.items():
        own = counts.get(digest, Counts())
        counts[digest] = replace(own, unchanged=_size(table) - own.added - own.replaced)
    repeats = [t for d, t in wanted.items() if t.documents and _size(fresh.get(d, Table(""))) < _size(t)]
    left_out = [
        (table.title, known[digest])
        for digest, table in pairs
        if digest in known and (table.documents or not table.parts)
    ]
    said = [notice("already_in", file=title, number=number) for title, number in left_out[:1]]
    if len(left_out) > 1:
        said = [
            notice("all_already_in", count=len(left_out), files=tuple(title for title, _ in left_out[:5]))
        ]
    said += [notice("invoices_already_in")] * bool(repeats and not fresh)
    return replace(
        written,
        counts=tuple(counts[d] if wanted.get(d) is t else Counts(unchanged=_size(t)) for d, t in pairs),
        doubts=(*said, *written.doubts),
        already_in=len(left_out) + len(repeats),
    )


def change_id(cursor: Cursor, event: Event, who: str | None) -> Written:
    """Renames, merges or removes a station or a meter."""
    register, kind = ids.register_of(cursor, event.field), ID_FIELDS[event.field]
    if (key := register.find(event.spelling)) is None:
        raise unknown_id(cursor, kind, event.spelling)
    if event.new == key:
        raise FleetError(notice("same_id", text=key))
    if event.new and register.is_former(event.new) and (owner := register.find(event.new)) != key:
        raise FleetError(notice("id_was_anothers", text=event.new, usual=owner))
    rows_before = row_counts(cursor)
    import_id, found = _open_import(cursor, who), Differences()
    batches.open_batch(cursor, import_id, Table("", preset=event.action), "")
    moved, remarks, _ = ids.record(cursor, import_id, [event])
    _add_up(cursor, import_id, moved, found)
    fewer = {name: rows_before[name] - count for name, count in row_counts(cursor).items()}
    dropped = [notice("rows_dropped", kind=name, count=count) for name, count in fewer.items() if count > 0]
    return Written(
        import_id, doubts=(*remarks.values(), *dropped), changes=tuple(found.changes), changed=found.changed
    )


def undo_import(cursor: Cursor, import_id: int) -> None:
    """Leaves the fleet as the other imports add up to."""
    query = f"SELECT batch, kind FROM {batches.STANDING} WHERE import_id = ? ORDER BY batch DESC"
    own = cursor.execute(query, [import_id]).fetchall()
    if not own:
        raise FleetError(notice("no_such_import", number=import_id))
    owners = adding_up.owners_in(cursor, import_id)
    series = readings.series_of(cursor, (), [batch for batch, _ in own])
    cursor.execute("UPDATE imports SET undone_at = ? WHERE import_id = ?", [datetime.now(), import_id])
    for batch, name in own:
        if name in KINDS:
            batches.take_back(cursor, "readings" if name == MEASUREMENTS.name else KINDS[name].name, batch)
    cursor.execute("DELETE FROM mappings WHERE import_id = ?", [import_id])
    moved = ids.replay(cursor)
    for kind, touched in adding_up.to_work_out(cursor, owners, moved):
        records.work_out(cursor, kind, touched)
    readings.work_out(cursor, series | readings.series_of(cursor, moved.touched.get("station", ())))
    bump_revision(cursor)
