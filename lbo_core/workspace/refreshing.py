"""Keeps stored results up to date, recomputing only what has changed inputs."""

import hashlib
import os
import threading
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from pathlib import Path
from typing import Generic, TypeAlias, TypeVar

from pydantic import TypeAdapter

from lbo_core import resources
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.inputs import MeterInputs, StationInputs
from lbo_core.model.records import Invoice
from lbo_core.store import results, schema
from lbo_core.store.database import Cursor, Database
from lbo_core.store.settings import load_assumptions

Progress: TypeAlias = Callable[[int, int], None]  # how many are done, and how many there are to do
Inputs = TypeVar("Inputs", StationInputs, MeterInputs)
Line = TypeVar("Line")

_INVOICES = TypeAdapter(tuple[Invoice, ...])
# One bounded pool for all visitors; the simulator releases the GIL.
_pool = ThreadPoolExecutor(os.cpu_count(), "lbo")
_refreshing: dict[tuple[Path, str], threading.Lock] = defaultdict(threading.Lock)


@dataclass(frozen=True)
class Subject(Generic[Inputs, Line]):
    """Stations, or meters."""

    name: str
    summary: type[Line]
    load: Callable[[Cursor, date], Mapping[str, Inputs]]
    # For each of the inputs, a summary and a result to store.
    compute: Callable[[Database, Sequence[Inputs], Assumptions], list[tuple[Line, object]]]
    batches: Callable[[Mapping[str, Inputs]], list[list[str]]]  # the keys that are computed together
    save_every: int  # batches
    threads: bool  # they help the simulator, and only slow plain Python down


@cache
def model_version() -> str:
    """A hash of the code and tables behind the results, so that nobody has to remember to raise a number."""
    digest = hashlib.sha256(repr(resources.reference()).encode())
    for layer in ("model", "hydraulics", "billing", "analysis", "store"):
        for path in sorted((resources.PACKAGE / layer).rglob("*.*")):
            if path.suffix in (".py", ".sql"):
                digest.update(path.read_bytes())
    return digest.hexdigest()


def input_hash(inputs: StationInputs | MeterInputs, assumptions: Assumptions) -> str:
    """Invoices are most of it, and go as JSON, which is several times quicker to write than their repr."""
    rest = repr((model_version(), assumptions, replace(inputs, invoices=())))
    return hashlib.sha256(rest.encode() + _INVOICES.dump_json(inputs.invoices)).hexdigest()


def _refresh(
    database: Database, subject: Subject[Inputs, Line], progress: Progress | None
) -> list[Line] | None:
    """None if the data changed meanwhile."""
    name, stamp_name = subject.name, f"{subject.name}_stamp"
    with database.read() as cursor:
        revision = schema.revision(cursor)
        stamp = f"{revision} {model_version()} {date.today()}"  # a tariff may come into force overnight
        if schema.get_meta(cursor, stamp_name) == stamp:
            return results.load_summaries(cursor, name, subject.summary)
        inputs, assumptions = subject.load(cursor, date.today()), load_assumptions(cursor)
        stored = results.stored_hashes(cursor, name)
    hashes = {key: input_hash(found, assumptions) for key, found in inputs.items()}
    stale = [key for key in inputs if stored.get(key) != hashes[key]]

    def computed(keys: list[str]) -> list[results.Computed]:
        found = subject.compute(database, [inputs[key] for key in keys], assumptions)
        return [results.Computed(key, hashes[key], *each) for key, each in zip(keys, found, strict=True)]

    batches, done = subject.batches({key: inputs[key] for key in stale}), 0
    for first in range(0, len(batches), subject.save_every):
        if progress:
            progress(done, len(stale))
        fresh = []
        for batch in (_pool.map if subject.threads else map)(
            computed, batches[first : first + subject.save_every]
        ):
            fresh += batch
            done += len(batch)
            if progress:
                progress(done, len(stale))
        with database.write() as cursor:
            if schema.revision(cursor) != revision:
                return None
            results.save_results(cursor, name, fresh)
            schema.set_meta(cursor, stamp_name, "")
    with database.write() as cursor:
        results.remove_results(cursor, name, stored.keys() - inputs.keys())
        # Another process may have saved results too, perhaps with another version of the model.
        if schema.revision(cursor) != revision or results.stored_hashes(cursor, name) != hashes:
            return None
        schema.set_meta(cursor, stamp_name, stamp)
        return results.load_summaries(cursor, name, subject.summary)


def refreshed(database: Database, subject: Subject[Inputs, Line], progress: Progress | None) -> list[Line]:
    with _refreshing[database.path, subject.name]:
        while (found := _refresh(database, subject, progress)) is None:
            pass
        return found
