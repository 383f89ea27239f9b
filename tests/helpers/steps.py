"""What a visitor does, for the browser tests.

Halfway through a redraw a page holds old and new elements together, and Playwright fails at once on a
locator that matches two. So each step here ends only when the run that it started is on the screen.
"""

import json
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from lbo_core.dashboard.shell import MENUS
from lbo_core.reports.language import Language

_CODES = {
    "asked": BackMsg.RERUN_SCRIPT_FIELD_NUMBER,
    "started": ForwardMsg.NEW_SESSION_FIELD_NUMBER,
    "finished": ForwardMsg.SCRIPT_FINISHED_FIELD_NUMBER,
    "cutShort": ForwardMsg.FINISHED_EARLY_FOR_RERUN,
}


def follow_runs(page):
    """Before the page is loaded. The other steps need it."""
    page.add_init_script(f"({Path(__file__).with_name('runs.js').read_text('utf-8')})({json.dumps(_CODES)})")


def settle(page):
    """Waits until the last run asked for is drawn, with its charts, and nothing is being recomputed."""
    page.wait_for_function("window.scriptRuns?.settled()", polling=20)


@contextmanager
def redrawing(page):
    """Around an action that runs the script again or loads another page. It times out on any other."""
    settle(page)
    page.evaluate("scriptRuns.awaitAnother()")
    yield
    settle(page)


def visit(page, url):
    page.goto(url)
    settle(page)


def click(target, **options):
    with redrawing(target.page):
        target.click(**options)


def press(page, button):
    click(page.get_by_role("button", name=button).first)


def enter(box, text):
    """Into a box outside a form. Inside one nothing is redrawn, and `fill` is enough."""
    with redrawing(box.page):
        box.fill(text)
        box.press("Enter")


def choose(page, label, option):
    """An option other than the one that the box shows."""
    box = page.get_by_role("combobox", name=label).first
    in_form = box.evaluate("box => box.closest('[data-testid=stForm]') !== null")
    box.click()
    box.fill(option)
    listed = page.get_by_role("option", name=option).first
    if in_form:
        listed.click()
    else:
        click(listed)


def drop(page, *files):
    expect(page.locator("[data-testid=stFileUploaderDropzone]")).to_be_visible()
    with redrawing(page):
        page.locator("input[type=file]").set_input_files(files)
        expect(page.get_by_role("heading", name=files[-1].name).first).to_be_visible()


def confirm(page):
    click(page.get_by_role("button", name="Import", exact=True))
    expect(page.get_by_text("Imported.")).to_be_visible()


def link_to(page, name):
    """A page's link in the bar, with its menu opened."""
    for say in (Language("en"), Language("pt")):
        for menu, pages in MENUS.items():
            if name in [say(f"page.{each}") for each in pages] and say.code in page.url.split("lang=")[1][:2]:
                page.get_by_test_id("stTopNavSection").filter(has_text=say(f"menu.{menu}")).click()
                return page.get_by_test_id("stTopNavDropdownLink").filter(has_text=name)
    return page.get_by_test_id("stTopNavLink").filter(has_text=name)


def go(page, name):
    click(link_to(page, name))


def open_tab(page, name):
    click(page.get_by_role("tab", name=name))


def downloaded(page, button):
    """The path of the file that the button gives."""
    with page.expect_download() as download:
        page.get_by_role("button", name=button).first.click()
    path = download.value.path()
    settle(page)
    return path


def ranking(page):
    return page.locator("table.ranking tbody tr")
