"""Starts every worker process, so that none outlives its parent or leaves its temporary files.

A parent that is killed can tell nobody. So each worker has a thread that waits for the parent's end. That
thread runs while the worker is in EPANET, PDFium or a compiled kernel, since they all release the GIL.
"""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from typing import Any
from weakref import WeakSet

from lbo_core.host import scratch

_WATCH_S = 0.1  # between a worker's looks at its parent
_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
_QUIET_TRACKER = "ignore:resource_tracker:UserWarning"

_pools: WeakSet[Any] = WeakSet()


def _wait_for_end_of(parent_id: int) -> None:
    """Returns when the process that started this one has ended, or at once if it has already."""
    if sys.platform == "win32":
        import _winapi

        with suppress(OSError):
            parent = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent_id)
            _winapi.WaitForSingleObject(parent, _winapi.INFINITE)
    else:
        while os.getppid() == parent_id:  # an orphan is given another parent
            time.sleep(_WATCH_S)


def _end_after(parent_id: int) -> None:
    _wait_for_end_of(parent_id)
    with scratch.all_discarded():
        os._exit(1)


def start_as_worker(parent_id: int, prepare: Callable[[], None] | None = None) -> None:
    """Makes this process a worker that ends with its parent, and then calls `prepare`.

    It ignores the signals that a terminal or a service manager sends to all: the parent answers those.
    """
    for number in (signal.SIGINT, *_STOP_SIGNALS):
        signal.signal(number, signal.SIG_IGN)
    threading.Thread(target=_end_after, args=(parent_id,), name="lbo-parent-watcher", daemon=True).start()
    if prepare:
        prepare()


def worker_command(module: str, function: str) -> list[str]:
    """The command line of a worker process that calls one function of a module. End it with `kill`."""
    lines = (
        "import sys; sys.path[:] = sys.argv[1:]",
        f"from {__name__} import start_as_worker; start_as_worker({os.getpid()})",
        f"from {module} import {function}; {function}()",
    )
    return [sys.executable, "-c", "; ".join(lines), *map(str, sys.path)]


@contextmanager
def _tracker_settings() -> Iterator[None]:
    """Sets up the process that loky starts with its first pool, to free the semaphores of a stopped parent.

    That process inherits these settings. It must outlast a closed terminal, and need not warn of its work.
    """
    if _QUIET_TRACKER not in sys.warnoptions:
        sys.warnoptions.append(_QUIET_TRACKER)
    with ExitStack() as stack:
        if sys.platform != "win32":
            blocked_before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGHUP])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, blocked_before)
        yield


def new_pool(
    workers: int, idle_s: float, environment: Mapping[str, str], prepare: Callable[[], None] | None = None
) -> Any:
    """A pool of worker processes, each of which calls `prepare` first, and ends after `idle_s` with no work.

    Those of loky, unlike those of multiprocessing, need no `__main__` guard in a user's script.
    """
    import loky

    arguments = (os.getpid(), prepare)
    with _tracker_settings():
        pool = loky.ProcessPoolExecutor(
            workers, timeout=idle_s, initializer=start_as_worker, initargs=arguments, env=environment
        )
    _pools.add(pool)
    return pool


def kill_pool(pool: Any) -> None:
    """Ends a pool's worker processes in the middle of their work, and deletes their temporary files."""
    pool.shutdown(kill_workers=True)
    scratch.sweep()


def kill_pools() -> None:
    """Ends the worker processes of every pool, whose work Python would otherwise wait for at its exit."""
    for pool in list(_pools):
        kill_pool(pool)


def _stop(number: int, _: object) -> None:
    """Deletes this process's temporary files, and then lets a signal end it.

    It raises nothing, as a library could swallow that. A fleet file is safe however its process ends.
    """
    with scratch.all_discarded():
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)
        os._exit(128 + number)  # a container's first process is not ended by its own signal


@contextmanager
def tidy_when_stopped() -> Iterator[None]:
    """Has a signal to stop delete the temporary files, during the block. What `nohup` ignores stays so."""
    numbers = []
    if threading.current_thread() is threading.main_thread():
        numbers = [number for number in _STOP_SIGNALS if signal.getsignal(number) == signal.SIG_DFL]
    for number in numbers:
        signal.signal(number, _stop)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)
