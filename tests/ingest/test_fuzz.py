"""Whatever is done to a file, it gives tables or a refusal that can be put into words."""

import io
import random
import re
from datetime import datetime
from functools import cache
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet
import pytest

from lbo_core.reports.language import Language
from tests.helpers.containers import ODS, PAGE, XML_2003, tables_in, unzipped, xlsx, zipped
from tests.helpers.sweeps import some

INVOICES = "UC;Mês;Consumo (kWh);Valor (R$)\n3001;01/2024;1.200,5;900\n3001;02/2024;1300;950\n"
LOG = '"station","time","flow_m3_h"\n"1","a",2024-01-13 00:00,5.5\n"2","a",2024-01-13 01:00,6\n'
NUMBERS = (b"0", b"-1", b"", b"65536", b"1048577", b"4294967296", b"9" * 30, b"1e308", b"nan", b"0.5")
TOKENS = (
    b'"',
    b";",
    b",",
    b"\n",
    b"\r",
    b"\0",
    b"<",
    b"&#0;",
    b"\xff\xff\xff\x7f",
    b"\xed\xa0\x80",
    b"<table>",
)


def _dressed(book):
    sheet = book.worksheets()[0]
    sheet.merge_range("A2:A3", "a")
    sheet.write("D2", 0.62, book.add_format({"num_format": "0.0%"}))
    sheet.write_formula("D3", "=1+1", None, 2)


@cache
def originals():
    times = [datetime(2024, 1, 13, hour) for hour in (0, 1)]
    rows = [["station", "time", "flow_m3_h", "level_pct"], *(["a", time, 5.5] for time in times)]
    parquet = io.BytesIO()
    pyarrow.parquet.write_table(
        pa.table({"station": ["a", "a"], "time": times, "flow_m3_h": [5.5, 6]}), parquet
    )
    return {
        "csv": [INVOICES.encode("cp850"), INVOICES.encode("utf-16"), f"sep=,\n{LOG}".encode()],
        "xlsx": [xlsx(_dressed, {"default_date_format": "d/m/yy h:mm"}, a=rows)],
        "xls": [Path(__file__).with_name(name).read_bytes() for name in ("invoices.xls", "formats.xls")],
        "ods": [ODS],
        "html": [PAGE],
        "xml": [XML_2003],
        "parquet": [parquet.getvalue()],
        "zip": [zipped({"a.csv": INVOICES, "b.zip": zipped({"c.csv": LOG})})],
    }


def mutated(content, rng):
    """Damages a file's bytes at random. A ZIP is mostly damaged inside, so that it stays valid."""
    if content.startswith(b"PK") and rng.random() < 0.8:  # inside a ZIP that stays valid
        parts = {
            name: part for name, part in unzipped(content).items() if not re.match("docProps|xl/theme", name)
        }
        name = rng.choices(list(parts), [6 if re.search("sheet1|content", name) else 1 for name in parts])[0]
        return zipped(parts | {name: mutated(parts[name], rng)})
    for _ in range(rng.choice((1, 1, 2, 5))):
        position = rng.randrange(len(content) + 1)
        pattern = rng.choice(
            (rb"\d+", rb"\d+", rb' [\w:]+="[^"]*"', rb"<[^<>]*/>|<(\w+)[ >].*?</\1>", None, None)
        )
        matches = list(re.finditer(pattern, content)) if pattern and b"\0\0" not in content else []
        if matches:
            start, end = rng.choice(matches).span()
            new = rng.choice(NUMBERS if pattern == rb"\d+" else (b"", content[start:end] * 2))
        else:
            new = rng.choice((rng.randbytes(1), rng.randbytes(4), rng.choice(TOKENS)))
            start = position
            (end,) = rng.choices((start + len(new), start, start + 20, len(content)), (12, 2, 1, 1))
        content = content[:start] + new + content[end:]
    return content


@pytest.mark.parametrize("form", ["csv", "xlsx", "xls", "ods", "html", "xml", "parquet", "zip"])
def test_a_damaged_file_gives_tables_or_a_refusal(form):
    say = Language("pt")
    for seed in some(range(2000), 20):
        rng = random.Random(f"{form} {seed}")
        content = mutated(rng.choice(originals()[form]), rng)
        try:
            tables = tables_in(content)
            assert tables
            assert all(say.notice(notice) for table in tables for notice in (*table.errors, *table.notices))
        except BaseException as error:
            error.add_note(f"seed {seed}")
            raise
