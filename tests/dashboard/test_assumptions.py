import json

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
    assert "Acting at 8 of 18 stations" in Page("fleet", "en", sample).text
    rows = json.loads(lbo("rank", "--sample", "--format", "json", db=None).out)
    # Three repairs, and five stations that fall back on what is cheap or free.
    assert sum(row["viable"] for row in rows) == 8
