"""Invoices that could not be read, which are kept until they are typed, read or discarded."""

import io
from dataclasses import replace
from datetime import date

import pytest
from PIL import Image

from lbo_core.fleet import Fleet, FleetError
from lbo_core.ingest.invoices import documents
from lbo_core.ingest.invoices.printed import Document
from lbo_core.model.notice import notice
from lbo_core.workspace.roles import AUTH_VARIABLE
from tests.helpers.containers import zipped
from tests.helpers.invoice_pdfs import Invoice, invoice_pdf
from tests.helpers.pages import App, Page
from tests.helpers.support import sign_in_text

INVOICE = Invoice(unit="7000001")
STORED = "consumer_unit,start,end,energy_kwh,total_brl\n7,2025-03-06,2025-04-05,1000,900\n"


def misprinted():
    pages = INVOICE.pages()
    return INVOICE.pdf([[t._replace(text=t.text.replace("87,35", "97,35")) for t in page] for page in pages])


def photo(shade=200, form="JPEG", size=(600, 800)):
    content = io.BytesIO()
    Image.new("RGB", size, (shade, shade, shade)).save(content, form)
    return content.getvalue()


def waiting(fleet):
    return [item["name"] for item in fleet.todo()["items"] if item["kind"] == "unread"]


def send(fleet, path):
    with pytest.raises(FleetError, match="Invoices to complete"):
        fleet.import_files(path)


def type_in(page, unit="7", kwh="1000", total="900,00"):
    texts = {"Consumer unit": unit, "Total energy": kwh, "Previous": "05/03/2025", "Current": "05/04/2025"}
    for label, text in (texts | {"Invoice total": total}).items():
        page.fill(label, text)
    page.press("Save this invoice")


def test_an_unread_invoice_is_typed_beside_its_page_in_a_later_visit(fleet, file, stored):
    page = Page("data", "en", fleet, tab="upload")
    page.drop(file(zipped({"<b>bad</b>.pdf": misprinted()}), "a.zip"), file(invoice_pdf(), "good.pdf"))
    assert "Files: 2 · Invoices to add: 1" in page.text
    page.press("Import")
    assert "bad rows left out: 1" in page.text
    page = Page("data", "en", fleet)
    assert "Invoices that could not be read: 1" in page.text
    page.press("Type them in")
    assert "but the total is" in page.text
    assert "data:image/png" in page.html
    assert "<b>bad" not in page.html
    page.fill("Lines not for supply", "87.35")
    page.press("Save this invoice")
    assert "Save this invoice" not in page.buttons
    columns = ("consumer_unit", "start", "end", "offpeak_kwh", "total_brl", "other_brl")
    typed = ("7000001", INVOICE.start, INVOICE.end, 61_480, INVOICE.total_brl, 87.35)
    assert stored("invoices", *columns)[1] == typed


def test_two_scans_of_one_name_are_two_and_an_undo_brings_one_back(fleet, file, stored):
    for shade in (100, 200, 200):
        Page("data", "en", fleet, tab="upload").drop(file(photo(shade), "scan.jpg"))
    assert waiting(fleet) == ["scan.jpg", "scan.jpg"]
    page = Page("data", "en", fleet, tab="unread")
    type_in(page)
    assert stored("invoices", "start", "end") == [(date(2025, 3, 6), date(2025, 4, 5))]
    assert ("was saved" in page.text, page.shown_in("Consumer unit"), len(waiting(fleet))) == (True, "", 1)
    fleet.undo(1)
    page.redraw()
    assert ("was saved" in page.text, len(waiting(fleet))) == (False, 2)


def test_a_typed_invoice_replaces_a_stored_one_only_once_both_are_shown(fleet, file, load, stored):
    load(STORED)
    send(fleet, file(photo(), "scan.jpg"))
    page = Page("data", "en", fleet, tab="unread")
    type_in(page, total="950")
    assert "Invoice total (R$) 900 950" in page.text
    assert (stored("invoices", "total_brl"), waiting(fleet)) == ([(900,)], ["scan.jpg"])
    page.press("Confirm and save")
    assert (stored("invoices", "total_brl"), waiting(fleet)) == ([(950,)], [])


def test_a_scan_of_several_invoices_can_stay_on_the_list(fleet, file, stored):
    send(fleet, file(photo(), "scan.jpg"))
    page = Page("data", "en", fleet, tab="unread")
    page.tick("This file has more")
    type_in(page)
    assert (stored("invoices", "total_brl"), waiting(fleet)) == ([(900,)], ["scan.jpg"])


def test_a_price_beyond_any_tariff_needs_a_tick(fleet, file, stored):
    send(fleet, file(photo(), "scan.jpg"))
    page = Page("data", "en", fleet, tab="unread")
    type_in(page, total="R$ 95.000")
    assert "95.00/kWh" in page.alerts
    assert ("Confirm and save" in page.buttons, stored("invoices")) == (False, [])
    page.tick("I have checked")
    page.press("Confirm and save")
    assert stored("invoices", "total_brl") == [(95_000,)]


@pytest.mark.parametrize("form", ["JPEG", "PNG", "WEBP", "TIFF", "AVIF"])
def test_a_refused_import_keeps_a_photo_and_a_dry_run_does_not(fleet, file, form):
    path = file(photo(form=form), "foto")
    with pytest.raises(FleetError):
        fleet.import_files(path, dry_run=True)
    assert waiting(fleet) == []
    send(fleet, [path, file(STORED)])
    assert (waiting(fleet), fleet.imports()) == (["foto"], [])
    assert "data:image/png" in Page("data", "en", fleet, tab="unread").html


def test_a_photo_that_cannot_be_opened_says_why(fleet, file):
    with pytest.raises(FleetError, match="HEIC"):
        fleet.import_files(file(b"\0\0\0\x18ftypheic" + bytes(50), "IMG_1.HEIC"))
    with pytest.raises(FleetError, match="damaged"):
        fleet.import_files(file(photo()[:20], "cut.jpg"))
    assert "no page to show" in Page("data", "en", fleet, tab="unread").text


def test_a_photo_among_invoices_is_kept_and_holds_up_nothing(fleet, file):
    members = {"a.pdf": invoice_pdf(), "conta.jpg": photo(), "logo.png": photo(form="PNG", size=(90, 40))}
    assert fleet.import_files(file(zipped(members), "x.zip"))["files"][0]["added"] == 1
    fleet.import_files(file(zipped({"a.csv": STORED, "bomba.jpg": photo(50)}), "y.zip"))
    assert waiting(fleet) == ["x.zip/conta.jpg"]


def test_an_invoice_that_arrives_in_a_readable_file_stops_waiting_until_that_is_undone(fleet, file):
    send(fleet, file(misprinted(), "bad.pdf"))
    fleet.import_files(file(replace(INVOICE, unit="7000002").pdf(), "other.pdf"))
    assert waiting(fleet) == ["bad.pdf"]
    number = fleet.import_files(file(INVOICE.pdf(), "good.pdf"))["import"]
    assert waiting(fleet) == []
    fleet.undo(number)
    assert waiting(fleet) == ["bad.pdf"]


def test_a_file_that_is_read_at_a_second_try_stops_waiting(fleet, file, monkeypatch):
    path = file(invoice_pdf(), "a.pdf")
    with monkeypatch.context() as patch:
        patch.setattr(documents, "read_pdf", lambda *_: Document(problems=(notice("pdf_too_slow", most=20),)))
        send(fleet, path)
    assert waiting(fleet) == ["a.pdf"]
    fleet.import_files(path)
    assert waiting(fleet) == []


def test_a_discarded_invoice_leaves_the_list_and_is_in_the_history(fleet, file):
    send(fleet, [file(photo(1), "a.jpg"), file(photo(99), "b.jpg")])
    page = Page("data", "en", fleet, tab="unread")
    page.choose("Invoice", "2. b.jpg")
    page.press("Discard this one")
    assert waiting(fleet) == ["a.jpg"]
    assert "discarded: b.jpg" in Page("data", "en", fleet, tab="history").text
    fleet.undo("E1")
    assert waiting(fleet) == ["a.jpg", "b.jpg"]
    page = Page("data", "en", fleet, tab="unread")
    page.press("Discard all (2)")
    send(fleet, [file(photo(99), "b.jpg")])
    assert waiting(fleet) == ["b.jpg"]


def test_the_months_list_leads_an_editor_to_the_picture_and_a_viewer_to_its_name(file, monkeypatch):
    Fleet().import_files([file(STORED), file(photo(), "conta.jpg")], skip_bad_rows=True)
    monkeypatch.setenv(AUTH_VARIABLE, str(file(sign_in_text())))
    for email, sees in (("editor@example.org", True), ("viewer@example.org", False)):
        page = App("month", email=email)
        page.follow("conta.jpg")
        assert "could not be read: 1" in page.text
        assert ("data:image/png" in page.html, "Save this invoice" in page.buttons) == (sees, sees)
