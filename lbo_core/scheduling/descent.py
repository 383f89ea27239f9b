"""Moves a timetable's switches to a cheaper day, by a linear programme within a trust region.

Cost is smooth only while switches keep their order, among themselves and against the tariff's hours. So each
step keeps that order where it matters, and ties are broken at random before the next.

The trust region is a *radius* for each pump: how far its switches may move in one step. A *breach* is the
penalty for the limits that a timetable breaks. Costs and breaches are in units of a typical day's cost.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lbo_core.model.networks import DAY_S
from lbo_core.model.units import Bools, Floats
from lbo_core.scheduling.costs import Costing, costing
from lbo_core.scheduling.epanet import kernels
from lbo_core.scheduling.epanet.kernels import FAULTS, MARGIN, Spans
from lbo_core.scheduling.problem import Limits, Runner
from lbo_core.scheduling.programme import Programme, solver
from lbo_core.scheduling.timetable import Timetable

SHORTEST_S = 600.0  # the shortest run or rest of a pump in a plan
_TIE_S = 0.01  # switches are shifted at random by up to this, so that no two coincide
_NO_TIME_S = 0.1  # a span, a run or a rest this short does not last

# What a broken limit costs, in days' costs.
_PER_VOLUME = 30.0  # for a day's volume missing
_PER_METRE = 10.0  # for a metre of pressure short, for a day
_PER_FAULT = 100.0  # for a fault, for a day
_LENIENCE = 0.2  # the share of a breach that counts when a step is judged, since the next step can mend it
_LINGERS_S = 600.0  # is added to the time for which a pressure is short, so that a moment counts too

# Where the tanks' starting levels are free.
_SHARE_A_SECOND = 0.1 / 3600  # how far a starting share may move in a step, for each second of the radius
_FULLEST_START = 0.99

# Pressure hangs on a switch if it has less than the first to spare, and the switch moves it by the second.
_LOW_M = 3.0
_PRESSURE_JUMP_M = 0.1

_BLIP_CHANCE = 0.4  # that a pump with a start to spare is given a blip in a step
_DAYS_END_CHANCE = 0.25  # that the blip is at the day's end
_STEPS_WITHOUT_BLIPS = 5  # the last steps of a descent
_STEPS_BEFORE_GIVING_UP = 4
_QUIET_STEPS = 3  # a descent ends after this many steps in a row that promise next to nothing
_POOR_SHARE = 0.25  # a step is poor if it gains less than this share of what it promised
_LEAST_RADIUS_S = 5
_MOST_RADIUS_S = 7200
_SOLVES_A_PROGRAMME = 4000  # a programme takes about as long as this many of EPANET's solves times nodes


class Point(NamedTuple):
    """A timetable with its quick runs, its cost and its breach of the limits."""

    timetable: Timetable
    days: list[Spans]  # by demand
    costing: Costing
    cost: float  # in days' costs, as is the breach
    breach: float

    @property
    def merit(self) -> float:
        """A pump timetable's cost plus its penalty for broken limits, which the search minimises."""
        return self.cost + self.breach


def _faults_of(day: Spans) -> Floats:
    """The number of stalled pumps and failed solves in each time span of a simulated day.

    Each span is counted at whichever end has more.
    """
    return np.asarray(np.maximum(day.first[:, FAULTS], day.last[:, FAULTS]))


def _weights(day: Spans) -> Floats:
    """The weight of each time span of a simulated day in the penalties, as a share of the day."""
    lengths_s = np.diff(day.times_s)
    return np.asarray((lengths_s + _LINGERS_S) * (lengths_s > _NO_TIME_S) / DAY_S)


def _fault_breach(point: Point) -> float:
    """The part of a pump timetable's penalty that is due to stalled pumps and failed solves.

    The linear programme has it only as a slope.
    """
    return _PER_FAULT * sum(float(_faults_of(day) @ _weights(day)) for day in point.days)


def _refilled(timetable: Timetable, variables: Floats) -> Timetable:
    """A pump timetable with its tanks' starting levels moved as a linear programme's solution says.

    It is unchanged if those levels were not free.
    """
    per_cent = variables[len(timetable.pumps) :]
    return timetable._replace(shares=timetable.shares + per_cent / 100) if len(per_cent) else timetable


def _moves_by_hour(timetable: Timetable, delays_s: Floats) -> Floats:
    """Sums how far one search step delays each pump's switching times, by hour of the day.

    A pump's row has its stops in each of the 24 hours, and then its starts.
    """
    moves_s = np.zeros((len(timetable.running), 2 * 24))
    columns = 24 * timetable.turns_on() + (timetable.times_s // 3600).astype(int)
    np.add.at(moves_s, (timetable.pumps, columns), delays_s)
    return moves_s


def _next_radius_s(
    radius_s: Floats, moves_s: Floats, last_moves_s: Floats, *, is_taken: bool, is_poor: bool
) -> Floats:
    """How many seconds each pump's switching times may move in the next step of the search.

    That depends on how this step went. A pump whose switches keep going the same way gets more room, and
    one whose switches turn back gets less.
    """
    nearby_s = last_moves_s + np.roll(last_moves_s, 1, 1) + np.roll(last_moves_s, -1, 1)
    agreement = (moves_s * nearby_s).sum(1)
    if not is_taken:
        factors = np.full(len(radius_s), 0.4)
    elif is_poor:
        factors = np.where(agreement > 0, 1.0, 0.5)
    else:
        factors = np.select([agreement > 0, agreement < 0], [1.6, 0.8], 1.2)
    has_moved = np.abs(moves_s).max(1) > 1
    return np.clip(radius_s * np.where(has_moved, factors, 1), _LEAST_RADIUS_S, _MOST_RADIUS_S)


class Descent:
    """Improves the timetables of one problem, step by step. With `fine`, its quick runs are more exact."""

    def __init__(self, runner: Runner, seed: Sequence[int], *, fine: bool = False) -> None:
        runner.begin(fine=fine)
        self.runner = runner
        self.random = np.random.default_rng(seed)
        self.limits = runner.limits
        self._programmes = 0
        volumes_m3 = np.array([tank.volume_m3 for tank in runner.problem.layout.tanks])
        self._per_share = _PER_VOLUME * volumes_m3 / runner.pumped_m3  # the breach of a whole tank missing
        self._highs = solver(presolve="off")

    @property
    def work(self) -> float:
        """A count of the computing that the search has done, from its hydraulic solves and programmes.

        It follows the time spent, but not how busy the computer is.
        """
        work_a_solve = len(self.runner.problem.layout.nodes) + 5
        return self.runner.solves * work_a_solve + _SOLVES_A_PROGRAMME * self._programmes

    def _day_breach(self, day: Spans, demand_index: int, limits: Limits) -> float:
        """The penalty for the tank levels, pressures and faults that break limits in one simulated day.

        Only the day's own demand, which is the first, must stay under the tops and refill the tanks.
        """
        shares = day.shares[1:]
        missed_shares = np.maximum(limits.floors[demand_index] - shares.min(0), 0)
        if demand_index == 0:
            missed_shares = missed_shares + np.maximum(shares.max(0) - limits.tops, 0)
            missed_shares = missed_shares + np.maximum(limits.gains + day.shares[0] - shares[-1], 0)
        margins_m = np.minimum(day.first[:, MARGIN], day.last[:, MARGIN])
        short_m = np.maximum(limits.pressures_m[demand_index] - margins_m, 0)
        penalties = _PER_METRE * short_m + _PER_FAULT * _faults_of(day)
        return float(missed_shares @ (limits.insistence * self._per_share) + penalties @ _weights(day))

    def breach(self, days: Sequence[Spans], limits: Limits) -> float:
        """The total penalty for the limits that a pump timetable breaks, over its runs at every demand."""
        return sum(self._day_breach(day, demand_index, limits) for demand_index, day in enumerate(days))

    def run(self, timetable: Timetable) -> Point | None:
        """Simulates a pump timetable quickly at each water demand, and gives its cost and its penalty.

        It gives None if a quick run cannot follow the timetable.
        """
        problem = self.runner.problem
        days = []
        for demand in problem.demands:
            if (day := self.runner.day(timetable, demand)) is None:
                return None
            days.append(day)
        billed_day = days[0]
        tanks = len(problem.layout.tanks)
        lengths_s = np.diff(billed_day.times_s)
        first_kw, last_kw = billed_day.first[:, tanks:MARGIN], billed_day.last[:, tanks:MARGIN]
        minutes = (self.runner.edges_s[billed_day.slots] // 60).astype(np.int64)
        kwh = (first_kw + last_kw) * lengths_s[:, None] / (2 * 3600)
        costed = costing(problem.meters, minutes, kwh, np.maximum(first_kw, last_kw), lengths_s > _NO_TIME_S)
        return Point(timetable, days, costed, costed.cost / self.runner.scale, self.breach(days, self.limits))

    def _room_s(self, point: Point, radius_s: Floats) -> tuple[Floats, Floats]:
        """The least and the most seconds by which each pump switching may be delayed in one search step.

        Within its radius, a switch may move as far as a change of its price or, where pressure hangs on it, a
        change of demand.
        """
        pumps = point.timetable.pumps
        edges_s = self.runner.edges_s
        day = point.days[-1]
        switch_spans = np.flatnonzero(day.endings >= kernels.SWITCH)
        before_m, after_m = day.last[switch_spans, MARGIN], day.first[switch_spans + 1, MARGIN]
        is_pressing = (np.minimum(before_m, after_m) < _LOW_M) & (
            np.abs(before_m - after_m) > _PRESSURE_JUMP_M
        )
        edge_minutes = (edges_s % DAY_S // 60).astype(int)
        barriers: Bools = self.runner.price_changes[pumps][:, edge_minutes] | is_pressing[:, None]
        barriers[:, [0, -1]] = True
        apart_s = edges_s - point.timetable.times_s[:, None]
        low_s = np.where(barriers & (apart_s <= 0), apart_s, -DAY_S).max(1)
        high_s = np.where(barriers & (apart_s > 0), apart_s, DAY_S).min(1)
        return np.maximum(low_s, -radius_s[pumps]), np.minimum(high_s, radius_s[pumps])

    def _keep_order(self, programme: Programme, timetable: Timetable, least_s: float) -> None:
        """Adds linear constraints that keep each pump's starts and stops `least_s` apart.

        They also keep the switches of coupled pumps in order.
        """
        times_s, pumps = timetable.times_s, timetable.pumps
        delay_of = np.eye(len(pumps), len(programme.cost))  # a row for each switch, which picks out its delay
        following, apart_s = timetable.following()
        prices = np.full(len(pumps), 0.1) if least_s else None
        programme.keep(delay_of[following] - delay_of, (least_s - apart_s) / 60, prices)
        are_coupled = self.runner.coupled[pumps][:, pumps] & (pumps != pumps[:, None])
        earlier, later = np.nonzero(np.triu(are_coupled))
        programme.keep(delay_of[later] - delay_of[earlier], (times_s[earlier] - times_s[later]) / 60)

    def _add_energy_cost(
        self, programme: Programme, point: Point, d_lengths: Floats, d_shares: Floats
    ) -> None:
        """Adds the day's energy bill to a linear programme's objective, as slopes in its variables.

        The bill moves with the tanks' levels and with the lengths of the time spans.
        """
        day = point.days[0]
        tanks = len(self.runner.problem.layout.tanks)
        lengths_s = np.diff(day.times_s)
        prices = point.costing.prices_kwh / 3600 / self.runner.scale
        # The letters stand for span, pump, tank and variable.
        by_share = np.einsum("sp,spt->st", prices * lengths_s[:, None] / 2, day.slopes[:, tanks:MARGIN])
        programme.cost += np.einsum("st,stv->v", by_share, d_shares[:-1] + d_shares[1:])
        programme.cost += (prices * day.last[:, tanks:MARGIN]).sum(1) @ d_lengths

    def _keep_levels(self, programme: Programme, shares: Floats, d_shares: Floats, demand_index: int) -> None:
        """Adds linear constraints that keep each tank's level within its limits, at one water demand.

        The rows are in per cent.
        """
        limits = self.limits
        for tank, price in enumerate(limits.insistence * self._per_share):
            under_floor = limits.floors[demand_index, tank] - shares[1:, tank]
            programme.keep(100 * d_shares[1:, tank], 100 * under_floor, price / 100)
            if demand_index == 0:
                over_top = shares[1:, tank] - limits.tops[tank]
                programme.keep(-100 * d_shares[1:, tank], 100 * over_top, price / 100)
                ends_short = limits.gains[tank] + shares[0, tank] - shares[-1:, tank]
                programme.keep(100 * (d_shares[-1:, tank] - d_shares[0, tank]), 100 * ends_short, price / 100)

    def _add_day(
        self, programme: Programme, point: Point, demand_index: int, d_lengths: Floats, d_shares: Floats
    ) -> None:
        """Adds to a linear programme the costs and constraints of one simulated day, at one water demand.

        `d_lengths` and `d_shares` say how each span's length and each tank's share move with each variable.
        """
        day = point.days[demand_index]
        lengths_s = np.diff(day.times_s)
        lasts = lengths_s > _NO_TIME_S
        margins_m = (
            np.array([day.first[:, MARGIN], day.last[:, MARGIN]]) - self.limits.pressures_m[demand_index]
        )
        penalties = _PER_METRE * np.maximum(-margins_m.min(0), 0) + _PER_FAULT * _faults_of(day)
        if demand_index == 0:
            self._add_energy_cost(programme, point, d_lengths, d_shares)
            penalties = penalties + _PER_FAULT * (point.costing.raising > 0)

        # A span that must not come to last, or is best shortened, still cannot be shorter than nothing.
        is_penalised = penalties > 0
        programme.cost += np.where(lasts, penalties, _PER_FAULT * is_penalised) @ d_lengths / DAY_S
        programme.keep(d_lengths[is_penalised] / 60, -lengths_s[is_penalised] / 60)

        self._keep_levels(programme, day.shares, d_shares, demand_index)

        # Each span's pressure is kept at whichever of its two ends has less to spare.
        worst_cuts = np.arange(len(lasts)) + margins_m.argmin(0)
        d_margins = np.einsum("st,stv->sv", day.slopes[:, MARGIN], d_shares[worst_cuts])
        programme.keep(d_margins[lasts], -margins_m.min(0)[lasts], _PER_METRE * _weights(day)[lasts])

    def _programme(self, point: Point, radius_s: Floats, least_s: float) -> Programme:
        """Builds the linear programme that finds the next small improvement to a pump timetable.

        Its variables are each switch's delay in minutes, and then the change in per cent of each tank whose
        starting level is free.
        """
        problem = self.runner.problem
        switches = len(point.timetable.pumps)
        free_tanks = len(problem.layout.tanks) if problem.free_start else 0
        low_s, high_s = self._room_s(point, radius_s)
        share_radius = float(np.median(radius_s)) * _SHARE_A_SECOND
        start_shares = point.timetable.shares[:free_tanks]
        floors = self.limits.floors.max(0)[:free_tanks]
        low_shares = np.minimum(np.maximum(floors - start_shares, -share_radius), 0)
        high_shares = np.maximum(np.minimum(_FULLEST_START - start_shares, share_radius), 0)
        programme = Programme(
            cost=np.zeros(switches + free_tanks),
            low=np.append(low_s / 60, 100 * low_shares),
            high=np.append(high_s / 60, 100 * high_shares),
        )
        self._keep_order(programme, point.timetable, least_s)
        units = np.repeat(
            [60, 0.01], [switches, free_tanks]
        )  # seconds in a minute, and a share in a per cent
        for demand_index, day in enumerate(point.days):
            d_lengths, d_shares = kernels.sensitivities(day, len(day.slots), switches, free_tanks)
            self._add_day(programme, point, demand_index, units * d_lengths, units * d_shares)
        return programme

    def _untied(self, timetable: Timetable) -> Timetable:
        """A copy of a pump timetable with its switching times jittered so that no two coincide.

        Runs and rests of next to no length are dropped first.
        """
        timetable = timetable.without_blips(_NO_TIME_S)
        return timetable.moved(self.random.uniform(-_TIE_S, _TIE_S, len(timetable.pumps)))

    def _with_trial_blips(self, timetable: Timetable) -> Timetable:
        """Adds a tiny trial run or rest to some pumps of a timetable, for the next step to lengthen.

        Only a pump with a start to spare gets one. It goes at the day's end, where tanks must be topped up,
        or anywhere.
        """
        random = self.random
        for pump in np.flatnonzero(timetable.starts < self.runner.problem.needs.max_starts):
            if random.random() < _BLIP_CHANCE:
                if random.random() < _DAYS_END_CHANCE:
                    at_s = DAY_S - 1.0 - random.random()
                else:
                    at_s = random.uniform(1, DAY_S - 2)
                timetable = timetable.with_blip(int(pump), at_s, 2 * _TIE_S)
        return timetable

    def descend(
        self,
        timetable: Timetable,
        steps: int,
        first_radius_s: float,
        *,
        least_s: float = 0,
        least_gain: float = 1e-4,
        to_beat: float = np.inf,
    ) -> Point | None:
        """Improves a pump timetable by up to `steps` steps of local search, and gives the best one found.

        `least_s` is the shortest run or rest to aim for. The descent ends early if its steps promise less
        than `least_gain`, or if its merit is unlikely to come down to `to_beat`.
        """

        def run_untied(timetable: Timetable, step: int) -> Point | None:
            untied = self._untied(timetable)
            tries_blips = not least_s and step < steps - _STEPS_WITHOUT_BLIPS
            return self.run(self._with_trial_blips(untied) if tries_blips else untied)

        point = run_untied(timetable, 0)
        if point is None:
            return None
        best = point
        radius_s = np.full(len(timetable.running), float(first_radius_s))
        last_moves_s = np.zeros((len(timetable.running), 2 * 24))
        quiet_steps = 0
        for step in range(steps):
            switches = len(point.timetable.pumps)
            if not switches:
                break
            self._programmes += 1
            programme = self._programme(point, radius_s, least_s)
            if (solution := programme.solved(self._highs)) is None:
                break

            promised = point.breach - _fault_breach(point) - solution.cost
            quiet_steps = quiet_steps + 1 if abs(promised) < least_gain else 0
            best_hope = point.merit - (steps - step) * max(promised, 3 * least_gain)
            is_hopeless = step >= _STEPS_BEFORE_GIVING_UP and best_hope > to_beat and best.merit > to_beat
            if quiet_steps == _QUIET_STEPS or is_hopeless:
                break

            delays_s = 60 * solution.variables[:switches]
            trial = run_untied(_refilled(point.timetable, solution.variables).moved(delays_s), step)
            if trial is None:
                break

            saved = -float(programme.cost @ solution.variables)
            expected = min(saved, promised) + _LENIENCE * max(promised - saved, 0)
            gained = point.cost - trial.cost + _LENIENCE * (point.breach - trial.breach)
            # The first step stretches the runs and rests to `least_s`, so it is taken whatever it costs.
            is_forced = least_s > 0 and step == 0
            is_taken = gained > -max(expected, least_gain) or is_forced
            is_poor = expected > least_gain and gained < _POOR_SHARE * expected
            moves_s = _moves_by_hour(point.timetable, delays_s)
            radius_s = _next_radius_s(radius_s, moves_s, last_moves_s, is_taken=is_taken, is_poor=is_poor)
            if is_taken:
                point = trial
                last_moves_s = moves_s
                if trial.merit < best.merit or is_forced:
                    best = trial
        return best

    def rounded(self, point: Point, unit_s: int) -> Point | None:
        """Rounds a pump timetable's switching times to multiples of `unit_s`, by an integer programme."""
        timetable = point.timetable
        switches = len(timetable.pumps)
        if not switches:
            return point
        unit_min = unit_s / 60
        programme = self._programme(point, np.full(len(timetable.running), 1.5 * unit_s), SHORTEST_S - 1)
        to_nearest_min = (np.round(timetable.times_s / unit_s) * unit_s - timetable.times_s) / 60
        highs = solver(mip_max_nodes=200, mip_abs_gap=1.0)
        solution = programme.in_steps(to_nearest_min, unit_min).solved(highs, whole=switches)
        if solution is None:
            return None
        delays_min = to_nearest_min + unit_min * np.round(solution.variables[:switches])
        times_s = np.round(timetable.times_s + 60 * delays_min)
        timetable = _refilled(timetable, solution.variables)._replace(times_s=times_s)
        return self.run(timetable.in_order().without_blips(1))
