"""Holds a sheet as lines of text that keep their row numbers, and makes plain tables from such lines."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lbo_core.ingest.cells.typed_values import cell_text
from lbo_core.ingest.source import Body, Sheet, sheet_of_rows, text_cells
from lbo_core.model.notice import FleetError, Notice, notice
from lbo_core.model.units import Ints

MOST_ROWS_RESHAPED = 100_000
_WIDER = 50  # columns that a table further down may have more than the first


class Line(NamedTuple):
    """One row of a sheet as text, with its number in the file."""

    number: int  # as a spreadsheet shows it
    cells: list[str]


@dataclass(frozen=True)
class Plain:
    """A sheet with one table on it: one header, and a row for each record."""

    sheet: Sheet
    file_rows: Ints | None = None  # each row's number in the file, if they are not simply in order
    notices: tuple[Notice, ...] = ()


def padded(cells: Sequence[str], width: int) -> list[str]:
    """A row's cells, followed by as many blank ones as make up this width."""
    return [*cells, *[""] * (width - len(cells))]


def first_lines_of(sheet: Sheet) -> list[Line]:
    """A sheet's first rows, which are already in memory, as lines of equal length."""
    width = max(map(len, sheet.head), default=0)
    return [Line(number, padded(row, width)) for number, row in enumerate(sheet.head, 1)]


def lines_of(sheet: Sheet) -> list[Line]:
    """Reads all of a sheet's rows as lines of text. A sheet that is too long to reshape is refused."""
    width = max(map(len, sheet.head), default=0)
    body = sheet.read_body(0, width, range(width), ())
    if len(body.columns[0]) > MOST_ROWS_RESHAPED:
        raise FleetError(notice("too_long_to_reshape", limit=MOST_ROWS_RESHAPED))
    if body.overflow:
        body = sheet.read_body(0, width + _WIDER, range(width + _WIDER), ())
    columns = [list(map(cell_text, cells.to_pylist())) for cells in body.columns.values()]
    return [Line(number, list(cells)) for number, cells in enumerate(zip(*columns, strict=True), 1)]


def plain_of(lines: Sequence[Line], like: Sheet, *notices: Notice) -> Plain:
    """Wraps some of a sheet's rows as a table of their own, which keeps their original row numbers.

    It has the name and the format of the sheet that it is `like`.
    """
    rows = sheet_of_rows([line.cells for line in lines])
    sheet = replace(like, head=rows.head, read_body=rows.read_body)
    return Plain(sheet, np.array([line.number for line in lines]), notices)


def with_column(plain: Plain, first_row: int, width: int, header: str, value: str) -> Plain:
    """Adds a column that has one value in every filled row. `first_row` is the first row below the header."""
    sheet = plain.sheet

    def read_body(skip: int, _width: int, wanted: Sequence[int], repetitive: Sequence[int]) -> Body:
        body = sheet.read_body(skip, width, [index for index in wanted if index < width] or [0], repetitive)
        filled = np.any([cells.is_valid().to_numpy() for cells in body.columns.values()], axis=0)
        added = text_cells([value if is_filled else "" for is_filled in filled])
        return Body({index: body.columns.get(index, added) for index in wanted}, body.overflow)

    def added_cell(row_index: int, row: Sequence[str]) -> str:
        if row_index == first_row - 1:
            return header
        return value if row_index >= first_row and any(row) else ""

    head = [[*padded(row[:width], width), added_cell(index, row)] for index, row in enumerate(sheet.head)]
    return replace(plain, sheet=replace(sheet, head=head, read_body=read_body))
