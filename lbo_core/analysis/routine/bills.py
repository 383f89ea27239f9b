"""The fleet's bill: its latest month, why that changed, and the next twelve."""

from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.meter.spending.spending_records import Causes, Spending
from lbo_core.model.assumptions import Assumptions

_CLOSED_AFTER = 12  # months behind the rest of the fleet
_SILENT_AFTER = 3
_WHOLE = 0.99
_P90 = NormalDist().inv_cdf(0.9)


class Change(NamedTuple):
    """The change in the bills of the meters that have both months."""

    month: int  # the earlier one
    meters: int
    unpriced: int  # those of them with no tariff
    before_brl: float
    causes: Causes

    @property
    def change_brl(self) -> float:
        return sum(self.causes)


class Paid(NamedTuple):
    month: int
    paid_brl: float
    meters: int
    is_whole: bool  # the meters that lack this month are a negligible part of the bill


class Ahead(NamedTuple):
    """A cost to come, with its P10 and P90."""

    cost_brl: float
    low_brl: float
    high_brl: float


class Outlook(NamedTuple):
    """The twelve months after the latest."""

    meters: int
    year: Ahead
    months: tuple[Ahead, ...]
    silent: int  # meters that are months behind the rest, and may be closed
    silent_brl: float  # their part of it


class FleetBill(NamedTuple):
    month: int
    meters: int  # that are in use
    paid: tuple[Paid, ...]  # up to that month; one that no meter has is left out
    since_last_month: Change | None
    since_last_year: Change | None
    outlook: Outlook | None


def is_in_use(meter: Spending, month: int) -> bool:
    return meter.last_month >= month - _CLOSED_AFTER


def latest_month(meters: Sequence[Spending], now: int) -> int | None:
    """The last month, up to `now`, that half of the bill in use has reached."""
    lasts, usual_brl = (
        np.array([each.last_month for each in meters]),
        np.array([each.usual_brl or 1 for each in meters]),
    )
    for month in sorted({min(last, now) for last in lasts.tolist()}, reverse=True):
        if 2 * usual_brl @ (lasts >= month) >= usual_brl @ (lasts >= month - _CLOSED_AFTER):
            return int(month)
    return None


def _change(meters: Sequence[Spending], month: int, back: int) -> Change | None:
    found = [c for each in meters for c in each.changes if (c.month, c.months_back) == (month, back)]
    if not found:
        return None
    causes = Causes._make(np.sum([each.causes for each in found], 0).tolist())
    unpriced = sum(not each.priced for each in found)
    return Change(month - back, len(found), unpriced, sum(each.before_brl for each in found), causes)


def _window(values: Sequence[float | None], first: int, start: int) -> list[float | None]:
    """Twelve of a monthly series that begins in `first`, from `start` on."""
    padded = [None] * max(first - start, 0) + list(values[max(start - first, 0) :])
    return (padded + [None] * 12)[:12]


def _paid(meters: Sequence[Spending], month: int) -> tuple[Paid, ...]:
    rows = [_window(e.paid_brl, e.last_month - len(e.paid_brl) + 1, month - 11) for e in meters]
    paid_brl, usual_brl = np.array(rows, np.float64), np.array([each.usual_brl or 0 for each in meters])
    known = ~np.isnan(paid_brl)
    columns = (np.nansum(paid_brl, 0), known.sum(0), usual_brl @ known >= _WHOLE * usual_brl.sum())
    months = map(Paid, range(month - 11, month + 1), *(column.tolist() for column in columns))
    return tuple(each for each in months if each.meters)


def _ahead(cost_brl: float, own_brl: float, assumptions: Assumptions) -> Ahead:
    """Each meter errs by itself, and all of them together with the tariffs and the weather."""
    spread_brl = _P90 * float(np.hypot(own_brl, assumptions.error_next_year * cost_brl))
    return Ahead(cost_brl, max(cost_brl - spread_brl, 0), cost_brl + spread_brl)


def _outlook(meters: Sequence[Spending], month: int, assumptions: Assumptions) -> Outlook | None:
    rows, errors, silent = [], [], []
    for each in meters:
        if forecast := each.forecast:
            first = each.last_month - len(each.paid_brl) + 1
            row = _window((*each.paid_brl, *forecast.monthly_brl), first, month + 1)
            # A meter that is ahead has its own bills for those months, unless one lacks its amount.
            rows.append([each.usual_brl if brl is None else brl for brl in row])
            errors.append((forecast.month_error, forecast.year_error))
            silent.append(each.last_month <= month - _SILENT_AFTER)
    if not rows:
        return None
    cost_brl, (month_error, year_error) = np.array(rows), np.array(errors).T
    own_brl = np.linalg.norm(cost_brl * month_error[:, None], axis=0)
    year = _ahead(float(cost_brl.sum()), float(np.linalg.norm(cost_brl.sum(1) * year_error)), assumptions)
    pairs = zip(cost_brl.sum(0).tolist(), own_brl.tolist(), strict=True)
    months = tuple(_ahead(*pair, assumptions) for pair in pairs)
    return Outlook(len(rows), year, months, sum(silent), float(cost_brl[silent].sum()))


def fleet_bill(meters: Sequence[Spending], month: int, assumptions: Assumptions) -> FleetBill:
    in_use = [each for each in meters if is_in_use(each, month)]
    changes = (_change(in_use, month, back) for back in (1, 12))
    return FleetBill(
        month,
        len(in_use),
        _paid(in_use, month),
        next(changes),
        next(changes),
        _outlook(in_use, month, assumptions),
    )
