import re

from playwright.sync_api import expect

from lbo_core.fleet import Fleet
from tests.helpers.steps import choose, click, confirm, downloaded, drop, open_tab, press, redrawing

CRYPTIC = "id;when;a\nx;01/2024;1.234\nx;02/2024;oops\nx;03/2024;1.300\n"


def test_correct_a_reading_skip_a_bad_row_and_undo(url, open_page, file):
    page = open_page(f"{url}/data?fleet=own")
    drop(page, file(CRYPTIC, "first.csv"))
    expect(page.get_by_role("button", name="Import", exact=True)).to_be_disabled()
    choose(page, "Kind of file", "Invoices")
    for number, meaning in ((1, "Consumer unit"), (3, "Total energy")):  # the months show themselves
        choose(page, f"Meaning of column {number}", meaning)
    expect(page.get_by_role("alert")).to_contain_text("could be decimal or for thousands")
    choose(page, "Number format", "1.234,5")
    expect(page.get_by_text("To add: 2 · To replace: 0")).to_be_visible()
    bad_rows = downloaded(page, "Download the list of bad rows")
    assert "first.csv,3,a,oops,a number" in bad_rows.read_text("utf-8-sig")
    click(page.get_by_text("Import without the bad rows (1)"))
    confirm(page)
    assert Fleet().export("invoices").energy_kwh.tolist() == [1234, 1300]

    drop(page, file("id;when;a\nx;01/2024;1250\n", "second.csv"))
    expect(page.get_by_text("as for an earlier file with the same header")).to_be_visible()
    expect(page.get_by_text("To add: 0 · To replace: 1")).to_be_visible()
    confirm(page)
    open_tab(page, "History")
    page.get_by_role("button", name="Undo").first.click()
    press(page, "Undo this import")
    expect(page.get_by_text("Import 2 was undone")).to_be_visible()
    assert Fleet().export("invoices").energy_kwh.tolist() == [1234, 1300]


def test_zooming_into_a_log(url, open_page, ready, home):
    fleet = ready.demo(4, home / "synthetic.duckdb")
    station = fleet.export("measurements").station[0]
    page = open_page(f"{url}/station?fleet=synthetic&id={station}&tab=measurements&view=series")
    span = page.get_by_text("Drag across the chart")
    expect(span).to_contain_text("3 Nov 2025 00:00 to 30 Nov 2025")
    plot = page.locator(".nsewdrag").first
    plot.scroll_into_view_if_needed()
    box = plot.bounding_box()
    page.mouse.move(box["x"] + 0.52 * box["width"], box["y"] + 20)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.59 * box["width"], box["y"] + 40, steps=5)
    with redrawing(page):
        page.mouse.up()
    expect(span).to_contain_text(re.compile(r"17 Nov 2025 \S+ to 19 Nov 2025"))
    press(page, "Everything")
    expect(span).to_contain_text("3 Nov 2025 00:00 to 30 Nov 2025")
