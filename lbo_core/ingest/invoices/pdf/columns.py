"""Finds the columns of items, which may have no headings, from rows where quantity × price = amount."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lbo_core.ingest.invoices.pdf.figures import Number, numbers_in, parsed
from lbo_core.ingest.invoices.pdf.page import Page, Row, Word
from lbo_core.ingest.invoices.wording import value_in
from lbo_core.model.bills import FOR_SUPPLY

_PRICE = re.compile(r",\d{3}")
_AMOUNT = re.compile(r",\d\d(?!\d)")
LETTERS = re.compile(r"[a-z]{2}")
DEAREST_BRL_KWH = 7
CUT_BRL = 0.04  # distributors cut the amount, and each tax in it, down to the centavo


class Columns(NamedTuple):
    """Where a table's columns are, each by a word in it."""

    left: float  # of the descriptions
    quantity: Word | None
    price: Word | None
    amount: Word

    @property
    def figures_left(self) -> float:
        """Where the descriptions end."""
        return min(word.left for word in (self.quantity, self.price, self.amount) if word)


def holds(quantity: Number, price: Number, amount: Number, *, of_credits: bool = False) -> bool:
    """Whether quantity × price = amount, within what rounding the three as printed allows.

    A whole quantity is exact, except on a bill `of_credits`: they come in fractions of a kWh.
    """
    count, price_brl = abs(quantity.value), abs(price.value)
    # Some pad a price of five decimals with zeros.
    needed = len(f"{price_brl:.{price.decimals}f}".rstrip("0").partition(".")[2])
    allowed_brl = CUT_BRL + count * 10.0 ** -max(needed, 4 if price.decimals == 4 else 5)
    if quantity.decimals:
        allowed_brl += price_brl * 0.5 * 10.0 ** -max(quantity.decimals, 2)
    elif of_credits and price_brl < DEAREST_BRL_KWH:
        allowed_brl += price_brl * 0.5
    return abs(count * price_brl - abs(amount.value)) <= allowed_brl


def _description_start(row: Row, before: float) -> float | None:
    """Where the row's own words begin, past any table on their left."""
    cells = [cell for cell in row.cells if cell.left < before and LETTERS.search(cell.said)]
    named = [cell for cell in cells if not value_in("unit_of_measure", cell.said)]
    start = next((cell for cell in reversed(named) if value_in("charge", cell.text)), None)
    if start is None:
        return named[-1].left if named else None
    for cell in reversed(row.cells[: row.cells.index(start)]):  # wide spaces may cut a description
        if start.left - cell.right > 3 * start.height or not LETTERS.search(cell.said):
            break
        start = cell
    return start.left


def _priced(row: Row) -> Iterator[Columns]:
    numbers = [number for number in numbers_in(row.words) if number.value][:10]
    amounts = [(abs(number.value), number) for number in numbers if number.decimals == 2]
    for at, price in enumerate(numbers):
        if price.decimals < 3:
            continue
        # The quantity is the nearest before its price, or follows one with too many decimals to be one.
        beside = numbers[max(at - 3, 0) : at][::-1] + numbers[at + 1 : at + 1 + (price.decimals > 4)]
        for quantity in beside:
            product = abs(quantity.value * price.value)
            for amount_brl, amount in amounts:
                if (
                    abs(amount_brl - product) < 1 + product / 100
                    and amount.word.left > max(price.word.left, quantity.word.left)
                    and holds(quantity, price, amount)
                    and (left := _description_start(row, min(quantity.word, price.word).left)) is not None
                ):
                    yield Columns(left, quantity.word, price.word, amount.word)
                    return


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
            counted = at and numbers[0].value % 1 == 0
            yield Columns(left, numbers[0].word if counted else None, None, amount.word)


def _alike(one: Word | None, other: Word | None) -> bool:
    return one.overlap(other) > 0 if one and other else one is other


def _widest(words: Sequence[Word | None]) -> Word | None:
    return max(filter(None, words), key=lambda word: word.right - word.left, default=None)


def priced_columns(page: Page) -> list[tuple[list[int], Columns]]:
    """Each set of columns with the rows that show it, those that most rows show first."""
    groups: list[list[tuple[int, Columns]]] = []
    for at, row in enumerate(page.rows):
        if _PRICE.search(row.said) and _AMOUNT.search(row.said):
            for columns in _priced(row):
                if group := next((g for g in groups if all(map(_alike, g[0][1][1:], columns[1:]))), None):
                    group.append((at, columns))
                else:
                    groups.append([(at, columns)])
    groups.sort(key=len, reverse=True)
    return [([at for at, _ in group], _merged([columns for _, columns in group])) for group in groups]


def unpriced_columns(page: Page) -> Iterator[tuple[int, Columns]]:
    """The columns that each row's shape suggests."""
    for at, row in enumerate(page.rows):
        if _AMOUNT.search(row.said):
            yield from ((at, columns) for columns in _by_shape(row))


def _merged(found: Sequence[Columns]) -> Columns:
    lefts, quantities, prices, amounts = zip(*found, strict=True)
    left = sorted(lefts)[(len(lefts) - 1) // 2]
    return Columns(left, _widest(quantities), _widest(prices), _widest(amounts) or amounts[0])
