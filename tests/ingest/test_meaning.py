"""What a table's values say that its header does not."""

import re
from datetime import date, timedelta

import pytest

from lbo_core.ingest.files import read_tables
from lbo_core.ingest.source import Options, Source
from lbo_core.reports.language import Language
from tests.helpers.support import codes

SAY = Language("en", command_line=True)
NEXT_YEAR = date.today().year + 1


def read(text, **options):
    """Reads the one table of a CSV whose lines are parted by " / "."""
    (table,) = read_tables(
        Source("file.csv", text.replace(" / ", "\n").encode() + b"\n", Options(**options)), {}
    )
    return table


def rows(text, *names, **options):
    """These columns of each row that a CSV gives, with dates as month and day."""
    table = read(text, **options)
    assert (table.errors, table.bad_cells) == ((), ())
    records = table.records.to_pylist()
    return [tuple(without_year(record[name]) for name in names) for record in records]


def without_year(value):
    return f"{value:%m-%d}" if isinstance(value, date) else value


def dated(header, *pairs):
    """A CSV of station "s", from pairs of a day in 2024 and a value."""
    return " / ".join([header, *(f"s;2024-{day};{value}" for day, value in pairs)])


VOLUMES, METER = "Estação;Data;Volume (m³)", "Estação;Data;Hidrômetro (m³)"


@pytest.mark.parametrize(
    ("text", "periods"),
    [
        (
            dated(VOLUMES, ("03-08", 70), ("03-15", 72), ("03-22", 69)),
            ["03-02 03-08", "03-09 03-15", "03-16 03-22"],
        ),
        (
            dated(VOLUMES, ("03-07", 9), ("03-08", 10), ("03-11", 31), ("03-12", 10)),
            ["03-07 03-07", "03-08 03-08", "03-09 03-11", "03-12 03-12"],
        ),
        (
            dated(VOLUMES, ("03-07", 9), ("03-08", 10), ("03-11", 11), ("03-12", 10)),
            ["03-07 03-07", "03-08 03-08", "03-11 03-11", "03-12 03-12"],
        ),
        (
            dated(VOLUMES, ("02-05", 30), ("03-05", 30), ("05-05", 30)),
            ["01-06 02-05", "02-06 03-05", "04-06 05-05"],
        ),
        (dated(VOLUMES, ("02-01", 30), ("03-01", 30)), ["02-01 02-29", "03-01 03-31"]),
        (dated("Estação;Início;Volume (m³)", ("02-10", 30), ("03-12", 30)), ["02-10 03-11", "03-12 04-11"]),
        ("Estação;Ano;Volume (m³) / s;2024;900", ["01-01 12-31"]),
        ("Estação;Competência;Volume (m³) / s;2024;900", ["01-01 12-31"]),
        (
            "Fevereiro de 2024 / Estação;Dia;Volume (m³) / s;28;5 / s;29;5 / s;30;",
            ["02-28 02-28", "02-29 02-29"],
        ),
        ("UC;Mês;Data da leitura;Consumo (kWh) / u;03/2024;2024-03-20;5", ["02-21 03-20"]),
    ],
)
def test_periods(text, periods):
    assert [" ".join(row) for row in rows(text, "start", "end")] == periods


def test_a_replaced_meter_leaves_a_gap_unless_both_its_readings_are_there():
    days = [("01-31", 5000), ("02-29", 5300), ("03-31", 5600), ("04-30", 120), ("05-31", 420)]
    assert rows(dated(METER, *days), "end", "volume_m3") == [("02-29", 300), ("03-31", 300), ("05-31", 300)]
    assert "meter_replaced" in codes(read(dated(METER, *days)).notices)
    days[3:4] = [("04-30", 5900), ("04-30", 120)]
    assert rows(dated(METER, *days), "start", "volume_m3") == [
        (f"0{month}-01", 300) for month in (2, 3, 4, 5)
    ]
    serials = (
        "Estação;Data;Hidrômetro;Nº de série / s;2024-01-31;10;A / s;2024-02-29;20;A / s;2024-03-31;80;B"
    )
    assert rows(serials, "end", "volume_m3") == [("02-29", 10)]


def test_a_meters_readings_are_one_series_under_any_spelling_of_its_id():
    text = f"{METER} / Sé;2024-01-13;100 / SE;2024-01-14;150 / Sé;2024-01-15;220"
    assert rows(text, "start", "volume_m3") == [("01-14", 50), ("01-15", 70)]


def test_ids_may_follow_the_months_and_a_total_is_no_meter():
    text = "Consumo (kWh) / Estação;jan/24;fev/24;Total;UC / A;1;2;3;7 / B;4;5;9;8 / Total;5;7;12;15"
    assert rows(text, "consumer_unit", "energy_kwh") == [("7", 1), ("7", 2), ("8", 4), ("8", 5)]


def test_a_last_row_with_two_dates_is_no_header_of_months():
    text = (
        "UC;Início;Fim;Consumo (kWh) / a;2024-01-01;2024-01-31;5 / b;2024-01-01;2024-01-31;6 /  / Total;;;11"
    )
    assert rows(text, "energy_kwh") == [(5,), (6,)]


@pytest.mark.parametrize(
    ("text", "figures"),
    [
        ("Consumo de energia em MWh / UC;Mês;Consumo / 1;01/2024;30,5", [("01-01", 30_500)]),
        ("UC;Mês;Consumo / 1;01/2024;30,5 / Obs.: valores em MWh", [("01-01", 30_500)]),
        (
            "Consumo 2023/2024 / Valores em MWh / UC;Dez;Jan / 1;30,5;31",
            [("12-01", 30_500), ("01-01", 31_000)],
        ),
        (
            "Constante do medidor: 40 / UC;Data;Leitura (kWh) / 1;15/01/2024;10 / 1;14/02/2024;15",
            [("01-16", 200)],
        ),
        ("UC;Data;Leitura (kWh);K / 1;15/01/2024;10;40 / 1;14/02/2024;15;", [("01-16", 200)]),
    ],
)
def test_what_is_said_once_holds_for_every_row(text, figures):
    assert rows(text, "start", "energy_kwh") == figures


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("Timestamp (UTC);power_kw / 2024-03-13 21:00;5", ["13 18:00"]),
        ("Timestamp (UTC-3);power_kw / 2024-03-13 21:00;5", ["13 21:00"]),
        ("Início;Energia (kWh) / 13/03/2024 08:00;5 / 13/03/2024 08:15;6", ["13 08:00", "13 08:15"]),
        ("Data hora;Demanda (kW) / 13/03/2024 00:15;5 / 13/03/2024 00:30;6", ["13 00:00", "13 00:15"]),
        ("Data;Hora;power_kw / 13/03/2024;23:45;5 / 13/03/2024;00:00;6", ["13 23:30", "13 23:45"]),
    ],
)
def test_a_logs_times(text, times):
    assert [f"{time:%d %H:%M}" for time in read(text, station="s").series[0].time.tolist()] == times


def test_hours():
    meters = (
        "Estação;Data;Horímetro;Hidrômetro (m³) / s;13/01/2024;12034,5;884200 / s;15/01/2024;12070,5;891300"
    )
    assert rows(meters, "start", "volume_m3", "hours_per_day") == [("01-14", 7100, 18)]
    assert rows("Estação;Mês;Horas de operação / s;04/2024;555:00", "hours_per_day") == [(18.5,)]
    assert rows("Estação;Mês;Horas por dia / s;04/2024;18h30", "hours_per_day") == [(18.5,)]


def test_the_values_tell_a_register_from_a_date_and_a_days_readings_from_a_log():
    registers = "UC;Mês;Leitura anterior;Leitura atual / u;01/2024;45000;45300"
    assert rows(registers, "start", "energy_kwh") == [("01-01", 300)]
    serial_dates = "UC;Leitura anterior;Leitura atual;Consumo (kWh) / u;45292;45323;300"
    assert rows(serial_dates, "start", "end") == [("01-02", "02-01")]
    rounds = [f"{name};{day}/01/2024 0{n}:30;{day}00" for day in (13, 14) for n, name in enumerate("abcde")]
    assert (
        rows(" / ".join(["Estação;Quando;Hidrômetro", *rounds]), "start", "volume_m3") == [("01-14", 100)] * 5
    )
    flagged = read("Estação;Quando;power_kw;Status / s;13/01/2024 07:00;62;Good / s;13/01/2024 08:00;0;Bad")
    assert flagged.series[0].value.tolist() == [62]


def test_an_invoices_parts():
    refund = "UC;Mês;Consumo;Valor;FP / u;01/2024;;-200,5; / u;01/2024;900;700;0,91 / u;02/2024;900;-5;0,9"
    assert rows(refund, "energy_kwh", "total_brl", "power_factor") == [(900, 499.5, 0.91), (900, -5, 0.9)]
    header = "UC;Mês;Posto;Leitura anterior;Leitura atual;Constante;Demanda (kW);Valor (R$)"
    text = f"{header} / u;01/2024;HP;10;12;40;70;90 / u;01/2024;HFP;500;520;40;95;600"
    assert rows(text, "peak_kwh", "offpeak_kwh", "peak_kw", "offpeak_kw", "total_brl") == [
        (80, 800, 70, 95, 690)
    ]


def test_a_demand_curve_in_other_steps():
    halves = " / ".join(f"s;{n // 2}:{n % 2 * 30:02};{10 + n}" for n in range(48))
    assert rows(f"Estação;Hora;Demanda (m³/h) / {halves}", "hour", "demand_m3_h") == [
        (h, 10.5 + 2 * h) for h in range(24)
    ]
    ending = " / ".join(f"s;{hour};{hour}" for hour in range(1, 25))
    assert rows(f"Estação;Hora;Demanda (m³/h) / {ending}", "hour", "demand_m3_h") == [
        (h, h + 1) for h in range(24)
    ]


def test_dates_that_a_spreadsheet_half_converted_are_put_back():
    times = ["2024-11-03 12:00", "2024-12-03 12:00", "13/03/2024 12:00", "14/03/2024 12:00"]
    table = read(" / ".join(["Data hora;Vazão (m³/h)", *(f"{time};5" for time in times)]), station="s")
    assert [f"{time:%m-%d %H}" for time in table.series[0].time.tolist()] == [
        f"03-{day} 12" for day in (11, 12, 13, 14)
    ]
    assert codes(table.notices) == ["dates_swapped"]


@pytest.mark.parametrize(("times", "first"), [(None, "01:00"), ("end", "00:00")])
def test_times_may_mark_the_end_of_an_interval(times, first):
    table = read("time;power_kw / 2024-03-13 01:00;5 / 2024-03-13 02:00;6", station="s", times=times)
    assert f"{table.series[0].time[0].item():%H:%M}" == first


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (f"UC;Mês;Consumo (kWh) / u;01/{NEXT_YEAR + 1};5", "expected_past"),
        (f"station;time;power_kw / s;{date.today() + timedelta(days=3)} 10:00;5", "expected_past"),
        ("UC;Mês;Data da leitura;Consumo (kWh) / u;03/2024;2023-03-20;5", "expected_agreement"),
        ("UC;Ano;Mês;Consumo (kWh) / u;2023;03/2024;5", "expected_agreement"),
        ("UC;Início;Fim;Dias;Consumo (kWh) / u;2024-01-01;2024-01-31;60;5", "expected_agreement"),
        (
            "station;date;time;power_kw / s;2024-01-01;2024-01-01 1:00;5 / s;2024-01-01;2024-01-02 2:00;5",
            "expected_agreement",
        ),
        ("UC;Mês;Consumo (kWh);Unidade / u;01/2024;31;MWh", "expected_unit"),
        ("UC;Mês;Valor;Unidade / u;01/2024;31;kWh", "expected_unit"),
        ("Estação;AMT / s;#N/D", "expected_result"),
        ("UC;Mês;Consumo (kWh) / #REF!;01/2024;5", "expected_result"),
        ("UC;Mês;Consumo;Unidade / u;01/2024;31;MWh / u;02/2024;110;GJ", "expected_unit"),
        (
            dated(METER, ("01-13", 130_000), ("01-14", 150_000), ("01-15", 17_000), ("01-16", 190_000)),
            "expected_advance",
        ),
        ("UC;Mês;Consumo;FP / u;01/2024;9000;92", "expected_range"),
        ("UC;ICMS (%) / 1;18 / 2;0,18", "expected_per_cent"),
        ("Estação;Mês;Horas de operação / s;04/2024;900", "expected_fewer_hours"),
        (dated(METER, ("01-13", 5000), ("01-14", 5010), ("01-15", 4020)), "expected_advance"),
    ],
)
def test_bad_rows(text, problem):
    assert codes(cell.problem for cell in read(text).bad_cells) == [problem]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Estação;Data;Volume (m³);Macro 1 / s;2024-01-13;;884200", "nothing_read"),
        ("Estação;Data da leitura;Volume (m³) / s;2024-01-13;900", "period_unknown"),
        ("UC;Data;Consumo (kWh) / u;2024-01-01;5 / u;2024-01-02;5 / u;2024-01-03;6", "invoices_days_apart"),
        ("Estação;time;power_kw;Qualidade / s;2024-01-13 10:00;5;1", "quality_unknown"),
        ("Consumo (kWh) 2024 / UC;dez;jan / u;1;2", "year_unknown"),
        ("UC;Mês;Consumo / u;2025-01-24;1 / u;2025-02-24;2", "year_as_day"),
        ("UC;jan;fev;mar / u;1;2;3", "year_unknown"),
        ("UC;jan/24;fev/24;mar/24 / u;1;2;3", "nothing_read"),
        ("UC;Mês;offpeak_kw (kWh) / u;01/2024;5", "unit_of_another"),
    ],
)
def test_refusals(text, cause):
    assert read(text).errors[0].code == cause


def test_a_summary_under_the_table_is_left_out_and_reported():
    table = read("UC;Mês;Consumo (kWh) / u;01/2024;5 / u;02/2024;6 /  / UC;Consumo total (kWh) / u;11")
    assert (table.rows, table.notices[-1].values["rows"]) == (2, ("5", "6"))


def test_numbers_left_unused_are_said_loudly_when_the_main_quantity_is_lacking():
    table = read("UC;Mês;Valor (R$);Qtde;Obs / u;01/2024;700;1000;paga")
    assert re.match("ATTENTION.*no energy_kwh.*: “Qtde”\\.", SAY.notice(table.notices[0]))


TOTALS = [1_363_770, 1_470_200, 1_583_970, 1_694_070, 1_807_840, 1_917_940, 2_031_710, 2_145_480]
RISING = " / ".join(f"s;{month:02}/2024;{total}" for month, total in enumerate(TOTALS, 1))


@pytest.mark.parametrize(
    ("text", "field", "truths"),
    [
        # The truth for each hint in turn: what the user's UNIT is, and the last value that should be stored.
        ("Estação;Vazão / s;360", "flow_l_s", [("m³/h", 100)]),
        ("Estação;Vazão / s;1585,03", "flow_l_s", [("gpm", 100)]),
        ("Estação;Nome;AMT (pés de coluna) / s;S;100", "head_m", [("ft", 30.48), (None, None)]),
        ("Estação;Nome;Vazão (L/s) (medida) / s;S;36", "flow_l_s", [(None, 36), (None, None)]),
        ("UC;ICMS (%) / u;0,18", "icms_pct", [(None, 18), (None, 0.18)]),
        (f"Estação;Mês;Volume (m³) / {RISING}", "volume_m3", [(None, 113_770), (None, 2_145_480)]),
        ("Estação;Mês;Horas de operação / s;04/2024;15", "hours_per_day", [(None, 15), (None, 0.5)]),
        (
            "Estação;Data;Volume (m³) / s;2024-04-01;15",
            "end",
            [(None, date(2024, 4, 30)), (None, date(2024, 4, 1))],
        ),
        ("UC;Data;Consumo (kWh) / u;2024-01-13;5 / u;2024-01-14;6", "start", [(None, date(2024, 1, 14))]),
        ("UC;Mês;Consumo (kWh) / u;01/2024;1.234", "energy_kwh", [(None, 1234), (None, 1.234)]),
        (
            "station,pump,date,head_m / s,B,03/04/2024,5",
            "date",
            [(None, date(2024, 4, 3)), (None, date(2024, 3, 4))],
        ),
    ],
)
def test_each_hint_stores_what_it_says_and_none_guesses_a_unit(text, field, truths):
    (error,) = read(text).errors
    hints = re.findall(r"--map '(.*?)=(.*?)'|--(decimal|date-order) (\w+)", SAY.notice(error))
    for (header, target, flag, choice), (unit, truth) in zip(hints, truths, strict=True):
        if unit:  # followed blindly, it is refused again
            assert read(text, mapping={header: target}).errors
        options = (
            {flag.replace("-", "_"): choice}
            if flag
            else {"mapping": {header: target.replace("UNIT", unit or "")}}
        )
        table = read(text, **options)
        assert (table.errors, table.bad_cells) == ((), ())
        value = table.records[field][-1].as_py()
        assert value == (pytest.approx(truth, rel=1e-5) if isinstance(value, float) else truth)


@pytest.mark.parametrize(("mapping", "is_asked"), [({}, True), ({"Pressão X": "ignore"}, False)])
def test_an_accented_column_that_is_ignored_on_purpose_is_not_asked_about(send, mapping, is_asked):
    summary = send("station,month,head_m,Pressão X\ns,2025-01,40,7\n", kind="production", mapping=mapping)
    said = [notice["code"] for file in summary["files"] for notice in file["notices"]]
    assert ("main_quantity_lacking" in said) == is_asked
