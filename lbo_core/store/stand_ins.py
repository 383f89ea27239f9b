"""Sets what a sheet of bills and volumes implies against what the fleet and the other files state."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import pyarrow as pa
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.ingest.cells.spellings import plain_id
from lbo_core.ingest.tables.table import Table
from lbo_core.model.kinds import KINDS, STATIONS
from lbo_core.model.notice import notice
from lbo_core.store.current import known_ids, station_units
from lbo_core.store.ledger.ids import todays_ids

_MOST_NAMED = 8


def _counterparts(cursor: Cursor, tables: Sequence[Table], field: str) -> dict[str, set[str]]:
    """The units of each station, by plain id or name; or, if `field` is station, each unit's stations."""
    units, names = station_units(cursor), known_ids(cursor, STATIONS)
    for table in tables:
        if table.kind == STATIONS.name and table.records and not table.stand_in:
            rows = table.records.to_pylist()
            units |= {row["station"]: row["consumer_unit"] for row in rows if row["consumer_unit"]}
            names |= {row["station"]: row["name"] for row in rows if row["name"]}
    found: dict[str, dict[str, str]] = defaultdict(dict)  # one spelling of each
    for station, unit in units.items():
        if field == "station":
            found[plain_id("consumer_unit", unit)][plain_id("station", station)] = station
            continue
        for text in (station, names.get(station) or station):
            found[plain_id("station", text)][plain_id("consumer_unit", unit)] = unit
    return {key: set(ids.values()) for key, ids in found.items()}


def _without(table: Table, ids: set[str], code: str) -> Table:
    """The table without the rows of these stations or units, and with a notice of that."""
    assert table.records is not None
    kept = table.records.filter(
        pa.array([key not in ids for key in table.records.column(0).to_pylist()], pa.bool_())
    )
    said = notice(code, kind=table.kind, ids=tuple(sorted(ids))[:_MOST_NAMED])
    notices = table.notices if table.kind == STATIONS.name else (*table.notices, said)
    return replace(table, records=kept, rows=len(kept), notices=notices)


def _with_own_ids(cursor: Cursor, table: Table, field: str, known: Mapping[str, set[str]]) -> Table:
    """Each stand-in gives way to the one id that it is linked to. With none, it becomes an id itself."""
    assert table.records is not None
    stood_for = "station" if field == "consumer_unit" else "consumer_unit"
    todays = todays_ids(cursor, stood_for, set(table.records[field].to_pylist()))
    linked = {text: known.get(plain_id(stood_for, key), set()) for text, key in todays.items()}
    if shared := {text for text, ids in linked.items() if len(ids) > 1}:
        table = _without(table, shared, "owner_unclear")
    records = table.records
    assert records is not None
    if table.kind == STATIONS.name:  # a link that is known needs no second telling
        return _without(table, {text for text, ids in linked.items() if ids}, "owner_unclear")
    own = pa.array([min(linked[text], default=text) for text in records[field].to_pylist()], pa.string())
    table = replace(table, records=records.set_column(records.schema.get_field_index(field), field, own))
    if new := tuple(sorted(text for text, ids in linked.items() if not ids)):
        code = "station_as_unit" if field == "consumer_unit" else "unit_as_station"
        table = replace(table, notices=(*table.notices, notice(code, ids=new[:_MOST_NAMED])))
    return table


def _given_way(table: Table, tables: Sequence[Table]) -> Table:
    """Without the stations or units whose figures a file of that very kind gives in the same import."""
    assert table.records is not None
    kind, is_link = KINDS[table.kind or ""], table.kind == STATIONS.name
    field, stated = kind.key[0], set()
    main = ("consumer_unit",) if is_link else kind.core

    def places(records: pa.Table) -> list[tuple[str, str]]:
        months = [""] * len(records) if is_link else [f"{day:%Y%m}" for day in records["end"].to_pylist()]
        return [
            (plain_id(field, key), month)
            for key, month in zip(records[field].to_pylist(), months, strict=True)
        ]

    for other in tables:
        if other.kind == table.kind and other.records and not other.is_by_the_way:
            for name in main:
                stated.update(places(other.records.filter(other.records[name].is_valid())))
    is_new = [place not in stated for place in places(table.records)]
    if all(is_new):
        return table
    kept = table.records.filter(pa.array(is_new))
    said = () if is_link else (notice("said_by_another_file", kind=table.kind, count=is_new.count(False)),)
    return replace(table, records=kept, rows=len(kept), notices=(*table.notices, *said))


def settled(cursor: Cursor, tables: Sequence[Table]) -> tuple[Table, ...]:
    """The same tables, with real ids for their stand-ins, and without what other files say outright."""
    fields = {table.stand_in for table in tables if table.stand_in}
    known = {field: _counterparts(cursor, tables, field) for field in fields}
    named = [
        _with_own_ids(cursor, table, table.stand_in, known[table.stand_in])
        if table.stand_in and table.records
        else table
        for table in tables
    ]
    return tuple(
        _given_way(table, named) if table.is_by_the_way and table.records else table for table in named
    )
