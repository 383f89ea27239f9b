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
from tests.helpers.steps import follow_runs, visit
from tests.helpers.tutorial import BILLS, FOLDER, LATER, RESERVOIR, STATIONS


def take(page, url, path, height):
    page.set_viewport_size({"width": 1280, "height": height})
    visit(page, url)
    path.parent.mkdir(exist_ok=True)
    Image.open(io.BytesIO(page.screenshot())).quantize(256, Image.Quantize.MEDIANCUT).save(
        path, optimize=True
    )


def tutorial(page, url, fleet, code):
    def picture(name, path, height):
        fleet.missing()
        take(page, f"{url}/{path}?lang={code}", FOLDER / code / f"{name}.png", height)

    fleet.import_files(BILLS)
    picture("start", "data", 580)
    fleet.import_files(STATIONS)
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
