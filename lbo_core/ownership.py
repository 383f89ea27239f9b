"""What a command run as root makes beside a service's files must be the service's, or it is locked out."""

import os
import sys
from contextlib import suppress
from pathlib import Path


def _other_owner(like: Path) -> os.stat_result | None:
    """For root, who has `like` or else its nearest folder, unless that is root too."""
    if sys.platform == "win32" or os.geteuid():
        return None
    found = next(path for path in (like, *like.absolute().parents) if path.exists()).stat()
    return found if found.st_uid else None


def hand_over(path: Path, like: Path) -> None:
    """Gives root's `path` to whoever has `like`. Never through a link, which they could have planted."""
    with suppress(OSError):
        if sys.platform != "win32" and (owner := _other_owner(like)):
            found = path.lstat()
            if found.st_uid == 0 and (found.st_nlink == 1 or path.is_dir()):
                os.chown(path, owner.st_uid, owner.st_gid, follow_symlinks=False)


def make_folder(folder: Path) -> None:
    """With any that are missing above it."""
    for each in [each for each in (folder, *folder.parents) if not each.exists()][::-1]:
        each.mkdir(exist_ok=True)
        hand_over(each, each.parent)


def reserve(path: Path, like: Path) -> None:
    """Makes a file before a library would, so that even a killed command leaves none that is root's."""
    with suppress(OSError):
        if _other_owner(like):
            with suppress(FileExistsError):
                path.touch(like.stat().st_mode & 0o666 if like.exists() else 0o666, exist_ok=False)
            hand_over(path, like)
