"""A plan's station as a network model would have it: one source, pumps, a main and a tank."""

from dataclasses import dataclass

import numpy as np

from lbo_core.analysis.measures.plan.costing import Site
from lbo_core.analysis.measures.plan.plan_records import Plan
from lbo_core.analysis.studies.week import planned_trace
from lbo_core.analysis.today.operation_records import Curves
from lbo_core.hydraulics import pipes, pumps
from lbo_core.hydraulics.pipes import SystemCurve
from lbo_core.model.rule import Rule
from lbo_core.model.units import Floats

# The week runs from a Saturday, so that it ends just after a peak, when the timer has set the level.
_SATURDAY = 5
_STAND_IN_LENGTH_M, _STAND_IN_M_S, _SMOOTH_C = 1.0, 1.0, 150.0


@dataclass(frozen=True)
class Main:
    """The rising main, as EPANET takes it."""

    length_m: float
    diameter_m: float
    c: float
    minor_k: float
    on_record: bool  # else a stub, whose minor loss stands for the whole system curve


@dataclass(frozen=True)
class Network:
    """The first year, for a week from Saturday at midnight. Elevations are above the source."""

    rule: Rule
    head_curve: Floats  # one pump's flows and heads
    efficiency_curve: Floats  # its flows and wire-to-water efficiencies
    main: Main
    bottom_m: float
    depth_m: float
    area_m2: float
    area_on_record: bool
    start_share: float
    reserve_share: float
    demand_m3_s: Floats  # by quarter of an hour
    brl_kwh: Floats
    week_kwh: float  # by our own simulator, from the same start
    end_share: float


def _main(site: Site, plan: Plan, static_m: float) -> Main:
    """The real pipe, with what else the system curve loses, such as a throttled valve, as a minor loss."""
    station, systems, step = site.facts.station, site.model.systems, plan.steps[-1]
    flow_m3_s, loss_m = step.flow_m3_s[0], step.head_m[0] - static_m
    length_m, diameter_m = station.pipe_length_m, systems and systems.diameter_m
    friction = min(systems.new.friction[0], loss_m / flow_m3_s**pipes.FLOW_EXPONENT) if systems else 0.0
    if length_m and diameter_m and friction > 0:
        c = float(pipes.friction_coefficient(length_m, diameter_m, 1.0) / friction) ** (
            1 / pipes.FLOW_EXPONENT
        )
        rest_m = max(loss_m - friction * flow_m3_s**pipes.FLOW_EXPONENT, 0)
        return Main(
            length_m, diameter_m, c, rest_m / pipes.minor_coefficient(1, diameter_m) / flow_m3_s**2, True
        )
    diameter_m = float(np.sqrt(4 * flow_m3_s / np.pi / _STAND_IN_M_S))
    minor_k = loss_m / pipes.minor_coefficient(1, diameter_m) / flow_m3_s**2
    return Main(_STAND_IN_LENGTH_M, diameter_m, _SMOOTH_C, minor_k, False)


def _pump_curves(plan: Plan, curves: Curves) -> tuple[Floats, Floats]:
    step = plan.steps[-1]
    best_m3_s = curves.rated_flow_m3_s / step.pumps
    efficiency = float(pumps.hydraulic_kw(step.flow_m3_s[0], step.head_m[0])) / step.power_kw[0]
    runout_x = np.sqrt(curves.shutoff_m / (curves.shutoff_m - curves.rated_head_m))
    x, fine_x = np.array([0, 1, min(1.4, (1 + runout_x) / 2)]), np.arange(4, 33) / 20
    return (
        np.array([x * best_m3_s, pumps.pump_head_m(x, curves.shutoff_m, 1.0, curves.rated_head_m)]),
        np.array([fine_x * best_m3_s, efficiency * pumps.relative_efficiency(fine_x)]),
    )


def network_of(site: Site, plan: Plan) -> Network:
    """Our own model holds the static head constant, so the tank's mean level while pumping is put there."""
    storage, pricing, step = site.storage, site.pricing, plan.steps[-1]
    flow_m3_s, head_m = step.flow_m3_s[0], step.head_m[0]
    curves = plan.operation.curves or Curves(
        SystemCurve(head_m, (0.0,), 0.0), pumps.NEW_SHUTOFF_RATIO * head_m, flow_m3_s, head_m
    )
    start_m3 = planned_trace(site, plan, 1, storage.volume_m3, range(-7, _SATURDAY))[0][-1]
    level_m3, on = planned_trace(site, plan, 1, start_m3, range(_SATURDAY, _SATURDAY + 7))
    flows_m3_s, powers_kw = np.array([(0, 0), *((s.flow_m3_s[0], s.power_kw[0]) for s in plan.ruled_steps)])[
        on
    ].T

    known_m2, static_m = site.facts.station.reservoir_area_m2, curves.system.static_m
    area_m2 = known_m2 or storage.volume_m3 / min(1.0, head_m / 50)
    mean_m3 = np.average(level_m3, weights=flows_m3_s + 1e-12)
    demand_m3_s, periods = storage.by_quarter(_SATURDAY)
    head_curve, efficiency_curve = _pump_curves(plan, curves)
    return Network(
        rule=plan.rule,
        head_curve=head_curve,
        efficiency_curve=efficiency_curve,
        main=_main(site, plan, static_m),
        bottom_m=static_m - float(mean_m3) / area_m2,
        depth_m=storage.volume_m3 / area_m2,
        area_m2=area_m2,
        area_on_record=known_m2 is not None,
        start_share=float(start_m3) / storage.volume_m3,
        reserve_share=plan.reserve_share,
        demand_m3_s=demand_m3_s * site.facts.growth[0],
        brl_kwh=pricing.taxed_brl_kwh(pricing.of_modality(plan.costs.modality))[periods],
        week_kwh=float(powers_kw.sum()) / 60,
        end_share=float(level_m3[-1]) / storage.volume_m3,
    )
