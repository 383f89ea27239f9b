"""What a file changes, and what it leaves."""

from datetime import date, timedelta

import pytest

from lbo_core.fleet import FleetError
from lbo_core.model.kinds import PUMP_TESTS
from lbo_core.store.database import database_at
from lbo_core.store.ledger.sql import fetch_value
from lbo_core.workspace.access import local_actor
from tests.helpers.support import codes, inputs_of
from tests.helpers.typed import save_record

ON_THE_5TH = (
    "consumer_unit,start,end,energy_kwh\nu,2024-01-05,2024-02-04,36000\nu,2024-02-05,2024-03-04,35000\n"
)
DEMANDS = "consumer_unit,year,month,offpeak_kw\nu,2024,1,70\nu,2024,2,72\n"
CURVE = "station,curve,pump,flow_l_s,head_m\n"
LOG = "station,time,flow_m3_h\n"


def daily(name, value, days=31):
    return f"station,date,{name}\n" + "".join(f"s,2024-01-{day + 1:02},{value}\n" for day in range(days))


def monthly(name, value):
    return f"station,year,month,{name}\ns,2024,1,{value}\n"


def changes(summary):
    return [(change["field"], change["old"], change["new"]) for change in summary["changes"]]


@pytest.mark.parametrize(
    "imports", [[[ON_THE_5TH], [DEMANDS]], [[DEMANDS], [ON_THE_5TH]], [[DEMANDS, ON_THE_5TH]]]
)
def test_a_months_demand_joins_the_invoice_that_was_read_on_the_5th(fleet, file, stored, imports):
    for texts in imports:
        assert fleet.import_files(map(file, texts))["changes"] == []
    assert stored("invoices", "start", "energy_kwh", "offpeak_kw") == [
        (date(2024, 1, 5), 36_000, 70),
        (date(2024, 2, 5), 35_000, 72),
    ]


@pytest.mark.parametrize("order", [1, -1])
def test_a_months_head_goes_to_each_of_its_daily_volumes(load, stored, order):
    for text in (daily("volume_m3", 5000), monthly("head_m", 45))[::order]:
        load(text)
    assert stored("production", "volume_m3", "head_m") == [(5000, 45)] * 31


def test_shorter_rows_of_another_quantity_stay_and_count_for_the_period_around_them(fleet, file, stored):
    bimonthly = "consumer_unit,start,end,energy_kwh\nu,2024-01-01,2024-03-01,9\n"
    texts = (
        monthly("volume_m3", 155_000),
        daily("head_m", 45, 3),
        bimonthly,
        DEMANDS,
        "station,consumer_unit\ns,u\n",
    )
    assert "periods_collide" not in codes(fleet.import_files(map(file, texts))["notices"])
    assert len(stored("production")) == 4
    inputs = inputs_of(fleet)["s"]
    assert [(period.volume_m3, period.head_m) for period in inputs.production] == [(155_000, 45)]
    assert [(invoice.energy_kwh, invoice.offpeak_kw) for invoice in inputs.invoices] == [(9, 72)]
    again = fleet.import_files(file(fleet.export("production").to_csv(index=False)))
    assert (again["files"][0]["unchanged"], again["changes"]) == (4, [])


def test_a_total_gives_way_only_when_most_of_its_days_are_given_again(fleet, file, stored):
    fleet.import_files(file(monthly("volume_m3", 155_000)))
    few = fleet.import_files(file(daily("volume_m3", 4000, 5)))
    assert (few["changes"], "periods_collide" in codes(few["notices"])) == ([], True)
    (change,) = fleet.import_files(file(daily("volume_m3", 4000)))["changes"]
    assert (change["old"], change["new"], change["new_period"]) == (
        155_000,
        124_000,
        ["2024-01-01", "2024-01-31"],
    )
    assert stored("production", "volume_m3") == [(4000,)] * 31


def test_a_corrected_invoice_takes_the_old_ones_place_and_keeps_its_other_figures(fleet, file, stored):
    header = "consumer_unit,start,end,energy_kwh"
    fleet.import_files(file(f"{header},total_brl\nu,2024-06-02,2024-06-30,392000,90\n"))
    summary = fleet.import_files(file(f"{header},total_brl\nu,2024-06-01,2024-06-30,39200,\n"), dry_run=True)
    assert (summary["files"][0]["replaced"], changes(summary)) == (1, [("energy_kwh", 392_000, 39_200)])
    fleet.import_files(file(f"{header}\nu,2024-06-01,2024-06-30,39200\n"))
    assert stored("invoices", "start", "energy_kwh", "total_brl") == [(date(2024, 6, 1), 39_200, 90)]


def test_a_blank_in_a_column_that_the_file_fills_clears_that_value_and_says_so(fleet, file, stored):
    fleet.import_files([file(ON_THE_5TH), file(DEMANDS)])
    text = "consumer_unit,start,end,energy_kwh,offpeak_kw\n"
    summary = fleet.import_files(
        file(text + "u,2024-01-05,2024-02-04,36000,\nu,2024-02-05,2024-03-04,35000,72\n")
    )
    assert (codes(summary["notices"]), changes(summary)) == (["values_erased"], [("offpeak_kw", 70, None)])
    assert stored("invoices", "offpeak_kw") == [(None,), (72,)]


def test_a_total_follows_its_corrected_parts_and_a_price_drops_its_old_ones(fleet, file, stored):
    tariff = "distributor,subgroup,modality,valid_from,{}\nX,B3,conventional,2024-01-01,{}\n"
    invoice = "consumer_unit,year,month,{}\nu,2024,1,{}\n"
    first = (
        invoice.format("energy_kwh", 9000),
        tariff.format("offpeak_tusd_brl_kwh,offpeak_te_brl_kwh", "0.3,0.2"),
    )
    then = (invoice.format("peak_kwh,offpeak_kwh", "100,800"), tariff.format("offpeak_brl_kwh", 0.6))
    for texts in (first, then):
        fleet.import_files(map(file, texts))
    assert stored("invoices", "energy_kwh") == [(900,)]
    assert stored("tariffs", "offpeak_brl_kwh", "offpeak_te_brl_kwh") == [(0.6, None)]


def test_a_curve_is_replaced_whole_and_others_stay(fleet, file, stored):
    fleet.import_files(file(CURVE + "s,pump,B1,36,60\ns,pump,B1,72,55\ns,pump,B2,5,9\n"))
    summary = fleet.import_files(file(CURVE + "s,pump,B1,10,60\n"))
    assert changes(summary) == [("head_m", 60, None), ("head_m", 55, None)]
    assert stored("curve_points", "pump", "flow_l_s") == [("B1", 10), ("B2", 5)]


@pytest.mark.parametrize(
    "texts",
    [
        ("station,head_m\na,1\n", "station,head_m\nA,2\n"),
        (LOG + "s,2024-01-13 00:00,10\n", LOG + "s,2024-01-13 00:00,99\n"),
        (CURVE + "s,pump,B1,36,60\n", CURVE + "s,pump,B1,10,60\n"),
        (daily("volume_m3", 5000), monthly("volume_m3", 100_000)),
        (ON_THE_5TH, "consumer_unit,year,month,energy_kwh\nu,2024,1,5\n"),
    ],
)
def test_files_sent_together_may_not_disagree(fleet, file, texts):
    with pytest.raises(FleetError, match=r"file1.csv”, “file2.csv” give different values .* rows \d+, 2"):
        fleet.import_files(map(file, texts))
    assert fleet.imports() == []


def test_a_month_sent_with_its_days_counts_once(fleet, file, stored):
    fleet.import_files([file(monthly("volume_m3", 155_000)), file(daily("volume_m3", 5000))])
    assert stored("production", "volume_m3") == [(5000,)] * 31


def test_a_file_that_is_already_in_changes_nothing_unless_again(fleet, lbo, file, stored):
    inbox, fix = file("station,head_m\na,450\n"), file("station,head_m\na,45\n")
    fleet.import_files(inbox)
    fleet.import_files([inbox, fix])
    summary = fleet.import_files(file("Estação;AMT (m)\na;450\n", encoding="cp1252"))
    assert (summary["import"], codes(summary["notices"])) == (None, ["already_in"])
    assert stored("stations", "head_m") == [(45,)]
    assert "stations a, head_m: 45.0 → 450.0" in lbo("import", inbox, "--again").err
    assert stored("stations", "head_m") == [(450,)]


@pytest.mark.parametrize(
    ("table", "header", "moment"),
    [("readings", LOG, "{} 12:00"), ("production", "station,date,volume_m3\n", "{}")],
)
def test_a_log_sent_each_night_is_stored_once_and_any_night_can_be_undone(fleet, load, table, header, moment):
    def count():
        with database_at(fleet.path).read() as cursor:
            return fetch_value(cursor, f"SELECT count(*) FROM {table}")

    days = [moment.format(date(2024, 1, 13) + timedelta(days=n)) for n in range(5)]
    for nights in range(2, 6):
        load(header + "".join(f"{station},{day},7\n" for station in "ab" for day in days[:nights]))
    assert count() == 10
    for number, left in ((1, 10), (4, 8), (2, 8), (3, 0)):
        fleet.undo(number)
        assert count() == len(fleet.export("measurements" if table == "readings" else table)) == left


def test_a_box_emptied_in_a_form_clears_its_value(fleet, stored):
    database = database_at(fleet.path)
    for head_m in ("50", ""):
        values = {"station": "s", "pump": "B1", "date": "13/01/2024", "power_kw": "9", "head_m": head_m}
        save_record(database, local_actor(), PUMP_TESTS, values)
    assert stored("pump_tests", "power_kw", "head_m") == [(9, None)]
