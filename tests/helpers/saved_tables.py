"""Saves a table in any of the ways that we claim to read."""

import csv
import io
from datetime import datetime

import pyarrow as pa
import pyarrow.parquet
import xlsxwriter

from lbo_core.ingest.files import read_tables
from lbo_core.ingest.source import Options, Source

MONTHS = "jan fev mar abr mai jun jul ago set out nov dez".split()  # noqa: SIM905
EXCEL_EPOCH = datetime(1899, 12, 30)


def number_writer(rng):
    mark, group = rng.choice([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\u00a0"), (".", " ")])
    return lambda value: f"{value:,.6f}".rstrip("0").rstrip(".").translate({ord("."): mark, ord(","): group})


def day_writer(rng):
    return rng.choice(
        [
            lambda d: d,  # typed, where the format has types
            lambda d: f"{d:%Y-%m-%d}",
            lambda d: f"{d:%d/%m/%Y}",
            lambda d: f"{d.day}/{d.month}/{d:%y}",
            lambda d: f"{d:%m/%d/%Y}",
            lambda d: f"{d:%d.%m.%Y}",
            lambda d: f"{d.day} de {MONTHS[d.month - 1]} de {d.year}",
            lambda d: (d - EXCEL_EPOCH.date()).days,
        ]
    )


def save(rng, columns, money=()):
    """`columns` are (header, unit, values). Gives the file's bytes, with clutter around the table."""
    columns = rng.sample(columns, len(columns))
    container = rng.choice(["text"] * 5 + ["xlsx"] * 3 + ["parquet"])
    case = rng.choice([str, str.upper, str.lower])
    units_row = container != "parquet" and rng.random() < 0.25 and any(unit for _, unit, _ in columns)
    joined = rng.choice(["{} ({})", "{} [{}]", "{}\n({})"])
    header = [
        case(joined.format(name, unit) if unit and not units_row else name) for name, unit, _ in columns
    ]
    if container == "parquet":
        sink = io.BytesIO()
        pyarrow.parquet.write_table(pa.table([values for *_, values in columns], names=header), sink)
        return sink.getvalue()

    number, missing = number_writer(rng), rng.choice(["", "NA", "-", "ISENTO", "n/d", "sem leitura"])
    typed, prefix = container == "xlsx" and rng.random() < 0.7, rng.choice(["", "R$ "])

    def cell(value, name):
        if isinstance(value, float) and not typed:
            return prefix * (name in money) + number(value)
        return missing if value is None else value

    rows = [
        [cell(v, name) for v, (name, *_) in zip(row, columns, strict=True)]
        for row in zip(*(c[2] for c in columns), strict=True)
    ]
    for _ in range(rng.randrange(3)):
        rows.insert(rng.randrange(len(rows)), [])
    above = rng.choice(
        [
            [],
            [["Relatório de energia, 2024"], []],
            [["Orientações:\n- não altere; preencha"]],
            [["Emitido em", "01/02/2025"]],
        ]
    )
    below = rng.choice(
        [
            [],
            [["Total", *[""] * (len(header) - 2), "999"]],
            [[], ["Fonte: SAAE"], ["", "conferir"]],
            [[], ["", "7"]],
        ]
    )
    rows = [*above, header, *[[unit or "" for _, unit, _ in columns]] * units_row, *rows, *below]

    if container == "xlsx":
        sink = io.BytesIO()
        with xlsxwriter.Workbook(sink, {"default_date_format": "dd/mm/yyyy"}) as book:
            if rng.random() < 0.5:
                book.add_worksheet("Capa").write_column(2, 1, ["Companhia de Saneamento", "Dados de 2024"])
            sheet, top, left = book.add_worksheet("Dados"), rng.randrange(3), rng.randrange(3)
            for i, row in enumerate(rows):
                sheet.write_row(top + i, left, row)
        return sink.getvalue()
    text = io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(
        text, delimiter=rng.choice(",;\t|"), quoting=quoting, lineterminator=rng.choice(["\n", "\r\n"])
    ).writerows(rows)
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]))


def read(content):
    (table,) = read_tables(Source("file", content, Options()), {})
    assert (table.errors, table.bad_cells) == ((), ())
    return table


def column(rng, spellings, values):
    """One of the (header, unit, size of that unit) spellings."""
    name, unit, size = rng.choice(spellings)
    return name, unit, [None if value is None else value / size for value in values]
