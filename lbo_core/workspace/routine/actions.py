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
from lbo_core.workspace.changes.importing import unless_sample
from lbo_core.workspace.changes.typed_cells import typed_rows
from lbo_core.workspace.results.stations import STATION_RESULTS, station_facts, station_result

_LONGEST_OWNER = 80  # characters


class Done(NamedTuple):
    """When an action's work was finished, and what it cost."""

    on: date | None = None
    cost_brl: float | None = None


NOT_SAID = Done()


def progress(database: Database, stations: Sequence[Summary]) -> Progress:
    """Loads the fleet's tracked actions and open recommendations, with the saving at each stage today."""
    with database.read() as cursor:
        return progress_of(stations, load_actions(cursor), date.today())


def _planned_peak_share(summary: Summary, case: BusinessCase, result: StationResult) -> float | None:
    """The largest share of a month's energy that a recommended operating plan leaves in the peak hours.

    It is for the plan's first year. Only a plan for a whole meter, and for this station alone, says what its
    invoices should show. With any other recommendation, it is None.
    """
    plan = result.plan
    if summary.meter or summary.best != result.summary.best or not (plan and plan.measure in case.kinds):
        return None
    usage = Usage(*(np.array(by_year)[0] for by_year in plan.operation.metered))
    return float(np.max(usage.peak_kwh / np.maximum(usage.peak_kwh + usage.offpeak_kwh, 1e-9)))


def _promise(summary: Summary, best: BusinessCase, result: StationResult) -> Promise:
    """A snapshot of a station's recommendation, kept so that the finished work can be compared with it."""
    languages = (Language("en"), Language("pt"))
    return Promise(
        kinds=best.kinds,
        steps=tuple(PromisedStep(step.kind, step.saving_brl_year) for step in best.steps),
        advice={say.code: " ".join(step_sentences(summary, best, say)) for say in languages},
        saving_brl_year=best.saving_brl_year,
        low_brl_year=best.low_brl_year,
        high_brl_year=best.high_brl_year,
        saving_kwh_year=best.saving_kwh_year,
        investment_brl=best.investment_brl,
        payback_months=best.payback_months,
        was_ready=best.stage == "ready",
        peak_share=_planned_peak_share(summary, best, result),
        last_work_on=max((work.done_on for work in summary.verified), default=None),
    )


def standing_action(station_progress: Progress) -> Action | None:
    """The action that currently tracks work at a station, or None.

    It is the open one; or, unless more is recommended, the finished one that awaits verification.
    """
    stages = {"identified", "approved"}
    if not station_progress.waiting:
        stages.add("done")
    for followed in station_progress.followed:
        if followed.action and followed.stage in stages:
            return followed.action
    return None


def _with_owner(action: Action, owner: str) -> Action:
    """A copy of a tracked action with this person as its owner, or with none if the name is blank."""
    owner = " ".join(owner.split())
    if len(owner) > _LONGEST_OWNER:
        raise FleetError(notice("long_owner", most=_LONGEST_OWNER))
    return replace(action, owner=owner or None)


def _completion(action: Action, status: Status, done: Done) -> Done:
    """The completion day and cost to store when an action takes a status. Only a done action has either.

    What `done` does not say stays as it was, and the day is today's by default.
    """
    if status != "done":
        if done != NOT_SAID:
            raise FleetError(notice("only_when_done"))
        return NOT_SAID
    day = done.on or action.done_on or date.today()
    if day > date.today():
        raise FleetError(notice("done_in_future"))
    return Done(day, action.cost_brl if done.cost_brl is None else done.cost_brl)


def _save_edited(
    cursor: Cursor, actor: Actor, action: Action, status: Status | None, owner: str | None, done: Done
) -> Action:
    """Saves edits to a tracked action's status, owner, completion day or cost, and gives the action.

    It keeps the record of the action's finished work in step with it.
    """
    if status not in (None, *STATUSES):
        raise FleetError(notice("bad_choice", text=status, known=STATUSES))
    if owner is not None:
        action = _with_owner(action, owner)
    status = status or action.status
    day, cost_brl = _completion(action, status, done)
    if (day, cost_brl) != (action.done_on, action.cost_brl):
        if action.import_id:
            imports.undo_import(cursor, action.import_id)
        import_id = _record_work(cursor, actor, action, day, cost_brl) if day else None
        action = replace(action, done_on=day, cost_brl=cost_brl, import_id=import_id)
    action = replace(action, status=status)
    save_action(cursor, action)
    record_edit(cursor, actor.name, "action", f"{status} {action.station}")
    return action


def _record_work(
    cursor: Cursor, actor: Actor, action: Action, day: date, cost_brl: float | None
) -> int | None:
    """Stores a finished action as intervention records, so that its saving starts to be verified.

    It gives the number of the import that holds them. There is one row for each kind of work, by its saving
    and with capacitors last. The first row has the whole cost and all the promised kWh.
    """
    saved_brl = defaultdict[str, float](float)
    for step in action.promise.steps:
        saved_brl[measure_kind(step.kind).work.name] += step.saving_brl_year
    works = sorted(saved_brl, key=lambda work: (work == work_kinds.CAPACITORS.name, -saved_brl[work]))
    rows = []
    for work in works:
        is_first = work == works[0]
        rows.append(
            {
                "station": action.station,
                "kind": work,
                "done_on": day,
                "cost_brl": cost_brl if is_first or cost_brl is None else 0,
                "promised_kwh_year": round(action.promise.saving_kwh_year) if is_first else 0,
                "promised_brl_year": round(max(saved_brl[work], 0), 2),
            }
        )
    table = typed_rows(INTERVENTIONS, rows, f"#{action.number}", decimal_comma=False)
    return imports.write_import(cursor, [table], actor.name, again=True).import_id


def _current_summary(database: Database, station: str) -> Summary:
    """One station's up-to-date summary, by its id or a former one. An unknown id is refused."""
    summaries = STATION_RESULTS.refreshed(database)
    with database.read() as cursor:
        station = todays_owner(cursor, STATIONS, station)
        for summary in summaries:
            if summary.station == station:
                return summary
        raise unknown_id(cursor, STATIONS, station)


def act(
    database: Database,
    actor: Actor,
    station: str,
    status: Status | None = None,
    owner: str | None = None,
    done: Done = NOT_SAID,
) -> Action:
    """Updates the action that tracks work at a station, or makes one from its recommendation if none."""
    summary = _current_summary(database, station)
    result = station_result(database, station_facts(database, summary.station))
    with editing(database, actor) as cursor:
        unless_sample(cursor)
        actions = load_actions(cursor)
        station_progress = progress_of([summary], actions, date.today())
        action = standing_action(station_progress)
        if action is None:
            if status == "dropped":
                raise FleetError(notice("no_action_to_drop", text=summary.name))
            if not station_progress.waiting:
                raise FleetError(notice("nothing_to_act_on", text=summary.name))
            _, recommended = station_progress.waiting[0]
            promise = _promise(summary, recommended, result)
            number = max((other.number for other in actions), default=0) + 1  # an undo can leave a gap
            action = Action(number, summary.station, promise, datetime.now())
        elif action.import_id and status not in (None, "done"):
            raise FleetError(notice("action_is_done", number=action.import_id))
        return _save_edited(cursor, actor, action, status, owner, done)


def change(database: Database, actor: Actor, seen: Action, status: Status, owner: str, done: Done) -> Action:
    """Changes the status, the owner or the completion of an action that a page has shown.

    It is refused if the action is not as it was `seen`, or would be a second open one for its station.
    """
    with editing(database, actor) as cursor:
        actions = load_actions(cursor)
        if seen not in actions:
            raise FleetError(notice("action_changed"))
        others = (action for action in actions if action.station == seen.station and action != seen)
        if replace(seen, status=status).is_open and any(other.is_open for other in others):
            raise FleetError(notice("action_exists"))
        return _save_edited(cursor, actor, seen, status, owner, done)
