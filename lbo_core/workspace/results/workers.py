"""Spreads long work over the cores."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

import loky

from lbo_core import resources

Task = TypeVar("Task")
Done = TypeVar("Done")

_WORKERS = min(loky.cpu_count(), 8)  # each process takes about 250 MB
# One bounded pool for all visitors; the simulator releases the GIL.
_threads = ThreadPoolExecutor(_WORKERS, "lbo")


def _in_order(pool: Executor, work: Callable[[Task], Done], tasks: Iterable[Task]) -> Iterator[Done]:
    """Results in order, a few tasks ahead of the reader: memory stays flat, and giving up is quick."""
    left, running = iter(tasks), deque[Future[Done]]()
    try:
        while True:
            running += (pool.submit(work, task) for task in islice(left, 3 * _WORKERS - len(running)))
            if not running:
                return
            yield running.popleft().result()
    finally:
        for future in running:
            future.cancel()


def on_threads(work: Callable[[Task], Done], tasks: Iterable[Task]) -> Iterator[Done]:
    return _in_order(_threads, work, tasks)


def on_processes(work: Callable[[Task], Done], tasks: Iterable[Task]) -> Iterator[Done]:
    """Works on processes, which take seconds to start but share no GIL with each other or the pages.

    loky's, unlike multiprocessing's, need no `__main__` guard in a user's script.
    """
    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    # With a timeout, they do not outlive a parent that was killed.
    with loky.ProcessPoolExecutor(
        _WORKERS, timeout=30, initializer=resources.log_to_file, env=one_thread
    ) as pool:
        yield from _in_order(pool, work, tasks)
