"""Stores each import's events about ids, and the register of spellings that they add up to."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import pyarrow as pa
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.ingest.cells.spellings import plain_id
from lbo_core.model.notice import FleetError, Notice, notice
from lbo_core.store.ledger.names import StationRegister
from lbo_core.store.ledger.register import Event, IdLink, Register
from lbo_core.store.ledger.sql import among, has_rows, quoted

_LINK_COLUMNS = quoted(IdLink._fields)
_LARGEST_INTEGER = 2**31 - 1


class IdChanges(NamedTuple):
    """The ids that a change of the register affected, by their field: station or consumer_unit."""

    touched: Mapping[str, set[str]]  # the ids, old and new, whose rows must be added up again
    new_ids: Mapping[str, Mapping[str, str]]  # by old id


_NO_ID_CHANGES = IdChanges({}, {})


class RecordedEvents(NamedTuple):
    """What an import's events did to the ids, and the notices that tell the user of it."""

    id_changes: IdChanges
    notices: Mapping[Event, Notice]
    name_notices: Sequence[Notice] = ()  # of stations' names that were, or could not be, joined to codes


class _StoredEvent(NamedTuple):
    """An event of an earlier import."""

    import_id: int
    loose: bool  # it is from formats 4 to 7, and is replayed by their rule for spellings
    event: Event


def join_todays_id(field: str, alias: str) -> str:
    """An SQL join that finds the current id of each imported row's station or meter, as `<alias>.id`.

    The rows are those of `as_written` joined to `batches`. The id is NULL if the station or meter has since
    been removed.
    """
    return f"""LEFT JOIN stints {alias}
        ON {alias}.field = '{field}' AND {alias}.spelling = as_written.{field}
        AND batches.import_id >= {alias}.since
        AND batches.import_id < coalesce({alias}.merged_in, {_LARGEST_INTEGER})"""


def _register_for(cursor: Cursor, field: str, texts: Collection[str]) -> Register:
    """Loads only the part of the register of station or meter ids that is needed to look up these texts."""
    forms = {*texts, *(plain_id(field, text) for text in texts)}
    condition, parameters = among(cursor, "form", forms)
    query = f"""SELECT DISTINCT {_LINK_COLUMNS}
        FROM (SELECT *, unnest([plain, spelling]) AS form FROM stints WHERE field = '{field}')
        WHERE {condition}"""
    rows = cursor.execute(query, parameters).fetchall()
    return Register(field, (IdLink(*row) for row in rows))


def todays_ids(cursor: Cursor, field: str, texts: Collection[str]) -> dict[str, str]:
    """Today's id for each former id or other spelling. What is not known is given back as it is."""
    if not texts:
        return {}
    register = _register_for(cursor, field, texts)
    return {text: register.find(text) or text for text in texts}


def todays_id(cursor: Cursor, field: str, text: str) -> str | None:
    """Today's id for one former id or other spelling, or None if it is not known."""
    return _register_for(cursor, field, [text]).find(text)


def _stored_links(cursor: Cursor) -> set[IdLink]:
    return {IdLink(*row) for row in cursor.execute(f"SELECT {_LINK_COLUMNS} FROM stints").fetchall()}


def register_of(cursor: Cursor, field: str) -> Register:
    """The whole stored register of the stations, or of the meters."""
    return Register(field, (link for link in _stored_links(cursor) if link.field == field))


def _as_table(rows: Iterable[Sequence[object]], names: Sequence[str]) -> pa.Table:
    return pa.table([pa.array(column) for column in zip(*rows, strict=True)], names=list(names))


def _save_registers(cursor: Cursor, registers: Mapping[str, Register]) -> IdChanges:
    """Stores the registers of station and meter ids in place of the old, and returns the ids that changed."""
    old_links = _stored_links(cursor)
    new_links = {link for register in registers.values() for link in register}
    dropped_links = old_links - new_links
    if dropped_links:
        cursor.execute("DELETE FROM stints")
    links_to_insert = new_links if dropped_links else new_links - old_links
    if links_to_insert:
        cursor.register("new_links", _as_table(links_to_insert, IdLink._fields))
        cursor.execute("INSERT INTO stints BY NAME FROM new_links")

    touched: dict[str, set[str]] = {}
    for link in old_links ^ new_links:
        touched.setdefault(link.field, set()).add(link.id)
    new_ids: dict[str, dict[str, str]] = {}
    for link in sorted(dropped_links, key=attrgetter("spelling")):
        register = registers[link.field]
        new_id = register.find(link.id) or register.find(link.spelling)  # an undone rename's id is unknown
        if new_id and new_id != link.id:
            new_ids.setdefault(link.field, {})[link.id] = new_id
    return IdChanges(touched, new_ids)


def _stored_events(cursor: Cursor) -> Iterator[_StoredEvent]:
    """Loads the mentions, renames and removals of ids from all imports that are not undone, in order.

    A spelling's later mentions matter only after a removal, so the others are left out.
    """
    rows = cursor.execute("""
        SELECT import_id, loose, field, action, spelling, new, unit FROM (
            SELECT *, count(*) FILTER (action = 'remove') OVER (ORDER BY import_id) AS removals
            FROM id_events SEMI JOIN (FROM imports WHERE undone_at ISNULL) USING (import_id))
        QUALIFY action NOT IN ('keep', 'mention')
            OR import_id = min(import_id) OVER (PARTITION BY field, action, spelling, removals)
        ORDER BY import_id, position, spelling, new, unit""").fetchall()
    return (_StoredEvent(import_id, loose, Event(*event)) for import_id, loose, *event in rows)


class _ReplayedRegisters:
    """The stations' and the meters' registers, made by replaying all the stored events.

    `watch` is shown each event, with its import's number and its register, just before it is applied.
    """

    def __init__(self, cursor: Cursor, watch: Callable[[int, Event, Register], None] | None = None) -> None:
        units = Register("consumer_unit", loose=True)
        self.stations = StationRegister(units)
        self.by_field = {"station": self.stations, "consumer_unit": units}
        for import_id, of_one_import in groupby(_stored_events(cursor), attrgetter("import_id")):
            for stored in of_one_import:
                if not stored.loose:
                    self._tighten()
                register = self.by_field[stored.event.field]
                if watch:
                    watch(import_id, stored.event, register)
                register.apply(stored.event, import_id)
            self.stations.join_names(import_id)
        self._tighten()

    def _tighten(self) -> None:
        for register in self.by_field.values():
            register.tighten()


def _may_change_register(cursor: Cursor) -> bool:
    """Whether an import's id events, in the table `events`, may change the register of ids.

    Most imports only repeat ids and names that are stored already.
    """
    stored_names = """SELECT station AS spelling, coalesce(name, '') AS new FROM fleet_stations
        WHERE station IN (SELECT id FROM stints WHERE field = 'station' GROUP BY id HAVING count(*) = 1)"""
    query = f"""FROM events WHERE action NOT IN ('mention', 'describe')
        UNION ALL FROM events ANTI JOIN (FROM stints WHERE spelling = id) USING (field, spelling)
        UNION ALL FROM events ANTI JOIN ({stored_names}) USING (spelling, new) WHERE new NOTNULL LIMIT 1"""
    return has_rows(cursor, query)


def _refuse_shared_names(stations: StationRegister, events: Iterable[Event]) -> None:
    """Refuses rows under a name that was joined to one station, once a second station has that name too."""
    for event in events:
        is_mention = event.field == "station" and event.action == "mention"
        if is_mention and (rivals := stations.rivals_for(event.spelling)):
            raise FleetError(notice("name_ambiguous", text=event.spelling, stations=rivals))


def record_events(cursor: Cursor, import_id: int, events: Sequence[Event]) -> RecordedEvents:
    """Stores an import's mentions, renames and removals of ids, and applies them to the id register."""
    if not events:
        return RecordedEvents(_NO_ID_CHANGES, {})
    numbered = ((position, *event) for position, event in enumerate(events))
    cursor.register("events", _as_table(numbered, ("position", *Event._fields)))
    # The registers are replayed before these events are stored, so that they are applied only below.
    registers = _ReplayedRegisters(cursor) if _may_change_register(cursor) else None
    cursor.execute(
        "INSERT INTO id_events BY NAME SELECT ? AS import_id, *, false AS loose FROM events", [import_id]
    )
    if registers is None:
        return RecordedEvents(_NO_ID_CHANGES, {})

    notices = {}
    for event in events:
        register = registers.by_field[event.field]
        if event_notice := register.notice_of(event):
            notices[event] = event_notice
        register.apply(event, import_id)
    name_notices = registers.stations.join_names(import_id)
    _refuse_shared_names(registers.stations, events)
    id_changes = _save_registers(cursor, registers.by_field)
    asks_for_change = any(event.action in ("renumber", "rename", "remove") for event in events)
    if not (id_changes.new_ids or asks_for_change):  # new spellings alone move no stored row
        id_changes = _NO_ID_CHANGES
    return RecordedEvents(id_changes, notices, name_notices)


def watch_replay(cursor: Cursor, watch: Callable[[int, Event, Register], None]) -> None:
    """Shows `watch` each stored event about an id, with its import's number and the register that it met."""
    _ReplayedRegisters(cursor, watch)


def replay(cursor: Cursor) -> IdChanges:
    """Rebuilds the register of station and meter ids from the stored history of mentions and renames.

    It returns the ids that this changed.
    """
    return _save_registers(cursor, _ReplayedRegisters(cursor).by_field)
