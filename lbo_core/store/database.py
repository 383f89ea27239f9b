"""Shares one fleet file between threads and processes.

DuckDB lets one process hold a file, and plain retrying would starve the CLI while the dashboard is
busy. So each process keeps one handle, and closes it after a second idle, or as soon as another
process takes the `<file>.gate` lock, which says "I am waiting".
"""

import atexit
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Cursor
from filelock import FileLock, Timeout

from lbo_core.model.notice import FleetError, notice
from lbo_core.store.schema import migrate

__all__ = ["Cursor", "Database", "database_at"]

IDLE_S = 1.0
PATIENCE_S = 120.0
_POLL_S = 0.02
_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "storage_compatibility_version": "v1.4.0",
}


def _connect(path: Path) -> Cursor | None:
    """None while another process holds the file."""
    try:
        if path.exists():
            # DuckDB would open a CSV as a database. Reading is safe: this process holds no lock yet.
            with path.open("rb") as file:
                head = file.read(12)
            if head and head[8:] != b"DUCK":
                raise FleetError(notice("not_a_fleet_file", path=str(path)))
            if not head:
                path.unlink()
        connection = duckdb.connect(str(path), config=_CONFIG)
    except PermissionError:
        if sys.platform == "win32":  # how Windows says that the file is held
            return None
        raise
    except duckdb.IOException as error:
        if "set lock" in str(error) or "another process" in str(error):
            return None
        raise
    try:
        migrate(connection, path)
    except BaseException:
        connection.close()
        raise
    return connection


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

    def _wanted_elsewhere(self) -> bool:
        try:
            with self._gate.acquire(blocking=False):
                return False
        except Timeout:
            return True

    def _open(self) -> Cursor:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        deadline = time.monotonic() + PATIENCE_S
        with suppress(Timeout), self._gate.acquire(PATIENCE_S, _POLL_S):
            while time.monotonic() < deadline:
                if connection := _connect(self.path):
                    threading.Thread(target=self._watch, args=(connection,), daemon=True).start()
                    return connection
                time.sleep(_POLL_S)
        raise FleetError(notice("fleet_busy", path=str(self.path)))

    def _watch(self, connection: Cursor) -> None:
        while True:
            time.sleep(_POLL_S)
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
            while self._connection is not None and self._wanted_elsewhere():
                self.close()
                if self._connection is not None:
                    self._state.wait()
            if self._connection is None:
                self._connection = self._open()
            cursor = self._connection.cursor()  # threads that share one get each other's rows
            self._users += 1
        try:
            yield cursor
        finally:
            with self._state:
                cursor.close()
                self._users -= 1
                self._last_used = time.monotonic()
                self._state.notify_all()

    @contextmanager
    def _transaction(self, *, writes: bool, keep: bool) -> Iterator[Cursor]:
        try:
            with self._writing if writes else nullcontext(), self._cursor() as cursor:
                cursor.execute("SET enable_progress_bar = false")  # it would print among the results
                cursor.begin()  # closing the cursor rolls back
                yield cursor
                if keep:
                    cursor.commit()
        except (OSError, duckdb.IOException, duckdb.FatalException, duckdb.SerializationException) as error:
            raise FleetError(notice("fleet_file_error", path=str(self.path), reason=str(error))) from error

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
