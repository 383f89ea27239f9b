from playwright.sync_api import expect

from lbo_core.fleet import Fleet
from lbo_core.scheduling.epanet.library import is_installed
from tests.helpers.steps import click, downloaded, go, press, ranking
from tests.helpers.tutorial import BILLS, STATIONS


def test_the_demo_is_one_click_from_an_empty_page_of_the_sample(url, open_page, ready, home):
    ready.demo(12, home / "synthetic.duckdb")
    page = open_page(url)
    expect(ranking(page).first).to_contain_text("Monjope")
    go(page, "This month")
    click(page.get_by_role("button", name="See the demo utility").last)
    expect(page.get_by_text("Efficiency has fallen")).to_be_visible()
    assert downloaded(page, "One page").read_bytes().startswith(b"%PDF")
    if is_installed():
        go(page, "Systems")
        expect(page.locator("table.timetable")).to_contain_text("Morro-1")


def test_a_reservoir_typed_into_the_grid_gives_a_plan(url, open_page):
    Fleet().import_files([*BILLS, *STATIONS])
    page = open_page(f"{url}/data?tab=missing", "pt-BR")
    grid = page.get_by_test_id("data-grid-canvas")
    expect(grid.get_by_role("gridcell", name="?", include_hidden=True)).to_have_count(1)
    box = grid.bounding_box()
    page.mouse.click(box["x"] + box["width"] - 60, box["y"] + 52)
    expect(grid.locator("td[aria-selected=true]")).to_have_text("?")
    grid.press("Enter")
    cell = page.locator("#portal textarea")
    cell.fill("2.000")
    cell.press("Enter")
    expect(grid.get_by_role("gridcell", name="2.000", include_hidden=True)).to_have_count(1)
    press(page, "Salvar")
    expect(page.get_by_text("Não falta nada")).to_be_visible()
    assert Fleet().rank()[0]["measures"] == ["controls"]
