"""The public API: what the `lbo` command does, for a script or a notebook.

Results are plain dicts and lists, with the keys of the command's JSON. Refusals raise `FleetError`.
"""

import os
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from lbo_core import resources
from lbo_core.analysis.measures.design_records import Candidate
from lbo_core.ingest.source import Options, Source
from lbo_core.model.conventions import conventions_named
from lbo_core.model.kinds import kind_named
from lbo_core.model.networks import Budget, Conditions
from lbo_core.model.notice import FleetError, notice
from lbo_core.reports.diagnosis.as_json import diagnosed
from lbo_core.reports.fleet import ranking
from lbo_core.reports.fleet.budget_json import plain_plan
from lbo_core.reports.language import Language
from lbo_core.reports.meter.as_json import meter_details, meter_row
from lbo_core.reports.month import as_json
from lbo_core.reports.plan.as_json import studied
from lbo_core.reports.station.as_json import station_overview
from lbo_core.reports.station.ranking_json import rank_row, unranked_row
from lbo_core.store import backups, plans
from lbo_core.store.current import stored_rows, todays_owner
from lbo_core.store.history import past_imports
from lbo_core.store.ledger.tracing import trace
from lbo_core.store.settings import load_origin
from lbo_core.workspace import deciding, documents, fleets
from lbo_core.workspace.access import local_actor
from lbo_core.workspace.changes import editing, importing
from lbo_core.workspace.changes.figures import plain_trace
from lbo_core.workspace.changes.outcome import id_change_summary, import_summary, refusal, save_bad_rows
from lbo_core.workspace.results.meters import METER_RESULTS, by_avoidable_cost, check_offer, meter_result
from lbo_core.workspace.results.stations import STATION_RESULTS
from lbo_core.workspace.routine import actions, filling, month

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Fleet", "FleetError"]

_Path: TypeAlias = str | os.PathLike[str]
_Code: TypeAlias = Literal["en", "pt"]
_What: TypeAlias = Literal["station", "unit"]
_FIELDS = {"station": "station", "unit": "consumer_unit"}


@contextmanager
def _in_words(say: Language) -> Iterator[None]:
    try:
        yield
    except FleetError as error:
        if error.args == error.notices:
            error.args = (" ".join(map(say.notice, error.notices)),)
        raise


class Fleet:
    """One fleet file: `path`, or the user's own. It is made on first use, and is never held for long."""

    def __init__(self, path: _Path | None = None, *, language: _Code = "en") -> None:
        self._database = fleets.own_fleet(Path(path) if path else None)
        self._say = Language(language, command_line=True)

    @classmethod
    def sample(cls, *, language: _Code = "en") -> "Fleet":
        """The 18 published stations. It takes no imports."""
        with _in_words(Language(language, command_line=True)):
            return cls(fleets.sample_fleet().path, language=language)

    @classmethod
    def demo(
        cls, stations: int, path: _Path | None = None, *, seed: int = 0, language: _Code = "en"
    ) -> "Fleet":
        """Makes a synthetic fleet, in place of any made there before. Refuses a file with imported data."""
        from lbo_core.synthetic.fleet import synthetic_sources

        fleet = cls(path or fleets.synthetic_path(), language=language)
        with _in_words(fleet._say):
            if not (1 <= stations <= 99_999 and seed >= 0):
                raise FleetError(notice("bad_demo_size"))
            fleets.fill(fleet._database, synthetic_sources(stations, seed), "synthetic")
        return fleet

    @property
    def path(self) -> Path:
        return self._database.path

    @property
    def origin(self) -> Literal["own", "sample", "synthetic"]:
        with _in_words(self._say), self._database.read() as cursor:
            return load_origin(cursor)

    def import_files(
        self,
        files: _Path | Iterable[_Path],
        *,
        kind: str | None = None,
        station: str | None = None,
        unit: str | None = None,
        sheet: str | Iterable[str] | None = None,
        mapping: Mapping[str, str] | None = None,
        encoding: str | None = None,
        decimal: Literal["comma", "point"] | None = None,
        date_order: Literal["dmy", "mdy"] | None = None,
        timezone: str | None = None,
        skip_bad_rows: bool = False,
        bad_rows_file: _Path | None = None,
        dry_run: bool = False,
        again: bool = False,
        times: Literal["start", "end"] | None = None,
        confirm: bool = False,
    ) -> dict[str, Any]:
        """Imports all the files, ZIPs and folders, or none. The options are those of `lbo import`."""
        sheets = (sheet,) if isinstance(sheet, str) else tuple(sheet or ())
        options = Options(
            kind, station, unit, sheets, mapping or {}, encoding, decimal, date_order, timezone, times
        )
        paths = [Path(file) for file in ([files] if isinstance(files, str | os.PathLike) else files)]
        say = self._say
        with _in_words(say):
            for value, known in (
                (decimal, ("comma", "point")),
                (date_order, ("dmy", "mdy")),
                (times, ("start", "end")),
            ):
                if value not in (None, *known):
                    raise FleetError(notice("bad_choice", text=value, known=known))
            tables = importing.read_sources(
                self._database, [Source(path.name or path.resolve().name, path, options) for path in paths]
            )
            if bad_rows_file is not None:
                save_bad_rows(Path(bad_rows_file), paths, tables, say)
        outcome = importing.Outcome(
            tuple(tables), errors=importing.unused_mappings(tables, list(options.mapping))
        )
        if not outcome.errors:
            outcome = importing.write_tables(
                self._database,
                local_actor(),
                tables,
                skip_bad_rows=skip_bad_rows,
                dry_run=dry_run,
                again=again,
                confirmed=confirm,
            )
        if outcome.written is None:
            error = FleetError(*outcome.errors, *(error for table in tables for error in table.errors))
            error.args = (refusal(outcome, say),)
            raise error
        return import_summary(outcome, dry_run, say)

    def update_tariffs(self) -> dict[str, Any]:
        """Gets the fleet's distributors' tariffs, and the flags, from ANEEL's site, as one import."""
        from lbo_core.workspace.changes import updating

        with _in_words(self._say):
            return updating.update_summary(updating.update_tariffs(self._database, local_actor()), self._say)

    def imports(self) -> list[dict[str, Any]]:
        """Every import, rename and removal, newest first."""
        with _in_words(self._say), self._database.read() as cursor:
            return [
                {
                    "import": p.import_id,
                    "at": p.made_at.isoformat(),
                    "by": p.made_by,
                    "files": p.files,
                    "added": p.added,
                    "replaced": p.replaced,
                    "undone": p.undone,
                    "id_change": p.id_change and p.id_change._asdict(),
                }
                for p in past_imports(cursor)
            ]

    def undo(self, number: int) -> None:
        """Leaves the fleet as if that import, rename or removal had never been made."""
        with _in_words(self._say):
            importing.undo(self._database, local_actor(), number)

    def _change_id(self, what: _What, old: str, new: str | None, dry_run: bool) -> dict[str, Any]:
        with _in_words(self._say):
            if what not in _FIELDS:
                raise FleetError(notice("bad_choice", text=what, known=tuple(_FIELDS)))
            written = importing.change_id(
                self._database, local_actor(), _FIELDS[what], old, new, dry_run=dry_run
            )
        return id_change_summary(written, dry_run, self._say)

    def rename(self, what: _What, old: str, new: str, *, dry_run: bool = False) -> dict[str, Any]:
        """Gives a station or a unit a new id, or merges it into `new` if that exists. `old` keeps working."""
        return self._change_id(what, old, new, dry_run)

    def remove(self, what: _What, key: str, *, dry_run: bool = False) -> dict[str, Any]:
        """Takes a station or a unit out of the fleet, with all its rows. It can be undone."""
        return self._change_id(what, key, None, dry_run)

    def trace(self, kind: str, owner: str, *, on: date | None = None) -> list[dict[str, Any]]:
        """The file, sheet and row of each stored figure of one kind and owner, or of those for one day."""
        with _in_words(self._say), self._database.read() as cursor:
            found = kind_named(kind)
            if not (traced := trace(cursor, found, todays_owner(cursor, found, owner), on)):
                raise FleetError(notice("nothing_to_trace", kind=kind, text=owner))
        return list(map(plain_trace, traced))

    def rank(
        self,
        by: Literal["saving", "low", "value", "payback"] = "saving",
        *,
        progress: Callable[[int, int], None] | None = None,
    ) -> list[dict[str, Any]]:
        """Each station's best package. `progress` gets the stations done and the stations to do."""
        with _in_words(self._say):
            if by not in ranking.ORDERS:
                raise FleetError(notice("bad_choice", text=by, known=ranking.ORDERS))
            found = STATION_RESULTS.refreshed(self._database, progress)
        return [rank_row(*pair, self._say) for pair in ranking.ranked(found, by)]

    def unranked(self) -> list[dict[str, Any]]:
        """The stations that `rank` leaves out, with what each lacks."""
        with _in_words(self._say):
            found = STATION_RESULTS.refreshed(self._database)
        return [unranked_row(each, self._say) for each in found if each.lacking]

    def show(
        self,
        station: str,
        *,
        conventions: Literal["planning", "published"] = "planning",
        candidate: tuple[float, int, float] | None = None,
    ) -> dict[str, Any]:
        """Every analysis of one station. `candidate` is α, pumps and the share of the reservoir."""
        from lbo_core.workspace.studying import opened

        say = self._say
        with _in_words(say):
            studies = opened(
                self._database,
                station,
                conventions_named(conventions),
                Candidate(*candidate) if candidate else None,
            )
        result = studies.result
        return (
            station_overview(result, studies.facts, say)
            | studied(result.plans, studies.results(), result.station, say)
            | diagnosed(result, say)
        )

    def epanet(self, station: str, *, pumps: Literal["today", "new"] | None = None) -> str:
        """The text of an EPANET input file: the station on one of its plans, by default the advised."""
        from lbo_core.workspace.studying import epanet_file, opened

        with _in_words(self._say):
            return epanet_file(opened(self._database, station), pumps, self._say)

    def invest(
        self,
        budget_brl: float,
        *,
        payback_limit_months: int | None = None,
        include: Iterable[str] = (),
        exclude: Iterable[str] = (),
        save_as: str | None = None,
    ) -> dict[str, Any]:
        """The packages with the highest total net present value. `include` and `exclude` are station ids."""
        with _in_words(self._say):
            request = deciding.request_for(self._database, budget_brl, payback_limit_months, include, exclude)
            found = deciding.portfolio(
                self._database, deciding.stations_to_decide_on(self._database), request
            )
            plan = plain_plan(found, resources.reference(), self._say)
            if save_as is not None:
                editing.save_plan(self._database, local_actor(), save_as, plan)
        return plan

    def plans(self) -> list[dict[str, Any]]:
        """The saved investment plans, newest first, as they were when saved."""
        with _in_words(self._say), self._database.read() as cursor:
            return list(plans.saved_plans(cursor).values())

    def report(
        self,
        path: _Path,
        *,
        station: str | None = None,
        operator: bool = False,
        pumps: Literal["today", "new"] | None = None,
        budget_brl: float | None = None,
        claim: str | None = None,
    ) -> None:
        """Writes the fleet's PDF or workbook, by the suffix; or a station's PDF, or its operator's sheet.

        With a consumer unit as `claim`, it is the letter that asks for its overcharges back.
        """
        with _in_words(self._say):
            documents.write_report(
                self._database,
                Path(path),
                documents.Wanted(station, operator, pumps, budget_brl, claim),
                self._say,
            )

    def meters(
        self, *, progress: Callable[[int, int], None] | None = None, offer_brl_mwh: float | None = None
    ) -> list[dict[str, Any]]:
        """Every consumer unit, by the yearly cost that it could avoid. An offer is a free-market price."""
        with _in_words(self._say):
            check_offer(offer_brl_mwh)
            found = METER_RESULTS.refreshed(self._database, progress)
        return [meter_row(meter, self._say, offer_brl_mwh) for meter in by_avoidable_cost(found)]

    def contract(self, unit: str) -> dict[str, Any]:
        """One consumer unit's best contract, power factor and audit."""
        with _in_words(self._say):
            return meter_details(meter_result(self._database, unit)[1], self._say)

    def todo(self, *, on: date | None = None, pdf: _Path | None = None) -> dict[str, Any]:
        """What needs doing by R$ at stake, why the bill changed, and the forecast. `on` stands for today."""
        with _in_words(self._say):
            found, say = month.fresh_month(self._database, on), Language(self._say.code)
            if pdf is not None:
                documents.write_file(
                    Path(pdf), ".pdf", lambda: documents.month_report(found, self.origin, say)
                )
        return as_json.plain_month(found, self._say)

    def dismiss(self, key: str, reason: str | None, *, on: date | None = None) -> None:
        """Takes the item of `todo` with that key off the list. With None for a reason, it comes back."""
        with _in_words(self._say):
            found, actor = month.fresh_month(self._database, on), local_actor()
            if reason is None:
                month.bring_back(self._database, actor, month.item_with(key, [i for i, _ in found.dismissed]))
            else:
                month.dismiss(self._database, actor, month.item_with(key, found.items), reason)

    def act(
        self,
        station: str,
        status: Literal["identified", "approved", "done", "dropped"] | None = None,
        *,
        owner: str | None = None,
        on: date | None = None,
        cost_brl: float | None = None,
    ) -> dict[str, Any]:
        """Makes a station's recommendation an action, or changes that. `on` and the cost are of work done."""
        with _in_words(self._say):
            done = actions.Done(on, cost_brl)
            action = actions.act(self._database, local_actor(), station, status, owner, done)
            found = actions.progress(self._database, STATION_RESULTS.refreshed(self._database))
        return as_json.plain_followed(
            next(each for each in found.followed if each.action == action), self._say
        )

    def actions(self) -> dict[str, Any]:
        """The savings that are identified, approved, done and verified; and each action and finished work."""
        with _in_words(self._say):
            found = actions.progress(self._database, STATION_RESULTS.refreshed(self._database))
        return as_json.plain_progress(found, self._say)

    def missing(self, workbook: _Path | None = None) -> list[dict[str, Any]]:
        """What the records lack, the largest bill first. The `workbook` is to be filled in and imported."""
        database, say = self._database, Language(self._say.code)
        with _in_words(self._say):
            gaps = filling.gaps(
                database, STATION_RESULTS.refreshed(database), METER_RESULTS.refreshed(database)
            )
            if workbook is not None:
                documents.write_file(
                    Path(workbook), ".xlsx", lambda: documents.workbook_to_fill(database, gaps, say)
                )
        return list(map(as_json.plain_gap, gaps))

    def schedule(
        self,
        network: _Path,
        out: _Path | None = None,
        *,
        sheet: _Path | None = None,
        max_starts: int = Conditions.max_starts,
        min_pressure_m: float | None = None,
        node_pressures_m: Mapping[str, float] | None = None,
        reserve: float = Conditions.reserve,
        margin: float = Conditions.margin,
        seconds: float = Budget.seconds,
        seed: int = 0,
        effort: int | None = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> dict[str, Any]:
        """Plans an EPANET file, a stored model, or a station with its chain. See `lbo schedule`."""
        from lbo_core.reports.system.as_json import plain_system
        from lbo_core.workspace.systems import planning, saving

        wanted = network if isinstance(network, str) else Path(network)
        paths = (Path(out) if out else None, Path(sheet) if sheet else None)
        conditions = Conditions(
            max_starts, min_pressure_m, dict(node_pressures_m or {}), reserve, margin=margin
        )

        def advance(done: float) -> None:
            if progress:
                progress(round(100 * done), 100)

        with _in_words(self._say):
            saving.check_paths(wanted, *paths)
            budget = Budget(seconds, effort, seed)
            plan = planning.plan_system(self._database, local_actor(), wanted, conditions, budget, advance)
            advance(1)
            written = saving.write_files(plan, *paths, self.origin if plan.links else "own", self._say)
        return plain_system(plan, written, self._say)

    def export(self, kind: str) -> "pd.DataFrame":
        """The stored rows of one kind of file, in its own columns."""
        with _in_words(self._say), self._database.read() as cursor:
            frame: pd.DataFrame = stored_rows(cursor, kind_named(kind)).to_pandas()
        return frame

    def backup(self, path: _Path | None = None) -> Path:
        """Copies the fleet to a new file, or to a dated one in a folder; by default, beside itself."""
        with _in_words(self._say):
            return backups.back_up(self._database, Path(path) if path else None)

    def restore(self, path: _Path) -> Path | None:
        """Makes the fleet that backup. Gives where the fleet as it was is kept, if there was one."""
        with _in_words(self._say):
            return backups.restore(self._database, Path(path), local_actor().name)

    def serve(self, port: int = 8501) -> "subprocess.Popen[bytes]":
        """Starts the dashboard on this fleet, on this computer only. Stop it with `terminate()`."""
        command = ["serve", "--db", str(self.path), "--port", str(port)]
        return subprocess.Popen([sys.executable, "-m", "lbo_core.cli", *command])
