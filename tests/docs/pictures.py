"""Takes the manual's pictures again: `make pictures`."""

import io
import shutil
import tempfile
from datetime import date
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from lbo_core.fleet import Fleet
from tests.helpers.server import shared_server
from tests.helpers.steps import follow_runs, redrawing, visit
from tests.helpers.tutorial import BILLS, FOLDER, LATER, PLAIN, RESERVOIR


def take(page, url, path, height, meanwhile=None):
    page.set_viewport_size({"width": 1280, "height": height})
    visit(page, url)
    if meanwhile:  # the steps stay only for the visit in which the first station is ranked
        meanwhile()
        with redrawing(page):
            page.keyboard.press("r")
    path.parent.mkdir(exist_ok=True)
    Image.open(io.BytesIO(page.screenshot())).quantize(256, Image.Quantize.MEDIANCUT).save(
        path, optimize=True
    )


def tutorial(page, url, fleet, code):
    def picture(name, path, height):
        fleet.missing()
        take(page, f"{url}/{path}?lang={code}", FOLDER / code / f"{name}.png", height)

    def send_plain_sheets():
        fleet.import_files(PLAIN)
        fleet.missing()

    fleet.import_files(PLAIN[:1])
    take(page, f"{url}/data?lang={code}", FOLDER / code / "start.png", 580, send_plain_sheets)
    fleet.import_files(BILLS)
    fleet.import_files(RESERVOIR)
    picture("ranking", "", 720)
    fleet.act(
        "rio",
        "done",
        owner="Operação" if code == "pt" else "Operations",
        on=date(2026, 5, 31),
        cost_brl=14_000,
    )
    fleet.import_files(LATER)
    picture("actions", "actions", 715)
    picture("month", "month", 1240)


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as name,
        shared_server(Path(name)) as showing,
        sync_playwright() as playwright,
    ):
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        follow_runs(page)
        for code in ("en", "pt"):
            tutorial(page, showing(Path(name, code)), Fleet(Path(name, code, "fleet.duckdb")), code)
        take(page, showing(Path(name, "sample")) + "/?lang=en", FOLDER.parent / "fleet.png", 900)
