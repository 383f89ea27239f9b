"""The stored events about ids, and the register that they add up to."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import pyarrow as pa
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.ingest.cells.spellings import plain_id
from lbo_core.ingest.tables.table import Table
from lbo_core.model.kinds import ID_FIELDS, KINDS, STATIONS, UNIT_NUMBERS
from lbo_core.model.notice import FleetError, Notice, notice
from lbo_core.store.ledger.names import StationRegister
from lbo_core.store.ledger.register import Action, Event, Register, Stint
from lbo_core.store.ledger.sql import among


class Moved(NamedTuple):
    """What a change of the register did, by field."""

    touched: Mapping[str, set[str]]  # the ids, old and new, whose rows may now be others
    new_ids: Mapping[str, Mapping[str, str]]  # by old id


UNMOVED = Moved({}, {})


class Recorded(NamedTuple):
    """What an import's events did, and what the user should hear of it."""

    moved: Moved
    remarks: Mapping[Event, Notice]
    of_names: Sequence[Notice] = ()


class _Past(NamedTuple):
    import_id: int
    loose: bool
    event: Event


def id_of(field: str, alias: str) -> str:
    """A join that gives the stint of each row of `said`, or none if its id has since been removed."""
    return f"""LEFT JOIN stints {alias} ON {alias}.field = '{field}' AND {alias}.spelling = said.{field}
        AND batches.import_id >= {alias}.since
        AND batches.import_id < coalesce({alias}.merged_in, 2147483647)"""


def _register_for(cursor: Cursor, field: str, texts: Collection[str]) -> Register:
    """Just enough of the register to find these texts in."""
    forms = {*texts, *(plain_id(field, text) for text in texts)}
    where, values = among(cursor, "form", forms)
    query = f"""SELECT DISTINCT * EXCLUDE (form)
        FROM (SELECT *, unnest([plain, spelling]) AS form FROM stints WHERE field = '{field}')
        WHERE {where}"""
    rows = cursor.execute(query, values).fetchall()
    return Register(field, (Stint(*row) for row in rows))


def todays_ids(cursor: Cursor, field: str, texts: Collection[str]) -> dict[str, str]:
    """Today's id for each former id or other spelling. What is not known is given back as it is."""
    if not texts:
        return {}
    register = _register_for(cursor, field, texts)
    return {text: register.find(text) or text for text in texts}


def todays_id(cursor: Cursor, field: str, text: str) -> str | None:
    return _register_for(cursor, field, [text]).find(text)


def _stints(cursor: Cursor) -> set[Stint]:
    return {Stint(*row) for row in cursor.execute("FROM stints").fetchall()}


def register_of(cursor: Cursor, field: str) -> Register:
    return Register(field, (stint for stint in _stints(cursor) if stint.field == field))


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


def _descriptions(table: Table, records: pa.Table) -> Iterator[Event]:
    """What each row of a stations file says of its name and its meter."""
    if not (said := [name for name in ("name", "consumer_unit") if name in table.supplied]):
        return
    rows = records.select(["station", "name", "consumer_unit"]).to_pylist()
    codes = [plain_id("station", row["station"]) for row in rows]
    names = [plain_id("station", row["name"] or "") for row in rows]
    others_names = {name for code, name in zip(codes, names, strict=True) if name != code}
    for row, code in zip(rows, codes, strict=True):
        values = {name: row[name] or "" for name in said}
        action: Action = "list_apart" if code in others_names else "describe"
        yield Event("station", action, row["station"], values.get("name"), values.get("consumer_unit"))


def events_of(tables: Iterable[Table]) -> list[Event]:
    """In an order that owes nothing to the files' names. Of two new spellings, the first becomes the id."""
    renumbered: set[Event] = set()
    descriptions: set[Event] = set()
    rows: Counter[tuple[str, str]] = Counter()
    described: set[tuple[str, str]] = set()
    for table in tables:
        kind = KINDS[table.kind or ""]
        for series in table.series:
            rows["station", series.station] += len(series.time)
        if table.records is None:
            continue
        if kind is STATIONS:
            descriptions.update(_descriptions(table, table.records))
        if kind is UNIT_NUMBERS:
            pairs = table.records.to_pylist()
            renumbered |= {Event("consumer_unit", "renumber", p["old_unit"], p["new_unit"]) for p in pairs}
        for field in (field for field in ID_FIELDS if field in kind.names):
            counts = table.records.column(field).drop_null().value_counts().to_pylist()
            found = {(field, each["values"]): each["counts"] for each in counts}
            rows.update(found)
            described |= found.keys() if kind is ID_FIELDS[field] else set()
    order = sorted(rows, key=lambda each: (each not in described, -rows[each], each))
    mentions = (Event(field, "mention", spelling) for field, spelling in order)
    return [*sorted(renumbered), *mentions, *sorted(descriptions, key=str)]


def _past(cursor: Cursor) -> Iterator[_Past]:
    """The standing events, in order. A spelling's later mentions matter only after a removal."""
    rows = cursor.execute("""
        SELECT import_id, loose, field, action, spelling, new, unit FROM (
            SELECT *, count(*) FILTER (action = 'remove') OVER (ORDER BY import_id) AS removals
            FROM id_events SEMI JOIN (FROM imports WHERE undone_at ISNULL) USING (import_id))
        QUALIFY action NOT IN ('keep', 'mention')
            OR import_id = min(import_id) OVER (PARTITION BY field, action, spelling, removals)
        ORDER BY import_id, position, spelling, new, unit""")
    return (_Past(import_id, loose, Event(*event)) for import_id, loose, *event in rows.fetchall())


class _Registers:
    """The stations' and the meters' registers, as the standing imports leave them."""

    def __init__(self, cursor: Cursor) -> None:
        units = Register("consumer_unit", loose=True)
        self.stations = StationRegister(units)
        self.by_field = {"station": self.stations, "consumer_unit": units}
        for import_id, own in groupby(_past(cursor), attrgetter("import_id")):
            for past in own:
                if not past.loose:
                    self._tighten()
                self.by_field[past.event.field].apply(past.event, import_id)
            self.stations.join_names(import_id)
        self._tighten()

    def _tighten(self) -> None:
        for register in self.by_field.values():
            register.tighten()


def _change_no_id(cursor: Cursor) -> bool:
    """Whether the new `events` only repeat ids and names just as they are stored, as most imports do."""
    names = """SELECT station AS spelling, coalesce(name, '') AS new FROM fleet_stations
        WHERE station IN (SELECT id FROM stints WHERE field = 'station' GROUP BY id HAVING count(*) = 1)"""
    query = f"""FROM events WHERE action NOT IN ('mention', 'describe')
        UNION ALL FROM events ANTI JOIN (FROM stints WHERE spelling = id) USING (field, spelling)
        UNION ALL FROM events ANTI JOIN ({names}) USING (spelling, new) WHERE new NOTNULL LIMIT 1"""
    return not cursor.execute(query).fetchall()


def _refuse_shared_names(stations: StationRegister, events: Iterable[Event]) -> None:
    """A name that was joined to one station can hold no rows of its own, once another bears it."""
    for event in events:
        is_mention = (event.field, event.action) == ("station", "mention")
        if is_mention and (rivals := stations.rivals_for(event.spelling)):
            raise FleetError(notice("name_ambiguous", text=event.spelling, stations=rivals))


def record(cursor: Cursor, import_id: int, events: Sequence[Event]) -> Recorded:
    """Stores and applies an import's events."""
    if not events:
        return Recorded(UNMOVED, {})
    cursor.register("events", _as_table(((n, *e) for n, e in enumerate(events)), ("n", *Event._fields)))
    registers = None if _change_no_id(cursor) else _Registers(cursor)
    cursor.execute("INSERT INTO id_events SELECT ?, *, false FROM events", [import_id])
    if registers is None:
        return Recorded(UNMOVED, {})
    remarks = {}
    for event in events:
        register = registers.by_field[event.field]
        if remark := register.remark(event):
            remarks[event] = remark
        register.apply(event, import_id)
    of_names = registers.stations.join_names(import_id)
    _refuse_shared_names(registers.stations, events)
    moved = _save(cursor, _stints(cursor), registers.by_field)
    changes_ids = moved.new_ids or any(event.action in ("renumber", "rename", "remove") for event in events)
    return Recorded(moved if changes_ids else UNMOVED, remarks, of_names)


def replay(cursor: Cursor) -> Moved:
    """Works the register out afresh."""
    return _save(cursor, _stints(cursor), _Registers(cursor).by_field)
