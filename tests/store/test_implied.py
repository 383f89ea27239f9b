"""Imports that imply the impossible, and the oddities of real fleets that do not."""

from datetime import date, timedelta

import numpy as np
import pyarrow as pa
import pytest

from lbo_core.fleet import FleetError
from lbo_core.store.checks import limits
from lbo_core.store.checks.efficiency import impossible_efficiencies
from lbo_core.store.checks.figures import FleetFigures, Periods
from tests.helpers.pages import Page
from tests.helpers.support import codes

KWH, M3 = 22_700, 100_000  # a month at 50 m: 60% efficient
STATION = {"head_m": 50, "flow_l_s": 70, "motors_kw": 55}


def table(rows, names):
    return pa.table({name: pa.array([row.get(name) for row in rows], pa.float64()) for name in names.split()})


def periods(of_owners, names, ids):
    """Each owner's periods, one after the other. They last 30 days, unless a row gives its `days`."""
    rows = [
        {"first": 30 * n, "after": 30 * n + row.get("days", 30), "owner": owner, **row}
        for owner, months in enumerate(of_owners)
        for n, row in enumerate(months)
    ]
    owners = pa.array([ids[row["owner"]] for row in rows], pa.string())
    return Periods.of(table(rows, f"first after {names}").append_column("owner", owners), pa.array(ids))


def year(**figures):
    return [figures] * 12


def implied(bills=None, *water, stations=(STATION,), new_from=0):
    """The values of each notice that one meter's records give, judging the months from `new_from` on."""
    figures = FleetFigures(
        table(stations, "head_m flow_l_s motors_kw other_load_kw energy_share_pct"),
        np.zeros(len(stations), int),
        periods([bills or year(kwh=KWH)], "kwh demand_kw contracted_kw energy_brl total_brl", ["u"]),
        periods(water or [year(m3=M3)], "m3 head_m", list("st"[: len(stations)])),
    )
    new_bills, new_water = (rows.first >= 30 * new_from for rows in (figures.invoices, figures.production))
    notices = [
        *impossible_efficiencies(figures, new_bills, new_water),
        *limits.impossible_energies(figures, new_bills),
        *limits.impossible_prices(figures, new_bills, {}),
        *limits.impossible_volumes(figures, new_water),
    ]
    return {finding.code.removeprefix("implies_"): finding.values for finding in notices}


MISREADS = {
    "MWh as kWh": ((year(kwh=22.7, demand_kw=57),), "high_efficiency"),
    "Wh as kWh": ((year(kwh=1000 * KWH),), "low_efficiency over_motors"),
    "a register": ((year(kwh=9e6, demand_kw=57, total_brl=16_000),), "low_efficiency over_demand low_price"),
    "a month on a day": ((None, year(m3=M3, days=1)), "high_efficiency over_flow"),
    "litres": ((None, year(m3=1000 * M3)), "high_efficiency over_flow"),
    "thousands of m³": ((None, year(m3=100)), "low_efficiency"),
    "centavos": ((year(kwh=KWH, demand_kw=57, total_brl=1_600_000),), "high_price"),
    "a power factor": ((year(kwh=0.92, total_brl=16_000),), "high_efficiency high_price"),
}
LAST = {"new_from": 11}
SOUND = {
    "ordinary": ((year(kwh=KWH, demand_kw=57, total_brl=16_000),), {}),
    "solar credits": ((year(kwh=900, demand_kw=57, total_brl=2500),), {}),
    "wholly offset": ((year(kwh=100, total_brl=90),), {}),
    "an unread month": (([*year(kwh=KWH)[1:], {"kwh": 0}],), LAST),
    "a late bill": (([*year(kwh=100)[1:], {"kwh": 12 * KWH, "demand_kw": 57}],), LAST),
    "a late volume": ((None, [*year(m3=0)[1:], {"m3": 12 * M3}]), LAST),
    "idle": (
        ([*year(kwh=KWH)[1:], {"kwh": 400, "total_brl": 9000, "contracted_kw": 200}], year(m3=10)),
        LAST,
    ),
    "a neighbour with no volumes": ((None, year(m3=100), []), {"stations": (STATION, {})}),
    "two stations": ((year(kwh=2 * KWH), year(m3=M3), year(m3=M3)), {"stations": (STATION, STATION)}),
    "a stated other load": ((year(kwh=40 * KWH),), {"stations": (STATION | {"other_load_kw": 1230},)}),
    "a stated share": ((year(kwh=40 * KWH),), {"stations": (STATION | {"energy_share_pct": 2.5},)}),
}


@pytest.mark.parametrize(("records", "expected"), MISREADS.values(), ids=MISREADS)
def test_a_misread_is_found(records, expected):
    assert list(implied(*records)) == expected.split()


@pytest.mark.parametrize(("records", "options"), SOUND.values(), ids=SOUND)
def test_an_oddity_is_no_alarm(records, options):
    assert implied(*records, **options) == {}


def test_the_efficiency_is_of_the_days_that_energy_and_water_share():
    values = implied(None, year(m3=M3, days=1))["high_efficiency"]
    assert (values["efficiency"], values["days"]) == (pytest.approx(18, 0.001), 12)


STATIONS = "station,consumer_unit,head_m,motor_kw\ns,u,50,55\n"
INVOICES = f"consumer_unit,month,energy_kwh\nu,2024-04,{KWH}\nu,2024-05,{KWH}\n"


def on_one_day(month):
    return f"station,start,end,volume_m3\nS,{date(2024, month, 1)},{date(2024, month, 1)},{M3}\n"


def test_against_stored_records_it_is_asked_about_once(fleet, file, stored, lbo):
    fleet.import_files([file(STATIONS), file(INVOICES)])
    april = file(on_one_day(4))
    refused = lbo("import", april)
    assert (refused.failed, stored("production")) == (True, [])
    assert "an efficiency of 1,801%" in refused.err
    assert "--confirm" in refused.err
    assert codes(fleet.import_files(april, dry_run=True)["notices"])[-1] == "needs_confirming"
    assert not lbo("import", april, "--confirm").failed
    later = fleet.import_files(file(on_one_day(5)))
    assert codes(later["notices"])[-2:] == ["implies_high_efficiency", "impossible_kept"]


def test_files_that_come_together_are_stored_with_a_notice(fleet, file):
    fleet.import_files([file(STATIONS), file(INVOICES)])
    done = fleet.import_files([file(text) for text in (STATIONS, INVOICES, on_one_day(4))])
    assert (done["import"], codes(done["notices"])[-2:]) == (
        2,
        ["implies_high_efficiency", "impossible_kept"],
    )
    days = (date(2024, 4, 1) + timedelta(n) for n in range(5))
    with pytest.raises(FleetError, match="usually shows 57,000 kW"):
        fleet.import_files(file("station,time,power_kw\n" + "".join(f"s,{d} 00:00,57000\n" for d in days)))


def test_the_browser_shows_what_it_understood_and_asks_with_a_checkbox(fleet, file, stored):
    fleet.import_files([file(STATIONS), file(INVOICES)])
    page = Page("data", "en", fleet, tab="upload")
    page.drop(file(on_one_day(4)))
    assert ("1 period of 1 day" in page.text, "1,801%" in page.alerts) == (True, True)
    assert "Import" not in page.buttons
    page.tick("I have checked")
    page.press("Import")
    assert ("1 period of 1 day" in page.text, len(stored("production"))) == (True, 1)
