"""An action's form refuses what it cannot read, and loses nothing that was typed."""

from datetime import date, timedelta

import pytest

from tests.helpers.pages import Page
from tests.helpers.tutorial import ranked_utility


@pytest.fixture
def utility(ready, fleet):
    return ranked_utility(ready, fleet.path)


def saved(fleet, *keys):
    (action,) = fleet.actions()["actions"]
    return tuple(action[key] for key in keys)


def test_a_refused_day_saves_nothing_and_stays_in_its_box(utility):
    utility.act("alto")
    page = Page("actions", "pt", utility)
    page.choose("Etapa", "Concluída")
    tomorrow = f"{date.today() + timedelta(days=1):%d/%m/%Y}"
    refusals = {"31/02/2026": "não é uma data", "05/2026": "não é uma data", "": "não é uma data"}
    for typed, refusal in (refusals | {tomorrow: "futuro", "01/05/1990": "anterior a 2000"}).items():
        page.fill("Concluída em", typed)
        page.press("Salvar")
        assert refusal in page.alerts
        assert (saved(utility, "status"), page.shown_in("Concluída em")) == (("identified",), typed)
    page.fill("Concluída em", "3/5/26")
    page.fill("Custo", "1.249,60")
    page.press("Salvar")
    assert saved(utility, "status", "done_on", "cost_brl") == ("done", "2026-05-03", 1249.6)
    assert "A ação foi salva" in page.text
    page.redraw()
    assert "A ação foi salva" not in page.text


def test_a_second_editor_is_told_what_changed_and_keeps_what_they_typed(utility):
    utility.act("alto")
    page = Page("actions", "en", utility)
    page.fill("Owner", "Contracts")
    utility.act("alto", "approved", owner="Operations")
    page.press("Save")
    assert "Nothing was saved" in page.alerts
    assert "Its owner is now “Operations”. Its status is now: Approved." in page.alerts
    assert (page.shown_in("Owner"), saved(utility, "owner")) == ("Contracts", ("Operations",))
    page.press("Save")
    assert saved(utility, "owner", "status") == ("Contracts", "approved")


def test_an_untouched_form_follows_anothers_save(utility):
    utility.act("alto")
    page = Page("actions", "en", utility)
    utility.act("alto", owner="Operations")
    page.redraw()
    assert page.shown_in("Owner") == "Operations"


def test_the_stations_page_takes_up_only_the_first_steps(utility):
    page = Page("station", "en", utility, id="rio")
    (box,) = (box for box in page.app.selectbox if box.label == "Steps to take up")
    box.select_index(1)
    page.press("Make it an action")
    assert saved(utility, "measures") == (["contract"],)
