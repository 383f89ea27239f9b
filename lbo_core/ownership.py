"""Gives the files that a command run as root makes to the service's user, or that user is locked out."""

import os
import sys
from contextlib import suppress
from pathlib import Path

_ROOT = 0  # root's user id
_READ_AND_WRITE = 0o666  # for owner, group and others, before the umask


def _other_owner(like: Path) -> os.stat_result | None:
    """The `stat` of the path `like`, if this process runs as root and another user owns it; else None.

    If the path does not exist, its nearest folder that does is used.
    """
    if sys.platform == "win32" or os.geteuid() != _ROOT:
        return None
    nearest = next(path for path in (like, *like.absolute().parents) if path.exists())
    status = nearest.stat()
    return None if status.st_uid == _ROOT else status


def hand_over(path: Path, like: Path) -> None:
    """Gives root's `path` to whoever owns `like`. It never follows a link, which they could have planted."""
    with suppress(OSError):
        if sys.platform != "win32" and (owner := _other_owner(like)):
            status = path.lstat()
            has_no_hard_link = status.st_nlink == 1 or path.is_dir()
            if status.st_uid == _ROOT and has_no_hard_link:
                os.chown(path, owner.st_uid, owner.st_gid, follow_symlinks=False)


def make_folder(folder: Path) -> None:
    """Makes a folder and any that are missing above it, and hands each to the owner of its parent."""
    missing = [path for path in (folder, *folder.parents) if not path.exists()]
    for path in reversed(missing):
        path.mkdir(exist_ok=True)
        hand_over(path, path.parent)


def reserve(path: Path, like: Path) -> None:
    """Makes a file before a library would, so that even a killed command leaves none that is root's."""
    with suppress(OSError):
        if _other_owner(like):
            mode = like.stat().st_mode & _READ_AND_WRITE if like.exists() else _READ_AND_WRITE
            with suppress(FileExistsError):
                path.touch(mode, exist_ok=False)
            hand_over(path, like)
