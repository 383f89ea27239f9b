"""The measure that cleans the main."""

from collections.abc import Iterator

from lbo_core.analysis.measures.measure import Measure
from lbo_core.analysis.measures.survey import Survey
from lbo_core.hydraulics import pumps
from lbo_core.model import measure_kinds, work_kinds
from lbo_core.model.notice import Lacking, notice
from lbo_core.model.records import weakest

_GOOD_FLOW_SHARE = 1.1  # of today's flow: the end of a pump's good range


def clean_main(survey: Survey) -> Iterator[Measure]:
    """Proposes cleaning an aged or fouled main, after which the pumps deliver more for fewer hours.

    A blocked main gets no proposal, as the blockage must be found first.
    """
    facts = survey.facts
    duty = survey.duty
    pipe = survey.diagnosis.pipe
    if isinstance(duty, Lacking) or isinstance(pipe, Lacking) or pipe.condition in ("clean", "blocked"):
        return
    assert facts.station.pipe_length_m
    group = duty.group
    loss_ratio = pipe.cleaned_loss_m / pipe.loss_m
    static_share = 1 - pipe.loss_m / group.head_m
    flow_ratio, power_ratio = pumps.with_less_loss(static_share, loss_ratio, group.shutoff_m / group.head_m)
    if flow_ratio > facts.assumptions.highest_flow_share:
        return
    notices = []
    if flow_ratio > _GOOD_FLOW_SHARE:
        notices.append(notice("cleaning_raises_flow", share=flow_ratio, power=power_ratio))
    yield Measure(
        measure_kinds.PIPE_CLEANING,
        notice("pipe_cleaning", now_m=pipe.loss_m, then_m=pipe.cleaned_loss_m),
        investment_brl=float(facts.costs.of(work_kinds.PIPE_CLEANING, facts.station.pipe_length_m)),
        evidence=weakest(duty.evidence, duty.head_evidence),
        notices=(*notices, *duty.notices),
        flow_ratio=flow_ratio,
        energy_ratio=power_ratio / flow_ratio,
        power_ratio=power_ratio,
        loss_ratio=loss_ratio,
    )
