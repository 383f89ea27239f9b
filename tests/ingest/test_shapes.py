"""One set of figures, kept in every shape that utilities use, gives the same rows, as CSV and as XLSX."""

import csv
import io
import random
from calendar import monthrange
from datetime import date, datetime, timedelta
from typing import NamedTuple

import pytest
import xlsxwriter

from lbo_core.ingest.files import read_tables
from lbo_core.ingest.source import Options, Source
from tests.helpers.saved_tables import MONTHS, day_writer, number_writer
from tests.helpers.sweeps import some

DAY = timedelta(days=1)
STARTS = [date(2024, month, 1) for month in range(1, 13)]
ENDS = [start.replace(day=monthrange(2024, start.month)[1]) for start in STARTS]


class Kept(NamedTuple):
    """What is kept, and how a file names it."""

    field: str
    owner: str
    name: str
    unit: str
    larger_unit: str
    register: str

    @property
    def header(self):
        return f"{self.name} ({self.unit})"


ENERGY = Kept("energy_kwh", "UC", "Consumo", "kWh", "MWh", "Leitura (kWh)")
WATER = Kept("volume_m3", "Estação", "Volume", "m³", "mil m³", "Hidrômetro")


def label(rng):
    return rng.choice(
        [lambda d: f"{MONTHS[d.month - 1]}/{d:%y}", lambda d: f"{d:%m/%Y}", lambda d: f"{d:%Y-%m}"]
    )


def by_month(figures):
    return [(owner, n, value) for owner, values in figures.items() for n, value in enumerate(values)]


def months_across(rng, kept, figures):
    months, title = rng.choice([(list(map(label(rng), STARTS)), ""), (STARTS, ""), (MONTHS, " em 2024")])
    rows = [[owner, *values, sum(values)] for owner, values in figures.items()]
    return [
        [f"Relatório de {kept.name.lower()}{title} ({kept.unit})"],
        [kept.owner, *months, "Total"],
        *rows,
        ["Total", *[9.5] * 13],
    ]


def months_across_with_a_row_for_each_quantity(rng, kept, figures):
    other = ("Demanda", "kW") if kept is ENERGY else ("AMT", "m")
    rows = [[kept.owner, "Ano", "Grandeza", "Unidade", *MONTHS]]
    for owner, values in figures.items():
        rows += [
            [owner, 2024, kept.name, kept.unit, *values],
            [*rng.choice([(owner, 2024), ("", "")]), *other, *[50.5] * 12],
        ]
    return rows


def months_over_two_columns(rng, kept, figures):
    other = "Valor (R$)" if kept is ENERGY else "AMT (m)"
    top = [cell for month in map(label(rng), STARTS) for cell in (month, "")]
    rows = [
        [owner, *(cell for value in values for cell in (value, 50.5))] for owner, values in figures.items()
    ]
    return [["", *top], [kept.owner, *[kept.header, other] * 12], *rows]


def reading_dates(rng, kept, figures):
    day, name = day_writer(rng), rng.choice(["Data da leitura", "Data"])
    rows = [[owner, day(ENDS[n]), value] for owner, n, value in by_month(figures)]
    return [[kept.owner, name, kept.header], *rng.sample(rows, len(rows))]


def a_month_and_both_readings_dates(rng, kept, figures):
    day, month = day_writer(rng), label(rng)
    rows = [
        [owner, month(ENDS[n] + DAY), day(STARTS[n] - DAY), day(ENDS[n]), value]
        for owner, n, value in by_month(figures)
    ]
    rows = [[kept.owner, "Mês", "Leitura anterior", "Leitura atual", kept.header], *rows]
    return rng.choice([rows, [[*row[:2], *row[3:]] for row in rows]])


def a_running_total_that_rolls_over(rng, kept, figures):
    day, rows = day_writer(rng), [[kept.owner, "Data", kept.register, "Constante"]]
    for owner, values in figures.items():
        start = rng.choice([123_456.5, 1e7 - sum(values[:5]) / 2 + 0.5])
        ends = [STARTS[0] - DAY, *ENDS]
        rows += [[owner, day(end), (start + sum(values[:n]) / 2) % 1e7, 2] for n, end in enumerate(ends)]
    return rows


def both_registers(rng, kept, figures):
    month = label(rng)
    rows = [
        [owner, month(STARTS[n]), before := 40_300 + sum(figures[owner][:n]), before + value]
        for owner, n, value in by_month(figures)
    ]
    return [[kept.owner, "Mês", "Leitura anterior", "Leitura atual"], *rows]


def a_column_of_units(rng, kept, figures):
    month, rows = label(rng), [[kept.owner, "Período", kept.name, rng.choice(["Unidade", "Un."])]]
    for owner, n, value in by_month(figures):
        rows.append(
            [owner, month(STARTS[n]), *rng.choice([(value, kept.unit), (value / 1000, kept.larger_unit)])]
        )
    return rows


def subtotals(rng, kept, figures):
    month, rows = label(rng), [[kept.owner, "Mês", kept.header]]
    for owner, values in figures.items():
        rows += [[owner, month(start), value] for start, value in zip(STARTS, values, strict=True)]
        rows.append([rng.choice([f"{owner} Total", f"Total {owner}", "Subtotal"]), "", sum(values)])
    return rows


def a_table_for_each_owner(rng, kept, figures):
    rows = []
    for owner, values in figures.items():
        table = [["Mês", kept.header], *zip(map(label(rng), STARTS), values, strict=True)]
        order = rng.choice([1, -1])
        rows += [
            rng.choice([[f"{kept.owner}: {owner}"], [f"{kept.owner}:", owner]]),
            *(row[::order] for row in table),
            [],
        ]
    return rows


def tables_side_by_side(rng, kept, figures):
    month, header = label(rng), [kept.owner, "Mês", kept.header, ""]
    rows = [
        [cell for owner, values in figures.items() for cell in (owner, month(STARTS[n]), values[n], "")]
        for n in range(12)
    ]
    return [header * len(figures), *rows]


def a_row_for_each_tariff_period(rng, kept, figures):
    month, rows = label(rng), [["UC", "Mês", rng.choice(["Posto", "Faixa"]), kept.header, "Demanda (kW)"]]
    for owner, n, value in by_month(figures):
        rows += [
            [owner, month(STARTS[n]), *part]
            for part in (("Ponta", 100.5, 70), ("Fora de ponta", value - 100.5, 90))
        ]
    return rows


def a_sheet_for_each_month(rng, kept, figures):
    name = rng.choice(
        [lambda d: f"{MONTHS[d.month - 1]}-{d:%y}", lambda d: f"{d:%m.%Y}", lambda d: MONTHS[d.month - 1]]
    )
    return {
        name(start): [
            ["Controle de 2024"],
            [kept.owner, kept.header],
            *([o, values[n]] for o, values in figures.items()),
        ]
        for n, start in enumerate(STARTS)
    }


SHAPES = [
    *((shape, kept) for kept in (ENERGY, WATER) for shape in (
        months_across, months_across_with_a_row_for_each_quantity, months_over_two_columns, reading_dates,
        a_month_and_both_readings_dates, a_running_total_that_rolls_over, both_registers, a_column_of_units,
        subtotals, a_table_for_each_owner, tables_side_by_side, a_sheet_for_each_month,
    )),
    (a_row_for_each_tariff_period, ENERGY),
]  # fmt: skip


def saved(rng, sheets, as_workbook):
    if as_workbook or isinstance(sheets, dict):
        sink = io.BytesIO()
        with xlsxwriter.Workbook(sink, {"default_date_format": "dd/mm/yyyy", "in_memory": True}) as book:
            for name, rows in (sheets if isinstance(sheets, dict) else {"Dados": sheets}).items():
                sheet = book.add_worksheet(name)
                for n, row in enumerate(rows):
                    sheet.write_row(n, 0, row)
        return sink.getvalue()
    number, text = number_writer(rng), io.StringIO()
    cells = ([number(cell) if isinstance(cell, float) else cell for cell in row] for row in sheets)
    csv.writer(text, delimiter=rng.choice(",;\t")).writerows(cells)
    return text.getvalue().encode(rng.choice(["utf-8", "cp1252"]))


def tables_in(content):
    tables = read_tables(Source("file", content, Options()), {})
    assert [(table.errors, table.bad_cells) for table in tables if table.errors or table.bad_rows] == []
    return tables


@pytest.mark.parametrize("seed", some(range(30), 2))
@pytest.mark.parametrize(("shape", "kept"), SHAPES, ids=lambda param: getattr(param, "field", None))
def test_a_year_of_months(shape, kept, seed):
    rng = random.Random(f"{shape.__name__} {kept} {seed}")
    figures = {owner: [rng.randrange(20_000, 40_000) + 0.5 for _ in STARTS] for owner in ("7101", "Jatobá 2")}
    rows = [
        row
        for table in tables_in(saved(rng, shape(rng, kept, figures), seed % 2))
        for row in table.records.to_pylist()
    ]
    amounts = {
        (next(iter(row.values())), row["start"], row["end"]): row[kept.field]
        or row["peak_kwh"] + row["offpeak_kwh"]
        for row in rows
    }
    assert len(amounts) == len(rows)
    assert amounts == pytest.approx(
        {(owner, STARTS[n], ENDS[n]): value for owner, n, value in by_month(figures)}
    )


@pytest.mark.parametrize("seed", some(range(100), 10))
def test_a_day_at_the_meter(seed):
    rng = random.Random(seed)
    starts = [datetime(2024, 3, 13) + timedelta(minutes=15 * n) for n in range(96)]
    ends, kw = (
        [start + timedelta(minutes=15) for start in starts],
        [rng.randrange(200, 900) + 0.25 for _ in starts],
    )
    clocks = [f"{end:%H:%M}".replace("00:00", "24:00") for end in ends]
    flags = [rng.choice([192, 216]) if n % 7 else rng.choice([0, 24, 64]) for n in range(96)]
    columns = [
        {"Data": ends, "Dia": ["quarta"] * 96, "kWh fornecido": [power_kw / 4 for power_kw in kw]},
        {"Data": [starts[0].date()] * 96, "Hora": clocks, "Demanda (kW)": kw},
        {
            "Date-time CET-CEST (DD/MM/YYYY HH:mm)": [f"{start:%d/%m/%Y %H:%M}" for start in starts],
            "Demanda (MW)": [power_kw / 1000 for power_kw in kw],
        },
        {
            "Instante": [starts[0], *ends],
            "Energia acumulada (kWh)": [5000.5 + sum(kw[:n]) / 4 for n in range(97)],
        },
        {
            "E3TimeStamp": starts,
            "Demanda": [power_kw if flag >= 192 else 0.0 for power_kw, flag in zip(kw, flags, strict=True)],
            "Unidade": ["kW"] * 96,
            "Demanda_Quality": flags,
        },
    ][seed % 5]
    rows = [["Estação: Jatobá"], list(columns), *zip(*columns.values(), strict=True)]
    ((series,),) = (table.series for table in tables_in(saved(rng, rows, seed % 2)))
    wanted = {
        start: power_kw
        for start, power_kw, flag in zip(starts, kw, flags, strict=True)
        if seed % 5 < 4 or flag >= 192
    }
    assert (series.station, series.signal) == ("Jatobá", "meter_kw")
    assert dict(zip(series.time.tolist(), series.value.tolist(), strict=True)) == pytest.approx(wanted)
