"""The optimized baseline's search: flow α, pump count and share of the reservoir, under each modality."""

from dataclasses import dataclass, fields
from typing import get_args

import numpy as np

from lbo_core.analysis.evidence.evidence_records import Demand
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.evidence.system import SystemCurves
from lbo_core.analysis.measures.design_records import Candidate, Infeasible, Search
from lbo_core.analysis.measures.sizing import Sized, size_pumps
from lbo_core.analysis.measures.supply import beyond_source, sure_share, too_small
from lbo_core.analysis.money.case_records import Series
from lbo_core.analysis.money.discounting import discount_factors
from lbo_core.analysis.money.pricing import Pricing, yearly
from lbo_core.analysis.today import float_switch
from lbo_core.analysis.today.float_switch import Switching
from lbo_core.analysis.today.other_load import OtherLoad
from lbo_core.analysis.today.run_hours import RunHours
from lbo_core.hydraulics import motors, pipes, pumps
from lbo_core.model.units import KW_PER_CV, Floats, Ints

TIE_TOLERANCE = 0.005
_FASTEST_M_S = 3.0
_REASONS: tuple[Infeasible | None, ...] = (None, *get_args(Infeasible))


@dataclass(frozen=True)
class Grid:
    """The values of α, pump count and share of the reservoir to try."""

    alphas: Series = tuple(round(0.1 * i, 1) for i in range(1, 21))
    pump_counts: tuple[int, ...] = (1, 2, 3)
    volume_shares: Series = (0.2, 0.4, 0.6, 0.8, 1.0)


@dataclass(frozen=True)
class Evaluated:
    """A grid, worked out. Axes are α, pumps, share and years, where an array has them."""

    grid: Grid
    design_flow_m3_s: Floats  # α
    design_head_m: Floats  # α
    flow_m3_s: Floats  # α, years
    head_m: Floats  # α, years
    low_m3: Floats  # share
    top_m3: Floats  # share
    design: Sized  # α, pumps
    switching: Switching  # simulations
    simulation: Ints  # α, share: a row of `switching`, or −1 where none was needed
    reason: Ints  # α, pumps, share: 0 if feasible
    global_cost_brl: dict[str, Floats]  # α, pumps, share; NaN where infeasible

    def infeasible(self, index: tuple[int, int, int]) -> Infeasible | None:
        return _REASONS[int(self.reason[index])]

    def candidate(self, index: tuple[int, int, int]) -> Candidate:
        a, p, s = index
        return Candidate(self.grid.alphas[a], self.grid.pump_counts[p], self.grid.volume_shares[s])

    def best(self) -> tuple[int, int, int] | None:
        """The winner: of those feasible and within 0.5% of the cheapest, the one with most reservoir."""
        if self.reason.all():
            return None
        cost_brl = np.where(self.reason == 0, np.min(list(self.global_cost_brl.values()), axis=0), np.inf)
        tied = cost_brl <= cost_brl.min() * (1 + TIE_TOLERANCE)
        share = int(np.flatnonzero(tied.any(axis=(0, 1)))[-1])
        alpha, count = np.unravel_index(cost_brl[..., share].argmin(), cost_brl.shape[:2])
        return int(alpha), int(count), share

    def record(self) -> Search:
        feasible = (self.reason == 0).ravel().tolist()
        return Search(
            self.grid.alphas,
            self.grid.pump_counts,
            self.grid.volume_shares,
            tuple(_REASONS[code] for code in self.reason.ravel().tolist()),
            {
                modality: tuple(
                    c if ok else None for c, ok in zip(cost.round().ravel().tolist(), feasible, strict=True)
                )
                for modality, cost in self.global_cost_brl.items()
            },
        )


def velocity_reason(facts: Facts, systems: SystemCurves, flow_m3_s: Floats) -> Ints:
    """Why the main cannot take each flow, as an index into the reasons; zero where it can."""
    if systems.diameter_m is None:
        return np.zeros(len(flow_m3_s), dtype=np.int64)
    velocity_m_s = pipes.velocity_m_s(flow_m3_s, systems.diameter_m)
    slowest_m_s = 0.3 if facts.station.water == "raw" else 0.6
    too_slow, too_fast = velocity_m_s < slowest_m_s, velocity_m_s > _FASTEST_M_S
    return too_slow * _REASONS.index("velocity_low") + too_fast * _REASONS.index("velocity_high")


def evaluate(
    facts: Facts,
    pricing: Pricing,
    demand: Demand,
    systems: SystemCurves,
    grid: Grid,
    other: OtherLoad,
    *,
    simulate_all: bool = False,
) -> Evaluated:
    """Simulates and prices every candidate. `simulate_all` also runs those ruled out beforehand."""
    design_flow_m3_s = np.array(grid.alphas) * demand.peak_m3_s
    design_head_m = systems.new.head_m(design_flow_m3_s, year=1)
    rated_m3_s, rated_m = design_flow_m3_s[:, None], design_head_m[:, None]
    # n pumps at Q/n each have the same joint curve, so every count shares one flow and one simulation.
    flow_m3_s = pumps.operating_flow_m3_s(systems.new, pumps.NEW_SHUTOFF_RATIO * rated_m, rated_m3_s, rated_m)
    head_m = systems.new.head_m(flow_m3_s)
    counts = np.array(grid.pump_counts, dtype=np.float64)[:, None]
    design = size_pumps(
        facts, counts, rated_m3_s[:, None], rated_m[:, None], flow_m3_s[:, None], head_m[:, None]
    )

    low_m3, top_m3 = float_switch.switch_levels_m3(facts, np.array(grid.volume_shares))
    wrong_flow = velocity_reason(facts, systems, design_flow_m3_s)[:, None]
    sure_m3_s = flow_m3_s * sure_share(facts, systems, rated_m)
    wrong_flow = np.select(
        [
            wrong_flow > 0,
            beyond_source(facts, rated_m3_s),
            too_small(facts, demand, systems.new, rated_m3_s, sure_m3_s[:, :1]),
        ],
        [wrong_flow, _REASONS.index("source"), _REASONS.index("capacity")],
    )
    empties = float_switch.hopeless(facts, demand, sure_m3_s, low_m3, top_m3)
    needed = ~empties & (wrong_flow == 0) | simulate_all
    alpha, share = np.nonzero(needed)
    switching = float_switch.simulate_years(facts, demand, flow_m3_s[alpha], low_m3[share], top_m3[share])
    simulation = np.full(needed.shape, -1)
    simulation[needed] = np.arange(len(alpha))

    empties[needed] |= switching.dry.any(-1)
    most_starts = np.zeros(needed.shape)
    most_starts[needed] = switching.most_starts_hour.max(-1)
    too_often = most_starts[:, None] > motors.starts_allowed(design.motor_cv * KW_PER_CV)
    reason = np.where(empties[:, None], _REASONS.index("empties"), too_often * _REASONS.index("starts"))
    reason = np.where(design.cavitates, _REASONS.index("suction"), reason)
    reason = np.where(wrong_flow[:, None] > 0, wrong_flow[:, None], reason)

    a, p, s = feasible = np.nonzero(reason == 0)
    run_hours = RunHours(*(getattr(switching.run_hours, f.name)[simulation[a, s]] for f in fields(RunHours)))
    usage = run_hours.usage(design.power_kw[a, p], design.billed_kw[a, p], other)
    global_cost_brl = {}
    for prices in pricing.options:
        bill_brl = yearly(pricing.bill(usage, pricing.best_contract(usage, prices), prices).total_brl)
        global_cost_brl[prices.modality] = cost_brl = np.full(reason.shape, np.nan)
        cost_brl[feasible] = design.capex_brl[a, p, 0] + bill_brl @ discount_factors(facts.assumptions)
    return Evaluated(
        grid,
        design_flow_m3_s,
        design_head_m,
        flow_m3_s,
        head_m,
        low_m3,
        top_m3,
        design,
        switching,
        simulation,
        reason,
        global_cost_brl,
    )
