"""Joining the spellings of an id, and renaming, merging and removing stations and meters."""

import json

import pytest

from lbo_core.fleet import FleetError
from tests.helpers.support import codes, exports

INVOICES = "consumer_unit,year,month,energy_kwh\n"
LOG = "station,time,flow_m3_h\n"


def test_spellings_of_one_id_are_one_and_the_import_says_so(fleet, file, stored):
    fleet.import_files(file("station,consumer_unit\nSão João,0012345-6\n"))
    summary = fleet.import_files(
        [file(INVOICES + "123456,2024,1,5\n"), file(LOG + "SAO  JOAO,2024-01-13 00:00,1\n")]
    )
    assert [codes(table["notices"]) for table in summary["files"]] == [["spelling_joined"]] * 2
    assert stored("invoices", "consumer_unit") == [("0012345-6",)]
    assert stored("measurements", "station") == [("São João",)]
    fleet.undo(1)
    assert (stored("stations"), stored("consumer_units")) == (
        [{"station": "SAO JOAO"}],
        [{"consumer_unit": "123456"}],
    )


def test_two_spellings_in_one_file_may_not_disagree(load):
    with pytest.raises(FleetError, match=r"rows 2, 3 are both of “NORTE”.*head_m"):
        load("station,head_m\nNorte,1\nNORTE,2\n")


def test_an_id_that_a_spreadsheet_rounded_is_a_bad_row(load, stored):
    summary = load("Estação;UC\nEE1;98765\nEE3;1,23E+11\nEE4;1.23457e+14\n", skip_bad_rows=True)
    assert (summary["bad_rows"], stored("stations", "station")) == (2, [("EE1",)])
    assert "all its digits" in summary["notices"][0]["message"]


def test_a_former_id_works_in_files_and_commands_until_the_rename_is_undone(ready, lbo, fleet, load, stored):
    ready.ranked(fleet.path)
    before = exports(fleet)
    assert "lbo undo 2" in lbo("rename", "station", "cumbe", "EEAB 7").err
    assert json.loads(lbo("show", "cumbe", "--format", "json").out)["station"] == "EEAB 7"
    assert {row["station"] for row in fleet.rank()} & {"cumbe", "EEAB 7"} == {"EEAB 7"}
    assert "EEAB 7" not in [row["station"] for row in fleet.invest(1e9, exclude=["cumbe"])["stations"]]
    load("station,latitude\ncumbe,-7\n")
    assert ("EEAB 7", -7) in stored("stations", "station", "latitude")
    assert "rename station cumbe EEAB 7" in lbo("imports").out
    for number in (2, 3):
        fleet.undo(number)
    assert exports(fleet) == before


def test_a_merge_keeps_what_either_had_and_shows_what_gives_way(fleet, file, stored):
    logs = (
        LOG
        + "old,2024-01-13 00:00,1\nold,2024-01-13 00:05,1\nnew,2024-01-13 00:05,2\nnew,2024-01-13 00:10,2\n"
    )
    fleet.import_files([file("station,name,head_m,k1\nnew,N,10,\n"), file(logs)])
    fleet.import_files(file("station,name,head_m,k1\nold,,20,1.5\n"))
    preview = fleet.rename("station", "old", "new", dry_run=True)
    assert ("head_m", 20, 10) in [(c["field"], c["old"], c["new"]) for c in preview["changes"]]
    assert (codes(preview["notices"])[0], len(stored("stations"))) == ("ids_merged", 2)
    fleet.rename("station", "old", "new")
    assert stored("stations") == [{"station": "new", "name": "N", "head_m": 10, "k1": 1.5}]
    assert stored("measurements", "station", "value") == [("new", 1), ("new", 2), ("new", 2)]
    assert fleet.show("old")["measurements"]["volume_m3"] == pytest.approx(5 / 12)


def test_a_removed_meter_takes_its_invoices_and_links_and_starts_afresh_if_it_is_sent_again(
    lbo, fleet, file, stored
):
    fleet.import_files([file("station,consumer_unit\ns,1\n"), file(INVOICES + "1,2024,1,5\n")])
    assert "Fewer rows of invoices: 1" in lbo("remove", "unit", "001").err
    assert (stored("stations"), fleet.meters()) == ([{"station": "s"}], [])
    fleet.import_files(file(INVOICES + "1,2024,2,6\n"))
    assert stored("invoices", "energy_kwh") == [(6,)]
    fleet.undo(2)
    assert (stored("invoices", "energy_kwh"), stored("stations", "consumer_unit")) == ([(5,), (6,)], [("1",)])


def test_a_file_of_old_and_new_numbers_joins_each_meters_two_histories(fleet, file, stored):
    new = "1.234.567.890.123-45"
    invoices = INVOICES + f"3001,2026,1,5\n{new},2026,2,6\n"
    fleet.import_files([file("station,consumer_unit\ns,3001\n"), file(invoices)])
    assert len(fleet.meters()) == 2
    summary = fleet.import_files(file(f"UC antiga;Nova UC\n003001;{new}\n3002;777\n"))
    assert (codes(summary["files"][0]["notices"]), summary["changes"]) == (["ids_merged"], [])
    assert [(meter["consumer_unit"], meter["stations"]) for meter in fleet.meters()] == [(new, ["s"])]
    assert fleet.contract("3001") == fleet.contract("123456789012345")
    fleet.import_files(file(INVOICES + "3002,2025,1,7\n"))
    assert stored("invoices", "consumer_unit", "energy_kwh") == [(new, 5), (new, 6), ("777", 7)]


def test_a_change_of_id_that_cannot_be_meant_is_refused(fleet, load):
    load("station,name\nnorte,A\nsul,B\n")
    fleet.rename("station", "norte", "n1")
    for what, old, new, says in (
        ("station", "sull", "x", "no station “sull”.*Did you mean"),
        ("station", "sul", "norte", "former id of “n1”"),
        ("station", "sul", "sul", "already"),
        ("station", "sul", " ", "Give a code"),
        ("pump", "sul", "x", "not one of"),
    ):
        with pytest.raises(FleetError, match=says):
            fleet.rename(what, old, new)
    assert len(fleet.imports()) == 2
