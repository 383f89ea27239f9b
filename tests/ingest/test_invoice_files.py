"""Follows invoices in PDF and XML from their import to their audit."""

import json
from dataclasses import replace
from datetime import date

import pypdfium2
import pytest

from lbo_core.model.notice import FleetError
from lbo_core.store.database import database_at
from tests.helpers import invoice_xml
from tests.helpers.containers import zipped
from tests.helpers.invoice_pdfs import Invoice, invoice_pdf
from tests.helpers.pdf_writer import pdf_of

UNIT = Invoice.unit
SCAN = pdf_of([[]])
TARIFF = (
    "distributor,subgroup,modality,valid_from,demand_brl_kw,offpeak_brl_kwh,peak_brl_kwh\n"
    "CEMIG-D,A4,green,2025-01-01,{},0.41027,2.0052\n"
)


def differing(audited):
    """The charge and the reason of each check in an audited invoice that found a difference."""
    checks = [check for check in audited["checks"] if check["notices"] and check["computed_brl"] is not None]
    return [(check["charge"], check["notices"][0]["code"]) for check in checks]


def test_a_folder_of_pdfs_alone_gives_contract_advice_and_says_what_it_rests_on(
    fleet, file, stored, tmp_path
):
    (tmp_path / "faturas").mkdir()
    for month in ("2025-01", "2025-03"):
        file(invoice_pdf(month=month, contracted_kw=300), f"faturas/{month}.pdf")
    assert not fleet.import_files(tmp_path / "faturas")["notices"][1:]  # but for the month between
    (meter,) = fleet.meters()
    advice = fleet.contract(UNIT)
    assert (meter["actions"], advice["months"], advice["current"]["contracted_kw"]) == (["contract"], 12, 300)
    assert 140 < advice["best"]["contracted_kw"] < 160
    assert {"months_from_history", "prices_from_invoice"} <= {notice["code"] for notice in advice["notices"]}
    months = advice["audit"]["invoices"][-3:]
    assert [(month["start"], month["billed_brl"] is None) for month in months] == [
        ("2025-01-01", False),
        ("2025-02-01", True),
        ("2025-03-01", False),
    ]
    assert months[1]["notices"][0]["message"] == "From the history on the invoice of Mar 2025"
    assert months[2]["difference_brl"] == pytest.approx(0, abs=0.1)
    assert len(stored("invoices")) == 2
    assert {source["file"] for source in fleet.trace("invoices", UNIT, on=date(2025, 3, 5))} == {
        "faturas/2025-03.pdf"
    }
    database_at(fleet.path).close()
    assert not any(
        text.encode() in fleet.path.read_bytes() for text in ("INVENTADO", "IMAGINARIAS", "222.333")
    )


def test_every_kind_of_invoice_is_recomputed_from_its_own_prices(fleet, file):
    pdfs = [
        Invoice("coded", "7000001", modality="blue", offpeak_kw=260),
        Invoice("compact", "7000002", modality="conventional", offset_kwh=1200),
        Invoice("labelled", "7000003", free_market=True, reactive_kwh=900),
        Invoice("labelled", "7000004", offset_kwh=30_000, peak_kwh=0),
    ]
    xmls = [invoice_xml.green(), invoice_xml.free_market(), invoice_xml.with_credits()]
    contents = [*(invoice.pdf() for invoice in pdfs), *(invoice.xml() for invoice in xmls)]
    fleet.import_files(file(zipped({f"{n}": content for n, content in enumerate(contents)}), "a.zip"))
    meters = fleet.meters()
    assert [meter["missing"] for meter in meters] == [[]] * 7
    for meter in meters:
        audit = fleet.contract(meter["consumer_unit"])["audit"]
        assert audit["invoices"][-1]["difference_brl"] == pytest.approx(0, abs=0.1)
        assert (differing(audit["invoices"][-1]), audit["claim_brl"]) == ([], 0)


class Overbilled(Invoice):
    """An invoice that charges 4 kW of overrun, whatever was measured."""

    def _demand(self, period, measured_kw, contracted_kw):
        yield from super()._demand(period, measured_kw, contracted_kw)
        yield self._charged("overrun", period, None, 4, 45.22)


class Taxed(Invoice):
    """An invoice that charges ICMS on every line, even on unused demand."""

    def _charged(self, *figures, taxed=True):
        return super()._charged(*figures)


@pytest.mark.parametrize(
    ("invoice", "demand_brl_kw", "why", "claim_brl"),
    [
        (Invoice(), 22.61, [], 0),
        (Invoice(), 21.61, [("demand", "line_price")], (148 / 0.82 + 52) / 0.954),
        (Overbilled(offpeak_kw=204), 22.61, [("overrun", "line_not_due")], 4 * 45.22 / 0.82 / 0.954),
        (Taxed(), 22.61, [("demand", "line_icms_on_unused")], 52 * 22.61 / 0.954 * (1 / 0.82 - 1)),
    ],
)
def test_the_audit_says_which_line_differs_and_why(invoice, demand_brl_kw, why, claim_brl, fleet, file):
    fleet.import_files([file(invoice.pdf(), "a.pdf"), file(TARIFF.format(demand_brl_kw))])
    audit = fleet.contract(UNIT)["audit"]
    assert (differing(audit["invoices"][-1]), audit["claim_brl"]) == (why, pytest.approx(claim_brl, abs=0.05))


def test_the_claim_letter_names_the_invoice_the_line_and_the_amount(fleet, file, lbo, tmp_path):
    fleet.import_files(file(invoice_pdf(), "a.pdf"))
    with pytest.raises(FleetError, match="nothing to claim"):
        fleet.report(tmp_path / "letter.pdf", claim=UNIT)
    fleet.import_files(file(TARIFF.format(21.61)))
    lbo("report", tmp_path / "letter.pdf", "--claim", UNIT, "--lang", "pt")
    text = " ".join(pypdfium2.PdfDocument(tmp_path / "letter.pdf")[0].get_textpage().get_text_range().split())
    assert all(
        part in text for part in (UNIT, "CEMIG-D", Invoice().access_key, "243,70", "22,61000", "21,61000")
    )


def test_an_unreadable_file_holds_up_the_rest_only_until_bad_rows_are_skipped(fleet, file, stored):
    archive = file(zipped({"a.pdf": invoice_pdf(), "scan.pdf": SCAN, "foto.jpg": b"\xff\xd8\xff\0"}), "x.zip")
    with pytest.raises(FleetError, match=r"x\.zip: scan\.pdf: .*scan"):
        fleet.import_files(archive)
    assert not stored("invoices")
    summary = fleet.import_files(archive, skip_bad_rows=True)["files"][0]
    assert (summary["added"], summary["bad_rows"]) == (1, 1)
    assert all(name in json.dumps(summary["notices"]) for name in ("scan.pdf", "foto.jpg"))


def test_a_scan_among_spreadsheets_is_left_out_as_a_photo_is(load):
    summary = load(zipped({"a.csv": "station,name\ns,S\n", "planta.pdf": SCAN}))
    assert (summary["added"], summary["notices"][0]["code"]) == (1, "files_skipped")


def test_a_folder_sent_again_adds_only_its_new_invoice_and_reverts_no_correction(fleet, file, load, stored):
    first = {"1.pdf": invoice_pdf(month="2025-01"), "copy.pdf": invoice_pdf(month="2025-01")}
    assert load(zipped(first))["added"] == 1
    load(f"consumer_unit,start,end,offpeak_kw\n{UNIT},2025-01-01,2025-01-31,150\n")
    again = load(zipped(first | {"2.pdf": invoice_pdf(month="2025-02")}))
    assert (again["added"], again["replaced"], again["unchanged"]) == (1, 0, 1)
    assert stored("invoices", "offpeak_kw") == [(150,), (148,)]
    load(zipped(first), again=True)
    assert stored("invoices", "offpeak_kw") == [(148,), (148,)]


def test_an_invoice_clears_nothing_that_it_does_not_print(load, stored):
    load(f"consumer_unit,start,end,peak_kw,contracted_peak_kw\n{UNIT},2025-03-01,2025-03-31,96,90\n")
    load(zipped({"green.pdf": invoice_pdf(), "blue.pdf": invoice_pdf(unit="7000001", modality="blue")}))
    assert sorted(stored("invoices", "contracted_peak_kw")) == [(90,), (120,)]


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_a_replacement_or_a_cancellation_stands_whichever_comes_first_until_undone(
    order, fleet, load, stored
):
    old = invoice_xml.green()
    new = invoice_xml.replacement(old, lines=old.lines[:6], history=())
    for n in order:
        load((old.xml(), new.xml())[n])
    assert stored("invoices", "access_key", "other_brl") == [(new.key, 0)]
    assert (len(stored("invoice_items")), stored("invoice_history")) == (6, [])
    load(invoice_xml.cancellation(new.key))
    assert stored("invoices") == stored("invoice_items") == []
    fleet.undo(3)
    fleet.undo(1 + order.index(1))
    assert stored("invoices", "access_key") == [(old.key,)]
    assert (len(stored("invoice_items")), len(stored("invoice_history"))) == (9, 12)


def test_items_that_no_longer_add_up_to_a_corrected_total_are_not_audited(fleet, load):
    load(replace(Invoice(), history=()).pdf())
    load(f"consumer_unit,start,end,total_brl\n{UNIT},2025-03-01,2025-03-31,40000\n")
    assert fleet.contract(UNIT)["audit"]["invoices"][0]["checks"] == []


def test_an_invoice_sent_again_after_its_unit_was_removed_says_why_it_adds_nothing(fleet, file):
    first, second = (file(invoice_xml.green(number=n, month=date(2026, n, 1)).xml()) for n in (1, 2))
    fleet.import_files([first, second])
    fleet.remove("unit", fleet.meters()[0]["consumer_unit"])
    assert [notice["code"] for notice in fleet.import_files(first)["notices"]] == ["invoices_already_in"]
    assert fleet.import_files(first, again=True)["files"][0]["added"] == 1


def test_the_exports_of_an_invoice_with_cbs_and_ibs_read_back_to_the_same_audit(fleet, file, load):
    load(invoice_xml.green(cbs_ibs_pct=(0.9, 0.1), adds_cbs=False).xml())
    (before,) = (fleet.contract(meter["consumer_unit"]) for meter in fleet.meters())
    assert before["audit"]["invoices"][-1]["difference_brl"] == pytest.approx(0, abs=0.1)
    kinds = ("invoices", "invoice_items", "invoice_history")
    exports = [file(fleet.export(kind).to_csv(index=False)) for kind in kinds]
    fleet.undo(1)
    fleet.import_files(exports)
    assert fleet.contract(before["consumer_unit"]) == before
