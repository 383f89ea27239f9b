"""One day to plan: its model, prices and limits, and a quick run of any timetable under them.

A quick run cuts the day into *slots*, within which demand and prices are steady. It cuts those into *spans*
wherever a pump switches or a tank reaches a *mark*, which is a share at which something happens.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple
from uuid import uuid4

import numpy as np

from lbo_core.model.networks import DAY_S, Layout
from lbo_core.model.units import Bools, Floats
from lbo_core.scheduling.costs import Meter, costing, price_changes
from lbo_core.scheduling.engine import Engine
from lbo_core.scheduling.epanet import kernels
from lbo_core.scheduling.epanet.inp import Inp
from lbo_core.scheduling.epanet.kernels import FAULTS, MARGIN
from lbo_core.scheduling.epanet.layout import other_controls
from lbo_core.scheduling.replay import Needs, share_of
from lbo_core.scheduling.timetable import MINUTES, Timetable

_LONGEST_SPAN_S = 3600
_FINE_SPAN_S = 600  # the longest span of a fine quick run
_SHORTEST_SLOT_S = 300
_MOST_SPANS = 1500  # a quick run gives up on a day that needs more
_REMEMBERED = 8191  # places in the memory of slopes
_NEAR = 0.15  # slopes are trusted within this share of a tank from where they were taken
_FINE_NEAR = 0.03  # and within this share in a fine quick run
_THROTTLED = 0.5  # a full tank chokes a pump that it leaves with less than this share of its flow
_AFFECTS = 0.03  # one pump affects another if it changes its power by more than this share
_ALIKE = 0.02  # two pumps are equal if their powers and their effects on the tanks agree within this share
_NO_RATE = 1e-9  # a tank whose share rises by less in a second is not filling


@dataclass(frozen=True)
class Problem:
    """One day to plan: the model, what it must keep, and the prices that it pays."""

    inp: Inp
    layout: Layout
    needs: Needs
    meters: tuple[Meter, ...]
    demands: tuple[float, ...]  # factors: the day's own, then any with which the reserves must also hold
    free_start: bool = False  # the tanks' levels at the day's start are chosen too
    throttles: bool = False  # a pump may run against a full tank, if it still delivers something
    key: str = field(default_factory=lambda: uuid4().hex, init=False)  # lets a worker keep it open


class Limits(NamedTuple):
    """The levels and pressures that a quick run must keep. A replay may lead to tighter ones."""

    floors: Floats  # the least share, by demand and tank
    tops: Floats  # the most share, by tank; infinite if it may stand full
    gains: Floats  # the least rise of each tank's share over the day
    pressures_m: Floats  # the least pressure to spare, by demand
    insistence: Floats | float = 1.0  # by tank: times the usual price of missing its limits


def _empty_spans(layout: Layout, start_shares: Floats) -> kernels.Spans:
    """Allocates arrays large enough for the longest quick simulation of a day in a water network."""
    tanks = len(layout.tanks)
    reading_size = tanks + len(layout.pumps) + 2
    return kernels.Spans(
        times_s=np.zeros(_MOST_SPANS + 1),
        shares=np.tile(start_shares, (_MOST_SPANS + 1, 1)),
        slots=np.zeros(_MOST_SPANS, np.int64),
        endings=np.zeros(_MOST_SPANS, np.int64),
        first=np.zeros((_MOST_SPANS + 1, reading_size)),
        last=np.zeros((_MOST_SPANS + 1, reading_size)),
        slopes=np.zeros((_MOST_SPANS, reading_size, tanks)),
    )


def _first_spans(day: kernels.Spans, count: int) -> kernels.Spans:
    """A copy of the first `count` time spans of a simulated day."""
    return kernels.Spans(
        times_s=day.times_s[: count + 1].copy(),
        shares=day.shares[: count + 1].copy(),
        slots=day.slots[:count].copy(),
        endings=day.endings[:count].copy(),
        first=day.first[:count].copy(),
        last=day.last[:count].copy(),
        slopes=day.slopes[:count].copy(),
    )


class Runner:
    """Holds a problem open in this process's EPANET, and makes quick runs of timetables under it."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.solves = 0
        layout = problem.layout
        self._engine = engine = Engine(problem.inp.with_controls({}), layout, problem.needs.pressures_m)
        engine.take_over_levels()
        self.start_shares = engine.start_shares
        control_times_s, control_levels = other_controls(engine.project)
        self.price_changes = price_changes(problem.meters, len(layout.pumps))
        self._slots_s = self.edges_s = self._slot_edges_s(control_times_s)
        self._near = _NEAR
        may_fill = self._may_fill()
        self._marks = self._marks_of(control_levels, may_fill)
        self.coupled, self.twins = self._couplings()
        self.scale, self.pumped_m3 = self._half_a_day()
        self.limits = self._first_limits(may_fill)
        self._day = _empty_spans(layout, engine.start_shares)
        _, reading_size, tanks = self._day.slopes.shape
        self._memory = kernels.Memory(
            keys=np.full(_REMEMBERED, -1),
            shares=np.zeros((_REMEMBERED, tanks)),
            slopes=np.zeros((_REMEMBERED, reading_size, tanks)),
        )

    def _first_limits(self, may_fill: Bools) -> Limits:
        """The limits on tank levels and pressures with which the search for a pump timetable starts.

        They are the problem's needs, with each tank's limits a hair inside them.
        """
        problem = self.problem
        hair = np.array([share_of(tank, problem.layout, 0.001) for tank in problem.layout.tanks])
        return Limits(
            floors=np.tile(problem.needs.floors + hair, (len(problem.demands), 1)),
            tops=np.where(may_fill, np.inf, 1 - hair),
            gains=np.minimum(1 - 2 * hair - self.start_shares, 0),
            pressures_m=np.zeros(len(problem.demands)),
        )

    def _slot_edges_s(self, controls_s: Sequence[int]) -> Floats:
        """The times that cut the day into slots, within each of which demand and prices are steady.

        Patterns that are finer than the shortest slot are sampled.
        """
        layout = self.problem.layout
        step_s = layout.pattern_step_s * math.ceil(_SHORTEST_SLOT_S / layout.pattern_step_s)
        patterns_s = np.arange(-layout.pattern_start_s % step_s, DAY_S, step_s)
        hours_s = np.arange(0, DAY_S + 1, _LONGEST_SPAN_S)
        prices_s = 60 * np.flatnonzero(self.price_changes.any(0))
        edges_s = np.concatenate([patterns_s, hours_s, controls_s, prices_s])
        return np.unique(edges_s[edges_s <= DAY_S]).astype(np.float64)

    def _half_a_day(self) -> tuple[float, float]:
        """The cost and the m³ of running each pump alone for half a day, summed over the pumps.

        The search uses them to scale its own sums.
        """
        engine = self._engine
        layout = self.problem.layout
        kw, flows = np.zeros((2, len(layout.pumps)))
        for pump, running in enumerate(np.eye(len(kw), dtype=bool)):
            kw[pump] = engine.steady(0, running, engine.start_shares)[len(layout.tanks) + pump]
            flows[pump] = engine.pump_flows()[pump]
        mean_kw = np.tile(kw / 2, (MINUTES, 1))
        costed = costing(
            self.problem.meters, np.arange(MINUTES), mean_kw / 60, mean_kw, np.ones(MINUTES, bool)
        )
        return max(costed.cost, 1e-9), max(flows.sum() * layout.m3_s * DAY_S / 2, 1.0)

    def _chokes(self, running: Bools, full: Bools) -> bool:
        """Whether these tanks, when full, cause a fault or throttle one of the pumps that are running."""
        engine = self._engine
        halves = np.full(len(full), 0.5)
        free_faults = engine.steady(0, running, halves)[FAULTS]
        free_flows = engine.pump_flows()
        faults = engine.steady(0, running, np.where(full, 1, halves), full)[FAULTS]
        least_share = 0.0 if self.problem.throttles else _THROTTLED
        return bool(faults > free_faults or (engine.pump_flows() < least_share * free_flows).any())

    def _fills_unpumped(self, tank: int) -> bool:
        """Whether a tank that is all but full still gains water over a day with every pump off."""
        layout = self.problem.layout
        all_off = np.zeros(len(layout.pumps), bool)
        shares = np.full(len(layout.tanks), 0.9)
        shares[tank] = 0.99
        rates = (self._engine.steady(at_s, all_off, shares)[tank] for at_s in range(0, DAY_S, 3 * 3600))
        return bool(sum(rates) > _NO_RATE)

    def _may_fill(self) -> Bools:
        """Whether each tank may stand full.

        It may not if it would overflow. Nor may it if it would choke a pump, unless it fills with no pump.
        """
        layout = self.problem.layout
        all_then_each = (np.ones(len(layout.pumps), bool), *np.eye(len(layout.pumps), dtype=bool))
        may_fill = np.zeros(len(layout.tanks), bool)
        for tank, full in enumerate(np.eye(len(layout.tanks), dtype=bool)):
            is_harmless = not any(self._chokes(running, full) for running in all_then_each)
            may_fill[tank] = not layout.tanks[tank].overflows and (is_harmless or self._fills_unpumped(tank))
        return may_fill

    def _marks_of(self, controls: Sequence[tuple[int, float]], may_fill: Bools) -> Floats:
        """A row for each tank of the levels, as shares of its volume, at which something happens.

        Those are the shares at which a control acts, and 1 or 0 if it may stand full or empty. The rows are
        padded with NaN.
        """
        layout = self.problem.layout
        rows = []
        for place, tank in enumerate(layout.tanks):
            control_shares = [
                np.interp(level * layout.metres, tank.levels_m, tank.shares)
                for node, level in controls
                if node == tank.node
            ]
            marks = list(np.clip(control_shares, 0.002, 0.998))
            if may_fill[place]:
                marks.append(1.0)
            if np.isinf(self.problem.needs.floors[place]):
                marks.append(0.0)
            rows.append(marks)
        width = max(map(len, rows), default=0) + 1
        return np.array([row + [np.nan] * (width - len(row)) for row in rows]).reshape(-1, width)

    def _couplings(self) -> tuple[Bools, list[list[int]]]:
        """Which pairs of pumps are coupled, and the sets of twins.

        Two pumps are coupled if one affects the other's duty, or if they share a demand charge. Twins are
        equal pumps on one meter.
        """
        layout = self.problem.layout
        tanks, pumps = len(layout.tanks), len(layout.pumps)
        only = np.eye(pumps, dtype=bool)  # a row for each pump, in which it alone runs
        halves = np.full(tanks, 0.5)
        alone = np.array([self._engine.steady(0, running, halves) for running in only])
        alone_rates, alone_kw = alone[:, :tanks], alone[:, tanks:MARGIN].diagonal()
        coupled = only.copy()
        twins_of = [[pump] for pump in range(pumps)]
        for pump, other in combinations(range(pumps), 2):
            pair = [pump, other]
            together_kw = self._engine.steady(0, only[pump] | only[other], halves)[tanks:MARGIN]
            is_affected = not np.allclose(together_kw[pair], alone_kw[pair], _AFFECTS)
            shared = [meter for meter in self.problem.meters if pump in meter.pumps and other in meter.pumps]
            share_a_charge = any(offer.charges for meter in shared for offer in meter.offers)
            coupled[pump, other] = coupled[other, pump] = is_affected or share_a_charge

            same_rates = np.allclose(alone_rates[pump], alone_rates[other], _ALIKE, 1e-8)
            same_power = np.isclose(alone_kw[pump], alone_kw[other], _ALIKE)
            if same_rates and same_power and shared and alone_kw[pump] > 0 and twins_of[other] == [other]:
                twins_of[pump].append(other)
                twins_of[other] = twins_of[pump]
        return coupled, [twins for pump, twins in enumerate(twins_of) if len(twins) > 1 and twins[0] == pump]

    def effects(self) -> Floats:
        """The flow in m³/s that running each pump adds to each tank, shaped (pumps, tanks).

        It is the mean of what the pump adds alone and what it adds to all the others.
        """
        layout = self.problem.layout
        self._engine.set_demand(1)
        tanks, pumps = len(layout.tanks), len(layout.pumps)
        halves = np.full(tanks, 0.5)
        volumes_m3 = [tank.volume_m3 for tank in layout.tanks]

        def inflows_m3_s(running: Bools) -> Floats:
            return self._engine.steady(0, running, halves)[:tanks] * volumes_m3

        all_off_m3_s = inflows_m3_s(np.zeros(pumps, bool))
        all_on_m3_s = inflows_m3_s(np.ones(pumps, bool))
        return np.array(
            [
                (inflows_m3_s(alone) - all_off_m3_s + all_on_m3_s - inflows_m3_s(~alone)) / 2
                for alone in np.eye(pumps, dtype=bool)
            ]
        )

    def begin(self, *, fine: bool) -> None:
        """Resets the network simulator, so that its next runs do not depend on any earlier ones.

        With `fine`, those runs have shorter spans and fresher slopes.
        """
        self.edges_s = np.union1d(self._slots_s, np.arange(0, DAY_S, _FINE_SPAN_S if fine else DAY_S))
        self._near = _FINE_NEAR if fine else _NEAR
        self._memory.keys[:] = -1
        self.solves = 0

    def day(self, timetable: Timetable, demand: float) -> kernels.Spans | None:
        """Quickly simulates a day of a pump timetable at one water demand, and gives its time spans.

        It gives None if the model's other controls act too often to follow.
        """
        self._engine.set_demand(demand)
        self._day.shares[0] = timetable.shares
        span_count, solves = kernels.quick_day(
            self._engine.net,
            self.edges_s,
            self._marks,
            timetable.running,
            timetable.times_s,
            timetable.pumps,
            self._memory,
            self._near,
            self._day,
        )
        self.solves += solves
        return _first_spans(self._day, span_count) if span_count else None
