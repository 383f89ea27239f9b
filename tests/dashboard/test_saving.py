"""What every form does before it saves, and what it keeps until then."""

from datetime import date

import pytest

from lbo_core.fleet import Fleet
from tests.helpers.pages import App, Page

STATIONS = "station,name,head_m\ns,Sul,40\nn,Norte,30\n"
TEST = "station,pump,date,flow_m3_h,head_m,power_kw,gauge_offset_m,rated_kw\n"
TEST += "s,G1,2025-03-01,437,19,30.5,1,37\n"
INVOICE = "consumer_unit,start,end,energy_kwh,total_brl,power_factor\n7,2025-03-06,2025-04-05,1000,900,0.9\n"


def fill(page, texts):
    for label, text in texts.items():
        page.fill(label, text)
    page.redraw()


def go(page, **query):
    """Within the visit, as Back or a tab does."""
    page.app.query_params.update(query)
    page.app.session_state["address-lately"] = {}
    page.redraw()


@pytest.fixture
def editing(fleet, load):
    load(STATIONS)
    return lambda **query: Page("data", "en", fleet, tab="edit", **query)


def test_a_stored_value_is_replaced_only_after_it_is_shown_beside_the_new(editing, stored):
    page = editing(id="s")
    page.fill("Total head", "25,5")
    page.press("Save")
    assert "s Total head (mca) 40 25.5" in page.text
    assert stored("stations", "head_m")[1] == (40,)
    fill(page, {"Total head": "26"})
    assert "Confirm and save" not in page.buttons
    page.press("Save")
    page.press("Confirm and save")
    assert stored("stations", "head_m")[1] == (26,)


def test_saved_is_not_said_after_an_undo_or_of_another_record(editing, fleet):
    for leave in (lambda page: fleet.undo(2), lambda page: page.choose("Which", "Norte")):
        page = editing(id="s")
        page.fill("Reservoir volume", "500")
        page.press("Save")
        assert "was saved" in page.text
        leave(page)
        page.redraw()
        assert "was saved" not in page.text


def test_imported_is_not_said_after_an_undo(fleet, file):
    page = Page("data", "en", fleet, tab="upload")
    page.drop(file(STATIONS))
    page.press("Import")
    assert "Imported." in page.text
    fleet.undo(1)
    page.redraw()
    assert "Imported." not in page.text


def test_a_second_editor_sees_the_others_change_and_keeps_both(editing, load, stored):
    page = editing(id="s")
    fill(page, {"Total head": "55"})
    load("station,name,head_m\ns,Zona Sul,45\n")
    page.press("Save")
    assert "Name Sul Zona Sul" in page.text
    assert "Total head (mca) 45 55" in page.text
    load("station,head_m\ns,46\n")
    page.press("Confirm and save")
    assert "Total head (mca) 46 55" in page.text
    page.press("Confirm and save")
    assert stored("stations", "name", "head_m")[1] == ("Zona Sul", 55)


def test_a_record_that_another_has_undone_keeps_what_was_typed(editing, fleet):
    page = editing(id="s")
    fill(page, {"Total head": "55"})
    fleet.undo(1)
    page.press("Save")
    assert ("changed after you opened it" in page.alerts, page.shown_in("Total head")) == (True, "55")


def test_an_upload_does_not_replace_a_value_that_its_preview_did_not_show(fleet, load, file, stored):
    page = Page("data", "en", fleet, tab="upload")
    page.drop(file(STATIONS))
    load("station,head_m\ns,99\n")
    page.press("Import")
    assert ("99 40" in page.text, stored("stations", "head_m")) == (True, [(99,)])
    page.press("Import")
    assert stored("stations", "head_m") == [(30,), (40,)]


def test_an_upload_outlasts_a_change_of_tab_and_can_be_removed(fleet, file, stored):
    page = Page("data", "en", fleet, tab="upload")
    page.drop(file(STATIONS, "a.csv"), file(INVOICE, "b.csv"))
    go(page, tab="templates")
    assert not page.app.file_uploader
    go(page, tab="upload")
    page.press("Remove")
    page.press("Import")
    assert (stored("stations"), stored("invoices", "total_brl")) == ([], [(900,)])


def test_a_draft_outlasts_another_record_tab_and_language(file):
    Fleet().import_files(file(STATIONS))
    page = App("data?tab=edit&id=s", locale="pt-BR")
    fill(page, {"Volume do reservatório": "2.000"})
    page.choose("Qual", "Norte")
    assert page.shown_in("Volume do reservatório") == ""
    go(page, tab="stored")
    go(page, tab="edit", id="s")
    page.choose("Idioma", "English")
    assert page.shown_in("Reservoir volume") == "2000"


def test_a_quote_outlasts_choosing_its_station_and_its_work(editing, stored):
    page = editing(work="s")
    fill(page, {"Cost": "R$ 500.000"})
    page.choose("Station", "Norte")
    page.press("Save")
    assert stored("interventions", "station", "cost_brl") == [("n", 500_000)]


def test_an_english_page_asks_about_a_brazilian_thousand(editing, stored):
    page = editing(id="s")
    page.fill("Reservoir volume", "2.000")
    page.press("Save")
    assert "is read as 2. If you mean 2,000" in page.text
    assert stored("stations", "reservoir_m3")[1] == (None,)


@pytest.mark.parametrize("day", ["31/02/2025", "03/13/2025", "03/2025", "45000", "01/01/2999"])
def test_a_refused_day_is_not_saved_as_another(fleet, load, stored, day):
    load(STATIONS)
    page = Page("test", "en", fleet, id="s")
    page.choose("Pump", "G1")
    fill(page, {"Date": day, "Total head": "19"})
    page.press("Save the test")
    assert ("Date: expected a da" in page.alerts, stored("pump_tests")) == (True, [])


def test_the_sources_of_a_day_that_does_not_exist_are_refused(fleet, load):
    load(INVOICE)
    page = Page("data", "en", fleet, tab="stored", table="invoices", only_consumer_unit="7", day="31/02/2025")
    assert "a day that exists" in page.alerts
    fill(page, {"Only for the day": "10/03/2025"})
    assert "file1.csv" in page.text


def test_a_volume_is_added_in_one_press_and_opened_again(editing, stored):
    page = editing(form="production", id="s")
    fill(page, {"First day": "01/03/2025", "Last day": "31/03/2025"})
    page.press("Save")
    assert "no figure was typed" in page.alerts
    page.fill("Volume", "9000,5")
    page.press("Save")
    assert stored("production", "station", "volume_m3") == [("s", 9000.5)]
    page.choose("Period", "1 Mar 2025")
    assert page.shown_in("Volume") == "9000.5"


def test_a_stored_invoice_is_opened_and_corrected(fleet, load, stored):
    load(INVOICE)
    page = Page("data", "en", fleet, tab="edit", form="invoices", unit="7", period="2025-03-06_2025-04-05")
    assert page.shown_in("Previous") == "05/03/2025"
    page.fill("Contracted demand", "30")
    page.press("Save")
    fill(page, {"Previous": "05/05/2025", "Current": "05/06/2025"})
    page.press("Save")
    page.press("Confirm and save")
    columns = ("start", "energy_kwh", "power_factor", "contracted_kw")
    assert stored("invoices", *columns) == [(date(2025, 5, 6), 1000, 0.9, 30)]
    fleet.undo(1)
    assert len(stored("invoices")) == 1
    fleet.undo(3)
    assert stored("invoices", "start", "energy_kwh") == [(date(2025, 3, 6), None)]


def test_a_gauge_offset_outlasts_choosing_the_pump(fleet, load):
    load(TEST)
    page = Page("test", "en", fleet, id="s")
    fill(page, {"Height between": "0,8"})
    page.choose("Pump", "G1")
    assert (page.shown_in("Height between"), page.shown_in("Rated power")) == ("0,8", "37")


def test_a_saved_pump_test_is_opened_and_its_reading_and_date_are_corrected(fleet, load, stored):
    load(TEST)
    before = stored("pump_tests")
    page = Page("test", "en", fleet, id="s")
    page.choose("Test", "G1")
    fill(page, {"Date": "03/01/2025", "Electric": "31,5"})
    page.press("Save the test")
    assert ("Date 1 Mar 2025 3 Jan 2025" in page.text, "30.5 31.5" in page.text) == (True, True)
    assert "437 lost" not in page.text
    page.press("Confirm and save")
    assert stored("pump_tests") == [before[0] | {"date": date(2025, 1, 3), "power_kw": 31.5}]
    fleet.undo(2)
    assert stored("pump_tests") == before


def test_an_impossible_pump_test_needs_a_tick(fleet, load, stored):
    load(STATIONS)
    page = Page("test", "en", fleet, id="s")
    page.choose("Pump", "G1")
    fill(page, {"Pumped flow": "437", "Total head": "19", "Electric": "3"})
    page.press("Save the test")
    assert ("Confirm and save" in page.buttons, stored("pump_tests")) == (False, [])
    page.tick("I have checked")
    page.press("Confirm and save")
    assert stored("pump_tests", "power_kw") == [(3,)]
