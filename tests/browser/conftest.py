import os
import shutil
from collections import defaultdict

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.helpers.server import shared_server
from tests.helpers.steps import follow_runs, visit

PATIENCE_MS = 90_000  # only a failing test waits it out
expect.set_options(timeout=PATIENCE_MS)
# The first is the same engine without the browser's own interface, which each new visitor would load.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
# A request to another host is seen, and goes nowhere.
ONLY_LOOPBACK = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
# Emulating a GPU, and optimizing scripts that run for a second, cost more than they save.
THRIFTY = [
    "--disable-gpu",
    "--js-flags=--no-flush-bytecode,--max-optimized-bytecode-size=0,--no-maglev,--min-semi-space-size=64",
]


@pytest.fixture(scope="session")
def browser():
    path = next(filter(None, map(shutil.which, (os.environ.get("LBO_CHROMIUM", ""), *BROWSERS))), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=[*ONLY_LOOPBACK, *THRIFTY])
        yield browser
        browser.close()


@pytest.fixture(scope="session")
def idle_pages():
    """By locale. A page that has loaded Streamlit before does so again in a third of the time."""
    return defaultdict(list)


def _new_page(browser, locale):
    page = browser.new_context(locale=locale, reduced_motion="reduce").new_page()
    page.set_default_timeout(PATIENCE_MS)
    follow_runs(page)
    return page


def _forget_visitor(page):
    if page.url.startswith("http"):
        page.evaluate("localStorage.clear(), sessionStorage.clear()")
    page.goto("about:blank")
    page.context.clear_cookies()


@pytest.fixture
def open_page(browser, idle_pages, home):
    """Opens a page as a new visitor. Afterwards, checks that no page failed or called another host."""
    opened, requested = [], []

    def on_request(request):
        if "/oauth2/" not in request.frame.url:  # the test identity provider's own pages
            requested.append(request.url)

    def on_socket(socket):
        requested.append(socket.url.replace("ws:", "http:"))

    def open_page(url=None, locale="en-GB", headers=None):
        page = idle_pages[locale].pop() if idle_pages[locale] else _new_page(browser, locale)
        opened.append((locale, page))
        page.set_viewport_size({"width": 1366, "height": 768})
        page.set_extra_http_headers(headers or {})
        page.on("request", on_request)
        page.on("websocket", on_socket)
        if url:
            visit(page, url)
        return page

    yield open_page
    for locale, page in reversed(opened):
        _forget_visitor(page)
        page.remove_listener("request", on_request)
        page.remove_listener("websocket", on_socket)
        idle_pages[locale].append(page)
    assert [url for url in requested if not url.startswith(("http://127.0.0.1:", "data:", "blob:"))] == []
    log = home / "lbo.log"
    assert not log.exists(), log.read_text()


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    with shared_server(tmp_path_factory.mktemp("server")) as showing:
        yield showing


@pytest.fixture
def url(server, home):
    return server(home)
