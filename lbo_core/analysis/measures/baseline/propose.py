"""The optimized baseline: the best new pumps for a station, by the fullest method its data allow."""

from dataclasses import replace

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.evidence.system import SystemCurves
from lbo_core.analysis.measures.baseline.booster import booster_baseline
from lbo_core.analysis.measures.baseline.comparing import compare
from lbo_core.analysis.measures.baseline.grid import Evaluated, Grid, GridIndex, evaluate
from lbo_core.analysis.measures.baseline.quick import quick_baseline, same_duty
from lbo_core.analysis.measures.design_records import Baseline, Candidate
from lbo_core.analysis.measures.measure import Measure
from lbo_core.analysis.measures.sizing import pump_counts
from lbo_core.analysis.measures.survey import Survey
from lbo_core.analysis.money.yearly_bills import Pricing
from lbo_core.analysis.today.operation import Duty, operation
from lbo_core.analysis.today.operation_records import Curves, Operation
from lbo_core.analysis.today.pumping import PumpingModel
from lbo_core.analysis.today.run_hours import hours_following_demand
from lbo_core.hydraulics.pumps import NEW_SHUTOFF_RATIO
from lbo_core.model import measure_kinds
from lbo_core.model.notice import FleetError, Lacking, Notice, notice
from lbo_core.model.rule import Rule
from lbo_core.model.units import Floats

_LEAST_GOOD_FLOW_SHARE, _MOST_GOOD_FLOW_SHARE = 0.8, 1.1  # of a pump's best flow
_LUCKY_PEAK_SHARE = 0.05  # pumping at random hours puts 8.6% in the peak
# The range of the candidates that a user may ask for.
_LEAST_ALPHA, _MOST_ALPHA = 0.1, 5
_MOST_PUMPS = 6
_LEAST_VOLUME_SHARE = 0.05


def _check_candidate(candidate: Candidate) -> None:
    """Raises if the design of new pumps that the user asks for is outside the range that can be priced."""
    alpha, pumps, volume_share = candidate
    if not (
        _LEAST_ALPHA <= alpha <= _MOST_ALPHA
        and pumps in range(1, _MOST_PUMPS + 1)
        and _LEAST_VOLUME_SHARE <= volume_share <= 1
    ):
        raise FleetError(notice("bad_candidate", text=f"{alpha:g},{pumps:g},{volume_share:g}"))


def _design_notices(facts: Facts, proposed: Operation, flow_shares: Floats) -> list[Notice]:
    """Warnings that new pumps will leave their efficient range, or avoid the peak hours only by luck.

    The first names the year in which they leave it. `flow_shares` is each year's flow over the pumps'
    best flow.
    """
    notices = []
    is_off_range = (flow_shares < _LEAST_GOOD_FLOW_SHARE) | (flow_shares > _MOST_GOOD_FLOW_SHARE)
    if is_off_range.any():
        year_index = int(is_off_range.argmax())
        notices.append(notice("off_best_point", year=year_index + 1, share=float(flow_shares[year_index])))
    is_lucky = proposed.peak_share < _LUCKY_PEAK_SHARE and facts.conventions.averages_timing
    if is_lucky and proposed.costs and proposed.costs.modality != "conventional":
        notices.append(notice("lucky_cycle", share=proposed.peak_share))
    return notices


def _baseline_at(
    facts: Facts,
    pricing: Pricing,
    model: PumpingModel,
    systems: SystemCurves,
    evaluated: Evaluated,
    index: GridIndex,
) -> Baseline:
    """Builds the `Baseline` record that compares one searched design of new pumps with today's pumps.

    An infeasible design is not billed.
    """
    alpha_index, count_index, share_index = index
    design = evaluated.design
    set_index = (alpha_index, count_index)
    infeasible = evaluated.infeasible(index)
    flow_m3_s = float(evaluated.design_flow_m3_s[alpha_index])
    head_m = float(evaluated.design_head_m[alpha_index])
    duty = Duty(evaluated.flow_m3_s[alpha_index], evaluated.head_m[alpha_index], design.power_kw[set_index])

    row = int(evaluated.simulation[alpha_index, share_index])
    low_m3, top_m3 = float(evaluated.low_m3[share_index]), float(evaluated.top_m3[share_index])
    run_hours = evaluated.switching.run_hours[row, :]
    run_hours = run_hours.unless(
        run_hours.hours == 0, hours_following_demand(facts, model.today.demand, duty.flow_m3_s)
    )
    usage = run_hours.usage(duty.power_kw, design.billed_kw[set_index], model.other)
    proposed = operation(
        facts,
        duty,
        run_hours,
        usage,
        None if infeasible else pricing.for_design.cheapest(usage, facts.assumptions),
        Curves(systems.new, NEW_SHUTOFF_RATIO * head_m, flow_m3_s, head_m),
        evaluated.switching.settings(row, low_m3, top_m3),
    )
    notices = _design_notices(facts, proposed, duty.flow_m3_s / flow_m3_s)
    pump_set = design.pump_set(set_index, flow_m3_s, head_m)
    baseline = compare(facts, model.today, "search", pump_set, proposed, notices)
    baseline = replace(baseline, candidate=evaluated.candidate(index), infeasible=infeasible)
    return replace(baseline, saving_kwh_year=None) if infeasible else baseline


def _missing_for_search(model: PumpingModel) -> tuple[str, ...]:
    """The names of the station's fields that the baseline's search needs and does not have."""
    is_known = {"static_head_m": model.systems is not None, "reservoir_m3": model.has_reservoir}
    return tuple(name for name in is_known if not is_known[name])


def _without_search(facts: Facts, model: PumpingModel, missing: tuple[str, ...]) -> Baseline | Lacking:
    """Designs new pumps by a simpler method, at a station with no system curve or reservoir on record.

    The full search for the baseline needs both.
    """
    if model.is_fixed_speed_booster:
        return booster_baseline(facts, model)
    if facts.station.booster:
        return same_duty(facts, model, [notice("booster_same_duty")])
    if model.systems:
        return quick_baseline(facts, model, model.systems.today, [notice("quick_baseline")])
    if isinstance(facts.pricing, Lacking):
        return Lacking(facts.pricing.missing + missing, facts.pricing.notices)
    return same_duty(facts, model, [notice("same_duty", fields=missing)])


def analyse_baseline(
    facts: Facts, model: PumpingModel, candidate: Candidate | None = None
) -> Baseline | Lacking:
    """Finds the best new pumps that a station's data allow, or prices `candidate` in their place."""
    pricing, systems, demand = facts.pricing, model.systems, model.today.demand
    if demand.rationed and not candidate:
        return same_duty(facts, model, [notice("same_duty_rationed")])
    if missing := _missing_for_search(model):
        return Lacking(missing) if candidate else _without_search(facts, model, missing)
    if isinstance(pricing, Lacking):
        return pricing
    assert systems

    grid = Grid(pump_counts=pump_counts(facts, Grid().pump_counts))
    evaluated = evaluate(facts, pricing, demand, systems, grid, model.other)
    baseline: Baseline | Lacking
    if candidate:
        grid_of_one = Grid((candidate.alpha,), (candidate.pumps,), (candidate.volume_share,))
        tried = evaluate(facts, pricing, demand, systems, grid_of_one, model.other, simulate_all=True)
        baseline = _baseline_at(facts, pricing, model, systems, tried, (0, 0, 0))
    elif best := evaluated.best():
        baseline = _baseline_at(facts, pricing, model, systems, evaluated, best)
    else:
        baseline = same_duty(facts, model, [notice("no_feasible_candidate")])
    return baseline if isinstance(baseline, Lacking) else replace(baseline, search=evaluated.record())


def baseline_study(survey: Survey) -> Baseline | Lacking:
    """Finds a station's best new pumps (its optimized baseline), or says what data it lacks for that.

    Records that disagree give no baseline.
    """
    if survey.candidate:
        _check_candidate(survey.candidate)
    model = survey.consistent_model
    return model if isinstance(model, Lacking) else analyse_baseline(survey.facts, model, survey.candidate)


def baseline_pumps(survey: Survey) -> Measure | None:
    """The measure that buys the optimized baseline's new pumps, or None if they cannot be priced."""
    baseline = survey.study(baseline_study)
    model = survey.priced_model
    if model is None or isinstance(baseline, Lacking) or baseline.operation.costs is None:
        return None
    pump_set = baseline.pump_set
    on_drives = baseline.method == "drive"
    measure = Measure(
        measure_kinds.NEW_DRIVE if on_drives else measure_kinds.NEW_PUMPS,
        notice("new_pumps", pumps=pump_set.phrase),
        pump_set.capex_brl,
        model.today.evidence,
        baseline.notices,
        pump_set=pump_set,
        renewed_brl=pump_set.drives_brl if on_drives else None,
    ).operating(baseline.operation)
    switch = baseline.operation.float_switch
    volume_m3 = survey.facts.station.reservoir_m3
    if baseline.candidate and switch and volume_m3:
        rule = Rule.float_switch(pump_set.pumps, switch.low_m3 / volume_m3, switch.top_m3 / volume_m3)
        return replace(measure, rule=rule)
    return measure
