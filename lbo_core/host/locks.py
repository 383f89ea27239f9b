"""Locks files in a way that the system undoes when the process ends, however it ends."""

import sys


def try_lock(descriptor: int) -> bool:
    """Locks an open file until it is closed, and gives False if another holds the lock.

    It takes the same lock as `filelock`, but makes no file and needs no right to write. It raises `OSError`
    on a disk that has no locks.
    """
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True
