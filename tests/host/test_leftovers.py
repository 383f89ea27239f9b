"""Temporary files go when a command ends, or else with a later command."""

import os
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from multiprocessing import Pipe

import pytest

from lbo_core.fleet import Fleet
from lbo_core.host import scratch
from lbo_core.store.database import database_at
from tests.helpers.forks import forked

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs signals")


def pause_in_the_copy(connection, hang_up):
    from lbo_core.store import files

    attached = files.attached

    @contextmanager
    def pausing(cursor, path, *, read_only):
        with attached(cursor, path, read_only=read_only) as name:
            if not read_only:
                connection.send("copying")
                connection.recv()
            yield name

    files.attached = pausing
    signal.signal(signal.SIGHUP, hang_up)


@contextmanager
def halfway(*words, hang_up=signal.SIG_DFL):
    """Gives a command that has paused while it copies a fleet, and a function that lets it go on."""
    ours, theirs = Pipe()
    with forked(words, partial(pause_in_the_copy, theirs, hang_up)) as process:
        theirs.close()
        assert ours.recv() == "copying"
        yield process, partial(ours.send, "go on")


@pytest.fixture
def backup(fleet, load, tmp_path):
    load("station,name\na,A\n")
    (tmp_path / "backups").mkdir()
    path = fleet.backup(tmp_path / "backups")
    database_at(fleet.path).close()
    return path


def parts(folder):
    return list(folder.rglob("*.part*"))


@pytest.mark.slow
@pytest.mark.parametrize("command", ["backup", "restore"])
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGKILL"])
def test_a_stopped_copy_leaves_no_part(fleet, backup, tmp_path, command, name):
    number = getattr(signal, name)
    named = backup if command == "restore" else backup.parent
    with halfway(command, named, "--db", fleet.path) as (process, _):
        assert parts(tmp_path)
        os.kill(process.pid, number)
        process.join()
    assert process.exitcode == -number
    if name == "SIGKILL":
        assert parts(tmp_path)
        with forked(["backup", backup.parent, "--db", fleet.path], time.time) as later:
            later.join()
    assert parts(tmp_path) == []
    assert list(fleet.export("stations").name) == ["A"]


@pytest.mark.slow
def test_a_living_commands_part_is_left_alone_even_after_a_hang_up_under_nohup(fleet, backup):
    target = backup.with_name("new.duckdb")
    with halfway("backup", target, "--db", fleet.path, hang_up=signal.SIG_IGN) as (process, go_on):
        os.kill(process.pid, signal.SIGHUP)
        scratch.sweep(backup.parent)
        go_on()
        process.join()
    assert process.exitcode == 0
    assert list(Fleet(target).export("stations").name) == ["A"]


def test_any_command_clears_what_was_abandoned_and_nothing_else(tmp_path, monkeypatch, lbo):
    temporary, precious = tmp_path / "temporary", tmp_path / "precious"
    monkeypatch.setattr("tempfile.tempdir", str(temporary))
    abandoned = temporary / f"lbo-{'a' * 16}.part"
    for folder in (abandoned, precious, temporary / "lbo-notes.part", temporary / "tmpabcd1234"):
        folder.mkdir(parents=True)
        (folder / "data").touch()
    (temporary / f"lbo-{'b' * 16}.part").symlink_to(precious)
    (temporary / f"lbo-{'c' * 16}.part").touch()
    if os.geteuid() == 0:
        (anothers := temporary / f"lbo-{'d' * 16}.part").mkdir()
        os.chown(anothers, 54321, 54321)
    others = set(temporary.iterdir()) - {abandoned}
    assert not lbo("imports").failed
    assert set(temporary.iterdir()) == others
    assert [path.name for path in precious.iterdir()] == ["data"]


def test_what_duckdb_spilled_before_a_kill_is_cleared(fleet, backup):
    spill = fleet.path.with_name("fleet.duckdb.tmp")
    spill.mkdir()
    (spill / "duckdb_temp_storage_DEFAULT-0.tmp").touch()
    fleet.imports()
    assert not spill.exists()


def test_a_folder_is_never_swept_from_under_its_maker(tmp_path):
    def use_one(_):
        with scratch.folder(tmp_path) as folder:  # which sweeps first
            (folder / "file").write_text("mine")
            scratch.sweep(tmp_path)
            assert (folder / "file").read_text() == "mine"

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(use_one, range(400)))
    scratch.sweep(tmp_path)
    assert list(tmp_path.iterdir()) == []
