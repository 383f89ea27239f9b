"""Each quirk of a utility's files, in a small file written for it."""

import io
import zipfile
from datetime import date, datetime
from pathlib import Path

import pytest
import xlsxwriter

from lbo_core.fleet import FleetError
from lbo_core.ingest import source
from tests.helpers.support import codes

CRYPTIC = "id;yr;mo;a;b\nx;2024;1;10.5;200\nx;2024;2;NA;NA\nx;2024;3;11;210\n"
MAPPING = {"id": "consumer_unit", "yr": "year", "mo": "month", "a": "peak_kwh", "b": "offpeak_kwh"}


def workbook(**sheets):
    sink = io.BytesIO()
    with xlsxwriter.Workbook(sink, {"default_date_format": "mmm/yy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for i, row in enumerate(rows):
                sheet.write_row(i, 0, row)
    return sink.getvalue()


def test_instructions_in_one_cell_and_quoted_decimal_commas(load, stored):
    instructions = '"Como usar:\n- uma linha por mês\n- use , como decimal",,\n'
    load(
        instructions + 'Data,Consumo (kWh),"Valor (R$)"\n07/2023,410,"512,30"\n',
        unit="u",
    )
    assert stored("invoices", "start", "end", "total_brl") == [(date(2023, 7, 1), date(2023, 7, 31), 512.3)]


def test_a_month_with_no_readings_is_reported_and_skipped(load, stored):
    assert codes(load(CRYPTIC, mapping=MAPPING)["notices"]) == ["empty_periods"]
    assert stored("invoices", "peak_kwh") == [(10.5,), (11,)]


def test_a_mapping_is_remembered_and_an_explicit_one_wins(load, stored):
    load(CRYPTIC, mapping=MAPPING)
    assert "mapping_remembered" in codes(load(CRYPTIC.replace("x;", "y;"))["notices"])
    load(CRYPTIC.replace("x;", "z;"), mapping={"a": "offpeak_kwh (MWh)"})
    assert stored("invoices", "consumer_unit", "peak_kwh", "offpeak_kwh")[::2] == [
        ("x", 10.5, 200),
        ("y", 10.5, 200),
        ("z", None, 10_500),
    ]


def test_a_dry_run_remembers_nothing(load):
    load(CRYPTIC, mapping=MAPPING, dry_run=True)
    with pytest.raises(FleetError, match="--kind and --map"):
        load(CRYPTIC)


def test_an_explicit_mapping_wins_over_a_guess_and_the_headers_unit_over_the_fields(load, stored):
    text = "Data/Hora;Vazão (L/s);FT-201 (L/s)\n13/01/2024 00:00;1;2\n"
    load(text, station="s", mapping={"ft-201 (l/s)": "flow_m3_h"})
    assert stored("measurements", "signal", "value") == [("flow_m3_h", 7.2)]
    with pytest.raises(FleetError, match="No file has a column “FT201”"):
        load(text, station="s", mapping={"FT201": "flow_m3_h"})
    with pytest.raises(FleetError, match="cannot be “vazao”"):
        load(text, station="s", mapping={"FT-201 (L/s)": "vazao"})


def test_a_cover_sheet_and_one_sheet_per_unit(fleet, file, stored):
    header = ["MÊS", "ENERGIA_PONTA\n[kWh]", "ENERGIA_FPONTA\n[kWh]", "DEMANDA_REGISTRADA_P\n[kW]"]
    book = workbook(
        Apresentação=[["UC", "Distribuidora", "Subgrupo"], [1, "Luz", "A4"]],
        UC1=[header, [date(2024, 1, 1), 1.234, 900, "ISENTO"], [], ["", "", 450], ["média de teste"]],
        UC2=[header, [date(2024, 1, 1), 5, 800, 40]],
    )
    summary = fleet.import_files(file(book, "contas.xlsx"))
    assert codes(summary["files"][0]["notices"]) == ["sheets_skipped", "rows_outside_table"]
    assert stored("invoices", "consumer_unit", "peak_kwh", "peak_kw") == [
        ("UC1", 1.234, None),
        ("UC2", 5, 40),
    ]
    assert fleet.import_files(file(book), sheet="uc2", unit="other")["files"][0]["added"] == 1
    with pytest.raises(FleetError, match="The sheets are: “Apresentação”, “UC1”, “UC2”"):
        fleet.import_files(file(book), sheet="UC3")


def test_the_old_excel_format(fleet, stored):
    fleet.import_files(Path(__file__).with_name("invoices.xls"), unit="u")
    assert stored("invoices", "start", "energy_kwh") == [(date(2024, 1, 1), 1234.5), (date(2024, 2, 1), 1300)]


def test_a_header_in_two_rows(load, stored):
    load(";;Consumo (kWh);;Demanda (kW);\nUC;Mês;Ponta;Fora Ponta;Ponta;Fora Ponta\nu;01/2024;1;2;3;4\n")
    assert stored("invoices", "peak_kwh", "offpeak_kwh", "peak_kw", "offpeak_kw") == [(1, 2, 3, 4)]


def test_a_reading_date_with_a_count_of_days(load, stored):
    load("UC;Data da leitura;Dias;Consumo\nu;25/01/2024;30;5\n")
    assert stored("invoices", "start", "end") == [(date(2023, 12, 27), date(2024, 1, 25))]


def test_a_volume_a_day_is_multiplied_out(load, stored):
    load("Estação;Mês;Volume (m³/dia)\ns;02/2024;100\n")
    assert stored("production", "volume_m3") == [(2900,)]


def test_totals_and_notes_do_not_become_stations(load, stored):
    summary = load("Estação;AMT\nNorte;40\nTotal do sistema;40\nSul;50\n\nFonte: cadastro técnico\n")
    assert stored("stations", "station") == [("Norte",), ("Sul",)]
    assert "row 3, 6" in summary["notices"][0]["message"]


def test_a_row_with_a_mistyped_date_is_bad_not_scratch(load):
    with pytest.raises(FleetError, match=r"row 4.*“13/20 24”"):
        load("UC;Mês;Consumo\nu;01/2024;5\n\nu;13/20 24;6\n")


@pytest.mark.parametrize(
    ("text", "message", "options", "field", "value"),
    [
        (
            "UC;Mês;Consumo\nu;01/2024;1.234\n",
            "“Consumo”.*--decimal",
            {"decimal": "comma"},
            "energy_kwh",
            1234,
        ),
        (
            "UC;Mês;Consumo\nu;01/2024;1,234\n",
            "“Consumo”.*--decimal",
            {"decimal": "comma"},
            "energy_kwh",
            1.234,
        ),
        (
            "UC;Data;Consumo\nu;03/04/2024;5\n",
            "“Data”.*--date-order",
            {"date_order": "mdy"},
            "start",
            date(2024, 3, 1),
        ),
        (
            "Estação;Vazão\ns;50\n",
            "“Vazão”.*--map",
            {"mapping": {"Vazão": "flow_l_s (m3/s)"}},
            "flow_l_s",
            50_000,
        ),
        (
            "Estação;Potência\ns;100\n",
            "“Potência”.*--map",
            {"mapping": {"Potência": "motor_kw (cv)"}},
            "motor_kw",
            73.55,
        ),
        (
            "UC;ICMS\nu;0,18\n",
            "looks like a fraction",
            {"mapping": {"ICMS": "icms_pct (fraction)"}},
            "icms_pct",
            18,
        ),
        (
            "Estação;Mês;Volume (x1000) (m³)\ns;01/2024;5\n",
            "“x1000”",
            {"mapping": {"Volume (x1000) (m³)": "volume_m3 (mil m³)"}},
            "volume_m3",
            5000,
        ),
        ("Estação;AMT (alt)\ns;5\n", "“alt”", {"mapping": {"AMT (alt)": "head_m"}}, "head_m", 5),
    ],
)
def test_what_is_ambiguous_is_refused_with_the_flag_that_settles_it(
    load, stored, text, message, options, field, value
):
    with pytest.raises(FleetError, match=message):
        load(text)
    assert stored(load(text, **options)["kind"], field) == [(value,)]


@pytest.mark.parametrize(
    ("text", "field", "first"),
    [
        ("UC;Mês;Consumo\nu;01/2024;1.234\nu;02/2024;1.234.567\n", "energy_kwh", 1234),  # its own column
        ("UC;Mês;Consumo;Valor\nu;01/2024;1.234;900,50\n", "energy_kwh", 1234),  # another column
        ("UC;Mês;Consumo;Valor\nu;01/2024;1.234;900.50\n", "energy_kwh", 1.234),
        ("Estação;motor_kw\ns;110.325\n", "motor_kw", 110.325),  # no motor has 110,325 kW
        ("UC;Início;Fim;Consumo\nu;03/04/2024;04/30/2024;5\n", "start", date(2024, 3, 4)),
        ("UC;Data;Consumo\nu;03/04/2024;5,5\n", "start", date(2024, 4, 1)),
        ("UC;Data;Consumo\nu;02/01/2024;5\nu;03/01/2024;5\n", "start", date(2024, 2, 1)),  # a month apart
    ],
)
def test_the_rest_of_the_file_settles_what_it_can(load, stored, text, field, first):
    assert stored(load(text)["kind"], field)[0] == (first,)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("UC;Mês;Consumo\nu;01/2024;1,5\nu;02/2024;2,5\nu;03/2024;3.5\n", "row 4.*one decimal mark"),
        ("UC;Data;Consumo\nu;13/01/2024;5\nu;02/14/2024;5\n", "day first and with the month first"),
        ("Estação;Timestamp;PUMP_1\ns;2024-01-01 00:00;44,02\n", "neither on nor off.*--map"),
        ("Estação;Vazão (pipas/h)\ns;50\n", "“pipas/h” is not a known unit"),
        ("Estação;Mês;AMT\ns;01/2024;40 kW\n", "expected a number"),
    ],
)
def test_what_could_be_misread_is_refused(load, text, message):
    with pytest.raises(FleetError, match=message):
        load(text)


def test_bad_rows_are_all_listed_and_may_be_skipped(lbo, file, stored, tmp_path):
    path = file("UC;Mês;Consumo\nu;01/2024;=x\nu;02/2024;5\nu;03/2024;-1\n")
    done = lbo("import", path, "--bad-rows-file", tmp_path / "bad.csv")
    assert (done.failed, "--skip-bad-rows" in done.err, stored("invoices")) == (True, True, [])
    listed = (tmp_path / "bad.csv").read_text("utf-8-sig").splitlines()
    assert [line.split(",")[1:4] for line in listed[1:]] == [["2", "Consumo", "'=x"], ["4", "Consumo", "'-1"]]
    done = lbo("import", path, "--skip-bad-rows")
    assert (done.failed, "row 4" in done.err, stored("invoices", "energy_kwh")) == (False, True, [(5,)])
    assert "other than those being imported" in lbo("import", path, "--bad-rows-file", path).err


REPEATED_HOUR = ["16 22:30", "16 23:00", "16 23:30", "16 23:00", "16 23:30", "17 00:00"]


@pytest.mark.parametrize(
    "times",
    [
        [f"2019-02-{t}" for t in REPEATED_HOUR],
        [f"2019-02-{t}-0{2 + (i > 2)}:00" for i, t in enumerate(REPEATED_HOUR)],
        [f"2019-02-17 {t}Z" for t in ("00:30", "01:00", "01:30", "02:00", "02:30", "03:00")],
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_both_passes_of_a_repeated_hour_are_kept(load, stored, lbo, fleet, times, order):
    lines = [f"{time},{10 + i}\n" for i, time in enumerate(times)]
    load("time,flow_m3_h\n" + "".join(lines[::order]), station="s")
    assert stored("measurements", "value", "repeated_hour") == [
        (10, None),
        (11, None),
        (13, True),
        (12, None),
        (14, True),
        (15, None),
    ]
    assert fleet.show("s")["measurements"]["volume_m3"] == pytest.approx(75 / 2)
    assert load(lbo("export", "measurements").out)["unchanged"] == 6


def test_the_missing_hour_is_not_pumped_through(load, fleet):
    times = [f"2018-11-03 23:{m:02}" for m in range(0, 60, 5)] + [
        f"2018-11-04 01:{m:02}" for m in range(0, 60, 5)
    ]
    load("time,flow_m3_h\n" + "".join(f"{time},100\n" for time in times), station="s")
    assert fleet.show("s")["measurements"]["volume_m3"] == pytest.approx(200)


def test_utc_goes_to_the_stations_own_clock(load, stored):
    load("time,flow_m3_h\n2024-01-01T22:00Z,1\n", station="s", timezone="America/Manaus")
    assert stored("measurements", "time") == [(datetime(2024, 1, 1, 18),)]


def test_two_signals_in_one_column_are_not_taken_for_repeats(load):
    with pytest.raises(FleetError, match="one reading for each moment"):
        load("time,flow_m3_h\n2024-01-01 00:00,1\n2024-01-01 00:00,2\n", station="s")


def test_a_long_log_with_the_loggers_own_names(load, stored):
    text = "Data/Hora;Variável;Unidade;Valor\n13/01/2024 00:00;Vazão;L/s;10\n13/01/2024 00:00;LT-1;m;2,5\n"
    with pytest.raises(FleetError, match="“LT-1”: expected a signal"):
        load(text, station="s")
    load(text, station="s", mapping={"LT-1": "level_m"})
    assert stored("measurements", "signal", "value") == [("flow_m3_h", 36), ("level_m", 2.5)]


def far_cell():
    sink = io.BytesIO()
    with xlsxwriter.Workbook(sink) as book:
        book.add_worksheet().write(1_000_000, 1500, "stray")
    return sink.getvalue()


def plain_zip():
    sink = io.BytesIO()
    with zipfile.ZipFile(sink, "w") as archive:
        archive.writestr("a.txt", "a")
    return sink.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b" \n\n", "is empty"),
        (bytes(range(256)) * 20, "not a table"),
        (b"%PDF-1.7\n1 0 obj", "PDF is damaged"),
        (b"<html><table></table></html>", "not a table"),
        (b"station,name\n", "no rows"),
        (b"station,name,head_m\na,A,40\nb,B", "ends in the middle of row 3"),
        (b'station,name\na,A\nb,"B', "Row 3 has a quotation mark"),
        ("station,name\na,Ação\n".encode("utf-16")[:-1], "--encoding"),
        ("station,name\na,Ação\n".encode() + "b,Ação\n".encode("cp1252"), "Line 3 .* mixes encodings"),
        (workbook(a=[["station"], ["a"]])[:-200], "damaged"),
        (b"PAR1" + bytes(100), "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (plain_zip(), "no file with a table"),
        (far_cell(), "far from the table, left out: BES1000001"),
        (
            b"station," + b",".join(b"c%d" % i for i in range(2000)) + b"\n",
            "2,001 columns; the limit is 2,000",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_is_refused_and_changes_nothing(fleet, file, content, message):
    with pytest.raises(FleetError, match=message):
        fleet.import_files([file("station,name\ngood,Good\n"), file(content)])
    assert fleet.imports() == []


def test_size_limits(fleet, file, monkeypatch):
    huge = file(b"")
    with huge.open("wb") as sparse:
        sparse.truncate(source.MAX_FILE_MB * 10**6 + 1)
    with pytest.raises(FleetError, match="the limit is 500 MB"):
        fleet.import_files(huge)
    monkeypatch.setattr(source, "MAX_UNPACKED_MB", 0.001)
    with pytest.raises(FleetError, match="unpacks to more than"):
        fleet.import_files(file(workbook(a=[["station"], ["a"]])))
