"""Works out meters' results. Only their summaries are stored, as one meter's detail is quick to redo."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from functools import partial

from lbo_core import resources
from lbo_core.analysis.meter.meter_records import MeterResult, MeterSummary
from lbo_core.analysis.meter.summary import analyse_meters
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.kinds import CONSUMER_UNITS
from lbo_core.model.notice import FleetError, notice
from lbo_core.store.current import todays_owner, unknown_id
from lbo_core.store.database import Database
from lbo_core.store.inputs import load_meters
from lbo_core.store.settings import load_assumptions
from lbo_core.workspace.results import workers
from lbo_core.workspace.results.analysing import meter_failure, meter_summaries
from lbo_core.workspace.results.logs import with_meter_log
from lbo_core.workspace.results.refreshing import Lots, ResultStore

_BILLED_TOGETHER = 50  # meters in one call of the bill function
_WORTH_PROCESSES = 2000  # fewer meters do not repay the seconds that processes take to start
OFFERS_BRL_MWH = (10.0, 5000.0)  # the least and the most; a price in R$/kWh is a slip


def _analysed_lots(
    database: Database, stale: Mapping[str, MeterInputs], assumptions: Assumptions
) -> Lots[MeterSummary]:
    """Analyses the meters that are out of date, in batches. Those whose logs cannot be read come last."""
    failed: list[MeterSummary] = []

    def with_logs() -> Iterator[MeterInputs]:
        for meter in stale.values():
            try:
                yield with_meter_log(database, meter, assumptions)
            except FleetError:  # a fault of the fleet's file, and not of this meter
                raise
            except Exception:
                failed.append(meter_failure(meter))

    work = partial(meter_summaries, assumptions)
    batches = workers.in_batches(with_logs(), _BILLED_TOGETHER)
    lots = workers.on_processes(work, batches) if len(stale) >= _WORTH_PROCESSES else map(work, batches)
    for summaries in lots:
        yield {summary.unit: (summary, None) for summary in summaries}
    if failed:
        yield {summary.unit: (summary, None) for summary in failed}


METER_RESULTS = ResultStore(
    name="meter",
    summary=MeterSummary,
    touched=lambda touched: touched.units,
    load=load_meters,
    compute=_analysed_lots,
    save_every=2500,
)


def check_offer(offer_brl_mwh: float | None) -> None:
    """Refuses a free-market offer that is too low or too high to be a price in R$/MWh."""
    low, high = OFFERS_BRL_MWH
    if offer_brl_mwh is not None and not low <= offer_brl_mwh <= high:
        raise FleetError(notice("bad_offer", low=low, high=high))


def by_avoidable_cost(meters: Iterable[MeterSummary]) -> list[MeterSummary]:
    """Sorts electricity meters by yearly avoidable cost, highest first, with those not judged last."""
    return sorted(
        meters, key=lambda meter: (meter.avoidable_brl_year is None, -(meter.avoidable_brl_year or 0))
    )


def meter_result(database: Database, unit: str) -> tuple[MeterInputs, MeterResult]:
    """One consumer unit's inputs, and its full result, which is worked out afresh."""
    with database.read() as cursor:
        unit = todays_owner(cursor, CONSUMER_UNITS, unit)
        meter = load_meters(cursor, date.today(), [unit]).get(unit)
        assumptions = load_assumptions(cursor)
        if meter is None:
            raise unknown_id(cursor, CONSUMER_UNITS, unit)
    meter = with_meter_log(database, meter, assumptions)
    return meter, next(analyse_meters([meter], assumptions, resources.reference()))
