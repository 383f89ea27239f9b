"""From a sheet to its tables, in two steps: reshape it into plain ones, and read each."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath

from lbo_core.ingest.aneel import tariffs
from lbo_core.ingest.cells.forecast_labels import is_forecast, mentions_actual, names_forecast_sheet
from lbo_core.ingest.columns.layout import Remembered
from lbo_core.ingest.rows.wall_clock import zone_named
from lbo_core.ingest.shapes.blocks import blocks_of
from lbo_core.ingest.shapes.grid import MOST_ROWS_RESHAPED, Line, Plain, lines_of, plain_of, with_column
from lbo_core.ingest.shapes.months_across import months_row, unpivoted
from lbo_core.ingest.shapes.titles import constant_in, is_month_name, month_in, titles_of, year_in
from lbo_core.ingest.source import HEAD_ROWS, Options, Sheet
from lbo_core.ingest.tables.bills_and_volumes import with_other_kind
from lbo_core.ingest.tables.from_plain import read_table
from lbo_core.ingest.tables.table import Table
from lbo_core.model.kinds import REGISTERS, TARIFFS
from lbo_core.model.notice import FleetError, notice


def _without_summaries(parts: Sequence[tuple[Sequence[Line], Table]]) -> list[Table]:
    """Beside good tables, one that lacks the dates of its kind sums them up."""
    summaries = [
        lines for lines, table in parts if [error.code for error in table.errors] == ["columns_absent"]
    ]
    kept = [table for lines, table in parts if not any(lines is each for each in summaries)]
    if not summaries or all(table.errors for table in kept):
        return [table for _, table in parts]
    rows = [str(line.number) for lines in summaries for line in lines if any(line.cells)]
    left_out = notice("rows_outside_table", count=len(rows), rows=tuple(rows[:20]))
    return [replace(kept[0], notices=(*kept[0].notices, left_out)), *kept[1:]]


@dataclass(frozen=True)
class _Reading:
    file: str
    sheet: Sheet
    options: Options
    memory: Mapping[str, Remembered]
    named_by_sheet: bool

    @property
    def names(self) -> list[str]:
        return [self.sheet.name or "", PurePath(self.file).stem.replace("_", " ")]

    def _read(self, plain: Plain) -> Table:
        named = self.named_by_sheet and not is_month_name(self.sheet.name or "")
        table = read_table(self.file, plain, self.options, self.memory, named)
        if (
            (layout := table.layout)
            and layout.fields & REGISTERS.keys()
            and "meter_constant" not in layout.fields
            and (constant := constant_in(titles_of(plain.sheet.head[: layout.first_row - 1])))
        ):
            plain = with_column(plain, layout.first_row, len(layout.headers), "meter_constant", constant)
            return read_table(self.file, plain, self.options, self.memory, named)
        return table

    def dated(self, plain: Plain) -> Table:
        """Rows that lack their month or year take the one in a title, or in the sheet's name."""
        table = self._read(plain)
        absent = [error.values["absent"] for error in table.errors if error.code == "columns_absent"]
        if not (absent and (layout := table.layout) and layout.kind and layout.kind.by_period):
            return table
        titles = titles_of(plain.sheet.head[: layout.first_row - 1])
        if absent[0] == ("year",):
            header, value = "year", year_in([*titles, *self.names])
        else:
            months = (month_in(text, [*titles, *self.names]) for text in (self.names[0], *titles))
            header, value = "month", next(filter(None, months), None)
        if value is None:
            return table
        plain = with_column(plain, layout.first_row, len(layout.headers), header, value)
        return self._read(replace(plain, notices=(*plain.notices, notice("dated_by_title", text=value))))

    def _forecast_label(self, table: Table, plain: Plain) -> str | None:
        """The name or the title that calls a table of periods a forecast, unless the user asked for it."""
        layout = table.layout
        if self.options.kind or self.options.sheets or not (layout and layout.kind and layout.kind.by_period):
            return None
        titles = titles_of(plain.sheet.head[: layout.first_row - 1])
        labels = [self.sheet.name or "", *(part for title in titles for part in re.split(r" [-–|] ", title))]
        found = [*filter(names_forecast_sheet, labels[:1]), *filter(is_forecast, [*labels, *self.names])]
        label = next(iter(found), None)
        cells = (cell for row in plain.sheet.head for cell in row)  # a budget may have what was spent too
        return None if label and any(map(mentions_actual, [*labels, *cells])) else label

    def of_each_kind(self, plain: Plain) -> list[Table]:
        tables = with_other_kind(plain, lambda own: replace(self, options=own).dated(plain), self.options)
        if label := self._forecast_label(tables[0], plain):
            left_out = notice("forecast_table", text=label)
            return [Table(self.file, self.sheet.name, layout=tables[0].layout, notices=(left_out,))]
        return tables

    def block(self, lines: Sequence[Line]) -> list[Table]:
        at = months_row([line.cells for line in lines[:HEAD_ROWS]])
        if at is None:
            return self.of_each_kind(plain_of(lines, self.sheet))
        rows = unpivoted(lines, at, self.names)
        return self.of_each_kind(plain_of(rows, self.sheet, notice("months_across")))

    def tables(self) -> list[Table]:
        """Most sheets are plain. The first rows, or rows that would not read, show one that is not."""
        head = self.sheet.head
        width = max(map(len, head), default=0)
        first = [Line(n, [*row, *[""] * (width - len(row))]) for n, row in enumerate(head, 1)]
        as_one: list[Table] = []
        if months_row(head) is None and len(blocks_of(first)) < 2:
            as_one = self.of_each_kind(Plain(self.sheet))
            whole = as_one[0]
            odd_rows = whole.bad_rows or any(each.code == "rows_outside_table" for each in whole.notices)
            if (
                not odd_rows
                or len(head) < HEAD_ROWS
                or 2 * (whole.rows + whole.bad_rows) > MOST_ROWS_RESHAPED
            ):
                return as_one
        blocks = blocks_of(lines_of(self.sheet))
        if len(blocks) < 2:
            return as_one or self.block(blocks[0])
        return _without_summaries(
            [
                (lines, replace(table, part=n))
                for n, lines in enumerate(blocks, 1)
                for table in self.block(lines)
            ]
        )


def _aneel_tariffs(table: Table, sheet: Sheet, header_row: int, at: dict[str, int]) -> Table:
    table = replace(table, form=f"ANEEL, {table.form}", preset=TARIFFS.name)
    try:
        records, notices = tariffs.read_tariffs(sheet, header_row, at)
    except FleetError as error:
        return replace(table, errors=error.notices)
    # A price that ANEEL does not give must not clear one that the user gave.
    given = tuple(name for name in TARIFFS.names if records[name].null_count < len(records))
    return replace(table, records=records, supplied=given, rows=len(records), notices=tuple(notices))


def tables_of(
    file: str, sheet: Sheet, options: Options, memory: Mapping[str, Remembered], named_by_sheet: bool
) -> list[Table]:
    table = Table(file, sheet.name, form=sheet.form, separator=sheet.separator)
    try:
        zone_named(options.timezone)
        if options.kind in (None, TARIFFS.name) and (found := tariffs.find_header(sheet.head)):
            return [_aneel_tariffs(table, sheet, *found)]
        return _Reading(file, sheet, options, memory, named_by_sheet).tables()
    except FleetError as error:
        return [replace(table, errors=error.notices)]
