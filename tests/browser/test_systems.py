import re

from playwright.sync_api import expect

from lbo_core.fleet import Fleet
from tests.helpers.networks import VILA, needs_epanet, vilas_records
from tests.helpers.steps import click, confirm, downloaded, drop, press


@needs_epanet
def test_a_model_is_uploaded_linked_and_planned(url, open_page, file):
    Fleet().import_files(list(map(file, vilas_records())))
    page = open_page(f"{url}/data?fleet=own")
    drop(page, file(VILA.replace("Captacao", "Captação"), "Vila.inp", "cp1252"))
    confirm(page)
    press(page, "See the systems")
    press(page, "Save the links")
    expect(page.get_by_text("Pumps linked to stations: 5 of 5")).to_be_visible()
    page.get_by_label("Seconds to search").fill("1")
    page.get_by_role("button", name="Plan", exact=True).click()
    expect(page.get_by_text(re.compile(r"would save about R\$\s\d+k a year"))).to_be_visible(timeout=120_000)
    expect(page.locator("table.timetable")).to_contain_text(re.compile(r"Captação-1\s*Captação"))
    click(page.get_by_role("radio", name="Day off"))
    assert "LINK Captação-1".encode("cp1252") in downloaded(page, "Model with the controls").read_bytes()
