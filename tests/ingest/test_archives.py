"""Which files are found within a ZIP or a folder, and which archives are refused."""

import os
import struct
import zipfile

import pytest

from lbo_core.ingest import source
from lbo_core.ingest.files import read_tables
from lbo_core.ingest.opening import archives
from lbo_core.ingest.source import Options, Source
from tests.helpers.containers import said, tables_in, xlsx, zipped

STATIONS = "station,name\na,A\n"
JUNK = dict.fromkeys(("__MACOSX/._a.csv", ".DS_Store", "x/Thumbs.db", "~$a.xlsx", ".git/a.csv", "x/"), "\0")


def test_a_zip_is_its_tables_without_junk_and_with_bystanders_named():
    members = {
        "../a.csv": STATIONS,
        "x/mais.zip": zipped({"b.xlsx": xlsx(a=[["station", "name"], ["b", "B"]])}),
        "foto.jpg": b"\xff\xd8\xff\xe0",
        "nota.txt": "Seguem os dados, como combinado.\nAbraço, Ana\n",
    }
    tables = tables_in(zipped(members | JUNK), "d.zip")
    assert [(t.file, t.rows) for t in tables] == [("d.zip/../a.csv", 1), ("d.zip/x/mais.zip/b.xlsx", 1)]
    assert said(tables[0].notices)["files_skipped"]["files"] == ("foto.jpg", "nota.txt")


@pytest.mark.parametrize(
    ("name", "text"), [("b.csv", "x,y\nz,w\n"), ("b.txt", "x;y\n1;2\n"), ("b.xls", "\0" * 9)]
)
def test_a_table_that_cannot_be_read_is_never_left_out(name, text):
    assert tables_in(zipped({"a.csv": STATIONS, name: text}))[1].errors


@pytest.mark.parametrize("encoding", ["cp850", "utf-8"])
def test_names_in_an_unmarked_encoding(encoding):
    name = "São.csv".encode(encoding)
    content = zipped({"#" * len(name): STATIONS}).replace(b"#" * len(name), name)
    assert tables_in(content, "d.zip")[0].file == "d.zip/São.csv"


def patched(offset, form, value):
    """A ZIP of one member, with one field changed in that member's entry in the directory."""
    content = bytearray(zipped({"a.csv": STATIONS * 50}))
    struct.pack_into(form, content, content.index(b"PK\x01\x02") + offset, value)
    return bytes(content)


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (patched(8, "<H", 1), "password_protected"),
        (patched(16, "<I", 0), "damaged_file"),
        (patched(24, "<I", 17), "damaged_file"),  # it claims to be smaller than it is
        (zipped({"a.csv": STATIONS}, zipfile.ZIP_BZIP2), "other_archive"),
    ],
    ids=["encrypted", "checksum", "size", "bzip2"],
)
def test_a_member_that_cannot_be_unpacked_is_named(content, code):
    (table,) = tables_in(content, "d.zip")
    assert (table.file, *said(table.errors)) == ("d.zip/a.csv", code)


@pytest.mark.parametrize(
    ("module", "limit", "value", "code"),
    [
        (source, "MAX_UNPACKED_MB", 0.005, "unpacks_too_large"),
        (source, "MAX_FILE_MB", 0.001, "file_too_large"),
        (archives, "MAX_FILES", 5, "too_many_files"),
        (archives, "MAX_NESTING", 1, "nested_too_deep"),
    ],
)
def test_limits_hold_over_all_the_zips_inside(monkeypatch, module, limit, value, code):
    monkeypatch.setattr(module, limit, value)
    (table,) = tables_in(zipped({f"{i}.zip": zipped({"a.csv": STATIONS * 120}) for i in range(3)}))
    assert list(said(table.errors)) == [code]


def test_a_folder_with_links_that_loop_and_a_pipe(tmp_path):
    (tmp_path / "x").mkdir()
    (tmp_path / "x/a.csv").write_text(STATIONS)
    (tmp_path / "x/back").symlink_to(tmp_path)
    (tmp_path / "itself").symlink_to("itself")
    os.mkfifo(tmp_path / "pipe")
    assert [(table.file, table.rows) for table in tables_in(tmp_path, "d")] == [("d/x/a.csv", 1)]
    assert "cannot_open" in said(tables_in(tmp_path / "absent")[0].errors)


def test_a_correction_is_for_one_file_of_a_zip():
    content = zipped(dict.fromkeys(("a.csv", "b.csv"), "time,flow_m3_h\n2024-01-01 00:00,1\n"))
    tables = read_tables(Source("d", content, corrected={("d/b.csv", None): Options(station="s")}), {})
    assert [table.rows for table in tables] == [0, 1]
