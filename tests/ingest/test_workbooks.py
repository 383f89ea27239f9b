"""What a workbook's cells become, in each format, and which of its sheets are read."""

import base64
from datetime import datetime
from pathlib import Path

import pytest

from lbo_core.ingest import source
from lbo_core.ingest.cells.typed_values import shown_as
from lbo_core.ingest.cells.words import BROKEN, SPANNED, TYPED
from lbo_core.ingest.opening.formats import open_sheets
from lbo_core.ingest.source import Source
from tests.helpers.containers import (
    ODS,
    PAGE,
    XML_2003,
    ods_of,
    said,
    sheet_of,
    tables_in,
    xlsx,
    xlsx_of,
    zipped,
)

INVOICES = [["Mês", "Consumo (kWh)", "Valor (R$)"], ["01/2024", 3000, 1900]]
ONE = "<c><v>1</v></c>"


@pytest.mark.parametrize(
    ("number_format", "value", "text"),
    [
        ("0.00%", 0.57, f"{TYPED}57%"),
        ("[Red]0%;-0%", 1.01, f"{TYPED}101%"),
        ('0"%"', 62.0, f"{TYPED}62"),
        (r"0\%", 62.0, f"{TYPED}62"),
        ("0_%", 62.0, f"{TYPED}62"),
        ('#,##0 "dias"', 30.0, f"{TYPED}30"),
        ("0.0 kWh", 1.5, f"{TYPED}1.5"),
        ("[$R$-416] General", 1.5, f"{TYPED}1.5"),
        ("[hh]:mm:ss", 1500.0, "36000:00:00"),
        ("[h]:mm", -0.5, "-12:00:00"),
        ("h:mm", 0.7708333333333334, "18:30:00"),
        ("h:mm:ss.000", 45364.04166666666, "2024-03-13T01:00:00"),
        ("[$-416]mmmm", 45292.0, "2024-01-01"),
        ("dd/mm/yyyy", 1e9, f"{TYPED}1000000000"),
    ],
)
def test_a_number_means_what_its_format_shows(number_format, value, text):
    assert shown_as(number_format)(value) == text


@pytest.mark.parametrize("from_1904", [False, True])
def test_formats_and_merges_in_xlsx(from_1904):
    def fill(book):
        sheet = book.add_worksheet()
        sheet.merge_range("A1:C1", "Title")
        sheet.merge_range("A2:B3", 7)
        sheet.merge_range("C2:C900", "Recife")
        sheet.write("D2", 0.62, book.add_format({"num_format": 9}))
        sheet.write("D3", 560.5 / 24, book.add_format({"num_format": "[h]:mm"}))
        sheet.write("E2", datetime(2024, 3, 13, 1), book.add_format({"num_format": 22}))
        sheet.write_rich_string("E3", "a", book.add_format({"bold": True}), "b")

    assert sheet_of(xlsx(fill, {"date_1904": from_1904})).head == [
        ["Title", "", "", "", ""],
        [f"{TYPED}7", "", "Recife", f"{TYPED}62%", "2024-03-13T01:00:00"],
        [f"{TYPED}7{SPANNED}", "", "Recife", "560:30:00", "ab"],
    ]


def test_errors_and_formulas_that_were_never_worked_out():
    row = (
        '<row><c t="e"><f>X</f><v>#REF!</v></c><c><f>1+1</f><v/></c><c><f>2+2</f></c>'
        '<c t="str"><f>""</f><v></v></c><c><f>3-3</f><v>0</v></c><c><f>1+4</f><v>5</v></c></row>'
    )
    broken = [f"{BROKEN}#REF!", f"{BROKEN}=1+1", f"{BROKEN}=2+2", ""]
    assert sheet_of(xlsx_of(row)).head == [[*broken, f"{BROKEN}=3-3", f"{TYPED}5"]]
    assert sheet_of(xlsx_of(row, calculated=True)).head == [[*broken, f"{TYPED}0", f"{TYPED}5"]]


@pytest.mark.parametrize(
    ("rows", "cell"),
    [
        ('<row r="1048576"><c r="CQ1048576"><v>1</v></c></row>', "CQ1048576"),
        (f'<row r="1048576">{"<c/>" * 94}{ONE}</row>', "CQ1048576"),
        ('<row><c r="XFD4"><v>1</v></c></row>', "XFD4"),
    ],
    ids=["addressed", "counted", "aside"],
)
def test_a_stray_cell_is_named_and_rows_keep_their_numbers(rows, cell):
    sheet = sheet_of(xlsx_of(f'<row r="3"><c/>{ONE}</row>{rows}'))
    assert said(sheet.notices) == {"stray_cells": {"cells": (cell,)}}
    assert sheet.read_body(1, 2, [1], []).columns[1].to_pylist() == [None, f"{TYPED}1"]


def test_many_far_cells_are_not_taken_for_strays():
    (table,) = tables_in(xlsx_of(f'<row>{ONE}</row><row r="900000">{ONE * 21}</row>'))
    assert said(table.errors)["far_cells"]["cell"] == "A900000"
    (table,) = tables_in(xlsx_of(f"<row>{ONE * 2001}</row>"))
    assert said(table.errors)["sheet_reaches"]["cells"][0] == "BXY1"


def test_xls():
    (sheet,), notices = open_sheets(Source("x", Path(__file__).with_name("formats.xls")))
    assert sheet.head[1:] == [
        [f"{TYPED}3001", f"{TYPED}62%", "560:30:00", "2024-01-01", f"{BROKEN}#REF!"],
        [f"{TYPED}3001{SPANNED}", f"{TYPED}62", "24:00:00", "", ""],
    ]
    assert said(notices + sheet.notices) == {
        "sheets_hidden": {"sheets": ("aux",)},
        "stray_cells": {"cells": ("IV3",)},
    }


def test_ods():
    assert sheet_of(ODS).head == [
        ["a b", "a b", "", ""],
        *[[""] * 4] * 2,
        [f"{TYPED}7", f"{TYPED}62%", "560:30:00", "2024-01-01"],
        [f"{TYPED}7{SPANNED}", f"{BROKEN}#DIV/0!", f"{BROKEN}=1+1", ""],
    ]


def test_excel_2003_xml():
    assert sheet_of(XML_2003).head == [
        ["Mês", "", "2024-01-01"],
        ["", "", ""],
        [f"{TYPED}7", f"{TYPED}62%", "560:30:00"],
        [f"{TYPED}7{SPANNED}", f"{BROKEN}#REF!", f"{BROKEN}=1+1"],
    ]


MIME = (
    b"MIME-Version: 1.0\nContent-Type: multipart/related; boundary=b\n\n--b\nContent-Type: text/html\n"
    b"Content-Transfer-Encoding: base64\n\n" + base64.encodebytes(PAGE) + b"--b--\n"
)


@pytest.mark.parametrize("content", [PAGE, MIME], ids=["html", "mhtml"])
def test_a_pages_tables(content):
    sheets, _ = open_sheets(Source("x.xls", content))
    assert [sheet.head for sheet in sheets] == [
        [
            ["Relatório – 2024", "", "Consumo (kWh)"],
            ["3001", "Mês 1", f"{TYPED}1234.5"],
            [f"3001{SPANNED}", "inner", "9"],
            ["3002", "b", "5"],
        ],
        [["station", "name"], ["a", "A & B"]],
    ]


ENTITY = b'<?xml version="1.0"?><!DOCTYPE x [<!ENTITY e %s>]><Workbook>&e;</Workbook>'
REPEATED = (
    '<t:table><t:table-row t:number-rows-repeated="99999"><t:table-cell t:number-columns-repeated="999" '
    'o:value-type="float" o:value="1"/></t:table-row></t:table>'
)


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (ENTITY % b'"text"', "xml_entities"),
        (ENTITY % b'SYSTEM "absent.txt"', "xml_entities"),
        (b"<table><tr><td>station<td>head_m<tr><td>a<td>4", "damaged_file"),
        (b'<?xml version="1.0"?><nota><valor>1</valor></nota>', "not_a_table"),
        (ods_of(REPEATED), "unpacks_too_large"),
        (zipped({"mimetype": "application/vnd.oasis.opendocument.text"}), "not_a_table"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_markup_that_is_refused(content, code):
    assert list(said(tables_in(content)[0].errors)) == [code]


def test_one_text_used_many_times_counts_each_time(monkeypatch):
    monkeypatch.setattr(source, "MAX_UNPACKED_MB", 0.1)
    assert "unpacks_too_large" in said(tables_in(xlsx(a=[["x" * 9000]] * 20))[0].errors)


def test_hidden_and_scratch_sheets_are_named_and_left_out_unless_asked_for():
    scratch = [["Cenário", "Consumo (kWh)", "Valor (R$)"], ["Atual", 9000, 5700]]
    book = xlsx(lambda b: b.worksheets()[2].hide(), u1=INVOICES, Simulação=scratch, u2=INVOICES)
    (table,) = tables_in(book)
    assert said(table.notices)["sheets_hidden"] == {"sheets": ("u2",)}
    assert said(table.notices)["sheets_skipped"] == {"sheets": ("Simulação",)}
    assert [(t.sheet, t.rows) for t in tables_in(book, sheets=("U2", "u1"))] == [("u1", 1), ("u2", 1)]
    assert tables_in(book, sheets=("u1", "simulação"))[1].errors


def test_a_faulty_sheet_that_is_like_its_siblings_stops_the_import():
    tables = tables_in(xlsx(u1=INVOICES, u2=[row[1:] for row in INVOICES]))
    assert [bool(table.errors) for table in tables] == [False, True]


def test_a_header_in_two_rows_with_cells_merged_down():
    def fill(book):
        sheet = book.add_worksheet()
        for cells, text in {"A1:A2": "UC", "B1:B2": "Mês", "C1:D1": "Consumo (kWh)"}.items():
            sheet.merge_range(cells, text)
        sheet.write_row("C2", ["Ponta", "Fora Ponta"])
        sheet.write_row("A3", ["u", "01/2024", 1, 2])

    (table,) = tables_in(xlsx(fill))
    assert table.records.select(["peak_kwh", "offpeak_kwh"]).to_pylist() == [
        {"peak_kwh": 1, "offpeak_kwh": 2}
    ]
