"""A plan that is made on a thread of its own, so that no page waits for it."""

import logging
import threading
from pathlib import Path

from lbo_core.model.networks import Budget, Conditions
from lbo_core.model.notice import FleetError, Notice, notice
from lbo_core.store.database import Database
from lbo_core.workspace.access import Actor, require_editor
from lbo_core.workspace.systems.planning import plan_system

_jobs: dict[tuple[Path, str], "Planning"] = {}
_starting = threading.Lock()


class Planning(threading.Thread):
    def __init__(
        self, database: Database, actor: Actor, name: str, conditions: Conditions, budget: Budget
    ) -> None:
        super().__init__(daemon=True)
        self._arguments = database, actor, name, conditions, budget
        self.done, self.stopping = 0.0, False
        self.failure: tuple[Notice, ...] = ()

    def _advance(self, done: float) -> None:
        if self.stopping:
            raise FleetError(notice("planning_stopped"))
        self.done = done

    def run(self) -> None:
        try:
            plan_system(*self._arguments, self._advance)
        except FleetError as error:
            self.failure = error.notices
        except Exception:
            logging.getLogger("lbo_core").exception("Planning %r failed", self._arguments[2])
            self.failure = (notice("planning_failed"),)


def last_planning(database: Database, name: str) -> Planning | None:
    return _jobs.get((database.path, name))


def start_planning(
    database: Database, actor: Actor, name: str, conditions: Conditions, budget: Budget
) -> None:
    """One at a time, since each takes both workers."""
    require_editor(actor)
    with _starting:
        if any(job.is_alive() for job in _jobs.values()):
            raise FleetError(notice("already_planning"))
        _jobs[database.path, name] = job = Planning(database, actor, name, conditions, budget)
        job.start()
