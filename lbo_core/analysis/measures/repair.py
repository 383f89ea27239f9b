"""A repair of today's sets, or their replacement where that is what was quoted."""

from collections.abc import Iterator
from dataclasses import replace

from lbo_core.analysis.evidence.indicators import IDEAL_CEN_KWH, normalised_consumption
from lbo_core.analysis.measures.design_records import PumpSet
from lbo_core.analysis.measures.measure import Measure
from lbo_core.analysis.measures.sizing import build_of, size_for_point
from lbo_core.analysis.measures.supply import like_for_like
from lbo_core.analysis.measures.survey import Survey
from lbo_core.analysis.today.diagnosis.duty_point import DutyPoint
from lbo_core.analysis.today.operation_records import Prediagnosis
from lbo_core.analysis.today.prediagnosis import pump_sets
from lbo_core.analysis.today.pumping import PumpingModel
from lbo_core.hydraulics.pumps import hydraulic_kw
from lbo_core.model import work_kinds
from lbo_core.model.measure_kinds import measure_kind
from lbo_core.model.notice import Lacking, notice
from lbo_core.model.work_kinds import work_kind


def _efficiency_now(survey: Survey, found: Prediagnosis) -> float | None:
    """At the duty point. A booster's mean is lower, as it runs off that point most of the day."""
    model = survey.model
    if isinstance(model, PumpingModel) and model.is_fixed_speed_booster:
        return model.group.pump_efficiency * model.group.motor_efficiency
    tested = survey.facts.measured if survey.facts.has_drives else None
    if tested and tested.head_m:
        return IDEAL_CEN_KWH / normalised_consumption(tested.energy_kwh, tested.volume_m3, tested.head_m)
    return found.indicators.efficiency


def _new_sets(survey: Survey, found: Prediagnosis) -> tuple[PumpSet | None, float]:
    """Sets for today's duty, where it is known and the suction allows, and their head over today's."""
    facts, duty = survey.facts, survey.duty
    if isinstance(duty, DutyPoint):
        systems, flow_m3_s, head_m = duty.systems, duty.group.flow_m3_s, duty.group.head_m
    elif facts.flow_m3_s and found.head_m:
        systems, flow_m3_s, head_m = None, facts.flow_m3_s.value, found.head_m
    else:
        return None, 1.0
    wanted = like_for_like(facts, systems, flow_m3_s, head_m)
    point = (flow_m3_s * wanted.flow_ratio, head_m * wanted.head_ratio)
    sized = size_for_point(facts, facts.station.duty_pumps or 1, *point)
    return None if sized.cavitates.any() else sized.pump_set((), *point), wanted.head_ratio


def _as_new(survey: Survey, found: Prediagnosis) -> float:
    """What today's sets are taken to have done when new: the start of *good*, or less for sewage."""
    facts = survey.facts
    if build_of(facts) != "non_clog" or not found.head_m:
        return found.target_efficiency
    # The flow that one motor of this size would give, where none is on record.
    flow_m3_s = 0.5 * found.motor_kw / float(hydraulic_kw(1.0, found.head_m))
    if facts.flow_m3_s:
        flow_m3_s = facts.flow_m3_s.value / (facts.station.duty_pumps or 1)
    new = size_for_point(facts, 1, flow_m3_s, found.head_m).pump_set((), flow_m3_s, found.head_m)
    return min(found.target_efficiency, new.efficiency)


def repair(survey: Survey) -> Iterator[Measure]:
    """A repair, which saves energy alone: a repaired pump draws about as much, and delivers more.

    It recovers a part of the wear, and wear explains only so much: the rest is a pump wrong for its duty.
    """
    facts, found, given = survey.facts, survey.prediagnosis, survey.facts.assumptions
    if (
        isinstance(found, Lacking)
        or found.saving_kwh_month is None
        or not (now := _efficiency_now(survey, found))
    ):
        return
    work = work_kind(found.intervention)
    replaces, quote = work is work_kinds.REPLACEMENT, facts.inputs.quote(work)
    target, notices = found.target_efficiency, found.notices
    if facts.conventions.repair_recovers_part and not (quote and quote.target_efficiency):
        target = _as_new(survey, found)
        if not replaces:
            if (most := now / (1 - given.most_wear)) < target:
                target, notices = most, (*notices, notice("beyond_wear", efficiency=now))
            target = now + given.repair_recovery * (target - now)
    if target <= now:
        return
    cost_brl = (
        found.cost_brl
        if found.cost_quoted
        else float(facts.costs.of(work_kinds.MAINTENANCE, pump_sets(facts), found.motor_kw))
    )
    new, head_ratio = _new_sets(survey, found) if replaces else (None, 1.0)
    yield Measure(
        measure_kind(found.intervention),
        notice(found.intervention, now=now, target=target),
        cost_brl,
        found.evidence,
        notices,
        efficiency=target,
        pump_set=new and replace(new, efficiency=target, capex_brl=cost_brl),
        energy_ratio=head_ratio * now / target,
    )
