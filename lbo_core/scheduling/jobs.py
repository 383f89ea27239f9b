"""The jobs of searching and proving, which the worker processes do. Only those processes open EPANET."""

from collections.abc import Sequence

from lbo_core.model.units import Bools
from lbo_core.scheduling.problem import Problem, Runner
from lbo_core.scheduling.proof import Proved, proved
from lbo_core.scheduling.search import Found, search_round
from lbo_core.scheduling.timetable import Timetable

_open_runners: dict[str, Runner] = {}


def _runner(problem: Problem) -> Runner:
    """The EPANET simulator for a scheduling problem, kept open until this process is given another one."""
    if problem.key not in _open_runners:
        _open_runners.clear()
        _open_runners[problem.key] = Runner(problem)
    return _open_runners[problem.key]


def search(
    problem: Problem, pool: Sequence[Found], hints: Sequence[Bools], seed: Sequence[int]
) -> tuple[list[Found], list[list[int]]]:
    """Does one round of search for cheap pump timetables, and gives the best with the sets of equal pumps."""
    runner = _runner(problem)
    return search_round(runner, pool, hints, seed), runner.twins


def proof(problem: Problem, timetable: Timetable, seed: Sequence[int]) -> Proved:
    """Rounds a pump timetable's times and checks it in EPANET, to make it a finished plan."""
    return proved(_runner(problem), timetable, seed)
