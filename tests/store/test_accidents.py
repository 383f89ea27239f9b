"""A process that is killed, and a disk that fills."""

import random
import shutil
import sys
import time
from functools import partial
from multiprocessing import Pipe

import numpy as np
import pandas as pd
import pytest

from lbo_core.fleet import Fleet
from lbo_core.store.current import row_counts
from lbo_core.store.database import database_at
from tests.helpers.forks import fill_the_disk, forked, tell_when_it_writes
from tests.helpers.formats import unpacked
from tests.helpers.support import exports
from tests.helpers.sweeps import sized

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform == "win32", reason="needs signals and resource limits"),
]

KILLS = sized(4, full=20)


@pytest.fixture
def files(file, tmp_path):
    """Stations, a long log and many invoices, which take long enough to write to be interrupted."""
    times = pd.date_range("2024-01-01", periods=100_000, freq="min")
    values = np.random.default_rng(0).uniform(1, 5, (len(times), 2)).round(3)
    log = pd.DataFrame({"station": "a", "time": times, "flow_m3_h": values[:, 0], "level_m": values[:, 1]})
    log.to_csv(tmp_path / "log.csv", index=False)
    invoices = "".join(f"u{unit},2024,{month},1000\n" for unit in range(100) for month in range(1, 13))
    return [
        file("station,name\na,Renamed\nb,B\n", "a.csv"),
        tmp_path / "log.csv",
        file(f"consumer_unit,year,month,energy_kwh\n{invoices}", "z.csv"),
    ]


def contents(path):
    """A fleet file's numbers of rows and imports, and its stations' names. It closes the file."""
    with database_at(path).read() as cursor:
        summary = row_counts(cursor)
    summary |= {"names": list(Fleet(path).export("stations").name), "imports": len(Fleet(path).imports())}
    database_at(path).close()
    return summary


def test_kill_9_during_an_import_leaves_all_of_it_or_none(fleet, load, files, tmp_path):
    load("station,name\na,A\n")
    nothing = contents(fleet.path)

    def after(number, wait_s):
        """Kills an import that long into its writing, and gives what is left, its life and its exit code."""
        path = shutil.copy(fleet.path, tmp_path / f"{number}.duckdb")
        heard, told = Pipe(duplex=False)
        with forked(["import", *files, "--db", path], partial(tell_when_it_writes, told)) as process:
            told.close()
            assert heard.recv() == "writing"
            start_s = time.monotonic()
            process.join(wait_s)
            lived_s = time.monotonic() - start_s
        return contents(path), lived_s, process.exitcode

    everything, whole_s, _ = after("whole", 120)
    assert (everything["measurements"], everything["invoices"], everything["imports"]) == (200_000, 1200, 2)
    chance = random.Random(0)
    killed = []
    for number in range(100):
        # The first at once, so that one is sure to leave nothing; then one in each part of the writing.
        share = (len(killed) - chance.random()) / (KILLS - 1) if killed else 0
        left, lived_s, code = after(number, share * whole_s)
        assert left in (nothing, everything)
        if code == -9:
            killed.append((number, left))
        else:  # it had finished: the first run was slowed by a busy machine
            assert (code, left) == (0, everything)
            whole_s = lived_s
        if len(killed) == KILLS:
            break
    assert len(killed) == KILLS
    path = tmp_path / f"{next(number for number, left in killed if left == nothing)}.duckdb"
    Fleet(path).import_files(files)
    assert contents(path) == everything


@pytest.fixture
def on_a_full_disk(file):
    """Runs a command that finds the disk full, and checks that it says so plainly."""

    def run(*words):
        stderr = file("", "stderr.txt")
        with forked(words, partial(fill_the_disk, stderr)) as process:
            process.join()
        assert process.exitcode == 1
        assert "no room on the disk" in stderr.read_text("utf-8")
        assert "Traceback" not in stderr.read_text("utf-8")

    return run


def test_a_full_disk_gives_a_message_and_loses_nothing(fleet, load, files, on_a_full_disk, tmp_path):
    load("station,name\na,A\n")
    backup = fleet.backup()
    before = exports(fleet)
    database_at(fleet.path).close()
    for words in (["import", *files], ["backup", tmp_path / "b.duckdb"], ["restore", backup]):
        on_a_full_disk(*words, "--db", fleet.path)
        assert exports(fleet) == before
    assert sorted(path.name for path in tmp_path.glob("*.duckdb*") if path.suffix != ".gate") == [
        backup.name,
        fleet.path.name,
    ]
    assert fleet.import_files(files)["import"] == 2


def test_with_no_room_for_its_backup_a_file_is_not_migrated(on_a_full_disk, tmp_path):
    path = unpacked(1, tmp_path)
    before = path.read_bytes()
    on_a_full_disk("imports", "--db", path)
    assert path.read_bytes() == before
