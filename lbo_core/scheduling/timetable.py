"""When each pump runs, in a day that repeats."""

from typing import NamedTuple

import numpy as np

from lbo_core.model.networks import DAY_S, Layout
from lbo_core.model.units import Bools, Floats, Ints
from lbo_core.scheduling.epanet.inp import Switching

MINUTES = DAY_S // 60


class Timetable(NamedTuple):
    """Times count from the start of the model's day, in order. Each pump switches an even number of times."""

    running: Bools  # each pump, before the first switch
    times_s: Floats
    pumps: Ints
    shares: Floats  # of each tank, as the day begins

    @staticmethod
    def of(grid: Bools, shares: Floats) -> "Timetable":
        """From each pump's state in each minute."""
        minutes, pumps = np.nonzero((grid != np.roll(grid, 1, 1)).T)
        return Timetable(grid[:, -1].copy(), 60 * minutes.astype(np.float64), pumps, shares)

    def grid(self) -> Bools:
        changes = np.zeros((len(self.running), MINUTES + 1), np.int64)
        np.add.at(changes, (self.pumps, np.round(self.times_s / 60).astype(np.int64)), 1)
        return np.asarray((changes.cumsum(1)[:, :-1] + self.running[:, None]) % 2 == 1)

    def following(self) -> tuple[Ints, Floats]:
        """Each switch's next of the same pump, round the clock, and the time until that."""
        order = np.argsort(self.pumps, kind="stable")
        own = self.pumps[order]
        is_last = np.append(own[1:] != own[:-1], True)[: len(own)]
        found = np.empty_like(order)
        found[order] = order[np.where(is_last, np.searchsorted(own, own), np.arange(len(own)) + 1)]
        return found, self.times_s[found] - self.times_s + DAY_S * (found <= np.arange(len(found)))

    def moved(self, delays_s: Floats) -> "Timetable":
        """A switch that passes the day's start or end comes in at the other."""
        times_s = self.times_s + delays_s
        wrapped = np.bincount(self.pumps[(times_s < 0) | (times_s >= DAY_S)], minlength=len(self.running))
        order = np.argsort(times_s % DAY_S, kind="stable")
        return Timetable(
            self.running ^ (wrapped % 2 == 1), (times_s % DAY_S)[order], self.pumps[order], self.shares
        )

    def without_blips(self, least_s: float) -> "Timetable":
        """Without the runs and the rests that are shorter than this, the shortest first."""
        found = self
        while len(found.pumps):
            following, apart_s = found.following()
            first = int(apart_s.argmin())
            if apart_s[first] >= least_s:
                break
            running, kept = found.running.copy(), np.ones(len(following), bool)
            running[found.pumps[first]] ^= following[first] < first
            kept[[first, following[first]]] = False
            found = Timetable(running, found.times_s[kept], found.pumps[kept], self.shares)
        return found

    def with_blip(self, pump: int, at_s: float, length_s: float) -> "Timetable":
        """With a run or a rest of next to no length, which a descent may lengthen."""
        place = int(np.searchsorted(self.times_s, at_s))
        both = [place, place]
        found = Timetable(
            self.running,
            np.insert(self.times_s, both, [at_s, at_s + length_s]),
            np.insert(self.pumps, both, pump),
            self.shares,
        )
        return found.moved(np.zeros(len(found.pumps)))

    def turns_on(self) -> Bools:
        earlier = np.tril(self.pumps == self.pumps[:, None], -1).sum(1)
        return np.asarray(self.running[self.pumps] == (earlier % 2 == 1))

    @property
    def starts(self) -> Ints:
        return np.bincount(self.pumps, minlength=len(self.running)) // 2

    def runs_s(self, pump: int, start_s: int) -> tuple[tuple[int, int], ...]:
        """From and until, by a clock that shows `start_s` as the day begins."""
        own = np.flatnonzero(self.turns_on() & (self.pumps == pump))
        runs = zip((self.times_s[own] + start_s) % DAY_S, self.following()[1][own], strict=True)
        found = sorted((round(first), round(first + length)) for first, length in runs)
        return tuple(found) or ((0, DAY_S),) * bool(self.running[pump])

    def switchings(self, layout: Layout) -> dict[str, Switching]:
        """To the second, by the clock."""
        found = {}
        for place, pump in enumerate(layout.pumps):
            times_s = np.round(self.times_s[self.pumps == place]).astype(int).tolist()
            states = self.turns_on()[self.pumps == place].tolist()
            changes = [
                ((at + layout.start_s) % DAY_S, runs) for at, runs in zip(times_s, states, strict=True)
            ]
            found[pump.name] = Switching(
                pump.speed, states[0] if times_s[:1] == [0] else bool(self.running[place]), changes
            )
        return found
