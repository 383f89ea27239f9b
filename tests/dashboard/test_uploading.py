import re

import pytest

from tests.helpers.pages import Page
from tests.helpers.support import PUBLIC

needs_public = pytest.mark.skipif(not PUBLIC.is_dir(), reason="../shared/public is absent")
CRYPTIC = "id;when;a\nx;01/2024;1.234\nx;02/2024;oops\nx;03/2024;1.300\n"


@pytest.fixture
def page(fleet):
    return Page("data", "en", fleet, tab="upload")


def confirm(page):
    page.press("Import")
    assert "Imported." in page.text


def test_a_column_mapped_by_hand_must_be_given_its_unit(page, fleet, file):
    page.drop(file("station,time,FT1\ns,2024-01-01 00:00,10\n", "log.csv"))
    page.choose("Meaning of column 3", "Pumped flow")
    assert "does not give a unit" in page.alerts
    page.choose("Unit of column 3", "L/s")
    confirm(page)
    assert fleet.export("measurements").value.tolist() == [36]


def test_a_sheet_of_bills_and_volumes_with_a_forecast(page, fleet, file):
    header = "Estação;Mês;Tipo;Consumo (kWh);Valor (R$);Volume (m³)\n"
    page.drop(file(header + "Alta;01/2025;Realizado;9000;7000;20000\nAlta;02/2025;Meta;8000;6000;20000\n"))
    assert "targets or forecasts" in page.text
    assert "No consumer unit is known for “Alta”" in page.text
    confirm(page)
    assert fleet.export("invoices").energy_kwh.tolist() == [9000]
    assert fleet.export("production").volume_m3.tolist() == [20000]


def test_a_file_that_is_not_filled_in_is_shown_as_skipped(page, file):
    page.drop(file("UC;Mês;kWh\n7;02/2025;\n"))
    assert "not filled in yet" in page.text


def test_correct_a_reading_skip_a_bad_row_and_undo(page, fleet, file):
    page.drop(file(CRYPTIC, "first.csv"))
    assert "Import" not in page.buttons
    page.choose("Kind of file", "Invoices")
    for number, meaning in ((1, "Consumer unit"), (3, "Total energy")):  # the months show themselves
        page.choose(f"Meaning of column {number}", meaning)
    assert "could be decimal or for thousands" in page.alerts
    page.choose("Number format", "1.234,5")
    assert "To add: 2 · To replace: 0" in page.text
    assert b"first.csv,3,a,oops,a number" in page.download("Download the list of bad rows")
    page.tick("Import without the bad rows (1)")
    confirm(page)
    assert fleet.export("invoices").energy_kwh.tolist() == [1234, 1300]

    page.drop(file("id;when;a\nx;01/2024;1250\n", "second.csv"))
    assert "as for an earlier file with the same header" in page.text
    assert "To add: 0 · To replace: 1" in page.text
    confirm(page)
    history = Page("data", "en", fleet, tab="history")
    history.press("Undo")
    history.press("Undo this import")
    assert "Import 2 was undone" in history.text
    assert fleet.export("invoices").energy_kwh.tolist() == [1234, 1300]


@needs_public
def test_a_real_workbook_of_invoices(page, fleet):
    page.drop(PUBLIC / "invoices_ufrj.xlsx")
    assert "To add: 12" in page.text
    assert "from 1 May 2019: peak and off-peak look swapped" in page.text
    confirm(page)
    assert fleet.export("invoices").consumer_unit.tolist() == ["UC1"] * 12


@pytest.mark.slow
@needs_public
def test_a_real_log(page, fleet, load):
    load("station,name,reservoir_m3\ns,Centro,1000\n")
    page.drop(PUBLIC / "scada_brazil.csv")
    assert "which station" in page.alerts
    page.choose("Station", "Centro")
    confirm(page)
    rows = Page("station", "en", fleet).rows("lbo-table")
    for line, figure in (
        ("Flow while running", r"6[678]\.\d\sL/s"),
        ("Demand a day", r"3,2\d\d\sm³"),
        ("K2", r"1\.2\d"),
    ):
        (row,) = (row for row in rows if line in row)
        assert re.search(figure, row)
