"""Meters' results. Only the summaries are stored; one meter's detail takes a moment to work out."""

import logging
from datetime import date

from lbo_core import resources
from lbo_core.analysis.meter.results import MeterResult, MeterSummary
from lbo_core.analysis.meter.summary import analyse_meter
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


def _summary(_database: Database, meter: MeterInputs, assumptions: Assumptions) -> tuple[MeterSummary, None]:
    try:
        return analyse_meter(meter, assumptions, resources.reference()).summary, None
    except (ArithmeticError, ValueError, LookupError):
        logging.getLogger("lbo_core").exception("The analysis of meter %r failed", meter.unit.id)
        failed = Lacking(notices=(notice("analysis_failed"),))
        return MeterSummary(meter.unit.id, (), None, None, (), None, (), failed), None


def meter_summaries(database: Database, progress: Progress | None = None) -> list[MeterSummary]:
    """By avoidable cost; those that could not be judged come last."""
    found = refreshed(
        database, Subject("meter", MeterSummary, load_meters, _summary, 2500, threaded=False), progress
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
    return meter, analyse_meter(meter, assumptions, resources.reference())
