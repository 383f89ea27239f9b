"""A sheet held as its filled cells alone, so that the empty space between them costs nothing."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import repeat

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from xlsxwriter.utility import xl_rowcol_to_cell

from lbo_core.ingest.cells.words import SPANNED, TYPED
from lbo_core.ingest.source import HEAD_ROWS, Allowance, Body, Sheet, check_size
from lbo_core.model.notice import FleetError, Notice, notice

NUMBER = re.compile(r"[-+(\s]*(R\$[-\s]*)?\d[\d.,]*[\s)%]*")
_BATCH = 1 << 16
# Cells are far when this many empty rows or columns come before them; they are strays if they are few.
_FAR_ROWS, _FAR_COLUMNS, _MOST_STRAYS = 10_000, 100, 20

_Places = NDArray[np.int32]


def _beyond_gap(places: _Places, gap: int) -> NDArray[np.bool_]:
    used = np.unique(places)
    after = used[np.diff(used, prepend=-1) > gap]
    return places >= after[0] if len(after) else np.zeros(len(places), np.bool_)


def _address(rows: _Places, columns: _Places, at: int | np.integer) -> str:
    return str(xl_rowcol_to_cell(int(rows[at]), int(columns[at])))


def _inside(name: str, rows: _Places, columns: _Places) -> tuple[NDArray[np.bool_], tuple[Notice, ...]]:
    """Which cells are not strays. Refuses a sheet that is too large even without those."""
    strays = _beyond_gap(rows, _FAR_ROWS)
    if strays.sum() > _MOST_STRAYS:
        cell = _address(rows, columns, strays.argmax())
        raise FleetError(notice("far_cells", sheet=name, cell=cell))
    aside = _beyond_gap(np.where(strays, 0, columns), _FAR_COLUMNS)
    if aside.sum() <= _MOST_STRAYS:
        strays |= aside
    if not strays.all():
        low, right = np.where(strays, -1, rows).argmax(), np.where(strays, -1, columns).argmax()
        try:
            check_size(int(rows[low]) + 1, int(columns[right]) + 1)
        except FleetError as error:
            ends = tuple(dict.fromkeys(_address(rows, columns, at) for at in (right, low)))
            reach = notice("sheet_reaches", sheet=name, cells=ends)
            raise FleetError(*error.notices, reach) from None
    cells = tuple(_address(rows, columns, at) for at in np.flatnonzero(strays))
    return ~strays, (notice("stray_cells", cells=cells),) if cells else ()


class Grid:
    """Rows and columns count from 0."""

    def __init__(self, allowance: Allowance) -> None:
        self._allowance = allowance
        self._rows: list[int] = []
        self._columns: list[int] = []
        self._texts: list[str] = []
        self._batches: list[tuple[_Places, _Places, pa.Array]] = []
        self._merges: list[tuple[int, int, int]] = []

    def add(self, row: int, columns: Sequence[int], texts: Sequence[str]) -> None:
        """Takes a row's filled cells."""
        self._rows += repeat(row, len(texts))
        self._columns += columns
        self._texts += texts
        if len(self._texts) >= _BATCH:
            self._pack()

    def merge(self, column: int, top: int, bottom: int) -> None:
        """A merged cell holds down its first column. Across, it would make a title look like a header."""
        if bottom > top:
            self._merges.append((column, top, bottom))

    def _pack(self) -> None:
        # A file may store one long text once, and use it in a million cells.
        self._allowance.spend(2 * sum(map(len, self._texts)))
        rows, columns = np.array(self._rows, np.int32), np.array(self._columns, np.int32)
        if len(rows) and min(rows.min(), columns.min()) < 0:
            raise FleetError(notice("damaged_file"))
        self._batches.append((rows, columns, pa.array(self._texts, pa.large_string())))
        self._rows, self._columns, self._texts = [], [], []

    def sheet(self, name: str, form: str) -> Sheet:
        self._pack()
        rows, columns = (np.concatenate([batch[part] for batch in self._batches]) for part in (0, 1))
        texts = pa.concat_arrays([batch[2] for batch in self._batches])
        self._batches.clear()
        inside, notices = _inside(name, rows, columns)
        order = np.flatnonzero(inside)
        order = order[np.lexsort((rows[order], columns[order]))]
        rows, columns = rows[order], columns[order]
        height, width = int(rows.max(initial=-1)) + 1, int(columns.max(initial=-1)) + 1
        starts = np.searchsorted(columns, np.arange(width + 1))

        copies: list[str] = []
        spans: dict[int, list[tuple[int, int, int]]] = defaultdict(list)  # first row, end, which text
        for i, top, bottom in sorted(merge for merge in self._merges if 0 <= merge[0] < width):
            at = starts[i] + np.searchsorted(rows[starts[i] : starts[i + 1]], np.int32(top))
            if at < starts[i + 1] and rows[at] == top and not (spans[i] and top < spans[i][-1][1]):
                text = texts[order[at]].as_py()
                self._allowance.spend(2 * len(text) * (min(bottom, height) - top))
                spans[i].append((top + 1, min(bottom + 1, height), len(texts) + len(copies)))
                copies.append(text + SPANNED * bool(text.startswith(TYPED) or NUMBER.fullmatch(text)))
        if copies:
            texts = pa.concat_arrays([texts, pa.array(copies, pa.large_string())])

        def column(i: int, start: int, end: int) -> pa.Array:
            index = np.full(height, -1)
            if i < width:
                index[rows[starts[i] : starts[i + 1]]] = order[starts[i] : starts[i + 1]]
            for first, stop, copy in spans.get(i, ()):
                index[first:stop] = copy
            index = index[start:end]
            return texts.take(pa.array(index, mask=index < 0)).cast(pa.string())

        def read_body(skip: int, _width: int, wanted: Sequence[int], _repetitive: Sequence[int]) -> Body:
            return Body({i: pa.chunked_array([column(i, skip, height)]) for i in wanted})

        top_cells = (column(i, 0, HEAD_ROWS).to_pylist() for i in range(width))
        head = [[cell or "" for cell in row] for row in zip(*top_cells, strict=True)]
        return Sheet(head, read_body, name, form, notices=notices)
