"""One day to plan: its model, prices and limits, and a quick run of any timetable under them."""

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
from lbo_core.scheduling.epanet.layout import other_controls
from lbo_core.scheduling.replay import Needs, share_of
from lbo_core.scheduling.timetable import MINUTES, Timetable

_LONGEST_SPAN_S, _SHORTEST_SLOT_S = 3600, 300
_MOST_SPANS, _REMEMBERED = 1500, 8191
_FINE_SPAN_S = 600
_NEAR, _FINE_NEAR = 0.15, 0.03  # of a tank: how far slopes are trusted
_THROTTLED = 0.5  # of a pump's flow
_AFFECTS = 0.03  # of a pump's power


@dataclass(frozen=True)
class Problem:
    inp: Inp
    layout: Layout
    needs: Needs
    meters: tuple[Meter, ...]
    demands: tuple[float, ...]  # of the model's: the day's own, then any with which the reserves must hold
    free_start: bool = False  # the tanks' levels at the day's start are chosen too
    throttles: bool = False  # a pump may run against a full tank, if it still delivers something
    key: str = field(default_factory=lambda: uuid4().hex, init=False)  # lets a worker keep it open


class Limits(NamedTuple):
    """What the quick run aims at. A replay may show that they must be a little tighter."""

    floors: Floats  # by demand and tank
    tops: Floats  # by tank; infinite if it may stand full
    gains: Floats  # by tank, over the day
    pressures_m: Floats  # by demand: to spare
    insistence: Floats | float = 1.0  # by tank: times the usual price of missing its limits


class Runner:
    """Holds a problem open in this process."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.solves = problem, 0
        layout = problem.layout
        self._engine = engine = Engine(problem.inp.with_controls({}), layout, problem.needs.pressures_m)
        engine.take_over_levels()
        times_s, levels = other_controls(engine.project)
        self.price_changes = price_changes(problem.meters, len(layout.pumps))
        self._slots_s = self.edges_s = self._edges_s(times_s)
        self._near = _NEAR
        may_fill = self._may_fill()
        self._marks = self._marks_of(levels, may_fill)
        self.coupled, self.twins = self._couplings()
        self.scale, self.pumped_m3 = self._half_a_day()
        self.start_shares = engine.start_shares
        hair = np.array([share_of(tank, layout, 0.001) for tank in layout.tanks])
        self.limits = Limits(
            np.tile(problem.needs.floors + hair, (len(problem.demands), 1)),
            np.where(may_fill, np.inf, 1 - hair),
            np.minimum(1 - 2 * hair - engine.start_shares, 0),
            np.zeros(len(problem.demands)),
        )
        tanks, width = len(layout.tanks), len(layout.tanks) + len(layout.pumps) + 2
        self._memory = kernels.Memory(
            np.full(_REMEMBERED, -1), np.zeros((_REMEMBERED, tanks)), np.zeros((_REMEMBERED, width, tanks))
        )
        self._day = kernels.Spans(
            np.zeros(_MOST_SPANS + 1),
            np.tile(engine.start_shares, (_MOST_SPANS + 1, 1)),
            np.zeros(_MOST_SPANS, np.int64),
            np.zeros(_MOST_SPANS, np.int64),
            np.zeros((_MOST_SPANS + 1, width)),
            np.zeros((_MOST_SPANS + 1, width)),
            np.zeros((_MOST_SPANS, width, tanks)),
        )

    def _edges_s(self, controls_s: Sequence[int]) -> Floats:
        """Demand and prices are steady within each slot. Finer patterns than this are sampled."""
        layout = self.problem.layout
        step_s = layout.pattern_step_s * -(-_SHORTEST_SLOT_S // layout.pattern_step_s)
        patterns_s = np.arange(-layout.pattern_start_s % step_s, DAY_S, step_s)
        hours_s = np.arange(0, DAY_S + 1, _LONGEST_SPAN_S)
        edges_s = np.concatenate(
            [patterns_s, hours_s, controls_s, 60 * np.flatnonzero(self.price_changes.any(0))]
        )
        return np.unique(edges_s[edges_s <= DAY_S]).astype(np.float64)

    def _half_a_day(self) -> tuple[float, float]:
        """What half a day of each pump alone would cost and lift: a scale for the search's own sums."""
        engine, layout = self._engine, self.problem.layout
        kw, flows = np.zeros((2, len(layout.pumps)))
        for p, running in enumerate(np.eye(len(kw), dtype=bool)):
            kw[p] = engine.steady(0, running, engine.start_shares)[len(layout.tanks) + p]
            flows[p] = engine.pump_flows()[p]
        all_day = np.tile(kw / 2, (MINUTES, 1))
        cost = costing(
            self.problem.meters, np.arange(MINUTES), all_day / 60, all_day, np.ones(MINUTES, bool)
        ).cost
        return max(cost, 1e-9), max(flows.sum() * layout.m3_s * DAY_S / 2, 1.0)

    def _may_fill(self) -> Bools:
        """A tank may not stand full if it would overflow or choke a pump; unless it fills with no pump."""
        engine, layout = self._engine, self.problem.layout
        tanks, each = len(layout.tanks), np.eye(len(layout.pumps), dtype=bool)
        least = 0.0 if self.problem.throttles else _THROTTLED
        found, halves = np.zeros(tanks, bool), np.full(tanks, 0.5)

        def chokes(running: Bools, shut: Bools) -> bool:
            faults, flows = engine.steady(0, running, halves)[-1], engine.pump_flows()
            more = engine.steady(0, running, np.where(shut, 1, halves), shut)[-1] > faults
            return bool(more or (engine.pump_flows() < least * flows).any())

        for i, shut in enumerate(np.eye(tanks, dtype=bool)):
            high = np.where(shut, 0.99, 0.9)
            rates = (
                engine.steady(at_s, np.zeros(len(each), bool), high)[i] for at_s in range(0, DAY_S, 3 * 3600)
            )
            harmless = not any(chokes(running, shut) for running in (np.ones(len(each), bool), *each))
            found[i] = not layout.tanks[i].overflows and (harmless or sum(rates) > 1e-9)
        return found

    def _marks_of(self, controls: Sequence[tuple[int, float]], may_fill: Bools) -> Floats:
        layout, rows = self.problem.layout, []
        for i, tank in enumerate(layout.tanks):
            own = [
                np.interp(at * layout.metres, tank.levels_m, tank.shares)
                for node, at in controls
                if node == tank.node
            ]
            ends = [1.0] * bool(may_fill[i]) + [0.0] * bool(np.isinf(self.problem.needs.floors[i]))
            rows.append([*np.clip(own, 0.002, 0.998), *ends])
        width = max(map(len, rows), default=0) + 1
        return np.array([row + [np.nan] * (width - len(row)) for row in rows]).reshape(-1, width)

    def _couplings(self) -> tuple[Bools, list[list[int]]]:
        """Which pumps affect each other's duty or share a charge; and the sets of equal ones."""
        layout, meters = self.problem.layout, self.problem.meters
        tanks, count = len(layout.tanks), len(layout.pumps)
        each, halves = np.eye(count, dtype=bool), np.full(tanks, 0.5)
        alone = np.array([self._engine.steady(0, running, halves) for running in each])
        kw, coupled = alone[:, tanks:-2].diagonal(), each.copy()
        sets = [[p] for p in range(count)]
        for a, b in combinations(range(count), 2):
            both = self._engine.steady(0, each[a] | each[b], halves)[tanks:-2]
            affected = not np.allclose(both[[a, b]], kw[[a, b]], _AFFECTS)
            shared = [meter for meter in meters if a in meter.pumps and b in meter.pumps]
            coupled[a, b] = coupled[b, a] = affected or any(
                o.charges for meter in shared for o in meter.offers
            )
            alike = np.allclose(alone[a, :tanks], alone[b, :tanks], 0.02, 1e-8) and np.isclose(
                kw[a], kw[b], 0.02
            )
            if alike and shared and kw[a] > 0 and sets[b] == [b]:
                sets[a].append(b)
                sets[b] = sets[a]
        return coupled, [own for p, own in enumerate(sets) if len(own) > 1 and own[0] == p]

    def effects(self) -> Floats:
        """By pump and tank: the m³ a second that running the pump adds, alone or with all the others."""
        layout = self.problem.layout
        self._engine.set_demand(1)
        halves, each = np.full(len(layout.tanks), 0.5), np.eye(len(layout.pumps), dtype=bool)

        def rates(running: Bools) -> Floats:
            return self._engine.steady(0, running, halves)[: len(halves)] * [
                t.volume_m3 for t in layout.tanks
            ]

        none, every = rates(np.zeros(len(each), bool)), rates(np.ones(len(each), bool))
        return np.array([(rates(own) - none + every - rates(~own)) / 2 for own in each])

    def begin(self, *, fine: bool) -> None:
        """What follows owes nothing to what this process did before."""
        self.edges_s = np.union1d(self._slots_s, np.arange(0, DAY_S, _FINE_SPAN_S if fine else DAY_S))
        self._near = _FINE_NEAR if fine else _NEAR
        self._memory.keys[:] = -1
        self.solves = 0

    def day(self, timetable: Timetable, demand: float) -> kernels.Spans | None:
        """None if the model's other controls act too often to follow."""
        self._engine.set_demand(demand)
        self._day.shares[0] = timetable.shares
        count, solves = kernels.quick_day(
            self._engine.net, self.edges_s, self._marks, *timetable[:3], self._memory, self._near, self._day
        )
        self.solves += solves
        if not count:
            return None
        return kernels.Spans._make(each[: count + (n < 2)].copy() for n, each in enumerate(self._day))
