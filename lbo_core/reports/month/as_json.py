"""This month, the actions and what is missing, as plain data."""

from lbo_core.analysis.routine.bills import Change, FleetBill
from lbo_core.analysis.routine.gaps import Gap
from lbo_core.analysis.routine.month import ThisMonth
from lbo_core.analysis.routine.progress import Followed, Progress
from lbo_core.analysis.routine.todo import OF_STATIONS, Item
from lbo_core.model.follow_up import Action
from lbo_core.model.periods import first_day
from lbo_core.reports.fleet.progress_words import progress_sentence, promise_text
from lbo_core.reports.language import Language
from lbo_core.reports.month.words import month_answer, outlook_sentence
from lbo_core.reports.output.notice_json import Plain


def _month(number: int) -> str:
    return f"{first_day(number):%Y-%m}"


def _item(item: Item, say: Language) -> Plain:
    return {
        "key": item.key,
        "kind": item.kind,
        "station": item.subject if item.kind in OF_STATIONS else None,
        "consumer_unit": None if item.kind in OF_STATIONS else item.subject or None,
        "name": item.name,
        "at_stake_brl": item.at_stake_brl,
        "due_on": item.due_on and item.due_on.isoformat(),
        "message": say.notice(item.notice),
    }


def _change(change: Change | None) -> Plain | None:
    if change is None:
        return None
    sums = {"before_brl": change.before_brl, "change_brl": change.change_brl}
    return {"month": _month(change.month), "meters": change.meters, **sums, "parts": change.causes._asdict()}


def _bill(bill: FleetBill) -> Plain:
    latest = next((each for each in bill.paid if each.month == bill.month), None)
    return {
        "month": _month(bill.month),
        "paid_brl": latest.paid_brl if latest else None,
        "meters": latest.meters if latest else 0,
        "since_last_month": _change(bill.since_last_month),
        "since_last_year": _change(bill.since_last_year),
    }


def _forecast(bill: FleetBill, say: Language) -> Plain | None:
    if (outlook := bill.outlook) is None:
        return None
    months = [{"month": _month(bill.month + n), **each._asdict()} for n, each in enumerate(outlook.months, 1)]
    return {
        "message": outlook_sentence(bill, say),
        **outlook.year._asdict(),
        "meters": outlook.meters,
        "months": months,
    }


def plain_month(found: ThisMonth, say: Language) -> Plain:
    return {
        "on": found.today.isoformat(),
        "message": month_answer(found, say),
        "items": [_item(item, say) for item in found.items],
        "dismissed": [
            _item(item, say)
            | {"reason": said.reason, "by": said.made_by, "at": said.made_at.isoformat("T", "seconds")}
            for item, said in found.dismissed
        ],
        "unchecked_meters": found.unchecked,
        "bill": found.bill and _bill(found.bill),
        "forecast": found.bill and _forecast(found.bill, say),
    }


def _promise(action: Action, say: Language) -> Plain:
    promise = action.promise
    return {
        "on": action.made_at.date().isoformat(),
        "message": promise_text(action, say),
        **{name: getattr(promise, name) for name in ("saving_kwh_year", "investment_brl", "payback_months")},
        "saving_low_brl_year": promise.low_brl_year,
        "saving_high_brl_year": promise.high_brl_year,
    }


def plain_followed(each: Followed, say: Language) -> Plain:
    action, work, estimate = each.action, each.work, each.estimate
    done_on = each.done_on
    return {
        "station": each.station.station,
        "name": each.station.name,
        "status": each.stage,
        "owner": action and action.owner,
        "measures": list(action.promise.kinds if action else work.kinds if work else ()),
        "done_on": done_on and done_on.isoformat(),
        "cost_brl": action and action.cost_brl,
        "promised_brl_year": each.promised_brl_year,
        "promise": action and _promise(action, say),
        "verdict": work and work.estimate and work.estimate.status,
        "verified_brl_year": estimate and estimate.brl_year,
        "uncertainty_brl_year": estimate and estimate.brl_uncertainty,
    }


def plain_progress(found: Progress, say: Language) -> Plain:
    return {
        "message": progress_sentence(found, say),
        **{f"{stage}_brl_year": total.saving_brl_year for stage, total in found.totals.items()},
        "actions": [plain_followed(each, say) for each in found.followed],
    }


def plain_gap(gap: Gap) -> Plain:
    return {
        "station": gap.station,
        "consumer_unit": gap.unit,
        "name": gap.name,
        "bill_brl_year": gap.bill_brl_year,
        "missing": list(gap.missing),
        "unlocks": gap.unlocks,
    }
