"""Runs EPANET in other processes, so that a crash or a hang in it stops nothing else."""

import threading
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import loky

from lbo_core.model.notice import FleetError, notice
from lbo_core.scheduling.epanet.library import is_installed, unavailable

Done = TypeVar("Done")

LANES = 2  # whatever the cores, so that a plan does not depend on their number
_PATIENCE_S, _IDLE_S = 300, 60
_lock = threading.Lock()
_pools: list[Any] = []


def _pool() -> Any:
    with _lock:
        if not _pools:
            one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
            _pools.append(loky.ProcessPoolExecutor(LANES, timeout=_IDLE_S, env=one_thread))
        return _pools[0]


def on_workers(job: Callable[..., Done], *tasks: Sequence[object]) -> list[Done]:
    """Does the job with each of these arguments, side by side."""
    if not is_installed():
        raise unavailable()
    pool = _pool()
    try:
        running = [pool.submit(job, *arguments) for arguments in tasks]
        return [each.result(_PATIENCE_S) for each in running]
    except (loky.BrokenProcessPool, loky.process_executor.ShutdownExecutorError, TimeoutError) as error:
        with _lock:
            _pools[:] = [each for each in _pools if each is not pool]
        pool.shutdown(wait=False, kill_workers=True)
        raise FleetError(
            notice("epanet_hung" if isinstance(error, TimeoutError) else "epanet_crashed")
        ) from None
