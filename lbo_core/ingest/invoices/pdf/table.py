"""Finds the table of items, which may have no headings: its rows are those where quantity × price = amount."""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from lbo_core.ingest.invoices.pdf.figures import Number, in_column, leading_numbers, numbers_in, parsed
from lbo_core.ingest.invoices.pdf.page import Page, Row, Word
from lbo_core.ingest.invoices.wording import value_in
from lbo_core.model.bills import FOR_SUPPLY

_PRICE = re.compile(r",\d{3}")
_AMOUNT = re.compile(r",\d\d(?!\d)")
_LETTERS = re.compile(r"[a-z]{2}")
_CUT_BRL = 0.04  # distributors cut the amount, and each tax in it, down to the centavo
_WIDEST_GAP = 7  # between rows of one table, in heights of its letters


class Columns(NamedTuple):
    """Where a table's columns are, each by a word in it."""

    left: float  # of the descriptions
    quantity: Word | None
    price: Word | None
    amount: Word


class Line(NamedTuple):
    """A row of the table."""

    row: Row
    description: str
    scale: int  # 1000 if it is in MWh or MW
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


def holds(quantity: Number, price: Number, amount: Number) -> bool:
    """Whether quantity × price = amount, within what rounding the three as printed allows."""
    count, price_brl = abs(quantity.value), abs(price.value)
    # Some pad a price of five decimals with zeros.
    needed = len(f"{price_brl:.{price.decimals}f}".rstrip("0").partition(".")[2])
    allowed_brl = _CUT_BRL + count * 10.0 ** -max(needed, 5)
    if quantity.decimals:
        allowed_brl += price_brl * 0.5 * 10.0 ** -max(quantity.decimals, 2)
    return abs(count * price_brl - abs(amount.value)) <= allowed_brl


def _description_start(row: Row, before: float) -> float | None:
    """Where the row's own words begin, past any table on their left."""
    cells = [cell for cell in row.cells if cell.left < before and _LETTERS.search(cell.said)]
    named = [cell for cell in cells if not value_in("unit_of_measure", cell.said)]
    start = next((cell for cell in reversed(named) if value_in("charge", cell.text)), None)
    if start is None:
        return named[-1].left if named else None
    for cell in reversed(row.cells[: row.cells.index(start)]):  # wide spaces may cut a description
        if start.left - cell.right > 3 * start.height or not _LETTERS.search(cell.said):
            break
        start = cell
    return start.left


def _priced(row: Row) -> Iterator[Columns]:
    numbers = [number for number in numbers_in(row.words) if number.value]
    for first, second in combinations(numbers[:7], 2):
        quantity, price = (second, first) if first.decimals > max(second.decimals, 4) else (first, second)
        product = abs(quantity.value * price.value)
        for amount in numbers if price.decimals >= 3 else ():
            if (
                amount.decimals == 2
                and -1 < (abs(amount.value) - product) / (1 + product / 100) < 1
                and amount.word.left > second.word.left
                and holds(quantity, price, amount)
                and (left := _description_start(row, first.word.left)) is not None
            ):
                yield Columns(left, quantity.word, price.word, amount.word)
                break


def _by_shape(row: Row) -> Iterator[Columns]:
    """For a bill with no product that holds: a minimum without a quantity, or one with a wrong figure."""
    numbers = numbers_in(row.words)
    left = _description_start(row, numbers[-1].word.left) if numbers else None
    if left is None:
        return
    numbers = [number for number in numbers if number.word.left > left]
    said = " ".join(word.text for word in row.words if word.left >= left and not parsed(word.said))
    charge = value_in("charge", said)
    for at, amount in enumerate(numbers if charge in FOR_SUPPLY else ()):
        if amount.decimals != 2:
            continue
        if at >= 2 and numbers[at - 1].decimals >= 4:
            yield Columns(left, numbers[0].word, numbers[at - 1].word, amount.word)
        elif charge == "minimum" and at < 2:
            yield Columns(left, numbers[0].word if at else None, None, amount.word)


def _alike(one: Word | None, other: Word | None) -> bool:
    return one.overlap(other) > 0 if one and other else one is other


def _widest(words: Sequence[Word | None]) -> Word | None:
    return max(filter(None, words), key=lambda word: word.right - word.left, default=None)


def _candidates(page: Page) -> list[tuple[int, Columns]]:
    """Each set of columns with the first row that shows it, those that most rows show first."""
    rows = [(at, row) for at, row in enumerate(page.rows) if _AMOUNT.search(row.said)]
    found = [
        (at, columns)
        for at, row in rows
        if _PRICE.search(row.said) and _LETTERS.search(row.said)
        for columns in _priced(row)
    ]
    groups: list[list[tuple[int, Columns]]] = []
    for at, columns in found:
        group = next((g for g in groups if all(map(_alike, g[0][1][1:], columns[1:]))), None)
        if group is None:
            groups.append([(at, columns)])
        else:
            group.append((at, columns))
    groups.sort(key=len, reverse=True)
    return [(group[0][0], _merged([columns for _, columns in group])) for group in groups]


def _merged(found: Sequence[Columns]) -> Columns:
    lefts, quantities, prices, amounts = zip(*found, strict=True)
    left = sorted(lefts)[(len(lefts) - 1) // 2]
    return Columns(left, _widest(quantities), _widest(prices), _widest(amounts) or amounts[0])


def _line_of(row: Row, columns: Columns) -> Line | None:
    """The row as a line of this table, if it has money in the column of amounts."""
    if "," not in row.said:
        return None
    words = [word for word in row.words if word.right > columns.left]
    numbers = numbers_in(words)
    amount = in_column(numbers, columns.amount)
    if not amount or amount.decimals != 2:
        return None
    at = words.index(amount.word)
    before = [number for number in numbers if number.word.left < amount.word.left]
    quantity, price = in_column(before, columns.quantity), in_column(before, columns.price)
    edge = min(word.left for word in columns[1:] if isinstance(word, Word))
    first = next((n.word for n in before if n.word.right > edge), amount.word)
    said = [word for word in words[:at] if word.left < first.left and word.said != "r$"]
    if (
        at + 1 < len(words)
        and words[at + 1].said == "-"
        and words[at + 1].left - amount.word.right < row.height
    ) or (words[at - 1].said == "-" and amount.word.left - words[at - 1].right < row.height):
        amount = amount._replace(value=-abs(amount.value))
    units = [
        value_in("unit_of_measure", word.said)
        for word in words[:at]
        if len(word.said) < 8 and "w" in word.said
    ]
    while len(said) > 1 and (said[-1].said == "-" or _is_unit_cell(said[-2], said[-1])):
        said.pop()
    others = [n for n in before if n.word.right > edge and n not in (quantity, price)]
    others += leading_numbers(words[at + 1 :])
    description = " ".join(word.text for word in said)
    return Line(row, description, 1000 if "mega" in units else 1, quantity, price, amount, others)


def _is_unit_cell(before: Word, word: Word) -> bool:
    return word.left - before.right > word.height and value_in("unit_of_measure", word.said) is not None


def _text_in(row: Row, columns: Columns) -> str:
    """The row's words in the column of descriptions."""
    edge = min(word.left for word in columns[1:] if isinstance(word, Word))
    return " ".join(cell.text for cell in row.cells if cell.right > columns.left and cell.left < edge)


def _described(line: Line, page: Page, at: int, columns: Columns) -> Line:
    """With the words just over and under it, for a description that wraps around its figures."""
    if _LETTERS.search(line.description.lower()) and not value_in("unit_of_measure", line.description):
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
            if role == "total" or (near and role != "end" and _LETTERS.search(line.description.lower())):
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
        if role or (not value_in("charge", line.description) and not line.price):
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
    for start, columns in _candidates(page)[:4]:
        yield table_at(page, start, columns)


def unpriced_tables_on(page: Page) -> Iterator[Table]:
    """The same for a page on which no row's product holds."""
    for at, row in enumerate(page.rows):
        if _AMOUNT.search(row.said):
            yield from (table_at(page, at, columns) for columns in _by_shape(row))


def continued_on(page: Page, columns: Columns) -> Table | None:
    """The rest of a table that an earlier page began."""
    for at, row in enumerate(page.rows):
        line = _line_of(row, columns)
        if line and (value_in("charge", line.description) or value_in("row", line.description) == "total"):
            return table_at(page, at, columns)
    return None
