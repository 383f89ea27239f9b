"""Importing 1 to 10 million readings, against DuckDB's bare read of the same CSV; and analysing a year.

Run with `python -m tests.benchmarks.logs`. Each import runs in a process of its own, for its peak memory.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime
from pathlib import Path

import duckdb

from lbo_core.fleet import Fleet
from lbo_core.store.database import database_at
from lbo_core.store.logs.zoom import thinned

SIGNALS = {
    "flow_m3_h": "on_ * (400 + 8 * random())",
    "level_pct": "50 + 40 * sin(i / 57.3) + random()",
    "suction_m": "2 + random() / 5",
    "discharge_m": "40 + 12 * on_ + random()",
    "power_kw": "on_ * (80 + 2 * random())",
}
REPEATS = 3
QUIET = "SET enable_progress_bar = false"


def write_log(path, readings, layout):
    """Five signals a minute: in a column each, a row each, or as a Brazilian spreadsheet saves them."""
    columns = ", ".join(f"round({formula}, 2) AS {name}" for name, formula in SIGNALS.items())
    minutes = f"SELECT i, (i % 360 < 200)::INTEGER AS on_ FROM range({readings // len(SIGNALS)}) t(i)"
    query = f"SELECT TIMESTAMP '2021-01-01' + to_minutes(i) AS time, {columns} FROM ({minutes})"
    options = ""
    if layout == "long":
        query = f"""SELECT 'eeat-01' AS station, *
            FROM (UNPIVOT ({query}) ON COLUMNS(* EXCLUDE time) INTO NAME signal VALUE value)"""
    elif layout == "brazilian":
        query = f"""SELECT strftime(time, '%d/%m/%Y %H:%M:%S') AS time,
            replace(COLUMNS(* EXCLUDE time)::VARCHAR, '.', ',') FROM ({query})"""
        options = "(DELIMITER ';')"
    with duckdb.connect() as connection:
        connection.execute(f"{QUIET}; SELECT setseed(0); COPY ({query}) TO '{path}' {options}")


def bare(csv, database, layout):
    options = ", decimal_separator=','" if layout == "brazilian" else ""
    with duckdb.connect(database) as connection:
        connection.execute(f"{QUIET}; CREATE TABLE readings AS FROM read_csv('{csv}'{options})")


def ours(csv, database, _layout):
    Fleet(database).import_files(csv, station="eeat-01")
    database_at(database).close()


def measured(work, csv, layout):
    """Seconds until the file is closed, and peak memory in GB."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        work(csv, Path(folder) / "fleet.duckdb", layout)
        seconds = time.perf_counter() - start
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e9 if sys.platform == "darwin" else 1e9 / 1024
    )


def apart(work, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(work, *arguments).result()


def imports(csv, layout):
    for millions in (1, 3, 10):
        apart(write_log, csv, millions * 10**6, layout)
        runs = [[apart(measured, work, csv, layout) for work in (bare, ours)] for _ in range(REPEATS)]
        bare_s, ours_s = (sorted(run[i][0] for run in runs)[REPEATS // 2] for i in (0, 1))
        print(
            f"{layout:9} {millions:2} M readings, {csv.stat().st_size / 1e6:3.0f} MB: {ours_s:5.2f} s "
            f"({ours_s / millions:.2f} a million), {ours_s / bare_s:.1f}x the bare {bare_s:.2f} s "
            f"(target 4), {max(run[1][1] for run in runs):.2f} GB (target 1.5)"
        )


def a_year(csv):
    write_log(csv, 525_600 * len(SIGNALS), "wide")
    fleet = Fleet(csv.with_suffix(".duckdb"))
    fleet.import_files(csv, station="s")
    times = [time.perf_counter()]
    fleet.show("s")
    times.append(time.perf_counter())
    fleet.show("s")
    times.append(time.perf_counter())
    with database_at(fleet.path).read() as cursor:
        for series_id in range(1, len(SIGNALS) + 1):
            thinned(cursor, series_id, datetime(2021, 1, 1), datetime(2022, 1, 1))
    first_s, again_s, zoom_s = (b - a for a, b in zip(times, [*times[1:], time.perf_counter()], strict=True))
    database_at(fleet.path).close()
    print(
        f"a year by the minute: analysed in {first_s:.1f} s, again in {again_s:.2f} s; "
        f"all five charts' points in {zoom_s:.2f} s"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for layout in sys.argv[1:] or ("wide", "long", "brazilian"):
            imports(Path(folder) / "log.csv", layout)
        a_year(Path(folder) / "year.csv")
