import json

from lbo_core.reports.language import Language
from tests.helpers.pages import Page


def test_an_assumption_changes_the_ranking(ready, lbo):
    sample = ready.sample()
    page = Page("assumptions", "en", sample)
    page.fill("Longest acceptable payback", "many")
    page.press("Save")
    assert "Nothing was saved" in page.text
    page.fill("Longest acceptable payback", "10")
    page.press("Save")
    assert "Saved." in page.text
    assert (
        Language("en")("fleet.at_stations", viable=3, count=18, months=10) in Page("fleet", "en", sample).text
    )
    rows = json.loads(lbo("rank", "--sample", "--format", "json", db=None).out)
    # No repair or new pump pays that soon, which leaves what is cheap or free.
    assert {row["station"]: row["measure"] for row in rows if row["viable"]} == {
        "nordeste": "controls",
        "sl-captacao": "rotation",
        "cruzeiro": "contract",
    }
