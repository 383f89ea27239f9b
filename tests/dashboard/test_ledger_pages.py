from tests.helpers.pages import Page


def test_the_preview_shows_old_beside_new_and_offers_a_file_that_is_already_in(fleet, load, file, stored):
    inbox = "station,name,head_m\na,<b>x</b>,450\n"
    load(inbox)
    load("station,name,head_m\na,,45\n")
    page = Page("data", "en", fleet, tab="upload")
    page.drop(file(inbox))
    assert ("is already in, as import 1" in page.text, "would change" in page.text) == (True, False)
    page.app.checkbox[0].check()
    page.press("Import")
    assert stored("stations", "head_m") == [(450,)]
    page.drop(file("station,name\na,\n"))
    assert "a Name <b>x</b> lost" in page.text
    assert "<b>x</b>" not in page.html


def test_a_merge_is_shown_before_it_is_made_and_the_old_link_still_opens(fleet, load, stored):
    load("station,name,head_m,consumer_unit\nold,Velha,20,01\nnew,Nova,10,\n")
    page = Page("data", "en", fleet, tab="ids")
    page.choose("Which", "Velha")
    page.fill("New code", "NEW")
    page.redraw()
    assert ("choose Merge" in page.alerts, page.buttons) == (True, [])
    next(group for group in page.app.button_group if group.label == "What to do").set_value("merge")
    page.redraw()
    assert (page.app.selectbox[1].options, list(page.app.text_input)) == (["Nova (new)"], [])
    page.choose("Into", "Nova")
    assert "“old” is merged into it" in page.text
    assert len(stored("stations")) == 2
    page.press("Merge them")
    assert stored("stations", "station", "head_m", "consumer_unit") == [("new", 10, "01")]
    assert "It is number 2 under History" in page.text
    page.choose("Which", "Nova")
    assert "It is number 2" not in page.text
    assert "“old” was merged into “new”" in Page("data", "en", fleet, tab="history").text
    assert "Nova" in Page("station", "en", fleet, id="old").text
    page = Page("data", "en", fleet, tab="stored")
    page.fill("Show only", "old")
    page.redraw()
    assert "01 file1.csv 2 no. 1" in page.text
