"""Plans a model's days on the workers, within a time or with a given effort."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from lbo_core.model.networks import Budget, Conditions, Layout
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

USUAL_PRESSURE_M, _OF_TODAYS = 10.0, 0.9  # the first is NBR 12218's least
_LATER_DAYS = 0.4  # of the first day's effort, as they begin from its plan
_THROTTLES_AFTER = 3  # rounds that found nothing feasible
_MOST_PROOFS = 3
_PROOF_REPLAYS, _PROOF_ROUNDS = 2.5, 2.5  # what a proof takes, in replays of each demand and in rounds


class Planner:
    """`progress` is told the share that is done, and may raise to stop."""

    def __init__(
        self,
        inp: Inp,
        layout: Layout,
        conditions: Conditions,
        budget: Budget,
        days: int,
        began: float,
        progress: Callable[[float], None],
    ) -> None:
        self._inp, self._layout, self._conditions, self._budget = inp, layout, conditions, budget
        self._began, self._progress, self._days, self._planned = began, progress, days, 0
        self._rounds = 0
        self.effort: int | None = budget.effort
        self.repeatable = True

        places = {name: place for place, name in enumerate(layout.nodes)}
        if unknown := tuple(name for name in conditions.node_pressures_m if name not in places):
            raise FleetError(notice("no_such_node", names=unknown))
        own_m = {places[name]: pressure_m for name, pressure_m in conditions.node_pressures_m.items()}
        nodes = dict.fromkeys((*layout.served, *own_m), 0.0)
        self.today = self.todays(1.0, nodes)
        self.needs = Needs(
            self._pressures_m(list(nodes)) | own_m,
            floors_of(layout, conditions.reserve, conditions.tank_reserves),
            conditions.max_starts,
        )

    def _pressures_m(self, nodes: Sequence[int]) -> dict[int, float]:
        conditions, today = self._conditions, self.today.day
        if conditions.min_pressure_m is not None or not (conditions.reserve and today):
            return dict.fromkeys(nodes, conditions.min_pressure_m or 0.0)
        usual_m = np.clip(_OF_TODAYS * np.array(today.least_m), 0, USUAL_PRESSURE_M)
        return dict(zip(nodes, usual_m.tolist(), strict=True))

    def todays(self, demand: float, pressures_m: dict[int, float] | None = None) -> Today:
        return on_workers(today_of, (self._inp, self._layout, pressures_m or {}, demand))[0]

    def _tell(self) -> None:
        if effort := self._budget.effort:
            done = self._rounds / (effort + (self._days - 1) * math.ceil(_LATER_DAYS * effort) + 1)
        else:
            done = (time.monotonic() - self._began) / self._budget.seconds
        self._progress(min(done, 0.99))

    def _goes_on(self, rounds: int, round_s: float, demands: int) -> bool:
        """The first day's rounds set the effort, and the others have a fixed share of it."""
        if self.effort is not None and rounds >= (
            math.ceil(_LATER_DAYS * self.effort) if self._planned else self.effort
        ):
            return False
        if self._budget.effort is not None or not rounds:
            return True
        later = self._days - self._planned - 1
        proofs_s = (1 + later) * (_PROOF_REPLAYS * demands * self.today.took_s + _PROOF_ROUNDS * round_s)
        later_s = 0 if self._planned else later * math.ceil(_LATER_DAYS * (rounds + 1)) * round_s
        if time.monotonic() + round_s + proofs_s + later_s < self._began + self._budget.seconds:
            return True
        self.repeatable &= not self._planned
        return False

    def _searched(self, problem: Problem, hints: Sequence[Bools]) -> tuple[Problem, list[Found]]:
        pool, rounds, times_s = list[Found](), 0, list[float]()
        while self._goes_on(rounds, float(np.median(times_s[-3:] or [0])), len(problem.demands)):
            if rounds == _THROTTLES_AFTER and not (pool and pool[0].breach <= FEASIBLE):
                problem, hints, pool = (
                    replace(problem, throttles=True),
                    [*(f.timetable.grid() for f in pool[:2]), *hints],
                    [],
                )
            before = time.monotonic()
            seeds = ((self._budget.seed, self._planned, rounds, lane) for lane in range(LANES))
            found = on_workers(jobs.search, *((problem, pool, hints, seed) for seed in seeds))
            pool = kept(found[0][1], [each for own, _ in found for each in own])
            times_s.append(time.monotonic() - before)
            rounds, self._rounds = rounds + 1, self._rounds + 1
            self._tell()
        self.effort = self.effort if self._planned else rounds
        return problem, pool

    def plan(
        self,
        meters: Sequence[Meter],
        demand: float = 1.0,
        like: Proved | None = None,
        *,
        free_start: bool = False,
    ) -> Proved:
        """The cheapest day that passes its replay; or else the nearest, with its failures.

        It begins from the day that it is `like`, and at that day's levels unless they are free.
        """
        margin = self._conditions.margin
        demands = (demand, demand * (1 + margin)) if margin else (demand,)
        inp, layout = (like.inp, like.layout) if like else (self._inp, self._layout)
        hints = [*([like.timetable.grid()] if like else []), self.today.grid]
        problem, pool = self._searched(
            Problem(inp, layout, self.needs, tuple(meters), demands, free_start), hints
        )
        if not pool:
            raise FleetError(notice("controls_chatter"))
        tried: list[Proved] = []
        for first in range(0, min(len(pool), _MOST_PROOFS * LANES), LANES):
            if tried and (any(not each.failures for each in tried) or pool[first].breach > FEASIBLE):
                break
            chosen = enumerate(pool[first : first + LANES], first)
            tried += on_workers(
                jobs.proof, *((problem, each.timetable, (self._budget.seed, n)) for n, each in chosen)
            )
            self._tell()
        self._planned += 1
        return min(
            (each for each in tried if not each.failures), key=lambda each: each.cost, default=tried[0]
        )
