from tests.helpers.containers import zipped
from tests.helpers.invoice_pdfs import Invoice, invoice_pdf
from tests.helpers.pages import Page


def test_an_unread_invoice_is_typed_beside_its_page_after_the_rest_went_in(fleet, file, stored):
    invoice = Invoice(unit="7000001")
    pages = [
        [text._replace(text=text.text.replace("87,35", "97,35")) for text in page] for page in invoice.pages()
    ]
    page = Page("data", "en", fleet, tab="upload")
    page.drop(file(zipped({"<b>bad</b>.pdf": invoice.pdf(pages)}), "a.zip"), file(invoice_pdf(), "good.pdf"))
    assert "Files: 2 · Invoices to add: 1" in page.text
    page.press("Import")
    assert "bad rows left out: 1" in page.text
    assert "but the total is" in page.text
    assert "data:image/png" in page.html
    assert "<b>bad" not in page.html
    page.fill("Lines not for supply", "87.35")
    page.press("Save this invoice")
    assert "Save this invoice" not in page.buttons
    assert stored("invoices", "consumer_unit", "offpeak_kwh", "total_brl", "other_brl")[1] == (
        "7000001",
        61_480,
        invoice.total_brl,
        87.35,
    )
