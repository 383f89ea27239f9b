"""What needs doing this month, by the money at stake."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.meter.meter_records import MeterSummary
from lbo_core.analysis.meter.spending.spending_records import KEEPS_OUT, Spending
from lbo_core.analysis.routine.bills import is_in_use
from lbo_core.analysis.today.history.history_records import Verified
from lbo_core.analysis.today.history.regression import LEAST_AFTER
from lbo_core.model.follow_up import Action, Dismissal
from lbo_core.model.notice import Notice, notice
from lbo_core.model.periods import first_day, month_number

KINDS = ("invoice", "overcharge", "overrun", "reactive", "peak", "efficiency", "notice", "verification")
OF_STATIONS = ("efficiency", "verification")
_IN_THE_POST = timedelta(days=15)  # from a reading until its invoice is late
_LEAST_BRL = 10
_FEW_METERS = 3  # which are listed one by one, even if all are late
_PEAK_SLACK = 0.02  # of a month's energy
_NOTICE_AHEAD = timedelta(days=60)
_FOLLOWED_MONTHS = 24
_GROWN, _DISMISSED_FOR = 1.5, timedelta(days=365)


class Item(NamedTuple):
    """One thing to do. Its stake is a month's, or an overcharge's whole; None where it has no price."""

    kind: str
    subject: str  # a station's or a meter's id; "" for the whole fleet
    name: str
    month: date | None  # its invoice's first day, or its work's; None for what stands from month to month
    at_stake_brl: float | None
    notice: Notice
    due_on: date | None = None

    @property
    def key(self) -> str:
        return ":".join([self.kind, self.subject, *([f"{self.month:%Y-%m}"] if self.month else [])])


def _of(meter: MeterSummary, kind: str, day: date | None, brl: float | None, said: Notice) -> Item:
    return Item(kind, meter.unit, meter.title, day, brl, said)


def _missing(meters: Sequence[tuple[MeterSummary, Spending]], month: int, today: date) -> Iterator[Item]:
    """Where most are late, that is one thing to do, and only those behind the rest are named."""
    late = [(m, s) for m, s in meters if s.last_day + timedelta(days=s.cycle_days) + _IN_THE_POST < today]
    together = [spending for _, spending in late if spending.last_month >= month]
    if len(together) > max(len(meters) / 2, _FEW_METERS):
        late = [(meter, spending) for meter, spending in late if spending.last_month < month]
        said = notice("todo_all_late", count=len(together), month=first_day(month).isoformat())
        known = [each.usual_brl for each in together if each.usual_brl]
        yield Item("invoice", "", "", first_day(month + 1), sum(known) if known else None, said)
    for meter, spending in late:
        said = notice("todo_late", day=spending.last_day.isoformat())
        yield _of(meter, "invoice", first_day(spending.last_month + 1), spending.usual_brl, said)
    for meter, spending in meters:
        if gaps := spending.gaps:
            said = notice("todo_gaps", months=tuple(first_day(each).isoformat() for each in gaps))
            yield _of(meter, "invoice", first_day(gaps[-1]), spending.usual_brl, said)


def _peak(meter: MeterSummary, spending: Spending, planned: Action | None) -> Iterator[Item]:
    """Against its plan, once that is in use; or else against its own habit of keeping out of the peak."""
    last, code = spending.last, "todo_peak_habit"
    allowed = last.usual_peak_share if (last.usual_peak_share or 0) < KEEPS_OUT else None
    if planned and planned.done_on and planned.done_on <= last.start:
        allowed, code = planned.promise.peak_share, "todo_peak_plan"
    if allowed is None or last.peak_share is None or last.peak_share <= allowed + _PEAK_SLACK:
        return
    kwh, brl_kwh = (last.peak_share - allowed) * (last.energy_kwh or 0), last.peak_premium_brl_kwh
    month = first_day(spending.last_month).isoformat()
    said = notice(code, month=month, share=last.peak_share, allowed=allowed)
    yield _of(meter, "peak", last.start, None if brl_kwh is None else kwh * brl_kwh, said)


def _penalties(meter: MeterSummary, spending: Spending) -> Iterator[Item]:
    month, last = first_day(spending.last_month).isoformat(), spending.last
    yield _of(meter, "overrun", last.start, last.overrun_brl, notice("todo_overrun", month=month))
    yield _of(meter, "reactive", last.start, last.reactive_brl, notice("todo_reactive", month=month))


def _claim(meter: MeterSummary) -> Iterator[Item]:
    if claim := meter.claim:
        said = notice(
            "todo_overcharge" if claim.is_sure else "todo_overcharge_guessed",
            count=claim.invoices,
            month=claim.last_start.isoformat(),
        )
        yield _of(meter, "overcharge", claim.last_start, claim.total_brl, said)


def _notice_date(meter: MeterSummary, today: date) -> Iterator[Item]:
    """The day on which to ask for the advised contract, so that it holds as soon as it may."""
    change = meter.change
    if change is None or meter.best is None or meter.transformer_brl:
        return
    wait = timedelta(days=change.notice_days or 0)
    due_on = max(today, (change.not_before or today) - wait)
    if due_on <= today + _NOTICE_AHEAD:
        said = notice(
            "todo_notice" if wait else "todo_ask",
            contract=meter.best.phrase,
            saving_brl=change.saving_brl_year,
            low_brl=change.low_brl_year,
            high_brl=change.high_brl_year,
            count=wait.days,
            day=due_on.isoformat(),
            start=(due_on + wait).isoformat(),
        )
        yield _of(meter, "notice", None, change.saving_brl_year / 12, said)._replace(due_on=due_on)


def _verification(station: Summary, work: Verified, today: date) -> Iterator[Item]:
    done = month_number(work.done_on)
    due_on, status = first_day(done + LEAST_AFTER + 1), work.estimate.status if work.estimate else None
    if status != "shown" and due_on <= today < first_day(done + _FOLLOWED_MONTHS):
        codes = {None: "todo_verify", "not_yet_shown": "todo_not_shown", "worse": "todo_worse"}
        said = notice(codes[status], kinds=work.kinds, day=work.done_on.isoformat())
        brl = work.promised_brl_year / 12 if work.promised_brl_year else None
        yield Item("verification", station.station, station.name, first_day(done), brl, said, due_on)


def _of_station(station: Summary, today: date) -> Iterator[Item]:
    if fall := station.decline:
        said = notice("todo_efficiency", usual=fall.usual_efficiency, efficiency=fall.efficiency)
        yield Item("efficiency", station.station, station.name, None, fall.cost_brl_month, said)
    for work in station.verified:
        yield from _verification(station, work, today)


def items_of(
    stations: Iterable[Summary],
    meters: Iterable[MeterSummary],
    planned: Mapping[str, Action],
    month: int | None,
    today: date,
) -> list[Item]:
    """The largest stake first. `planned` has each meter's finished plan; `month` is the fleet's latest."""
    found = [item for station in stations for item in _of_station(station, today)]
    billed = [(meter, meter.spending) for meter in meters if meter.spending]
    if month is not None:
        in_use = [(meter, spending) for meter, spending in billed if is_in_use(spending, month)]
        found += _missing(in_use, month, today)
        for meter, spending in in_use:
            found += _notice_date(meter, today)
            if spending.last_month >= month - 1:
                found += (*_penalties(meter, spending), *_peak(meter, spending, planned.get(meter.unit)))
    found += (item for meter, _ in billed for item in _claim(meter))
    worth_it = (item for item in found if item.at_stake_brl is None or item.at_stake_brl >= _LEAST_BRL)
    return sorted(worth_it, key=lambda item: (-(item.at_stake_brl or 0), item.key))


def still_holds(dismissal: Dismissal, item: Item, today: date) -> bool:
    """An item comes back when its stake has grown by half; and one that stands, after a year too."""
    grown = (item.at_stake_brl or 0) > _GROWN * (dismissal.at_stake_brl or float("inf"))
    return not grown and (item.month is not None or today <= dismissal.made_at.date() + _DISMISSED_FOR)
