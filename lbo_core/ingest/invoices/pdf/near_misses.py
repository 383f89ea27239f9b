"""Finds the one change that explains why an invoice's table of items misses its total, to the centavo."""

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


def _is_unsigned_deduction(line: Line) -> bool:
    return line.amount.value > 0 and value_in("charge", line.description) in _DEDUCTIONS


def _deducted(line: Line) -> Line:
    """A line with the minus that its words imply."""
    return _with_amount(line, -line.amount.value) if _is_unsigned_deduction(line) else line


def _is_retention(line: Line) -> bool:
    return value_in("charge", line.description) == "retention"


def _has_price(line: Line) -> bool:
    return bool(line.price and line.price.value)


def _without_subtotals(lines: Sequence[Line]) -> list[Line]:
    """The lines of a table of items, less each that only adds up those since the last such line."""
    kept = []
    running_brl = 0.0
    for line in lines:
        if running_brl and not _has_price(line) and _is_same(line.amount.value, running_brl):
            running_brl = 0.0
        else:
            kept.append(line)
            running_brl += line.amount.value
    return kept


def _changes(lines: Sequence[Line], elsewhere: Sequence[Line]) -> Iterator[list[Line]]:
    """Yields a table's lines under each change that may explain them: to one line, or to all of a kind."""
    for index, line in enumerate(lines):
        before, after = lines[:index], lines[index + 1 :]
        if _is_unsigned_deduction(line):
            yield [*before, _deducted(line), *after]
        if not _has_price(line):
            yield [*before, *after]
    for line in elsewhere:
        yield [*lines, _deducted(line)]
    yield _without_subtotals(lines)
    yield [_deducted(line) if _is_retention(line) else line for line in lines]
    yield [_deducted(line) for line in lines]
    yield [*lines, *map(_deducted, filter(_is_retention, elsewhere))]


def mended_lines(lines: Sequence[Line], elsewhere: Sequence[Line], total_brl: float) -> list[Line] | None:
    """The lines of a table of items, changed in one way so that they add up to a total, or else None.

    Deductions may be printed with no minus. Lines with no price may be subtotals or remarks. Charges such as
    taxes withheld may be printed `elsewhere`, apart from the table.
    """
    for changed in _changes(lines, elsewhere):
        if changed != lines and _is_same(sum(line.amount.value for line in changed), total_brl):
            return changed
    return None
