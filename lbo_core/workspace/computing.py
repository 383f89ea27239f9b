"""Stations' results: stored for the ranking, or worked out for a trial."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import chain, islice

from lbo_core import resources
from lbo_core.analysis.context import Context
from lbo_core.analysis.results import Candidate
from lbo_core.analysis.station_result import StationResult, Summary
from lbo_core.ingest.kinds import STATIONS
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.inputs import StationInputs
from lbo_core.model.logs import LogDigest
from lbo_core.model.notice import FleetError, Lacking, notice
from lbo_core.model.records import Conventions
from lbo_core.store import results
from lbo_core.store.database import Cursor, Database
from lbo_core.store.inputs import load_inputs
from lbo_core.store.layers import unknown_id
from lbo_core.store.logs import digests
from lbo_core.store.settings import load_assumptions
from lbo_core.workspace import refreshing, workers
from lbo_core.workspace.refreshing import Lots, Subject, input_hash

_log = logging.getLogger("lbo_core")
_WORTH_PROCESSES = 150  # stations


def _log_digest(database: Database, inputs: StationInputs) -> LogDigest | None:
    if inputs.log_version is None:
        return None
    station, stamp = inputs.station.id, f"{refreshing.model_version()} {inputs.log_version}"
    with database.read() as cursor:
        if stored := digests.load_digest(cursor, station, stamp):
            return stored
        digest = digests.make_digest(cursor, station)
    if digest:
        with database.write() as cursor:
            digests.save_digest(cursor, station, stamp, digest)
    return digest


def _context(
    database: Database, inputs: StationInputs, assumptions: Assumptions, conventions: Conventions = "planning"
) -> Context:
    return Context(inputs, assumptions, resources.reference(), conventions, _log_digest(database, inputs))


def _failed(inputs: StationInputs, conventions: Conventions = "planning") -> StationResult:
    station = inputs.station
    _log.exception("The analysis of station %r failed", station.id)
    failed = Lacking(notices=(notice("analysis_failed"),))
    summary = Summary(station.id, station.title, station.system, lacking=failed)
    return StationResult(station, conventions, summary, *[failed] * 7)  # type: ignore[arg-type]


def compute(contexts: Sequence[Context], candidate: Candidate | None = None) -> list[StationResult]:
    """The stations of one meter. One's odd data must not stop the others, or the fleet."""
    # numba takes a while to load, and reading needs none
    from lbo_core.analysis.packages.member import Member
    from lbo_core.analysis.packages.summary import summarised
    from lbo_core.analysis.station import examine

    def examined(context: Context) -> tuple[Member, StationResult]:
        try:
            member, found = examine(context, candidate)
            results.check_storable(found.summary)
        except Exception as error:
            if candidate and isinstance(error, FleetError):
                raise
            return Member(context, None), _failed(context.inputs, context.conventions)
        return member, found

    members, found = zip(*map(examined, contexts), strict=True)
    try:
        done = summarised(members, found)
        for each in done:
            results.check_storable(each.summary)
    except Exception:
        return [_failed(context.inputs, context.conventions) for context in contexts]
    return done


def _compute_each(meters: Sequence[Sequence[Context]]) -> list[StationResult]:
    return [result for contexts in meters for result in compute(contexts)]


def _lots(database: Database, stale: Mapping[str, StationInputs], assumptions: Assumptions) -> Lots[Summary]:
    by_meter = {inputs.station.consumer_unit or (key,): inputs for key, inputs in stale.items()}
    failed, many = list[StationResult](), len(stale) >= _WORTH_PROCESSES

    def with_logs() -> Iterator[list[Context]]:
        for members in (inputs.members for inputs in by_meter.values()):
            try:
                yield [_context(database, each, assumptions) for each in members]
            except FleetError:  # of the file, not of these stations
                raise
            except Exception:
                failed.extend(map(_failed, members))

    meters = with_logs()
    tasks = iter(lambda: list(islice(meters, 8 if many else 1)), [])
    for lot in chain((workers.on_processes if many else workers.on_threads)(_compute_each, tasks), [failed]):
        if lot:
            yield {each.station.id: (each.summary, each) for each in lot if each.station.id in stale}


STATION_RESULTS = Subject("station", Summary, lambda touched: touched.stations, load_inputs, _lots, 200)


def _load_station(cursor: Cursor, station: str) -> StationInputs:
    inputs = load_inputs(cursor, date.today(), [station]).get(station)
    if inputs is None:
        raise unknown_id(cursor, STATIONS, station)
    return inputs


def station_context(
    database: Database,
    station: str,
    conventions: Conventions = "planning",
    changes: Mapping[str, float] | None = None,
) -> Context:
    """For a chart or a study that needs more detail than a result keeps."""
    if conventions not in ("planning", "published"):
        raise FleetError(notice("bad_choice", text=conventions, known=("planning", "published")))
    with database.read() as cursor:
        inputs, assumptions = _load_station(cursor, station), load_assumptions(cursor).changed(changes or {})
    return _context(database, inputs, assumptions, conventions)


def result_in(database: Database, context: Context, candidate: Candidate | None = None) -> StationResult:
    """The stored result if it is current and nothing else is asked; otherwise worked out, and not stored."""
    stored = None
    if not context.published and candidate is None:
        with database.read() as cursor:
            key = input_hash(context.inputs, context.assumptions)
            stored = results.load_result(cursor, "station", context.station.id, key, StationResult)
    if stored:
        return stored
    contexts = [
        _context(database, each, context.assumptions, context.conventions) for each in context.inputs.members
    ]
    return next(found for found in compute(contexts, candidate) if found.station.id == context.station.id)
