"""Meters' results. Only the summaries are stored; one meter's detail takes a moment to work out."""

import logging
from collections.abc import Mapping, Sequence
from datetime import date

from lbo_core import resources
from lbo_core.analysis.meter.results import MeterResult, MeterSummary
from lbo_core.analysis.meter.summary import analyse_meters
from lbo_core.ingest.kinds import CONSUMER_UNITS
from lbo_core.ingest.words import nearest
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import FleetError, Lacking, notice
from lbo_core.store.database import Database
from lbo_core.store.inputs import load_meters
from lbo_core.store.layers import known_ids
from lbo_core.store.settings import load_assumptions
from lbo_core.workspace.refreshing import Progress, Subject, refreshed


def _summaries(
    database: Database, meters: Sequence[MeterInputs], assumptions: Assumptions
) -> list[tuple[MeterSummary, object]]:
    try:
        return [(found.summary, None) for found in analyse_meters(meters, assumptions, resources.reference())]
    except (ArithmeticError, ValueError, LookupError):
        if len(meters) > 1:  # one meter's odd data must not stop the others
            return [_summaries(database, [meter], assumptions)[0] for meter in meters]
        unit = meters[0].unit.id
        logging.getLogger("lbo_core").exception("The analysis of meter %r failed", unit)
        failed = Lacking(notices=(notice("analysis_failed"),))
        return [(MeterSummary(unit, (), None, None, (), None, (), failed), None)]


def _in_fifties(meters: Mapping[str, MeterInputs]) -> list[list[str]]:
    keys = list(meters)
    return [keys[first : first + 50] for first in range(0, len(keys), 50)]


def meter_summaries(database: Database, progress: Progress | None = None) -> list[MeterSummary]:
    """By avoidable cost; those that could not be judged come last."""
    found = refreshed(
        database,
        Subject("meter", MeterSummary, load_meters, _summaries, _in_fifties, 50, threads=False),
        progress,
    )
    return sorted(
        found, key=lambda meter: (meter.avoidable_brl_year is None, -(meter.avoidable_brl_year or 0))
    )


def meter_result(database: Database, unit: str) -> tuple[MeterInputs, MeterResult]:
    with database.read() as cursor:
        meter, assumptions = load_meters(cursor, date.today(), unit).get(unit), load_assumptions(cursor)
        if meter is None:
            like = nearest([unit], known_ids(cursor, CONSUMER_UNITS)).values()
            raise FleetError(
                notice("no_such_unit", text=unit), *(notice("did_you_mean", text=text) for text in like)
            )
    return meter, next(analyse_meters([meter], assumptions, resources.reference()))
