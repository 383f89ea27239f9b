"""Every measure. Each takes a station's `Survey`, and yields what can be done there."""

from collections.abc import Callable, Iterator

from lbo_core.analysis.measures import drive, open_valve, pipe_cleaning, repair, rotation, sets
from lbo_core.analysis.measures.measure import Measure
from lbo_core.analysis.measures.plan import propose as plan
from lbo_core.analysis.measures.survey import Survey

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


def measures_for(survey: Survey) -> tuple[Measure, ...]:
    return tuple(measure for propose in MEASURES for measure in propose(survey))
