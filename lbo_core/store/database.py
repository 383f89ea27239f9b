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

IDLE_S = 1.0
PATIENCE_S = 120.0
_POLL_S = 0.02
_WATCH_S = 0.1
_WATCHER = "lbo-file-watcher"


def _connect(path: Path) -> Cursor | None:
    """None while another process holds the file."""
    if causes.is_closed_to_us(path):  # asked first, as the holder may let go just after a failure
        return None
    try:
        if path.exists() and not files.has_content(path):
            path.unlink()
        new, connection = not path.exists(), files.connect(path)
    except (PermissionError, duckdb.IOException) as error:
        if causes.is_held(error, path):
            return None
        raise
    if new:
        ownership.hand_over(path, path.parent)
    return connection


@contextmanager
def _own_wal(path: Path) -> Iterator[None]:
    """Around writing. DuckDB makes its log when it first needs one, and again after each checkpoint."""
    ownership.reserve(files.wal_of(path), path)
    try:
        yield
    finally:
        ownership.hand_over(files.wal_of(path), path)


def _upgrade(connection: Cursor, path: Path) -> None:
    version = schema.format_version(connection, path)
    if schema.is_older(version):
        files.copy_to(connection, files.dated(path, f"format-{version}"), path)
    if version < len(schema.MIGRATIONS):
        with _own_wal(path):
            migrate(connection, version)


class Database:
    """Get one with `database_at`. Never open a transaction inside another: it could wait for itself."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._gate = FileLock(f"{path}.gate", thread_local=False)
        self._state = threading.Condition()
        self._writing = threading.Lock()
        self._connection: Cursor | None = None
        self._users = 0
        self._last_used = 0.0
        self._broken = False  # after a failure of the disk, DuckDB refuses all else on that handle

    def _wanted_elsewhere(self) -> bool:
        try:
            with self._gate.acquire(blocking=False):
                return False
        except Timeout:
            return True

    @contextmanager
    def _at_the_gate(self) -> Iterator[None]:
        """Other processes let go of the file, and do not open it again until this ends."""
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

    def _when_free(self) -> Cursor:
        deadline = time.monotonic() + PATIENCE_S
        while time.monotonic() < deadline:
            if connection := _connect(self.path):
                return connection
            time.sleep(_POLL_S)
        raise Timeout(str(self.path))

    def _open(self) -> Cursor:
        with self._at_the_gate():
            connection = self._when_free()
            try:
                _upgrade(connection, self.path)
            except BaseException:
                connection.close()
                raise
        self._broken = False
        threading.Thread(target=self._watch, args=(connection,), name=_WATCHER, daemon=True).start()
        return connection

    def _watch(self, connection: Cursor) -> None:
        while True:
            time.sleep(_WATCH_S)
            with self._state:
                if self._connection is not connection:
                    return
                idle = time.monotonic() - self._last_used > IDLE_S
                if idle or not self.path.parent.exists() or self._wanted_elsewhere():
                    self.close()

    def close(self) -> None:
        """Lets go of the file now, if nobody is using it. The next transaction opens it again."""
        with self._state:
            if self._connection is not None and not self._users:
                connection, self._connection = self._connection, None
                with suppress(duckdb.Error):  # what was committed is safe in the log
                    connection.close()

    @contextmanager
    def _cursor(self) -> Iterator[Cursor]:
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
            self._broken |= files.is_of_the_disk(error)
            raise
        finally:
            with self._state:
                cursor.close()
                self._users -= 1
                self._last_used = time.monotonic()
                self._state.notify_all()

    @contextmanager
    def outside_transaction(self) -> Iterator[Cursor]:
        with files.failures_of(self.path), self._cursor() as cursor:
            cursor.execute("SET enable_progress_bar = false")  # it would print among the results
            yield cursor

    @contextmanager
    def _transaction(self, *, writes: bool, keep: bool) -> Iterator[Cursor]:
        with self._writing if writes else nullcontext(), self.outside_transaction() as cursor:
            cursor.begin()  # closing the cursor rolls back
            yield cursor
            if keep:
                with _own_wal(self.path):
                    cursor.commit()

    def replace_with(self, other: Path) -> Path | None:
        """Moves `other` into this file's place. This one, damaged or not, is kept; gives where."""
        with files.failures_of(self.path), self._state:
            while self._users:
                self._broken = True
                self._state.wait()
            self.close()
            with self._at_the_gate():
                kept = None
                if self.path.exists():
                    with suppress(FleetError, duckdb.Error):  # nobody can be holding one that does not open
                        self._when_free().close()
                    kept = self.path.rename(files.dated(self.path, "before-restore"))
                if (wal := files.wal_of(self.path)).exists():
                    wal.rename(files.wal_of(kept or files.dated(self.path, "before-restore")))
                if kept is None:
                    ownership.hand_over(other, self.path)
                other.rename(self.path)
                return kept

    def read(self) -> AbstractContextManager[Cursor]:
        """One consistent view of the file."""
        return self._transaction(writes=False, keep=False)

    def write(self, *, keep: bool = True) -> AbstractContextManager[Cursor]:
        """Commits at the end of the block, unless it raises or `keep` is false."""
        return self._transaction(writes=True, keep=keep)


_databases: dict[Path, Database] = {}


def database_at(path: Path) -> Database:
    path = path.expanduser().resolve()
    return _databases.setdefault(path, Database(path))


@atexit.register
def _close_all() -> None:
    for database in list(_databases.values()):
        database.close()
    # A daemon thread that lets go of a connection while Python shuts down can abort the process.
    for thread in threading.enumerate():
        if thread.name == _WATCHER:
            thread.join(IDLE_S)
