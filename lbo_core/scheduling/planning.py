"""Plans a model's days on the worker processes, within a time or with a given effort.

An *effort* is the number of rounds of search for the first day.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from lbo_core.model.networks import Conditions, Layout, SearchBudget
from lbo_core.model.notice import FleetError, notice
from lbo_core.model.units import Bools
from lbo_core.scheduling import jobs
from lbo_core.scheduling.costs import Meter
from lbo_core.scheduling.days import Today, today_of
from lbo_core.scheduling.epanet.inp import Inp
from lbo_core.scheduling.problem import Problem
from lbo_core.scheduling.proof import Proved
from lbo_core.scheduling.replay import Needs, floors_of
from lbo_core.scheduling.search import FEASIBLE, Found, kept
from lbo_core.scheduling.workers import LANES, on_workers

USUAL_PRESSURE_M = 10.0  # the least that NBR 12218 allows
_OF_TODAYS = 0.9  # a node needs only this share of its least pressure today, if that is below the usual
_LATER_DAYS = 0.4  # the share of the first day's effort that later days get, as they begin from its plan
_THROTTLES_AFTER = 3  # rounds that found nothing feasible, after which pumps may run against a full tank
_MOST_PROOFS = 3  # on each worker, for one day
# A proof takes about as long as so many replays of each demand, and so many rounds of search.
_PROOF_REPLAYS = 2.5
_PROOF_ROUNDS = 2.5


def _later_effort(first_effort: int) -> int:
    """The number of rounds of timetable search for each day after the first, given the first day's."""
    return math.ceil(_LATER_DAYS * first_effort)


class Planner:
    """Plans so many `days` of one model, one after another, within one budget.

    `began` is when the budget's time began, by `time.monotonic`. `progress` is told the share that is done,
    and may raise to stop the planning.
    """

    def __init__(
        self,
        inp: Inp,
        layout: Layout,
        conditions: Conditions,
        budget: SearchBudget,
        days: int,
        began: float,
        progress: Callable[[float], None],
    ) -> None:
        self._inp = inp
        self._layout = layout
        self._conditions = conditions
        self._budget = budget
        self._days = days
        self._began = began
        self._progress = progress
        self._days_planned = 0
        self._all_rounds = 0
        self.effort: int | None = budget.effort
        self.repeatable = True  # whether asking for that effort would give the same plans again

        places = {name: place for place, name in enumerate(layout.nodes)}
        if unknown := tuple(name for name in conditions.node_pressures_m if name not in places):
            raise FleetError(notice("no_such_node", names=unknown))
        asked_m = {places[name]: pressure_m for name, pressure_m in conditions.node_pressures_m.items()}
        nodes = dict.fromkeys((*layout.served, *asked_m), 0.0)
        self.today = self.todays(1.0, nodes)
        self.needs = Needs(
            self._default_pressures_m(list(nodes)) | asked_m,
            floors_of(layout, conditions.reserve, conditions.tank_reserves),
            conditions.max_starts,
        )

    def _default_pressures_m(self, nodes: Sequence[int]) -> dict[int, float]:
        """The pressure that each node needs, unless the conditions name that node.

        It is the conditions' least pressure, if they give one. Otherwise it is the usual 10 m, or near
        today's where that is less; or zero, if no reserve is asked for or the model cannot stand for today.
        """
        conditions = self._conditions
        today = self.today.day
        if conditions.min_pressure_m is not None or not (conditions.reserve and today):
            return dict.fromkeys(nodes, conditions.min_pressure_m or 0.0)
        usual_m = np.clip(_OF_TODAYS * np.array(today.least_m), 0, USUAL_PRESSURE_M)
        return dict(zip(nodes, usual_m.tolist(), strict=True))

    def todays(self, demand: float, pressures_m: dict[int, float] | None = None) -> Today:
        """Runs the model under its own controls, at this factor on its demands."""
        (today,) = on_workers(today_of, (self._inp, self._layout, pressures_m or {}, demand))
        return today

    def _report_progress(self) -> None:
        if effort := self._budget.effort:
            done = self._all_rounds / (effort + (self._days - 1) * _later_effort(effort) + 1)
        else:
            done = (time.monotonic() - self._began) / self._budget.seconds
        self._progress(min(done, 0.99))

    def _has_time(self, rounds: int, round_s: float, demands: int) -> bool:
        """Whether the time budget allows one more round of search for pump timetables.

        Time must be left to check the results in EPANET, and for the later days' searches.
        """
        later_days = self._days - self._days_planned - 1
        proofs_s = (1 + later_days) * (_PROOF_REPLAYS * demands * self.today.took_s + _PROOF_ROUNDS * round_s)
        later_s = 0 if self._days_planned else later_days * _later_effort(rounds + 1) * round_s
        return time.monotonic() + round_s + proofs_s + later_s < self._began + self._budget.seconds

    def _goes_on(self, rounds: int, round_s: float, demands: int) -> bool:
        """Whether the search for a day's pump timetable gets another round, after this many `rounds`.

        The first day's rounds set the effort, and the other days have a fixed share of it. If time cuts one
        of those short, the plans are marked as not repeatable.
        """
        if self.effort is not None:
            most_rounds = _later_effort(self.effort) if self._days_planned else self.effort
            if rounds >= most_rounds:
                return False
        if self._budget.effort is not None or not rounds or self._has_time(rounds, round_s, demands):
            return True
        if self._days_planned:
            self.repeatable = False
        return False

    def _search(self, problem: Problem, hints: Sequence[Bools]) -> tuple[Problem, list[Found]]:
        """Searches in rounds for one day's cheapest pump timetables, on the worker processes.

        It gives the problem as last posed, with its best timetables.
        """
        pool: list[Found] = []
        durations_s: list[float] = []
        rounds = 0
        while self._goes_on(rounds, float(np.median(durations_s[-3:] or [0])), len(problem.demands)):
            if rounds == _THROTTLES_AFTER and not (pool and pool[0].breach <= FEASIBLE):
                problem = replace(problem, throttles=True)
                hints = [*(candidate.timetable.grid() for candidate in pool[:2]), *hints]
                pool = []
            round_began = time.monotonic()
            seeds = ((self._budget.seed, self._days_planned, rounds, lane) for lane in range(LANES))
            results = on_workers(jobs.search, *((problem, pool, hints, seed) for seed in seeds))
            _, twins = results[0]
            pool = kept(twins, [candidate for lane_pool, _ in results for candidate in lane_pool])
            durations_s.append(time.monotonic() - round_began)
            rounds += 1
            self._all_rounds += 1
            self._report_progress()
        if not self._days_planned:
            self.effort = rounds
        return problem, pool

    def _prove_best(self, problem: Problem, pool: Sequence[Found]) -> Proved:
        """Checks the best pump timetables in EPANET, in batches, and gives the cheapest that passes.

        If none passes, it gives the first.
        """
        proofs: list[Proved] = []
        for first in range(0, min(len(pool), _MOST_PROOFS * LANES), LANES):
            if proofs and pool[first].breach > FEASIBLE:
                break
            batch = enumerate(pool[first : first + LANES], first)
            tasks = ((problem, candidate.timetable, (self._budget.seed, place)) for place, candidate in batch)
            proofs += on_workers(jobs.proof, *tasks)
            self._report_progress()
            if passed := [proof for proof in proofs if not proof.failures]:
                return min(passed, key=lambda proof: proof.cost)
        return proofs[0]

    def plan(
        self,
        meters: Sequence[Meter],
        demand: float = 1.0,
        like: Proved | None = None,
        *,
        free_start: bool = False,
    ) -> Proved:
        """Finds the cheapest pump timetable for a day that passes its check in EPANET.

        If none passes, it gives the nearest, with its failures. The search begins from the day that it is
        `like`, and at that day's levels unless they are free.
        """
        margin = self._conditions.margin
        demands = (demand, demand * (1 + margin)) if margin else (demand,)
        inp, layout = (like.inp, like.layout) if like else (self._inp, self._layout)
        hints = [like.timetable.grid(), self.today.grid] if like else [self.today.grid]
        problem = Problem(inp, layout, self.needs, tuple(meters), demands, free_start)
        problem, pool = self._search(problem, hints)
        if not pool:
            raise FleetError(notice("controls_chatter"))
        best = self._prove_best(problem, pool)
        self._days_planned += 1
        return best
