"""Every page, for a visitor whom the identity provider is taken to have named."""

import pytest

from lbo_core.dashboard import sign_in
from lbo_core.dashboard.shell import _VIEWS
from lbo_core.workspace.roles import AUTH_VARIABLE
from tests.helpers.pages import EDITING_PAGES, Page
from tests.helpers.support import sign_in_text

SECRET = "Captação Sigilosa"


@pytest.fixture
def seen_by(fleet, load, file, monkeypatch):
    load(f"station,name,consumer_unit\ns,{SECRET},7001\n")
    monkeypatch.setenv(AUTH_VARIABLE, str(file(sign_in_text())))

    def seen_by(email, view, /, **query):
        monkeypatch.setattr(sign_in, "visitor_email", lambda: email)
        return Page(view, "en", fleet, framed=True, **query)

    return seen_by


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
