"""From a file to its checked tables. A fault is recorded on the table, so that a preview can show it."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.csv

from lbo_core.ingest import aneel
from lbo_core.ingest.headers import header_unit
from lbo_core.ingest.kinds import KINDS, MEASUREMENTS, TARIFFS
from lbo_core.ingest.layout import Layout, Remembered, absent_columns, find_layout, is_data
from lbo_core.ingest.reader import BadCell, Reader
from lbo_core.ingest.readings import Series, read_series
from lbo_core.ingest.records import read_records
from lbo_core.ingest.source import Options, Sheet
from lbo_core.ingest.surroundings import leave_out_surroundings
from lbo_core.ingest.wall_clock import zone_named
from lbo_core.ingest.words import is_unit, tidy, unit_factor, units_like, words
from lbo_core.model.notice import FleetError, Notice, notice

PREVIEW_ROWS = 5
_LONG_TABLE_ROWS = 20_000


@dataclass(frozen=True)
class Table:
    file: str
    sheet: str | None = None
    form: str = ""
    separator: str = ""
    layout: Layout | None = None
    preset: str | None = None  # the kind, for a known layout that needs no mapping
    preview: tuple[tuple[str, ...], ...] = ()
    records: pa.Table | None = None  # in the kind's columns, and `file_row`
    supplied: tuple[str, ...] = ()  # the columns of `records` that the file has
    series: list[Series] = field(default_factory=list)
    signal_names: tuple[str, ...] = ()
    rows: int = 0  # good ones
    bad_rows: int = 0
    bad_cells: tuple[BadCell, ...] = ()
    errors: tuple[Notice, ...] = ()  # any of these stops the import
    notices: tuple[Notice, ...] = ()

    @property
    def title(self) -> str:
        return f"{self.file} [{self.sheet}]" if self.sheet else self.file

    @property
    def mappable(self) -> tuple[str, ...]:
        """What a mapping can name: the headers, and a long log's signals."""
        return tuple(filter(None, self.layout.headers if self.layout else ())) + self.signal_names

    @property
    def kind(self) -> str | None:
        return self.layout.kind.name if self.layout and self.layout.kind else self.preset

    @cached_property
    def digest(self) -> str:
        """A hash of what it says, whatever its file's name, form or order of rows."""
        digest = hashlib.sha256(f"{self.kind}".encode())
        if self.records is not None:
            order = [(name, "ascending") for name in KINDS[self.kind or ""].identity]
            text = pa.BufferOutputStream()
            pyarrow.csv.write_csv(self.records.sort_by(order).select(self.supplied), text)
            digest.update(text.getvalue())
        for series in sorted(self.series, key=lambda series: series.key):
            digest.update(repr((series.key, len(series.time))).encode())
            time = series.time.astype("datetime64[us]", copy=False).view(np.int64)
            for values in (time, series.value, np.packbits(series.second_pass)):
                digest.update(np.ascontiguousarray(values).data)
        return digest.hexdigest()


def _header_faults(layout: Layout) -> list[Notice]:
    if layout.problems or layout.kind is None:
        return list(layout.problems)
    faults = []
    seen: dict[tuple[str, str], str] = {}
    for i, target in layout.targets.items():
        header, own_unit = layout.headers[i], layout.kind.readable[target.field].unit
        if not target.sure:
            units = units_like(own_unit) if own_unit else ()
            stated = header_unit(header)
            example = str(
                replace(target, unit=stated if stated and unit_factor(stated, own_unit) else own_unit)
            )
            if target.unit and words(target.unit) and not is_unit(target.unit):
                faults.append(
                    notice(
                        "remark_unknown", column=header, text=target.unit, field=target.field, example=example
                    )
                )
            else:
                faults.append(notice("unit_unknown", column=header, units=units, example=example))
        elif other := seen.get((target.field, target.pump)):
            faults.append(notice("columns_clash", columns=(other, header), field=target.field))
        seen[target.field, target.pump] = header
    if absent := absent_columns(layout.kind, {target.field for target in layout.targets.values()}):
        faults.append(notice("columns_absent", kind=layout.kind.name, absent=absent))
    return faults


def _owner(layout: Layout, options: Options, sheet_name: str | None) -> str | None:
    """Whose rows these are, when no column says."""
    name = layout.owner_field
    if name is None:
        return None
    owner = " ".join(
        tidy((options.unit if name == "consumer_unit" else options.station) or sheet_name or "").split()
    )
    if not owner:
        raise FleetError(notice("unit_needed" if name == "consumer_unit" else "station_needed"))
    return owner


def _read_rows(table: Table, sheet: Sheet, layout: Layout, options: Options, named_by_sheet: bool) -> Table:
    kind = layout.kind
    assert kind
    owner = _owner(layout, options, sheet.name if named_by_sheet else None)
    repetitive = [i for i, t in layout.targets.items() if kind.readable[t.field].type in ("id", "boolean")]
    body = sheet.read_body(layout.first_row, len(layout.headers), list(layout.targets), repetitive)
    reader = Reader(kind, layout, body, options)
    if reader.size > _LONG_TABLE_ROWS:
        reader.parse_ahead()
    leave_out_surroundings(reader)
    if not reader.inside.any():
        if list(layout.headers) == kind.names:  # the export of a kind with nothing stored
            return replace(table, notices=(notice("no_rows"),))
        raise FleetError(notice("no_rows"))
    # An unquoted separator shifts the cells after it, which may then look fine in the wrong columns.
    for row, extra in body.overflow.items():
        reader.reject(np.array([row]), max(layout.targets), notice("expected_fewer_cells", extra=extra[:40]))
    reader.inside &= ~reader.bad
    if kind is MEASUREMENTS:
        named = (
            ()
            if (i := reader.at("signal")) is None
            else tuple(filter(None, map(tidy, reader.distinct(i).texts)))
        )
        table = replace(table, series=read_series(reader, owner), signal_names=named)
    else:
        records, supplied = read_records(reader, owner)
        table = replace(table, records=records, supplied=supplied)
    if ignored := tuple(h for i, h in enumerate(layout.headers) if h and i not in layout.targets):
        reader.notices.append(notice("columns_ignored", count=len(ignored), columns=ignored[:30]))
    above = [
        str(n)
        for n, row in enumerate(sheet.head[: layout.first_row], 1)
        if sum(map(bool, row)) > 2 and is_data(row)
    ]
    if above:  # perhaps another table
        reader.notices.append(notice("rows_outside_table", count=len(above), rows=tuple(above[:20])))
    if layout.chosen != layout.given:
        reader.notices.append(notice("mapping_remembered"))
    return replace(
        table,
        rows=int(reader.good.sum()),
        bad_rows=int(reader.bad.sum()),
        bad_cells=tuple(sorted(reader.bad_cells, key=lambda cell: cell.row)),
        notices=tuple(reader.notices),
    )


def read_sheet(
    file: str, sheet: Sheet, options: Options, memory: Mapping[str, Remembered], named_by_sheet: bool = False
) -> Table:
    table = Table(file, sheet.name, sheet.form, sheet.separator)
    try:
        zone_named(options.timezone)
        if options.kind in (None, TARIFFS.name) and (found := aneel.find_header(sheet.head)):
            table = replace(table, form=f"ANEEL, {table.form}", preset=TARIFFS.name)
            records, notices = aneel.read_tariffs(sheet, *found)
            return replace(
                table,
                records=records,
                supplied=tuple(TARIFFS.names),
                rows=len(records),
                notices=tuple(notices),
            )
        layout = find_layout(sheet.head, options, memory)
        below = [row for row in sheet.head[layout.first_row :] if any(row)][:PREVIEW_ROWS]
        table = replace(table, layout=layout, preview=tuple(tuple(map(tidy, row)) for row in below))
        if faults := _header_faults(layout):
            raise FleetError(*faults)
        return _read_rows(table, sheet, layout, options, named_by_sheet)
    except FleetError as error:
        return replace(table, errors=error.notices)


def tables_of(
    file: str, sheet: Sheet, options: Options, memory: Mapping[str, Remembered], named_by_sheet: bool
) -> list[Table]:
    return [read_sheet(file, sheet, options, memory, named_by_sheet)]
