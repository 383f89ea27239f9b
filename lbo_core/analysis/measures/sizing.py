"""Sizes and prices new pump sets, and compares one with today's operation."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.evidence.indicators import band_starts
from lbo_core.analysis.measures.comparison import Comparison, against_today
from lbo_core.analysis.measures.results import Baseline, Method, PumpSet
from lbo_core.analysis.money.pricing import Pricing
from lbo_core.analysis.money.works import PUMP_PRICES_ON, price_drift, pump_investment_brl
from lbo_core.analysis.today.operation import Duty
from lbo_core.analysis.today.results import Operation, Today
from lbo_core.hydraulics import motors, pumps
from lbo_core.model.notice import Notice
from lbo_core.model.units import KW_PER_CV, Floats, Quantity

_FIRST_YEAR = slice(0, 1)


@dataclass(frozen=True)
class Sized:
    """Pump sets side by side. The last axis is years for the powers, and 1 for the rest."""

    pumps: Floats
    speed_rpm: Floats
    stages: Floats
    motor_cv: Floats
    power_kw: Floats  # all duty pumps
    billed_kw: Floats  # the study bills the nameplate; planning, what is drawn
    capex_brl: Floats
    capex_quoted: bool

    def pump_set(self, index: tuple[int, ...], flow_m3_s: float, head_m: float) -> PumpSet:
        at = (*index, 0)
        return PumpSet(
            pumps=int(self.pumps[at]),
            motor_cv=float(self.motor_cv[at]),
            speed_rpm=float(self.speed_rpm[at]),
            stages=int(self.stages[at]),
            flow_m3_s=flow_m3_s,
            head_m=head_m,
            capex_brl=float(self.capex_brl[at]),
            capex_quoted=self.capex_quoted,
        )


def _price_drift(facts: Facts) -> float:
    """The factor that moves pump prices from the cost curve's date to the tariff's."""
    if facts.published or not isinstance(facts.pricing, Pricing):
        return 1.0
    years = (facts.pricing.prices_on - PUMP_PRICES_ON).days / 365.25
    return price_drift(years, facts.assumptions)


def sets_cost_brl(facts: Facts, total_cv: float) -> float:
    """Sets that replace others one for one, with no new standby."""
    return float(pump_investment_brl(total_cv, 1, standby=0)) * _price_drift(facts)


def size_pumps(
    facts: Facts,
    count: Quantity,
    best_flow_m3_s: Quantity,
    best_head_m: Quantity,
    flow_m3_s: Floats,
    head_m: Floats,
    sized_for: slice = _FIRST_YEAR,
) -> Sized:
    """Sizes `count` equal pumps whose joint best point is at `best_flow_m3_s` and `best_head_m`.

    `flow_m3_s` and `head_m` are where they run, with years along the last axis. The motor is for
    the heaviest of the points `sized_for`.
    """
    assumptions = facts.assumptions
    off_best = pumps.relative_efficiency(flow_m3_s / best_flow_m3_s)

    def at_speed(speed_rpm: float) -> tuple[Floats, ...]:
        ns = pumps.specific_speed(speed_rpm, best_flow_m3_s / count, best_head_m)
        stages, derating = np.ones_like(ns), 0.0
        if not facts.published:
            stages, derating = pumps.stages_needed(ns), assumptions.field_derating
        efficiency = pumps.best_efficiency(ns * stages**0.75) * (1 - derating) * off_best
        shaft_cv = pumps.shaft_cv(flow_m3_s / count, head_m, efficiency)
        power_kw = motors.drawn_cv(shaft_cv, motors.poles_at(speed_rpm)) * KW_PER_CV * count
        return power_kw, shaft_cv[..., sized_for].max(-1, keepdims=True), stages, np.asarray(speed_rpm)

    if facts.published:
        power_kw, shaft_cv, stages, speed_rpm = at_speed(facts.station.speed_rpm or assumptions.speed_rpm)
    else:
        fast, slow = (at_speed(speed_rpm) for speed_rpm in motors.SPEED_RPM_BY_POLES.values())
        faster_is_better = fast[0][..., :1] < slow[0][..., :1]
        power_kw, shaft_cv, stages, speed_rpm = (
            np.where(faster_is_better, *pair) for pair in zip(fast, slow, strict=True)
        )

    if facts.station.motor_type == "submersible" and not facts.published:
        # The efficiency formulas are for surface sets; a submersible one is held to the target of its band.
        water_kw = pumps.hydraulic_kw(flow_m3_s, head_m)
        target = np.vectorize(
            lambda cv: dict(band_starts("submersible", cv * KW_PER_CV, facts.reference))["good"]
        )
        worse = np.maximum(water_kw[..., :1] / power_kw[..., :1] / target(shaft_cv), 1)
        power_kw, shaft_cv = power_kw * worse, shaft_cv * worse

    motor_cv = motors.motor_size_cv(shaft_cv * (1 if facts.published else 1 + assumptions.motor_margin))
    capex_brl = pump_investment_brl(motor_cv, count) * _price_drift(facts)
    quote = facts.inputs.quote("replacement")
    quoted_brl = quote.cost_brl if quote else None
    if quoted_brl is not None:
        capex_brl = np.full_like(capex_brl, quoted_brl)

    one = np.ones_like(motor_cv)
    billed_kw = motor_cv * KW_PER_CV * count * np.ones_like(power_kw) if facts.published else power_kw
    return Sized(
        count * one,
        speed_rpm * one,
        stages * one,
        motor_cv,
        power_kw,
        billed_kw,
        capex_brl,
        quoted_brl is not None,
    )


def same_duty_sets(facts: Facts, duty: Duty) -> Sized:
    """Sizes as many sets as today, with their best point at today's flow and head."""
    count, flow_m3_s, head_m = facts.station.duty_pumps or 1, duty.flow_m3_s, duty.head_m
    return size_pumps(facts, count, float(flow_m3_s[0]), float(head_m[0]), flow_m3_s, head_m)


def compare(
    facts: Facts,
    today: Today,
    method: Method,
    pump_set: PumpSet,
    proposed: Operation,
    notices: list[Notice],
) -> Baseline:
    found = against_today(facts, today, pump_set.capex_brl, proposed.costs) if proposed.costs else None
    figures: dict[str, Any] = {f.name: getattr(found, f.name, None) for f in fields(Comparison)}
    figures["cash_flow_brl"] = found.cash_flow_brl if found else ()
    return Baseline(
        method=method,
        candidate=None,
        infeasible=None,
        pump_set=pump_set,
        operation=proposed,
        search=None,
        saving_kwh_year=today.operation.energy_kwh[0] - proposed.energy_kwh[0],
        notices=tuple(notices),
        **figures,
    )
