"""Turns a recommendation into an action, and moves it along until its work is on record."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.money.case_records import BusinessCase
from lbo_core.analysis.routine.progress import Progress, progress_of
from lbo_core.analysis.station_result import StationResult
from lbo_core.billing.bill import Usage
from lbo_core.model import work_kinds
from lbo_core.model.follow_up import STATUSES, Action, Promise, PromisedStep, Status
from lbo_core.model.kinds import INTERVENTIONS, STATIONS
from lbo_core.model.measure_kinds import measure_kind
from lbo_core.model.notice import FleetError, notice
from lbo_core.reports.language import Language
from lbo_core.reports.station.step_words import step_sentences
from lbo_core.store import imports
from lbo_core.store.current import todays_owner, unknown_id
from lbo_core.store.database import Cursor, Database
from lbo_core.store.edits import record_edit
from lbo_core.store.follow_up import load_actions, save_action
from lbo_core.workspace.access import Actor, editing
from lbo_core.workspace.changes.forms import typed_rows
from lbo_core.workspace.changes.importing import unless_sample
from lbo_core.workspace.results.stations import STATION_RESULTS, result_in, station_facts

_LONGEST_OWNER = 80


class Done(NamedTuple):
    """When the work was finished, and what it cost."""

    on: date | None = None
    cost_brl: float | None = None


NOT_SAID = Done()


def progress(database: Database, stations: Sequence[Summary]) -> Progress:
    with database.read() as cursor:
        return progress_of(stations, load_actions(cursor), date.today())


def _planned_peak_share(summary: Summary, case: BusinessCase, result: StationResult) -> float | None:
    """Only a plan for a whole meter, and for this station alone, says what its invoices should show."""
    plan = result.plan
    if summary.meter or summary.best != result.summary.best or not (plan and plan.measure in case.kinds):
        return None
    usage = Usage(*(np.array(each)[0] for each in plan.operation.metered))
    return float(np.max(usage.peak_kwh / np.maximum(usage.peak_kwh + usage.offpeak_kwh, 1e-9)))


def _promise(summary: Summary, best: BusinessCase, result: StationResult) -> Promise:
    return Promise(
        best.kinds,
        tuple(PromisedStep(step.kind, step.saving_brl_year) for step in best.steps),
        {say.code: " ".join(step_sentences(summary, best, say)) for say in (Language("en"), Language("pt"))},
        best.saving_brl_year,
        best.low_brl_year,
        best.high_brl_year,
        best.saving_kwh_year,
        best.investment_brl,
        best.payback_months,
        best.stage == "ready",
        _planned_peak_share(summary, best, result),
        max((work.done_on for work in summary.verified), default=None),
    )


def standing(found: Progress) -> Action | None:
    """One station's open action; or, unless more is recommended, the one that awaits verification."""
    stages = ("identified", "approved") if found.waiting else ("identified", "approved", "done")
    return next((each.action for each in found.followed if each.action and each.stage in stages), None)


def _edited(
    cursor: Cursor, actor: Actor, action: Action, status: Status | None, owner: str | None, done: Done
) -> Action:
    if status not in (None, *STATUSES):
        raise FleetError(notice("bad_choice", text=status, known=STATUSES))
    if owner is not None:
        if len(owner := " ".join(owner.split())) > _LONGEST_OWNER:
            raise FleetError(notice("long_owner", most=_LONGEST_OWNER))
        action = replace(action, owner=owner or None)
    status = status or action.status
    if status != "done" and done != NOT_SAID:
        raise FleetError(notice("only_when_done"))
    day = (done.on or action.done_on or date.today()) if status == "done" else None
    if day and day > date.today():
        raise FleetError(notice("done_in_future"))
    cost_brl = (action.cost_brl if done.cost_brl is None else done.cost_brl) if day else None
    if (day, cost_brl) != (action.done_on, action.cost_brl):
        if action.import_id:
            imports.undo_import(cursor, action.import_id)
        number = _record_work(cursor, actor, action, day, cost_brl) if day else None
        action = replace(action, done_on=day, cost_brl=cost_brl, import_id=number)
    action = replace(action, status=status)
    save_action(cursor, action)
    record_edit(cursor, actor.name, "action", f"{status} {action.station}")
    return action


def _record_work(
    cursor: Cursor, actor: Actor, action: Action, day: date, cost_brl: float | None
) -> int | None:
    """One row for each kind of work, which is what starts its verification. The first has the totals."""
    saved_brl = defaultdict[str, float](float)
    for step in action.promise.steps:
        saved_brl[measure_kind(step.kind).work.name] += step.saving_brl_year
    kwh = round(action.promise.saving_kwh_year)
    works = sorted(saved_brl, key=lambda work: (work == work_kinds.CAPACITORS.name, -saved_brl[work]))
    rows = [
        {
            "station": action.station,
            "kind": work,
            "done_on": day,
            "cost_brl": cost_brl if work == works[0] or cost_brl is None else 0,
            "promised_kwh_year": kwh * (work == works[0]),
            "promised_brl_year": round(max(saved_brl[work], 0), 2),
        }
        for work in works
    ]
    table = typed_rows(INTERVENTIONS, rows, f"#{action.number}", decimal_comma=False)
    return imports.write_import(cursor, [table], actor.name, again=True).import_id


def act(
    database: Database,
    actor: Actor,
    station: str,
    status: Status | None = None,
    owner: str | None = None,
    done: Done = NOT_SAID,
) -> Action:
    """Changes the station's standing action. If it has none, its recommendation becomes one."""
    stations = STATION_RESULTS.refreshed(database)
    with database.read() as cursor:
        station = todays_owner(cursor, STATIONS, station)
        if (summary := next((each for each in stations if each.station == station), None)) is None:
            raise unknown_id(cursor, STATIONS, station)
    result = result_in(database, station_facts(database, station))
    with editing(database, actor) as cursor:
        unless_sample(cursor)
        actions = load_actions(cursor)
        found = progress_of([summary], actions, date.today())
        if (action := standing(found)) is None:
            if status == "dropped" or not found.waiting:
                code = "no_action_to_drop" if status == "dropped" else "nothing_to_act_on"
                raise FleetError(notice(code, text=summary.name))
            action = Action(len(actions) + 1, station, _promise(*found.waiting[0], result), datetime.now())
        elif action.import_id and status not in (None, "done"):
            raise FleetError(notice("action_is_done", number=action.import_id))
        return _edited(cursor, actor, action, status, owner, done)


def change(database: Database, actor: Actor, seen: Action, status: Status, owner: str, done: Done) -> Action:
    """Refused if the action is no longer as it was `seen`, or would be a second one for its station."""
    with editing(database, actor) as cursor:
        actions = load_actions(cursor)
        if seen not in actions:
            raise FleetError(notice("action_changed"))
        others = (each for each in actions if each.station == seen.station and each != seen)
        if replace(seen, status=status).is_open and any(each.is_open for each in others):
            raise FleetError(notice("action_exists"))
        return _edited(cursor, actor, seen, status, owner, done)
