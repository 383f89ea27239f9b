"""Against a real OpenID Connect provider, started on loopback. `dashboard/test_roles` tries every page."""

from urllib.parse import urlencode

import pytest
from oidc_provider_mock import User, run_server_in_thread
from playwright.sync_api import expect

from lbo_core.dashboard.shell import _VIEWS
from lbo_core.fleet import Fleet
from tests.helpers.pages import EDITING_PAGES
from tests.helpers.server import shared_server
from tests.helpers.steps import click, downloaded, enter, follow_runs, open_tab, press, settle, visit
from tests.helpers.support import sign_in_text
from tests.helpers.sweeps import some

SECRET = "Captação Sigilosa"
EDITOR = "editor@example.org"


@pytest.fixture(scope="module")
def auth_file(tmp_path_factory):
    return tmp_path_factory.mktemp("sign-in") / "auth.toml"


@pytest.fixture(scope="module")
def server(browser, auth_file):
    unconfirmed = User(sub="unconfirmed", claims={"email": EDITOR, "email_verified": False})
    with run_server_in_thread(user_claims=[unconfirmed]) as provider:

        def flags(port):
            addresses = (f"http://127.0.0.1:{each}" for each in (port, provider.server_port))
            auth_file.write_text(sign_in_text(*addresses))
            return "--auth", auth_file

        with shared_server(auth_file.parent, flags) as showing:
            yield showing


@pytest.fixture
def url(server, home, file, auth_file):
    Fleet().import_files(file(f"station,name,consumer_unit\ns,{SECRET},7001\n"))
    roles = auth_file.read_text()
    yield server(home)
    auth_file.write_text(roles)


def sign_in(page, who):
    page.get_by_role("button", name="Sign in").click()
    page.get_by_placeholder("sub").fill(who)
    page.get_by_role("button", name="Authorize").click()
    settle(page)
    expect(page.locator(".lbo-title")).to_be_visible()
    return page


def test_nobody_reads_without_a_role_and_a_viewer_cannot_write(url, open_page):
    page, sent = open_page(), []
    page.on("websocket", lambda socket: socket.on("framereceived", lambda frame: sent.append(frame)))
    for name in some(_VIEWS, 1):
        visit(page, f"{url}/{name}?id=s&fleet=own&tab=stored".replace("/fleet?", "/?"))
        expect(page.get_by_role("button", name="Sign in")).to_be_visible()
    for who, message in (("stranger@example.com", "has no access"), ("unconfirmed", "no confirmed e-mail")):
        visit(sign_in(page, who), f"{url}/station?id=s")
        expect(page.get_by_text(message)).to_be_visible()
        page.context.clear_cookies()
        visit(page, url)
    assert sent
    assert not any(SECRET.encode() in frame for frame in sent)

    visit(sign_in(page, "viewer@example.org"), f"{url}/station?id=s")
    expect(page.locator(".lbo-title")).to_have_text(SECRET)
    assert any(SECRET.encode() in frame for frame in sent)
    for view, query in some(EDITING_PAGES, 1):
        visit(page, f"{url}/{view}?{urlencode(query)}")
        expect(page.get_by_text("You may read but not change").first).to_be_visible()
        for name in ("Save", "Undo", "Download a backup", "Choose files"):
            expect(page.get_by_role("button", name=name, disabled=False)).to_have_count(0)

    page.get_by_role("button", name="Viewer").click()
    page.get_by_role("button", name="Sign out").click()
    page.wait_for_url("**/oauth2/end_session*")
    visit(page, f"{url}/station?id=s")
    expect(page.get_by_role("button", name="Sign in")).to_be_visible()


def test_an_editor_is_recorded_by_the_providers_word_and_gets_a_backup(url, open_page, tmp_path):
    page = sign_in(open_page(f"{url}/data?tab=edit&id=s"), EDITOR)
    enter(page.get_by_label("Total head"), "40")
    press(page, "Save")
    open_tab(page, "History")
    expect(page.get_by_text(f"by {EDITOR}")).to_have_count(1)
    restored = Fleet(tmp_path / "restored.duckdb")
    restored.restore(downloaded(page, "Download a backup"))
    assert restored.imports() == Fleet().imports()


def test_signing_out_ends_the_sign_in_in_another_tab_and_for_a_kept_cookie(url, open_page):
    page = sign_in(open_page(f"{url}/data?tab=history"), EDITOR)
    kept_cookies = page.context.cookies()
    with page.context.new_page() as other_tab:
        follow_runs(other_tab)
        visit(other_tab, f"{url}/data?tab=history&lang=en")
        press(other_tab, "Undo")
        page.goto(f"{url}/auth/logout")
        click(other_tab.get_by_role("button", name="Undo this import"))
        expect(other_tab.get_by_role("button", name="Sign in")).to_be_visible()
    assert len(Fleet().export("stations")) == 1

    page.context.add_cookies(kept_cookies)
    visit(page, f"{url}/station?id=s")
    expect(sign_in(page, EDITOR).locator(".lbo-title")).to_have_text(SECRET)


def test_a_link_outlasts_signing_in_and_a_download_does_not_outlast_the_role(url, open_page, auth_file):
    page = sign_in(open_page(f"{url}/data?tab=stored&lang=en"), "viewer@example.org")
    expect(page.get_by_role("tab", selected=True)).to_have_text("What is stored")
    with page.expect_download() as download:
        page.get_by_role("button", name="CSV").last.click()
    assert SECRET in download.value.path().read_text("utf-8-sig")
    assert page.request.get(download.value.url).ok

    roles = auth_file.read_text()
    auth_file.write_text(roles.replace("viewer@", "other@"))
    page.get_by_role("button", name="CSV").last.click()
    expect(page.get_by_test_id("stDownloadButtonError")).to_be_visible()
    auth_file.write_text(roles)
    page.context.clear_cookies()
    assert page.request.get(download.value.url).status == 403
