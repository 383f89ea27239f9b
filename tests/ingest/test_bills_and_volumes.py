"""One sheet with both invoices and volumes, and sheets that name only the other kind's owner."""

from datetime import date

import pytest

from tests.helpers.containers import xlsx
from tests.helpers.support import codes

FIGURES = "Mês;Consumo (kWh);Valor (R$);Volume (m³)"
MONTHS = ("01/2025;9000;7000;20000", "02/2025;8000;6500;18000")


def sheet(headers, *owners):
    """A CSV of monthly bills and volumes, for each of these owners' ids."""
    return "\n".join([f"{headers};{FIGURES}", *(f"{ids};{row}" for ids in owners for row in MONTHS)]) + "\n"


@pytest.fixture
def owners(stored):
    """The units that have stored bills, the stations that have stored volumes, and each station's unit."""
    return lambda: (
        sorted({unit for (unit,) in stored("invoices", "consumer_unit")}),
        sorted({station for (station,) in stored("production", "station")}),
        dict(stored("stations", "station", "consumer_unit")),
    )


def notice_codes(summary):
    return [code for file in summary["files"] for code in codes(file["notices"])]


def test_both_go_in_and_the_station_is_linked(fleet, file, stored, owners):
    summary = fleet.import_files(file(sheet("Estação;UC", "Alta;71", "Baixa;72")))
    assert owners() == (["71", "72"], ["Alta", "Baixa"], {"Alta": "71", "Baixa": "72"})
    assert stored("invoices", "energy_kwh", "total_brl")[:2] == [(9000, 7000), (8000, 6500)]
    assert stored("production", "volume_m3")[:2] == [(20000,), (18000,)]
    assert notice_codes(summary) == []
    fleet.undo(1)
    assert owners() == ([], [], {})


def test_months_written_as_their_first_days_suit_both_kinds(load, stored):
    load(sheet("Estação;UC", "Alta;71").replace("01/2025", "01/01/2025").replace("02/2025", "01/02/2025"))
    assert (
        stored("production", "end")
        == stored("invoices", "end")
        == [(date(2025, 1, 31),), (date(2025, 2, 28),)]
    )


def test_a_third_kind_that_fits_as_many_columns_does_not_take_it(load, owners):
    load(sheet("Estação;Tipo", "Alta;Poço"))
    assert owners() == (["Alta"], ["Alta"], {"Alta": "Alta"})


def test_stations_that_share_a_bill_are_all_linked(load, stored, owners):
    load(sheet("Estação;UC", "Alta;71", "Baixa;71"))
    assert owners() == (["71"], ["Alta", "Baixa"], {"Alta": "71", "Baixa": "71"})
    assert len(stored("invoices")) == 2


@pytest.mark.parametrize(
    ("header", "key", "code"), [("Estação", "Alta", "station_as_unit"), ("UC", "71", "unit_as_station")]
)
def test_a_lone_id_stands_for_both(fleet, file, owners, header, key, code):
    path = file(sheet(header, key))
    assert notice_codes(fleet.import_files(path)) == [code]
    assert owners() == ([key], [key], {key: key})
    assert fleet.import_files(path)["import"] is None


@pytest.mark.parametrize("together", [False, True])
@pytest.mark.parametrize(("header", "key"), [("Estação", "ALTA"), ("UC", "71")])
def test_a_lone_id_finds_the_one_it_is_linked_to(fleet, file, owners, header, key, together):
    files = [file("Estação;UC\nAlta;71\n"), file(sheet(header, key))]
    for sent in [files] if together else files:
        fleet.import_files(sent)
    assert owners() == (["71"], ["Alta"], {"Alta": "71"})


def test_the_volumes_of_a_unit_with_two_stations_are_of_neither(fleet, file, load, owners):
    load("Estação;UC\nAlta;71\nBaixa;71\n")
    assert notice_codes(fleet.import_files(file(sheet("UC", "71")))) == ["owner_unclear"]
    assert owners() == (["71"], [], {"Alta": "71", "Baixa": "71"})


def test_bills_alone_may_name_only_their_station(load, owners):
    load("Estação;UC\nAlta;71\n")
    load("Station,Month,Energy (kWh)\nAlta,2025-01,9000\n")
    assert owners() == (["71"], [], {"Alta": "71"})


def test_a_file_of_invoices_wins_over_the_kwh_beside_volumes(fleet, file, stored):
    volumes = "Estação;UC;Mês;Volume (m³);AMT;Energia (kWh)\nAlta;71;01/2025;20000;60;9100\n"
    summary = fleet.import_files([file(volumes), file("UC;Mês;kWh\n71;01/2025;9000\n")])
    assert stored("invoices", "energy_kwh") == [(9000,)]
    assert "said_by_another_file" in notice_codes(summary)


def test_a_fault_in_the_second_kind_is_told_and_stops_nothing(fleet, file, stored):
    summary = fleet.import_files(file(sheet("Estação;UC", "Alta;71").replace("18000", "quebrado")))
    assert (len(stored("invoices")), stored("production", "volume_m3")) == (2, [(20000,)])
    assert notice_codes(summary) == ["other_kind_bad_rows"]


def test_a_word_that_may_be_of_either_kind_brings_no_second(load, stored):
    load("UC;Mês;Consumo (kWh);Valor (R$);Produção\n71;01/2025;9000;7000;400\n")
    assert stored("production") == []


def test_a_mapping_may_name_fields_of_both_kinds(load, owners):
    mapping = {"Ponto": "station", "Luz": "energy_kwh", "Água": "volume_m3"}
    load("Ponto;Mês;Luz;Água\nAlta;01/2025;9000;20000\n", mapping=mapping)
    assert owners() == (["Alta"], ["Alta"], {"Alta": "Alta"})


def test_a_kind_that_is_named_is_read_alone(load, owners):
    load(sheet("Estação;UC", "Alta;71"), kind="invoices")
    assert owners() == (["71"], [], {})


def test_a_sheet_for_each_unit(load, owners):
    load("Estação;UC\nAlta;7001\nBaixa;7002\n")
    rows = [line.split(";") for line in (FIGURES, *MONTHS)]
    load(xlsx(**{"7001": rows, "7002": rows}))
    assert owners() == (["7001", "7002"], ["Alta", "Baixa"], {"Alta": "7001", "Baixa": "7002"})


def test_headers_may_be_only_units(load, stored):
    load("Elevatória;Mês;kWh;R$;m³\nAlta;01/2025;9000;7000;20000\n")
    assert stored("invoices", "energy_kwh", "total_brl") == [(9000, 7000)]
    assert stored("production", "volume_m3") == [(20000,)]


def test_a_stations_code_wins_over_its_name_beside_it(fleet, file, owners):
    fleet.import_files(file(sheet("Cód. estação;Estação;UC", "E1;Alta;71")))
    assert owners() == (["71"], ["E1"], {"E1": "71"})


def test_a_total_that_is_named_in_the_other_kinds_column_is_left_out(load, owners):
    load(sheet("Estação;UC", "Alta;71") + "Total;;;17000;13500;38000\n")
    assert owners() == (["71"], ["Alta"], {"Alta": "71"})


@pytest.mark.parametrize(
    ("figures", "total_brl", "volume_m3"),
    [("41.136;34.590,03;138.240", 34590.03, 138240), ("41.136;34.590;138.240,5", 34590, 138240.5)],
)
def test_either_kinds_numbers_show_the_decimal_mark_for_both(load, stored, figures, total_brl, volume_m3):
    load(f"Poço;UC;{FIGURES}\nAlta;71;01/2025;{figures}\n")
    assert stored("invoices", "energy_kwh", "total_brl") == [(41136, total_brl)]
    assert stored("production", "volume_m3") == [(volume_m3,)]


def test_two_spellings_of_a_stations_unit_are_one_link(load, owners):
    load(f"Poço;UC;{FIGURES}\nAlta;1001;{MONTHS[0]}\nAlta;01001;{MONTHS[1]}\n")
    assert owners() == (["1001"], ["Alta"], {"Alta": "1001"})
