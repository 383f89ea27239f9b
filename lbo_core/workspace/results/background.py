"""Recomputes a fleet's results in the background, with one job for each fleet and subject."""

import threading
from pathlib import Path
from typing import Any

from lbo_core.model.notice import notice
from lbo_core.store.database import Database
from lbo_core.workspace.jobs import Job
from lbo_core.workspace.results.refreshing import ResultStore

_RETRY_S = 15  # a failure stands this long, or pages would retry it in a loop
_jobs: dict[tuple[Path, str], Job] = {}
_starting = threading.Lock()


def _has_just_failed(job: Job) -> bool:
    return bool(job.failure) and job.still_s < _RETRY_S


def job_for(database: Database, subject: ResultStore[Any, Any]) -> Job:
    """The background job that is recomputing the stations' or meters' results, or has just failed to.

    It starts one if there is none.
    """
    key = (database.path, subject.name)
    with _starting:
        last = _jobs.get(key)
        if last and (last.is_alive() or _has_just_failed(last)):
            return last
        _jobs[key] = Job(
            f"Recomputing {database.path}",
            lambda job: subject.refreshed(database, job.advance),
            notice("recomputing_failed"),
        )
        _jobs[key].start()
        return _jobs[key]
