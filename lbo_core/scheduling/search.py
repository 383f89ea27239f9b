"""Rounds of search: change a good timetable at random, descend from there, and keep the best that differ.

The timetables that are kept make up the *pool*, with the best first.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lbo_core.model.units import Bools, Floats
from lbo_core.scheduling.descent import SHORTEST_S, Descent, Point
from lbo_core.scheduling.moves import Mover
from lbo_core.scheduling.problem import Runner
from lbo_core.scheduling.timetable import Timetable

WORK_A_ROUND = 1.2e6  # in the units of `Descent.work`
FEASIBLE = 2e-3  # a breach so small that the last steps will mend it
_POOL_SIZE = 10
_ALIKE = 0.02  # two timetables are alike if they differ in no more than this share of the pumps' minutes
_A_START = 3e-4  # the share of a day's cost that a start counts as, so that none is made for next to nothing
_PROMISING = 0.003  # a timetable within this share of a day's cost of the best one gets a second descent
_FEWEST_PARENTS = 3  # with fewer in the pool, every descent begins from a new timetable
_FRESH_CHANCE = 0.05  # that a descent begins from a new timetable all the same


class Found(NamedTuple):
    """A timetable that the search has found, with its cost and its breach of the limits, in days' costs."""

    timetable: Timetable
    cost: float
    breach: float

    @property
    def rank(self) -> float:
        """The score by which pump timetables are ordered, lowest first: cost, starts and broken limits.

        No saving makes up for a broken limit.
        """
        wear = _A_START * len(self.timetable.pumps) / 2
        penalty = 100 + 100 * self.breach if self.breach > FEASIBLE else 0.0
        return self.cost + wear + self.breach + penalty


def _shape(timetable: Timetable, sets_of_twins: Sequence[Sequence[int]]) -> Bools:
    """A timetable's pump states by minute, in a form that ignores which of some equal pumps runs."""
    grid = timetable.grid()
    for twins in sets_of_twins:
        grid[twins] = np.sort(grid[twins], 0)
    return grid


def kept(sets_of_twins: Sequence[Sequence[int]], candidates: Sequence[Found]) -> list[Found]:
    """The best few pump timetables, best first, leaving out any that is much like a better one."""
    pool: list[Found] = []
    shapes: list[Bools] = []
    for candidate in sorted(candidates, key=lambda candidate: candidate.rank):
        shape = _shape(candidate.timetable, sets_of_twins)
        if len(pool) < _POOL_SIZE and all((shape != other).mean() > _ALIKE for other in shapes):
            pool.append(candidate)
            shapes.append(shape)
    return pool


def _settled(descent: Descent, start: Timetable, pool: Sequence[Found]) -> Point | None:
    """Improves a pump timetable by local search in long steps and, if it is promising, in short ones.

    Only the second descent keeps to the shortest run and rest.
    """
    to_beat = pool[-1].rank if len(pool) == _POOL_SIZE else np.inf
    point = descent.descend(start, steps=25, first_radius_s=1800, least_gain=2e-4, to_beat=to_beat)
    if point and (not pool or point.cost < pool[0].cost + _PROMISING + pool[0].breach):
        timetable = point.timetable.without_blips(SHORTEST_S / 2)
        point = descent.descend(
            timetable, steps=20, first_radius_s=400, least_s=SHORTEST_S, least_gain=3e-5, to_beat=to_beat
        )
    return point


def _fresh_hours(random: np.random.Generator, pool: Sequence[Found], hints: Sequence[Bools]) -> Floats:
    """Draws at random how many hours each pump runs in a new timetable for the search.

    They are about as in the best timetable so far, or in the first hint. While no timetable is feasible,
    the pumps get more hours.
    """
    day_shares = pool[0].timetable.grid().mean(1) if pool else hints[0].mean(1)
    if not pool or pool[0].breach > FEASIBLE:
        day_shares = day_shares + (1 - day_shares) * random.random() * random.random(len(day_shares))
    return np.asarray(24 * day_shares * random.uniform(0.9, 1.2))


def search_round(
    runner: Runner, pool: Sequence[Found], hints: Sequence[Bools], seed: Sequence[int]
) -> list[Found]:
    """Searches for cheaper pump timetables with a fixed amount of work, and gives the best so far.

    `hints` are grids to begin from, such as today's. The seed ends with the worker's lane, and only lane
    0 descends from the hints.
    """
    descent = Descent(runner, seed)
    random = descent.random
    mover = Mover(runner, random)
    pool = list(pool)
    *_, lane = seed
    while descent.work < WORK_A_ROUND:
        if len(pool) < len(hints) and lane == 0:
            start = mover.lawful(hints[len(pool)].copy())
        elif len(pool) < _FEWEST_PARENTS or random.random() < _FRESH_CHANCE:
            start = mover.spread(_fresh_hours(random, pool, hints))
        else:
            parent = pool[int(len(pool) * random.random() ** 2.5)]  # the better ones are drawn more often
            other = pool[int(len(pool) * random.random())]
            start = mover.kicked(parent.timetable, other.timetable)
        if point := _settled(descent, start, pool):
            pool = kept(runner.twins, [*pool, Found(point.timetable, point.cost, point.breach)])
    return pool
