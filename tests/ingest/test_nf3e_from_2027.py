"""The NF3e under CBS and IBS: amounts with the taxes inside, government purchases, and notes of payment."""

import re
from dataclasses import replace
from datetime import date

import pytest

from lbo_core.ingest.invoices.nf3e import read_nf3e
from tests.helpers.invoice_xml import energy, green, with_credits

NEW_TAXES = {"month": date(2027, 2, 1), "pis_cofins_pct": None, "cbs_ibs_pct": (11.2, 0.1), "sealed": False}
INSIDE = green(**NEW_TAXES, cbs_inside=True)
NET_PRICES = [0.47, 1.52, 0.29, 0.11, 21.5, 21.5, 0.3, 0.01885, None]


def read(invoice, pattern="^$", replacement=""):
    (printed,) = read_nf3e(re.sub(pattern, replacement, invoice.xml().decode()).encode()).invoices
    assert printed.problems == ()
    return printed


@pytest.mark.parametrize("taxed", [False, True])
def test_cbs_inside_the_lines_is_not_added_again_and_the_base_shows_whether_icms_falls_on_it(taxed):
    invoice = replace(INSIDE, icms_on_cbs=taxed)
    printed = read(invoice)
    assert [item.net_price_brl for item in printed.items] == NET_PRICES
    assert (printed.figures["total_brl"], printed.figures["icms_on_cbs"]) == (invoice.total_brl, taxed)


@pytest.mark.parametrize(("total", "sign"), [("vTotDFe", 1), ("vNF", -1)])
def test_with_cbs_inside_the_total_is_the_one_that_the_lines_give(total, sign):
    other_brl = INSIDE.total_brl + sign * float(INSIDE._total_of("CBS") + INSIDE._total_of("IBSUF"))
    printed = read(INSIDE, f"<{total}>[^<]*", f"<{total}>{other_brl:.2f}")
    assert printed.figures["total_brl"] == INSIDE.total_brl


def test_the_net_price_stands_in_for_a_tariff_and_only_if_the_taxes_bear_it_out():
    assert [item.net_price_brl for item in read(INSIDE, "<gTarif>.*?</gTarif>").items] == NET_PRICES
    wrong = read(INSIDE, "<gTarif>.*?</gTarif>|(?<=<vItemLiq>0.)4(?=7)")
    assert wrong.items[0].net_price_brl is None


def test_a_price_without_cbs_holds_beside_an_amount_with_it():
    first = read(INSIDE, "<vItem>0.62[0-9]*", f"<vItem>{0.47 / 0.82:.8f}").items[0]
    assert first.gross_price_brl == pytest.approx(0.47 * (1 / 0.82 + 0.113), abs=1e-5)


@pytest.mark.parametrize("left_out", ["^$", "<gRed>.*?</gRed>"])
def test_a_government_purchase_gives_its_cut_and_the_rates_after_it(left_out):
    figures = read(replace(INSIDE, public_cut_pct=44.2), left_out).figures
    assert [figures[name] for name in ("public_cut_pct", "cbs_pct", "ibs_pct")] == [44.2, 6.2496, 0.0558]


@pytest.mark.parametrize("taxes", [{"sealed": False}, NEW_TAXES, NEW_TAXES | {"cbs_inside": True}])
def test_a_flag_may_be_stated_as_an_amount(taxes):
    line = energy("Consumo", 1300, te=0.3, tusd=0.45, flag=0.05)
    invoice = with_credits(lines=[line], nets=False, flag_as_amount=True, **taxes)
    assert [(item.charge, item.net_price_brl) for item in read(invoice).items[:2]] == [
        ("energy", 0.75),
        ("flag", 0.05),
    ]


def imported(fleet, folder, **invoices):
    for name, invoice in invoices.items():
        (folder / f"{name}.xml").write_bytes(invoice.xml())
    return fleet.import_files([folder / f"{name}.xml" for name in invoices])


@pytest.mark.parametrize("operation", ["2", "4"])
def test_a_note_of_payment_neither_replaces_the_invoice_nor_counts(fleet, tmp_path, operation):
    bill = replace(INSIDE, public_cut_pct=44.2)
    payment = replace(bill, number=2, public_operation=operation, lines=bill.lines[:5])
    imported(fleet, tmp_path, bill=bill)
    assert "only record a public body's payment" in str(imported(fleet, tmp_path, payment=payment))
    imported(fleet, tmp_path, payment=payment, bill=bill)
    stored = fleet.export("invoices")
    assert (list(stored["access_key"]), list(stored["total_brl"])) == ([bill.key], [bill.total_brl])


@pytest.mark.parametrize("taxed", [False, True])
def test_an_invoice_in_the_new_layout_is_recomputed_to_its_total(fleet, tmp_path, taxed):
    bill = replace(INSIDE, public_cut_pct=44.2, icms_on_cbs=taxed, month=date(2026, 12, 1), history=())
    imported(fleet, tmp_path, bill=bill)
    fleet.buyer("public")
    (row,) = fleet.meters()
    contract = fleet.contract(row["consumer_unit"])
    assert contract["audit"]["claim_brl"] == 0
    assert contract["audit"]["invoices"][0]["difference_brl"] == pytest.approx(0, abs=0.1)
    used_brl = 4100 * 1.99 + 52_300 * 0.4 + 163.2 * 21.5
    factor = 1.063054 / 0.82 if taxed else 1 / 0.82 + 0.063054
    lines = contract["audit"]["invoices"][0]
    assert lines["computed_brl"] == pytest.approx(
        (used_brl + 820 * 0.3 + 56_400 * 0.01885) * factor + 36.8 * 21.5 * 1.063054 + 87.35, abs=0.1
    )
