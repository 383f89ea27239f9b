"""Reads an XLSB workbook that is built here, record by record."""

import io
import struct
import zipfile

from lbo_core.ingest.files import read_tables
from lbo_core.ingest.source import Source

LINKS = '<Relationships><Relationship Id="rId1" Target="worksheets/sheet1.bin"/></Relationships>'


def record(kind, body=b""):
    """One XLSB record: its kind in seven bits a byte, its length, and its body."""
    kind_bytes = bytes([kind]) if kind < 0x80 else bytes([kind & 0x7F | 0x80, kind >> 7])
    return kind_bytes + bytes([len(body)]) + body


def text(value):
    return struct.pack("<I", len(value)) + value.encode("utf-16-le")


def cell(column, value):
    place = struct.pack("<II", column, 0)
    return (
        record(6, place + text(value))
        if isinstance(value, str)
        else record(5, place + struct.pack("<d", value))
    )


def test_a_binary_workbook():
    sheet = record(0x81) + record(0x94, struct.pack("<4I", 0, 1, 0, 1)) + record(0x91)
    for number, row in enumerate([("station", "head_m"), ("Sé", 45.5)]):
        sheet += record(0, struct.pack("<I", number) + bytes(13)) + b"".join(
            cell(column, value) for column, value in enumerate(row)
        )
    listed = record(0x9C, struct.pack("<II", 0, 1) + text("rId1") + text("Dados"))
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(
            "xl/workbook.bin", record(0x83) + record(0x8F) + listed + record(0x90) + record(0x84)
        )
        archive.writestr("[Content_Types].xml", "<Types/>")
        archive.writestr("xl/_rels/workbook.bin.rels", LINKS)
        archive.writestr("xl/worksheets/sheet1.bin", sheet + record(0x92))
    (table,) = read_tables(Source("a.xlsb", content.getvalue()), {})
    assert table.records.select(table.supplied).to_pylist() == [{"station": "Sé", "head_m": 45.5}]
