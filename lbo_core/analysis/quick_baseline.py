"""New pumps where the search cannot run: the quick baseline, and replacement at the same duty."""

from dataclasses import replace

import numpy as np

from lbo_core.analysis.context import Context
from lbo_core.analysis.new_pumps import Design, compare, design_pumps, same_duty_design
from lbo_core.analysis.operation import Duty, operation
from lbo_core.analysis.pricing import Pricing, yearly
from lbo_core.analysis.results import Baseline, Curves, Operation
from lbo_core.analysis.running import Running
from lbo_core.analysis.today import Present
from lbo_core.hydraulics import pumps
from lbo_core.hydraulics.pipes import SystemCurve
from lbo_core.model.notice import Notice

_RUNS_AT_X = 1.1
_FLOW_MULTIPLES = np.arange(10, 81) / 10


def _operated(
    context: Context, present: Present, design: Design, index: tuple[int, ...], duty: Duty, running: Running
) -> Operation:
    usage = running.usage(duty.power_kw, design.billed_kw[index], present.other_load_kw)
    costs = (
        context.pricing.cheapest(usage, context.assumptions) if isinstance(context.pricing, Pricing) else None
    )
    return operation(context, duty, running, usage, costs)


def same_duty(context: Context, present: Present, notices: list[Notice]) -> Baseline:
    """Sets of attainable efficiency at today's flow and head, run as today's are."""
    duty = present.duty
    flow_m3_s, head_m = float(duty.flow_m3_s[0]), float(duty.head_m[0])
    design = same_duty_design(context, duty)
    proposed = _operated(
        context, present, design, (), replace(duty, power_kw=design.power_kw), present.running
    )
    proposed = replace(proposed, float_switch=present.today.operation.float_switch)
    return compare(
        context, present.today, "same_duty", design.pump_set((), flow_m3_s, head_m), proposed, notices
    )


def quick_baseline(
    context: Context, present: Present, system: SystemCurve, notices: list[Notice]
) -> Baseline:
    """Tries 1 to 8 times K1·K2·V/86400 at x = 1.1 on the three-point `system`, with no reservoir data.

    Nothing is known of storage, so the new pumps get no credit for avoiding the peak.
    """
    demand, count = present.today.demand, context.station.duty_pumps or 1
    flows_m3_s = (demand.k1 * demand.peak_m3_s * _FLOW_MULTIPLES)[:, None]
    best_m3_s = flows_m3_s / _RUNS_AT_X
    best_m = system.head_m(best_m3_s, year=1)
    heads_m = system.head_m(flows_m3_s)
    flows_m3_s = np.broadcast_to(flows_m3_s, heads_m.shape)
    design = design_pumps(context, count, best_m3_s, best_m, flows_m3_s, heads_m)

    shorter, before = present.duty.flow_m3_s / flows_m3_s, present.running
    running = Running(
        before.hours * shorter,
        before.peak_hours * shorter,
        before.intermediate_hours * shorter,
        before.peak_load * np.ones_like(shorter),
        before.offpeak_load * np.ones_like(shorter),
    )
    score = (design.power_kw * running.hours)[:, 0]
    if isinstance(pricing := context.pricing, Pricing):
        usage = running[:, :1].usage(design.power_kw[:, :1], design.billed_kw[:, :1], present.other_load_kw)
        bills = (pricing.bill(usage, pricing.best_contract(usage, p), p).total_brl for p in pricing.options)
        score = np.min([yearly(bill)[:, 0] for bill in bills], axis=0)
    best = int(score.argmin())

    duty = Duty(flows_m3_s[best], heads_m[best], design.power_kw[best])
    flow_m3_s, head_m = float(duty.flow_m3_s[0]), float(duty.head_m[0])
    proposed = _operated(context, present, design, (best,), duty, running[best, :])
    proposed = replace(proposed, curves=Curves(system, pumps.NEW_SHUTOFF_RATIO * head_m, flow_m3_s, head_m))
    return compare(
        context, present.today, "quick", design.pump_set((best,), flow_m3_s, head_m), proposed, notices
    )
