"""Follows a unit's balance of credits through its invoices, to tell when those credits will expire.

A rise in the balance is a new lot, which lasts 60 months. A fall is taken from the oldest lots. Months are
numbered as in `model/periods.py`.
"""

import math
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import pairwise
from typing import TypeAlias

from lbo_core.model.credits import LIFE_MONTHS, Balance, Lot
from lbo_core.model.periods import month_number
from lbo_core.model.records import Invoice

_ByMonth: TypeAlias = dict[int, float]  # kWh, the earliest month first

_LEAST_BALANCES = 3  # fewer say nothing of the credits' age
_LEAST_KWH = 1  # less is rounding


def _opening_lots(balances: _ByMonth, plant_applied_on: date | None) -> _ByMonth:
    """Divides the first balance on record into lots, by the month in which each expires.

    It is taken to have been earned at the pace of the later rises, and not before the plant was applied for.
    With no rises and no such day, it is of the first month, which is the latest that it can be.

    >>> _opening_lots({100: 300, 101: 400, 102: 500}, None)
    {158: 100.0, 159: 100.0, 160: 100.0}
    """
    first_month, last_month = min(balances), max(balances)
    opening_kwh = balances[first_month]
    risen_kwh = sum(max(after - before, 0) for before, after in pairwise(balances.values()))
    spans = []
    if risen_kwh:
        spans.append(math.ceil(opening_kwh * (last_month - first_month) / risen_kwh))
    if plant_applied_on:
        spans.append(first_month - month_number(plant_applied_on))
    span = min(max(min(spans, default=1), 1), LIFE_MONTHS)
    return {first_month + LIFE_MONTHS - age: opening_kwh / span for age in reversed(range(span))}


def _after_drawing(lots: _ByMonth, drawn_kwh: float) -> _ByMonth:
    """The lots that are left once some kWh are taken from the oldest.

    >>> _after_drawing({160: 100, 161: 100}, 130)
    {161: 70}
    """
    left = {}
    for month, kwh in lots.items():
        if kwh > drawn_kwh:
            left[month] = kwh - drawn_kwh
        drawn_kwh = max(drawn_kwh - kwh, 0)
    return left


def _replayed(balances: _ByMonth, plant_applied_on: date | None) -> tuple[_ByMonth, _ByMonth]:
    """The lots that make up the last balance, and what each month added to the balance or drew from it."""
    lots = _opening_lots(balances, plant_applied_on)
    changes_kwh = {}
    for month in list(balances)[1:]:
        lots = {expiry: kwh for expiry, kwh in lots.items() if expiry > month}
        change_kwh = balances[month] - sum(lots.values())
        if change_kwh > 0:
            lots[month + LIFE_MONTHS] = change_kwh
        else:
            lots = _after_drawing(lots, -change_kwh)
        changes_kwh[month] = change_kwh
    return lots, changes_kwh


def _left_to_expire(lots: _ByMonth, changes_kwh: Mapping[int, float], last_month: int) -> list[Lot]:
    """What will be left of each lot when it expires, if the unit draws on them as in its last year."""
    drawn_kwh = {month % 12: max(-kwh, 0) for month, kwh in changes_kwh.items() if month > last_month - 12}
    expiring = []
    for month in range(last_month + 1, last_month + LIFE_MONTHS + 1):
        lots = _after_drawing(lots, drawn_kwh.get(month % 12, 0))
        if month in lots:
            expiring.append(Lot(month, lots.pop(month), is_estimate=True))
    return expiring


def _printed_lot(invoices: Sequence[Invoice]) -> Lot | None:
    """The next credits to expire, by the last invoice that says. With no month, the next one is assumed."""
    for invoice in reversed(invoices):
        if invoice.expiring_kwh is None:
            continue
        if invoice.expiring_on:
            return Lot(month_number(invoice.expiring_on), invoice.expiring_kwh, is_estimate=False)
        return Lot(month_number(invoice.end) + 1, invoice.expiring_kwh, is_estimate=True)
    return None


def _within(lots: Sequence[Lot], balance_kwh: float) -> tuple[Lot, ...]:
    """Cuts some lots down to a balance. Some invoices go on printing a lot that has since been used."""
    kept = []
    for lot in lots:
        kwh = min(lot.kwh, balance_kwh)
        balance_kwh -= kwh
        if kwh >= _LEAST_KWH:
            kept.append(lot._replace(kwh=kwh))
    return tuple(kept)


def balance_of(invoices: Sequence[Invoice], plant_applied_on: date | None) -> Balance | None:
    """A unit's balance of credits and the lots that will expire, or None if no invoice tells of either.

    What an invoice prints stands in place of the estimate, up to the month that it names.
    """
    balances = {
        month_number(invoice.end): invoice.credit_balance_kwh
        for invoice in invoices
        if invoice.credit_balance_kwh is not None
    }
    printed = _printed_lot(invoices)
    if not (balances or printed):
        return None
    last_month = max(balances, default=month_number(invoices[-1].end))
    expiring: list[Lot] = []
    spare_kwh_month = 0.0
    if len(balances) >= _LEAST_BALANCES:
        lots, changes_kwh = _replayed(balances, plant_applied_on)
        expiring = _left_to_expire(lots, changes_kwh, last_month)
        since = max((month for month in balances if month <= last_month - 12), default=min(balances))
        grown_kwh = sum(kwh for month, kwh in changes_kwh.items() if month > since)
        spare_kwh_month = max(grown_kwh / (last_month - since), 0)
    if printed and printed.month >= last_month:
        expiring = [printed, *(lot for lot in expiring if lot.month > printed.month)]
    balance_kwh = balances.get(last_month)
    most_kwh = math.inf if balance_kwh is None else balance_kwh
    return Balance(last_month, balance_kwh, spare_kwh_month, _within(expiring, most_kwh))
