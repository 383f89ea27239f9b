"""An invoice with one field in doubt is settled by one answer, and the next of its layout by none."""

from playwright.sync_api import expect

from lbo_core.fleet import Fleet
from tests.helpers.doubtful_invoices import APRIL, MARCH, doubtful_pdf
from tests.helpers.steps import confirm, drop, open_tab, press, redrawing


def test_one_answer_settles_an_invoice_and_the_next_needs_none(url, open_page, file):
    page = open_page(f"{url}/data?fleet=own&lang=en")
    with redrawing(page):
        page.locator("input[type=file]").set_input_files(file(doubtful_pdf(MARCH), "march.pdf"))
        expect(page.get_by_text("need only an answer")).to_be_visible()
    press(page, "Answer")
    press(page, MARCH.unit)
    expect(page.get_by_role("img", name="A close view of page 1")).to_be_visible()
    press(page, "Save the invoice")
    expect(page.get_by_text("read from the same place")).to_be_visible()

    open_tab(page, "Upload")
    drop(page, file(doubtful_pdf(APRIL), "april.pdf"))
    expect(page.get_by_text("shown for this layout in import 1")).to_be_visible()
    confirm(page)
    stored = Fleet().export("invoices")[["consumer_unit", "total_brl"]].itertuples(index=False, name=None)
    assert sorted(stored) == [(MARCH.unit, MARCH.total_brl), (APRIL.unit, APRIL.total_brl)]
