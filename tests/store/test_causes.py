"""Failures of the disk, on a system that speaks Portuguese."""

import errno
import os
from pathlib import Path

import duckdb
import pytest

from lbo_core.host import causes
from lbo_core.model.notice import FleetError
from lbo_core.store import database, files
from tests.helpers.support import codes

FULL = "Não há espaço disponível no dispositivo"
FULL_ON_WINDOWS = "Espaço insuficiente no disco."
HELD_ON_WINDOWS = "O arquivo já está sendo usado por outro processo."
PATH = Path("corrupt copies", "fleet.duckdb")


@pytest.mark.parametrize(
    ("error", "code"),
    [
        (OSError(errno.ENOSPC, FULL), "disk_full"),
        (OSError(errno.EDQUOT, "Cota de disco excedida"), "disk_full"),
        (duckdb.IOException(f'Could not write file "{PATH}": {FULL}'), "disk_full"),
        (
            duckdb.TransactionException(f"Failed to commit: Could not write: {FULL_ON_WINDOWS}\r\n"),
            "disk_full",
        ),
        (duckdb.IOException(f'Cannot open file "{PATH}": Acesso negado.'), "fleet_file_error"),
        (OSError(errno.EACCES, "Permissão negada", "no space left.duckdb"), "fleet_file_error"),
        (duckdb.IOException("Corrupt database file: computed checksum 1"), "damaged_fleet_file"),
    ],
)
def test_the_cause_is_found_in_any_language(monkeypatch, error, code):
    monkeypatch.setattr(os, "strerror", lambda number: FULL if number == errno.ENOSPC else f"Erro {number}")
    monkeypatch.setattr(causes, "_windows_words", lambda number: FULL_ON_WINDOWS if number == 112 else "")
    with pytest.raises(FleetError) as refused, files.failures_of(PATH):
        raise error
    assert codes(refused.value.notices) == [code]


def test_a_file_that_windows_says_is_in_use_is_waited_for(fleet, load, monkeypatch):
    load("station,name\na,A\n")
    database.database_at(fleet.path).close()
    connect, open_ = files.connect, Path.open
    refusals = [True] * 3

    def connecting(path):
        if refusals:
            raise duckdb.IOException(f'Cannot open file "{path}": {HELD_ON_WINDOWS}')
        return connect(path)

    def opening(path, mode="r", *more, **named):
        if path == fleet.path and "+" in mode and refusals and refusals.pop():
            raise PermissionError(errno.EACCES, HELD_ON_WINDOWS)
        return open_(path, mode, *more, **named)

    monkeypatch.setattr(causes, "_WINDOWS", True)
    monkeypatch.setattr(files, "connect", connecting)
    monkeypatch.setattr(Path, "open", opening)
    assert len(fleet.imports()) == 1
    assert not refusals
