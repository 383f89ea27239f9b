"""Every page, for a visitor whom the identity provider is taken to have named."""

from urllib.parse import urlencode

import pytest

from lbo_core.dashboard.shell import _VIEWS
from lbo_core.fleet import Fleet
from lbo_core.workspace.roles import AUTH_VARIABLE
from tests.helpers.pages import EDITING_PAGES, App
from tests.helpers.support import sign_in_text

SECRET = "Captação Sigilosa"
EDITORS = ("editor@example.org", "second@example.org")


@pytest.fixture
def auth_file(file):
    return file(sign_in_text(editors=EDITORS))


@pytest.fixture
def seen_by(file, auth_file, monkeypatch):
    Fleet().import_files(file(f"station,name,consumer_unit\ns,{SECRET},7001\n"))
    monkeypatch.setenv(AUTH_VARIABLE, str(auth_file))
    return lambda email, view, /, **query: App(f"{view}?{urlencode(query)}", email=email)


def test_no_page_shows_more_than_the_way_in_to_a_visitor_who_has_not_signed_in(seen_by):
    for view in _VIEWS:
        page = seen_by(None, view, id="s", tab="stored")
        assert page.buttons == ["Sign in"]
        assert {element.type for element in page.app.main} == {"main", "html", "button"}
        assert SECRET not in page.text


def test_no_page_offers_a_viewer_what_writes(seen_by):
    def writing(page):
        return [
            name for name in page.buttons if name.startswith(("Save", "Undo", "Update", "Download a backup"))
        ] + [each for each in page.app.file_uploader if not each.disabled]

    for view, query in EDITING_PAGES:
        page = seen_by("viewer@example.org", view, **query)
        assert "You may read but not change" in page.text
        assert writing(page) == []
        assert writing(seen_by("editor@example.org", view, **query))


def save_head(page, text):
    page.fill("Total head", text)
    page.press("Save")


def test_editors_are_recorded_and_do_not_overwrite_each_other(seen_by):
    first, second = (seen_by(who, "data", tab="edit", id="s") for who in EDITORS)
    assert first.shown_in("Name") == second.shown_in("Name") == SECRET
    save_head(first, "40")
    assert "The record was saved" in first.text
    save_head(second, "55")
    assert f"Nothing was saved: {EDITORS[0]} changed this" in second.alerts
    assert second.shown_in("Total head") == "55"
    second.press("Start again from what is stored")
    assert (second.alerts, second.shown_in("Total head")) == ("", "40")

    for page, rate in ((first, "10"), (second, "11")):
        page.visit("assumptions")
        page.fill("Discount rate", rate)
    for page, message in ((first, "Saved."), (second, f"Nothing was saved: {EDITORS[0]}")):
        page.press("Save")
        assert message in page.text

    first.visit("data?tab=history")
    assert "Assumptions changed: Discount rate" in first.text
    assert first.text.count(f"by {EDITORS[0]}") == 2


def test_a_button_that_is_still_on_the_screen_saves_nothing_once_the_role_has_gone(seen_by, auth_file):
    page = seen_by(EDITORS[1], "data", tab="edit", id="s")
    auth_file.write_text(sign_in_text(viewers=EDITORS[1:]))
    save_head(page, "66")
    assert "You may read but not change" in page.text
    assert Fleet().export("stations").head_m.isna().all()
