"""Reads any column of a table as its field's type, and rejects a spreadsheet's broken cells."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lbo_core.ingest.cells.words import BROKEN, SPANNED
from lbo_core.ingest.rows.date_columns import column_times
from lbo_core.ingest.rows.number_columns import column_numbers
from lbo_core.ingest.rows.row_reader import Reader
from lbo_core.ingest.rows.text_columns import distinct_values
from lbo_core.model.notice import FleetError, notice
from lbo_core.model.units import Bools

_MARKED_ERROR = re.compile(BROKEN)
_ANY_ERROR = re.compile(rf"{BROKEN}|\s*#(N/[AD]|(REF|DIV/0|VALUE|VALOR|NUM|NÚM|NULL|NULO)!|(NAME|NOME)\?)")


def has_value(values: NDArray[Any]) -> Bools:
    """Marks the entries of an array that are not None, NaN or NaT."""
    return np.asarray(np.not_equal(values, np.array(None)) if values.dtype == object else ~np.isnan(values))


def column_values(reader: Reader, index: int) -> NDArray[Any]:
    """A column's checked value for each row, of whatever type its field has."""
    field_type = reader.column(index).type
    if field_type in ("number", "integer"):
        return column_numbers(reader, index)
    if field_type == "date":
        return column_times(reader, index).astype("datetime64[D]")
    return reader.distinct(index).spread(distinct_values(reader, index), object)


def detail_values(reader: Reader, index: int) -> NDArray[Any] | None:
    """Reads the values of an optional spreadsheet column, whose faults must never stop an import.

    A doubtful cell is left blank, and a doubtful column gives None.
    """
    reader.unread = np.zeros(reader.size, np.bool_)
    try:
        values = np.array(column_values(reader, index))
    except FleetError as question:
        reader.notices += [*question.notices, notice("column_unread", column=reader.header(index))]
        return None
    values[reader.unread] = None
    return values


def reject_broken_cells(reader: Reader, *, is_workbook: bool) -> None:
    """Rejects the rows that have a spreadsheet's error, or an amount that is merged over several rows."""
    kind = reader.kind
    for index in reader.layout.targets:
        if reader.layout.is_detail(index) and not kind.merges:  # its faults are told as it is read
            continue
        column = reader.column(index)
        # In a CSV an error is only text. Among measured figures, that #N/A stands for a gap.
        rejects_text = kind.merges or column.type == "id"
        if is_workbook or rejects_text:
            error = _ANY_ERROR if rejects_text else _MARKED_ERROR
            reader.reject(reader.distinct(index).where(error.match), index, notice("expected_result"))
        # The rows of one invoice's tariff periods may share an amount.
        if is_workbook and kind.by_period and column.adds_up and reader.index_of("tariff_period") is None:
            below_first = reader.distinct(index).where(lambda text: text.endswith(SPANNED))
            reader.reject(below_first | np.roll(below_first, -1), index, notice("expected_own_amount"))
