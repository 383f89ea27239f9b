"""From invoices that bill too much to the meter's page, the letter, the month's list and the JSON."""

import pytest

from lbo_core.model.notice import FleetError
from tests.dashboard.test_investment import pdf_text
from tests.helpers.made_up_bills import FLAGS, TARIFFS, Terms, billed
from tests.helpers.pages import Page

ALL_CLEAR = "Nothing to flag"
LETTER = "Claim letter (PDF)"
OWN = Terms()
TARIFF_FIELDS = ("distributor", "subgroup", "modality", "valid_from", "valid_to", "demand_brl_kw")
TARIFF_FIELDS += ("peak_demand_brl_kw", "offpeak_brl_kwh", "peak_brl_kwh")
INVOICE_FIELDS = ("start", "end", "peak_kwh", "offpeak_kwh", "peak_kw", "offpeak_kw", "total_brl")


def table(records, fields):
    rows = [",".join(str(getattr(record, name) or "") for name in fields) for record in records]
    return [",".join(fields), *rows]


def files_of(months):
    """The texts of the files of a unit that was billed under these terms."""
    header, *invoices = table(billed(months), INVOICE_FIELDS)
    flags = [f"{month},{brl_kwh}" for month, brl_kwh in FLAGS.surcharge_brl_kwh.items()]
    tables = [
        [
            "consumer_unit,distributor,subgroup,modality,contracted_kw,icms_pct,pis_cofins_pct",
            "u,d,A4,green,200,18,5",
        ],
        table(TARIFFS, TARIFF_FIELDS),
        ["month,surcharge_brl_kwh", *flags],
        [f"consumer_unit,{header}", *(f"u,{row}" for row in invoices)],
    ]
    return ["\n".join(rows) for rows in tables]


@pytest.fixture
def opened(fleet, file):
    def opened(months):
        fleet.import_files([file(text) for text in files_of(months)])
        return Page("meters", "en", fleet, id="u"), fleet.contract("u")["audit"]

    return opened


def words(pdf):
    return " ".join(pdf_text(pdf).split())


def test_the_overcharge_and_its_doubling_are_apart_and_the_unexplained_can_be_left_out(opened, fleet):
    page, audit = opened([OWN] * 3 + [Terms(lighting_brl=500)] + [OWN] * 3 + [Terms(times=1.045)] * 20)
    overcharge, refund = (f"R$ {audit[key]:,.2f}" for key in ("claim_brl", "refund_brl"))
    assert audit["refund_brl"] == 2 * audit["claim_brl"] == 2 * audit["doubling_brl"]
    assert audit["claim_brl"] == pytest.approx(sum(row["claim_brl"] for row in audit["invoices"]), abs=0.1)
    assert audit["unexplained_brl"] == pytest.approx(500, abs=0.01)
    assert f"Overcharged {overcharge} Doubling (art. 323) {overcharge} To be refunded {refund}" in page.text
    letter = words(page.download(LETTER))
    assert f"20 of them charge {overcharge} more" in letter
    assert f"{overcharge} and as much again, which makes {refund}" in letter
    assert "IPCA and interest of 1% a month" in letter
    assert "Explain the R$ 500.00" in letter
    page.app.checkbox[0].set_value(False)
    page.redraw()
    assert "Explain the" not in words(page.download(LETTER))
    assert "overcharge by R$ 62k. Paid back double, that makes R$ 124k" in Page("meters", "en", fleet).text
    (item,) = (item for item in fleet.todo()["items"] if item["kind"] == "overcharge")
    assert (item["at_stake_brl"], "The refund is double" in item["message"]) == (audit["claim_brl"], True)


def test_a_sum_that_cannot_be_explained_gets_no_all_clear_and_a_letter_that_only_asks(
    opened, fleet, tmp_path
):

    page, audit = opened([OWN] * 5 + [Terms(lighting_brl=60)] + [OWN] * 5)
    assert (audit["claim_brl"], audit["unexplained_brl"]) == (0, pytest.approx(60, abs=0.01))
    assert ALL_CLEAR not in page.text
    assert "One invoice bills R$ 60.00 that the audit can neither explain" in page.text
    fleet.report(tmp_path / "claim.pdf", claim="u")
    for letter in (page.download(LETTER), (tmp_path / "claim.pdf").read_bytes()):
        assert "We do not assert that this sum is undue" in words(letter)
        assert "more than we find due" not in words(letter)


def test_bills_of_an_earlier_modality_are_named_and_get_no_letter(opened, fleet, tmp_path):
    page, _ = opened([Terms(modality="blue", peak_kw=260)] * 6 + [OWN] * 6)
    assert (
        "blue modality, with a peak contract of 260 kW (6 invoices, from Dec 2025 to May 2026)" in page.text
    )
    assert LETTER not in page.buttons
    with pytest.raises(FleetError):
        fleet.report(tmp_path / "claim.pdf", claim="u")
