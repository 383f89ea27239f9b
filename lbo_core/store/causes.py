"""Why a file failed. The system's words are in the user's language, so only DuckDB's own are matched."""

import ctypes
import errno
import os
import re
import sys
from collections.abc import Iterable
from pathlib import Path

_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
_NO_ROOM_ON_WINDOWS = (39, 112, 223, 1295)  # full, twice; too large; over quota
_DAMAGED = re.compile("corrupt|checksum|read (enough|all) bytes|valid DuckDB|serializ|replaying WAL", re.I)
_WINDOWS = sys.platform == "win32"


def _windows_words(number: int) -> str:
    if sys.platform == "win32":
        return ctypes.FormatError(number)
    return ""


def is_full(error: Exception) -> bool:
    """By the error's number. DuckDB passes on only its text, so the system is asked for the text of each."""
    if isinstance(error, OSError):
        return error.errno in _NO_ROOM or getattr(error, "winerror", None) in _NO_ROOM_ON_WINDOWS
    texts = filter(None, [*map(os.strerror, _NO_ROOM), *map(_windows_words, _NO_ROOM_ON_WINDOWS)])
    return any(text.strip(". ") in str(error) for text in texts)


def is_damaged(error: Exception, paths: Iterable[Path]) -> bool:
    """`paths` may be in the message, and their names say nothing."""
    text = str(error)
    for path in paths:
        text = text.replace(str(path), "").replace(str(path.parent), "")
    return not isinstance(error, OSError) and bool(_DAMAGED.search(text))


def is_closed_to_us(path: Path) -> bool:
    """On Windows, a file that another process holds cannot be opened, although it may be written."""
    try:
        if _WINDOWS:  # elsewhere, opening it could drop a lock of our own
            path.open("r+b").close()
    except OSError as error:
        return isinstance(error, PermissionError) and path.is_file() and os.access(path, os.W_OK)
    return False


def is_held(error: Exception, path: Path) -> bool:
    """Whether opening a file failed because another process has it."""
    return "Could not set lock on file" in str(error) or is_closed_to_us(path)
