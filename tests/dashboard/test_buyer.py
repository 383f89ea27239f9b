"""The one question about the utility's kind of buyer: on the pages, in the API and on the command line."""

import json
from datetime import date

import pytest
from typer.testing import CliRunner

from lbo_core.cli.commands import app
from lbo_core.fleet import FleetError
from tests.helpers.invoice_xml import blue, green
from tests.helpers.pages import Page

PRESUMED = "Until that is answered"


def with_invoice(fleet, folder, invoice):
    (folder / "invoice.xml").write_bytes(invoice.xml())
    fleet.import_files(folder / "invoice.xml")
    return fleet


@pytest.fixture
def billed(fleet, tmp_path):
    return with_invoice(fleet, tmp_path, green(month=date(2026, 11, 1)))


def yearly_brl(fleet):
    (row,) = fleet.meters()
    return fleet.contract(row["consumer_unit"])["current"]["total_brl"]


def test_the_answer_reprices_the_fleet_and_is_an_edit_that_can_be_undone(billed):
    presumed_brl = yearly_brl(billed)
    assert (billed.buyer(), billed.buyer("company"), billed.buyer("company")) == (None, "company", "company")
    assert yearly_brl(billed) / presumed_brl == pytest.approx(0.951, abs=0.001)
    edit, _import = billed.history()
    assert "Company that takes the credit" in json.dumps(edit)
    billed.undo(edit["number"])
    assert (billed.buyer(), yearly_brl(billed)) == (None, presumed_brl)
    with pytest.raises(FleetError, match="public, company, other"):
        billed.buyer("saae")


@pytest.mark.parametrize("view", ["meters", "month"])
def test_a_page_of_figures_asks_once_and_then_no_more(billed, view):
    billed.meters()
    page = Page(view, "en", billed)
    assert page.text.count(PRESUMED) == 1
    page.press("Record the answer")
    assert (page.alerts, billed.buyer()) == ("Choose one of the three first.", None)
    page.app.radio[0].set_value("other")
    page.press("Record the answer")
    billed.meters()
    assert billed.buyer() == "other"
    assert PRESUMED not in Page(view, "en", billed).text


def test_the_assumptions_page_changes_the_answer_and_restoring_defaults_keeps_it(billed):
    billed.buyer("other")
    page = Page("assumptions", "en", billed)
    assert page.app.radio[0].value == "other"
    page.app.radio[0].set_value("company")
    page.press("Record the answer")
    assert "Recorded: Company" in page.text
    page.fill("Discount rate", "10")
    page.press("Save")
    page.press("Restore the defaults")
    page.press("Restore these")
    assert billed.buyer() == "company"


@pytest.mark.parametrize(
    ("invoice", "sign"), [(green(public_cut_pct=0), "government purchases"), (blue(), "tax withheld")]
)
def test_invoices_suggest_the_answer_and_do_not_give_it(fleet, tmp_path, invoice, sign):
    page = Page("assumptions", "en", with_invoice(fleet, tmp_path, invoice))
    assert sign in page.text
    assert (page.app.radio[0].value, fleet.buyer()) == ("public", None)


def test_the_command_sets_it_and_a_table_says_what_it_presumes_until_then(billed):
    def lbo(*words):
        return CliRunner().invoke(app, [*words, "--db", str(billed.path)])

    assert lbo("meters").stderr.count("lbo buyer") == 1
    assert json.loads(lbo("buyer", "--format", "json").stdout) == {"buyer": None}
    assert lbo("buyer", "saae").exit_code == 2
    assert lbo("buyer", "public").stdout == "Kind of buyer for CBS and IBS: Public-law body\n"
    assert "lbo buyer" not in lbo("meters").stderr


def test_a_file_of_tax_rates_corrects_the_cut(billed, tmp_path):
    billed.buyer("other")
    uncut_brl = yearly_brl(billed)
    billed.buyer("public")
    assert yearly_brl(billed) < uncut_brl
    (tmp_path / "rates.csv").write_text(
        "valid_from,cbs_pct,public_cut_pct,icms_on_cbs\n2027-01-01,11.2,0,no\n"
    )
    billed.import_files(tmp_path / "rates.csv", decimal="point")
    assert yearly_brl(billed) == pytest.approx(uncut_brl)
