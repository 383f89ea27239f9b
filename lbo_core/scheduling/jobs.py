"""What the worker processes do. Nothing else opens EPANET."""

from collections.abc import Sequence

from lbo_core.model.units import Bools
from lbo_core.scheduling.problem import Problem, Runner
from lbo_core.scheduling.proof import Proved, proved
from lbo_core.scheduling.search import Found, search_round
from lbo_core.scheduling.timetable import Timetable

_open: dict[str, Runner] = {}


def _runner(problem: Problem) -> Runner:
    if problem.key not in _open:
        _open.clear()
        _open[problem.key] = Runner(problem)
    return _open[problem.key]


def search(
    problem: Problem, pool: Sequence[Found], hints: Sequence[Bools], seed: Sequence[int]
) -> tuple[list[Found], list[list[int]]]:
    runner = _runner(problem)
    return search_round(runner, pool, hints, seed), runner.twins


def proof(problem: Problem, timetable: Timetable, seed: Sequence[int]) -> Proved:
    return proved(_runner(problem), timetable, seed)
