"""The jobs of searching and proving, which the worker processes do. Only those processes open EPANET."""

from collections.abc import Sequence

from lbo_core.model.units import Bools
from lbo_core.scheduling.problem import Problem, Runner
from lbo_core.scheduling.proof import Proved, proved
from lbo_core.scheduling.search import Found, search_round
from lbo_core.scheduling.timetable import Timetable

_open_runners: dict[str, Runner] = {}


def _runner(problem: Problem) -> Runner:
    """The runner of a problem, which this process keeps open until it is given another problem."""
    if problem.key not in _open_runners:
        _open_runners.clear()
        _open_runners[problem.key] = Runner(problem)
    return _open_runners[problem.key]


def search(
    problem: Problem, pool: Sequence[Found], hints: Sequence[Bools], seed: Sequence[int]
) -> tuple[list[Found], list[list[int]]]:
    """Does one round of search, and gives the best timetables with the problem's sets of equal pumps."""
    runner = _runner(problem)
    return search_round(runner, pool, hints, seed), runner.twins


def proof(problem: Problem, timetable: Timetable, seed: Sequence[int]) -> Proved:
    """Rounds a timetable and replays it in EPANET, to make it a plan."""
    return proved(_runner(problem), timetable, seed)
