"""What each number of a station's pumps delivers and draws: today's, and the new sets to try."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple, Self

import numpy as np

from lbo_core.analysis.evidence.evidence_records import Demand
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.evidence.system import SystemCurves
from lbo_core.analysis.measures.baseline.grid import Grid, velocity_reason
from lbo_core.analysis.measures.design_records import PumpSet
from lbo_core.analysis.measures.plan.plan_records import Plan, Step
from lbo_core.analysis.measures.sizing import pump_counts, same_duty_sets, size_pumps
from lbo_core.analysis.measures.supply import (
    beyond_source,
    least_for_hours_m3_s,
    sure_share,
    sure_share_today,
    too_small,
)
from lbo_core.analysis.today.operation_records import Curves
from lbo_core.analysis.today.pump_group import fitted_shutoff_m
from lbo_core.analysis.today.pumping import PumpingModel
from lbo_core.hydraulics import motors, pumps
from lbo_core.hydraulics.pipes import SystemCurve
from lbo_core.model.notice import Notice, notice
from lbo_core.model.units import KW_PER_CV, Bools, Floats

_BY_STEP = ("flow_m3_s", "head_m", "power_kw", "billed_kw")


@dataclass(frozen=True)
class Staging:
    """The numbers of pumps that may run together, rising. The arrays are (years, those numbers)."""

    pumps: tuple[int, ...]
    flow_m3_s: Floats
    head_m: Floats
    power_kw: Floats
    billed_kw: Floats
    motor_kw: float
    curves: Curves | None = None
    pump_set: PumpSet | None = None
    alpha: float | None = None
    sure_share: float = 1.0  # of its flows: what supply is tested on

    @classmethod
    def of(cls, plan: Plan) -> Self:
        flow, head, power, billed = np.array([[getattr(s, name) for s in plan.steps] for name in _BY_STEP]).mT
        counts = tuple(step.pumps for step in plan.steps)
        return cls(
            counts,
            flow,
            head,
            power,
            billed,
            plan.motor_kw,
            plan.operation.curves,
            plan.pump_set,
            plan.alpha,
            plan.sure_share,
        )

    @property
    def steps(self) -> tuple[Step, ...]:
        return tuple(
            Step(count, *(tuple(getattr(self, name)[:, i].tolist()) for name in _BY_STEP))
            for i, count in enumerate(self.pumps)
        )

    @property
    def capex_brl(self) -> float:
        return self.pump_set.capex_brl if self.pump_set else 0.0

    def only(self, counts: Sequence[int]) -> Self:
        if tuple(counts) == self.pumps:
            return self
        columns = [self.pumps.index(count) for count in counts]
        return replace(
            self, pumps=tuple(counts), **{name: getattr(self, name)[:, columns] for name in _BY_STEP}
        )


def todays_staging(facts: Facts, model: PumpingModel, notices: list[Notice]) -> Staging:
    """Fewer pumps meet less friction, so each delivers more, further from its duty and with more load."""
    station, assumptions, duty = facts.station, facts.assumptions, model.duty
    count, curves = station.duty_pumps or 1, model.today.operation.curves
    each_kw = float(duty.power_kw[0]) / count
    poles = motors.poles_at(station.speed_rpm or assumptions.speed_rpm)
    found = {}
    if count > 1 and curves is None:
        notices.append(notice("pumps_run_together"))
    if count > 1 and curves:
        shutoff_m = fitted_shutoff_m(facts, curves.system, model.group, notices)
        curves = replace(curves, shutoff_m=shutoff_m or curves.shutoff_m)
        for running in range(count - 1, 0, -1):
            rated_m3_s = curves.rated_flow_m3_s * running / count
            flow_m3_s = pumps.operating_flow_m3_s(
                curves.system, curves.shutoff_m, rated_m3_s, curves.rated_head_m
            )
            head_m, x = curves.system.head_m(flow_m3_s), flow_m3_s / rated_m3_s
            if x.max() > assumptions.highest_flow_share:
                notices.append(notice("too_few_far_from_duty", count=running, share=float(x.max())))
                break
            drift = pumps.relative_power(x, head_m / curves.rated_head_m)
            drawn_kw = each_kw * (np.ones_like(x) if facts.conventions.power_is_nameplate else drift)
            shaft_kw = float(drawn_kw.max() * motors.motor_efficiency(drawn_kw.max() / KW_PER_CV, poles))
            # An unknown motor is taken to have the margin that a new one would.
            motor_kw = station.motor_kw or shaft_kw * each_kw / drawn_kw.max() * (
                1 + assumptions.motor_margin
            )
            if shaft_kw > motor_kw:
                notices.append(notice("too_few_overload", count=running, load=float(shaft_kw / motor_kw)))
                break
            if flow_m3_s.min() * sure_share_today(facts) < least_for_hours_m3_s(facts, model.today.demand):
                notices.append(notice("too_few_for_hours", count=running))
                break
            found[running] = (flow_m3_s, head_m, running * drawn_kw)
    found = dict(reversed(found.items())) | {count: (duty.flow_m3_s, duty.head_m, duty.power_kw)}
    flows_m3_s, heads_m, power_kw = np.array(list(found.values())).transpose(1, 2, 0)
    return Staging(
        tuple(found),
        flows_m3_s,
        heads_m,
        power_kw,
        power_kw,
        station.motor_kw or each_kw,
        curves,
        sure_share=sure_share_today(facts),
    )


def same_duty_staging(facts: Facts, model: PumpingModel) -> Staging | None:
    """New sets that take over today's duty; None if no pump has the suction for it."""
    design, duty, _ = same_duty_sets(facts, model.systems, model.duty)
    if design.cavitates.any():
        return None
    curves = model.today.operation.curves
    pump_set = design.pump_set((), float(duty.flow_m3_s[0]), float(duty.head_m[0]))
    return Staging(
        (pump_set.pumps,),
        duty.flow_m3_s[:, None],
        duty.head_m[:, None],
        design.power_kw[:, None],
        design.billed_kw[:, None],
        pump_set.motor_cv * KW_PER_CV,
        curves and Curves(curves.system, pump_set.shutoff_m, pump_set.flow_m3_s, pump_set.head_m),
        pump_set,
        sure_share=float(sure_share(facts, model.systems, pump_set.head_m)),
    )


class _Choice(NamedTuple):
    """A count of new pumps, and the least that may run. Flows are (α, steps, years), from all pumps down."""

    pumps: int
    least: int
    flow_m3_s: Floats
    usable: Bools  # by α


def _choices(
    facts: Facts, demand: Demand, system: SystemCurve, rated_m3_s: Floats, rated_m: Floats, sure: Floats
) -> Iterator[_Choice]:
    @cache  # all pumps together give the same, whatever their count
    def crossing_m3_s(*of_running_m3_s: float) -> Floats:
        part_m3_s = np.array(of_running_m3_s)[:, None]
        return pumps.operating_flow_m3_s(system, pumps.NEW_SHUTOFF_RATIO * rated_m, part_m3_s, rated_m)

    enough = ~too_small(facts, demand, system, rated_m3_s, rated_m3_s * sure)[:, 0]
    least_m3_s, most_m3_s = (
        least_for_hours_m3_s(facts, demand),
        facts.assumptions.highest_flow_share * rated_m3_s,
    )
    for count in pump_counts(facts, Grid().pump_counts):
        flows_m3_s, usable = [], enough
        for least in range(count, 0, -1):
            flows_m3_s.append(flow_m3_s := crossing_m3_s(*(rated_m3_s[:, 0] * least / count).tolist()))
            usable = usable & (
                (flow_m3_s / (least / count) <= most_m3_s) & (flow_m3_s * sure >= least_m3_s)
            ).all(-1)
            if not usable.any():
                break
            yield _Choice(count, least, np.stack(flows_m3_s, axis=1), usable)


def new_stagings(facts: Facts, demand: Demand, systems: SystemCurves) -> Iterator[Staging]:
    """New pumps to try: each α and count of the baseline's grid, for each least number that may run.

    Letting fewer run can call for larger motors, so neither choice is always the cheaper.
    """
    alphas, system, years = np.array(Grid().alphas), systems.new, len(facts.growth)
    flows_m3_s = alphas * demand.peak_m3_s
    alphas = alphas[(velocity_reason(facts, systems, flows_m3_s) == 0) & ~beyond_source(facts, flows_m3_s)]
    rated_m3_s = (alphas * demand.peak_m3_s)[:, None]
    rated_m = system.head_m(rated_m3_s, year=1)
    sure = sure_share(facts, systems, rated_m)
    if not (len(alphas) and (choices := list(_choices(facts, demand, system, rated_m3_s, rated_m, sure)))):
        return

    # All are sized at once, by choice, α, step and year. One with fewer steps repeats its last.
    counts, leasts = np.array([choice[:2] for choice in choices]).T[..., None]
    steps = np.minimum(np.arange((counts - leasts).max() + 1), counts - leasts)
    share = ((counts - steps) / counts)[:, None, :, None]
    flows_m3_s = np.array([choice.flow_m3_s[:, own] for choice, own in zip(choices, steps, strict=True)])
    heads_m, flat = system.head_m(flows_m3_s), (len(choices), len(alphas), -1)
    design = size_pumps(
        facts,
        counts[..., None],
        rated_m3_s,
        rated_m,
        (flows_m3_s / share).reshape(flat),
        heads_m.reshape(flat),
        slice(None, None, years) if facts.conventions.buys_real_pumps else slice(0, 1),
    )
    drawn, billed = (kw.reshape(flows_m3_s.shape) * share for kw in (design.power_kw, design.billed_kw))
    by_step = np.array([flows_m3_s, heads_m, drawn, billed]).transpose(1, 2, 0, 4, 3)
    points = np.hstack([alphas[:, None], sure, rated_m3_s, rated_m]).tolist()
    curves = [Curves(system, pumps.NEW_SHUTOFF_RATIO * head_m, flow, head_m) for *_, flow, head_m in points]
    for c, (count, least, _, usable) in enumerate(choices):
        for a in np.flatnonzero(usable & ~design.cavitates[c, :, 0]).tolist():
            alpha, sure_of_it, *point = points[a]
            pump_set, rising = design.pump_set((c, a), *point), by_step[c, a, ..., count - least :: -1]
            yield Staging(
                pumps=tuple(range(least, count + 1)),
                flow_m3_s=rising[0],
                head_m=rising[1],
                power_kw=rising[2],
                billed_kw=rising[3],
                motor_kw=pump_set.motor_cv * KW_PER_CV,
                curves=curves[a],
                pump_set=pump_set,
                alpha=alpha,
                sure_share=sure_of_it,
            )
