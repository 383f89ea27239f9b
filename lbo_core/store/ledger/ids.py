"""The stored events about ids, and the register that they add up to."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import pyarrow as pa
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.ingest.kinds import ID_FIELDS, KINDS, UNIT_NUMBERS
from lbo_core.ingest.tables import Table
from lbo_core.ingest.words import plain_id
from lbo_core.model.notice import Notice, notice
from lbo_core.store.ledger.register import Event, Register, Stint
from lbo_core.store.ledger.sql import among


class Moved(NamedTuple):
    """What a change of the register did, by field."""

    touched: Mapping[str, set[str]]  # the ids, old and new, whose rows may now be others
    new_ids: Mapping[str, Mapping[str, str]]  # by old id


UNMOVED = Moved({}, {})


def id_of(field: str, alias: str) -> str:
    """A join that gives the stint of each row of `said`, or none if its id has since been removed."""
    return f"""LEFT JOIN stints {alias} ON {alias}.field = '{field}' AND {alias}.spelling = said.{field}
        AND batches.import_id >= {alias}.since
        AND batches.import_id < coalesce({alias}.merged_in, 2147483647)"""


def todays_ids(cursor: Cursor, field: str, texts: Collection[str]) -> dict[str, str]:
    """For former ids or other spellings. What is not known is given back as it is."""
    if not texts:
        return {}
    where, values = among(cursor, "plain", {plain_id(field, text) for text in texts})
    rows = cursor.execute(f"FROM stints WHERE field = '{field}' AND {where}", values).fetchall()
    register = Register(field, (Stint(*row) for row in rows))
    return {text: register.find(text) or text for text in texts}


def todays_id(cursor: Cursor, field: str, text: str) -> str:
    return todays_ids(cursor, field, [text])[text]


def _stints(cursor: Cursor) -> set[Stint]:
    return {Stint(*row) for row in cursor.execute("FROM stints").fetchall()}


def registers(cursor: Cursor) -> dict[str, Register]:
    return _registers(_stints(cursor))


def _registers(stints: Collection[Stint]) -> dict[str, Register]:
    return {field: Register(field, (s for s in stints if s.field == field)) for field in ID_FIELDS}


def _as_table(rows: Iterable[Sequence[object]], names: Sequence[str]) -> pa.Table:
    return pa.table([pa.array(column) for column in zip(*rows, strict=True)], names=list(names))


def _save(cursor: Cursor, before: set[Stint], after: Mapping[str, Register]) -> Moved:
    stints = {stint for register in after.values() for stint in register}
    gone = before - stints
    if gone:
        cursor.execute("DELETE FROM stints")
    if fresh := stints if gone else stints - before:
        cursor.register("fresh", _as_table(fresh, Stint._fields))
        cursor.execute("INSERT INTO stints FROM fresh")
    touched: dict[str, set[str]] = {}
    new_ids: dict[str, dict[str, str]] = {}
    for stint in before ^ stints:
        touched.setdefault(stint.field, set()).add(stint.id)
    for stint in gone:
        if (key := after[stint.field].find(stint.id)) and key != stint.id:
            new_ids.setdefault(stint.field, {})[stint.id] = key
    return Moved(touched, new_ids)


def events_of(tables: Iterable[Table]) -> list[Event]:
    """In an order that owes nothing to the files' names. Of two new spellings, the first becomes the id."""
    renumbered: set[Event] = set()
    rows: Counter[tuple[str, str]] = Counter()
    described: set[tuple[str, str]] = set()
    for table in tables:
        kind = KINDS[table.kind or ""]
        for series in table.series:
            rows["station", series.station] += len(series.time)
        if table.records is None:
            continue
        if kind is UNIT_NUMBERS:
            pairs = table.records.to_pylist()
            renumbered |= {Event("consumer_unit", "renumber", p["old_unit"], p["new_unit"]) for p in pairs}
        for field in (field for field in ID_FIELDS if field in kind.names):
            counts = table.records.column(field).drop_null().value_counts().to_pylist()
            found = {(field, each["values"]): each["counts"] for each in counts}
            rows.update(found)
            described |= found.keys() if kind is ID_FIELDS[field] else set()
    order = sorted(rows, key=lambda each: (each not in described, -rows[each], each))
    return [*sorted(renumbered), *(Event(field, "mention", spelling) for field, spelling in order)]


def _remark(register: Register, event: Event) -> Notice | None:
    """What the user should hear of an event that is about to apply."""
    key = register.find(event.spelling)
    if event.new:
        into = register.find(event.new)
        return notice("ids_merged", text=key, usual=into) if key and into and key != into else None
    if event.action != "mention" or key in (None, event.spelling):
        return None
    code = "former_id" if register.is_former(event.spelling) else "spelling_joined"
    return notice(code, text=event.spelling, usual=key)


def record(cursor: Cursor, import_id: int, events: Sequence[Event]) -> tuple[Moved, dict[Event, Notice]]:
    """Applies an import's events, and gives what there is to say of each."""
    if not events:
        return UNMOVED, {}
    cursor.register("events", _as_table(((n, *e) for n, e in enumerate(events)), ("n", *Event._fields)))
    cursor.execute("INSERT INTO id_events SELECT ?, * FROM events", [import_id])
    only_mentions = all(event.action == "mention" for event in events)
    if only_mentions:  # as a rule, of ids that are known just as they are written
        unusual = "FROM events ANTI JOIN (FROM stints WHERE spelling = id) USING (field, spelling) ORDER BY n"
        events = [Event(*row[1:]) for row in cursor.execute(unusual).fetchall()]
        if not events:
            return UNMOVED, {}
    before = _stints(cursor)
    after, remarks = _registers(before), {}
    for event in events:
        if remark := _remark(after[event.field], event):
            remarks[event] = remark
        after[event.field].apply(event, import_id)
    moved = _save(cursor, before, after)
    return UNMOVED if only_mentions else moved, remarks


def replay(cursor: Cursor) -> Moved:
    """Works the register out afresh. A spelling's later mentions matter only after a removal."""
    after = _registers(())
    events = cursor.execute("""
        SELECT import_id, field, action, spelling, new FROM (
            SELECT *, count(*) FILTER (action = 'remove') OVER (ORDER BY import_id) AS removals
            FROM id_events SEMI JOIN (FROM imports WHERE undone_at ISNULL) USING (import_id))
        QUALIFY action NOT IN ('keep', 'mention')
            OR import_id = min(import_id) OVER (PARTITION BY field, action, spelling, removals)
        ORDER BY import_id, position""")
    for import_id, *event in events.fetchall():
        after[event[0]].apply(Event(*event), import_id)
    return _save(cursor, _stints(cursor), after)
