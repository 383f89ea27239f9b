"""Files in the project's own columns."""

from datetime import datetime

import pytest

from lbo_core import resources
from lbo_core.fleet import Fleet, FleetError
from lbo_core.model.kinds import KINDS
from lbo_core.reports.language import Language
from lbo_core.reports.output.spreadsheet import for_excel
from tests.helpers.support import codes

LOG = """station,time,flow_m3_h,level_m,pump_on:B1
norte,2024-01-01 00:00,1.5,3.125,1
norte,2024-01-01 00:05,,3.25,0
"""
FLAGS = "month,flag\n2024-07,yellow\n2024-08,green\n"
RATES = "consumer_unit,valid_from,cbs_pct\n,2027-01-01,8.8\nnorte,2027-01-01,9\n"
PRICES = "work,motor_kw,cost_brl,date\nrepair,7.5,9000,2025-03-01\ncontrols,,15000,\n"
NAMES = [
    "=1+1",
    "'=1+1",
    "**x** ![a](b)",
    "<b>x</b>",
    "'; drop table x; --",
    'a "b", c;d\ne',
    "-5",
    "NA",
    "Ação",
]


@pytest.fixture
def full(ready, fleet, file):
    names = for_excel(["station", "name"], [(f"odd{i}", name) for i, name in enumerate(NAMES)], Language())
    files = [*resources.sample_files(), file(LOG), file(names), *map(file, (FLAGS, RATES, PRICES))]
    return ready.copy("every-kind", lambda path: Fleet(path).import_files(files), fleet.path)


@pytest.mark.parametrize("kind", KINDS)
def test_an_export_imports_again_unchanged_and_whole(full, lbo, file, kind, tmp_path):
    exported = file(lbo("export", kind).out)
    summary = full.import_files(exported)
    assert (summary["changes"], summary["files"][0]["unchanged"]) == ([], len(full.export(kind)))
    other = Fleet(tmp_path / "other.duckdb")
    other.import_files(exported)
    assert other.export(kind).equals(full.export(kind))


@pytest.mark.parametrize("kind", KINDS)
def test_so_does_a_download_for_brazilian_excel(full, stored, load, kind):
    names = KINDS[kind].names
    summary = load(for_excel(names, stored(kind, *names), Language("pt")))
    assert (summary["kind"], summary["added"], summary["replaced"]) == (kind, 0, 0)


@pytest.mark.usefixtures("full")
def test_names_stay_text(stored, lbo):
    assert [name for key, name in stored("stations", "station", "name") if key.startswith("odd")] == NAMES
    assert "odd0,'=1+1," in lbo("export", "stations").out


def test_the_export_of_nothing_is_a_template_that_imports(lbo, load):
    assert codes(load(lbo("export", "invoices").out)["notices"]) == ["no_rows"]


def test_the_same_files_again_in_any_order_change_nothing(fleet, tmp_path):
    files = resources.sample_files()
    assert fleet.import_files(files)["import"] == 1
    assert fleet.import_files(files)["import"] is None
    other = Fleet(tmp_path / "other.duckdb")
    other.import_files(files[::-1])
    assert all(other.export(kind).equals(fleet.export(kind)) for kind in KINDS)


def test_an_error_names_file_row_column_value_and_expectation(fleet, file, stored):
    good = file("station,name\na,A\n")
    bad = file("station,head_m,water\nb,40,raw\nc,tall,raw\nd,-3,salty\n", "pumps.csv")
    with pytest.raises(FleetError) as refusal:
        fleet.import_files([good, bad])
    assert str(refusal.value).splitlines()[:3] == [
        "pumps.csv: row 3, column “head_m”, value “tall”: expected a number",
        "pumps.csv: row 4, column “head_m”, value “-3”: expected a number from 0.1 to 2,000 mca",
        "pumps.csv: row 4, column “water”, value “salty”: expected one of raw, treated, sewage",
    ]
    assert stored("stations") == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("station,name\n,A\nb,B\n", "row 2, column “station”.*expected a value"),
        ("station,duty_pumps\na,1.5\n", "whole number"),
        ("station,head_m\na,inf\n", "expected a number"),
        ("station,head_m\na,1e999\n", "expected a number"),
        ("station,head_m\na,12,5\n", "no more cells than the header"),
        ("station,name\na,A\na,B\n", "rows 2, 3 differ"),
        ("station,head_m,head_m\na,1,2\n", "would both be head_m"),
        ("consumer_unit,start,end,energy_kwh\nu,2024-02-01,2024-01-01,5\n", "on or after the start"),
        ("consumer_unit,start,end,energy_kwh\nu,2024-02-30,2024-03-01,5\n", "expected a date"),
        ("consumer_unit,energy_kwh\nu,5\n", "must have: start, end"),
        ("consumer_unit,year,month,energy_kwh\nu,2024,1,5\nu,2024,13,5\n", "row 3.*expected a month"),
        ("consumer_unit,peak_start\nu,25:00\n", "a time from 12:00"),
        ("station,hour,demand_m3_h\na,24,5\n", "from 0 to 23"),
        ("distributor,subgroup,modality,valid_from,peak_brl_kwh\nd,A4,green,2024-01-01,2199\n", "to 20 R"),
        ("time,flow_m3_h\n2024-01-01 00:00,5\n", "--station"),
        ("colour,size\nred,1\n", "--kind"),
    ],
)
def test_refusals(load, text, message):
    with pytest.raises(FleetError, match=message):
        load(text)


def test_a_station_file_changes_only_the_columns_that_it_has(load, stored):
    load("station,name,head_m,motor_kw\na,A,40,30\n")
    assert load("station,head_m,motor_kw\na,45,\n")["replaced"] == 1
    assert stored("stations") == [{"station": "a", "name": "A", "head_m": 45}]


def test_an_unknown_id_makes_a_bare_record_and_is_shown_beside_the_nearest(fleet, load, file, stored):
    load("station,name\ntabatinga,EEAB Tabatinga\n")
    summary = fleet.import_files(file("station,start,end,volume_m3\ntabatnga,2024-01-01,2024-01-31,5\n"))
    assert "“tabatnga” is new" in summary["notices"][0]["message"]
    assert "“EEAB Tabatinga (tabatinga)”" in summary["notices"][0]["message"]
    assert {"station": "tabatnga"} in stored("stations")


def test_one_id_spelled_two_ways_in_a_file_is_one_id(load, stored):
    summary = load("station,hour,demand_m3_h\nNORTE.,0,5\nNorte,1,5\nNorte,2,5\n")
    assert (codes(summary["notices"]), stored("stations")) == (["spelling_joined"], [{"station": "Norte"}])


def test_a_wide_log_is_stored_long_without_its_blanks(load, stored):
    load(LOG)
    assert stored("measurements", "signal", "pump", "time", "value") == [
        ("flow_m3_h", None, datetime(2024, 1, 1), 1.5),
        ("level_m", None, datetime(2024, 1, 1), 3.125),
        ("level_m", None, datetime(2024, 1, 1, 0, 5), 3.25),
        ("pump_on", "B1", datetime(2024, 1, 1), 1),
        ("pump_on", "B1", datetime(2024, 1, 1, 0, 5), 0),
    ]
    again = load(LOG.replace("3.25", "3.5") + "norte,2024-01-01 00:10,2,,\n")
    assert (again["added"], again["replaced"], again["unchanged"]) == (1, 1, 4)


def test_a_dry_run_counts_and_changes_nothing(load, stored):
    assert load("station,name\na,A\n", dry_run=True)["added"] == 1
    assert stored("stations") == []


def test_skipping_every_row_is_a_failure(load):
    with pytest.raises(FleetError, match="Every row is bad"):
        load("station,head_m\na,oops\n", skip_bad_rows=True)
