"""Keeps a private copy of a fleet file that may only be read.

Even a reader must write: results go out of date each day, and an older format must be upgraded. That is done
in the copy, which is made again whenever the original changes.
"""

import shutil
from pathlib import Path

from lbo_core.host import scratch
from lbo_core.store import files

_Stamp = list[tuple[int, int, int] | None]


def _stamp_of(original: Path) -> _Stamp:
    """What tells one state of a fleet file from another: the identity, size and time of it and of its log."""
    stamp: _Stamp = []
    for path in (original, files.wal_of(original)):
        try:
            status = path.stat()
            stamp.append((status.st_ino, status.st_size, status.st_mtime_ns))
        except OSError:
            stamp.append(None)
    return stamp


class WorkingCopy:
    """A temporary copy of a fleet file, as it was at one moment. It goes when the process ends."""

    def __init__(self, original: Path) -> None:
        """Copies the file under DuckDB's lock for reading, which fails while a writer holds it."""
        self._original = original
        with files.connect(original, read_only=True):
            self._stamp = _stamp_of(original)
            self.path = scratch.new_folder() / "fleet.duckdb"
            try:
                with files.failures_of(original, self.path):
                    if files.wal_of(original).exists():
                        shutil.copyfile(files.wal_of(original), files.wal_of(self.path))
                    shutil.copyfile(original, self.path)  # last, since closing it drops the lock
            except BaseException:
                self.discard()
                raise

    @property
    def is_current(self) -> bool:
        """Whether the copy is still there, and the original is as it was when it was copied."""
        return self.path.exists() and _stamp_of(self._original) == self._stamp

    def discard(self) -> None:
        scratch.discard(self.path.parent)
