"""Reads one plain table: its header, whose rows they are, and then the rows."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from lbo_core.ingest.cells.forecast_labels import mentions_forecast
from lbo_core.ingest.cells.words import is_unit, tidy, unit_factor, units_like, words
from lbo_core.ingest.columns.contents import contents_of
from lbo_core.ingest.columns.headers import Target, header_unit
from lbo_core.ingest.columns.layout import Layout, Remembered, absent_columns, find_layout, is_data
from lbo_core.ingest.rows.logs import read_series
from lbo_core.ingest.rows.records import read_records
from lbo_core.ingest.rows.row_reader import Reader
from lbo_core.ingest.rows.surroundings import leave_out_forecasts, leave_out_surroundings
from lbo_core.ingest.shapes.grid import Plain
from lbo_core.ingest.shapes.titles import owner_in, titles_of, unit_in
from lbo_core.ingest.source import Options, Sheet
from lbo_core.ingest.tables.station_names import with_names_for_codes
from lbo_core.ingest.tables.table import Table
from lbo_core.model.kinds import MEASUREMENTS
from lbo_core.model.notice import FleetError, Notice, notice

_PREVIEW_ROWS = 5
_LONG_TABLE_ROWS = 20_000


def _unsure(header: str, target: Target, own_unit: str | None) -> Notice:
    """Its hint has a unit in it only if the header states one that fits: any other would be a guess."""
    stated, units = header_unit(header), units_like(own_unit) if own_unit else ()
    fits = bool(stated and unit_factor(stated, own_unit))
    example = str(replace(target, unit=stated if fits else own_unit and "UNIT"))
    if target.unit and words(target.unit) and not is_unit(target.unit):
        code = "remark_unknown" if fits or not own_unit else "remark_or_unit_unknown"
        return notice(code, column=header, text=target.unit, field=target.field, units=units, example=example)
    if target.unit and is_unit(target.unit):
        return notice("unit_of_another", column=header, text=target.unit, field=target.field, units=units)
    return notice("unit_unknown", column=header, units=units, example=example)


def _header_faults(layout: Layout) -> list[Notice]:
    if layout.problems or layout.kind is None:
        return list(layout.problems)
    faults = []
    seen: dict[tuple[str, str], str] = {}
    for i, target in layout.targets.items():
        header, column = layout.headers[i], layout.kind.readable[target.field]
        if not target.sure:
            faults.append(_unsure(header, target, column.unit))
        elif (other := seen.get((target.field, target.pump))) and not column.repeats:
            faults.append(notice("columns_clash", columns=(other, header), field=target.field))
        seen[target.field, target.pump] = header
    if absent := absent_columns(layout.kind, layout.fields):
        faults.append(notice("columns_absent", kind=layout.kind.name, absent=absent))
    return faults


def _with_titles_units(layout: Layout, sheet: Sheet) -> Layout:
    """An amount whose header has no unit takes the one in a title, a footnote or the sheet's name."""
    lone = [row for row in sheet.head[layout.first_row :] if sum(map(bool, row)) == 1]
    texts = [*titles_of([*lone, *sheet.head[: layout.first_row - 1]]), sheet.name or ""]
    targets = dict(layout.targets)
    for i, target in layout.targets.items():
        column = layout.kind.readable[target.field] if layout.kind else None
        is_open = target.sure and not (target.unit or layout.is_mapped(i))
        if column and column.unit and column.adds_up and is_open:
            targets[i] = replace(target, unit=unit_in(texts, column.unit))
    return replace(layout, targets=targets)


def _owner(sheet: Sheet, layout: Layout, options: Options, named_by_sheet: bool) -> str | None:
    """Whose rows these are, when no column says: as the user says, or a title, or the sheet's name."""
    name = layout.owner_field
    if name is None or layout.kind is None:
        return None
    given = options.unit if name == "consumer_unit" else options.station
    said = (
        given
        or owner_in(sheet.head[: layout.first_row - 1], layout.kind)
        or (sheet.name if named_by_sheet else "")
    )
    if not (owner := " ".join(tidy(said or "").split())):
        raise FleetError(notice("unit_needed" if name == "consumer_unit" else "station_needed"))
    return owner


def _left_unused(table: Table, sheet: Sheet, reader: Reader) -> list[Notice]:
    """Refuses a table that gave no value at all."""
    layout, kind = reader.layout, reader.kind
    unused = [
        i for i, h in enumerate(layout.headers) if h and i not in {*layout.targets, *layout.beside.columns}
    ]
    forecasts = tuple(
        layout.headers[i] for i in unused if kind.by_period and mentions_forecast(layout.headers[i])
    )
    unused = [i for i in unused if layout.headers[i] not in forecasts]
    columns = contents_of(layout.headers, sheet.head[layout.first_row :])
    numbers = tuple(
        layout.headers[i]
        for i in unused
        if columns[i].numbers and layout.headers[i].casefold() not in layout.chosen
    )
    values = set(table.supplied) - set(kind.identity)
    is_empty = (
        not table.series if table.records is None else not len(table.records) or (numbers and not values)
    )
    if is_empty and not reader.bad.any():
        raise FleetError(
            notice("nothing_read"), *([notice("numbers_unused", columns=numbers[:30])] if numbers else [])
        )
    found = [notice("forecast_columns", columns=forecasts[:30])] if forecasts else []
    if numbers and kind.core and not values & set(kind.core):
        found.append(notice("main_quantity_lacking", columns=numbers[:30], field=kind.core[0]))
    if unused:
        found.append(
            notice(
                "columns_ignored", count=len(unused), columns=tuple(layout.headers[i] for i in unused[:30])
            )
        )
    return found


def _read_rows(table: Table, plain: Plain, layout: Layout, options: Options, named_by_sheet: bool) -> Table:
    kind, sheet = layout.kind, plain.sheet
    assert kind
    owner = _owner(sheet, layout, options, named_by_sheet)
    beside = sorted(layout.beside.columns)
    repetitive = [i for i, t in layout.targets.items() if kind.readable[t.field].type in ("id", "boolean")]
    body = sheet.read_body(
        layout.first_row, len(layout.headers), [*layout.targets, *beside], repetitive + beside
    )
    reader = Reader(kind, layout, body, options, plain.file_rows)
    if reader.size > _LONG_TABLE_ROWS:
        reader.parse_ahead()
    if kind.by_period:
        leave_out_forecasts(reader, sheet)
    if not reader.inside.any() and reader.notices:
        return replace(table, notices=tuple(reader.notices))
    leave_out_surroundings(reader, sheet)
    if not reader.inside.any():
        if list(layout.headers) == kind.names:  # the export of a kind with nothing stored
            return replace(table, notices=(notice("no_rows"),))
        raise FleetError(notice("no_rows"))
    # An unquoted separator shifts the cells after it, which may then look fine in the wrong columns.
    for row, extra in body.overflow.items():
        reader.reject(np.array([row]), reader.last_column, notice("expected_fewer_cells", extra=extra[:40]))
    reader.inside &= ~reader.bad
    reader.reject_marked(typed=not sheet.separator and sheet.form != "Parquet")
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
        if kind.by_period:
            table = replace(table, decimal_mark=reader.file_mark)
    reader.notices += _left_unused(table, sheet, reader)
    above = [
        str(n + 1 if plain.file_rows is None else plain.file_rows[n])
        for n, row in enumerate(sheet.head[: layout.first_row])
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
        bad_cells=tuple(sorted(reader.bad_cells.values(), key=lambda cell: cell.row)),
        notices=(*plain.notices, *reader.notices),
    )


def read_table(
    file: str, plain: Plain, options: Options, memory: Mapping[str, Remembered], named_by_sheet: bool = False
) -> Table:
    sheet = plain.sheet
    table = Table(file, sheet.name, form=sheet.form, separator=sheet.separator)
    try:
        layout = _with_titles_units(find_layout(sheet.head, options, memory), sheet)
        layout = with_names_for_codes(layout, sheet, owner_is_given=bool(options.station) or named_by_sheet)
        below = [row for row in sheet.head[layout.first_row :] if any(row)][:_PREVIEW_ROWS]
        table = replace(table, layout=layout, preview=tuple(tuple(map(tidy, row)) for row in below))
        if faults := _header_faults(layout):
            raise FleetError(*faults)
        return _read_rows(table, plain, layout, options, named_by_sheet)
    except FleetError as error:
        return replace(table, errors=error.notices)
