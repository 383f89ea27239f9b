"""Input past each limit, refused by `lbo import` with 2 GB of address space.

Run with `python -m tests.benchmarks.limits`.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet

from tests.helpers.containers import ods_of, unzipped, xlsx_of, zipped

CAP_BYTES, MOST_SECONDS = 2 * 10**9, 20
HEADER = b"station,time,flow_m3_h" + b"".join(b",c%d" % i for i in range(97)) + b"\n"
CELL = "<c><v>1</v></c>"


def sparse(path):
    with path.open("wb") as file:
        file.truncate(501 * 10**6)


def padded(path, members, **megabytes):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
        for name, size in megabytes.items():
            with archive.open(name, "w") as member:
                for _ in range(size):
                    member.write(b"a,1\n" * 250_000)


def zips_in_a_zip(path):
    padded(path, {}, a=400)
    return zipped(dict.fromkeys("abc", path.read_bytes()))


def understated(path):
    padded(path, {}, a=1100)
    content = path.read_bytes()
    at = content.rindex(b"PK\x01\x02") + 24
    return content[:at] + (1000).to_bytes(4, "little") + content[at + 4 :]


def long_parquet(path):
    column = pa.nulls(10**6, pa.int8())
    pyarrow.parquet.write_table(pa.table({f"c{i}": column for i in range(101)}), path)


def one_long_text(_):
    parts = unzipped(xlsx_of('<row><c t="s"><v>0</v></c></row>' * 100_000))
    return zipped(parts | {"xl/sharedStrings.xml": f"<sst><si><t>{'x' * 32_000}</t></si></sst>"})


def folder(path):
    path.mkdir()
    for i in range(20_001):
        (path / f"{i}.csv").touch()


def nested(_):
    content = HEADER
    for _ in range(4):
        content = zipped({"a": content})
    return content


REPEATED = (
    '<t:table><t:table-row t:number-rows-repeated="1000000"><t:table-cell t:number-columns-repeated="1000" '
    'o:value-type="float" o:value="1"/></t:table-row></t:table>'
)
# What makes the input, by writing it or returning it; and what the refusal must say.
CASES = {
    "file size": (sparse, "limit is 500 MB"),
    "CSV cells": (lambda _: HEADER + (b"1," * 99 + b"1\n") * 1_000_001, "100,000,000 cells"),
    "CSV cells, blank": (lambda _: HEADER + b"\n" * 50_000_000, "100,000,000 cells"),
    "CSV columns": (lambda _: HEADER[:-1] + b",x" * 2000 + b"\n", "limit is 2,000"),
    "CSV line": (lambda _: HEADER + b"1,2\n" * 200 + b"," * 200_000_000, "A line has more"),
    "Parquet cells": (long_parquet, "100,000,000 cells"),
    "XLSX cells": (lambda _: xlsx_of(f"<row>{CELL * 2000}</row>" + f"<row>{CELL}</row>" * 50_000), "cells"),
    "XLSX columns": (lambda _: xlsx_of(f"<row>{CELL * 2001}</row>"), "limit is 2,000"),
    "XLSX far cell": (lambda _: xlsx_of('<row><c r="CQ1048576"><v>1</v></c></row>'), "CQ1048576"),
    "XLSX endless row": (lambda _: xlsx_of(f"<row>{'<c/>' * 20_000_000}</row>"), "damaged"),
    "XLSX unpacked": (lambda path: padded(path, unzipped(xlsx_of("")), a=1001), "unpacks to more"),
    "XLSX one long text": (one_long_text, "unpacks to more"),
    "ODS repeats": (lambda _: ods_of(REPEATED), "unpacks to more"),
    "HTML columns": (lambda _: b"<table><tr>" + b"<td>1" * 10_000_000, "limit is 2,000"),
    "HTML tables": (lambda _: b"<table><tr><td>a</table>" * 100_000, "2,000 sheets"),
    "ZIP unpacked, in all": (zips_in_a_zip, "unpacks to more"),
    "ZIP understated": (understated, "damaged"),
    "ZIP files": (lambda _: zipped(dict.fromkeys(map(str, range(20_001)), "")), "20,000 files"),
    "ZIP nesting": (nested, "more than 3 deep"),
    "folder files": (folder, "20,000 files"),
}


def refused(path, expected):
    command = [sys.executable, "-c", "from lbo_core.cli import main; main()", "import", path]
    started = time.perf_counter()
    done = subprocess.run(
        [*command, "--db", path.with_name("fleet.duckdb")],
        capture_output=True,
        text=True,
        # Each thread would otherwise reserve address space that it never uses.
        env=os.environ | {"MALLOC_ARENA_MAX": "2", "OPENBLAS_NUM_THREADS": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES)),
    )
    seconds, message = time.perf_counter() - started, " ".join(done.stderr.split())
    return seconds, message, done.returncode > 0 and expected in message and seconds < MOST_SECONDS


def main():
    failed = False
    for name, (make, expected) in CASES.items():
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch, "input")
            if content := make(path):
                path.write_bytes(content)
            seconds, message, right = refused(path, expected)
        print(f"{name:22}{seconds:5.1f} s  {'refused' if right else 'FAILED: ' + message[-200:]}", flush=True)
        failed |= not right
    sys.exit(failed)


if __name__ == "__main__":
    main()
