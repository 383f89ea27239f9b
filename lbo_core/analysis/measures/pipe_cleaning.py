"""Cleaning the main."""

from collections.abc import Iterator

from lbo_core.analysis.measures.measure import Measure
from lbo_core.analysis.measures.survey import Survey
from lbo_core.hydraulics import pumps
from lbo_core.model import measure_kinds, work_kinds
from lbo_core.model.notice import Lacking, notice
from lbo_core.model.records import weakest

_GOOD_FLOW_SHARE = 1.1


def clean_main(survey: Survey) -> Iterator[Measure]:
    """Cleaning, after which the pumps deliver more for fewer hours. A blockage must be found first."""
    facts, duty, found = survey.facts, survey.duty, survey.diagnosis.pipe
    if isinstance(duty, Lacking) or isinstance(found, Lacking):
        return
    station, group, assumptions = facts.station, duty.group, facts.assumptions
    if found.condition in ("clean", "blocked"):
        return
    assert station.pipe_length_m
    loss_ratio = found.cleaned_loss_m / found.loss_m
    x, power_ratio = pumps.with_less_loss(
        1 - found.loss_m / group.head_m, loss_ratio, group.shutoff_m / group.head_m
    )
    if x > assumptions.highest_flow_share:
        return
    notices = [notice("cleaning_raises_flow", share=x, power=power_ratio)] * (x > _GOOD_FLOW_SHARE)
    yield Measure(
        measure_kinds.PIPE_CLEANING,
        notice("pipe_cleaning", now_m=found.loss_m, then_m=found.cleaned_loss_m),
        float(facts.costs.of(work_kinds.PIPE_CLEANING, station.pipe_length_m)),
        weakest(duty.evidence, duty.head_evidence),
        (*notices, *duty.notices),
        flow_ratio=x,
        energy_ratio=power_ratio / x,
        power_ratio=power_ratio,
        loss_ratio=loss_ratio,
    )
