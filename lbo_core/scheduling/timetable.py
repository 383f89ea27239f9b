"""When each pump runs, in a day that repeats."""

from typing import NamedTuple

import numpy as np

from lbo_core.model.networks import DAY_S, Layout
from lbo_core.model.units import Bools, Floats, Ints
from lbo_core.scheduling.epanet.inp import Switching

MINUTES = DAY_S // 60


class Timetable(NamedTuple):
    """The switches that turn the pumps on and off, in a day that repeats.

    Times count from the start of the model's day, and are in order. Each pump switches an even number of
    times. A *blip* is a run or a rest of next to no length.

    >>> grid = np.zeros((1, MINUTES), bool)
    >>> grid[0, 60:180] = True
    >>> Timetable.of(grid, np.zeros(0)).runs_s(0, start_s=0)
    ((3600, 10800),)
    """

    running: Bools  # whether each pump runs before the first switch
    times_s: Floats  # of each switch
    pumps: Ints  # the pump that each switch turns on or off
    shares: Floats  # of each tank, as the day begins

    @staticmethod
    def of(grid: Bools, shares: Floats) -> "Timetable":
        """Builds a timetable from a grid, which says whether each pump runs in each minute."""
        minutes, pumps = np.nonzero((grid != np.roll(grid, 1, 1)).T)
        return Timetable(grid[:, -1].copy(), 60 * minutes.astype(np.float64), pumps, shares)

    def grid(self) -> Bools:
        """Whether each pump runs in each minute of the day, with the switches at their nearest minutes."""
        changes = np.zeros((len(self.running), MINUTES + 1), np.int64)
        np.add.at(changes, (self.pumps, np.round(self.times_s / 60).astype(np.int64)), 1)
        return np.asarray((changes.cumsum(1)[:, :-1] + self.running[:, None]) % 2 == 1)

    def following(self) -> tuple[Ints, Floats]:
        """For each switch, the index of the same pump's next one round the clock, and the time to it."""
        by_pump = np.argsort(self.pumps, kind="stable")
        pumps = self.pumps[by_pump]
        indices = np.arange(len(pumps))
        is_pumps_last = np.append(pumps[1:] != pumps[:-1], True)[: len(pumps)]
        pumps_first = np.searchsorted(pumps, pumps)
        following = np.empty_like(by_pump)
        following[by_pump] = by_pump[np.where(is_pumps_last, pumps_first, indices + 1)]
        is_next_day = following <= indices
        return following, self.times_s[following] - self.times_s + DAY_S * is_next_day

    def moved(self, delays_s: Floats) -> "Timetable":
        """A copy of the pump timetable with each start and stop delayed by its own number of seconds.

        One that passes an end of the day comes in at the other.
        """
        times_s = self.times_s + delays_s
        wrapped = np.bincount(self.pumps[(times_s < 0) | (times_s >= DAY_S)], minlength=len(self.running))
        order = np.argsort(times_s % DAY_S, kind="stable")
        return Timetable(
            self.running ^ (wrapped % 2 == 1), (times_s % DAY_S)[order], self.pumps[order], self.shares
        )

    def in_order(self) -> "Timetable":
        """A copy of the pump timetable with its starts and stops brought within the day, and sorted."""
        return self.moved(np.zeros(len(self.pumps)))

    def without_blips(self, least_s: float) -> "Timetable":
        """The timetable without its runs and rests shorter than `least_s`. The shortest go first."""
        timetable = self
        while len(timetable.pumps):
            following, apart_s = timetable.following()
            begins = int(apart_s.argmin())
            if apart_s[begins] >= least_s:
                break
            ends = following[begins]
            running = timetable.running.copy()
            if ends < begins:  # it lies across the day's end
                running[timetable.pumps[begins]] ^= True
            kept = np.ones(len(following), bool)
            kept[[begins, ends]] = False
            timetable = Timetable(running, timetable.times_s[kept], timetable.pumps[kept], self.shares)
        return timetable

    def with_blip(self, pump: int, at_s: float, length_s: float) -> "Timetable":
        """A copy of the timetable with a tiny run or rest added for one pump, for the search to lengthen."""
        place = int(np.searchsorted(self.times_s, at_s))
        times_s = np.insert(self.times_s, [place, place], [at_s, at_s + length_s])
        pumps = np.insert(self.pumps, [place, place], pump)
        return Timetable(self.running, times_s, pumps, self.shares).in_order()

    def turns_on(self) -> Bools:
        """Whether each switching in the timetable turns its pump on, rather than off."""
        earlier_switches = np.tril(self.pumps == self.pumps[:, None], -1).sum(1)
        return np.asarray(self.running[self.pumps] == (earlier_switches % 2 == 1))

    @property
    def starts(self) -> Ints:
        """How many times each pump starts in the day."""
        return np.bincount(self.pumps, minlength=len(self.running)) // 2

    def runs_s(self, pump: int, start_s: int) -> tuple[tuple[int, int], ...]:
        """When each of a pump's runs begins and ends, by a clock that shows `start_s` as the day begins."""
        starts = np.flatnonzero(self.turns_on() & (self.pumps == pump))
        if not len(starts):
            return ((0, DAY_S),) if self.running[pump] else ()
        _, apart_s = self.following()
        runs = zip((self.times_s[starts] + start_s) % DAY_S, apart_s[starts], strict=True)
        return tuple(sorted((round(from_s), round(from_s + length_s)) for from_s, length_s in runs))

    def switchings(self, layout: Layout) -> dict[str, Switching]:
        """Each pump's controls for an EPANET file, by its name. Times are by the clock, to the second."""
        switchings = {}
        for place, pump in enumerate(layout.pumps):
            times_s = np.round(self.times_s[self.pumps == place]).astype(int).tolist()
            states = self.turns_on()[self.pumps == place].tolist()
            changes = [
                ((at_s + layout.start_s) % DAY_S, runs) for at_s, runs in zip(times_s, states, strict=True)
            ]
            switches_at_once = times_s[:1] == [0]
            starts_on = states[0] if switches_at_once else bool(self.running[place])
            switchings[pump.name] = Switching(pump.speed, starts_on, changes)
        return switchings
