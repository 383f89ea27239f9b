"""The order of the fleet, and its totals."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Literal, NamedTuple, TypeAlias, get_args

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.money.case_records import BusinessCase
from lbo_core.analysis.today.history.history_records import Verified

Order: TypeAlias = Literal["saving", "low", "value", "payback"]
ORDERS: tuple[Order, ...] = get_args(Order)
Ranked: TypeAlias = list[tuple[Summary, BusinessCase]]


def ranked(summaries: Iterable[Summary], by: Order = "saving") -> Ranked:
    """Each station with its best package. Those with nothing to do follow, and then those set aside."""

    def key(pair: tuple[Summary, BusinessCase]) -> tuple[bool, float, float, str]:
        summary, best = pair
        months = float("inf") if best.payback_months is None else best.payback_months
        first = {
            "saving": 0,
            "low": -best.low_brl_year,
            "value": -best.net_present_value_brl,
            "payback": months,
        }
        return bool(summary.conflicts), first[by], -best.saving_brl_year, summary.station

    return sorted(((summary, summary.best) for summary in summaries if summary.best), key=key)


@dataclass(frozen=True)
class Totals:
    stations: int
    saving_brl_year: float
    saving_kwh_year: float
    investment_brl: float
    net_present_value_brl: float
    low_brl_year: float  # as if every station were off the same way
    high_brl_year: float


def totals(measures: Iterable[BusinessCase]) -> Totals:
    """The sums of the business cases that are something to do."""
    counted = [case for case in measures if case.acts]
    return Totals(len(counted), *(sum(map(attrgetter(field.name), counted)) for field in fields(Totals)[1:]))


def totals_by_stage(cases: Iterable[BusinessCase]) -> tuple[Totals, Totals]:
    """The sums of what is ready, and of what awaits a test or a quote."""
    listed = list(cases)
    return totals(c for c in listed if c.stage == "ready"), totals(c for c in listed if c.stage != "ready")


def verified_total(works: Iterable[Verified]) -> tuple[float, float, int]:
    """R$ a year that is shown, less what is shown to be worse; its uncertainty; and how many are shown."""
    sure = [work.estimate for work in works if work.estimate and work.estimate.status != "not_yet_shown"]
    return (
        sum(each.brl_year or 0 for each in sure),
        math.hypot(*(each.brl_uncertainty or 0 for each in sure)),
        sum(each.status == "shown" for each in sure),
    )


class BillShare(NamedTuple):
    """The saving at the stations whose bills are known, over those bills."""

    share: float
    bills_brl_year: float
    unknown: int  # stations
    energy_only: bool  # some bills are only their energy lines


def share_of_bills(summaries: Sequence[Summary]) -> BillShare | None:
    """A shared meter's bill counts once."""
    known = [each for each in summaries if each.bill_brl_year]
    bills_brl = dict[object, float]()
    for each in known:
        meter = each.meter or (each.station,)
        bills_brl[meter] = max(bills_brl.get(meter, 0), each.bill_brl_year or 0)
    if not (saving_brl := totals(each.best for each in known if each.best).saving_brl_year):
        return None
    total_brl, energy_only = sum(bills_brl.values()), any(each.bill_is_energy_only for each in known)
    return BillShare(saving_brl / total_brl, total_brl, len(summaries) - len(known), energy_only)
