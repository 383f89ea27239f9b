"""The optimized baseline: the best new pumps for a station, by the fullest method its data allow."""

from dataclasses import replace

import numpy as np

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.evidence.system import SystemCurves
from lbo_core.analysis.measures.baseline.booster import booster_baseline
from lbo_core.analysis.measures.baseline.comparing import compare
from lbo_core.analysis.measures.baseline.grid import Evaluated, Grid, evaluate
from lbo_core.analysis.measures.baseline.quick import quick_baseline, same_duty
from lbo_core.analysis.measures.design_records import Baseline, Candidate
from lbo_core.analysis.measures.measure import Measure
from lbo_core.analysis.measures.sizing import pump_counts
from lbo_core.analysis.measures.survey import Survey
from lbo_core.analysis.money.pricing import Pricing
from lbo_core.analysis.today.operation import Duty, operation
from lbo_core.analysis.today.operation_records import Curves
from lbo_core.analysis.today.pumping import PumpingModel
from lbo_core.analysis.today.run_hours import following
from lbo_core.hydraulics.pumps import NEW_SHUTOFF_RATIO
from lbo_core.model import measure_kinds
from lbo_core.model.notice import FleetError, Lacking, notice
from lbo_core.model.rule import Rule

_GOOD_RANGE_X = (0.8, 1.1)
_LUCKY_PEAK_SHARE = 0.05  # pumping at random hours puts 8.6% in the peak


def _check(candidate: Candidate) -> None:
    alpha, pumps, share = candidate
    if not (0.1 <= alpha <= 5 and pumps in range(1, 7) and 0.05 <= share <= 1):
        raise FleetError(notice("bad_candidate", text=f"{alpha:g},{pumps:g},{share:g}"))


def _baseline_at(
    facts: Facts,
    pricing: Pricing,
    model: PumpingModel,
    systems: SystemCurves,
    found: Evaluated,
    index: tuple[int, int, int],
) -> Baseline:
    a, p, s = index
    row, infeasible = int(found.simulation[a, s]), found.infeasible(index)
    flow_m3_s, head_m = float(found.design_flow_m3_s[a]), float(found.design_head_m[a])
    duty = Duty(found.flow_m3_s[a], found.head_m[a], found.design.power_kw[a, p])
    run_hours = found.switching.run_hours[row, :]
    run_hours = run_hours.unless(run_hours.hours == 0, following(facts, model.today.demand, duty.flow_m3_s))
    usage = run_hours.usage(duty.power_kw, found.design.billed_kw[a, p], model.other)
    proposed = operation(
        facts,
        duty,
        run_hours,
        usage,
        None if infeasible else pricing.for_design.cheapest(usage, facts.assumptions),
        Curves(systems.new, NEW_SHUTOFF_RATIO * head_m, flow_m3_s, head_m),
        found.switching.settings(row, float(found.low_m3[s]), float(found.top_m3[s])),
    )
    x = duty.flow_m3_s / flow_m3_s
    off_best = np.flatnonzero((x < _GOOD_RANGE_X[0]) | (x > _GOOD_RANGE_X[1]))
    notices = [notice("off_best_point", year=int(y) + 1, share=float(x[y])) for y in off_best[:1]]
    lucky = proposed.peak_share < _LUCKY_PEAK_SHARE and facts.conventions.averages_timing
    if lucky and proposed.costs and proposed.costs.modality != "conventional":
        notices.append(notice("lucky_cycle", share=proposed.peak_share))
    pump_set = found.design.pump_set((a, p), flow_m3_s, head_m)
    baseline = compare(facts, model.today, "search", pump_set, proposed, notices)
    baseline = replace(baseline, candidate=found.candidate(index), infeasible=infeasible)
    return replace(baseline, saving_kwh_year=None) if infeasible else baseline


def analyse_baseline(
    facts: Facts, model: PumpingModel, candidate: Candidate | None = None
) -> Baseline | Lacking:
    """The best new pumps that the station's data allow; or `candidate`, priced in their place."""
    pricing, systems, demand = facts.pricing, model.systems, model.today.demand
    if demand.rationed and not candidate:
        return same_duty(facts, model, [notice("same_duty_rationed")])
    if not (systems and model.has_reservoir):
        lacks = (("static_head_m", systems), ("reservoir_m3", model.has_reservoir))
        missing = tuple(name for name, value in lacks if not value)
        if candidate:
            return Lacking(missing)
        if model.is_fixed_speed_booster:
            return booster_baseline(facts, model)
        if facts.station.booster:
            return same_duty(facts, model, [notice("booster_same_duty")])
        if systems:
            return quick_baseline(facts, model, systems.today, [notice("quick_baseline")])
        if isinstance(pricing, Lacking):
            return Lacking(pricing.missing + missing, pricing.notices)
        return same_duty(facts, model, [notice("same_duty", fields=missing)])
    if isinstance(pricing, Lacking):
        return pricing

    found = evaluate(
        facts, pricing, demand, systems, Grid(pump_counts=pump_counts(facts, Grid().pump_counts)), model.other
    )
    baseline: Baseline | Lacking
    if candidate:
        grid = Grid((candidate.alpha,), (candidate.pumps,), (candidate.volume_share,))
        tried = evaluate(facts, pricing, demand, systems, grid, model.other, simulate_all=True)
        baseline = _baseline_at(facts, pricing, model, systems, tried, (0, 0, 0))
    elif best := found.best():
        baseline = _baseline_at(facts, pricing, model, systems, found, best)
    else:
        baseline = same_duty(facts, model, [notice("no_feasible_candidate")])
    return baseline if isinstance(baseline, Lacking) else replace(baseline, search=found.record())


def baseline_study(survey: Survey) -> Baseline | Lacking:
    if survey.candidate:
        _check(survey.candidate)
    model = survey.consistent_model
    return model if isinstance(model, Lacking) else analyse_baseline(survey.facts, model, survey.candidate)


def baseline_pumps(survey: Survey) -> Measure | None:
    """The baseline's pumps as a measure, if they can be priced."""
    baseline, model = survey.study(baseline_study), survey.priced_model
    if model is None or isinstance(baseline, Lacking) or baseline.operation.costs is None:
        return None
    new, switch, volume_m3 = (
        baseline.pump_set,
        baseline.operation.float_switch,
        survey.facts.station.reservoir_m3,
    )
    measure = Measure(
        measure_kinds.NEW_DRIVE if baseline.method == "drive" else measure_kinds.NEW_PUMPS,
        notice("new_pumps", pumps=new.phrase),
        new.capex_brl,
        model.today.evidence,
        baseline.notices,
        pump_set=new,
    ).operating(baseline.operation)
    if baseline.candidate and switch and volume_m3:
        return replace(
            measure, rule=Rule.float_switch(new.pumps, switch.low_m3 / volume_m3, switch.top_m3 / volume_m3)
        )
    if baseline.method == "drive":
        return replace(measure, renewed_brl=new.drives_brl)
    return measure
