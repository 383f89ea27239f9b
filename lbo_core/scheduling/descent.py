"""Moves a timetable's switches to a cheaper day, by a linear programme within a trust region.

Cost is smooth only while switches keep their order, among themselves and against the tariff's hours. So each
step keeps that order where it matters, and ties are broken at random before the next.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lbo_core.model.networks import DAY_S
from lbo_core.model.units import Bools, Floats
from lbo_core.scheduling.costs import Costing, costing
from lbo_core.scheduling.epanet import kernels
from lbo_core.scheduling.epanet.kernels import Spans
from lbo_core.scheduling.problem import Limits, Runner
from lbo_core.scheduling.programme import Programme, solver
from lbo_core.scheduling.timetable import Timetable

SHORTEST_S = 600.0  # of a run or a rest
_TIE_S, _NO_TIME_S = 0.01, 0.1
# What a broken limit costs, in days' costs: a day's volume missing; a metre short, or a fault, for a day.
_PER_VOLUME, _PER_METRE, _PER_FAULT = 30.0, 10.0, 100.0
_LENIENCE = 0.2  # of a breach counts when a step is judged, since the next step can mend it
_LINGERS_S = 600.0  # is added to the time for which a pressure is short, so that a moment counts too
_SHARE_A_SECOND, _FULLEST_START = 0.1 / 3600, 0.99  # for a free start
_LOW_M = 3.0
_SOLVES_A_PROGRAMME = 4000  # times the nodes: what takes about as long


class Point(NamedTuple):
    """A timetable, run."""

    timetable: Timetable
    days: list[Spans]  # by demand
    costing: Costing
    cost: float  # in days' costs, as is the breach
    breach: float

    @property
    def merit(self) -> float:
        return self.cost + self.breach


def _faults_of(day: Spans) -> Floats:
    return np.asarray(np.maximum(day.first[:, -1], day.last[:, -1]))


def _weights(day: Spans) -> Floats:
    """The share of a day for which what is wrong in each span counts."""
    lengths_s = np.diff(day.times_s)
    return np.asarray((lengths_s + _LINGERS_S) * (lengths_s > _NO_TIME_S) / DAY_S)


def _refilled(timetable: Timetable, step: Floats) -> Timetable:
    """With the starting levels that a step chose, if they were free."""
    per_cent = step[len(timetable.pumps) :]
    return timetable._replace(shares=timetable.shares + per_cent / 100) if len(per_cent) else timetable


class Descent:
    def __init__(self, runner: Runner, seed: Sequence[int], *, fine: bool = False) -> None:
        runner.begin(fine=fine)
        self.runner, self.random, self.limits = runner, np.random.default_rng(seed), runner.limits
        self._programmes = 0
        problem = runner.problem
        self._per_share = (
            _PER_VOLUME * np.array([tank.volume_m3 for tank in problem.layout.tanks]) / runner.pumped_m3
        )
        self._highs = solver(presolve="off")

    @property
    def work(self) -> float:
        """A count that follows the time spent, but not how busy the computer is."""
        return (
            self.runner.solves * (len(self.runner.problem.layout.nodes) + 5)
            + _SOLVES_A_PROGRAMME * self._programmes
        )

    def _breach(self, day: Spans, demand: int, limits: Limits) -> float:
        shares = day.shares[1:]
        short = np.maximum(limits.floors[demand] - shares.min(0), 0)
        if demand == 0:
            short = short + np.maximum(shares.max(0) - limits.tops, 0)
            short = short + np.maximum(limits.gains + day.shares[0] - shares[-1], 0)
        short_m = np.maximum(limits.pressures_m[demand] - np.minimum(day.first[:, -2], day.last[:, -2]), 0)
        wrong = _PER_METRE * short_m + _PER_FAULT * _faults_of(day)
        return float(short @ (limits.insistence * self._per_share) + wrong @ _weights(day))

    def breach(self, days: Sequence[Spans], limits: Limits) -> float:
        return sum(self._breach(day, demand, limits) for demand, day in enumerate(days))

    def run(self, timetable: Timetable) -> Point | None:
        problem, days = self.runner.problem, []
        for demand in problem.demands:
            if (day := self.runner.day(timetable, demand)) is None:
                return None
            days.append(day)
        day, tanks = days[0], len(problem.layout.tanks)
        lengths_s, first, last = np.diff(day.times_s), day.first[:, tanks:-2], day.last[:, tanks:-2]
        minutes = (self.runner.edges_s[day.slots] // 60).astype(np.int64)
        kwh = (first + last) * lengths_s[:, None] / 7200
        found = costing(problem.meters, minutes, kwh, np.maximum(first, last), lengths_s > _NO_TIME_S)
        return Point(timetable, days, found, found.cost / self.runner.scale, self.breach(days, self.limits))

    def _room_s(self, point: Point, radius_s: Floats) -> tuple[Floats, Floats]:
        """How far each switch may move: to a change of its price, or of demand where pressure hangs on it."""
        times_s, pumps, edges_s = point.timetable.times_s, point.timetable.pumps, self.runner.edges_s
        day = point.days[-1]
        spans = np.flatnonzero(day.endings >= kernels.SWITCH)
        before_m, after_m = day.last[spans, -2], day.first[spans + 1, -2]
        pressing = (np.minimum(before_m, after_m) < _LOW_M) & (np.abs(before_m - after_m) > 0.1)
        stops: Bools = (
            self.runner.price_changes[pumps][:, (edges_s % DAY_S // 60).astype(int)] | pressing[:, None]
        )
        stops[:, [0, -1]] = True
        apart_s = edges_s - times_s[:, None]
        low_s = np.where(stops & (apart_s <= 0), apart_s, -DAY_S).max(1)
        high_s = np.where(stops & (apart_s > 0), apart_s, DAY_S).min(1)
        return np.maximum(low_s, -radius_s[pumps]), np.minimum(high_s, radius_s[pumps])

    def _order(self, programme: Programme, timetable: Timetable, least_s: float) -> None:
        times_s, pumps, each = (
            timetable.times_s,
            timetable.pumps,
            np.eye(len(timetable.pumps), len(programme.cost)),
        )
        following, apart_s = timetable.following()
        programme.keep(
            each[following] - each, (least_s - apart_s) / 60, np.full(len(each), 0.1) if least_s else None
        )
        first, second = np.nonzero(np.triu(self.runner.coupled[pumps][:, pumps] & (pumps != pumps[:, None])))
        programme.keep(each[second] - each[first], (times_s[first] - times_s[second]) / 60)

    def _programme(self, point: Point, radius_s: Floats, least_s: float) -> Programme:
        """In minutes' delay of each switch, and then per cent of each tank whose start is free."""
        problem, limits, count = self.runner.problem, self.limits, len(point.timetable.pumps)
        tanks = len(problem.layout.tanks)
        low_s, high_s = self._room_s(point, radius_s)
        free, share_s = tanks * problem.free_start, float(np.median(radius_s)) * _SHARE_A_SECOND
        starts = point.timetable.shares[:free]
        low = np.minimum(np.maximum(limits.floors.max(0)[:free] - starts, -share_s), 0)
        high = np.maximum(np.minimum(_FULLEST_START - starts, share_s), 0)
        programme = Programme(
            np.zeros(count + free), np.append(low_s / 60, 100 * low), np.append(high_s / 60, 100 * high)
        )
        units = np.repeat([60, 0.01], [count, free])
        self._order(programme, point.timetable, least_s)
        for demand, day in enumerate(point.days):
            d_lengths, d_shares = (
                units * each for each in kernels.sensitivities(day, len(day.slots), count, free)
            )
            lengths_s, shares = np.diff(day.times_s), day.shares
            lasts = lengths_s > _NO_TIME_S
            margins_m = np.array([day.first[:, -2], day.last[:, -2]]) - limits.pressures_m[demand]
            wrong = _PER_METRE * np.maximum(-margins_m.min(0), 0) + _PER_FAULT * _faults_of(day)
            if demand == 0:
                prices = point.costing.prices_kwh / 3600 / self.runner.scale
                by_share = np.einsum("sp,spt->st", prices * lengths_s[:, None] / 2, day.slopes[:, tanks:-2])
                programme.cost += np.einsum("st,stn->n", by_share, d_shares[:-1] + d_shares[1:])
                programme.cost += (prices * day.last[:, tanks:-2]).sum(1) @ d_lengths
                wrong = wrong + _PER_FAULT * (point.costing.raising > 0)
            # A span that must not come to last, or is best shortened, still cannot be shorter than nothing.
            programme.cost += np.where(lasts, wrong, _PER_FAULT * (wrong > 0)) @ d_lengths / DAY_S
            programme.keep(d_lengths[wrong > 0] / 60, -lengths_s[wrong > 0] / 60)
            for i, price in enumerate(limits.insistence * self._per_share):
                programme.keep(
                    100 * d_shares[1:, i], 100 * (limits.floors[demand, i] - shares[1:, i]), price / 100
                )
                if demand == 0:
                    programme.keep(
                        -100 * d_shares[1:, i], 100 * (shares[1:, i] - limits.tops[i]), price / 100
                    )
                    short = limits.gains[i] + shares[0, i] - shares[-1:, i]
                    programme.keep(100 * (d_shares[-1:, i] - d_shares[0, i]), 100 * short, price / 100)
            ends = margins_m.argmin(0)
            spans = np.arange(len(ends))
            rows = np.einsum("st,stn->sn", day.slopes[:, -2], d_shares[spans + ends])
            programme.keep(rows[lasts], -margins_m.min(0)[lasts], _PER_METRE * _weights(day)[lasts])
        return programme

    def _untied(self, timetable: Timetable) -> Timetable:
        timetable = timetable.without_blips(_NO_TIME_S)
        return timetable.moved(self.random.uniform(-_TIE_S, _TIE_S, len(timetable.pumps)))

    def _faults(self, point: Point) -> float:
        """The part of the breach that the programme has only as a slope."""
        return _PER_FAULT * sum(float(_faults_of(day) @ _weights(day)) for day in point.days)

    def _seeded(self, timetable: Timetable) -> Timetable:
        """Spare starts are tried as blips: at the day's end, where tanks must be topped up, or anywhere."""
        random = self.random
        for pump in np.flatnonzero(timetable.starts < self.runner.problem.needs.max_starts):
            if random.random() < 0.4:
                at_s = (
                    DAY_S - 1.0 - random.random() if random.random() < 0.25 else random.uniform(1, DAY_S - 2)
                )
                timetable = timetable.with_blip(int(pump), at_s, 2 * _TIE_S)
        return timetable

    def descend(
        self,
        timetable: Timetable,
        steps: int,
        first_s: float,
        *,
        least_s: float = 0,
        gain: float = 1e-4,
        to_beat: float = np.inf,
    ) -> Point | None:
        """The best point on the way. It gives up on one that is unlikely to reach `to_beat`."""

        def run(timetable: Timetable, step: int) -> Point | None:
            untied = self._untied(timetable)
            return self.run(untied if least_s or step > steps - 6 else self._seeded(untied))

        point = best = run(timetable, 0)
        count = len(timetable.running)
        radius_s, quiet, before = np.full(count, float(first_s)), 0, np.zeros((count, 2 * 24))
        for step in range(steps):
            if point is None or best is None or not len(pumps := point.timetable.pumps):
                break
            self._programmes += 1
            programme = self._programme(point, radius_s, least_s)
            if (found := programme.solved(self._highs)) is None:
                break
            delays_s, hoped = 60 * found[0][: len(pumps)], point.breach - self._faults(point) - found[1]
            quiet = quiet + 1 if abs(hoped) < gain else 0
            hopeless = step >= 4 and point.merit - (steps - step) * max(hoped, 3 * gain) > to_beat
            if quiet == 3 or (hopeless and best.merit > to_beat):
                break
            if (trial := run(_refilled(point.timetable, found[0]).moved(delays_s), step)) is None:
                break
            # A pump whose switches keep going the same way gets more room; one whose turn back gets less.
            moves = np.zeros(before.shape)
            kinds = 24 * point.timetable.turns_on() + (point.timetable.times_s // 3600).astype(int)
            np.add.at(moves, (pumps, kinds), delays_s)
            agree = (moves * (before + np.roll(before, 1, 1) + np.roll(before, -1, 1))).sum(1)
            longest_s, saved = np.abs(moves).max(1), -float(programme.cost @ found[0])
            gained = point.cost - trial.cost + _LENIENCE * (point.breach - trial.breach)
            hoped = min(saved, hoped) + _LENIENCE * max(hoped - saved, 0)
            taken = gained > -max(hoped, gain) or (least_s > 0 and step == 0)
            poor = hoped > gain and gained < 0.25 * hoped
            factors = np.where(
                agree > 0, 1.0 if poor else 1.6, np.where(poor, 0.5, np.where(agree < 0, 0.8, 1.2))
            )
            radius_s = np.clip(radius_s * np.where(longest_s > 1, factors if taken else 0.4, 1), 5, 7200)
            if taken:
                point, before = trial, moves
                best = trial if trial.merit < best.merit or (least_s and step == 0) else best
        return best

    def rounded(self, point: Point, unit_s: int) -> Point | None:
        """With each switch at a whole number of these seconds."""
        if not len(point.timetable.pumps):
            return point
        timetable, step = point.timetable, unit_s / 60
        programme = self._programme(point, np.full(len(timetable.running), 1.5 * unit_s), SHORTEST_S - 1)
        nearest = (np.round(timetable.times_s / unit_s) * unit_s - timetable.times_s) / 60
        found = programme.in_steps(nearest, step).solved(
            solver(mip_max_nodes=200, mip_abs_gap=1.0), len(nearest)
        )
        if found is None:
            return None
        exact_s = np.round(timetable.times_s + 60 * (nearest + step * np.round(found[0][: len(nearest)])))
        timetable = _refilled(timetable, found[0])._replace(times_s=exact_s)
        return self.run(timetable.moved(np.zeros(len(exact_s))).without_blips(1))
