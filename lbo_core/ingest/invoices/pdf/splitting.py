"""Divides the pages of a PDF among the invoices that it holds."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from lbo_core.ingest.invoices.pdf import identity, units
from lbo_core.ingest.invoices.pdf.columns import product_holds
from lbo_core.ingest.invoices.pdf.dates import Dating, dating_of
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.ingest.invoices.pdf.period import period_of
from lbo_core.ingest.invoices.pdf.table import Table, tables_on, unpriced_tables_on
from lbo_core.ingest.invoices.pdf.totals import is_for_supply, repeats_payable
from lbo_core.ingest.invoices.wording import label

_PRICED_SHARE = 0.7  # in a table of items, more than this share of the priced lines multiply out
_ENOUGH_PRICED = 5  # or this many, however many others do not


@dataclass
class Part:
    """The pages of a PDF that make up one invoice."""

    pages: list[Page]
    key: str | None  # its access key
    key_fails: bool  # whether it prints an access key whose check digit is wrong
    is_listed: bool  # as one unit of a collective bill


class _Subject(NamedTuple):
    """The consumer unit and the dates that a page of items is for, as far as it says."""

    page: Page
    unit: str | None
    period: Mapping[str, Any]
    dating: Dating


def _is_table_of_items(table: Table) -> bool:
    """Whether a table in a PDF is an invoice's table of items.

    It must charge for the supply of electricity, and quantity × price = amount in most of its priced lines.
    One row of the meter's table may pass for a priced line, but not all of them.
    """
    holding = [
        product_holds(line.quantity, line.price, line.amount)
        for line in table.lines
        if line.quantity and line.price
    ]
    multiplies_out = sum(holding) > _PRICED_SHARE * len(holding) or sum(holding) >= _ENOUGH_PRICED
    return multiplies_out and is_for_supply(table)


def _items_on(page: Page) -> Table | None:
    """The table of priced items on a page, if it has one."""
    return next(filter(_is_table_of_items, tables_on(page)), None)


def _collective_sections(page: Page, *, continues: bool) -> list[Page]:
    """Cuts a page of a collective bill into a section for each unit. Any other page gives none.

    Such a bill lists unit after unit, each under its number. The first section is what lies above them all.
    It takes two units to begin a collective bill, but only one on a page that `continues` it.
    """
    if not continues and page.plain.count("total") + page.plain.count("valor:") < 2:
        return []
    fewest_units = 1 if continues else 2
    for label_name in units.UNIT_LABELS:
        first_rows: dict[str, int] = {}
        for row_index, unit in units.labelled_units(page, label_name):
            first_rows.setdefault(unit, row_index)
        if len(first_rows) < fewest_units:
            continue
        cuts = [0, *sorted(first_rows.values()), len(page.rows)]
        sections = [Page(page.number, page.rows[start:end], page.corner) for start, end in pairwise(cuts)]
        if sum(_items_on(section) is not None for section in sections[1:]) >= fewest_units:
            return sections
    return []


def _subject_of(page: Page) -> _Subject | None:
    """The consumer unit and the meter reading dates on a PDF page, or None if it has no invoice items."""
    table = _items_on(page)
    if not (table or label("minimum").search(page.plain)):
        return None
    dating = dating_of([page], None)
    period = period_of([page], dating, group_a=False).figures
    if period and not table:
        table = next(unpriced_tables_on(page), None)
    if not table:
        return None
    unit = units.unit_of([page], table.first_row).figures.get("consumer_unit")
    return _Subject(page, unit, period, dating)


def _is_of_another_issue(new: Dating, old: Dating) -> bool:
    """Whether two pages both give a reference month and a day of issue, and differ in both."""
    if not (new.month and old.month and new.issued_on and old.issued_on):
        return False
    return new.month != old.month and new.issued_on != old.issued_on


def _begins_another(part: Part, page: Page, key: str | None) -> bool:
    """Whether a page begins a new invoice: it has another access key, or items of another unit or month.

    A statement that details an invoice repeats its amount to pay. It may name a unit or dates that were not
    found before it, or know the unit by another of the invoice's numbers.
    """
    if key and part.key and key != part.key:
        return True
    if not (new := _subject_of(page)):
        return False
    old = next(filter(None, map(_subject_of, part.pages)), None)
    if old is None:
        return False
    if _is_of_another_issue(new.dating, old.dating):  # the readings' dates may be on a later page
        return True
    has_other_unit = new.unit not in (None, old.unit)
    has_other_period = bool(new.period) and new.period != old.period
    if (has_other_unit or has_other_period) and repeats_payable(page, old.page):
        has_other_unit = has_other_unit and bool(old.unit) and (new.unit or "").lower() not in old.page.plain
        has_other_period = has_other_period and bool(old.period)
    return has_other_unit or has_other_period


def _pages_and_sections(pages: Iterable[Page]) -> Iterator[tuple[Page, bool]]:
    """Yields a PDF's pages, cutting those of a collective bill into a section for each consumer unit.

    Each comes with whether it is such a unit's section.
    """
    sections: list[Page] = []
    for page in pages:
        sections = _collective_sections(page, continues=bool(sections))
        top, *of_units = sections or [page]
        yield top, False
        for section in of_units:
            yield section, True


def parts_of(pages: Iterable[Page]) -> Iterator[Part]:
    """Groups a PDF's pages by invoice.

    An invoice begins at another access key, at the items of another unit or month, or at each unit that
    a collective bill lists.
    """
    part = None
    for page, is_listed in _pages_and_sections(pages):
        key, key_fails = identity.key_on(page)
        if part is None or is_listed or _begins_another(part, page, key):
            if part:
                yield part
            part = Part([page], key, key_fails, is_listed)
        else:
            part.pages.append(page)
            part.key = part.key or key
            part.key_fails = part.key_fails or key_fails
    if part:
        yield part
