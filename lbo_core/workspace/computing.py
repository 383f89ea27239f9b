"""Stations' results: stored for the ranking, or worked out for a trial."""

import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date

from lbo_core import resources
from lbo_core.analysis.context import Context
from lbo_core.analysis.results import Candidate
from lbo_core.analysis.station_result import StationResult, Summary
from lbo_core.ingest.kinds import STATIONS
from lbo_core.ingest.words import nearest
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.inputs import StationInputs
from lbo_core.model.logs import LogDigest
from lbo_core.model.notice import FleetError, Lacking, notice
from lbo_core.model.records import Conventions
from lbo_core.store import results
from lbo_core.store.database import Cursor, Database
from lbo_core.store.inputs import load_inputs
from lbo_core.store.layers import known_ids
from lbo_core.store.logs import digests
from lbo_core.store.settings import load_assumptions
from lbo_core.workspace import refreshing
from lbo_core.workspace.refreshing import Progress, Subject, input_hash, refreshed

_log = logging.getLogger("lbo_core")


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


def _failed(context: Context) -> StationResult:
    station = context.station
    _log.exception("The analysis of station %r failed", station.id)
    failed = Lacking(notices=(notice("analysis_failed"),))
    summary = Summary(station.id, station.title, station.system, lacking=failed)
    return StationResult(station, context.conventions, summary, *[failed] * 7)  # type: ignore[arg-type]


def compute(contexts: Sequence[Context], candidate: Candidate | None = None) -> list[StationResult]:
    """The stations of one meter. One's odd data must not stop the others, or the fleet."""
    # numba takes a while to load, and reading needs none
    from lbo_core.analysis.packages.member import Member
    from lbo_core.analysis.packages.summary import summarised
    from lbo_core.analysis.station import examine

    def examined(context: Context) -> tuple[Member, StationResult]:
        try:
            return examine(context, candidate)
        except FleetError:
            raise
        except Exception:
            return Member(context, None), _failed(context)

    members, found = zip(*map(examined, contexts), strict=True)
    try:
        return summarised(members, found)
    except Exception:
        return list(map(_failed, contexts))


def _stored(
    database: Database, stations: Sequence[StationInputs], assumptions: Assumptions
) -> list[tuple[Summary, object]]:
    """`stations` are some or all of one meter's."""
    found = compute([_context(database, inputs, assumptions) for inputs in stations[0].members])
    by_id = {result.station.id: result for result in found}
    return [(by_id[inputs.station.id].summary, by_id[inputs.station.id]) for inputs in stations]


def _by_meter(stations: Mapping[str, StationInputs]) -> list[list[str]]:
    batches = defaultdict(list)
    for key, inputs in stations.items():
        batches[inputs.station.consumer_unit or (key,)].append(key)
    return list(batches.values())


def summaries(database: Database, progress: Progress | None = None) -> list[Summary]:
    return refreshed(
        database, Subject("station", Summary, load_inputs, _stored, _by_meter, 200, threads=True), progress
    )


def _load_station(cursor: Cursor, station: str) -> StationInputs:
    inputs = load_inputs(cursor, date.today(), station).get(station)
    if inputs is None:
        like = nearest([station], known_ids(cursor, STATIONS)).values()
        raise FleetError(
            notice("no_such_station", text=station), *(notice("did_you_mean", text=text) for text in like)
        )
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
