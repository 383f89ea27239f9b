"""Against a real OpenID Connect provider, started on loopback."""

import pytest
from oidc_provider_mock import User, run_server_in_thread
from playwright.sync_api import expect

from lbo_core.dashboard.shell import _VIEWS
from lbo_core.fleet import Fleet
from tests.helpers.server import serving
from tests.helpers.steps import go, settle
from tests.helpers.support import command, sign_in_text

SECRET = "Captação Sigilosa"
EDITORS = ("first@example.org", "second@example.org")


@pytest.fixture
def auth_file(tmp_path):
    return tmp_path / "auth.toml"


@pytest.fixture
def url(home, file, auth_file):
    Fleet().import_files(file(f"station,name,consumer_unit\ns,{SECRET},7001\n"))
    unconfirmed = User(sub="unconfirmed", claims={"email": EDITORS[0], "email_verified": False})
    with run_server_in_thread(user_claims=[unconfirmed]) as provider:

        def serve(port):
            addresses = (f"http://127.0.0.1:{each}" for each in (port, provider.server_port))
            auth_file.write_text(sign_in_text(*addresses, editors=EDITORS))
            return command("serve", "--port", port, "--auth", auth_file)

        with serving(serve, home) as url:
            yield url


def sign_in(page, who):
    settle(page)
    page.get_by_role("button", name="Sign in").click()
    page.get_by_placeholder("sub").fill(who)
    page.get_by_role("button", name="Authorize").click()
    page.wait_for_selector(".lbo-title")
    settle(page)
    return page


def test_nobody_reads_without_a_role_and_a_viewer_cannot_write(url, open_page):
    page, sent = open_page("about:blank"), []
    page.on("websocket", lambda socket: socket.on("framereceived", lambda frame: sent.append(frame)))
    for name in _VIEWS:
        page.goto(f"{url}/{name}?id=s&fleet=own&tab=stored".replace("/fleet?", "/?"))
        expect(page.get_by_role("button", name="Sign in")).to_be_visible()
    for who, message in (("stranger@example.com", "has no access"), ("unconfirmed", "no confirmed e-mail")):
        sign_in(page, who).goto(f"{url}/station?id=s")
        expect(page.get_by_text(message)).to_be_visible()
        page.context.clear_cookies()
        page.goto(url)
    assert sent
    assert not any(SECRET.encode() in frame for frame in sent)

    sign_in(page, "viewer@example.org").goto(f"{url}/station?id=s")
    expect(page.locator(".lbo-title")).to_have_text(SECRET)
    assert any(SECRET.encode() in frame for frame in sent)
    for link in ("data?tab=edit&id=s", "data?tab=upload", "data?tab=history", "test?id=s", "assumptions"):
        page.goto(f"{url}/{link}")
        expect(page.get_by_text("You may read but not change").first).to_be_visible()
        settle(page)
        for name in ("Save", "Undo", "Download a backup", "Choose files"):
            expect(page.get_by_role("button", name=name, disabled=False)).to_have_count(0)

    page.get_by_role("button", name="Viewer").click()
    page.get_by_role("button", name="Sign out").click()
    page.wait_for_url("**/oauth2/end_session*")
    page.goto(f"{url}/station?id=s")
    expect(page.get_by_role("button", name="Sign in")).to_be_visible()


def test_editors_are_recorded_do_not_overwrite_each_other_and_can_lose_the_role(url, open_page, auth_file):
    first, second = (sign_in(open_page(url), who) for who in EDITORS)

    def save_head(page, text):
        page.get_by_label("Total head").fill(text)
        page.get_by_role("button", name="Save").click()

    for page in (first, second):
        page.goto(f"{url}/data?tab=edit&id=s")
        expect(page.get_by_label("Name", exact=True)).to_have_value(SECRET)
        settle(page)
    save_head(first, "40")
    expect(first.get_by_text("The record was saved")).to_be_visible()
    save_head(second, "55")
    expect(second.get_by_role("alert")).to_contain_text(f"Nothing was saved: {EDITORS[0]} changed this")
    expect(second.get_by_label("Total head")).to_have_value("55")
    settle(second)
    second.get_by_role("button", name="Start again").click()
    expect(second.get_by_role("alert")).to_have_count(0)
    settle(second)
    expect(second.get_by_label("Total head")).to_have_value("40")

    for page, rate in ((first, "10"), (second, "11")):
        go(page, "Assumptions")
        page.get_by_label("Discount rate").fill(rate)
    for page, message in ((first, "Saved."), (second, f"Nothing was saved: {EDITORS[0]}")):
        page.get_by_role("button", name="Save").click()
        expect(page.get_by_text(message)).to_be_visible()

    # The button is still on the second's screen when the role goes.
    second.goto(f"{url}/data?tab=edit&id=s")
    expect(second.get_by_label("Total head")).to_have_value("40")
    settle(second)
    auth_file.write_text(
        auth_file.read_text().replace(EDITORS[1], "x@example.org").replace("viewer@", "second@")
    )
    save_head(second, "66")
    expect(second.get_by_text("You may read but not change").first).to_be_visible()
    assert list(Fleet().export("stations").head_m) == [40]

    first.goto(f"{url}/data?tab=history")
    expect(first.get_by_text("Assumptions changed: Discount rate")).to_be_visible()
    expect(first.get_by_text(f"by {EDITORS[0]}")).to_have_count(2)
    settle(first)
    with first.expect_download() as download:
        first.get_by_role("button", name="Download a backup").click()
    restored = Fleet(auth_file.with_name("restored.duckdb"))
    restored.restore(download.value.path())
    assert restored.imports() == Fleet().imports()
