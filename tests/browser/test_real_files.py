import re

import pytest
from playwright.sync_api import expect

from lbo_core.fleet import Fleet
from tests.helpers.steps import choose, confirm, drop, go, settle
from tests.helpers.support import PUBLIC

needs_public = pytest.mark.skipif(not PUBLIC.is_dir(), reason="../shared/public is absent")
CRYPTIC = "id;when;a\nx;01/2024;1.234\nx;02/2024;oops\nx;03/2024;1.300\n"


def test_correct_a_reading_skip_a_bad_row_and_undo(url, open_page, file):
    page = open_page(f"{url}/data?fleet=own")
    drop(page, file(CRYPTIC, "first.csv"))
    expect(page.get_by_role("button", name="Import", exact=True)).to_be_disabled()
    choose(page, "Kind of file", "Invoices")
    for number, meaning in enumerate(("Consumer unit", "Month", "Total energy"), 1):
        choose(page, f"Meaning of column {number}", meaning)
    expect(page.get_by_role("alert")).to_contain_text("could be decimal or for thousands")
    choose(page, "Number format", "1.234,5")
    expect(page.get_by_text("To add: 2 · To replace: 0")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the list of bad rows").click()
    assert "first.csv,3,a,oops,a number" in download.value.path().read_text("utf-8-sig")
    page.get_by_text("Import without the bad rows (1)").click()
    confirm(page)
    assert Fleet().export("invoices").energy_kwh.tolist() == [1234, 1300]

    drop(page, file("id;when;a\nx;01/2024;1250\n", "second.csv"))
    expect(page.get_by_text("as for an earlier file with the same header")).to_be_visible()
    expect(page.get_by_text("To add: 0 · To replace: 1")).to_be_visible()
    confirm(page)
    page.get_by_role("tab", name="History").click()
    settle(page)
    page.get_by_role("button", name="Undo").first.click()
    page.get_by_role("button", name="Undo this import").first.click()
    expect(page.get_by_text("Import 2 was undone")).to_be_visible()
    assert Fleet().export("invoices").energy_kwh.tolist() == [1234, 1300]


def test_a_column_mapped_by_hand_must_be_given_its_unit(url, open_page, file):
    page = open_page(f"{url}/data?fleet=own")
    drop(page, file("station,time,FT1\ns,2024-01-01 00:00,10\n", "log.csv"))
    choose(page, "Meaning of column 3", "Pumped flow")
    expect(page.get_by_role("alert")).to_contain_text("does not give a unit")
    choose(page, "Unit of column 3", "L/s")
    confirm(page)
    assert Fleet().export("measurements").value.tolist() == [36]


def test_zooming_into_a_log(url, open_page):
    fleet = Fleet.demo(4)
    station = fleet.export("measurements").station[0]
    page = open_page(f"{url}/station?fleet=synthetic&id={station}&tab=measurements&view=series")
    span = page.get_by_text("Drag across the chart")
    expect(span).to_contain_text("3 Nov 2025 00:00 to 30 Nov 2025")
    settle(page)
    plot = page.locator(".nsewdrag").first
    plot.scroll_into_view_if_needed()
    box = plot.bounding_box()
    page.mouse.move(box["x"] + 0.52 * box["width"], box["y"] + 20)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.59 * box["width"], box["y"] + 40, steps=5)
    page.mouse.up()
    expect(span).to_contain_text(re.compile(r"17 Nov 2025 \S+ to 19 Nov 2025"))
    page.get_by_role("button", name="Everything").click()
    expect(span).to_contain_text("3 Nov 2025 00:00 to 30 Nov 2025")


@needs_public
def test_a_real_workbook_of_invoices(url, open_page):
    page = open_page(f"{url}/data?fleet=own")
    drop(page, PUBLIC / "invoices_ufrj.xlsx")
    expect(page.get_by_text("To add: 12")).to_be_visible()
    expect(page.get_by_text("from 1 May 2019: peak and off-peak look swapped")).to_be_visible()
    confirm(page)
    assert Fleet().export("invoices").consumer_unit.tolist() == ["UC1"] * 12


@needs_public
def test_a_real_log(url, open_page, file):
    Fleet().import_files(file("station,name,reservoir_m3\ns,Centro,1000\n"))
    page = open_page(f"{url}/data")
    drop(page, PUBLIC / "scada_brazil.csv")
    expect(page.get_by_role("alert")).to_contain_text("which station")
    choose(page, "Station", "Centro")
    confirm(page)
    go(page, "Station")
    for line, figure in (
        ("Flow while running", r"6[678]\.\d\sL/s"),
        ("Demand a day", r"3,2\d\d\sm³"),
        ("K2", r"1\.2\d"),
    ):
        expect(page.get_by_role("row").filter(has_text=line)).to_contain_text(re.compile(figure))
