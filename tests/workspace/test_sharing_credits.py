"""Credits that pass between units, from the files to the ranking, the pages and the month's list."""

from calendar import monthrange
from datetime import date

import pytest

from lbo_core.model.periods import first_day, month_number
from lbo_core.store import staleness
from lbo_core.store.database import database_at
from lbo_core.workspace.results.refreshing import model_version
from lbo_core.workspace.results.stations import STATION_RESULTS
from tests.helpers.pages import Page

NOW = month_number(date.today())
MONTHS = [first_day(month) for month in range(NOW - 12, NOW)]
PERIODS = [f"{day},{day.replace(day=monthrange(day.year, day.month)[1])}" for day in MONTHS]
TARIFFS = "distributor,subgroup,modality,valid_from,offpeak_brl_kwh\n" + "".join(
    f"{name},B3,conventional,{MONTHS[0]},0.8\n" for name in ("Luz", "Outra")
)
UNITS = "consumer_unit,distributor,subgroup,modality,icms_pct,pis_cofins_pct,credits_shared\n"


def invoices(unit, energy_kwh, offset_kwh=0):
    rows = "".join(f"{unit},{period},{energy_kwh},{offset_kwh}\n" for period in PERIODS)
    return f"consumer_unit,start,end,energy_kwh,offset_kwh\n{rows}"


def office(energy_kwh, distributor="Luz"):
    return f"{UNITS}office,{distributor},B3,conventional,0,0,\n", invoices("office", energy_kwh)


def well(name, offset_kwh=11_500):
    """A worn well at 40%, whose credits leave 500 of its 12,000 kWh a month to pay."""
    return (
        f"{UNITS}uc-{name},Luz,B3,conventional,0,0,yes\n",
        invoices(f"uc-{name}", 12_000, offset_kwh),
        f"station,consumer_unit,motor_type,duty_pumps,motor_kw,head_m\n{name},uc-{name},external,1,30,80\n",
        "station,start,end,volume_m3\n" + "".join(f"{name},{period},22000\n" for period in PERIODS),
    )


@pytest.fixture
def add(fleet, file):
    return lambda *texts: fleet.import_files(list(map(file, texts)))


def repair_brl(fleet, station="a"):
    """What the repair of a well saves in a year, whether or not it is advised."""
    (summary,) = (one for one in STATION_RESULTS.refreshed(database_at(fleet.path)) if one.station == station)
    return next(case.saving_brl_year for case in summary.measures if case.kind == "maintenance")


def notices(fleet):
    return {notice["code"]: notice["message"] for notice in fleet.rank()[0]["notices"]}


def test_with_no_taker_a_well_saves_no_more_than_its_bill(add, fleet):
    add(TARIFFS, *well("a"), *office(50_000, "Outra"))
    bill_brl = fleet.rank()[0]["bill_brl_year"]
    assert 0 < repair_brl(fleet) <= bill_brl
    assert 12 * fleet.show("a")["prediagnosis"]["saving_brl_month"] <= bill_brl
    assert "credits_have_no_taker" in notices(fleet)


def test_with_no_tariff_a_well_saves_no_more_than_its_bill(add, fleet):
    totals = "consumer_unit,start,end,total_brl\n" + "".join(f"uc-a,{period},400\n" for period in PERIODS)
    add(*well("a"), totals)
    assert 0 < repair_brl(fleet) <= 12 * 400


def test_with_no_tariff_two_wells_on_one_meter_save_no_more_than_its_bill(add, fleet):
    totals = "consumer_unit,start,end,total_brl\n" + "".join(f"uc-a,{period},400\n" for period in PERIODS)
    unit, _, station, volumes = well("a")
    *_, second, its_volumes = well("b")
    add(
        unit,
        invoices("uc-a", 24_000, 23_500),
        totals,
        station,
        volumes,
        second.replace("uc-b", "uc-a"),
        its_volumes,
    )
    assert 0 < repair_brl(fleet, "a") + repair_brl(fleet, "b") <= 12 * 400 + 0.01


def test_a_change_at_a_taker_recomputes_the_saving_and_the_page_says_where_it_arises(add, fleet):
    add(TARIFFS, *well("a"))
    alone_brl = repair_brl(fleet)
    add(*office(1100))
    assert repair_brl(fleet) - alone_brl == pytest.approx(12 * 1000 * 0.8, rel=0.01)
    add(invoices("office", 50_000))
    ranked = fleet.rank()[0]
    assert ranked["saving_brl_year"] == pytest.approx(0.8 * ranked["saving_kwh_year"], rel=0.01)
    assert ranked["saving_brl_year"] > ranked["bill_brl_year"]
    assert "arises at other units" in notices(fleet)["credits_above_bill"]
    assert "aparecem em outras unidades" in Page("station", "pt", fleet, id="a").text


def test_two_wells_do_not_count_the_same_room(add, fleet):
    add(TARIFFS, *well("a"), *well("b"))
    alone_brl = repair_brl(fleet)
    add(*office(1100))
    elsewhere_brl = repair_brl(fleet, "a") + repair_brl(fleet, "b") - 2 * alone_brl
    assert elsewhere_brl == pytest.approx(12 * 1000 * 0.8, rel=0.01)


@pytest.mark.parametrize(("shared", "touched_stations"), [("yes", {"a"}), ("", set())])
def test_an_import_touches_other_stations_only_where_they_pass_credits_on(
    add, fleet, shared, touched_stations
):
    unit, *records = well("a")
    add(TARIFFS, unit.replace("yes", shared), *records, *office(1100))

    def state(cursor):
        return staleness.state_of(cursor, model_version(), date.today())

    with database_at(fleet.path).read() as cursor:
        before = state(cursor)
    add(invoices("office", 2000))
    with database_at(fleet.path).read() as cursor:
        assert staleness.touched_between(cursor, before, state(cursor)) == (touched_stations, {"office"})


def test_expiring_credits_are_on_the_meters_page_and_in_the_months_list(add, fleet):
    expiry = first_day(NOW + 3)
    header = "consumer_unit,start,end,credit_balance_kwh,expiring_kwh,expiring_on"
    add(TARIFFS, *well("a"), *office(50_000), f"{header}\nuc-a,{PERIODS[-1]},9000,2500,{expiry}\n")
    (item,) = (item for item in fleet.todo()["items"] if item["kind"] == "credits")
    assert (item["consumer_unit"], item["due_on"]) == ("uc-a", expiry.isoformat())
    assert item["at_stake_brl"] == pytest.approx(2500 * 0.8)
    assert "Another unit (office) could use" in item["message"]
    (row,) = Page("meters", "pt", fleet).rows("expiring-credits")
    assert all(text in row for text in ("uc-a", "Na fatura", "office"))
    assert "Créditos a expirar" in Page("month", "pt", fleet).text
    assert "O saldo de créditos era de" in Page("meters", "pt", fleet, id="uc-a").text


def test_the_demo_has_credits_that_are_estimated_to_expire(ready, fleet):
    ready.demo(40, fleet.path)
    (item,) = (item for item in fleet.todo()["items"] if item["kind"] == "credits")
    assert item["message"].startswith("An estimated 25")
    assert "could use" in item["message"]
