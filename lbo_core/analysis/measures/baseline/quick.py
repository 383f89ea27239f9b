"""New pumps where the search cannot run: the quick baseline, and replacement at the same duty."""

from dataclasses import replace

import numpy as np

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.measures.baseline.comparing import compare
from lbo_core.analysis.measures.design_records import Baseline
from lbo_core.analysis.measures.sizing import Sized, same_duty_sets, size_pumps
from lbo_core.analysis.measures.supply import beyond_source, sure_share, too_small
from lbo_core.analysis.money.pricing import Pricing, yearly
from lbo_core.analysis.today.operation import Duty, operation
from lbo_core.analysis.today.operation_records import Curves, Operation
from lbo_core.analysis.today.pumping import PumpingModel
from lbo_core.analysis.today.run_hours import RunHours
from lbo_core.hydraulics import pumps
from lbo_core.hydraulics.pipes import SystemCurve
from lbo_core.model.notice import Lacking, Notice, notice

_RUNS_AT_X = 1.1
_FLOW_MULTIPLES = np.arange(10, 81) / 10


def _operated(
    facts: Facts, model: PumpingModel, design: Sized, index: tuple[int, ...], duty: Duty, run_hours: RunHours
) -> Operation:
    usage = run_hours.usage(duty.power_kw, design.billed_kw[index], model.other)
    costs = (
        facts.pricing.for_design.cheapest(usage, facts.assumptions)
        if isinstance(facts.pricing, Pricing)
        else None
    )
    return operation(facts, duty, run_hours, usage, costs)


def same_duty(facts: Facts, model: PumpingModel, notices: list[Notice]) -> Baseline | Lacking:
    """Sets of attainable efficiency that take over today's duty, run as today's are."""
    design, duty, wanted = same_duty_sets(facts, model.systems, model.duty)
    if design.cavitates.any():
        return Lacking(notices=(*notices, notice("no_pump_has_suction")))
    run_hours = model.run_hours.times(wanted.water_ratio / wanted.flow_ratio)
    proposed = _operated(facts, model, design, (), duty, run_hours)
    proposed = replace(proposed, float_switch=model.today.operation.float_switch)
    pump_set = design.pump_set((), float(duty.flow_m3_s[0]), float(duty.head_m[0]))
    return compare(facts, model.today, "same_duty", pump_set, proposed, notices)


def quick_baseline(
    facts: Facts, model: PumpingModel, system: SystemCurve, notices: list[Notice]
) -> Baseline | Lacking:
    """Tries 1 to 8 times K1·K2·V/86400 at x = 1.1 on the three-point `system`, with no reservoir data.

    Nothing is known of storage, so the new pumps get no credit for avoiding the peak.
    """
    demand, count = model.today.demand, facts.station.duty_pumps or 1
    flows_m3_s = (demand.top_day * demand.peak_m3_s * _FLOW_MULTIPLES)[:, None]
    best_m3_s = flows_m3_s / _RUNS_AT_X
    best_m = system.head_m(best_m3_s, year=1)
    heads_m = system.head_m(flows_m3_s)
    flows_m3_s = np.broadcast_to(flows_m3_s, heads_m.shape)
    design = size_pumps(facts, count, best_m3_s, best_m, flows_m3_s, heads_m)

    run_hours = model.run_hours.times(model.duty.flow_m3_s / flows_m3_s)
    score = (design.power_kw * run_hours.hours)[:, 0]
    if isinstance(pricing := facts.pricing, Pricing):
        usage = run_hours[:, :1].usage(design.power_kw[:, :1], design.billed_kw[:, :1], model.other)
        bills = (pricing.bill(usage, pricing.best_contract(usage, p), p).total_brl for p in pricing.options)
        score = np.min([yearly(bill)[:, 0] for bill in bills], axis=0)
    first_m3_s = flows_m3_s[:, 0]
    sure_m3_s = first_m3_s * sure_share(facts, model.systems, heads_m[:, 0])
    ruled_out = design.cavitates[:, 0] | beyond_source(facts, first_m3_s) | (sure_m3_s < first_m3_s[0])
    ruled_out |= too_small(facts, demand, system, first_m3_s, sure_m3_s)
    if ruled_out.all():
        return same_duty(facts, model, [notice("no_feasible_candidate")])
    best = int(np.where(ruled_out, np.inf, score).argmin())

    duty = Duty(flows_m3_s[best], heads_m[best], design.power_kw[best])
    flow_m3_s, head_m = float(duty.flow_m3_s[0]), float(duty.head_m[0])
    proposed = _operated(facts, model, design, (best,), duty, run_hours[best, :])
    proposed = replace(proposed, curves=Curves(system, pumps.NEW_SHUTOFF_RATIO * head_m, flow_m3_s, head_m))
    return compare(
        facts, model.today, "quick", design.pump_set((best,), flow_m3_s, head_m), proposed, notices
    )
