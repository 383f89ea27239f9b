"""Spreads long work over the cores."""

import gc
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import cache, partial
from itertools import islice
from typing import TypeVar

import loky

from lbo_core import resources

Task = TypeVar("Task")
Done = TypeVar("Done")

_WORKERS = min(loky.cpu_count(), 8)  # each process takes about 250 MB
_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MALLOC_TOP_PAD_": str(16 * 2**20),  # or glibc hands back each large array, only to fault it in again
}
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


def _start_process() -> None:
    gc.set_threshold(50_000)  # as the command does
    resources.log_to_file()


@cache
def _set_libraries_aside() -> None:
    """Or their objects are walked at exit, and at each collection: without psutil, loky's every second."""
    gc.collect()
    gc.freeze()


def _in_process(work: Callable[[Task], Done], task: Task) -> Done:
    done = work(task)
    _set_libraries_aside()  # the first task has loaded them
    return done


def on_threads(work: Callable[[Task], Done], tasks: Iterable[Task]) -> Iterator[Done]:
    return _in_order(_threads, work, tasks)


def on_processes(work: Callable[[Task], Done], tasks: Iterable[Task]) -> Iterator[Done]:
    """Works on processes, which take seconds to start but share no GIL with each other or the pages.

    loky's, unlike multiprocessing's, need no `__main__` guard in a user's script.
    """
    # With a timeout, they do not outlive a parent that was killed.
    with loky.ProcessPoolExecutor(_WORKERS, timeout=30, initializer=_start_process, env=_ENVIRONMENT) as pool:
        yield from _in_order(pool, partial(_in_process, work), tasks)
