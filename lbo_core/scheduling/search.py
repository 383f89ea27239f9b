"""Rounds of search: kick a good timetable, descend from there, and keep the best that differ."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lbo_core.model.units import Bools
from lbo_core.scheduling.descent import SHORTEST_S, Descent, Point
from lbo_core.scheduling.moves import Mover
from lbo_core.scheduling.problem import Runner
from lbo_core.scheduling.timetable import Timetable

WORK_A_ROUND = 1.2e6
_KEPT, _ALIKE = 10, 0.02
_A_START = 3e-4  # of a day's cost, so that no start is made for next to nothing
FEASIBLE = 2e-3  # a breach that the last steps will mend


class Found(NamedTuple):
    timetable: Timetable
    cost: float
    breach: float

    @property
    def rank(self) -> float:
        """A saving never makes up for a limit that is broken."""
        wear = _A_START * len(self.timetable.pumps) / 2
        return self.cost + wear + self.breach + (100 + 100 * self.breach) * (self.breach > FEASIBLE)


def kept(sets_of_twins: Sequence[Sequence[int]], found: Sequence[Found]) -> list[Found]:
    """The best few, none of which is much like a better one."""

    def shape(each: Found) -> Bools:
        grid = each.timetable.grid()
        for twins in sets_of_twins:
            grid[twins] = np.sort(grid[twins], 0)
        return grid

    best: list[tuple[Found, Bools]] = []
    for each in sorted(found, key=lambda each: each.rank):
        grid = shape(each)
        if len(best) < _KEPT and all((grid != other).mean() > _ALIKE for _, other in best):
            best.append((each, grid))
    return [each for each, _ in best]


def _settled(descent: Descent, start: Timetable, pool: Sequence[Found]) -> Point | None:
    to_beat = pool[-1].rank if len(pool) == _KEPT else np.inf
    point = descent.descend(start, 25, 1800, gain=2e-4, to_beat=to_beat)
    if point and (not pool or point.cost < pool[0].cost + 0.003 + pool[0].breach):
        point = descent.descend(
            point.timetable.without_blips(SHORTEST_S / 2),
            20,
            400,
            least_s=SHORTEST_S,
            gain=3e-5,
            to_beat=to_beat,
        )
    return point


def search_round(
    runner: Runner, pool: Sequence[Found], hints: Sequence[Bools], seed: Sequence[int]
) -> list[Found]:
    """A fixed amount of work. `hints` are pumps' states by minute to begin from, such as today's."""
    descent, pool = Descent(runner, seed), list(pool)
    random, mover = descent.random, Mover(runner, descent.random)
    while descent.work < WORK_A_ROUND:
        if len(pool) < len(hints) and seed[-1] == 0:
            start = mover.lawful(hints[len(pool)].copy())
        elif len(pool) < 3 or random.random() < 0.05:
            shares = pool[0].timetable.grid().mean(1) if pool else hints[0].mean(1)
            if not pool or pool[0].breach > FEASIBLE:
                shares = shares + (1 - shares) * random.random() * random.random(len(shares))
            start = mover.spread(24 * shares * random.uniform(0.9, 1.2))
        else:
            parent, other = (pool[int(len(pool) * random.random() ** power)] for power in (2.5, 1))
            start = mover.kicked(parent.timetable, other.timetable)
        if point := _settled(descent, start, pool):
            pool = kept(runner.twins, [*pool, Found(point.timetable, point.cost, point.breach)])
    return pool
