"""Tells why a file could not be opened or written: a full disk, damage, permissions or another process.

The system's messages are in the user's language, so only DuckDB's own words are matched.
"""

import ctypes
import errno
import os
import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from lbo_core.model.notice import Notice, notice

_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
_NO_ROOM_ON_WINDOWS = (39, 112, 223, 1295)  # two for a full disk, a file too large, and a quota used up
_DAMAGED = re.compile("corrupt|checksum|read (enough|all) bytes|valid DuckDB|serializ|replaying WAL", re.I)
_WINDOWS = sys.platform == "win32"


def _windows_words(number: int) -> str:
    """Windows's own message for an error number. It is empty on other systems."""
    if sys.platform == "win32":
        return ctypes.FormatError(number)
    return ""


def is_full(error: Exception) -> bool:
    """Whether an error means that there is no room to write.

    DuckDB passes on only an error's text and not its number, so the system is asked for each number's text.
    """
    if isinstance(error, OSError):
        return error.errno in _NO_ROOM or getattr(error, "winerror", None) in _NO_ROOM_ON_WINDOWS
    messages = [*map(os.strerror, _NO_ROOM), *map(_windows_words, _NO_ROOM_ON_WINDOWS)]
    return any(message.strip(". ") in str(error) for message in messages if message)


def is_damaged(error: Exception, paths: Iterable[Path]) -> bool:
    """Whether an error of DuckDB's means that the file is damaged.

    The `paths` are taken out of its message first, since a word in their names means nothing.
    """
    text = str(error)
    for path in paths:
        text = text.replace(str(path), "").replace(str(path.parent), "")
    return not isinstance(error, OSError) and bool(_DAMAGED.search(text))


def is_held_on_windows(path: Path) -> bool:
    """Whether another process holds a file on Windows, where a writable file then fails to open."""
    if not _WINDOWS:  # elsewhere, opening it could drop a lock of our own
        return False
    try:
        path.open("r+b").close()
    except OSError as error:
        return isinstance(error, PermissionError) and path.is_file() and os.access(path, os.W_OK)
    return False


def is_held(error: Exception, path: Path) -> bool:
    """Whether opening a file failed because another process has it."""
    return "Could not set lock on file" in str(error) or is_held_on_windows(path)


def can_write_in(folder: Path) -> bool:
    """Whether this process may make files in a folder."""
    if sys.platform == "win32":  # where `access` says yes of every folder
        try:
            os.close(os.open(folder / f"lbo-{os.urandom(8).hex()}", os.O_CREAT | os.O_TEMPORARY))
        except OSError as error:
            return is_full(error)
    return os.access(folder, os.W_OK)


def why_read_only(path: Path) -> Notice | None:
    """The notice that says why a fleet file cannot be changed or made, or None if it can.

    Its folder counts too, as the write-ahead log goes there.
    """
    with suppress(OSError):  # a folder that cannot even be entered fails when the file is opened
        folder = next((parent for parent in path.parents if parent.exists()), path.parent)
        if folder.is_dir() and not can_write_in(folder):
            return notice("read_only_folder", path=str(folder))
        if path.exists() and not os.access(path, os.W_OK):
            return notice("read_only_file", path=str(path))
    return None


def failure_to_write(path: Path, error: OSError) -> Notice:
    """The notice that names a file that could not be written, and the cause in the user's language."""
    if is_full(error):
        return notice("disk_full", path=str(path))
    no_folder = notice("cause_no_folder", path=str(path.parent))
    cause_by_number: dict[int | None, Notice] = {
        errno.ENOENT: no_folder,
        errno.ENOTDIR: no_folder,
        errno.EISDIR: notice("cause_is_folder"),
        errno.EACCES: notice("cause_not_allowed"),
        errno.EPERM: notice("cause_not_allowed"),
        errno.EROFS: notice("cause_read_only_disk"),
    }
    cause = cause_by_number.get(error.errno, notice("cause_other", reason=error.strerror))
    return notice("not_written", path=str(path), cause=cause)
