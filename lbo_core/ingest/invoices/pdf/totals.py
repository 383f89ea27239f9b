"""Finds, of the tables that an invoice may have, those whose lines add up to its total."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from lbo_core.ingest.invoices.pdf import bar_code
from lbo_core.ingest.invoices.pdf.figures import DATE, MONEY, MONTH_NAME, value_of
from lbo_core.ingest.invoices.pdf.near_misses import lines_elsewhere, mended_lines
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.ingest.invoices.pdf.table import (
    Line,
    Table,
    after_total,
    continued_on,
    looks_like_an_item,
    tables_on,
    unpriced_tables_on,
    with_lines_above,
)
from lbo_core.ingest.invoices.proving import HALF_CENTAVO_BRL
from lbo_core.ingest.invoices.wording import label, value_in
from lbo_core.model.bills import FOR_SUPPLY
from lbo_core.model.notice import Notice, notice

_SUM = rf"(?:r\$)?[ \t*]*(?P<amount>-?{MONEY}-?)(?![\d%])"  # r$ ***1.234,56
_SUM_AFTER_LABEL = re.compile(rf"(?:\(r\$\))?[ \t:]*{_SUM}")  # (r$): 1.234,56
# The standard layout has a box of month, due date and amount, whose labels may be a picture. This matches
# "mar/2025 10/04/2025 r$ 1.234,56" from the slash on, and the next pattern matches the month before that.
_SUM_IN_BOX = re.compile(rf"/ ?20\d\d[ \t]{DATE}[ \t]{_SUM}")
_ENDS_WITH_MONTH = re.compile(rf"(?:^|\s)(?:{MONTH_NAME}|\d\d?) ?$")

# Limits on the search.
_MOST_TABLES_A_PAGE = 6
_MOST_FURTHER_PAGES = 4  # over which one table runs on
_MOST_CANDIDATES = 120
_MOST_MENDED = 12


class Bill(NamedTuple):
    """An invoice's table of items, over one page or more, and the amount that it says is to be paid."""

    tables: list[Table]
    payable_brl: float | None
    notices: tuple[Notice, ...] = ()  # what was assumed, to make it add up

    @property
    def lines(self) -> list[Line]:
        return [line for table in self.tables for line in table.lines]

    @property
    def total_brl(self) -> float | None:
        """The invoice's total: that in its table of items, or else the amount to pay.

        The table's comes first because the amount to pay is zero on a bill that is carried over.
        """
        table_total_brl = self.tables[-1].total_brl if self.tables else None
        return self.payable_brl if table_total_brl is None else table_total_brl

    @property
    def is_what_is_paid(self) -> bool:
        """Whether the invoice's total equals its amount to pay, unless that is zero or not printed."""
        return not self.payable_brl or self.payable_brl == self.total_brl

    @property
    def adds_up(self) -> bool:
        """Whether the lines' amounts add up to the invoice's total, to the centavo."""
        if not self.tables or self.total_brl is None:
            return False
        return abs(sum(line.amount.value for line in self.lines) - self.total_brl) < HALF_CENTAVO_BRL


def _payables(page: Page) -> Iterator[tuple[int, str]]:
    """Yields the amounts to pay that an invoice's page prints, each as its row's index and its text.

    They are the first that has a label, and the first in the standard layout's box.
    """
    for hit in page.find(label("payable")):
        matches = map(_SUM_AFTER_LABEL.match, islice(page.values_of(hit), 3))
        if match := next(filter(None, matches), None):
            yield hit.row_index, match["amount"]
            break
    for hit in page.find(_SUM_IN_BOX):
        if _ENDS_WITH_MONTH.search(hit.row.plain, 0, hit.start):
            yield hit.row_index, hit.match["amount"]
            break


def _payable_brl(pages: Sequence[Page], given_brl: float | None) -> float | None:
    """The first amount to pay that some pages print, or else that of their bar code, or else one given."""
    for page in pages:
        if payables := list(_payables(page)):
            _, highest_on_page = min(payables)
            return value_of(highest_on_page)
    return next((amount_brl for page in pages for amount_brl in bar_code.amounts_on(page)), given_brl)


def repeats_payable(page: Page, earlier: Page) -> bool:
    """Whether a page prints the amount to pay that an earlier page has, unless that is zero."""
    return any(value_of(amount) and amount in page.plain for _, amount in _payables(earlier))


def is_for_supply(table: Table) -> bool:
    """Whether any line in an invoice's table of items charges for the supply of electricity."""
    return any(value_in("charge", line.description) in FOR_SUPPLY for line in table.lines)


def _possible_endings(tables: list[Table]) -> Iterator[list[Table]]:
    """Yields versions of an invoice's table of items that end in different places.

    They are: as it was found; with the lines that follow its total; and, if it has no total, without each
    of the strange rows at its foot in turn.
    """
    yield tables
    *earlier, last = tables
    if rest := after_total(last):
        yield [*tables, rest]
    if last.total_brl is None:
        lines = last.lines
        while lines and not looks_like_an_item(lines[-1]):
            lines = lines[:-1]
            yield [*earlier, last._replace(lines=lines)]


def _candidates(pages: Sequence[Page]) -> Iterator[list[Table]]:
    """Yields each table that may be a PDF invoice's items, the likeliest first.

    Each is a list of its parts, since a table may run over several pages or on past a total.
    """
    for search in (tables_on, unpriced_tables_on):
        for page_index, page in enumerate(pages):
            further_pages = pages[page_index + 1 : page_index + 1 + _MOST_FURTHER_PAGES]
            for table in islice(filter(is_for_supply, search(page)), _MOST_TABLES_A_PAGE):
                tables = [table]
                yield from _possible_endings(tables)
                if longer := with_lines_above(table):
                    yield from _possible_endings([longer])
                for further_page in further_pages:
                    if rest := continued_on(further_page, table.columns):
                        earlier, tables = tables, [*tables, rest]
                        yield from _possible_endings(tables)
                        if longer := with_lines_above(rest):
                            yield from _possible_endings([*earlier, longer])


def _on_bar_code(bill: Bill, pages: Sequence[Page]) -> Bill:
    """Takes a bill's amount to pay from its bar code, if that and another printing agree with its items.

    The amount that was found first is then something else, such as an old debt in a reminder.
    """
    printed_brl = {value_of(amount) for page in pages for _, amount in _payables(page)}
    in_codes_brl = {amount_brl for page in pages for amount_brl in bar_code.amounts_on(page)}
    if bill.total_brl not in in_codes_brl or bill.total_brl not in printed_brl:
        return bill
    return Bill(bill.tables, bill.total_brl, (notice("payable_outvoted", payable_brl=bill.payable_brl),))


def _mended(bill: Bill, elsewhere: Sequence[Line]) -> Bill | None:
    """A bill that misses its amount to pay, with the one change to its lines that makes it add up, or None.

    The table's own total must be that amount, or else the sum of its lines as they stand.
    """
    total_brl = bill.payable_brl or bill.total_brl
    if not total_brl or not (bill.is_what_is_paid or bill.adds_up):
        return None
    if not (lines := mended_lines(bill.lines, elsewhere, total_brl)):
        return None
    first, last = bill.tables[0], bill.tables[-1]
    table = first._replace(lines=lines, total_brl=total_brl, has_strays=last.has_strays)
    changed = next(line for line in (*lines, *bill.lines) if (line in lines) != (line in bill.lines))
    return Bill([table], total_brl, (notice("item_settled_by_total", amount_brl=abs(changed.amount.value)),))


def _is_other_column(bill: Bill, earlier: Sequence[Bill]) -> bool:
    """Whether a bill takes its amounts from another column of rows that an earlier one has read."""
    amounts = {line.row: line.amount.word for other in earlier for line in other.lines}
    return any(amounts.get(line.row, line.amount.word) != line.amount.word for line in bill.lines)


def bills_of(pages: Sequence[Page], given_brl: float | None = None) -> Iterator[Bill]:
    """Yields each of an invoice's tables of items that adds up to its amount to pay, the likeliest first.

    There may be several, such as a summary and its details. After them come those that miss by one line.
    If none adds up as it stands, the best of the others comes last, so that the refusal can say what is
    wrong with it.
    """
    rejected: list[Bill] = []
    accepted: list[Bill] = []
    for tables in islice(_candidates(pages), _MOST_CANDIDATES):
        bill = Bill(tables, _payable_brl([tables[0].page, *pages[:2]], given_brl))
        if not bill.payable_brl and _is_other_column(bill, [*accepted, *rejected]):
            continue  # the base of a tax adds up too, and only an amount to pay tells it from the amounts
        if bill.adds_up and not bill.is_what_is_paid:
            bill = _on_bar_code(bill, pages)
        if not (bill.adds_up and bill.is_what_is_paid):
            rejected.append(bill)
        elif all(bill.lines != other.lines for other in accepted):
            accepted.append(bill)
            yield bill
    elsewhere = (
        list(lines_elsewhere(pages, {line.row for bill in rejected for line in bill.lines}))
        if rejected
        else []
    )
    yield from filter(None, (_mended(bill, elsewhere) for bill in rejected[:_MOST_MENDED]))
    if not accepted:
        nothing = Bill([], _payable_brl(pages[:2], given_brl))
        yield max(rejected, key=lambda bill: bill.adds_up, default=nothing)
