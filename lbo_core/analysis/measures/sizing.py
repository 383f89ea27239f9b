"""Sizes and prices pump sets that can be bought: of the right build, at a speed that suction allows."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.evidence.indicators import band_starts
from lbo_core.analysis.evidence.system import SystemCurves
from lbo_core.analysis.measures.design_records import Build, PumpSet
from lbo_core.analysis.measures.supply import Specified, like_for_like
from lbo_core.analysis.money.works import Basis, published_investment_brl
from lbo_core.analysis.today.operation import Duty
from lbo_core.hydraulics import motors, pumps
from lbo_core.model import work_kinds
from lbo_core.model.units import KW_PER_CV, Bools, Floats, Quantity

_FIRST_YEAR = slice(0, 1)
_LEAST_DOUBLE_SUCTION_M3_S = 0.1  # smaller pumps are not made with a split case
_BOREHOLE_SPECIFIC_SPEED = 35  # a narrow bowl gives little head a stage
_BOREHOLE_MOTOR_SHARE = 0.89  # a flooded motor and its cable, over a motor in air


@dataclass(frozen=True)
class Sized:
    """Pump sets side by side. The last axis is years for the powers, and 1 for the rest."""

    build: Build
    pumps: Floats
    standby: int
    speed_rpm: Floats
    stages: Floats
    eyes: Floats  # of the first impeller
    npsh_required_m: Floats
    cavitates: Bools  # at every speed
    motor_cv: Floats
    power_kw: Floats  # all duty pumps
    billed_kw: Floats  # the study bills the nameplate; planning, what is drawn
    capex_brl: Floats
    cost_basis: Basis

    def pump_set(self, index: tuple[int, ...], flow_m3_s: float, head_m: float) -> PumpSet:
        at = (*index, 0)
        return PumpSet(
            pumps=int(self.pumps.item(at)),
            standby=self.standby,
            build=self.build,
            motor_cv=self.motor_cv.item(at),
            speed_rpm=self.speed_rpm.item(at),
            stages=int(self.stages.item(at)),
            flow_m3_s=flow_m3_s,
            head_m=head_m,
            efficiency=float(pumps.hydraulic_kw(flow_m3_s, head_m)) / self.power_kw.item(at),
            npsh_required_m=self.npsh_required_m.item(at),
            double_suction=self.eyes.item(at) > 1,
            capex_brl=self.capex_brl.item(at),
            cost_basis=self.cost_basis,
        )


class _AtSpeed(NamedTuple):
    power_kw: Floats  # of one set
    shaft_cv: Floats  # at its heaviest
    stages: Floats
    speed_rpm: Floats
    eyes: Floats
    npsh_required_m: Floats
    cavitates: Floats


class _OnePump(NamedTuple):
    """One pump's best point, the points at which it runs, and the furthest of those over the best flow."""

    best_m3_s: Quantity
    best_m: Quantity
    flow_m3_s: Floats
    head_m: Floats
    sized_for: slice
    runout: Floats


def build_of(facts: Facts) -> Build:
    station = facts.station
    if not facts.conventions.buys_real_pumps:
        return "surface"
    return (
        "non_clog"
        if station.water == "sewage"
        else "submersible"
        if station.motor_type == "submersible"
        else "surface"
    )


def pump_counts(facts: Facts, wanted: tuple[int, ...]) -> tuple[int, ...]:
    """The numbers of duty pumps to try. A well has room for no more than it has."""
    return (
        (facts.station.duty_pumps or 1,)
        if facts.station.is_well and facts.conventions.buys_real_pumps
        else wanted
    )


def _best_efficiency(facts: Facts, one: _OnePump, speed_rpm: float) -> tuple[Floats, Floats]:
    """The pump's own efficiency as installed, and its stages."""
    ns, build = pumps.specific_speed(speed_rpm, one.best_m3_s, one.best_m), build_of(facts)
    if not facts.conventions.buys_real_pumps:
        return pumps.best_efficiency(ns), np.ones_like(ns)
    installed = 1 - facts.assumptions.field_derating
    if build == "non_clog":  # a second stage would clog
        installed *= 1 - facts.assumptions.sewage_derating
        return installed * pumps.non_clog_efficiency(one.best_m3_s, ns), np.ones_like(ns)
    stages = (
        pumps.stages_needed(ns, _BOREHOLE_SPECIFIC_SPEED)
        if build == "submersible"
        else pumps.stages_needed(ns)
    )
    return installed * pumps.best_efficiency(ns * stages**0.75), stages


def _at_speed(facts: Facts, one: _OnePump, speed_rpm: float) -> _AtSpeed:
    given, build = facts.assumptions, build_of(facts)
    best, stages = _best_efficiency(facts, one, speed_rpm)
    shaft_cv = pumps.shaft_cv(
        one.flow_m3_s, one.head_m, best * pumps.relative_efficiency(one.flow_m3_s / one.best_m3_s)
    )
    power_kw = motors.drawn_cv(shaft_cv, motors.poles_at(speed_rpm)) * KW_PER_CV
    heaviest_cv = shaft_cv[..., one.sized_for].max(-1, keepdims=True)
    if build == "submersible":  # never better than what the rating calls good for its size
        power_kw = power_kw / _BOREHOLE_MOTOR_SHARE
        ceiling = np.vectorize(
            lambda cv: dict(band_starts("submersible", cv * KW_PER_CV, facts.reference))["good_doubtful"]
        )
        efficiency = (pumps.hydraulic_kw(one.flow_m3_s, one.head_m) / power_kw)[..., :1]
        worse = np.maximum(efficiency / ceiling(heaviest_cv), 1)
        power_kw, heaviest_cv = power_kw * worse, heaviest_cv * worse

    available_m = facts.station.npsh_available_m or given.npsh_available_m
    if not facts.conventions.buys_real_pumps or (
        facts.station.is_well and not facts.station.npsh_available_m
    ):
        available_m = np.inf  # the study did not check, and a well's pump is set as deep as it needs
    # Past its best flow, a pump's need rises about as the square of the flow.
    allowed_m = available_m / (1 + given.npsh_margin) / np.maximum(one.runout, 1) ** 2
    splits = (
        (build == "surface") & (stages == 1) & np.greater_equal(one.best_m3_s, _LEAST_DOUBLE_SUCTION_M3_S)
    )
    eyes = np.where(splits & (pumps.npsh_required_m(speed_rpm, one.best_m3_s) > allowed_m), 2.0, 1.0)
    npsh_m = pumps.npsh_required_m(speed_rpm, one.best_m3_s / eyes)
    return _AtSpeed(
        power_kw, heaviest_cv, stages, np.asarray(speed_rpm), eyes, npsh_m, (npsh_m > allowed_m) * 1.0
    )


def _at_best_speed(facts: Facts, one: _OnePump) -> _AtSpeed:
    """The speed that draws least among those that the suction allows."""
    if not facts.conventions.buys_real_pumps:
        return _at_speed(facts, one, facts.station.speed_rpm or facts.assumptions.speed_rpm)
    poles = (2,) if facts.station.is_well else (4, 6, 8) if build_of(facts) == "non_clog" else (2, 4, 6, 8)
    best = _at_speed(facts, one, motors.SPEED_RPM_BY_POLES[poles[0]])
    for count in poles[1:]:
        if count > 4 and not best.cavitates.any():
            break
        slower = _at_speed(facts, one, motors.SPEED_RPM_BY_POLES[count])
        draws_less = (count == 4) & (slower.power_kw[..., :1] <= best.power_kw[..., :1])
        better = (best.cavitates > 0) | draws_less
        best = _AtSpeed(*(np.where(better, *pair) for pair in zip(slower, best, strict=True)))
    return best


def size_pumps(
    facts: Facts,
    count: Quantity,
    best_flow_m3_s: Quantity,
    best_head_m: Quantity,
    flow_m3_s: Floats,
    head_m: Floats,
    sized_for: slice = _FIRST_YEAR,
    least_runout: float = 1.0,
) -> Sized:
    """Sizes `count` equal pumps whose joint best point is at `best_flow_m3_s` and `best_head_m`.

    `flow_m3_s` and `head_m` are where they run, with years along the last axis. The motor and the suction
    are for the heaviest of the points `sized_for`.
    """
    runout = np.maximum((flow_m3_s / best_flow_m3_s)[..., sized_for].max(-1, keepdims=True), least_runout)
    found = _at_best_speed(
        facts, _OnePump(best_flow_m3_s / count, best_head_m, flow_m3_s / count, head_m, sized_for, runout)
    )
    power_kw, station = found.power_kw * count, facts.station
    motor_cv = motors.motor_size_cv(
        found.shaft_cv * (1 + facts.assumptions.motor_margin if facts.conventions.buys_real_pumps else 1)
    )
    standby = 0 if station.is_well and facts.conventions.buys_real_pumps and not station.standby_pumps else 1
    capex_brl, basis = (
        facts.costs.of(work_kinds.REPLACEMENT, count + standby, motor_cv * KW_PER_CV),
        facts.costs.basis(work_kinds.REPLACEMENT),
    )
    if not facts.conventions.prices_installed_works and basis != "quote":
        capex_brl, basis = published_investment_brl(motor_cv, count), "cost_curve"
    one = np.ones_like(motor_cv)
    return Sized(
        build=build_of(facts),
        pumps=count * one,
        standby=standby,
        speed_rpm=found.speed_rpm * one,
        stages=found.stages * one,
        eyes=found.eyes * one,
        npsh_required_m=found.npsh_required_m * one,
        cavitates=found.cavitates * one > 0,
        motor_cv=motor_cv,
        power_kw=power_kw,
        billed_kw=motor_cv * KW_PER_CV * count * np.ones_like(power_kw)
        if facts.conventions.power_is_nameplate
        else power_kw,
        capex_brl=capex_brl,
        cost_basis=basis,
    )


def size_for_point(
    facts: Facts, count: int, flow_m3_s: float, head_m: float, least_runout: float = 1.0
) -> Sized:
    """Sizes pumps that run at their best point."""
    at = np.array([flow_m3_s]), np.array([head_m])
    return size_pumps(facts, count, flow_m3_s, head_m, *at, least_runout=least_runout)


def same_duty_sets(facts: Facts, systems: SystemCurves | None, today: Duty) -> tuple[Sized, Duty, Specified]:
    """As many sets as today, to take over its duty: the sets, their duty in each year, and its ratios."""
    wanted = like_for_like(facts, systems, float(today.flow_m3_s[0]), float(today.head_m[0]))
    flow_m3_s, head_m = today.flow_m3_s * wanted.flow_ratio, today.head_m * wanted.head_ratio
    sized = size_pumps(
        facts, facts.station.duty_pumps or 1, float(flow_m3_s[0]), float(head_m[0]), flow_m3_s, head_m
    )
    return sized, Duty(flow_m3_s, head_m, sized.power_kw), wanted
