"""Meters' results. Only the summaries are stored; one meter's detail takes a moment to work out."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from lbo_core import resources
from lbo_core.analysis.meter.results import MeterResult, MeterSummary
from lbo_core.analysis.meter.summary import analyse_meters
from lbo_core.ingest.kinds import CONSUMER_UNITS
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import FleetError, Lacking, notice
from lbo_core.store.current import todays_owner, unknown_id
from lbo_core.store.database import Database
from lbo_core.store.inputs import load_meters
from lbo_core.store.packing import check_storable
from lbo_core.store.settings import load_assumptions
from lbo_core.workspace.results.logs import with_meter_log
from lbo_core.workspace.results.refreshing import Lots, ResultStore

_BILLED_TOGETHER = 50
OFFERS_BRL_MWH = (10.0, 5000.0)  # the least and the most; a price in R$/kWh is a slip


def _summaries(
    database: Database, meters: Sequence[MeterInputs], assumptions: Assumptions
) -> list[MeterSummary]:
    try:
        logged = [with_meter_log(database, meter, assumptions) for meter in meters]
        found = [each.summary for each in analyse_meters(logged, assumptions, resources.reference())]
        for summary in found:
            check_storable(summary)
    except FleetError:  # of the file, not of these meters
        raise
    except Exception:
        if len(meters) > 1:  # one meter's odd data must not stop the others
            return [_summaries(database, [meter], assumptions)[0] for meter in meters]
        unit = meters[0].unit.id
        logging.getLogger("lbo_core").exception("The analysis of meter %r failed", unit)
        failed = Lacking(notices=(notice("analysis_failed"),))
        return [MeterSummary(unit, (), None, None, (), None, (), failed)]
    return found


def _lots(
    database: Database, stale: Mapping[str, MeterInputs], assumptions: Assumptions
) -> Lots[MeterSummary]:
    meters = list(stale.values())
    for first in range(0, len(meters), _BILLED_TOGETHER):
        yield {
            each.unit: (each, None)
            for each in _summaries(database, meters[first : first + _BILLED_TOGETHER], assumptions)
        }


METER_RESULTS = ResultStore("meter", MeterSummary, lambda touched: touched.units, load_meters, _lots, 2500)


def check_offer(offer_brl_mwh: float | None) -> None:
    low, high = OFFERS_BRL_MWH
    if offer_brl_mwh is not None and not low <= offer_brl_mwh <= high:
        raise FleetError(notice("bad_offer", low=low, high=high))


def by_avoidable_cost(meters: Iterable[MeterSummary]) -> list[MeterSummary]:
    """Meters by avoidable cost, with those that could not be judged last."""
    return sorted(
        meters, key=lambda meter: (meter.avoidable_brl_year is None, -(meter.avoidable_brl_year or 0))
    )


def meter_result(database: Database, unit: str) -> tuple[MeterInputs, MeterResult]:
    with database.read() as cursor:
        unit = todays_owner(cursor, CONSUMER_UNITS, unit)
        meter, assumptions = load_meters(cursor, date.today(), [unit]).get(unit), load_assumptions(cursor)
        if meter is None:
            raise unknown_id(cursor, CONSUMER_UNITS, unit)
    meter = with_meter_log(database, meter, assumptions)
    return meter, next(analyse_meters([meter], assumptions, resources.reference()))
