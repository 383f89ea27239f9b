"""The table of items: every row with money in the column of amounts, down to the total."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lbo_core.ingest.invoices.pdf.columns import LETTERS, Columns, priced_columns, unpriced_columns
from lbo_core.ingest.invoices.pdf.figures import Number, in_column, leading_numbers, numbers_in, parsed
from lbo_core.ingest.invoices.pdf.page import Page, Row, Word
from lbo_core.ingest.invoices.wording import value_in

_UNIT = re.compile(r"\b[km]wh?\b")
_WIDEST_GAP = 7  # between rows of one table, in heights of its letters


class Line(NamedTuple):
    """A row of the table."""

    row: Row
    description: str
    unit: str  # such as kwh or mw, where one is printed
    quantity: Number | None
    price: Number | None
    amount: Number
    others: list[Number]  # its taxes and net price


class Table(NamedTuple):
    """The part of the table that one page holds."""

    page: Page
    columns: Columns
    lines: list[Line]
    total_brl: float | None  # in its last row
    first: int  # of the page's rows
    last: int
    strays: bool = False  # whether the page has other priced rows in the same columns


def _signed(amount: Number, words: Sequence[Word]) -> Number:
    """A minus may stand a space away."""
    for word in words:
        if word.said == "-" and word.overlap(amount.word) > -word.height:
            return amount._replace(value=-abs(amount.value))
    return amount


def _line_of(row: Row, columns: Columns) -> Line | None:
    """The row as a line of this table, if it has money in the column of amounts."""
    left, right = columns.amount.left, columns.amount.right
    amount = in_column(numbers_in(w for w in row.words if w.left < right and w.right > left), columns.amount)
    if not amount or amount.decimals not in (1, 2) or amount.word.said.endswith("%"):
        return None
    at, edge = row.words.index(amount.word), columns.figures_left
    words = [word for word in row.words[:at] if word.right > columns.left]
    before = numbers_in(word for word in words if word.right > edge)
    quantity, price = in_column(before, columns.quantity), in_column(before, columns.price)
    said = [word for word in words if word.left < (before or [amount])[0].word.left and word.said != "r$"]
    while len(said) > 1 and (said[-1].said == "-" or _is_unit_cell(said[-2], said[-1])):
        said.pop()
    unit = _UNIT.findall(" ".join([word.said for word in words]))
    others = [number for number in before if number is not quantity and number is not price]
    return Line(
        row,
        " ".join([word.text for word in said]),
        unit[-1] if unit else "",
        quantity,
        price,
        _signed(amount, row.words[max(at - 1, 0) : at + 2]),
        others + leading_numbers(row.words[at + 1 :]),
    )


def _is_unit_cell(before: Word, word: Word) -> bool:
    """Whether a word stands apart as a unit, or as the measured quantity that some print first."""
    apart = word.left - before.right > 0.75 * word.height
    return apart and bool(parsed(word.said) or value_in("unit_of_measure", word.said))


def _text_in(row: Row, columns: Columns) -> str:
    """The row's words in the column of descriptions."""
    edge = columns.figures_left
    return " ".join(cell.text for cell in row.cells if cell.right > columns.left and cell.left < edge)


def _described(line: Line, page: Page, at: int, columns: Columns) -> Line:
    """With the words just over and under it, for a description that wraps around its figures."""
    if LETTERS.search(line.description.lower()) and not value_in("unit_of_measure", line.description):
        return line
    near = (
        row for row in page.rows[max(at - 2, 0) : at + 3] if 0 < abs(row.y - line.row.y) < line.row.height
    )
    return line._replace(description=" ".join(filter(None, (_text_in(row, columns) for row in near))))


def _walk(page: Page, columns: Columns, start: int, step: int) -> Iterator[tuple[int, str | None, Line]]:
    """The table's lines from one row, upwards or downwards, each with its row and its role."""
    last_y, height = page.rows[start].y, columns.amount.height
    for at in range(start + min(step, 0), len(page.rows) if step > 0 else -1, step):
        row = page.rows[at]
        near = abs(row.y - last_y) <= (_WIDEST_GAP if step > 0 else 3.5) * height
        if not near and step < 0:
            return
        if not (near or "total" in row.said):
            continue
        if line := _line_of(row, columns):
            line = _described(line, page, at, columns)
            role = value_in("row", line.description)
            if role == "total" or (near and role != "end" and LETTERS.search(line.description.lower())):
                yield at, role, line
                last_y = row.y
                continue
        if near and (text := _text_in(row, columns)):
            if value_in("row", text) == "end":
                return
            if step > 0 and row.y - last_y < 4 * height:  # a heading, such as "Itens financeiros"
                last_y = row.y


def table_at(page: Page, start: int, columns: Columns) -> Table:
    """The rows about `start` that have an amount, down to the total."""
    above = []
    for at, role, line in _walk(page, columns, start, -1):
        if role or not (value_in("charge", line.description) or line.price):
            break
        above.append((at, line))
    rows, total_brl, last = above[::-1], None, start
    for at, role, line in _walk(page, columns, start, 1):
        if role == "total":
            total_brl, last = line.amount.value, at
            break
        if not role:
            rows.append((at, line))
            last = at
    return Table(page, columns, [line for _, line in rows], total_brl, rows[0][0] if rows else start, last)


def tables_on(page: Page) -> Iterator[Table]:
    """What may be the table of items, the likeliest first."""
    for rows, columns in priced_columns(page)[:4]:
        table = table_at(page, rows[0], columns)
        read = {line.amount.value for line in table.lines}  # a sheet may hold two copies
        beyond = (_line_of(page.rows[at], columns) for at in rows if at > table.last)
        yield table._replace(strays=any(line and line.amount.value not in read for line in beyond))


def unpriced_tables_on(page: Page) -> Iterator[Table]:
    """The same for a page on which no row's product holds."""
    return (table_at(page, at, columns) for at, columns in unpriced_columns(page))


def after_total(table: Table) -> Table | None:
    """Lines that follow a total which was not the last, as taxes withheld may."""
    if table.total_brl is None or table.last + 1 == len(table.page.rows):
        return None
    rest = table_at(table.page, table.last + 1, table.columns)
    return rest if rest.lines and rest.first > table.last else None


def continued_on(page: Page, columns: Columns) -> Table | None:
    """The rest of a table that an earlier page began."""
    for at, row in enumerate(page.rows):
        line = _line_of(row, columns)
        if line and (value_in("charge", line.description) or value_in("row", line.description) == "total"):
            return table_at(page, at, columns)
    return None
