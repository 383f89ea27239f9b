from playwright.sync_api import expect

from lbo_core.fleet import Fleet
from tests.helpers.steps import press
from tests.helpers.tutorial import BILLS, STATIONS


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
