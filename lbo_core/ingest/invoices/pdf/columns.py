"""Finds the columns of an invoice's items from the rows in which quantity × price = amount.

Arithmetic is used because the columns may have no headings.
"""

import re
from collections.abc import Iterator, Sequence
from statistics import median_low
from typing import NamedTuple

from lbo_core.ingest.invoices.pdf.figures import Number, numbers_in, parse_number
from lbo_core.ingest.invoices.pdf.page import Page, Row, Word
from lbo_core.ingest.invoices.wording import value_in
from lbo_core.model.bills import FOR_SUPPLY

LETTERS = re.compile(r"[a-z]{2}")
DEAREST_BRL_KWH = 7  # a higher price is not that of a kWh
CUT_BRL = 0.04  # distributors cut the amount, and each tax in it, down to the centavo

_PRICE = re.compile(r",\d{3}")  # three decimals or more
_AMOUNT = re.compile(r",\d\d(?!\d)")  # exactly two
_FEWEST_PRICE_DECIMALS = 3
_FEWEST_UNPROVED_PRICE_DECIMALS = 4  # where no product shows that the number is a price
_MOST_QUANTITY_DECIMALS = 4
_MOST_NUMBERS = 10  # that are tried in one row
_WIDEST_SPACE = 3  # within one description, in heights of its letters


class Columns(NamedTuple):
    """The places of the columns in a table of items. Each column of figures is given by a word in it."""

    left: float  # of the descriptions
    quantity: Word | None
    price: Word | None
    amount: Word

    @property
    def figures_left(self) -> float:
        """The left edge of the first column of numbers in an invoice's items, where the descriptions end."""
        return min(word.left for word in (self.quantity, self.price, self.amount) if word)


class PricedRows(NamedTuple):
    """The rows of a page in which quantity × price = amount in the same columns."""

    row_indexes: list[int]
    columns: Columns


def product_holds(quantity: Number, price: Number, amount: Number, *, has_credits: bool = False) -> bool:
    """Whether quantity × price = amount, within what the rounding of the three printed numbers allows.

    A whole quantity is exact, except on an invoice that `has_credits`: they come in fractions of a kWh.
    """
    count, price_brl = abs(quantity.value), abs(price.value)
    # Some pad a price of five decimals with zeros, so those at its end are not counted.
    _, _, significant = f"{price_brl:.{price.decimals}f}".rstrip("0").partition(".")
    price_decimals = max(len(significant), 4 if price.decimals == 4 else 5)
    allowed_brl = CUT_BRL + count * 10.0**-price_decimals
    if quantity.decimals:
        allowed_brl += price_brl * 0.5 * 10.0**-quantity.decimals
    elif has_credits and price_brl < DEAREST_BRL_KWH:
        allowed_brl += price_brl * 0.5
    return abs(count * price_brl - abs(amount.value)) <= allowed_brl


def _description_left(row: Row, figures_left: float) -> float | None:
    """The x coordinate at which an item's description begins in a PDF invoice's row, or None if it has none.

    Any other table on its left is passed over.
    """
    worded = [
        cell
        for cell in row.cells
        if cell.left < figures_left
        and LETTERS.search(cell.plain)
        and not value_in("unit_of_measure", cell.plain)
    ]
    first = next((cell for cell in reversed(worded) if value_in("charge", cell.text)), None)
    if first is None:
        return worded[-1].left if worded else None
    for cell in reversed(row.cells[: row.cells.index(first)]):  # wide spaces may cut a description
        if first.left - cell.right > _WIDEST_SPACE * first.height or not LETTERS.search(cell.plain):
            break
        first = cell
    return first.left


def _quantities_and_prices(numbers: Sequence[Number]) -> Iterator[tuple[Number, Number]]:
    """Each pair of numbers in an invoice's row that may be a quantity and its price, the likeliest first.

    A price has three decimals or more. Its quantity is one of the three numbers before it, or the one after
    it if the price has too many decimals to be a quantity itself.
    """
    for index, price in enumerate(numbers):
        if price.decimals < _FEWEST_PRICE_DECIMALS:
            continue
        for quantity in reversed(numbers[max(index - 3, 0) : index]):
            yield quantity, price
        if price.decimals > _MOST_QUANTITY_DECIMALS and index + 1 < len(numbers):
            yield numbers[index + 1], price


def _columns_by_product(row: Row) -> list[Columns]:
    """Locates an invoice's columns from a row with a description in which quantity × price = amount.

    There are none for any other row. There are several where the amount is repeated, as the base of a tax.
    """
    numbers = [number for number in numbers_in(row.words) if number.value][:_MOST_NUMBERS]
    amounts = [number for number in numbers if number.decimals == 2]
    for quantity, price in _quantities_and_prices(numbers):
        product = abs(quantity.value * price.value)
        for amount in amounts:
            if (
                abs(abs(amount.value) - product) < 1 + product / 100  # a quick test, before the exact one
                and amount.word.left > max(price.word.left, quantity.word.left)
                and product_holds(quantity, price, amount)
            ):
                left = _description_left(row, min(quantity.word.left, price.word.left))
                if left is not None:
                    repeats = [
                        other for other in amounts[amounts.index(amount) :] if other.value == amount.value
                    ]
                    return [Columns(left, quantity.word, price.word, other.word) for other in repeats]
    return []


def _has_product_in_centavos(numbers: Sequence[Number]) -> bool:
    """Whether some numbers are a quantity, a price of two decimals, and their product."""
    if len(numbers) != 3:
        return False
    quantity, price, amount = numbers
    return quantity.value > 1 and price.value > DEAREST_BRL_KWH and product_holds(quantity, price, amount)


def _columns_by_shape(row: Row) -> Iterator[Columns]:
    """Guesses where an invoice's quantity, price and amount columns are, from a row that bills electricity.

    It goes by the row's words and the decimals of its numbers. This is for an invoice on which no quantity ×
    price gives an amount: a minimum without a quantity, or a wrong figure. It also finds prices of a kW or
    a MWh in whole centavos.
    """
    numbers = numbers_in(row.words)
    left = _description_left(row, numbers[-1].word.left) if numbers else None
    if left is None:
        return
    description = " ".join(
        word.text for word in row.words if word.left >= left and not parse_number(word.plain)
    )
    charge = value_in("charge", description)
    if charge not in FOR_SUPPLY:
        return
    numbers = [number for number in numbers if number.word.left > left]
    for index, amount in enumerate(numbers):
        if amount.decimals != 2:
            continue
        if index >= 2 and _has_product_in_centavos(numbers[index - 2 : index + 1]):
            yield Columns(left, numbers[index - 2].word, numbers[index - 1].word, amount.word)
        elif index >= 2 and numbers[index - 1].decimals >= _FEWEST_UNPROVED_PRICE_DECIMALS:
            yield Columns(left, numbers[0].word, numbers[index - 1].word, amount.word)
        elif charge == "minimum" and index < 2:
            has_quantity = index == 1 and numbers[0].value % 1 == 0
            yield Columns(left, numbers[0].word if has_quantity else None, None, amount.word)


def _is_same_column(one: Word | None, other: Word | None) -> bool:
    """Whether two words of a PDF page are in the same column, one over the other, or are both absent."""
    return one.overlap(other) > 0 if one and other else one is other


def _are_aligned(one: Columns, other: Columns) -> bool:
    """Whether two rows of a PDF invoice have their quantities, prices and amounts in the same columns."""
    return (
        _is_same_column(one.quantity, other.quantity)
        and _is_same_column(one.price, other.price)
        and _is_same_column(one.amount, other.amount)
    )


def _widest(words: Sequence[Word | None]) -> Word | None:
    return max(filter(None, words), key=lambda word: word.right - word.left, default=None)


def _merged(of_rows: Sequence[Columns]) -> Columns:
    """Combines the column positions found in each row of an invoice's table into one layout for the table.

    It takes the median left edge, and each column's widest word.
    """
    lefts, quantities, prices, amounts = zip(*of_rows, strict=True)
    return Columns(median_low(lefts), _widest(quantities), _widest(prices), _widest(amounts) or amounts[0])


def priced_columns(page: Page) -> list[PricedRows]:
    """Groups the rows of a PDF page in which quantity × price = amount by where their columns lie.

    The groups with most rows come first.
    """
    groups: dict[Columns, dict[int, Columns]] = {}  # by the first row's columns, and then by row
    for row_index, row in enumerate(page.rows):
        if not (_PRICE.search(row.plain) and _AMOUNT.search(row.plain)):
            continue
        for columns in _columns_by_product(row):
            first = next((first for first in groups if _are_aligned(first, columns)), columns)
            groups.setdefault(first, {})[row_index] = columns
    largest_first = sorted(groups.values(), key=len, reverse=True)
    return [PricedRows(list(group), _merged(list(group.values()))) for group in largest_first]


def unpriced_columns(page: Page) -> Iterator[tuple[int, Columns]]:
    """Yields the index of each row of a PDF page that looks like an invoice item, with its likely columns.

    The columns are guessed from the row's words and decimals, and are not checked by arithmetic.
    """
    for row_index, row in enumerate(page.rows):
        if _AMOUNT.search(row.plain):
            for columns in _columns_by_shape(row):
                yield row_index, columns
