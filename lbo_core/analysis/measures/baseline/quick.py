"""New pumps where the search cannot run: the quick baseline, and replacement at the same duty."""

from dataclasses import replace

import numpy as np

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.measures.results import Baseline
from lbo_core.analysis.measures.sizing import Sized, compare, same_duty_sets, size_pumps
from lbo_core.analysis.money.pricing import Pricing, yearly
from lbo_core.analysis.today.operation import Duty, operation
from lbo_core.analysis.today.pumping import PumpingModel
from lbo_core.analysis.today.results import Curves, Operation
from lbo_core.analysis.today.run_hours import RunHours
from lbo_core.hydraulics import pumps
from lbo_core.hydraulics.pipes import SystemCurve
from lbo_core.model.notice import Notice

_RUNS_AT_X = 1.1
_FLOW_MULTIPLES = np.arange(10, 81) / 10


def _operated(
    facts: Facts, model: PumpingModel, design: Sized, index: tuple[int, ...], duty: Duty, run_hours: RunHours
) -> Operation:
    usage = run_hours.usage(duty.power_kw, design.billed_kw[index], model.other_load_kw)
    costs = facts.pricing.cheapest(usage, facts.assumptions) if isinstance(facts.pricing, Pricing) else None
    return operation(facts, duty, run_hours, usage, costs)


def same_duty(facts: Facts, model: PumpingModel, notices: list[Notice]) -> Baseline:
    """Sets of attainable efficiency at today's flow and head, run as today's are."""
    duty = model.duty
    flow_m3_s, head_m = float(duty.flow_m3_s[0]), float(duty.head_m[0])
    design = same_duty_sets(facts, duty)
    proposed = _operated(facts, model, design, (), replace(duty, power_kw=design.power_kw), model.run_hours)
    proposed = replace(proposed, float_switch=model.today.operation.float_switch)
    return compare(facts, model.today, "same_duty", design.pump_set((), flow_m3_s, head_m), proposed, notices)


def quick_baseline(facts: Facts, model: PumpingModel, system: SystemCurve, notices: list[Notice]) -> Baseline:
    """Tries 1 to 8 times K1·K2·V/86400 at x = 1.1 on the three-point `system`, with no reservoir data.

    Nothing is known of storage, so the new pumps get no credit for avoiding the peak.
    """
    demand, count = model.today.demand, facts.station.duty_pumps or 1
    flows_m3_s = (demand.k1 * demand.peak_m3_s * _FLOW_MULTIPLES)[:, None]
    best_m3_s = flows_m3_s / _RUNS_AT_X
    best_m = system.head_m(best_m3_s, year=1)
    heads_m = system.head_m(flows_m3_s)
    flows_m3_s = np.broadcast_to(flows_m3_s, heads_m.shape)
    design = size_pumps(facts, count, best_m3_s, best_m, flows_m3_s, heads_m)

    shorter, before = model.duty.flow_m3_s / flows_m3_s, model.run_hours
    run_hours = RunHours(
        before.hours * shorter,
        before.peak_hours * shorter,
        before.intermediate_hours * shorter,
        before.peak_load * np.ones_like(shorter),
        before.offpeak_load * np.ones_like(shorter),
    )
    score = (design.power_kw * run_hours.hours)[:, 0]
    if isinstance(pricing := facts.pricing, Pricing):
        usage = run_hours[:, :1].usage(design.power_kw[:, :1], design.billed_kw[:, :1], model.other_load_kw)
        bills = (pricing.bill(usage, pricing.best_contract(usage, p), p).total_brl for p in pricing.options)
        score = np.min([yearly(bill)[:, 0] for bill in bills], axis=0)
    best = int(score.argmin())

    duty = Duty(flows_m3_s[best], heads_m[best], design.power_kw[best])
    flow_m3_s, head_m = float(duty.flow_m3_s[0]), float(duty.head_m[0])
    proposed = _operated(facts, model, design, (best,), duty, run_hours[best, :])
    proposed = replace(proposed, curves=Curves(system, pumps.NEW_SHUTOFF_RATIO * head_m, flow_m3_s, head_m))
    return compare(
        facts, model.today, "quick", design.pump_set((best,), flow_m3_s, head_m), proposed, notices
    )
