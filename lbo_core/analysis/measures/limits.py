"""Measures that are withheld whatever they would save: done already, beyond the source, or on a guess."""

from lbo_core.analysis.evidence.evidence_records import Demand
from lbo_core.analysis.measures.measure import Measure
from lbo_core.analysis.measures.supply import beyond_source
from lbo_core.analysis.measures.survey import Survey
from lbo_core.analysis.today.diagnosis.duty_point import DutyPoint
from lbo_core.model import measure_kinds, work_kinds
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.work_kinds import works_that

_SIZED_AGAIN_HEAD = (
    0.85  # good pumps are replaced only for a duty that takes this much of today's head, or less
)


def _done_already(survey: Survey, measure: Measure) -> Notice | None:
    inputs, given = survey.facts.inputs, survey.facts.assumptions
    work = measure.kind.work
    for done in (work, *works_that(lambda other: work in other.also_does)):
        done_on = inputs.last_done(done)
        if done_on and work.life_years and inputs.done_lately(done, work.life_years(given)):
            return notice("done_already", work=done.name, day=done_on.isoformat())
    # Until records show how the new controls run the pumps, the model has them on a float switch.
    is_unseen = survey.facts.peak_share is None and inputs.done_lately(
        work_kinds.CONTROLS, given.horizon_years
    )
    if is_unseen and (measure.rule or measure.pump_set or measure.kind is measure_kinds.DRIVE):
        return notice("peak_not_seen_since")
    used, changed_on = survey.facts.consumption, inputs.pumps_changed_on
    stale = changed_on and (isinstance(used, Lacking) or used.start < changed_on)
    return notice("not_measured_since") if stale and measure.kind.work.mends_pumps else None


def _beyond_source(survey: Survey, measure: Measure) -> Notice | None:
    facts, duty = survey.facts, survey.duty
    flow_m3_s = measure.flow_ratio * duty.group.flow_m3_s if isinstance(duty, DutyPoint) else 0
    if measure.flow_ratio > 1 and beyond_source(facts, flow_m3_s):
        return notice("beyond_source", flow_m3_s=flow_m3_s, most_m3_s=facts.station.max_flow_m3_s)
    demand = facts.demand
    slows = measure.kind is measure_kinds.DRIVE and not facts.station.booster
    needs_every_hour = facts.station.max_hours_per_day or (isinstance(demand, Demand) and demand.rationed)
    return notice("no_hours_to_spare") if slows and needs_every_hour else None


def _not_wear(survey: Survey, measure: Measure) -> Notice | None:
    """A fallen level and part load both look like wear."""
    facts = survey.facts
    if not measure.kind.work.mends_pumps:
        return None
    if facts.level_is_in_doubt:
        return notice("level_unknown")
    return notice("part_load") if facts.has_drives and not facts.tests_are_current else None


def _pumps_are_good(survey: Survey, measure: Measure) -> Notice | None:
    rated, duty = survey.rated, survey.duty
    if not (measure.pump_set and rated and rated.rating.startswith("good")):
        return None
    head_m = duty.group.head_m if isinstance(duty, DutyPoint) else measure.pump_set.head_m
    wrong_duty = (measure.head_m or measure.pump_set.head_m) <= _SIZED_AGAIN_HEAD * head_m
    return None if wrong_duty else notice("pumps_are_good", efficiency=rated.efficiency)


def reason_against(survey: Survey, measure: Measure) -> Notice | None:
    """Why this measure is not advised here. The study withheld none."""
    if not survey.facts.conventions.withholds_measures:
        return None
    checks = (_done_already, _beyond_source, _not_wear, _pumps_are_good)
    return next(filter(None, (check(survey, measure) for check in checks)), None)
