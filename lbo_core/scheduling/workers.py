"""Runs EPANET in other processes, so that a crash or a hang in it stops nothing else."""

import threading
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import loky

from lbo_core.host import processes
from lbo_core.model.notice import FleetError, notice
from lbo_core.scheduling.epanet.library import is_installed, unavailable

Done = TypeVar("Done")

LANES = 2  # the workers. It is fixed, so that a plan does not depend on the number of cores.
_PATIENCE_S = 300  # a job that takes longer has hung
_IDLE_S = 60  # a worker that has no job for this long ends
_lock = threading.Lock()
_pools: list[Any] = []


def _pool() -> Any:
    """The one pool of worker processes, which is started when it is first needed."""
    with _lock:
        if not _pools:
            one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
            _pools.append(processes.new_pool(LANES, _IDLE_S, one_thread))
        return _pools[0]


def _give_up(pool: Any) -> None:
    """Kills a pool's worker processes, so that the next job gets a new pool."""
    with _lock:
        _pools[:] = [other for other in _pools if other is not pool]
    processes.kill_pool(pool)


def on_workers(job: Callable[..., Done], *tasks: Sequence[object]) -> list[Done]:
    """Does a job on the worker processes, once for each task's arguments, and gives the results in order.

    A crash or a hang becomes a `FleetError`, and the next job gets a new pool.
    """
    if not is_installed():
        raise unavailable()
    pool = _pool()
    try:
        futures = [pool.submit(job, *arguments) for arguments in tasks]
        return [future.result(_PATIENCE_S) for future in futures]
    except KeyboardInterrupt:
        _give_up(pool)
        raise
    except (loky.BrokenProcessPool, loky.process_executor.ShutdownExecutorError, TimeoutError) as error:
        _give_up(pool)
        code = "epanet_hung" if isinstance(error, TimeoutError) else "epanet_crashed"
        raise FleetError(notice(code)) from None
