"""Chooses, of the tables that an invoice may have, the one whose lines add up to its total."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from lbo_core.ingest.invoices.pdf.figures import DATE, MONEY, MONTH_NAME, parsed
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.ingest.invoices.pdf.table import (
    Line,
    Table,
    after_total,
    continued_on,
    tables_on,
    unpriced_tables_on,
)
from lbo_core.ingest.invoices.wording import label, value_in
from lbo_core.model.bills import FOR_SUPPLY

_SUM = rf"(?:r\$)?[ \t*]*(-?{MONEY}-?)(?![\d%])"
_LABELLED = re.compile(rf"(?:\(r\$\))?[ \t:]*{_SUM}")
# The standard's box of month, due date and amount, whose labels may be a picture.
_BOXED = re.compile(rf"/ ?20\d\d[ \t]{DATE}[ \t]{_SUM}")
_MONTH_BEFORE = re.compile(rf"(?:^|\s)(?:{MONTH_NAME}|\d\d?) ?$")


class Bill(NamedTuple):
    """The table of items, over one page or more, and the totals that the invoice prints."""

    tables: list[Table]
    payable_brl: float | None

    @property
    def lines(self) -> list[Line]:
        return [line for table in self.tables for line in table.lines]

    @property
    def total_brl(self) -> float | None:
        """The table's own total, else the amount to pay, which is zero for a bill that is carried over."""
        own_brl = self.tables[-1].total_brl if self.tables else None
        return self.payable_brl if own_brl is None else own_brl

    @property
    def is_what_is_paid(self) -> bool:
        return not self.payable_brl or self.payable_brl == self.total_brl

    @property
    def adds_up(self) -> bool:
        if not self.tables or self.total_brl is None:
            return False
        return abs(sum(line.amount.value for line in self.lines) - self.total_brl) < 0.005


def _payables(page: Page) -> Iterator[tuple[int, str]]:
    for found in page.find(label("payable")):
        if match := next(filter(None, map(_LABELLED.match, islice(page.values_of(found), 3))), None):
            yield found.line, match[1]
            break
    for found in page.find(_BOXED):
        if _MONTH_BEFORE.search(found.row.said, 0, found.start):
            yield found.line, found.match[1]
            break


def _payable_brl(pages: Sequence[Page]) -> float | None:
    """The first amount to pay that these pages print."""
    first = next(filter(None, (min(_payables(page), default=None) for page in pages)), None)
    number = parsed(first[1]) if first else None
    return number[0] if number else None


def is_for_supply(table: Table) -> bool:
    return any(value_in("charge", line.description) in FOR_SUPPLY for line in table.lines)


def _endings(tables: list[Table]) -> Iterator[list[Table]]:
    """The table as found, then with what follows its total, or without strange rows at its foot."""
    yield tables
    *earlier, last = tables
    if rest := after_total(last):
        yield [*tables, rest]
    lines = last.lines
    while (
        last.total_brl is None
        and lines
        and not (value_in("charge", lines[-1].description) or lines[-1].price)
    ):
        lines = lines[:-1]
        yield [*earlier, last._replace(lines=lines)]


def _tables(pages: Sequence[Page]) -> Iterator[list[Table]]:
    for search in (tables_on, unpriced_tables_on):
        for at, page in enumerate(pages):
            for table in islice(filter(is_for_supply, search(page)), 6):
                tables = [table]
                yield from _endings(tables)
                for later in pages[at + 1 : at + 5]:
                    if rest := continued_on(later, table.columns):
                        tables = [*tables, rest]
                        yield from _endings(tables)


def bill_of(pages: Sequence[Page]) -> Bill:
    """The first table that adds up to what is to pay, else the best, for a refusal to speak of."""
    tried = []
    for tables in islice(_tables(pages), 60):
        bill = Bill(tables, _payable_brl([tables[0].page, *pages[:2]]))
        if bill.adds_up and bill.is_what_is_paid:
            return bill
        tried.append(bill)
    return max(tried, key=lambda bill: bill.adds_up) if tried else Bill([], _payable_brl(pages[:2]))
