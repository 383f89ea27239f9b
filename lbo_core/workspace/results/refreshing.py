"""Keeps stored results up to date, recomputing only what has changed inputs."""

import hashlib
import threading
from collections import defaultdict
from collections.abc import Callable, Collection, Generator, Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache, lru_cache
from pathlib import Path
from typing import Generic, TypeAlias, TypeVar

from pydantic import TypeAdapter, ValidationError

from lbo_core import resources
from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.meter.meter_records import MeterSummary
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.inputs import MeterInputs, StationInputs
from lbo_core.model.notice import notice
from lbo_core.model.records import Invoice
from lbo_core.store import result_cache, staleness
from lbo_core.store.database import Cursor, Database
from lbo_core.store.settings import load_assumptions
from lbo_core.store.staleness import State, Touched

Progress: TypeAlias = Callable[[int, int], None]  # how many are done, and how many there are to do
Inputs = TypeVar("Inputs", StationInputs, MeterInputs)
Line = TypeVar("Line", Summary, MeterSummary)
# Lots that must be stored together. Each key has a summary, and a result to store or None.
Lots: TypeAlias = Generator[Mapping[str, tuple[Line, object]], None, None]

_INVOICES = TypeAdapter(tuple[Invoice, ...])


@cache
def model_version() -> str:
    """A hash of the code and tables behind the results, so that nobody has to remember to raise a number."""
    digest = hashlib.sha256(repr((resources.reference(), resources.reference_rows("distributors"))).encode())
    for layer in ("model", "hydraulics", "billing", "scheduling", "analysis", "store"):
        for path in sorted((resources.PACKAGE / layer).rglob("*.*")):
            if path.suffix in (".py", ".sql"):
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))  # as git checks out on Windows
    return digest.hexdigest()


@lru_cache(maxsize=4)
def _as_text(assumptions: Assumptions) -> str:
    """Once for a whole fleet. As floats, since 1 and 1.0 are one key here."""
    return repr([float(value) for value in vars(assumptions).values()])


def inputs_digest(inputs: StationInputs | MeterInputs, assumptions: Assumptions) -> str:
    """A hash of the data that a result depends on. Invoices go as JSON, which is quicker than their repr."""
    rest = repr((_as_text(assumptions), replace(inputs, invoices=())))
    return hashlib.sha256(rest.encode() + _INVOICES.dump_json(inputs.invoices)).hexdigest()


def stamped(digest: str) -> str:
    """The hash under which a result is stored: that of its data, joined with that of the installed code."""
    return hashlib.sha256((model_version() + digest).encode()).hexdigest()


def input_hash(inputs: StationInputs | MeterInputs, assumptions: Assumptions) -> str:
    """A hash of all that a result depends on: its data, the assumptions and the code."""
    return stamped(inputs_digest(inputs, assumptions))


def _has_failed(summary: Summary | MeterSummary) -> bool:
    return summary.lacking is not None and notice("analysis_failed") in summary.lacking.notices


def _state(cursor: Cursor) -> State:
    return staleness.state_of(cursor, model_version(), date.today())


@dataclass
class ResultStore(Generic[Inputs, Line]):
    """The stored results of a fleet's stations, or of its meters."""

    name: str
    summary: type[Line]
    touched: Callable[[Touched], set[str]]
    load: Callable[[Cursor, date, Collection[str] | None], Mapping[str, Inputs]]
    compute: Callable[[Database, Mapping[str, Inputs], Assumptions], Lots[Line]]
    save_every: int
    adjust: Callable[[Cursor, list[Line]], list[Line]] = lambda _, lines: lines  # as they are read
    _locks: dict[Path, threading.Lock] = field(default_factory=lambda: defaultdict(threading.Lock))
    # Each file's summaries as last read, so that only those that have changed are parsed again.
    _parsed: dict[Path, dict[int, Line]] = field(default_factory=dict)

    def stored(self, database: Database) -> tuple[list[Line], bool]:
        """The last finished summaries, at once, if any can still be read; and whether they are current."""
        with database.read() as cursor:
            finished = staleness.finished_at(cursor, self.name)
            subject = self.name if finished else result_cache.aside(self.name)
            try:
                found = result_cache.load_summaries(
                    cursor, subject, self.summary, self._parsed.get(database.path, {})
                )
            except ValidationError:  # stored by another version
                return [], False
            self._parsed[database.path] = found
            return self.adjust(cursor, list(found.values())), finished == _state(cursor)

    def _save(
        self,
        database: Database,
        state: State,
        fresh: list[result_cache.Computed],
        hashes: Mapping[str, str | None] | None,
    ) -> bool:
        """Saves results; False if too late. With every key's `hashes`, None for one gone, it finishes."""
        with database.write() as cursor:
            if _state(cursor).basis != state.basis:
                return False
            gone = [key for key, found in (hashes or {}).items() if found is None]
            # Another process may have saved results too, perhaps with another version of the model.
            saved = result_cache.stored_hashes(cursor, self.name) | {
                each.id: each.input_hash for each in fresh
            }
            whole = hashes == saved | dict.fromkeys(gone)
            was_whole = staleness.finished_at(cursor, self.name) is not None
            if was_whole and not whole:
                result_cache.set_aside(cursor, self.name)
            elif whole and not was_whole:
                result_cache.drop_aside(cursor, self.name)
            result_cache.save_results(cursor, self.name, fresh, gone)
            staleness.set_finished(cursor, self.name, state if whole else None)
        return True

    def _refresh(self, database: Database, progress: Progress | None) -> None:
        """One pass, for the data as they are at its start. Imports made meanwhile are left to the next."""
        with database.read() as cursor:
            state, stored = _state(cursor), result_cache.stored_hashes(cursor, self.name)
            touched = staleness.touched_between(cursor, staleness.finished_at(cursor, self.name), state)
            keys = self.touched(touched) if touched else None
            inputs, assumptions = self.load(cursor, date.today(), keys), load_assumptions(cursor)
        hashes = {key: input_hash(found, assumptions) for key, found in inputs.items()}
        stale = {key: found for key, found in inputs.items() if stored.get(key) != hashes[key]}
        fresh, done = list[result_cache.Computed](), 0
        if progress and stale:
            progress(0, len(stale))
        with closing(self.compute(database, stale, assumptions)) as lots:
            for lot in lots:
                if any(_has_failed(summary) for summary, _ in lot.values()):
                    hashes |= dict.fromkeys(lot, "")  # perhaps by chance, so the next pass tries again
                fresh += (result_cache.Computed(key, hashes[key], *each) for key, each in lot.items())
                done += len(lot)
                if progress:
                    progress(done, len(stale))
                if len(fresh) >= self.save_every and done < len(stale):
                    if not self._save(database, state, fresh, None):
                        return
                    fresh = []
        looked_at = stored.keys() if keys is None else stored.keys() & keys
        self._save(database, state, fresh, {**stored, **dict.fromkeys(looked_at), **hashes})

    def refreshed(self, database: Database, progress: Progress | None = None) -> list[Line]:
        with self._locks[database.path]:
            while not (found := self.stored(database))[1]:
                self._refresh(database, progress)
            return found[0]
