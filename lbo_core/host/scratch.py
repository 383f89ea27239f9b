"""Makes the folders that hold every temporary file, and sees that none of them stays.

A folder's process holds a lock on a file inside it. So a folder with our kind of name, whose lock is free,
was left by a process that was killed, and any later one may delete it.
"""

import atexit
import os
import re
import shutil
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from lbo_core.host.locks import try_lock

_NAME = re.compile(r"\.?lbo-[0-9a-f]{16}\.part")
_LOCK_NAME = "lock"
# On Windows, a file that is moved out of a private folder would stay private.
_FOLDER_MODE = 0o777 if sys.platform == "win32" else 0o700

_lock_by_folder: dict[Path, int | None] = {}  # this process's folders, each with its open lock file
_changing = threading.RLock()


def _open_lock(folder: Path) -> int:
    return os.open(folder / _LOCK_NAME, os.O_RDWR | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0), 0o600)


def _delete(folder: Path, lock: int | None) -> None:
    """Deletes a temporary folder, and closes its lock file."""
    shutil.rmtree(folder, ignore_errors=True)
    if lock is not None:
        os.close(lock)
    shutil.rmtree(folder, ignore_errors=True)  # Windows and NFS keep a file for as long as it is open


def _delete_if_abandoned(folder: Path) -> None:
    """Deletes one of this user's temporary folders, unless a living process holds its lock."""
    if folder.is_symlink() or (sys.platform != "win32" and folder.stat().st_uid != os.geteuid()):
        return
    lock = _open_lock(folder)
    is_abandoned = False
    with suppress(OSError):  # on a disk with no locks, nobody can tell
        is_abandoned = try_lock(lock)
    if is_abandoned:
        _delete(folder, lock)
    else:
        os.close(lock)


def sweep(parent: Path | None = None) -> None:
    """Deletes the temporary folders that killed processes left in `parent`, or in the system's place."""
    with suppress(OSError):
        for path in (parent or Path(tempfile.gettempdir())).glob("*lbo-*.part"):
            if _NAME.fullmatch(path.name):
                with suppress(OSError):
                    _delete_if_abandoned(path)


def _claim(folder: Path) -> bool:
    """Locks a folder that was just made, and gives False if another's sweep got to it first."""
    try:
        lock = _lock_by_folder[folder] = _open_lock(folder)
    except FileNotFoundError:
        return False
    with suppress(OSError):  # on a disk with no locks, nothing is swept either
        return try_lock(lock) and (folder / _LOCK_NAME).exists()
    return True


def new_folder(parent: Path | None = None) -> Path:
    """Makes a private folder that lasts until `discard`, or until this process ends.

    It is hidden in `parent`, or else lies in the system's place for temporary files.
    """
    prefix = ".lbo" if parent else "lbo"
    parent = (parent or Path(tempfile.gettempdir())).absolute()
    sweep(parent)
    with _changing:
        while True:
            path = parent / f"{prefix}-{os.urandom(8).hex()}.part"
            _lock_by_folder[path] = None  # first, as a signal may come at any line
            is_claimed = False
            try:
                path.mkdir(_FOLDER_MODE)
                is_claimed = _claim(path)
            finally:
                if not is_claimed:
                    discard(path)
            if is_claimed:
                return path


def discard(path: Path) -> None:
    """Deletes one of this process's temporary folders, with all that it holds."""
    with _changing:
        if path in _lock_by_folder:
            lock = _lock_by_folder[path]
            _lock_by_folder[path] = None  # so that a signal meanwhile does not close it twice
            _delete(path, lock)
            _lock_by_folder.pop(path, None)


@contextmanager
def folder(parent: Path | None = None) -> Iterator[Path]:
    """Gives a temporary folder for the block, placed as `new_folder` places it."""
    path = new_folder(parent)
    try:
        yield path
    finally:
        discard(path)


@atexit.register
def _discard_all() -> None:
    for path in list(_lock_by_folder):
        discard(path)


@contextmanager
def all_discarded() -> Iterator[None]:
    """Deletes all of this process's temporary folders, and lets no thread make another during the block."""
    with _changing:
        _discard_all()
        yield


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_lock_by_folder.clear)  # they are the parent's to delete
