"""Holds a workbook's sheet as its filled cells alone, so that the space between them costs nothing."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import repeat
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from xlsxwriter.utility import xl_rowcol_to_cell

from lbo_core.ingest.cells.words import SPANNED, TYPED
from lbo_core.ingest.source import HEAD_ROWS, Allowance, Body, Sheet, check_size
from lbo_core.model.notice import FleetError, notice

NUMBER = re.compile(r"[-+(\s]*(R\$[-\s]*)?\d[\d.,]*[\s)%]*")  # such as -12,5%, R$ 1.234,56 or (300)
_BATCH = 1 << 16  # cells that are held as Python objects before they are packed into arrays
# Cells are far when this many empty rows or columns come before them; they are strays if they are few.
_FAR_ROWS = 10_000
_FAR_COLUMNS = 100
_MOST_STRAYS = 20

_Places = NDArray[np.int32]  # the row of each cell, or its column


class _Batch(NamedTuple):
    """Some filled cells of a sheet, packed into arrays."""

    rows: _Places
    columns: _Places
    texts: pa.Array


class _Merge(NamedTuple):
    """The rows that a merged cell covers in its first column, with both ends included."""

    column: int
    top: int
    bottom: int


class _Repeat(NamedTuple):
    """The rows under the top of a merged cell, which repeat its text."""

    start: int
    stop: int
    text_index: int


def _beyond_gap(places: _Places, gap: int) -> NDArray[np.bool_]:
    """A mask of the spreadsheet cells that lie after the first run of `gap` or more empty rows or columns."""
    used = np.unique(places)
    after_gaps = used[np.diff(used, prepend=-1) > gap]
    return places >= after_gaps[0] if len(after_gaps) else np.zeros(len(places), np.bool_)


def _address(rows: _Places, columns: _Places, cell: int | np.integer) -> str:
    """The address of one of a sheet's filled cells, as a spreadsheet writes it: "C7"."""
    return str(xl_rowcol_to_cell(int(rows[cell]), int(columns[cell])))


def _strays(name: str, rows: _Places, columns: _Places) -> NDArray[np.bool_]:
    """A mask of a spreadsheet's stray cells, which are the few that lie far from all the rest.

    The sheet is refused if many cells lie far below the rest.
    """
    far_below = _beyond_gap(rows, _FAR_ROWS)
    if far_below.sum() > _MOST_STRAYS:
        raise FleetError(notice("far_cells", sheet=name, cell=_address(rows, columns, far_below.argmax())))
    far_aside = _beyond_gap(np.where(far_below, 0, columns), _FAR_COLUMNS)
    if far_aside.sum() > _MOST_STRAYS:
        return far_below
    return far_below | far_aside


def _check_extent(name: str, rows: _Places, columns: _Places, strays: NDArray[np.bool_]) -> None:
    """Refuses a sheet that is too large even without its stray cells, naming the cells that it reaches."""
    if strays.all():
        return
    lowest = np.where(strays, -1, rows).argmax()
    rightmost = np.where(strays, -1, columns).argmax()
    try:
        check_size(int(rows[lowest]) + 1, int(columns[rightmost]) + 1)
    except FleetError as error:
        ends = tuple(dict.fromkeys(_address(rows, columns, cell) for cell in (rightmost, lowest)))
        raise FleetError(*error.notices, notice("sheet_reaches", sheet=name, cells=ends)) from None


class _Columns:
    """A sheet's filled cells, sorted by column and then by row, from which any column can be laid out."""

    def __init__(self, cells: _Batch, kept: NDArray[np.intp]) -> None:
        self._texts = cells.texts
        self._text_indexes = kept[np.lexsort((cells.rows[kept], cells.columns[kept]))]
        self._rows = cells.rows[self._text_indexes]
        columns = cells.columns[self._text_indexes]
        self.height = int(self._rows.max(initial=-1)) + 1
        self.width = int(columns.max(initial=-1)) + 1
        self._column_starts = np.searchsorted(columns, np.arange(self.width + 1))
        self._repeats: dict[int, list[_Repeat]] = defaultdict(list)

    def _cells_of(self, column: int) -> slice:
        return slice(self._column_starts[column], self._column_starts[column + 1])

    def _text_at(self, column: int, row: int) -> str | None:
        """The text of one cell of the sheet, or None if it is empty."""
        cells = self._cells_of(column)
        cell = cells.start + np.searchsorted(self._rows[cells], np.int32(row))
        if cell < cells.stop and self._rows[cell] == row:
            return str(self._texts[self._text_indexes[cell]].as_py())
        return None

    def fill_merges(self, merges: Sequence[_Merge], allowance: Allowance) -> None:
        """Repeats each merged cell's text down its rows. A repeated number is marked as `SPANNED`."""
        copies: list[str] = []
        for column, top, bottom in sorted(merge for merge in merges if 0 <= merge.column < self.width):
            repeats = self._repeats[column]
            if repeats and top < repeats[-1].stop:  # it overlaps the merged cell above
                continue
            if (text := self._text_at(column, top)) is None:
                continue
            allowance.spend(2 * len(text) * (min(bottom, self.height) - top))
            repeats.append(_Repeat(top + 1, min(bottom + 1, self.height), len(self._texts) + len(copies)))
            copies.append(text + SPANNED if text.startswith(TYPED) or NUMBER.fullmatch(text) else text)
        if copies:
            self._texts = pa.concat_arrays([self._texts, pa.array(copies, pa.large_string())])

    def texts_of(self, column: int, start_row: int, stop_row: int) -> pa.Array:
        """An array of the texts in some rows of a spreadsheet column, with a null for each empty cell."""
        text_indexes = np.full(self.height, -1)
        if column < self.width:
            cells = self._cells_of(column)
            text_indexes[self._rows[cells]] = self._text_indexes[cells]
        for start, stop, text_index in self._repeats.get(column, ()):
            text_indexes[start:stop] = text_index
        text_indexes = text_indexes[start_row:stop_row]
        return self._texts.take(pa.array(text_indexes, mask=text_indexes < 0)).cast(pa.string())

    def read_body(self, skip: int, _width: int, wanted: Sequence[int], _repetitive: Sequence[int]) -> Body:
        """Reads the requested columns of a spreadsheet as arrays of text, without their first `skip` rows."""
        return Body(
            {column: pa.chunked_array([self.texts_of(column, skip, self.height)]) for column in wanted}
        )


class Grid:
    """Collects the filled cells of a sheet as its file is read. Rows and columns count from 0."""

    def __init__(self, allowance: Allowance) -> None:
        self._allowance = allowance
        self._rows: list[int] = []
        self._columns: list[int] = []
        self._texts: list[str] = []
        self._batches: list[_Batch] = []
        self._merges: list[_Merge] = []

    def add(self, row: int, columns: Sequence[int], texts: Sequence[str]) -> None:
        """Adds the filled cells of one row to the sheet."""
        self._rows += repeat(row, len(texts))
        self._columns += columns
        self._texts += texts
        if len(self._texts) >= _BATCH:
            self._pack()

    def merge(self, column: int, top: int, bottom: int) -> None:
        """Records a merged cell, whose text will be repeated down its first column.

        It is not repeated across, which would make a title look like a header.
        """
        if bottom > top:
            self._merges.append(_Merge(column, top, bottom))

    def _pack(self) -> None:
        """Packs the latest spreadsheet cells into arrays, and counts them against the file's size limit."""
        # A file may store one long text once, and use it in a million cells.
        self._allowance.spend(2 * sum(map(len, self._texts)))
        rows, columns = np.array(self._rows, np.int32), np.array(self._columns, np.int32)
        if len(rows) and min(rows.min(), columns.min()) < 0:
            raise FleetError(notice("damaged_file"))
        self._batches.append(_Batch(rows, columns, pa.array(self._texts, pa.large_string())))
        self._rows, self._columns, self._texts = [], [], []

    def _take_cells(self) -> _Batch:
        """Removes all the spreadsheet cells collected so far, and returns their rows, columns and texts."""
        self._pack()
        batches, self._batches = self._batches, []
        return _Batch(
            rows=np.concatenate([batch.rows for batch in batches]),
            columns=np.concatenate([batch.columns for batch in batches]),
            texts=pa.concat_arrays([batch.texts for batch in batches]),
        )

    def sheet(self, name: str, form: str) -> Sheet:
        """Builds a sheet from the cells read from a spreadsheet, leaving out those far from all the rest.

        The sheet carries a notice that names any such stray cells.
        """
        cells = self._take_cells()
        strays = _strays(name, cells.rows, cells.columns)
        _check_extent(name, cells.rows, cells.columns, strays)
        addresses = tuple(_address(cells.rows, cells.columns, cell) for cell in np.flatnonzero(strays))
        notices = (notice("stray_cells", cells=addresses),) if addresses else ()
        columns = _Columns(cells, kept=np.flatnonzero(~strays))
        columns.fill_merges(self._merges, self._allowance)
        top_cells = (columns.texts_of(column, 0, HEAD_ROWS).to_pylist() for column in range(columns.width))
        head = [[cell or "" for cell in row] for row in zip(*top_cells, strict=True)]
        return Sheet(head, columns.read_body, name, form, notices=notices)
