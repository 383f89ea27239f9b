"""Tells why a file could not be opened or written: a full disk, damage, or another process.

The system's messages are in the user's language, so only DuckDB's own words are matched.
"""

import ctypes
import errno
import os
import re
import sys
from collections.abc import Iterable
from pathlib import Path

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
