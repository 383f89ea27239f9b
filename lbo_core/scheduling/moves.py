"""Changes to a timetable that no descent could make: each works on the pumps' states by minute."""

from collections.abc import Callable

import numpy as np

from lbo_core.model.units import Bools, Floats, Ints
from lbo_core.scheduling.problem import Runner
from lbo_core.scheduling.timetable import MINUTES, Timetable

_DEALS = 12


def _runs(row: Bools) -> tuple[Ints, Ints]:
    """The first minute and the length of each run and each rest."""
    firsts = np.flatnonzero(row != np.roll(row, 1))
    return firsts, np.diff(firsts, append=firsts[:1] + MINUTES)


def _minutes(first: int, length: int) -> Ints:
    return np.arange(first, first + length) % MINUTES


class Mover:
    def __init__(self, runner: Runner, random: np.random.Generator) -> None:
        self._runner, self._random = runner, random
        self._most = runner.problem.needs.max_starts
        self._count = len(runner.problem.layout.pumps)

    def _pump(self) -> int:
        return int(self._random.integers(self._count))

    def _window(self, grid: Bools) -> Ints:
        """From a switch, a change of price or any minute, for between a quarter of an hour and six hours."""
        random, length = self._random, int(15 * 24 ** self._random.random())
        edges = np.flatnonzero((grid != np.roll(grid, 1, 1)).any(0) | self._runner.price_changes.any(0))
        first = int(
            random.choice(edges) if len(edges) and random.random() < 0.6 else random.integers(MINUTES)
        )
        return _minutes(first - length * int(random.integers(2)), length)

    def _flip(self, grid: Bools) -> None:
        pump, window = self._pump(), self._window(grid)
        together = self._runner.coupled[pump] & (self._random.random(self._count) < 0.25)
        together[pump] = True
        grid[np.ix_(together, window)] = grid[pump, window].mean() < 0.5

    def _relocate(self, grid: Bools) -> None:
        """Takes a run or a rest away, and puts as much of it somewhere else."""
        row = grid[self._pump()]
        firsts, lengths = _runs(row)
        if len(firsts):
            n = self._random.choice(len(firsts), p=lengths**-0.5 / (lengths**-0.5).sum())
            state = bool(row[firsts[n]])
            row[_minutes(firsts[n], lengths[n])] = not state
            order = _minutes(self._window(grid)[0], MINUTES)
            if self._random.random() < 0.4:  # beside another like it, which spares a start
                order = _minutes(int(self._random.choice(firsts)), MINUTES)
            row[order[row[order] != state][: lengths[n]]] = state

    def _swap(self, grid: Bools) -> None:
        pump, window = self._pump(), self._window(grid)
        other = int(self._random.choice(np.flatnonzero(self._runner.coupled[pump])))
        if other == pump:
            grid[pump, window] = grid[pump, window[::-1]]
        else:
            grid[pump, window], grid[other, window] = grid[other, window], grid[pump, window]

    def _rotate(self, grid: Bools) -> None:
        """Changes the order of what a pump and its neighbours do within some hours."""
        pumps, window = self._runner.coupled[self._pump()], self._window(grid)
        window = _minutes(window[0], 2 * len(window))
        grid[np.ix_(pumps, window)] = np.roll(
            grid[np.ix_(pumps, window)], self._random.integers(len(window)), 1
        )

    def _trim(self, grid: Bools) -> None:
        """One pump fewer at a meter's fullest, in the hours of one of its charges."""
        charged = [
            (m.pumps, c.minutes) for m in self._runner.problem.meters for o in m.offers for c in o.charges
        ]
        if not charged:
            return self._relocate(grid)
        pumps, minutes = charged[self._random.integers(len(charged))]
        order = self._random.permutation(pumps)
        running = grid[order].sum(0) * minutes
        fullest = np.flatnonzero((running == running.max()) & (running > 0))
        stopped = order[grid[order][:, fullest].argmax(0)]
        grid[stopped, fullest] = False
        for pump, lost in zip(*np.unique(stopped, return_counts=True), strict=True):
            room = (
                grid[order].sum(0) < np.where(minutes, running.max() - 1, grid[order].sum(0).max())
            ) & ~grid[pump]
            later = _minutes(int(self._random.choice(fullest)), MINUTES)[:: self._random.choice([-1, 1])]
            grid[pump, later[room[later]][:lost]] = True
        return None

    def _dealt(self, rows: Bools) -> Bools:
        """The same number of equal pumps in each minute, with their starts shared out anew."""
        counts, best, fewest = rows.sum(0), rows, np.inf
        firsts = np.flatnonzero(counts != np.roll(counts, 1))
        for _ in range(_DEALS if len(firsts) else 0):
            order = np.roll(firsts, -int(counts[firsts].argmin()))
            running, starts = np.arange(len(rows)) < counts[order[0]], np.zeros(len(rows))
            states = []
            for first in order:
                while (more := counts[first] - running.sum()) != 0:
                    used = starts + 1.5 * self._random.random(len(rows))
                    pump = np.where(running != (more > 0), used, np.inf).argmin()
                    running[pump], starts[pump] = more > 0, starts[pump] + (more > 0)
                states.append(running.copy())
            dealt = np.array(states)[np.argsort(order)][
                np.searchsorted(firsts, np.arange(MINUTES), "right") - 1
            ].T
            made = (dealt & ~np.roll(dealt, 1, 1)).sum(1)
            if (excess := 100 * np.maximum(made - self._most, 0).sum() + made.sum()) < fewest:
                best, fewest = dealt, excess
        return best

    def lawful(self, grid: Bools, shares: Floats | None = None) -> Timetable:
        """Within the limit on starts, by dropping the shortest runs and rests."""
        for twins in self._runner.twins:
            grid[twins] = self._dealt(grid[twins])
        for row in grid:
            while len((runs := _runs(row))[0]) > 2 * self._most:
                n = (runs[1] * self._random.uniform(1, 2, len(runs[1]))).argmin()
                row[_minutes(runs[0][n], runs[1][n])] ^= True
        return Timetable.of(grid, self._runner.start_shares if shares is None else shares)

    def kicked(self, timetable: Timetable, other: Timetable) -> Timetable:
        grid, random = timetable.grid(), self._random

        def cross(grid: Bools) -> None:
            pumps = self._runner.coupled[self._pump()]
            window = _minutes(int(random.integers(MINUTES)), min(int(random.integers(2 * MINUTES)), MINUTES))
            grid[np.ix_(pumps, window)] = other.grid()[np.ix_(pumps, window)]

        moves: list[Callable[[Bools], None]] = [
            self._flip,
            self._flip,
            self._relocate,
            self._swap,
            self._rotate,
            self._trim,
            cross,
        ]
        for _ in range(random.choice([1, 1, 2, 3])):
            moves[random.integers(len(moves))](grid)
        return self.lawful(grid, timetable.shares)

    def spread(self, hours: Floats) -> Timetable:
        """Each pump for about so many hours, the cheapest first, and otherwise at random."""
        prices = np.zeros((self._count, MINUTES))
        for meter in self._runner.problem.meters:
            offer = meter.offers[self._random.integers(len(meter.offers))]
            charged = sum(
                charge.price_kw * charge.minutes / charge.minutes.sum() * 60 for charge in offer.charges
            )
            prices[list(meter.pumps)] = offer.prices_kwh.T + charged
        waves = np.sin(
            2 * np.pi * (np.arange(MINUTES) / MINUTES * self._most + self._random.random((self._count, 1)))
        )
        noisy = (
            prices / np.maximum(prices.mean(1, keepdims=True), 1e-12)
            + self._random.choice([0.05, 0.5]) * waves
        )
        return self.lawful(np.asarray(noisy.argsort(1).argsort(1) < 60 * hours[:, None]))
