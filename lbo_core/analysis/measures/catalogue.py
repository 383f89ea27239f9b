"""Every measure. Each takes a station's `Survey`, and yields what can be done there."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from lbo_core.analysis.measures import drive, open_valve, pipe_cleaning, repair, rotation, sets
from lbo_core.analysis.measures.limits import reason_against
from lbo_core.analysis.measures.measure import Measure
from lbo_core.analysis.measures.plan import propose as plan
from lbo_core.analysis.measures.survey import Survey
from lbo_core.model.notice import Notice

MEASURES: tuple[Callable[[Survey], Iterator[Measure]], ...] = (
    sets.replace_tested,
    rotation.rotate_sisters,
    pipe_cleaning.clean_main,
    sets.replace_all,
    open_valve.open_valve,
    drive.fit_drives,
    plan.new_pumps_unplanned,
    plan.run_by_plan,
    repair.repair,
)


class Proposed(NamedTuple):
    """A station's measures: those that may be advised, and by kind, why the others may not."""

    measures: tuple[Measure, ...]
    withheld: dict[str, Notice]


def measures_for(survey: Survey) -> Proposed:
    found = [measure for propose in MEASURES for measure in propose(survey)] if survey.load else []
    reasons = [reason_against(survey, measure) for measure in found]
    return Proposed(
        tuple(measure for measure, reason in zip(found, reasons, strict=True) if not reason),
        {measure.kind: reason for measure, reason in zip(found, reasons, strict=True) if reason},
    )
