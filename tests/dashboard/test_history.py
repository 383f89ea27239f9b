"""The History tab: old beside new, and what an undo would change, before it does."""

from lbo_core.model.assumptions import Assumptions
from lbo_core.store.database import database_at
from lbo_core.workspace.access import local_actor
from lbo_core.workspace.changes.editing import change_assumptions, save_plan
from tests.helpers.pages import App, Page


def ask_to_undo(page, number):
    page.app.button(key=f"undo-{number}").click()
    page.redraw()


def open_tab(page, name):
    page.app.query_params["tab"] = name
    page.redraw()


def test_an_edit_is_shown_old_beside_new_and_is_undone_after_a_preview(fleet, load):
    database = database_at(fleet.path)
    change_assumptions(database, local_actor(), Assumptions(), Assumptions(horizon_years=10))
    load("station\na\n")
    save_plan(database, local_actor(), "<i>P</i>", {})
    change_assumptions(database, local_actor(), Assumptions(horizon_years=10), Assumptions())
    page = Page("data", "en", fleet, tab="history")
    places = [page.text.index(text) for text in ("10 years → 20", "<i>P</i>", "file1.csv", "20 years → 10")]
    assert (places, "<i>P" in page.html) == (sorted(places), False)

    ask_to_undo(page, "E1")
    assert ("Undo E3 first" in page.alerts, "Undo this change" in page.buttons) == (True, False)
    ask_to_undo(page, "E3")
    assert (page.alerts, page.rows("lbo-table")[0].endswith("20 years 10 years")) == ("", True)
    page.press("Undo this change")
    assert ("Edit E3 was undone" in page.text, fleet.history()[1]["state"]) == (True, "undone")
    page.redraw()
    assert "Edit E3 was undone" not in page.text


def test_the_undo_of_an_import_warns_of_a_later_merge_even_one_made_meanwhile(fleet, load, stored):
    load("station,head_m\na,10\n")
    load("station,k1\nb,1.5\n")
    page = Page("data", "en", fleet, tab="history")
    ask_to_undo(page, 1)
    assert "a Total head (mca) 10 lost" in page.text
    fleet.rename("station", "a", "b")
    page.press("Undo this import")
    assert ("cancels a later merge, no. 3" in page.text, stored("stations", "head_m")) == (True, [(10,)])
    page.press("Undo this import")
    assert ("Import 1 was undone" in page.text, stored("stations", "head_m")) == (True, [(None,)])


def test_an_undo_that_was_not_confirmed_is_forgotten_on_leaving(fleet, load):
    load("station\na\n")
    page = Page("data", "en", fleet, tab="history")
    ask_to_undo(page, 1)
    open_tab(page, "templates")
    open_tab(page, "history")
    assert ("Undo" in page.buttons, "Undo this import" in page.buttons) == (True, False)


def test_the_samples_assumptions_can_be_undone_but_not_its_import(ready):
    sample = ready.sample()
    change_assumptions(database_at(sample.path), local_actor(), Assumptions(), Assumptions(k1=1.3))
    page = App("data?tab=history&fleet=sample")
    assert page.buttons.count("Undo") == 1
    page.press("Undo")
    page.press("Undo this change")
    assert "Edit E1 was undone" in page.text
