"""Code pages, R's row numbers, Excel's hint, and the limits on CSV."""

import re

import pytest

from lbo_core.fleet import FleetError
from lbo_core.ingest import source
from lbo_core.ingest.opening import delimited
from tests.helpers.containers import said, sheet_of, tables_in

NAMES = re.findall(
    "[^|]+",
    "São João|SÃO JOSÉ|JOÃO|POÇO 3|Poço|Água Fria|ÁGUA|Elevatória|VITÓRIA|Sérgio|Antônio|Mês|Nº 2|Cuiabá|"
    "Diário|Itaú|ITAÚ|Jundiaí|JUNDIAÍ|Câmara|CÂMARA|m³/h|20 °C|Estações|MARÇO|Índio|Área|Pça. 2|à noite",
)


@pytest.mark.parametrize("encoding", ["cp1252", "cp850"])
def test_accents_are_read_right_or_the_encoding_is_asked_for(encoding):
    asked = []
    for name in (*NAMES, " ".join(NAMES)):
        written = f"a;b\n{name};1\n".encode(encoding)
        try:
            assert sheet_of(written).head[1][0] == name
        except FleetError as error:
            assert "bad_encoding" in said(error.notices)  # noqa: PT017
            asked.append(name)
    assert (
        asked
        == {"cp1252": [], "cp850": ["Cuiabá", "Diário", "ITAÚ", "JUNDIAÍ", "Índio", "à noite"]}[encoding]
    )


@pytest.fixture(params=["python", "arrow"])
def _either_reader(request, monkeypatch):
    if request.param == "arrow":
        monkeypatch.setattr(delimited, "_ARROW_FROM_BYTES", 0)


@pytest.mark.usefixtures("_either_reader")
@pytest.mark.parametrize(
    "text",
    [
        '"station","head_m"\n"7","a",40\n"3","b",50.5\n',
        "Title\nstation;head_m\n1;a;40\n2;b;50,5\n",
        "sep=;\r\nstation;head_m\r\na;40\r\nb;50,5\r\n",
        '\ufeff"sep=^"\nstation^head_m\na^40\nb^50.5\n',
    ],
)
def test_row_numbers_and_excels_hint(text):
    (table,) = tables_in(text.encode())
    assert table.records.select(["station", "head_m"]).to_pydict() == {
        "station": ["a", "b"],
        "head_m": [40, 50.5],
    }


@pytest.mark.parametrize(
    "text",
    [
        "station,head_m\n1,40,5\n2,50,5\n",
        "station;head_m\n1;40;\n2;50;\n",
        "station;head_m\n31;40;9\n32;5;9\n",
    ],
)
def test_other_rows_that_are_one_cell_too_long_are_not_shifted(text):
    assert sheet_of(text.encode()).head[0] == ["station", "head_m"]


@pytest.mark.usefixtures("_either_reader")
@pytest.mark.parametrize(
    ("rows", "code"),
    [
        ("a,1\n" * 600, "too_many_cells"),
        ("\r" * 600, "too_many_cells"),
        ("a,1\n" * 101 + "," * 2000, "too_many_columns"),
        ("a,1\n" * 101 + "," * 2**20, "line_too_long"),
    ],
    ids=["rows", "blank", "wide", "long"],
)
def test_limits(monkeypatch, rows, code):
    monkeypatch.setattr(source, "MAX_CELLS", 1000)
    (table,) = tables_in(("station,head_m" + rows[-1].replace(",", "\n") + rows).encode())
    assert code in said(table.errors)
