"""Reads the invoices in a PDF's pages. The steps for one invoice are in `_read_invoice`."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

from lbo_core.ingest.invoices import access_key
from lbo_core.ingest.invoices.pdf import identity, unknown_items
from lbo_core.ingest.invoices.pdf.credits import credit_figures
from lbo_core.ingest.invoices.pdf.dates import Dating, dating_of
from lbo_core.ingest.invoices.pdf.doubts import with_questions
from lbo_core.ingest.invoices.pdf.history import days_of_own_month
from lbo_core.ingest.invoices.pdf.history_tables import histories_of
from lbo_core.ingest.invoices.pdf.items import read_items
from lbo_core.ingest.invoices.pdf.net_prices import with_proved_net_prices
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.ingest.invoices.pdf.period import period_of
from lbo_core.ingest.invoices.pdf.quantities import quantities_of
from lbo_core.ingest.invoices.pdf.splitting import Part, parts_of
from lbo_core.ingest.invoices.pdf.taxes import rates_of
from lbo_core.ingest.invoices.pdf.terms import is_group_a, terms_of
from lbo_core.ingest.invoices.pdf.totals import Bill, bills_of
from lbo_core.ingest.invoices.pdf.units import other_numbers, unit_of
from lbo_core.ingest.invoices.printed import Document, Printed, combined, without_blanks
from lbo_core.ingest.invoices.proving import proved
from lbo_core.ingest.invoices.suppliers import is_suppliers_invoice
from lbo_core.ingest.invoices.wording import label
from lbo_core.model.notice import Notice, notice

_OTHER_SPREADS = (0.8, 0.2)  # how far from level a row's words may be, in heights of its letters
# The problems that grouping the words into other rows may cure.
_UNREAD = ("invoice_unread", "items_unread", "items_do_not_add_up", "item_unpriced")
_FEWEST_LETTERS = 60  # a scanner's stamp or a page number is not a text layer
_USUAL_HEADING_ROWS = 40  # for a page on which no table of items marks the heading's end
_MOST_BILLS = 6  # tables that add up, of which each is read in full

# For the pages of one invoice, the values that a person has given, by the columns of `kinds.INVOICES`.
Given = Callable[[Sequence[Page]], Mapping[str, Any]]


class _Candidate(NamedTuple):
    """Some pages of a PDF that may be an invoice, and what was read from them."""

    part: Part
    printed: Printed


def _faults(part: Part, bill: Bill, dating: Dating, figures: Mapping[str, Any]) -> Iterator[Notice]:
    """The problems with an invoice's access key, its totals and its dates."""
    if part.key_fails:
        yield notice("access_key_fails")
    if bill.adds_up and not bill.is_what_is_paid:
        yield notice("totals_disagree", total_brl=bill.total_brl, payable_brl=bill.payable_brl)
    if bill.adds_up and bill.tables[-1].has_strays:
        yield notice("items_beyond_total")
    # Dates without a year take it from elsewhere, so this is their check.
    if "end" in figures and not dating.allows(figures["end"]):
        yield notice("invoice_implausible", fields=("end", "issued_on"))


def _read_invoice(part: Part, bill: Bill, given: Mapping[str, Any]) -> Printed:
    """Reads all that can be read from the pages of one invoice, taking `bill` for its table of items."""
    pages = part.pages
    if bill.tables:
        front, heading_rows = bill.tables[0].page, bill.tables[0].first_row
    else:
        front, heading_rows = pages[0], _USUAL_HEADING_ROWS
    front_first = [front, *(page for page in pages if page is not front)]

    rates_pct = rates_of(pages, bill.lines)
    items, item_faults, unknown = read_items(bill, rates_pct["icms_pct"])
    items, net_price_faults = with_proved_net_prices(items, rates_pct, pages)

    terms = terms_of(front, heading_rows, items)
    if terms.free_market:  # whatever its rows are called, the distributor sells it no energy
        items = [item._replace(tariff_part="tusd") if item.charge == "energy" else item for item in items]

    dating = dating_of(front_first, part.key)
    histories = list(histories_of(pages))
    period = period_of(
        front_first,
        dating,
        group_a=is_group_a(terms.subgroup, items),
        history_days=days_of_own_month(histories, dating.month),
        given=given,
    )
    quantities = quantities_of(pages, bill, items, terms, histories, dating.month, given)
    judged = unknown_items.judged(unknown, items, pages, quantities_are_confirmed=quantities.are_confirmed)

    figures = {
        "distributor": access_key.distributor_of(part.key) if part.key else identity.distributor_on(pages),
        "access_key": part.key,
        "issued_on": dating.issued_on,
        "total_brl": bill.total_brl,
        **terms._asdict(),
        **rates_pct,
        **credit_figures(pages, period.figures.get("end")),
    }
    faults = (*_faults(part, bill, dating, period.figures), *(item_faults or net_price_faults))
    printed = combined(
        Printed(figures, problems=faults, notices=bill.notices),
        unit_of(front_first, heading_rows, given.get("consumer_unit")),
        period,
        judged,
        quantities.printed,
    )
    return replace(
        printed,
        items=tuple(items),
        history=quantities.printed.history,
        page=pages[0].number,
        other_numbers=other_numbers(front, heading_rows),
    )


def _readings(part: Part, given: Mapping[str, Any]) -> Iterator[Printed]:
    """Yields an invoice as it is read and proved with each table that may be its items."""
    for bill in islice(bills_of(part.pages, given.get("total_brl")), _MOST_BILLS):
        yield with_questions(proved(_read_invoice(part, bill, given)), part.pages)


def _regrouped_readings(part: Part, given: Mapping[str, Any]) -> Iterator[Printed]:
    """Yields an invoice's readings under other groupings of its words into rows.

    Cells that are not level fall into rows in more than one way, and the arithmetic tells which is right.
    """
    for spread in _OTHER_SPREADS:
        yield from _readings(replace(part, pages=[page.regrouped(spread) for page in part.pages]), given)


def _best_reading(part: Part, given: Mapping[str, Any]) -> Printed:
    """The first reading of one invoice that is proved, or else the one that leaves the least to settle."""
    refused = []
    for printed in _readings(part, given):
        if not printed.problems:
            return printed
        refused.append(printed)
    best = max(refused, key=lambda printed: (bool(printed.doubts), len(printed.figures)))
    is_partly_read = bool(best.items) or "start" in best.figures
    if is_partly_read and any(problem.code in _UNREAD for problem in best.problems):
        for printed in _regrouped_readings(part, given):
            if not printed.problems:
                return printed
            if printed.doubts and not best.doubts:
                best = printed
    return best


def _is_an_invoice(part: Part, printed: Printed) -> bool:
    """Whether some pages are an invoice, even one that will be refused.

    A letter or a report may speak of kWh too, so without an access key it takes two signs.
    """
    signs = len(printed.figures.keys() & {"start", "total_brl", "distributor"})
    if printed.items:
        signs += 1
    if part.key or part.is_listed or signs >= 2:
        return True
    return signs == 1 and any(label("invoice").search(page.plain) for page in part.pages)


def _without_cover(candidates: list[_Candidate]) -> list[_Candidate]:
    """Drops the cover of a collective bill, which only adds up its units, and gives them its distributor.

    The cover may be the only pages that name the distributor.
    """
    if len(candidates) < 2:
        return candidates
    cover, *units = candidates
    if cover.printed.items or not units[0].part.is_listed:
        return candidates
    shared = without_blanks({"distributor": cover.printed.figures.get("distributor")})
    return [
        _Candidate(part, replace(printed, figures={**shared, **printed.figures})) for part, printed in units
    ]


def read_pages(pages: Iterable[Page], given: Given | None = None) -> Document:
    """Reads a PDF's invoices, each proved or with its problems, or says why the PDF has none.

    A value that is `given` fills a gap or wins a tie. It is proved like any other, and never overrides what
    the invoice's own arithmetic settles. `start` and `end` are the first and the last day billed, which are
    not always the dates that are printed.
    """
    candidates = _without_cover(
        [
            _Candidate(part, _best_reading(part, given(part.pages) if given else {}))
            for part in parts_of(pages)
        ]
    )
    has_key = any(part.key for part, _ in candidates)  # only a distributor issues an NF3e
    all_pages = [page for part, _ in candidates for page in part.pages]
    if not has_key and is_suppliers_invoice(" ".join(page.plain for page in all_pages)):
        return Document(problems=(notice("pdf_of_a_supplier"),), is_invoice=False)
    if invoices := tuple(printed for part, printed in candidates if _is_an_invoice(part, printed)):
        return Document(invoices)
    text = "".join(page.plain.strip() for page in all_pages)
    is_garbled = text.count("?") > len(text) / 4  # as from a font that does not name its characters
    if len(text) < _FEWEST_LETTERS or is_garbled:
        return Document(problems=(notice("pdf_without_text"),))
    return Document(problems=(notice("pdf_not_an_invoice"),), is_invoice=False)
