"""Keeps a fleet's stored results up to date, recomputing only the stations whose inputs changed."""

import hashlib
import logging
import os
import threading
from collections import defaultdict
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from functools import cache
from pathlib import Path
from typing import TypeAlias

from lbo_core import resources
from lbo_core.analysis.context import Context
from lbo_core.analysis.results import Candidate, StationResult, Summary
from lbo_core.ingest.kinds import STATIONS
from lbo_core.ingest.words import nearest
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.logs import LogDigest
from lbo_core.model.notice import FleetError, Lacking, notice
from lbo_core.model.records import Conventions, StationInputs
from lbo_core.store import results, schema
from lbo_core.store.database import Cursor, Database
from lbo_core.store.inputs import load_inputs
from lbo_core.store.layers import known_ids
from lbo_core.store.logs import digests
from lbo_core.store.settings import load_assumptions

Progress: TypeAlias = Callable[[int, int], None]  # stations done, stations to do

_SAVE_EVERY = 200
_log = logging.getLogger("lbo_core")
# One bounded pool for all visitors; the simulator releases the GIL.
_pool = ThreadPoolExecutor(os.cpu_count(), "lbo")
_refreshing: dict[Path, threading.Lock] = defaultdict(threading.Lock)


@cache
def model_version() -> str:
    """A hash of the code and tables behind the results, so that nobody has to remember to raise a number."""
    digest = hashlib.sha256(repr(resources.reference()).encode())
    for layer in ("model", "hydraulics", "billing", "analysis", "store"):
        for path in sorted((resources.PACKAGE / layer).rglob("*.*")):
            if path.suffix in (".py", ".sql"):
                digest.update(path.read_bytes())
    return digest.hexdigest()


def _input_hash(inputs: StationInputs, assumptions: Assumptions) -> str:
    return hashlib.sha256(repr((model_version(), assumptions, inputs)).encode()).hexdigest()


def _log_digest(database: Database, inputs: StationInputs) -> LogDigest | None:
    if inputs.log_version is None:
        return None
    station, stamp = inputs.station.id, f"{model_version()} {inputs.log_version}"
    with database.read() as cursor:
        if stored := digests.load_digest(cursor, station, stamp):
            return stored
        digest = digests.make_digest(cursor, station)
    if digest:
        with database.write() as cursor:
            digests.save_digest(cursor, station, stamp, digest)
    return digest


def compute(
    database: Database,
    inputs: StationInputs,
    assumptions: Assumptions,
    conventions: Conventions = "planning",
    candidate: Candidate | None = None,
) -> StationResult:
    from lbo_core.analysis.station import analyse  # numba takes a while to load, and reading needs none

    digest = _log_digest(database, inputs)
    try:
        return analyse(Context(inputs, assumptions, resources.reference(), conventions, digest), candidate)
    except (ArithmeticError, ValueError, LookupError):
        # One station's odd data must not stop the fleet.
        station = inputs.station
        _log.exception("The analysis of station %r failed", station.id)
        failed = Lacking(notices=(notice("analysis_failed"),))
        summary = Summary(station.id, station.title, station.system, None, None, (), failed, ())
        return StationResult(station, conventions, summary, failed, failed, failed, failed)


def _stamp(revision: int) -> str:
    # A stored tariff may come into force overnight.
    return f"{revision} {model_version()} {date.today()}"


def _refresh(database: Database, progress: Progress | None) -> list[Summary] | None:
    """None if the data changed meanwhile."""
    with database.read() as cursor:
        revision = schema.revision(cursor)
        if schema.get_meta(cursor, "results_stamp") == (stamp := _stamp(revision)):
            return results.load_summaries(cursor)
        inputs, assumptions = load_inputs(cursor, date.today()), load_assumptions(cursor)
        stored = results.stored_hashes(cursor)
    hashes = {key: _input_hash(found, assumptions) for key, found in inputs.items()}
    stale = [key for key in inputs if stored.get(key) != hashes[key]]
    for first in range(0, len(stale), _SAVE_EVERY):
        if progress:
            progress(first, len(stale))
        fresh = []
        for result in _pool.map(
            lambda key: compute(database, inputs[key], assumptions), stale[first : first + _SAVE_EVERY]
        ):
            fresh.append((hashes[result.station.id], result))
            if progress:
                progress(first + len(fresh), len(stale))
        with database.write() as cursor:
            if schema.revision(cursor) != revision:
                return None
            results.save_results(cursor, fresh)
            schema.set_meta(cursor, "results_stamp", "")
    with database.write() as cursor:
        results.remove_results(cursor, stored.keys() - inputs.keys())
        # Another process may have saved results too, perhaps with another version of the model.
        if schema.revision(cursor) != revision or results.stored_hashes(cursor) != hashes:
            return None
        schema.set_meta(cursor, "results_stamp", stamp)
        return results.load_summaries(cursor)


def summaries(database: Database, progress: Progress | None = None) -> list[Summary]:
    with _refreshing[database.path]:
        while (found := _refresh(database, progress)) is None:
            pass
        return found


def _load_station(cursor: Cursor, station: str) -> StationInputs:
    inputs = load_inputs(cursor, date.today(), station).get(station)
    if inputs is None:
        like = nearest([station], known_ids(cursor, STATIONS)).values()
        raise FleetError(
            notice("no_such_station", text=station), *(notice("did_you_mean", text=text) for text in like)
        )
    return inputs


def station_context(database: Database, station: str) -> Context:
    """For a chart that needs more detail than a result keeps."""
    with database.read() as cursor:
        inputs, assumptions = _load_station(cursor, station), load_assumptions(cursor)
    return Context(inputs, assumptions, resources.reference(), digest=_log_digest(database, inputs))


def station_result(
    database: Database,
    station: str,
    conventions: Conventions = "planning",
    candidate: Candidate | None = None,
    changes: Mapping[str, float] | None = None,
) -> StationResult:
    """The stored result if it is current and nothing else is asked; otherwise worked out, and not stored."""
    if conventions not in ("planning", "published"):
        raise FleetError(notice("bad_choice", text=conventions, known=("planning", "published")))
    with database.read() as cursor:
        inputs, assumptions = _load_station(cursor, station), load_assumptions(cursor).changed(changes or {})
        plain = conventions == "planning" and candidate is None
        stored = results.load_result(cursor, station, _input_hash(inputs, assumptions)) if plain else None
    return stored or compute(database, inputs, assumptions, conventions, candidate)
