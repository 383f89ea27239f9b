"""Rows of text that remember where in their sheet they were."""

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
    number: int  # as a spreadsheet shows it
    cells: list[str]


@dataclass(frozen=True)
class Plain:
    """A sheet with one table on it."""

    sheet: Sheet
    file_rows: Ints | None = None  # for each of its rows, if they are not simply in order
    notices: tuple[Notice, ...] = ()


def lines_of(sheet: Sheet) -> list[Line]:
    width = max(map(len, sheet.head), default=0)
    body = sheet.read_body(0, width, range(width), ())
    if len(body.columns[0]) > MOST_ROWS_RESHAPED:
        raise FleetError(notice("too_long_to_reshape", limit=MOST_ROWS_RESHAPED))
    if body.overflow:
        body = sheet.read_body(0, width + _WIDER, range(width + _WIDER), ())
    columns = [list(map(cell_text, cells.to_pylist())) for cells in body.columns.values()]
    return [Line(number, list(cells)) for number, cells in enumerate(zip(*columns, strict=True), 1)]


def plain_of(lines: Sequence[Line], like: Sheet, *notices: Notice) -> Plain:
    rows = sheet_of_rows([line.cells for line in lines])
    sheet = replace(like, head=rows.head, read_body=rows.read_body)
    return Plain(sheet, np.array([line.number for line in lines]), notices)


def with_column(plain: Plain, first_row: int, width: int, header: str, value: str) -> Plain:
    """One more column, with one value all the way down. `first_row` is the first below the header."""
    sheet = plain.sheet

    def read_body(skip: int, _width: int, wanted: Sequence[int], repetitive: Sequence[int]) -> Body:
        body = sheet.read_body(skip, width, [i for i in wanted if i < width] or [0], repetitive)
        filled = np.any([cells.is_valid().to_numpy() for cells in body.columns.values()], axis=0)
        added = text_cells([value * bool(each) for each in filled])
        return Body({i: body.columns.get(i, added) for i in wanted}, body.overflow)

    def cell(n: int, row: Sequence[str]) -> str:
        return header if n == first_row - 1 else value if n >= first_row and any(row) else ""

    head = [[*row[:width], *[""] * (width - len(row)), cell(n, row)] for n, row in enumerate(sheet.head)]
    return replace(plain, sheet=replace(sheet, head=head, read_body=read_body))
