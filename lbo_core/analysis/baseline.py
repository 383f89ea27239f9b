"""The optimized baseline: the best new pumps for a station, by the fullest method its data allow."""

from dataclasses import replace

import numpy as np

from lbo_core.analysis.context import Context
from lbo_core.analysis.driven import booster_baseline
from lbo_core.analysis.new_pumps import compare
from lbo_core.analysis.operation import Duty, operation
from lbo_core.analysis.pricing import Pricing
from lbo_core.analysis.quick_baseline import quick_baseline, same_duty
from lbo_core.analysis.results import Baseline, Candidate, Curves
from lbo_core.analysis.running import following
from lbo_core.analysis.search import Evaluated, Grid, evaluate
from lbo_core.analysis.system import Systems
from lbo_core.analysis.today import Present
from lbo_core.hydraulics.pumps import NEW_SHUTOFF_RATIO
from lbo_core.model.notice import FleetError, Lacking, notice

_GOOD_RANGE_X = (0.8, 1.1)
_LUCKY_PEAK_SHARE = 0.05  # pumping at random hours puts 8.6% in the peak


def check_candidate(candidate: Candidate) -> None:
    alpha, pumps, share = candidate
    if not (0.1 <= alpha <= 5 and pumps in range(1, 7) and 0.05 <= share <= 1):
        raise FleetError(notice("bad_candidate", text=f"{alpha:g},{pumps:g},{share:g}"))


def _baseline_at(
    context: Context,
    pricing: Pricing,
    present: Present,
    systems: Systems,
    found: Evaluated,
    index: tuple[int, int, int],
) -> Baseline:
    a, p, s = index
    row, infeasible = int(found.simulation[a, s]), found.infeasible(index)
    flow_m3_s, head_m = float(found.design_flow_m3_s[a]), float(found.design_head_m[a])
    duty = Duty(found.flow_m3_s[a], found.head_m[a], found.design.power_kw[a, p])
    running = found.switching.running[row, :]
    running = running.unless(running.hours == 0, following(context, present.today.demand, duty.flow_m3_s))
    usage = running.usage(duty.power_kw, found.design.billed_kw[a, p], present.other_load_kw)
    proposed = operation(
        context,
        duty,
        running,
        usage,
        None if infeasible else pricing.cheapest(usage, context.assumptions),
        Curves(systems.new, NEW_SHUTOFF_RATIO * head_m, flow_m3_s, head_m),
        found.switching.settings(row, float(found.low_m3[s]), float(found.top_m3[s])),
    )
    x = duty.flow_m3_s / flow_m3_s
    off_best = np.flatnonzero((x < _GOOD_RANGE_X[0]) | (x > _GOOD_RANGE_X[1]))
    notices = [notice("off_best_point", year=int(y) + 1, share=float(x[y])) for y in off_best[:1]]
    lucky = proposed.peak_share < _LUCKY_PEAK_SHARE and not context.published
    if lucky and proposed.costs and proposed.costs.modality != "conventional":
        notices.append(notice("lucky_cycle", share=proposed.peak_share))
    pump_set = found.design.pump_set((a, p), flow_m3_s, head_m)
    baseline = compare(context, present.today, "search", pump_set, proposed, notices)
    baseline = replace(baseline, candidate=found.candidate(index), infeasible=infeasible)
    return replace(baseline, saving_kwh_year=None) if infeasible else baseline


def analyse_baseline(
    context: Context, present: Present, candidate: Candidate | None = None
) -> Baseline | Lacking:
    """With a `candidate`, that one is priced in place of the best."""
    pricing, systems, demand = context.pricing, present.systems, present.today.demand
    if not (systems and present.has_reservoir):
        lacks = (("static_head_m", systems), ("reservoir_m3", present.has_reservoir))
        missing = tuple(name for name, value in lacks if not value)
        if candidate:
            return Lacking(missing)
        if present.rides_curve:
            return booster_baseline(context, present)
        if context.station.booster:
            return same_duty(context, present, [notice("booster_same_duty")])
        if systems:
            return quick_baseline(context, present, systems.today, [notice("quick_baseline")])
        if isinstance(pricing, Lacking):
            return Lacking(pricing.missing + missing, pricing.notices)
        return same_duty(context, present, [notice("same_duty", fields=missing)])
    if isinstance(pricing, Lacking):
        return pricing

    found = evaluate(context, pricing, demand, systems, Grid(), present.other_load_kw)
    if candidate:
        grid = Grid((candidate.alpha,), (candidate.pumps,), (candidate.volume_share,))
        tried = evaluate(context, pricing, demand, systems, grid, present.other_load_kw, simulate_all=True)
        baseline = _baseline_at(context, pricing, present, systems, tried, (0, 0, 0))
    elif best := found.best():
        baseline = _baseline_at(context, pricing, present, systems, found, best)
    else:
        baseline = same_duty(context, present, [notice("no_feasible_candidate")])
    return replace(baseline, search=found.record())
