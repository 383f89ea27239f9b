"""Reads the table of items on a page: every row with money in the column of amounts, down to the total."""

import re
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

from lbo_core.ingest.invoices.pdf.columns import LETTERS, Columns, priced_columns, unpriced_columns
from lbo_core.ingest.invoices.pdf.figures import Number, in_column, leading_numbers, numbers_in, parse_number
from lbo_core.ingest.invoices.pdf.page import CELL_GAP, Page, Row, Word
from lbo_core.ingest.invoices.wording import value_in

_UNIT = re.compile(r"\b[km]wh?\b")  # kw, kwh, mw or mwh
_MOST_TABLES = 6  # that are tried on one page
# Gaps between the rows of one table, in heights of its letters.
_WIDEST_GAP_DOWN = 7
_WIDEST_GAP_UP = 3.5
_WIDEST_GAP_TO_HEADING = 4


class Line(NamedTuple):
    """A row of an invoice's table of items, divided into its columns."""

    row: Row
    description: str
    unit: str  # such as kwh or mw, where one is printed
    quantity: Number | None
    price: Number | None
    amount: Number
    others: list[Number]  # its taxes and net price


class Table(NamedTuple):
    """The part of an invoice's table of items that one page holds."""

    page: Page
    columns: Columns
    lines: list[Line]
    total_brl: float | None  # in its last row
    first_row: int  # an index into the page's rows
    last_row: int
    has_strays: bool = False  # whether the page has other priced rows in the same columns, further down


class _Entry(NamedTuple):
    """A line that was met in walking up or down a table of items."""

    row_index: int
    role: str | None  # total, subtotal or aside; None for an item
    line: Line


def looks_like_an_item(line: Line) -> bool:
    """Whether a line of a PDF invoice looks like a billed item: it names a known charge or has a price."""
    return bool(value_in("charge", line.description) or line.price)


def _with_detached_minus(amount: Number, neighbours: Sequence[Word]) -> Number:
    """Makes an invoice's amount negative if a minus sign, or CR for credit, stands just beside it."""
    for word in neighbours:
        if word.plain in ("-", "(-)", "cr") and word.overlap(amount.word) > -word.height:
            return amount._replace(value=-abs(amount.value))
    return amount


def _is_unit_cell(before: Word, word: Word) -> bool:
    """Whether a word after an invoice line's description is a unit of measure or a number, in its own cell.

    The number is the measured quantity, which some invoices print first.
    """
    stands_apart = word.left - before.right > CELL_GAP * word.height
    return stands_apart and bool(parse_number(word.plain) or value_in("unit_of_measure", word.plain))


def _description(words: Sequence[Word], first_figure: Number) -> str:
    """The description on an invoice line: the words before its first figure, less any final dash or unit."""
    kept = [word for word in words if word.left < first_figure.word.left and word.plain != "r$"]
    while len(kept) > 1 and (kept[-1].plain == "-" or _is_unit_cell(kept[-2], kept[-1])):
        kept.pop()
    return " ".join([word.text for word in kept])


def _amount_in(row: Row, column: Word) -> Number | None:
    """The money that a row of a PDF invoice prints in the column of amounts, or None if there is none."""
    left, right = column.left, column.right
    amount = in_column(
        numbers_in(word for word in row.words if word.left < right and word.right > left), column
    )
    if amount and amount.decimals in (1, 2) and not amount.word.plain.endswith("%"):
        return amount
    return None


def _line_of(row: Row, columns: Columns) -> Line | None:
    """Splits a row of a PDF invoice into an item's description, unit, quantity, price and amount.

    It is None if the row has no money in the column of amounts.
    """
    if not (amount := _amount_in(row, columns.amount)):
        return None
    amount_index = row.words.index(amount.word)
    figures_left = columns.figures_left
    words = [word for word in row.words[:amount_index] if word.right > columns.left]
    figures = numbers_in(word for word in words if word.right > figures_left)
    quantity = in_column(figures, columns.quantity)
    price = in_column(figures, columns.price)
    units = _UNIT.findall(" ".join([word.plain for word in words]))
    other_figures = [number for number in figures if number is not quantity and number is not price]
    return Line(
        row=row,
        description=_description(words, figures[0] if figures else amount),
        unit=units[-1] if units else "",
        quantity=quantity,
        price=price,
        amount=_with_detached_minus(amount, row.words[max(amount_index - 1, 0) : amount_index + 2]),
        others=other_figures + leading_numbers(row.words[amount_index + 1 :]),
    )


def _text_in_descriptions(row: Row, columns: Columns) -> str:
    """The text that a row of a PDF invoice has in the column of item descriptions."""
    figures_left = columns.figures_left
    return " ".join(cell.text for cell in row.cells if cell.right > columns.left and cell.left < figures_left)


def _with_wrapped_description(line: Line, page: Page, row_index: int, columns: Columns) -> Line:
    """Fills in an invoice line's missing description from the words printed just over and under the line.

    A description of two rows may wrap around figures that are set midway between them.
    """
    if LETTERS.search(line.description.lower()) and not value_in("unit_of_measure", line.description):
        return line
    near = (row for row in page.rows_around(row_index, 2) if 0 < abs(row.y - line.row.y) < line.row.height)
    texts = (_text_in_descriptions(row, columns) for row in near)
    return line._replace(description=" ".join(filter(None, texts)))


def _walk(page: Page, columns: Columns, start: int, *, downwards: bool) -> Iterator[_Entry]:
    """Yields the lines of an invoice's table of items, from the row `start` down or from the row above it up.

    The table ends at a wide gap, or at the heading of something else. Its total may be any distance below.
    """
    row_indexes = range(start, len(page.rows)) if downwards else range(start - 1, -1, -1)
    height = columns.amount.height
    widest_gap = (_WIDEST_GAP_DOWN if downwards else _WIDEST_GAP_UP) * height
    last_y = page.rows[start].y
    for row_index in row_indexes:
        row = page.rows[row_index]
        is_near = abs(row.y - last_y) <= widest_gap
        if not (is_near or downwards):
            return
        if not (is_near or "total" in row.plain):
            continue
        if line := _line_of(row, columns):
            line = _with_wrapped_description(line, page, row_index, columns)
            role = value_in("row", line.description)
            if role == "total" or (is_near and role != "end" and LETTERS.search(line.description.lower())):
                yield _Entry(row_index, role, line)
                last_y = row.y
                continue
        if is_near and (text := _text_in_descriptions(row, columns)):
            if value_in("row", text) == "end":
                return
            if downwards and row.y - last_y < _WIDEST_GAP_TO_HEADING * height:
                last_y = row.y  # a heading within the table, such as "Itens financeiros"


def _table_around(page: Page, start: int, columns: Columns) -> Table:
    """Reads the invoice's table of items that includes the row `start`, from its first item to its total."""
    entries: list[_Entry] = []
    for entry in _walk(page, columns, start, downwards=False):
        if entry.role or not looks_like_an_item(entry.line):
            break
        entries.insert(0, entry)
    total_brl = None
    last_row = start
    for entry in _walk(page, columns, start, downwards=True):
        if entry.role == "total":
            total_brl = entry.line.amount.value
            last_row = entry.row_index
            break
        if not entry.role:
            entries.append(entry)
            last_row = entry.row_index
    first_row = entries[0].row_index if entries else start
    return Table(page, columns, [entry.line for entry in entries], total_brl, first_row, last_row)


def tables_on(page: Page) -> Iterator[Table]:
    """The tables on a page that may be its table of items, the likeliest first."""
    for row_indexes, columns in priced_columns(page)[:_MOST_TABLES]:
        table = _table_around(page, row_indexes[0], columns)
        lines_beyond = (
            _line_of(page.rows[index], columns) for index in row_indexes if index > table.last_row
        )
        # A sheet may hold two copies of an invoice, so a row with an amount that was read is no stray.
        amounts_read = {line.amount.value for line in table.lines}
        yield table._replace(
            has_strays=any(line and line.amount.value not in amounts_read for line in lines_beyond)
        )


def unpriced_tables_on(page: Page) -> Iterator[Table]:
    """The tables that may be a page's table of items, for when quantity × price = amount in no row."""
    return (_table_around(page, row_index, columns) for row_index, columns in unpriced_columns(page))


def with_lines_above(table: Table) -> Table | None:
    """A table of items with the lines of unknown meaning just over it, or None if there are none."""
    above = takewhile(
        lambda entry: not entry.role, _walk(table.page, table.columns, table.first_row, downwards=False)
    )
    if not (entries := list(above)[::-1]):
        return None
    return table._replace(
        lines=[*(entry.line for entry in entries), *table.lines], first_row=entries[0].row_index
    )


def after_total(table: Table) -> Table | None:
    """The rest of an invoice's table of items, where more lines follow a total, or else None.

    Taxes withheld may be printed there.
    """
    if table.total_brl is None or table.last_row + 1 == len(table.page.rows):
        return None
    rest = _table_around(table.page, table.last_row + 1, table.columns)
    return rest if rest.lines and rest.first_row > table.last_row else None


def continued_on(page: Page, columns: Columns) -> Table | None:
    """The rest of a table of items that an earlier page began, if this page has any."""
    for row_index, row in enumerate(page.rows):
        line = _line_of(row, columns)
        if line and (value_in("charge", line.description) or value_in("row", line.description) == "total"):
            return _table_around(page, row_index, columns)
    return None
