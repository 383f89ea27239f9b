"""From a PDF's pages to its invoices."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from lbo_core.ingest.invoices import access_key
from lbo_core.ingest.invoices.pdf import dates, identity
from lbo_core.ingest.invoices.pdf.items import items_of
from lbo_core.ingest.invoices.pdf.net_prices import with_proved_net_prices
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.ingest.invoices.pdf.quantities import quantities_of
from lbo_core.ingest.invoices.pdf.splitting import Part, parts_of
from lbo_core.ingest.invoices.pdf.taxes import rates_of
from lbo_core.ingest.invoices.pdf.terms import DEMAND_CHARGES, terms_of
from lbo_core.ingest.invoices.pdf.totals import Bill, bill_of
from lbo_core.ingest.invoices.printed import Document, Printed
from lbo_core.ingest.invoices.proving import proved
from lbo_core.ingest.invoices.wording import label
from lbo_core.model.notice import Notice, notice

_OTHER_SPREADS = (0.8, 0.2)  # of a row, in heights of its letters
_UNREAD = ("invoice_unread", "items_unread", "items_do_not_add_up", "item_unpriced")
_FEWEST_LETTERS = 60  # a scanner's stamp or a page number is not a text layer


def _period(pages: Sequence[Page], near: date | None, *, group_a: bool) -> dict[str, Any]:
    readings = dates.readings_of(pages, near)
    return (
        dict(zip(("start", "end"), dates.billed_days(*readings, group_a=group_a), strict=True))
        if readings
        else {}
    )


def _faults(part: Part, bill: Bill, figures: Mapping[str, Any]) -> Iterator[Notice]:
    if part.key_fails:
        yield notice("access_key_fails")
    if bill.adds_up and not bill.is_what_is_paid:
        yield notice("totals_disagree", total_brl=bill.total_brl, payable_brl=bill.payable_brl)
    if bill.adds_up and bill.tables[-1].strays:
        yield notice("items_beyond_total")
    # Dates without a year take it from elsewhere, so this is their check.
    if {"end", "issued_on"} <= figures.keys() and not -5 <= (
        figures["issued_on"] - figures["end"]
    ).days < 330:
        yield notice("invoice_implausible", fields=("end", "issued_on"))


def read_invoice(part: Part) -> Printed:
    """All that can be read of one unit's pages."""
    pages = part.pages
    bill = bill_of(pages)
    front, heading_rows = (bill.tables[0].page, bill.tables[0].first) if bill.tables else (pages[0], 40)
    rates = rates_of(pages, bill.lines)
    items, item_faults = items_of(bill, rates["icms_pct"])
    items, net_faults = with_proved_net_prices(items, rates, pages)
    terms = terms_of(front, heading_rows, items)
    if terms["free_market"]:  # whatever its rows are called, the distributor sells it no energy
        items = [item._replace(tariff_part="tusd") if item.charge == "energy" else item for item in items]
    group_a = (terms["subgroup"] or "").startswith("A") or any(
        item.charge in DEMAND_CHARGES for item in items
    )
    unit, labelled = identity.unit_on(front, heading_rows)
    if unit is None and front is not pages[0]:
        unit, labelled = identity.unit_on(pages[0], 0)
    month, issued_on = dates.reference_month(front), dates.issued_on(front)
    quantities = quantities_of(
        pages, bill.lines, items, month, group_a=group_a, blue=terms["modality"] == "blue"
    )
    figures = {
        "consumer_unit": unit,
        "distributor": access_key.distributor_of(part.key) if part.key else identity.distributor_on(pages),
        "access_key": part.key,
        "issued_on": issued_on,
        "total_brl": bill.total_brl,
        **_period(pages, month + timedelta(14) if month else issued_on, group_a=group_a),
        **terms,
        **rates,
        **quantities.figures,
    }
    figures = {name: value for name, value in figures.items() if value is not None}
    assumed = [notice("unit_unlabelled", unit=unit)] if unit and not labelled else []
    return Printed(
        figures,
        tuple(items),
        quantities.history,
        pages[0].number,
        (*_faults(part, bill, figures), *(item_faults or net_faults), *quantities.problems),
        (*assumed, *quantities.notices),
    )


def _best_reading(part: Part) -> Printed:
    """Cells that are not level fall into rows in more than one way: the arithmetic tells which is right."""
    first = proved(read_invoice(part))
    is_partly_read = bool(first.items) or "start" in first.figures
    if is_partly_read and any(problem.code in _UNREAD for problem in first.problems):
        for spread in _OTHER_SPREADS:
            other = proved(read_invoice(replace(part, pages=[page.regrouped(spread) for page in part.pages])))
            if not other.problems:
                return other
    return first


def _is_an_invoice(part: Part, printed: Printed) -> bool:
    """A letter or a report may speak of kWh too, so it takes two signs."""
    signs = len(printed.figures.keys() & {"start", "total_brl", "distributor"}) + bool(printed.items)
    if part.key or part.is_listed or signs >= 2:
        return True
    return signs == 1 and any(label("invoice").search(page.said) for page in part.pages)


def _without_cover(found: list[tuple[Part, Printed]]) -> list[tuple[Part, Printed]]:
    """A collective bill's first pages add up its units, and may be the only ones to name the distributor."""
    if len(found) < 2 or found[0][1].items or not found[1][0].is_listed:
        return found
    shared = {name: value for name, value in found[0][1].figures.items() if name == "distributor"}
    return [(part, replace(printed, figures={**shared, **printed.figures})) for part, printed in found[1:]]


def read_pages(pages: Iterable[Page]) -> Document:
    """The invoices, each proved or with its problems."""
    found = _without_cover([(part, _best_reading(part)) for part in parts_of(pages)])
    if invoices := tuple(printed for part, printed in found if _is_an_invoice(part, printed)):
        return Document(invoices)
    said = "".join(page.said.strip() for part, _ in found for page in part.pages)
    if len(said) < _FEWEST_LETTERS or said.count("?") > len(said) / 4:  # as a font with no names gives
        return Document(problems=(notice("pdf_without_text"),))
    return Document(problems=(notice("pdf_not_an_invoice"),), is_invoice=False)
