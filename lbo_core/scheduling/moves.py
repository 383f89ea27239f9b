"""Random changes to a timetable that no descent could make.

Each works on a grid, which says whether each pump runs in each minute.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from lbo_core.model.units import Bools, Floats, Ints
from lbo_core.scheduling.problem import Runner
from lbo_core.scheduling.timetable import MINUTES, Timetable

_DEALS = 12  # how many ways of sharing the runs among equal pumps are tried
_EDGE_CHANCE = 0.6  # that a window begins or ends at a switch or at a change of price
_TOGETHER_CHANCE = 0.25  # that a coupled pump is flipped with the chosen one
_BESIDE_CHANCE = 0.4  # that a relocated run or rest is put beside another


def _stretches(states: Bools) -> tuple[Ints, Ints]:
    """The first minute and the length of each of one pump's runs and rests."""
    firsts = np.flatnonzero(states != np.roll(states, 1))
    return firsts, np.diff(firsts, append=firsts[:1] + MINUTES)


def _minutes(first: int, length: int) -> Ints:
    """The indices of `length` minutes of the day from `first` on, wrapping round at the day's end."""
    return np.arange(first, first + length) % MINUTES


class Mover:
    """Makes the random timetables from which descents begin."""

    def __init__(self, runner: Runner, random: np.random.Generator) -> None:
        self._runner = runner
        self._random = random
        self._max_starts = runner.problem.needs.max_starts
        self._pump_count = len(runner.problem.layout.pumps)

    def _any_pump(self) -> int:
        return int(self._random.integers(self._pump_count))

    def _any_window(self, grid: Bools) -> Ints:
        """The minutes of a random window of the day, between a quarter of an hour and six hours long.

        It begins or ends at a pump's switch, at a change of price or at any minute.
        """
        random = self._random
        length = int(15 * 24 ** random.random())
        edges = np.flatnonzero((grid != np.roll(grid, 1, 1)).any(0) | self._runner.price_changes.any(0))
        if len(edges) and random.random() < _EDGE_CHANCE:
            anchor = int(random.choice(edges))
        else:
            anchor = int(random.integers(MINUTES))
        ends_there = random.integers(2)
        return _minutes(anchor - length if ends_there else anchor, length)

    def _flip(self, grid: Bools) -> None:
        """Switches a random pump on through a random window of the day, or off if it mostly runs then.

        Coupled pumps may follow.
        """
        pump = self._any_pump()
        window = self._any_window(grid)
        together = self._runner.coupled[pump] & (self._random.random(self._pump_count) < _TOGETHER_CHANCE)
        together[pump] = True
        grid[np.ix_(together, window)] = grid[pump, window].mean() < 1 / 2

    def _relocate(self, grid: Bools) -> None:
        """Moves a random run or rest of one pump to another time of day, changing the grid in place."""
        states = grid[self._any_pump()]
        firsts, lengths = _stretches(states)
        if not len(firsts):
            return
        odds = lengths**-0.5  # short ones are moved more often
        chosen = self._random.choice(len(firsts), p=odds / odds.sum())
        state = bool(states[firsts[chosen]])
        states[_minutes(firsts[chosen], lengths[chosen])] = not state
        new_first = self._any_window(grid)[0]
        if self._random.random() < _BESIDE_CHANCE:  # beside another like it, which spares a start
            new_first = int(self._random.choice(firsts))
        onwards = _minutes(new_first, MINUTES)
        available = onwards[states[onwards] != state]
        states[available[: lengths[chosen]]] = state

    def _swap(self, grid: Bools) -> None:
        """Swaps what two coupled pumps do within a window, or reverses what one pump does in it."""
        pump = self._any_pump()
        window = self._any_window(grid)
        other = int(self._random.choice(np.flatnonzero(self._runner.coupled[pump])))
        if other == pump:
            grid[pump, window] = grid[pump, window[::-1]]
        else:
            grid[pump, window], grid[other, window] = grid[other, window], grid[pump, window]

    def _rotate(self, grid: Bools) -> None:
        """Rotates in time the on/off states of a random pump and those coupled to it, within some hours."""
        pumps = self._runner.coupled[self._any_pump()]
        window = self._any_window(grid)
        window = _minutes(window[0], 2 * len(window))
        block = np.ix_(pumps, window)
        grid[block] = np.roll(grid[block], self._random.integers(len(window)), 1)

    def _trim(self, grid: Bools) -> None:
        """Lowers a meter's billed demand in a timetable, by stopping one pump wherever the most are running.

        It does so within the hours of a demand charge. The pumps make up the lost minutes where there is
        room. If no meter has a charge, it relocates a run.
        """
        charges = [
            (meter.pumps, charge.minutes)
            for meter in self._runner.problem.meters
            for offer in meter.offers
            for charge in offer.charges
        ]
        if not charges:
            self._relocate(grid)
            return
        meter_pumps, is_charged = charges[self._random.integers(len(charges))]
        pumps = self._random.permutation(meter_pumps)
        charged_counts = grid[pumps].sum(0) * is_charged
        fullest = np.flatnonzero((charged_counts == charged_counts.max()) & (charged_counts > 0))
        stopped = pumps[grid[pumps][:, fullest].argmax(0)]
        grid[stopped, fullest] = False
        for pump, lost_min in zip(*np.unique(stopped, return_counts=True), strict=True):
            counts = grid[pumps].sum(0)
            most_allowed = np.where(is_charged, charged_counts.max() - 1, counts.max())
            has_room = (counts < most_allowed) & ~grid[pump]
            first = int(self._random.choice(fullest))
            direction = self._random.choice([-1, 1])
            onwards = _minutes(first, MINUTES)[::direction]
            grid[pump, onwards[has_room[onwards]][:lost_min]] = True

    def _cross(self, grid: Bools, other: Timetable) -> None:
        """Copies from another timetable what a pump and those coupled to it do, for up to a whole day."""
        pumps = self._runner.coupled[self._any_pump()]
        first = int(self._random.integers(MINUTES))
        length = min(int(self._random.integers(2 * MINUTES)), MINUTES)
        block = np.ix_(pumps, _minutes(first, length))
        grid[block] = other.grid()[block]

    def _deal(self, pump_count: int, counts: Ints, changes: Ints) -> Bools:
        """Shares the running among equal pumps at random, so that `counts` of them run in each minute.

        It gives a grid of pump states by minute. At each minute at which the count `changes`, a pump that has
        started less is likelier to switch.
        """
        from_lowest = np.roll(changes, -int(counts[changes].argmin()))
        running = np.arange(pump_count) < counts[from_lowest[0]]
        starts = np.zeros(pump_count)
        states = []
        for minute in from_lowest:
            while running.sum() != counts[minute]:
                turns_on = running.sum() < counts[minute]
                wear = starts + 1.5 * self._random.random(pump_count)
                pump = np.where(running != turns_on, wear, np.inf).argmin()
                running[pump] = turns_on
                if turns_on:
                    starts[pump] += 1
            states.append(running.copy())
        states_by_change = np.array(states)[np.argsort(from_lowest)]
        last_change = np.searchsorted(changes, np.arange(MINUTES), "right") - 1
        return np.asarray(states_by_change[last_change].T)

    def _best_deal(self, twins_grid: Bools) -> Bools:
        """Shares the runs of equal pumps out anew, for few starts. As many as before run in each minute."""
        counts = twins_grid.sum(0)
        changes = np.flatnonzero(counts != np.roll(counts, 1))
        if not len(changes):
            return twins_grid

        def penalty(grid: Bools) -> int:
            starts = (grid & ~np.roll(grid, 1, 1)).sum(1)
            return int(100 * np.maximum(starts - self._max_starts, 0).sum() + starts.sum())

        return min((self._deal(len(twins_grid), counts, changes) for _ in range(_DEALS)), key=penalty)

    def lawful(self, grid: Bools, shares: Floats | None = None) -> Timetable:
        """Turns a grid of pump states by minute into a timetable that keeps the limit on starts.

        It drops the shortest runs and rests. The grid is changed in place.
        """
        for twins in self._runner.twins:
            grid[twins] = self._best_deal(grid[twins])
        for states in grid:
            firsts, lengths = _stretches(states)
            while len(firsts) > 2 * self._max_starts:
                shortest = (lengths * self._random.uniform(1, 2, len(lengths))).argmin()
                states[_minutes(firsts[shortest], lengths[shortest])] ^= True
                firsts, lengths = _stretches(states)
        return Timetable.of(grid, self._runner.start_shares if shares is None else shares)

    def kicked(self, timetable: Timetable, other: Timetable) -> Timetable:
        """A copy of a pump timetable with one to three random changes, which may borrow from `other`."""
        grid = timetable.grid()
        moves: list[Callable[[Bools], None]] = [
            self._flip,
            self._flip,  # twice, to be drawn twice as often
            self._relocate,
            self._swap,
            self._rotate,
            self._trim,
            partial(self._cross, other=other),
        ]
        for _ in range(self._random.choice([1, 1, 2, 3])):
            moves[self._random.integers(len(moves))](grid)
        return self.lawful(grid, timetable.shares)

    def spread(self, hours: Floats) -> Timetable:
        """A new timetable in which each pump runs for about so many hours.

        It takes the cheapest hours first, and otherwise chooses at random.
        """
        prices = np.zeros((self._pump_count, MINUTES))
        for meter in self._runner.problem.meters:
            offer = meter.offers[self._random.integers(len(meter.offers))]
            charges_kwh = sum(
                charge.price_kw * charge.minutes / charge.minutes.sum() * 60 for charge in offer.charges
            )
            prices[list(meter.pumps)] = offer.prices_kwh.T + charges_kwh
        # A wave with a trough for each allowed start gathers the minutes of one price into that many runs.
        phases = self._random.random((self._pump_count, 1))
        waves = np.sin(2 * np.pi * (np.arange(MINUTES) / MINUTES * self._max_starts + phases))
        relative_prices = prices / np.maximum(prices.mean(1, keepdims=True), 1e-12)
        noisy_prices = relative_prices + self._random.choice([0.05, 0.5]) * waves
        ranks = noisy_prices.argsort(1).argsort(1)
        return self.lawful(np.asarray(ranks < 60 * hours[:, None]))
