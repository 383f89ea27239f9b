import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.helpers.server import serving
from tests.helpers.support import command

expect.set_options(timeout=30_000)
# A request to another host is seen, and goes nowhere.
ONLY_LOOPBACK = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


@pytest.fixture(scope="session")
def browser():
    names = (os.environ.get("LBO_CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright:
        # Emulating a GPU costs more than drawing without one.
        browser = playwright.chromium.launch(executable_path=path, args=[*ONLY_LOOPBACK, "--disable-gpu"])
        yield browser
        browser.close()


@pytest.fixture
def open_page(browser, home):
    """Opens a URL as a new visitor. Afterwards, checks that no page failed or called another host."""
    contexts, requested = [], []

    def record(request):
        if "/oauth2/" not in request.frame.url:  # the test identity provider's own pages
            requested.append(request.url)

    def open_page(url, locale="en-GB", **options):
        size = {"width": 1366, "height": 768}
        contexts.append(browser.new_context(locale=locale, viewport=size, reduced_motion="reduce", **options))
        page = contexts[-1].new_page()
        page.on("request", record)
        page.on("websocket", lambda socket: requested.append(socket.url.replace("ws:", "http:")))
        page.set_default_timeout(30_000)
        page.goto(url)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert [url for url in requested if not url.startswith(("http://127.0.0.1:", "data:", "blob:"))] == []
    log = home / "lbo.log"
    assert not log.exists(), log.read_text()


@pytest.fixture
def url(home):
    with serving(lambda port: command("serve", "--port", port), home) as url:
        yield url
