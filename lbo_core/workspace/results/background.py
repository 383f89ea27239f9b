"""Recomputing on a thread of its own, so that it outlives the page that asked for it."""

import logging
import threading
import time
from pathlib import Path
from typing import Any

from lbo_core.model.notice import FleetError, Notice, notice
from lbo_core.store.database import Database
from lbo_core.workspace.results.refreshing import ResultStore

_RETRY_S = 15
_jobs: dict[tuple[Path, str], "Job"] = {}
_starting = threading.Lock()


class Job(threading.Thread):
    def __init__(self, database: Database, subject: ResultStore[Any, Any]) -> None:
        super().__init__(daemon=True)
        self._database, self._subject = database, subject
        self.progress = (0, 0)  # done, and to do
        self.failure: tuple[Notice, ...] = ()
        self._moved_s = time.monotonic()

    @property
    def still_s(self) -> float:
        """Since it last made progress, or ended."""
        return time.monotonic() - self._moved_s

    def _advance(self, done: int, total: int) -> None:
        self.progress, self._moved_s = (done, total), time.monotonic()

    def run(self) -> None:
        try:
            self._subject.refreshed(self._database, self._advance)
        except FleetError as error:
            self.failure = error.notices
        except Exception:
            logging.getLogger("lbo_core").exception("Recomputing %s failed", self._database.path)
            self.failure = (notice("recomputing_failed"),)
        self._moved_s = time.monotonic()


def job_for(database: Database, subject: ResultStore[Any, Any]) -> Job:
    """The one that is running, or a new one. A failure stands for a while, or pages would retry in a loop."""
    key = (database.path, subject.name)
    with _starting:
        job = _jobs.get(key)
        if not (job and (job.is_alive() or (job.failure and job.still_s < _RETRY_S))):
            job = _jobs[key] = Job(database, subject)
            job.start()
        return job
