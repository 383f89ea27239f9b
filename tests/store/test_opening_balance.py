"""What earlier formats stored keeps adding up as it did, and later imports go on top."""

import pytest

from lbo_core.store import files
from lbo_core.store.schema import MIGRATIONS

FORMAT_2 = """
    INSERT INTO meta VALUES ('lbo_format', '2');
    INSERT INTO imports SELECT range, '2026-01-01', NULL, NULL FROM range(1, 4);
    INSERT INTO batches VALUES (1, 1, 'a.csv', 'stations', ['station', 'head_m'], 2, 0),
        (2, 1, 'b.csv', 'invoices', ['consumer_unit', 'start', 'end', 'energy_kwh', 'total_brl'], 2, 0),
        (3, 2, 'c.csv', 'invoices', ['consumer_unit', 'start', 'end', 'energy_kwh'], 0, 1),
        (4, 3, 'd.csv', 'stations', ['station', 'k1'], 0, 1);
    INSERT INTO stations (batch, station, head_m, k1) VALUES
        (1, 'Norte', 10, NULL), (1, 'NORTE', 20, NULL), (4, 'Norte', 10, 1.5);
    INSERT INTO invoices (batch, consumer_unit, start, "end", energy_kwh, total_brl) VALUES
        (2, '01', '2024-01-05', '2024-02-04', 900, 70), (2, '1', '2024-02-05', '2024-03-04', 800, 60),
        (3, '01', '2024-01-01', '2024-01-31', 90, NULL);
"""


@pytest.fixture(autouse=True)
def _of_format_2(fleet):
    with files.connect(fleet.path) as connection:
        connection.execute(";".join([*MIGRATIONS[:2], FORMAT_2]))


def test_a_row_replaced_whole_stays_so_until_its_import_is_undone(fleet, load, stored):
    load("consumer_unit,year,month,offpeak_kw\n01,2024,1,7\n")
    figures = ("energy_kwh", "total_brl", "offpeak_kw")
    assert stored("invoices", *figures) == [(90, None, 7), (800, 60, None)]
    assert [(figure["file"], figure["row"]) for figure in fleet.trace("invoices", "01")] == [
        ("c.csv", None),
        ("file1.csv", 2),
    ]
    fleet.undo(2)
    assert stored("invoices", *figures) == [(900, 70, 7), (800, 60, None)]
    fleet.undo(1)
    assert stored("stations") == [{"station": "Norte", "k1": 1.5}]


def test_ids_that_it_holds_apart_stay_apart_until_merged(fleet, load, stored):
    load("station,name\nNorte,A\nNORTE,B\n")
    assert stored("stations", "station", "name", "head_m") == [("NORTE", "B", 20), ("Norte", "A", 10)]
    fleet.rename("unit", "01", "1")
    assert stored("invoices", "consumer_unit", "energy_kwh") == [("1", 90), ("1", 800)]
