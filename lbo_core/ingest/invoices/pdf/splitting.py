"""Divides a PDF that holds several invoices."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

from lbo_core.ingest.invoices.pdf import dates, identity
from lbo_core.ingest.invoices.pdf.columns import holds
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.ingest.invoices.pdf.table import Table, tables_on, unpriced_tables_on
from lbo_core.ingest.invoices.pdf.totals import is_for_supply
from lbo_core.ingest.invoices.wording import label


@dataclass
class Part:
    """The pages of one invoice."""

    pages: list[Page]
    key: str | None
    key_fails: bool


def _is_priced(table: Table) -> bool:
    """A row of the meter's may pass for a priced one, but not all of them."""
    rows = [
        holds(line.quantity, line.price, line.amount) for line in table.lines if line.quantity and line.price
    ]
    return is_for_supply(table) and sum(rows) > 0.7 * len(rows)


def _table_on(page: Page) -> Table | None:
    return next(filter(_is_priced, tables_on(page)), None)


def _sections(page: Page) -> list[Page]:
    """A collective bill lists unit after unit on one page, each under its number."""
    if page.said.count("total") < 2:
        return [page]
    for name in ("unit", "installation", "short_unit"):
        starts: dict[str, int] = {}
        for line, unit in identity.labelled_units(page, name):
            starts.setdefault(unit, line)
        if len(starts) > 1:
            cuts = [0, *sorted(starts.values())[1:], len(page.rows)]
            sections = [Page(page.number, page.rows[start:end]) for start, end in pairwise(cuts)]
            if sum(_table_on(section) is not None for section in sections) > 1:
                return sections
    return [page]


def _whose(page: Page) -> tuple[object, object] | None:
    """The unit and the dates of a page that has items."""
    table, readings = _table_on(page), None
    if table or label("minimum").search(page.said):
        readings = dates.readings_of([page], dates.reference_month(page))
    if readings and not table:
        table = next(unpriced_tables_on(page), None)
    return (identity.unit_on(page, table.first)[0], readings) if table else None


def _begins_another(part: Part, page: Page, key: str | None) -> bool:
    if key and part.key and key != part.key:
        return True
    if not (new := _whose(page)):
        return False
    old = next(filter(None, map(_whose, part.pages)), None)
    return old is not None and any(now and now != before for now, before in zip(new, old, strict=True))


def parts_of(pages: Iterable[Page]) -> Iterator[Part]:
    """An invoice begins at another access key, or at the items of another unit or month."""
    part = None
    for page in (section for whole in pages for section in _sections(whole)):
        key, fails = identity.key_on(page)
        if part is None or _begins_another(part, page, key):
            if part:
                yield part
            part = Part([page], key, fails)
        else:
            part.pages.append(page)
            part.key, part.key_fails = part.key or key, part.key_fails or fails
    if part:
        yield part
