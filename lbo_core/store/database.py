"""Shares one fleet file between threads and processes.

DuckDB lets one process hold a file, and plain retrying would starve the CLI while the dashboard is
busy. So each process keeps one handle, and closes it after a second idle, or as soon as another
process takes the `<file>.gate` lock, which says "I am waiting".
"""

import atexit
import os
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Cursor
from filelock import FileLock, Timeout

from lbo_core import ownership
from lbo_core.model.notice import FleetError, notice
from lbo_core.store import causes, files, schema
from lbo_core.store.upgrading import migrate

__all__ = ["Cursor", "Database", "database_at"]

IDLE_S = 1.0  # after which a process lets go of the file
PATIENCE_S = 120.0  # for which it waits for another process to let go
_POLL_S = 0.02  # between its tries while it waits
_WATCH_S = 0.1  # between its looks at whether to let go
_WATCHER = "lbo-file-watcher"


def _connect(path: Path) -> Cursor | None:
    """Opens a fleet file, making it if there is none. It gives None while another process holds the file."""
    if causes.is_held_on_windows(path):  # asked first, as the holder may let go just after a failure
        return None
    try:
        if path.exists() and not files.has_content(path):
            path.unlink()
        is_new = not path.exists()
        connection = files.connect(path)
    except (PermissionError, duckdb.IOException) as error:
        if causes.is_held(error, path):
            return None
        raise
    if is_new:
        ownership.hand_over(path, path.parent)
    return connection


@contextmanager
def _wal_owned_like(path: Path) -> Iterator[None]:
    """Keeps a file's write-ahead log under the file's own owner, around a block that writes.

    DuckDB makes the log when it first needs one, and again after each checkpoint.
    """
    ownership.reserve(files.wal_of(path), path)
    try:
        yield
    finally:
        ownership.hand_over(files.wal_of(path), path)


def _upgrade(connection: Cursor, path: Path) -> None:
    """Brings a newly opened file to today's format. A copy of an older file is kept beside it first."""
    version = schema.format_version(connection, path)
    if schema.is_older(version):
        files.copy_to(connection, files.dated(path, f"format-{version}"), path)
    if version < len(schema.MIGRATIONS):
        with _wal_owned_like(path):
            migrate(connection, version)


class Database:
    """This process's handle on one fleet file, which gives out transactions. Get one with `database_at`.

    Never open a transaction inside another: it could wait for itself.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._gate = FileLock(f"{path}.gate", thread_local=False)
        self._state = threading.Condition()
        self._writing = threading.Lock()
        self._connection: Cursor | None = None
        self._users = 0  # the cursors that are open
        self._last_used = 0.0
        self._broken = False  # after a failure of the disk, DuckDB refuses all else on that handle

    def _wanted_elsewhere(self) -> bool:
        """Whether another process is waiting to open the fleet's database file."""
        try:
            with self._gate.acquire(blocking=False):
                return False
        except Timeout:
            return True

    @contextmanager
    def _at_the_gate(self) -> Iterator[None]:
        """Holds a lock file in a `with` block, so that other processes close the database and stay out."""
        ownership.make_folder(self.path.parent)
        gate = Path(self._gate.lock_file)
        if not os.access(gate, os.R_OK | os.W_OK):
            with suppress(OSError):  # another user left it; it holds nothing, and DuckDB has its own lock
                gate.unlink()
        ownership.reserve(gate, self.path)
        try:
            with self._gate.acquire(PATIENCE_S, _POLL_S):
                yield
        except Timeout:
            raise FleetError(notice("fleet_busy", path=str(self.path))) from None

    def _connect_when_free(self) -> Cursor:
        """Opens the file as soon as no other process holds it, or raises `Timeout`."""
        deadline = time.monotonic() + PATIENCE_S
        while time.monotonic() < deadline:
            if connection := _connect(self.path):
                return connection
            time.sleep(_POLL_S)
        raise Timeout(str(self.path))

    def _open(self) -> Cursor:
        """Opens and upgrades the database file, and starts the thread that will close it again."""
        with self._at_the_gate():
            connection = self._connect_when_free()
            try:
                _upgrade(connection, self.path)
            except BaseException:
                connection.close()
                raise
        self._broken = False
        threading.Thread(target=self._watch, args=(connection,), name=_WATCHER, daemon=True).start()
        return connection

    def _watch(self, connection: Cursor) -> None:
        """Closes the database once it is idle, its folder is gone, or another process is waiting for it."""
        while True:
            time.sleep(_WATCH_S)
            with self._state:
                if self._connection is not connection:
                    return
                is_idle = time.monotonic() - self._last_used > IDLE_S
                if is_idle or not self.path.parent.exists() or self._wanted_elsewhere():
                    self.close()

    def close(self) -> None:
        """Closes the database file now, if nobody is using it. The next transaction opens it again."""
        with self._state:
            if self._connection is not None and not self._users:
                connection = self._connection
                self._connection = None
                with suppress(duckdb.Error):  # what was committed is safe in the log
                    connection.close()

    @contextmanager
    def _cursor(self) -> Iterator[Cursor]:
        """Gives a cursor of its own to one operation, and opens the file first if need be."""
        with self._state:
            # Newcomers wait for the handle to drain, or overlapping users would keep it for ever.
            while self._connection is not None and (self._broken or self._wanted_elsewhere()):
                self.close()
                if self._connection is not None:
                    self._state.wait()
            if self._connection is None:
                self._connection = self._open()
            cursor = self._connection.cursor()  # threads that share one get each other's rows
            self._users += 1
        try:
            yield cursor
        except duckdb.Error as error:
            self._broken |= files.is_disk_failure(error)
            raise
        finally:
            with self._state:
                cursor.close()
                self._users -= 1
                self._last_used = time.monotonic()
                self._state.notify_all()

    @contextmanager
    def outside_transaction(self) -> Iterator[Cursor]:
        """Gives a cursor on which no transaction has begun, for work such as a backup that begins its own."""
        with files.failures_of(self.path), self._cursor() as cursor:
            cursor.execute("SET enable_progress_bar = false")  # it would print among the results
            yield cursor

    @contextmanager
    def _transaction(self, *, writes: bool, keep: bool) -> Iterator[Cursor]:
        """Gives a cursor in a transaction, which is committed only if `keep`. Writers go one at a time."""
        lock = self._writing if writes else nullcontext()
        with lock, self.outside_transaction() as cursor:
            cursor.begin()  # closing the cursor rolls back
            yield cursor
            if keep:
                with _wal_owned_like(self.path):
                    cursor.commit()

    def replace_with(self, other: Path) -> Path | None:
        """Moves another file into this fleet's place, and returns the path at which the old one is kept.

        The old file is kept whether or not it is damaged.
        """
        with files.failures_of(self.path), self._state:
            while self._users:
                self._broken = True  # so that newcomers wait
                self._state.wait()
            self.close()
            with self._at_the_gate():
                kept = None
                if self.path.exists():
                    with suppress(FleetError, duckdb.Error):  # nobody can be holding one that does not open
                        self._connect_when_free().close()
                    kept = self.path.rename(files.dated(self.path, "before-restore"))
                if (wal := files.wal_of(self.path)).exists():
                    wal.rename(files.wal_of(kept or files.dated(self.path, "before-restore")))
                if kept is None:
                    ownership.hand_over(other, self.path)
                other.rename(self.path)
                return kept

    def read(self) -> AbstractContextManager[Cursor]:
        """Gives a cursor that sees one consistent view of the file for the whole block."""
        return self._transaction(writes=False, keep=False)

    def write(self, *, keep: bool = True) -> AbstractContextManager[Cursor]:
        """Gives a cursor whose changes are committed after the block, unless it raises or `keep` is false."""
        return self._transaction(writes=True, keep=keep)


_databases: dict[Path, Database] = {}


def database_at(path: Path) -> Database:
    """The one `Database` that this process has for a path. The file is not opened until it is used."""
    path = path.expanduser().resolve()
    return _databases.setdefault(path, Database(path))


@atexit.register
def _close_all() -> None:
    """Lets go of every fleet file as Python exits."""
    for database in list(_databases.values()):
        database.close()
    # A daemon thread that lets go of a connection while Python shuts down can abort the process.
    for thread in threading.enumerate():
        if thread.name == _WATCHER:
            thread.join(IDLE_S)
