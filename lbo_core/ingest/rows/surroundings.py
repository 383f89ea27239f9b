"""Tells a table's rows from the blank rows, totals, repeated headers, notes and forecasts around them."""

import re

import numpy as np

from lbo_core.ingest.cells.distinct import Distinct
from lbo_core.ingest.cells.forecast_labels import is_forecast
from lbo_core.ingest.cells.words import meaning, tidy
from lbo_core.ingest.columns.contents import contents_of
from lbo_core.ingest.columns.layout import header_key
from lbo_core.ingest.rows.periods import month_of_year, whole_number
from lbo_core.ingest.rows.row_reader import Reader
from lbo_core.ingest.source import Sheet
from lbo_core.model.kinds import PRICES
from lbo_core.model.notice import notice
from lbo_core.model.units import Bools, Ints

_DASHES = "-–—"
_MOST_EXAMINED = 20_000  # past this, the rest are plainly bad rows


def _date_column(reader: Reader) -> int | None:
    if reader.kind is PRICES:  # a price's date is optional
        return None
    names = ("start", "end", "date", "year", "month", "time", "valid_from", "hour")
    return next((i for name in names if (i := reader.at(name)) is not None), None)


def _anchored(reader: Reader) -> Bools:
    """Rows that have a date where the kind has one, and whose id is no total, note or header."""
    anchored = np.ones(reader.size, np.bool_)
    if (i := _date_column(reader)) is None:
        anchored &= ~_jottings(reader)
    elif reader.column(i).type == "date":
        readable = reader.raw_moments(i).readable()
        if reader.kind.by_period:  # a day or a month by its number or name, or a year
            readable |= reader.distinct(i).where(lambda text: month_of_year(text) or whole_number(text, 2100))
        anchored &= readable
    else:
        anchored &= reader.distinct(i).where(lambda text: re.match(r"\d", tidy(text)))
    if (j := reader.at(reader.kind.key[0])) is not None and reader.kind.key[
        0
    ] not in reader.kind.optional_key:
        header = reader.layout.headers[j]
        anchored &= reader.distinct(j).where(
            lambda text: tidy(text).strip(_DASHES) and tidy(text) != header and not _is_remark(text)
        )
    return anchored


def _jottings(reader: Reader) -> Bools:
    """With no date to go by: totals, and a last block of lone cells that a blank row sets apart."""
    columns = list(reader.body.columns)
    filled = np.sum([reader.distinct(i).where(tidy) for i in columns], axis=0)
    if not (filled > 1).any():
        return np.zeros(reader.size, np.bool_)
    below = np.arange(reader.size) > np.flatnonzero(filled > 1)[-1]
    jottings = np.logical_or.accumulate(below & (filled == 0))
    if reader.column(columns[0]).type != "text":
        jottings |= reader.distinct(columns[0]).where(lambda text: meaning("cell", tidy(text)) == "total")
    for distinct in map(reader.distinct, columns[:2]):
        names = set(map(tidy, distinct.texts)) - {""}
        jottings |= distinct.where(lambda text: _subtotal_of(tidy(text)) in names)  # noqa: B023
    return np.asarray(jottings)


def _subtotal_of(text: str) -> str:
    """Excel heads a group's subtotal "3001 Total"."""
    group, _, last = text.rpartition(" ")
    return group if group and meaning("cell", last) == "total" else ""


def _is_remark(text: str) -> bool:
    text = tidy(text)
    # "Fonte Nova" is a place; "Fonte: SAAE" is a note.
    note = meaning("cell", text) == "note" and bool(re.search(r":|\d/\d", text))
    return note or meaning("cell", text) == "total" or bool(re.match(r"```|[*#]+ ", text))


def _blank(reader: Reader, rows: Ints) -> Bools:
    blank = np.ones(len(rows), np.bool_)
    for cells in reader.body.columns.values():
        blank &= Distinct.of(cells.take(rows)).where(lambda text: not tidy(text).strip(_DASHES))
    return blank


def leave_out_forecasts(reader: Reader, sheet: Sheet) -> None:
    """Clears `reader.inside` for the rows that a cell calls a target or a forecast, and reports them.

    A column about an event, such as a payment that is expected or a stop that was planned, does not count.
    """
    layout = reader.layout
    columns = contents_of(layout.headers, sheet.head[layout.first_row :])
    unused = [
        i
        for i, column in enumerate(columns)
        if i not in layout.targets and header_key(column.header) not in layout.chosen
        if not (column.numbers or column.is_dates or meaning("column", column.header) == "event")
    ]
    labels = [reader.distinct(i) for i in layout.targets if reader.column(i).type in ("id", "date")]
    if unused:
        body = sheet.read_body(layout.first_row, len(layout.headers), unused, unused)
        labels += map(Distinct.of, body.columns.values())
    rows = np.flatnonzero(np.any([label.where(is_forecast) for label in labels], axis=0))
    if len(rows):
        reader.inside[rows] = False
        numbers = tuple(map(str, np.unique(reader.file_row[rows])[:20]))
        reader.notices.append(notice("forecast_rows", count=len(rows), rows=numbers))


def _totals_in_margin(reader: Reader, sheet: Sheet) -> Bools:
    """The rows that the first column calls a total, if that column is not otherwise read."""
    if 0 in reader.body.columns:
        return np.zeros(reader.size, np.bool_)
    margin = sheet.read_body(reader.layout.first_row, len(reader.layout.headers), [0], [0]).columns[0]
    return Distinct.of(margin).where(lambda text: meaning("cell", tidy(text)) == "total")


def leave_out_surroundings(reader: Reader, sheet: Sheet) -> None:
    """Clears `reader.inside` for them. All but the blank rows are reported."""
    anchored = _anchored(reader)
    suspects = np.flatnonzero(~anchored & reader.inside)
    if not len(suspects):
        return
    blank = _blank(reader, suspects)
    reader.inside[suspects[blank]] = False
    if blank.all():
        return
    is_total = _totals_in_margin(reader, sheet)
    columns, dated = list(reader.body.columns), _date_column(reader)
    last = int(np.flatnonzero(anchored)[-1]) if anchored.any() else reader.size
    skipped = []
    for row in suspects[~blank][:_MOST_EXAMINED]:
        cells = [text for i in columns if (text := reader.shown(i, row))]
        # Below the table and apart from it, a row is scratch unless it looks like one of its rows.
        apart = row > last and not reader.inside[last:row].all()
        sparse = len(cells) * 2 <= len(columns) or (
            dated is not None and not re.search(r"\d", reader.shown(dated, row))
        )
        footnote = row > last and len(cells) == 1 and len(cells[0].split()) > 2
        repeated_header = all(
            " ".join(reader.shown(i, row).split()) in ("", reader.layout.headers[i]) for i in columns
        )
        if (
            any(_is_remark(text) or _subtotal_of(text) for text in cells[:3])
            or is_total[row]
            or repeated_header
            or footnote
            or (apart and sparse)
        ):
            reader.inside[row] = False
            skipped.append(str(reader.row_number(row)))
    if skipped := list(dict.fromkeys(skipped)):
        reader.notices.append(notice("rows_outside_table", count=len(skipped), rows=tuple(skipped[:20])))
