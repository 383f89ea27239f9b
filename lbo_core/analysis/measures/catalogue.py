"""The list of the functions that propose measures. Each takes a `Survey`, and yields what can be done."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from lbo_core.analysis.measures import drive, open_valve, pipe_cleaning, repair, rotation, sets
from lbo_core.analysis.measures.limits import reason_against, withheld_at_meter
from lbo_core.analysis.measures.measure import Measure
from lbo_core.analysis.measures.plan import propose as plan
from lbo_core.analysis.measures.survey import Survey
from lbo_core.model import measure_kinds
from lbo_core.model.measure_kinds import MeasureKind
from lbo_core.model.notice import Notice

# Each function, with the kinds that it may propose. Of two measures that are worth the same, the first wins.
CATALOGUE: dict[Callable[[Survey], Iterator[Measure]], tuple[MeasureKind, ...]] = {
    sets.replace_tested: (measure_kinds.REPLACE_TESTED_SETS,),
    rotation.rotate_sisters: (measure_kinds.ROTATION,),
    pipe_cleaning.clean_main: (measure_kinds.PIPE_CLEANING,),
    sets.replace_all: (measure_kinds.REPLACE_SETS, measure_kinds.RIGHT_SIZE),
    open_valve.open_valve: (measure_kinds.OPEN_VALVE,),
    drive.fit_drives: (measure_kinds.DRIVE, measure_kinds.RIGHT_SIZE),
    plan.new_pumps_unplanned: (measure_kinds.NEW_PUMPS, measure_kinds.NEW_DRIVE),
    plan.run_by_plan: (measure_kinds.CONTROLS, measure_kinds.PLANNED_PUMPS),
    repair.repair: (measure_kinds.MAINTENANCE, measure_kinds.REPLACEMENT),
}


class Proposed(NamedTuple):
    """A station's measures: those that may be advised, and by kind, why the others may not."""

    measures: tuple[Measure, ...]
    withheld: dict[str, Notice]


def proposals(survey: Survey) -> tuple[Measure, ...]:
    """Every measure that the catalogue proposes for a station, each checked against its declaration."""
    measures = []
    for propose, kinds in CATALOGUE.items():
        for measure in propose(survey):
            if measure.kind not in kinds:
                raise ValueError(
                    f"the catalogue does not list {measure.kind.name!r} under {propose.__name__}"
                )
            measure.check_fields()
            measures.append(measure)
    return tuple(measures)


def measures_for(survey: Survey) -> Proposed:
    """Proposes a station's measures, and withholds those that must not be advised there."""
    if survey.load is None:  # nothing could be priced
        return Proposed((), {})
    advisable = []
    withheld = withheld_at_meter(survey)
    for measure in survey.study(proposals):
        if reason := reason_against(survey, measure):
            withheld[measure.kind.name] = reason
        else:
            advisable.append(measure)
    return Proposed(tuple(advisable), withheld)
