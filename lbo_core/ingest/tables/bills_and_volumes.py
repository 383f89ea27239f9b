"""A table with both invoices and volumes, or with only the station of a bill or the unit of a volume."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from lbo_core.ingest.cells.spellings import plain_id
from lbo_core.ingest.cells.words import tidy, words
from lbo_core.ingest.columns.headers import IGNORE, guess, header_unit
from lbo_core.ingest.columns.layout import Layout, header_key
from lbo_core.ingest.rows.records import arrow_schema, with_file_rows
from lbo_core.ingest.rows.row_reader import Reader
from lbo_core.ingest.shapes.grid import Plain
from lbo_core.ingest.source import Options
from lbo_core.ingest.tables.table import Table
from lbo_core.model.kinds import INVOICES, KINDS, MEASUREMENTS, PRODUCTION, STATIONS, Kind
from lbo_core.model.notice import Notice, notice

Read: TypeAlias = Callable[[Options], Table]

_OTHER = {INVOICES.name: PRODUCTION, PRODUCTION.name: INVOICES}
_AMOUNTS = {
    INVOICES.name: INVOICES.core,
    PRODUCTION.name: ("volume_m3", "daily_volume_m3", "water_meter_m3"),
}
# "Consumo" beside volumes may be of water, and "Produção" beside bills a solar plant's.
_PLAIN_WORDS = re.compile(r"\b(volume|m3|hidrometro|macromedidor|energia|energy|kwh|ponta|peak)\b")
_NO_OWNER = {"unit_needed", "station_needed"}


def _owners(table: Table) -> list[str]:
    """The station or the unit of each good row."""
    return table.records[KINDS[table.kind or ""].key[0]].to_pylist() if table.records else []


def _field_of(mapped: str) -> str:
    return re.split(r"[(:]", mapped)[0].strip()


def _meaning(kind: Kind, header: str, options: Options) -> str | None:
    mapping = {header_key(key): text for key, text in options.mapping.items()}
    if mapped := mapping.get(header_key(header)):
        return _field_of(mapped)
    target = guess(kind.name, header)
    return target.field if target else None


def _has_amounts(kind: Kind, layout: Layout, options: Options) -> bool:
    """Whether a column that the layout does not use plainly holds this kind's main quantity."""
    mapped = set(map(header_key, options.mapping))
    return any(
        _meaning(kind, header, options) in _AMOUNTS[kind.name]
        and (header_key(header) in mapped or header_unit(header) or _PLAIN_WORDS.search(words(header)))
        for i, header in enumerate(layout.headers)
        if i not in layout.targets
    )


def _as_kind(kind: Kind, options: Options) -> Options:
    """The options for one of the two kinds: what is mapped to the other's fields is left out."""
    foreign = _OTHER[kind.name].readable.keys() - kind.readable.keys()
    mapping = {key: IGNORE if _field_of(text) in foreign else text for key, text in options.mapping.items()}
    return replace(options, kind=kind.name, mapping=mapping)


def _with_stand_in(table: Table, plain: Plain, read: Read, options: Options) -> Table:
    """Bills that name only their station, or volumes only their unit, take that id for their own."""
    layout, kind = table.layout, KINDS[table.kind or ""]
    if layout is None or not layout.owner_field:
        return table
    other = _OTHER[kind.name]
    named = (i for i, header in enumerate(layout.headers) if _meaning(other, header, options) == other.owner)
    if (i := next(named, None)) is None:
        return table
    ids = {tidy(row[i]) for row in plain.sheet.head[layout.first_row :] if i < len(row)} - {""}
    by_sheet = set(_owners(table)) == {table.sheet}
    is_given = options.unit if kind is INVOICES else options.station
    if _NO_OWNER.isdisjoint(error.code for error in table.errors) and (
        is_given or not by_sheet or len(ids) < 2
    ):
        return table
    own = _as_kind(kind, options)
    found = read(replace(own, mapping={**own.mapping, layout.headers[i]: kind.key[0]}))
    assert found.layout
    return replace(found, layout=replace(found.layout, given=layout.given), stand_in=kind.owner)


def _owners_by_row(table: Table, plain: Plain) -> NDArray[Any]:
    """Each row's station or unit, also where the row was left out; just one, if no column says."""
    layout = table.layout
    assert layout
    assert layout.kind
    name = layout.kind.key[0]
    if layout.owner_field:
        return np.array(_owners(table)[:1], object)
    i = next(i for i, target in layout.targets.items() if target.field == name)
    body = plain.sheet.read_body(layout.first_row, len(layout.headers), [i], [i])
    return Reader(layout.kind, layout, body, Options()).values(i)


def _links(tables: Sequence[Table], plain: Plain) -> Table:
    """A table of the stations that have one unit beside them. Of a lone table, each id is its own link."""
    by_kind = {table.kind: table for table in tables}
    volumes, bills = by_kind.get(PRODUCTION.name, tables[0]), by_kind.get(INVOICES.name, tables[0])
    stations, units = set(_owners(volumes)), set(_owners(bills))
    units_of: dict[str, dict[str, str]] = defaultdict(dict)  # each unit's first spelling, by its plain form
    for station, unit in np.broadcast(_owners_by_row(volumes, plain), _owners_by_row(bills, plain)):
        if station in stations and unit in units:
            units_of[station].setdefault(plain_id("consumer_unit", unit), unit)
    linked = {station: min(own.values()) for station, own in units_of.items() if len(own) == 1}
    rows = [{"station": station, "consumer_unit": unit} for station, unit in linked.items()]
    unlinked = tuple(key for key, own in units_of.items() if len(own) > 1)
    records = pa.Table.from_pylist(rows, arrow_schema(STATIONS))
    assert volumes.records
    file_rows = dict(zip(_owners(volumes), volumes.records["file_row"].to_pylist(), strict=True))
    return Table(
        volumes.file,
        volumes.sheet,
        preset=STATIONS.name,
        records=with_file_rows(records, [file_rows[row["station"]] for row in rows]),
        supplied=("station", "consumer_unit"),
        rows=len(rows),
        notices=(notice("stations_on_several_units", stations=unlinked[:8]),) if unlinked else (),
        stand_in=volumes.stand_in or bills.stand_in,
        is_by_the_way=True,
    )


def _unused_by_both(first: Table, second: Table) -> tuple[Notice, ...]:
    """The first table's notices, which no longer call the second's columns unused."""
    layouts = [table.layout for table in (first, second) if table.layout]
    used = {i for layout in layouts for i in (*layout.targets, *layout.beside.columns)}
    unused = tuple(header for i, header in enumerate(layouts[0].headers) if header and i not in used)
    said = [each for each in first.notices if each.code != "columns_ignored"]
    if unused:
        said.append(notice("columns_ignored", count=len(unused), columns=unused[:30]))
    return tuple(said)


def _together(first: Table, second: Table) -> list[Table]:
    """The second kind's faults are told, but do not stop a file that is good as the first."""
    if second.errors or not second.rows:
        reasons = second.errors or tuple(cell.problem for cell in second.bad_cells[:1])
        left_out = notice("other_kind_unread", kind=second.kind)
        return [replace(first, notices=(*first.notices, left_out, *reasons))]
    said = [each for each in second.notices if each.code != "columns_ignored" and each not in first.notices]
    for cell in second.bad_cells[:1]:
        where: dict[str, Any] = {"row": cell.row, "column": cell.column, "value": cell.value}
        said.append(notice("other_kind_bad_rows", count=second.bad_rows, said=cell.problem, **where))
    assert first.layout
    assert second.layout
    stand_in = second.stand_in
    if first.layout.owner_field and _owners(first)[:1] == _owners(second)[:1]:  # the sheet's name, for both
        stand_in = second.layout.owner_field
    return [
        replace(first, notices=_unused_by_both(first, second)),
        replace(
            second,
            layout=replace(second.layout, given={}),  # one mapping is remembered for a header
            notices=tuple(said),
            bad_rows=0,
            bad_cells=(),
            stand_in=stand_in,
            is_by_the_way=True,
        ),
    ]


def _first_kind(table: Table, read: Read, options: Options) -> Table:
    """A header that is half of each kind may tie, or lose to a third: then the one with amounts is tried."""
    layout, has_failed = table.layout, bool(table.errors or table.bad_rows)
    if layout is None or options.kind or table.kind in (*_OTHER, MEASUREMENTS.name) or not has_failed:
        return table
    unread = replace(layout, targets={})
    kinds = [kind for kind in (INVOICES, PRODUCTION) if _has_amounts(kind, unread, options)]
    is_tie = any(error.values.get("kinds") == tuple(_OTHER) for error in table.errors)
    if not (len(kinds) == len(_OTHER) or (is_tie and kinds)):
        return table
    found = read(_as_kind(kinds[0], options))
    if any(error.code == "columns_absent" for error in found.errors):
        return table
    # Half of the mapping is not remembered, as the next such file would lose its other half.
    return replace(found, layout=found.layout and replace(found.layout, given={}))


def _lacks_decimal_mark(table: Table) -> bool:
    return any(error.code == "ambiguous_number" for error in table.errors)


def with_other_kind(plain: Plain, read: Read, options: Options) -> list[Table]:
    """The table that `read` gives; then the bills beside its volumes, or the reverse, and their links."""
    first = _first_kind(read(options), read, options)
    if first.layout is None or first.kind not in _OTHER:
        return [first]
    options = replace(options, mapping={**first.layout.chosen, **options.mapping})
    other, layout = _OTHER[first.kind], first.layout
    first = _with_stand_in(first, plain, read, options)
    tables = [first]
    is_blank = [error.code for error in first.errors[:1]] == ["nothing_read"]
    may_have_other = is_blank or _lacks_decimal_mark(first) or not first.errors
    if not options.kind and may_have_other and _has_amounts(other, layout, options):
        second = _with_stand_in(read(_as_kind(other, options)), plain, read, options)
        mark = first.decimal_mark or second.decimal_mark
        if mark and (_lacks_decimal_mark(first) or _lacks_decimal_mark(second)):  # one sheet has one mark
            return with_other_kind(plain, read, replace(options, decimal=mark))
        if is_blank:
            tables = [second if second.rows else first]
        elif not first.errors and second.layout and second.layout.first_row == layout.first_row:
            tables = _together(first, second)
    if all(table.rows for table in tables) and (len(tables) > 1 or tables[0].stand_in):
        tables.append(_links(tables, plain))
    return tables
