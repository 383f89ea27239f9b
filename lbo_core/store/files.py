"""Opens and copies fleet files on disk, and explains their failures to the user."""

import glob
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Cursor

from lbo_core import ownership
from lbo_core.host import causes, writing
from lbo_core.model.notice import FleetError, Notice, notice
from lbo_core.store.ledger.sql import fetch_value

_STORAGE_VERSION = "v1.4.0"
_MAGIC = b"DUCK"  # what marks a DuckDB file, after a checksum
_CHECKSUM_BYTES = 8
_DISK_FAILURES = (
    OSError,
    duckdb.IOException,
    duckdb.FatalException,
    duckdb.SerializationException,
    duckdb.TransactionException,
)


def connect(path: Path | None, *, read_only: bool = False) -> Cursor:
    """Opens a DuckDB file, or with None a database in memory. It fetches and loads no extension unasked."""
    config: dict[str, str | bool | int | float | list[str]] = {
        "autoinstall_known_extensions": False,
        "autoload_known_extensions": False,
        "storage_compatibility_version": _STORAGE_VERSION,
    }
    return duckdb.connect(str(path or ":memory:"), read_only=read_only, config=config)


def add_name(file: Path, name: Path) -> None:
    """Gives a file another name, in one step that replaces nothing. On a disk with no links, it is moved."""
    try:
        os.link(file, name)
    except OSError:
        if name.exists():
            raise FileExistsError(name) from None
        file.rename(name)


def create(path: Path) -> None:
    """Makes a database with no tables, unless another process just has.

    DuckDB would make an empty file first, and a kill or a full disk would leave that. So it is made aside.
    """
    with writing.draft_of(path) as draft:
        connect(draft).close()
        writing.flush(draft)
        ownership.hand_over(draft, path.parent)
        if not path.exists():
            wal_of(path).unlink(missing_ok=True)  # of a fleet that was deleted
        with suppress(FileExistsError):
            add_name(draft, path)


def clear_spill(path: Path) -> None:
    """Deletes what DuckDB put beside a file when memory ran short, and a killed process left there.

    Only a process that has just opened the file for writing may call it, as no other can be using them.
    """
    spill = path.with_name(f"{path.name}.tmp")
    with suppress(OSError):
        for leftover in list(spill.glob("duckdb_temp_*")):
            leftover.unlink()
        spill.rmdir()


def has_content(path: Path) -> bool:
    """Whether a file is a database and not empty. Any other file raises, since DuckDB would open even a CSV.

    Never call it on a file that this process holds: opening that would drop its lock.
    """
    with path.open("rb") as file:
        head = file.read(_CHECKSUM_BYTES + len(_MAGIC))
    if head and head[_CHECKSUM_BYTES:] != _MAGIC:
        raise FleetError(notice("not_a_fleet_file", path=str(path)))
    return bool(head)


def _newest_backup(path: Path) -> list[Notice]:
    """A notice that names the newest backup in a fleet file's own folder, if there is any."""
    with suppress(OSError):
        backups = path.parent.glob(f"{glob.escape(path.stem)}-backup-*.duckdb")
        if sound := [backup for backup in backups if backup.stat().st_size]:
            return [notice("newest_backup", path=str(max(sound, key=os.path.getmtime)))]
    return []


def require_content(path: Path) -> None:
    """Refuses a fleet file that is no database. An empty one is damaged, since we never leave one so."""
    if not has_content(path):
        raise FleetError(notice("empty_fleet_file", path=str(path)), *_newest_backup(path))


def is_disk_failure(error: Exception) -> bool:
    """Whether an error comes from the disk or the file, and not from a mistake in a query.

    A bad checksum has no class of its own, and comes as a bare `duckdb.Error`.
    """
    return isinstance(error, _DISK_FAILURES) or type(error) is duckdb.Error


@contextmanager
def failures_of(path: Path, written: Path | None = None) -> Iterator[None]:
    """Turns a failure of the disk within the block into a `FleetError` that says what to do.

    If a copy is being `written`, that is the file which is blamed for anything but damage.
    """
    try:
        yield
    except (OSError, duckdb.Error) as error:
        if not is_disk_failure(error):
            raise
        if causes.is_full(error):
            code = "disk_full"
        elif causes.is_damaged(error, [path, written or path]):
            code = "damaged_fleet_file"
        else:
            code = "fleet_file_error"
        if code == "damaged_fleet_file":
            raise FleetError(
                notice(code, path=str(path), reason=str(error)), *_newest_backup(path)
            ) from error
        raise FleetError(notice(code, path=str(written or path), reason=str(error))) from error


def wal_of(path: Path) -> Path:
    """The path of a file's write-ahead log, which has what is committed but not yet in the file."""
    return path.with_name(f"{path.name}.wal")


def dated(path: Path, word: str) -> Path:
    """An unused, dated path beside a file, such as `fleet-backup-20261220-053000.duckdb`."""
    stem = f"{path.stem}-{word}-{datetime.now():%Y%m%d-%H%M%S}"
    candidate = path.with_name(f"{stem}.duckdb")
    attempt = 1
    while candidate.exists():
        attempt += 1
        candidate = path.with_name(f"{stem}-{attempt}.duckdb")
    return candidate


@contextmanager
def attached(cursor: Cursor, path: Path, *, read_only: bool) -> Iterator[str]:
    """Attaches another DuckDB file for the block, and gives the name by which queries reach it.

    The name is unique, since all of a handle's threads see it.
    """
    name = f"other_{uuid.uuid4().hex}"
    escaped_path = os.fspath(path).replace("'", "''")
    options = "READ_ONLY" if read_only else f"STORAGE_VERSION '{_STORAGE_VERSION}'"
    try:
        cursor.execute(f"ATTACH '{escaped_path}' AS {name} (TYPE duckdb, {options})")
    except duckdb.IOException as error:
        if causes.is_held(error, path):
            raise FleetError(notice("fleet_busy", path=str(path))) from error
        raise
    try:
        yield name
    finally:
        with suppress(duckdb.Error):
            cursor.execute(f"DETACH {name}")


def copy_to(cursor: Cursor, target: Path, like: Path) -> None:
    """Copies the cursor's database, as it is at one moment, to a new file that is owned as `like` is.

    It copies through SQL, as opening a held file would drop its lock. Every block is read, so damage shows.
    The target appears whole or not at all.
    """
    source = fetch_value(cursor, "SELECT current_database()").replace('"', '""')
    with writing.draft_of(target) as draft:
        with attached(cursor, draft, read_only=False) as name:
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
        writing.take_permissions(draft, like)
        draft.replace(target)
