"""Signing out, through Streamlit's own routes and the stand-in provider, with no browser."""

import json
import os
import subprocess
import sys
import time
from types import SimpleNamespace

import httpx
import pytest
import streamlit as st
from oidc_provider_mock import run_server_in_thread
from starlette.applications import Starlette
from starlette.testclient import TestClient
from streamlit.auth_util import encode_provider_token
from streamlit.runtime.secrets import secrets_singleton
from streamlit.web.server.starlette import starlette_auth_routes, starlette_websocket
from streamlit.web.server.starlette.starlette_app import create_streamlit_middleware

from lbo_core.dashboard import failures, identity, server
from lbo_core.fleet import Fleet, FleetError
from lbo_core.store.database import database_at
from lbo_core.store.edits import past_edits, record_edit
from lbo_core.workspace.access import editing
from lbo_core.workspace.roles import AUTH_VARIABLE
from tests.helpers.pages import App
from tests.helpers.support import sign_in_text

DASHBOARD = "http://127.0.0.1:8501"  # only a name: the requests go straight to the routes
EDITOR, COLLEAGUE = "editor@example.org", "second@example.org"
HISTORY = "data?tab=history"
UNDO = "Undo this import"


@pytest.fixture(scope="module")
def provider():
    with run_server_in_thread() as running:
        yield f"http://127.0.0.1:{running.server_port}"


class Browser:
    """One browser's cookies."""

    def __init__(self, routes):
        self.client = TestClient(routes, base_url=DASHBOARD, follow_redirects=False)

    def start_signing_in(self):
        token = encode_provider_token("default")
        asked = self.client.get(f"/auth/login?provider={token}", headers={"Referer": f"{DASHBOARD}/data"})
        return asked.headers["Location"]

    def finish_signing_in(self, address, who):
        self.client.get(httpx.post(address, data={"sub": who}, trust_env=False).headers["Location"])
        return self

    def claims(self):
        """What Streamlit makes of the cookies when a tab connects."""
        cookie = starlette_websocket._get_signed_cookie_with_chunks(
            dict(self.client.cookies), "_streamlit_user"
        )
        return starlette_websocket._parse_decoded_user_cookie(cookie, DASHBOARD)

    def tab(self):
        return App(HISTORY, claims=self.claims())


@pytest.fixture
def site(provider, file, monkeypatch):
    Fleet().import_files(file("station,name\ns,Sigilosa\n"))
    roles = file(sign_in_text(DASHBOARD, provider, editors=[EDITOR, COLLEAGUE]))
    monkeypatch.setenv(AUTH_VARIABLE, str(roles))
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setattr(secrets_singleton, "_secrets", server.secrets())
    middleware = [*server.MIDDLEWARE, *create_streamlit_middleware()]
    routes = Starlette(routes=starlette_auth_routes.create_auth_routes(""), middleware=middleware)

    def signed_in(who=EDITOR, browser=None):
        browser = browser or Browser(routes)
        return browser.finish_signing_in(browser.start_signing_in(), who)

    return SimpleNamespace(signed_in=signed_in, browser=lambda: Browser(routes), roles=roles)


def standing_imports():
    with database_at(Fleet().path).read() as cursor:
        return cursor.execute("SELECT count(*) FROM imports WHERE undone_at IS NULL").fetchall()[0][0]


@pytest.mark.parametrize("way_out", ["button", "address"])
def test_no_other_tab_and_no_kept_cookie_outlasts_signing_out(site, way_out):
    browser = site.signed_in()
    kept_claims, other_tab = browser.claims(), browser.tab()
    other_tab.press("Undo")
    if way_out == "button":
        browser.tab().press("Sign out")
    else:
        browser.client.get("/auth/logout")
    other_tab.press(UNDO)
    assert standing_imports() == 1
    assert other_tab.buttons == App(HISTORY, claims=kept_claims).buttons == ["Sign in"]

    new_tab = site.signed_in(browser=browser).tab()
    new_tab.press("Undo")
    new_tab.press(UNDO)
    assert standing_imports() == 0
    assert App(HISTORY, claims=kept_claims).buttons == ["Sign in"]


def test_other_people_and_another_computer_stay_signed_in(site):
    leaving, at_home, colleague = site.signed_in(), site.signed_in(), site.signed_in(COLLEAGUE)
    forged = site.browser()
    forged.client.cookies.set("_streamlit_user", json.dumps(colleague.claims(), separators=(",", ":")))
    for browser in (leaving, forged, site.browser()):
        assert browser.client.get("/auth/logout").status_code == 302
    assert [identity.Identity(browser.claims()).email for browser in (at_home, colleague)] == [
        EDITOR,
        COLLEAGUE,
    ]


def test_a_browser_has_one_sign_in_so_that_signing_out_leaves_none_behind(site):
    browser = site.browser()
    first = identity.Identity(site.signed_in(browser=browser).claims())
    # A tab that still shows the way in joins the sign-in, and does not replace it.
    assert browser.start_signing_in() == f"{DASHBOARD}/data"
    assert first.email == EDITOR


def test_a_sign_in_that_is_replaced_in_its_browser_ends(site):
    browser = site.browser()
    at_provider = browser.start_signing_in()
    earlier = site.signed_in()
    browser.client.cookies.update(earlier.client.cookies)
    browser.finish_signing_in(at_provider, COLLEAGUE)
    assert [identity.Identity(one.claims()).email for one in (earlier, browser)] == [None, COLLEAGUE]


def test_a_sign_out_outlasts_the_server_and_is_forgotten_once_the_cookie_is_too_old(site, home):
    browser = site.signed_in()
    claims = browser.claims()
    browser.client.get("/auth/logout")
    script = f"from lbo_core.dashboard.identity import Identity; print(Identity({claims!r}).email)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "None"

    (record,) = (home / "signed-out").iterdir()
    for age_h, is_kept in ((25, True), (49, False)):
        os.utime(record, (time.time() - age_h * 3600,) * 2)
        site.signed_in().client.get("/auth/logout")
        assert record.exists() == is_kept


def test_signing_out_holds_where_it_cannot_be_written_down(site, home, caplog):
    browser = site.signed_in()
    visitor = identity.Identity(browser.claims())
    (home / "signed-out").write_text("in the folder's way")
    assert browser.client.get("/auth/logout").status_code == 302
    assert visitor.email is None
    assert "sign-out could not be stored" in caplog.text


def test_a_part_of_a_page_that_runs_by_itself_stops_too(site, monkeypatch):
    browser = site.signed_in()
    visitor, runs = identity.Identity(browser.claims()), []
    monkeypatch.setattr(identity, "current", lambda: visitor)
    monkeypatch.setattr(st, "fragment", lambda draw: draw)
    part = failures.fragment(lambda: runs.append(1))
    part()
    browser.client.get("/auth/logout")
    part()
    assert runs == [1]


@pytest.mark.parametrize(("loss", "code"), [("sign-in", "signed_out"), ("role", "viewers_cannot_write")])
def test_work_that_began_before_is_refused_at_the_write(site, loss, code):
    browser = site.signed_in()
    database, actor = database_at(Fleet().path), identity.Identity(browser.claims()).actor

    def write_while_losing_it():
        with editing(database, actor) as cursor:
            record_edit(cursor, actor.name, "plan_saved", "late")
            if loss == "role":
                site.roles.write_text(sign_in_text(editors=[COLLEAGUE], viewers=[EDITOR]))
            else:
                browser.client.get("/auth/logout")

    with pytest.raises(FleetError, match=code):
        write_while_losing_it()
    with pytest.raises(FleetError, match=code), editing(database, actor):
        pytest.fail("a background job's actor was let in")
    with database.read() as cursor:
        assert past_edits(cursor) == []
