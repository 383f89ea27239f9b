from playwright.sync_api import expect

from lbo_core.fleet import Fleet
from tests.helpers.steps import confirm, drop, go, open_tab, redrawing


def test_an_upload_and_a_form_outlast_another_page_and_back(url, open_page, file):
    Fleet().import_files(file("station,name\ns,Sul\n"))
    page = open_page(f"{url}/data?id=s")
    drop(page, file("station,name\nn,Norte\n", "more.csv"))
    open_tab(page, "Add or edit")
    with redrawing(page):
        page.get_by_label("Total head").fill("25,5")
    go(page, "Assumptions")
    with redrawing(page):
        page.go_back()
    expect(page.get_by_label("Total head")).to_have_value("25,5")
    with redrawing(page):
        page.get_by_role("button", name="Save").dblclick()
    expect(page.get_by_text("The record was saved")).to_be_visible()
    open_tab(page, "Upload")
    confirm(page)
    assert (len(Fleet().imports()), Fleet().export("stations").head_m.max()) == (3, 25.5)
