"""Runs long work on a thread of its own, so that it outlives the page that asked for it."""

import logging
import threading
import time
from collections.abc import Callable

from lbo_core.model.notice import FleetError, Notice


class Job(threading.Thread):
    """One piece of background work, whose progress and failure any page can read.

    `work` is handed the job, and calls `advance` as it goes. A `FleetError` becomes the job's `failure`.
    Any other error is logged, and `crash_notice` is shown in its place.
    """

    def __init__(self, name: str, work: Callable[["Job"], object], crash_notice: Notice) -> None:
        super().__init__(name=name, daemon=True)
        self._work = work
        self._crash_notice = crash_notice
        self._moved_s = time.monotonic()
        self.done: float = 0
        self.total: float = 0  # zero until the work knows how much there is to do
        self.failure: tuple[Notice, ...] = ()
        self.stop_notice: Notice | None = None

    @property
    def share_done(self) -> float:
        """The job's progress, from 0 to 1."""
        return self.done / self.total if self.total else 0.0

    @property
    def still_s(self) -> float:
        """The seconds since the job last made progress, or ended."""
        return time.monotonic() - self._moved_s

    def stop(self, reason: Notice) -> None:
        """Asks the background job to stop when it next reports progress. `reason` becomes its failure."""
        self.stop_notice = reason

    def advance(self, done: float, total: float = 1) -> None:
        """Records the work's progress, or raises if it was asked to stop."""
        if self.stop_notice:
            raise FleetError(self.stop_notice)
        self.done, self.total = done, total
        self._moved_s = time.monotonic()

    def run(self) -> None:
        """Does the work on the job's thread, and keeps any error as the job's `failure`."""
        try:
            self._work(self)
        except FleetError as error:
            self.failure = error.notices
        except Exception:
            logging.getLogger("lbo_core").exception("%s failed", self.name)
            self.failure = (self._crash_notice,)
        self._moved_s = time.monotonic()
