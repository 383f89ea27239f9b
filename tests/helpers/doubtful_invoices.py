"""Invented invoices that are sound, but whose heading does not say which of its numbers is the unit's."""

from tests.helpers.invoice_pdfs import Invoice
from tests.helpers.pdf_writer import Text

MARCH = Invoice(unit="7001234")
APRIL = Invoice(
    unit="81000222",
    month="2025-04",
    peak_kwh=3_900,
    offpeak_kwh=52_000,
    offpeak_kw=231,
    reactive_kwh=410,
    customer="AGUAS DO MORRO FICTICIO",
)
MAY = Invoice(unit="600577", month="2025-05", offpeak_kwh=58_000)
OTHER_NUMBERS = ("55001299", "4400871")


def doubtful_pages(invoice, unit_x=110):
    """Three bare numbers stand side by side, as when their labels are a picture."""
    customers, meters = OTHER_NUMBERS
    heading = [Text(25, 142, customers, 8), Text(unit_x, 142, invoice.unit, 8), Text(260, 142, meters, 8)]
    first, *others = (
        [text for text in page if invoice.unit not in text.text and text.text != "1000456789"]
        for page in invoice.pages()
    )
    return [[text for text in first if not text.text.startswith("Parceiro")] + heading, *others]


def doubtful_pdf(invoice, **options):
    return invoice.pdf(doubtful_pages(invoice, **options))
