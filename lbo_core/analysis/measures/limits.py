"""Withholds a measure that is done already, needs more than the source gives, or rests on a guess.

Such a measure is not advised, whatever it would save.
"""

from lbo_core.analysis.evidence.evidence_records import Demand
from lbo_core.analysis.measures.measure import Measure
from lbo_core.analysis.measures.supply import beyond_source
from lbo_core.analysis.measures.survey import Survey
from lbo_core.analysis.today.diagnosis.duty_point import DutyPoint
from lbo_core.model import measure_kinds, work_kinds
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.work_kinds import works_that

# Good pumps are replaced only for a duty that takes this share of today's head, or less.
_WRONG_DUTY_HEAD_SHARE = 0.85


def _done_already(survey: Survey, measure: Measure) -> Notice | None:
    """A notice against a measure whose work was already done within its service life, or else None.

    The work may have been done by itself, or as part of a larger one.
    """
    inputs, assumptions = survey.facts.inputs, survey.facts.assumptions
    work = measure.kind.work
    for done in (work, *works_that(lambda other: work in other.also_does)):
        done_on = inputs.last_done(done)
        if done_on and work.life_years and inputs.done_lately(done, work.life_years(assumptions)):
            return notice("done_already", work=done.name, day=done_on.isoformat())
    return None


def _peak_not_seen_since_controls(survey: Survey, measure: Measure) -> Notice | None:
    """A notice against a measure that must wait for records of how newly fitted controls run the pumps.

    It applies to operating plans, new sets and drives, and is otherwise None. Until there are such
    records, the model has the pumps on a float switch.
    """
    facts = survey.facts
    has_new_controls = facts.inputs.done_lately(work_kinds.CONTROLS, facts.assumptions.horizon_years)
    is_affected = measure.kind.has_plan or measure.pump_set or measure.kind is measure_kinds.DRIVE
    if has_new_controls and facts.peak_share is None and is_affected:
        return notice("peak_not_seen_since")
    return None


def _not_measured_since_work(survey: Survey, measure: Measure) -> Notice | None:
    """A notice against mending pumps whose energy use is unmeasured since their last change, or None."""
    consumption = survey.facts.consumption
    changed_on = survey.facts.inputs.pumps_changed_on
    is_stale = changed_on and (isinstance(consumption, Lacking) or consumption.start < changed_on)
    return notice("not_measured_since") if is_stale and measure.kind.work.mends_pumps else None


def _beyond_source(survey: Survey, measure: Measure) -> Notice | None:
    """Objects to a measure that raises the flow of today's pumps above what the source gives."""
    facts, duty = survey.facts, survey.duty
    flow_m3_s = measure.flow_ratio * duty.group.flow_m3_s if isinstance(duty, DutyPoint) else 0
    if measure.flow_ratio > 1 and beyond_source(facts, flow_m3_s):
        return notice("beyond_source", flow_m3_s=flow_m3_s, most_m3_s=facts.station.max_flow_m3_s)
    return None


def _no_hours_to_spare(survey: Survey, measure: Measure) -> Notice | None:
    """A notice against variable-speed drives where the pumps cannot run for longer, or else None.

    Drives would fill a reservoir more slowly.
    """
    station, demand = survey.facts.station, survey.facts.demand
    slows_pumps = measure.kind is measure_kinds.DRIVE and not station.booster
    needs_every_hour = station.max_hours_per_day or (isinstance(demand, Demand) and demand.rationed)
    return notice("no_hours_to_spare") if slows_pumps and needs_every_hour else None


def _may_not_be_wear(survey: Survey, measure: Measure) -> Notice | None:
    """A notice against mending pumps whose seeming wear may have another cause, or else None.

    A fallen well level, or part load on drives, can look like wear.
    """
    facts = survey.facts
    if not measure.kind.work.mends_pumps:
        return None
    if facts.level_is_in_doubt:
        return notice("level_unknown")
    return notice("part_load") if facts.has_drives and not facts.tests_are_current else None


def _pumps_are_good(survey: Survey, measure: Measure) -> Notice | None:
    """A notice against replacing pumps that are rated good and suit their duty, or else None."""
    rated = survey.rated
    duty = survey.duty
    new_pumps = measure.pump_set
    if not (new_pumps and rated and rated.rating.startswith("good")):
        return None
    todays_head_m = duty.group.head_m if isinstance(duty, DutyPoint) else new_pumps.head_m
    is_wrong_duty = (measure.head_m or new_pumps.head_m) <= _WRONG_DUTY_HEAD_SHARE * todays_head_m
    return None if is_wrong_duty else notice("pumps_are_good", efficiency=rated.efficiency)


_OBJECTIONS = (
    _done_already,
    _peak_not_seen_since_controls,
    _not_measured_since_work,
    _beyond_source,
    _no_hours_to_spare,
    _may_not_be_wear,
    _pumps_are_good,
)


def reason_against(survey: Survey, measure: Measure) -> Notice | None:
    """The first reason not to advise a measure at this station, or None if it may be advised."""
    if survey.facts.conventions.withholds_measures:
        for objection in _OBJECTIONS:
            if reason := objection(survey, measure):
                return reason
    return None
