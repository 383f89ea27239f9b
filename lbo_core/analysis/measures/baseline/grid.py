"""The optimized baseline's search, which prices each flow, pump count and share of the reservoir.

A design flow is given as α: its ratio to the demand in the mean day's highest hour.
"""

from dataclasses import dataclass, fields
from typing import TypeAlias, get_args

import numpy as np

from lbo_core.analysis.evidence.evidence_records import Demand
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.evidence.system import SystemCurves
from lbo_core.analysis.measures.design_records import Candidate, Infeasible, Search
from lbo_core.analysis.measures.sizing import Sized, size_pumps
from lbo_core.analysis.measures.supply import beyond_source, sure_share, too_small
from lbo_core.analysis.money.case_records import Series
from lbo_core.analysis.money.discounting import discount_factors
from lbo_core.analysis.money.yearly_bills import Pricing, yearly
from lbo_core.analysis.today import float_switch
from lbo_core.analysis.today.float_switch import Switching
from lbo_core.analysis.today.other_load import OtherLoad
from lbo_core.analysis.today.run_hours import RunHours
from lbo_core.billing.bill import Usage
from lbo_core.hydraulics import motors, pipes, pumps
from lbo_core.model.units import KW_PER_CV, Bools, Floats, Ints

GridIndex: TypeAlias = tuple[int, int, int]  # a candidate's place among the α, the counts and the shares

TIE_TOLERANCE = 0.005  # candidates within this share of the cheapest count as equally cheap
# The velocities that are allowed in the main, in the first year.
_FASTEST_M_S = 3.0
_SLOWEST_M_S = 0.6
_SLOWEST_RAW_WATER_M_S = 0.3
# Arrays hold the reason against a candidate as its place here.
_REASONS: tuple[Infeasible | None, ...] = (None, *get_args(Infeasible))
_FEASIBLE = _REASONS.index(None)


@dataclass(frozen=True)
class Grid:
    """The values of α, pump count and share of the reservoir that the baseline's search tries."""

    alphas: Series = tuple(round(0.1 * tenths, 1) for tenths in range(1, 21))
    pump_counts: tuple[int, ...] = (1, 2, 3)
    volume_shares: Series = (0.2, 0.4, 0.6, 0.8, 1.0)


@dataclass(frozen=True)
class Evaluated:
    """Every candidate of a grid, sized, simulated and priced. Each field's comment names its axes."""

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
    global_cost_brl: dict[str, Floats]  # by modality; α, pumps, share: NaN where infeasible

    def infeasible(self, index: GridIndex) -> Infeasible | None:
        """The reason why a candidate design of new pumps is infeasible, or None if it is feasible."""
        return _REASONS[int(self.reason[index])]

    def candidate(self, index: GridIndex) -> Candidate:
        alpha_index, count_index, share_index = index
        grid = self.grid
        return Candidate(
            grid.alphas[alpha_index], grid.pump_counts[count_index], grid.volume_shares[share_index]
        )

    def best(self) -> GridIndex | None:
        """The grid index of the cheapest feasible design of new pumps, or None if there is none.

        Of those within 0.5% of the cheapest, the one that uses most reservoir wins.
        """
        is_feasible = self.reason == _FEASIBLE
        if not is_feasible.any():
            return None
        cost_brl = np.where(is_feasible, np.min(list(self.global_cost_brl.values()), axis=0), np.inf)
        tied = cost_brl <= cost_brl.min() * (1 + TIE_TOLERANCE)
        share_index = int(np.flatnonzero(tied.any(axis=(0, 1)))[-1])
        at_share_brl = cost_brl[..., share_index]
        alpha_index, count_index = np.unravel_index(at_share_brl.argmin(), at_share_brl.shape)
        return int(alpha_index), int(count_index), share_index

    def record(self) -> Search:
        """The record to store of the search for new pumps, with each design's cost in whole reais."""
        reasons = tuple(_REASONS[code] for code in self.reason.ravel().tolist())

        def listed(costs_brl: Floats) -> tuple[float | None, ...]:
            rounded_brl = costs_brl.round().ravel().tolist()
            return tuple(None if reason else brl for brl, reason in zip(rounded_brl, reasons, strict=True))

        by_modality = {modality: listed(costs_brl) for modality, costs_brl in self.global_cost_brl.items()}
        return Search(self.grid.alphas, self.grid.pump_counts, self.grid.volume_shares, reasons, by_modality)


def velocity_reason(facts: Facts, systems: SystemCurves, flow_m3_s: Floats) -> Ints:
    """Why the main cannot take each flow, as an index into the reasons; zero where it can."""
    if systems.diameter_m is None:
        return np.zeros(len(flow_m3_s), dtype=np.int64)
    velocity_m_s = pipes.velocity_m_s(flow_m3_s, systems.diameter_m)
    slowest_m_s = _SLOWEST_RAW_WATER_M_S if facts.station.water == "raw" else _SLOWEST_M_S
    return np.select(
        [velocity_m_s < slowest_m_s, velocity_m_s > _FASTEST_M_S],
        [_REASONS.index("velocity_low"), _REASONS.index("velocity_high")],
    )


def _flow_reason(
    facts: Facts, demand: Demand, systems: SystemCurves, design_flow_m3_s: Floats, sure_m3_s: Floats
) -> Ints:
    """A column of codes for why each design flow of new pumps is rejected, if it is.

    The code is for the first reason that applies: the velocity in the main, more than the source gives,
    or too little flow.
    """
    velocity = velocity_reason(facts, systems, design_flow_m3_s)[:, None]
    rated_m3_s = design_flow_m3_s[:, None]
    return np.select(
        [
            velocity != _FEASIBLE,
            beyond_source(facts, rated_m3_s),
            too_small(facts, demand, systems.new, rated_m3_s, sure_m3_s[:, :1]),
        ],
        [velocity, _REASONS.index("source"), _REASONS.index("capacity")],
    )


def _candidate_reason(design: Sized, flow_reason: Ints, empties: Bools, most_starts_hour: Floats) -> Ints:
    """A code for why each candidate design of new pumps is rejected, if it is.

    The reason is an unsuitable flow, or else poor suction, an empty reservoir, or too many starts.
    """
    too_often = most_starts_hour[:, None] > motors.starts_allowed(design.motor_cv * KW_PER_CV)
    reason = np.where(empties[:, None], _REASONS.index("empties"), too_often * _REASONS.index("starts"))
    reason = np.where(design.cavitates, _REASONS.index("suction"), reason)
    return np.where(flow_reason[:, None] != _FEASIBLE, flow_reason[:, None], reason)


def yearly_bills_brl(pricing: Pricing, usage: Usage) -> dict[str, Floats]:
    """The yearly electricity bills for a usage under each available tariff modality.

    Each year has the contract that suits it best.
    """
    return {
        prices.modality: yearly(pricing.bill(usage, pricing.best_contract(usage, prices), prices).total_brl)
        for prices in pricing.options
    }


def _global_costs_brl(
    facts: Facts,
    pricing: Pricing,
    other: OtherLoad,
    design: Sized,
    switching: Switching,
    simulation: Ints,
    reason: Ints,
) -> dict[str, Floats]:
    """The investment plus discounted bills of each feasible design of new pumps, by tariff modality."""
    feasible = np.nonzero(reason == _FEASIBLE)
    alpha_index, count_index, share_index = feasible
    rows = simulation[alpha_index, share_index]
    run_hours = RunHours(*(getattr(switching.run_hours, field.name)[rows] for field in fields(RunHours)))
    sets = (alpha_index, count_index)
    usage = run_hours.usage(design.power_kw[sets], design.billed_kw[sets], other)
    capex_brl = design.capex_brl[alpha_index, count_index, 0]
    global_cost_brl = {}
    for modality, bill_brl in yearly_bills_brl(pricing, usage).items():
        global_cost_brl[modality] = np.full(reason.shape, np.nan)
        global_cost_brl[modality][feasible] = capex_brl + bill_brl @ discount_factors(facts.assumptions)
    return global_cost_brl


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
    """Simulates and prices every candidate design of new pumps in a search grid.

    `simulate_all` also runs those ruled out beforehand.
    """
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

    # Rule out what needs no simulation to be seen to fail.
    low_m3, top_m3 = float_switch.switch_levels_m3(facts, np.array(grid.volume_shares))
    sure_m3_s = flow_m3_s * sure_share(facts, systems, rated_m)
    flow_reason = _flow_reason(facts, demand, systems, design_flow_m3_s, sure_m3_s)
    empties = float_switch.surely_runs_dry(facts, demand, sure_m3_s, low_m3, top_m3)

    # Simulate the rest, by α and share.
    is_simulated = (~empties & (flow_reason == _FEASIBLE)) | simulate_all
    alpha_index, share_index = np.nonzero(is_simulated)
    switching = float_switch.simulate_years(
        facts, demand, flow_m3_s[alpha_index], low_m3[share_index], top_m3[share_index]
    )
    simulation = np.full(is_simulated.shape, -1)
    simulation[is_simulated] = np.arange(len(alpha_index))
    empties[is_simulated] |= switching.dry.any(-1)
    most_starts_hour = np.zeros(is_simulated.shape)
    most_starts_hour[is_simulated] = switching.most_starts_hour.max(-1)

    reason = _candidate_reason(design, flow_reason, empties, most_starts_hour)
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
        _global_costs_brl(facts, pricing, other, design, switching, simulation, reason),
    )
