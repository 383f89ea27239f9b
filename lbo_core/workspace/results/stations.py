"""Stations' results: stored for the ranking, or worked out for a trial."""

from collections.abc import Iterator, Mapping
from datetime import date
from itertools import islice

from lbo_core import resources
from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.measures.design_records import Candidate
from lbo_core.analysis.station_result import StationResult
from lbo_core.analysis.systems.ranking import with_systems
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.conventions import PLANNING, Conventions
from lbo_core.model.inputs import StationInputs
from lbo_core.model.kinds import STATIONS
from lbo_core.model.notice import FleetError
from lbo_core.store import result_cache, systems
from lbo_core.store.current import todays_owner, unknown_id
from lbo_core.store.database import Cursor, Database
from lbo_core.store.inputs import load_inputs
from lbo_core.store.settings import load_assumptions, ranked_assumptions
from lbo_core.workspace.results import workers
from lbo_core.workspace.results.analysing import compute, compute_lot, failure, lot_of
from lbo_core.workspace.results.logs import log_digest, with_meter_log
from lbo_core.workspace.results.refreshing import Lots, ResultStore, input_hash

_WORTH_PROCESSES = 150  # stations


def _facts(
    database: Database, inputs: StationInputs, assumptions: Assumptions, conventions: Conventions = PLANNING
) -> Facts:
    digest = log_digest(database, inputs.station.id, inputs.log_version)
    return Facts(
        with_meter_log(database, inputs, assumptions), assumptions, resources.reference(), conventions, digest
    )


def _lots(database: Database, stale: Mapping[str, StationInputs], assumptions: Assumptions) -> Lots[Summary]:
    by_meter = {inputs.station.consumer_unit or (key,): inputs for key, inputs in stale.items()}
    failed, many = list[StationResult](), len(stale) >= _WORTH_PROCESSES

    def with_logs() -> Iterator[list[Facts]]:
        for on_meter in (inputs.on_meter for inputs in by_meter.values()):
            try:
                yield [_facts(database, each, assumptions) for each in on_meter]
            except FleetError:  # of the file, not of these stations
                raise
            except Exception:
                failed.extend(map(failure, on_meter))

    meters = with_logs()
    tasks = iter(lambda: list(islice(meters, 8 if many else 1)), [])
    for lot in (workers.on_processes if many else workers.on_threads)(compute_lot, tasks):
        yield {key: each for key, each in lot.items() if key in stale}
    if failed:
        yield lot_of(each for each in failed if each.station.id in stale)


def _in_systems(cursor: Cursor, summaries: list[Summary]) -> list[Summary]:
    if not (described := systems.systems(cursor)):
        return summaries
    hashes = result_cache.stored_hashes(cursor, "station")
    current = [plan for plan in systems.standing(cursor, described) if plan.hashes.items() <= hashes.items()]
    linked = {
        key: each.name for each in described.values() if len(each.stations) > 1 for key in each.stations
    }
    return with_systems(summaries, current, linked, ranked_assumptions(cursor))


STATION_RESULTS = ResultStore(
    "station", Summary, lambda touched: touched.stations, load_inputs, _lots, 200, _in_systems
)


def _load_station(cursor: Cursor, station: str) -> StationInputs:
    station = todays_owner(cursor, STATIONS, station)
    inputs = load_inputs(cursor, date.today(), [station]).get(station)
    if inputs is None:
        raise unknown_id(cursor, STATIONS, station)
    return inputs


def station_facts(
    database: Database,
    station: str,
    conventions: Conventions = PLANNING,
    changes: Mapping[str, float] | None = None,
) -> Facts:
    """One station's facts, for a chart or a study that needs more than a result keeps."""
    with database.read() as cursor:
        inputs, assumptions = _load_station(cursor, station), load_assumptions(cursor).changed(changes or {})
    return _facts(database, inputs, assumptions, conventions)


def result_in(database: Database, facts: Facts, candidate: Candidate | None = None) -> StationResult:
    """The stored result if it is current and nothing else is asked; otherwise worked out, and not stored."""
    stored = None
    if facts.conventions == PLANNING and candidate is None:
        with database.read() as cursor:
            key = input_hash(facts.inputs, facts.assumptions)
            stored = result_cache.load_result(cursor, "station", facts.station.id, key, StationResult)
    if stored:
        return stored
    on_meter = [
        _facts(database, each, facts.assumptions, facts.conventions) for each in facts.inputs.on_meter
    ]
    return next(found for found in compute(on_meter, candidate) if found.station.id == facts.station.id)
