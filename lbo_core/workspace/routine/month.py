"""This month's list, and dismissing its items."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.meter.meter_records import MeterSummary
from lbo_core.analysis.routine.month import FollowUp, ThisMonth, month_of
from lbo_core.analysis.routine.todo import Item
from lbo_core.model.follow_up import Dismissal
from lbo_core.model.notice import FleetError, notice
from lbo_core.store import follow_up
from lbo_core.store.current import station_units
from lbo_core.store.database import Database
from lbo_core.store.edits import record_edit
from lbo_core.store.settings import load_assumptions, load_origin
from lbo_core.workspace.access import Actor, editing
from lbo_core.workspace.results.meters import METER_RESULTS
from lbo_core.workspace.results.stations import STATION_RESULTS

_LONGEST_REASON = 300
_DEMO_AFTER = timedelta(days=20)


def this_month(
    database: Database, stations: Sequence[Summary], meters: Sequence[MeterSummary], today: date | None = None
) -> ThisMonth:
    """The demo's today is just after its last invoices. The sample's studies are of many years."""
    with database.read() as cursor:
        origin, assumptions = load_origin(cursor), load_assumptions(cursor)
        decided = FollowUp(
            follow_up.load_actions(cursor), follow_up.load_dismissals(cursor), station_units(cursor)
        )
    if origin == "sample":
        stations, meters = [], []
    if origin == "synthetic" and (days := [each.spending.last_day for each in meters if each.spending]):
        today = today or max(days) + _DEMO_AFTER
    return month_of(stations, meters, decided, assumptions, today or date.today())


def fresh_month(database: Database, today: date | None = None) -> ThisMonth:
    return this_month(database, STATION_RESULTS.refreshed(database), METER_RESULTS.refreshed(database), today)


def dismiss(database: Database, actor: Actor, item: Item, reason: str) -> None:
    reason = " ".join(reason.split())
    if not 0 < len(reason) <= _LONGEST_REASON:
        raise FleetError(notice("needs_reason", most=_LONGEST_REASON))
    said = Dismissal(
        item.kind, item.subject, item.month, item.at_stake_brl, reason, datetime.now(), actor.name
    )
    with editing(database, actor) as cursor:
        follow_up.save_dismissal(cursor, said)
        record_edit(cursor, actor.name, "dismissed", f"{item.name or item.key}: {reason}")


def bring_back(database: Database, actor: Actor, item: Item) -> None:
    with editing(database, actor) as cursor:
        for said in follow_up.load_dismissals(cursor):
            if (said.kind, said.subject, said.month) == (item.kind, item.subject, item.month):
                follow_up.delete_dismissal(cursor, said)
        record_edit(cursor, actor.name, "brought_back", item.name or item.key)


def item_with(key: str, items: Sequence[Item]) -> Item:
    if found := next((item for item in items if item.key == key), None):
        return found
    raise FleetError(notice("no_such_item", text=key))
