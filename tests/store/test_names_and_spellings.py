"""Which ids are one: by their spelling, by a station's name, and in a fleet of an earlier format."""

from itertools import permutations

import duckdb
import pytest

from lbo_core.fleet import Fleet, FleetError
from lbo_core.ingest.cells.spellings import plain_id
from lbo_core.store import schema
from lbo_core.store.database import database_at
from lbo_core.store.ledger.adding_up import rebuild
from tests.helpers.support import codes, exports

INVOICES = "consumer_unit,month,energy_kwh\n"
LIST = "Código;Nome;UC\nE7;Ipê Roxo;41\n"
BY_NAME = "Estação;Mês;Volume (m³)\nIPE ROXO;01/2025;900\n"
BY_CODE = "Estação;Mês;Volume (m³)\nE7;02/2025;800\n"
ONLY_NAMES = "Nome;Altura manométrica (m)\nIpê Roxo;35\n"


@pytest.mark.parametrize(
    ("first", "second", "are_one"),
    [
        *(("2002", text, True) for text in ("2002.0", "2002,00", "002002", "2.002", "2.002,00", "200-2")),
        ("12345678", "1.234.567-8", True),
        ("1012345678", "10/1234567-8", True),
        ("123456789012", "0.001.234.567.890-12", True),
        ("12000", "12.000", True),
        ("uc7", "UC-7", True),
        ("20020", "2002.0", False),
        ("12", "12.000", False),
        *(("33.4", text, False) for text in ("3.34", "334", "33.40", "33-4")),
        ("3-34", "33-4", False),
        ("3/34", "33/4", False),
        ("1.02", "1.2", False),
        ("A1-23", "A12-3", False),
    ],
)
def test_two_spellings_are_one_meter_only_if_they_cannot_be_two(first, second, are_one):
    assert (plain_id("consumer_unit", first) == plain_id("consumer_unit", second)) == are_one


def test_a_whole_number_with_a_point_is_that_meter_or_station(load, stored):
    load(INVOICES + "2002.0,2025-01,1\n20020,2025-01,2\n33.4,2025-01,3\n")
    load(INVOICES + "2002,2025-02,4\n3.34,2025-01,5\n")
    assert stored("invoices", "consumer_unit", "energy_kwh") == [
        *(("2002", 1), ("2002", 4), ("20020", 2), ("3.34", 5), ("33.4", 3))
    ]
    load("station,consumer_unit\n8,2002.0\n")
    load("station,month,volume_m3\n8.0,2025-01,70\n")
    assert stored("stations") == [{"station": "8", "consumer_unit": "2002"}]


@pytest.mark.parametrize("order", list(permutations((LIST, BY_NAME, ONLY_NAMES))))
def test_a_name_and_a_code_are_one_station_whichever_comes_first(order, fleet, file, stored):
    summaries = str([fleet.import_files(file(text)) for text in (BY_CODE, *order)])
    assert stored("stations") == [{"station": "E7", "name": "Ipê Roxo", "consumer_unit": "41", "head_m": 35}]
    assert stored("production", "station", "volume_m3") == [("E7", 900), ("E7", 800)]
    assert "is the name of station “E7”" in summaries
    fleet.undo(2 + order.index(LIST))
    assert len(stored("stations")) == 2
    assert ("E7", 900) not in stored("production", "station", "volume_m3")


def test_files_sent_together_are_joined_by_name_logs_too(fleet, file, stored):
    log = "station,time,flow_m3_h\nIpê Roxo,2025-01-13 00:00,1\n"
    fleet.import_files([file(text) for text in (BY_NAME, log, ONLY_NAMES, LIST)])
    assert stored("stations", "station", "head_m") == [("E7", 35)]
    assert stored("production", "station") == stored("measurements", "station") == [("E7",)]


def test_a_command_takes_a_name_that_no_file_has_used(fleet, load):
    load(LIST)
    assert fleet.show("ipe roxo")["station"] == "E7"


def test_rows_by_name_follow_the_periods_that_are_stored_by_code(load, stored):
    load(LIST)
    load("station,start,end,volume_m3\nE7,2025-01-06,2025-02-05,900\n")
    load("Estação;Data;Volume (m³)\nIpê Roxo;2025-03-05;880\n")
    assert [str(start) for (start,) in stored("production", "start")] == ["2025-01-06", "2025-02-06"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Código;Estação;UC\nE7;Ipê;41\n", [("E7", "Ipê")]),
        ("Nome\nIpê\nJatobá\n", [("Ipê", None), ("Jatobá", None)]),
        ("Nome;UC;Vazão (L/s);Altura manométrica (m)\nIpê;41;72;50\n", [("Ipê", None)]),
        ("Nome;UC\nIpê;41\n", [("Ipê", None)]),
        ("Nome da estação;Mês;Volume (m³)\nIpê;01/2025;900\n", [("Ipê", None)]),
    ],
)
def test_a_column_of_names_stands_in_for_codes(text, expected, load, stored):
    load(text)
    assert stored("stations", "station", "name") == expected


@pytest.mark.parametrize("step", [1, -1])
def test_a_name_that_two_stations_share_is_not_guessed(step, fleet, file, stored):
    texts = [LIST + "E8;Ipê Roxo;42\n", BY_NAME][::step]
    last = [fleet.import_files(file(text)) for text in texts][-1]
    assert "name_shared" in codes(last["notices"])
    assert stored("production", "station") == [("IPE ROXO",)]
    fleet.import_files(file("Código;Nome\nE8;Ipê Branco\n"))
    assert stored("production", "station") == [("E7",)]


def test_a_name_that_a_second_station_takes_later_is_refused_from_then_on(fleet, file, load, stored):
    fleet.import_files([file(LIST), file(BY_NAME)])
    assert "name_now_shared" in codes(fleet.import_files(file("Código;Nome\nE8;Ipê Roxo\n"))["notices"])
    with pytest.raises(FleetError, match="“E7”, “E8”"):
        load(BY_NAME.replace("01/", "03/"))
    assert stored("production", "station") == [("E7",)]


@pytest.mark.parametrize(
    "texts",
    [
        (LIST, "Nome;UC\nIpê Roxo;99\n"),
        (LIST, "Código;Nome\nIpê Roxo;Outra\n"),
        (LIST + "Ipê Roxo;;41\n",),
    ],
    ids=["on another meter", "with a name of its own", "in the same list"],
)
def test_a_station_whose_code_is_anothers_name_stays_apart_if_it_is_another(texts, load, stored):
    for text in texts:
        load(text)
    assert stored("stations", "station") == [("E7",), ("Ipê Roxo",)]


def _fleet_of_format_7(path):
    """It joined 2002.0 to 20020 and 3.34 to 33.4, and holds a station apart from its name."""
    with duckdb.connect(path) as connection:
        for script in schema.MIGRATIONS[:7]:
            connection.execute(script)
        connection.execute("""
            INSERT INTO meta VALUES ('lbo_format', '7');
            INSERT INTO imports (import_id, made_at) VALUES (1, '2025-06-01');
            INSERT INTO batches (batch, import_id, file, kind, supplied, added, replaced, digest) VALUES
                (1, 1, 'a.csv', 'invoices', ['consumer_unit', 'start', 'end', 'energy_kwh'], 4, 0, 'a'),
                (2, 1, 'b.csv', 'stations', ['station', 'name'], 4, 0, 'b');
            INSERT INTO invoices (batch, consumer_unit, start, "end", energy_kwh) VALUES
                (1, '20020', '2025-01-01', '2025-01-31', 1), (1, '2002.0', '2025-02-01', '2025-02-28', 2),
                (1, '33.4', '2025-01-01', '2025-01-31', 3), (1, '3.34', '2025-02-01', '2025-02-28', 4);
            INSERT INTO stations (batch, station, name) VALUES
                (2, 'E7', 'Ipê Roxo'), (2, 'E8', 'Jatobá'), (2, 'Jatobá', NULL),
                (2, '8', NULL), (2, '8.0', NULL);
        """)
        mentions = [("consumer_unit", unit) for unit in ("20020", "2002.0", "33.4", "3.34")]
        mentions += [("station", station) for station in ("E7", "E8", "Jatobá", "8", "8.0")]
        connection.executemany(
            "INSERT INTO id_events VALUES (1, ?, ?, 'mention', ?, NULL)",
            [(position, *mention) for position, mention in enumerate(mentions)],
        )
    return Fleet(path)


def test_an_earlier_fleet_keeps_what_it_joined_and_held_apart_and_new_files_follow_todays_rule(
    tmp_path, file
):
    fleet = _fleet_of_format_7(tmp_path / "old.duckdb")
    before = exports(fleet)
    assert list(fleet.export("invoices").consumer_unit) == ["20020", "20020", "33.4", "33.4"]
    assert list(fleet.export("stations").station) == ["8", "8.0", "E7", "E8", "Jatobá"]
    fleet.import_files([file(INVOICES + "2002.0,2025-03,5\n"), file(BY_NAME)])
    after = exports(fleet)
    assert list(fleet.export("invoices").consumer_unit) == ["2002", "20020", "20020", "33.4", "33.4"]
    assert list(fleet.export("production").station) == ["E7"]
    with database_at(fleet.path).write() as cursor:
        rebuild(cursor)
    assert exports(fleet) == after
    fleet.undo(2)
    assert exports(fleet) == before
