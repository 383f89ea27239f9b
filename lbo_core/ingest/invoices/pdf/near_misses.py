"""Finds the one line that explains why an invoice's table of items misses its total, to the centavo."""

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from lbo_core.ingest.invoices.pdf.figures import numbers_in
from lbo_core.ingest.invoices.pdf.page import Page, Row
from lbo_core.ingest.invoices.pdf.table import Line
from lbo_core.ingest.invoices.proving import HALF_CENTAVO_BRL
from lbo_core.ingest.invoices.wording import value_in
from lbo_core.model.bills import NOT_FOR_SUPPLY

_DEDUCTIONS = ("retention", "refund", "discount", "offset_credit")
_LONGEST_NAME = 60  # a longer cell is a sentence


def _is_same(one_brl: float, other_brl: float) -> bool:
    return abs(one_brl - other_brl) < HALF_CENTAVO_BRL


def _with_amount(line: Line, amount_brl: float) -> Line:
    return line._replace(amount=line.amount._replace(value=amount_brl))


def lines_elsewhere(pages: Sequence[Page], table_rows: Collection[Row]) -> Iterator[Line]:
    """Each charge that is not for supply, and that an invoice prints with an amount outside its tables."""
    for row in (row for page in pages for row in page.rows if row not in table_rows):
        for name, cell in pairwise(row.cells):
            if len(name.plain) <= _LONGEST_NAME and value_in("charge", name.text) in NOT_FOR_SUPPLY:
                for amount in numbers_in([cell._replace(plain=cell.plain.replace(" ", ""))]):
                    if amount.decimals == 2:
                        yield Line(row, name.text, "", None, None, amount, [])


def mended_lines(lines: Sequence[Line], elsewhere: Sequence[Line], total_brl: float) -> list[Line] | None:
    """The lines of a table of items, changed in one line so that they add up to a total, or else None.

    A deduction may be printed with no minus. A line with no price may be a subtotal or a remark. A charge
    such as a tax withheld may be printed `elsewhere`, apart from the table.
    """
    excess_brl = sum(line.amount.value for line in lines) - total_brl
    for index, line in enumerate(lines):
        before, after = lines[:index], lines[index + 1 :]
        amount_brl = line.amount.value
        is_unsigned = amount_brl > 0 and value_in("charge", line.description) in _DEDUCTIONS
        if is_unsigned and _is_same(2 * amount_brl, excess_brl):
            return [*before, _with_amount(line, -amount_brl), *after]
        if not (line.price and line.price.value) and _is_same(amount_brl, excess_brl):
            return [*before, *after]
    for line in elsewhere:
        is_deduction = line.amount.value < 0 or value_in("charge", line.description) in _DEDUCTIONS
        amount_brl = -abs(line.amount.value) if is_deduction else line.amount.value
        if _is_same(amount_brl, -excess_brl):
            return [*lines, _with_amount(line, amount_brl)]
    return None
