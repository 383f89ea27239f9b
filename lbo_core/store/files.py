"""A fleet file on disk: how it is opened and copied, and what its failures mean."""

import os
import shutil
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from itertools import count
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.model.notice import FleetError, notice
from lbo_core.store import causes

_STORAGE = "v1.4.0"
_FAILURES = (
    OSError,
    duckdb.IOException,
    duckdb.FatalException,
    duckdb.SerializationException,
    duckdb.TransactionException,
)


def connect(path: Path | None) -> Cursor:
    """With no `path`, in memory."""
    config: dict[str, str | bool | int | float | list[str]] = {
        "autoinstall_known_extensions": False,
        "autoload_known_extensions": False,
        "storage_compatibility_version": _STORAGE,
    }
    return duckdb.connect(str(path or ":memory:"), config=config)


def has_content(path: Path) -> bool:
    """Refuses what is not a database, as DuckDB would open a CSV. Never for one that this process holds."""
    with path.open("rb") as file:
        head = file.read(12)
    if head and head[8:] != b"DUCK":
        raise FleetError(notice("not_a_fleet_file", path=str(path)))
    return bool(head)


def is_of_the_disk(error: Exception) -> bool:
    """As against a mistake in a query. A bad checksum has no class of its own."""
    return isinstance(error, _FAILURES) or type(error) is duckdb.Error


@contextmanager
def failures_of(path: Path, written: Path | None = None) -> Iterator[None]:
    """Gives the disk's and DuckDB's errors as one that says what to do. `written` is a copy being made."""
    try:
        yield
    except (OSError, duckdb.Error) as error:
        if not is_of_the_disk(error):
            raise
        if causes.is_full(error):
            code = "disk_full"
        elif causes.is_damaged(error, [path, written or path]):
            code = "damaged_fleet_file"
        else:
            code = "fleet_file_error"
        blamed = written if written and code in ("disk_full", "fleet_file_error") else path
        raise FleetError(notice(code, path=str(blamed), reason=str(error))) from error


def wal_of(path: Path) -> Path:
    """DuckDB's log of what is committed but not yet in the file."""
    return path.with_name(f"{path.name}.wal")


def dated(path: Path, word: str) -> Path:
    """A free name beside it, such as `fleet-backup-20261220-053000.duckdb`."""
    stem = f"{path.stem}-{word}-{datetime.now():%Y%m%d-%H%M%S}"
    names = (path.with_name(f"{stem}{f'-{n}' * (n > 1)}.duckdb") for n in count(1))
    return next(name for name in names if not name.exists())


@contextmanager
def scratch_beside(path: Path) -> Iterator[Path]:
    """On the same disk, so that the finished file can take its name in one step."""
    scratch = path.with_name(f"{path.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        yield scratch
    finally:
        for left in (scratch, wal_of(scratch)):
            with suppress(OSError):
                left.unlink()


@contextmanager
def attached(cursor: Cursor, path: Path, *, read_only: bool) -> Iterator[str]:
    """Under a name of its own, since all of a handle's threads see it."""
    name, text = f"other_{uuid.uuid4().hex}", os.fspath(path).replace("'", "''")
    options = "READ_ONLY" if read_only else f"STORAGE_VERSION '{_STORAGE}'"
    try:
        cursor.execute(f"ATTACH '{text}' AS {name} (TYPE duckdb, {options})")
    except duckdb.IOException as error:
        if causes.is_held(error, path):
            raise FleetError(notice("fleet_busy", path=str(path))) from error
        raise
    try:
        yield name
    finally:
        with suppress(duckdb.Error):
            cursor.execute(f"DETACH {name}")


def _take_permissions(path: Path, like: Path) -> None:
    """So that a copy is no more widely readable, and a restore run as root leaves the service its file."""
    with suppress(OSError):
        shutil.copymode(like, path)
        if sys.platform != "win32":
            os.chown(path, like.stat().st_uid, like.stat().st_gid)


def copy_to(cursor: Cursor, target: Path, like: Path) -> None:
    """One moment of the cursor's database. Through SQL: opening a held file would drop its lock.

    Every block is read, so damage shows. The target appears whole or not at all, owned as `like` is.
    """
    source = cursor.execute("SELECT current_database()").fetchall()[0][0].replace('"', '""')
    with scratch_beside(target) as scratch:
        with attached(cursor, scratch, read_only=False) as name:
            cursor.execute("SET enable_progress_bar = false")
            cursor.begin()
            try:
                cursor.execute(f'COPY FROM DATABASE "{source}" TO {name}')
            except duckdb.Error:
                with suppress(duckdb.Error):
                    cursor.rollback()
                raise
            cursor.commit()
            cursor.execute(f"CHECKPOINT {name}")
        _take_permissions(scratch, like)
        scratch.replace(target)
