"""All that a manager looks at once a month."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.meter.meter_records import MeterSummary
from lbo_core.analysis.routine.bills import FleetBill, fleet_bill, is_in_use, latest_month
from lbo_core.analysis.routine.todo import Item, items_of, still_holds
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.follow_up import Action, Dismissal
from lbo_core.model.periods import month_number


class ThisMonth(NamedTuple):
    today: date
    items: list[Item]
    dismissed: list[tuple[Item, Dismissal]]
    bill: FleetBill | None  # None with no invoices
    inflation: float  # that the forecast takes
    unchecked: int  # meters in use whose last invoice could not be audited


class FollowUp(NamedTuple):
    """What people have decided, and each station's meter."""

    actions: Sequence[Action]
    dismissals: Sequence[Dismissal]
    units: Mapping[str, str]


def _plans_in_use(follow_up: FollowUp) -> dict[str, Action]:
    """Each meter's last finished action that has an operating plan."""
    done = [each for each in follow_up.actions if each.done_on and each.promise.peak_share is not None]
    done.sort(key=lambda each: each.done_on or date.min)
    return {follow_up.units[each.station]: each for each in done if each.station in follow_up.units}


def month_of(
    stations: Sequence[Summary],
    meters: Sequence[MeterSummary],
    follow_up: FollowUp,
    assumptions: Assumptions,
    today: date,
) -> ThisMonth:
    spending = [meter.spending for meter in meters if meter.spending]
    month = latest_month(spending, month_number(today))
    last_said = {(each.kind, each.subject, each.month): each for each in follow_up.dismissals}
    items, dismissed = [], []
    for item in items_of(stations, meters, _plans_in_use(follow_up), month, today):
        said = last_said.get((item.kind, item.subject, item.month))
        if said and still_holds(said, item, today):
            dismissed.append((item, said))
        else:
            items.append(item)
    bill = None if month is None else fleet_bill(spending, month, assumptions)
    unchecked = sum(
        not m.last_is_checked for m in meters if m.spending and month and is_in_use(m.spending, month)
    )
    return ThisMonth(today, items, dismissed, bill, assumptions.energy_inflation, unchecked)
