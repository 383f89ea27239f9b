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
    is_listed: bool  # in a collective bill


def _is_priced(table: Table) -> bool:
    """A row of the meter's may pass for a priced one, but not all of them."""
    rows = [
        holds(line.quantity, line.price, line.amount) for line in table.lines if line.quantity and line.price
    ]
    return is_for_supply(table) and sum(rows) > 0.7 * len(rows)


def _table_on(page: Page) -> Table | None:
    return next(filter(_is_priced, tables_on(page)), None)


def _listed(page: Page, *, continues: bool) -> list[Page]:
    """A collective bill lists unit after unit, each under its number. First comes what is above them all."""
    if continues or page.said.count("total") + page.said.count("valor:") > 1:
        for name in identity.UNIT_LABELS:
            starts: dict[str, int] = {}
            for line, unit in identity.labelled_units(page, name):
                starts.setdefault(unit, line)
            cuts = (
                [0, *sorted(starts.values()), len(page.rows)]
                if len(starts) > 1 or (starts and continues)
                else []
            )
            sections = [Page(page.number, page.rows[start:end]) for start, end in pairwise(cuts)]
            if sum(_table_on(section) is not None for section in sections[1:]) > (not continues):
                return sections
    return []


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


def _pieces(pages: Iterable[Page]) -> Iterator[tuple[Page, bool]]:
    """Each page or section of one, and whether it is known to begin an invoice."""
    sections: list[Page] = []
    for page in pages:
        sections = _listed(page, continues=bool(sections))
        yield from ((section, at > 0) for at, section in enumerate(sections or [page]))


def parts_of(pages: Iterable[Page]) -> Iterator[Part]:
    """An invoice begins at another access key, or at the items of another unit or month."""
    part = None
    for page, begins in _pieces(pages):
        key, fails = identity.key_on(page)
        if part is None or begins or _begins_another(part, page, key):
            if part:
                yield part
            part = Part([page], key, fails, begins)
        else:
            part.pages.append(page)
            part.key, part.key_fails = part.key or key, part.key_fails or fails
    if part:
        yield part
