"""The form for a line of the price list."""

from tests.helpers.pages import Page


def test_a_price_is_typed_in_and_needs_its_cost(fleet, load, stored):
    load("station,name\ns,S\n")
    page = Page("data", "en", fleet, tab="edit")
    page.app.button_group[-1].set_value("prices")
    page.redraw()

    page.press("Save")
    assert "Cost" in page.alerts
    page.app.selectbox[0].set_value("repair")  # in a form, a choice is sent only with the button
    page.fill("Cost", "9000")
    page.press("Save")
    assert stored("prices") == [{"work": "repair", "cost_brl": 9000}]
