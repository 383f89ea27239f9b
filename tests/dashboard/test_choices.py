"""What a visitor's choices do to a page: the ranking's filters, and a trial."""

from lbo_core.reports.language import Language
from tests.helpers.pages import Page

say = Language("en")


def test_the_ranking_is_ordered_filtered_and_searched(ready, fleet):
    page = Page("fleet", "en", ready.ranked(fleet.path))
    page.choose("Rank by", "Payback")
    assert "Água Limpa" in page.rows("ranking")[0]
    page.choose("Evidence", "Estimated")
    assert len(page.rows("ranking")) == 5
    page.fill("Search", "agua limpa")
    page.redraw()
    (row,) = page.rows("ranking")
    assert "Captação Água Limpa" in row


def test_a_trial_changes_the_answer_until_it_is_left(ready, fleet):
    page = Page("station", "en", ready.ranked(fleet.path), id="norte", tab="plan")
    stored = page.lead
    assert "of the best that any control could do" in page.text
    assert page.download("Download for EPANET (.inp)").decode() == fleet.epanet("norte")
    page.tick("Use the published study's conventions")
    assert "one 75 cv pump" in page.lead
    page.tick("Choose the pumps myself")
    size = page.app.select_slider[0]
    size.set_value(0.1)  # a tenth of the peak demand
    page.redraw()
    assert say("infeasible.velocity_low").lower() in page.lead
    page.press("Back to the stored result")
    assert page.lead == stored
