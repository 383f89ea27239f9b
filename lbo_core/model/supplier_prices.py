"""The prices that a supplier in the free market has contracted, and the one that holds on each day."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from statistics import fmean
from typing import NamedTuple

KWH_PER_MWH = 1000


@dataclass(frozen=True)
class SupplierPrice:
    """A supplier's price before tax, from a date on: for one unit, a contract's units, or all free ones."""

    valid_from: date
    price_brl_mwh: float
    valid_to: date | None = None
    consumer_unit: str | None = None
    supply_contract: str | None = None
    supplier: str | None = None

    @property
    def brl_kwh(self) -> float:
        return self.price_brl_mwh / KWH_PER_MWH

    @property
    def last_day(self) -> date:
        return self.valid_to or date.max


class ContractEnd(NamedTuple):
    """The end of the prices that a unit has contracted with its supplier."""

    contract: str  # its name, or else the supplier's; empty with neither
    last_day: date
    last_brl_mwh: float


def contracted_on(prices: Sequence[SupplierPrice], day: date) -> SupplierPrice | None:
    """The price that is contracted for a day, or None. Of several, the last in the list counts."""
    return next((price for price in reversed(prices) if price.valid_from <= day <= price.last_day), None)


def brl_kwh_on(prices: Sequence[SupplierPrice], day: date, undated_brl_kwh: float | None = None) -> float:
    """A supplier's price on a day: the one that is contracted, or else the last one to have ended.

    Before the first of `prices` it is the unit's undated price, or else that first one.
    """
    if price := contracted_on(prices, day):
        return price.brl_kwh
    if ended := [price for price in reversed(prices) if price.last_day < day]:
        return max(ended, key=lambda price: price.last_day).brl_kwh
    return undated_brl_kwh or min(prices, key=lambda price: price.valid_from).brl_kwh


def days_of(start: date, end: date) -> list[date]:
    """Every day of a period."""
    return [start + timedelta(days=days) for days in range((end - start).days + 1)]


def mean_brl_kwh(
    prices: Sequence[SupplierPrice], start: date, end: date, undated_brl_kwh: float | None = None
) -> float:
    """A supplier's mean price over the days of a period.

    >>> prices = [SupplierPrice(date(2025, 1, 1), 200), SupplierPrice(date(2026, 1, 1), 260)]
    >>> round(mean_brl_kwh(prices, date(2025, 12, 12), date(2026, 1, 10)), 3)
    0.22
    """
    return fmean(brl_kwh_on(prices, day, undated_brl_kwh) for day in days_of(start, end))


def last_known_day(prices: Sequence[SupplierPrice]) -> date:
    """The last day that a contract's prices speak of. Inflation applies only from a year after it."""
    return max(price.valid_to or price.valid_from for price in prices)


def contract_end(prices: Sequence[SupplierPrice]) -> ContractEnd | None:
    """When a unit's contracted prices end. None if it has none, or if the last has no end."""
    last_day = max((price.last_day for price in prices), default=date.max)
    last = contracted_on(prices, last_day)
    if last is None or last_day == date.max:
        return None
    return ContractEnd(last.supply_contract or last.supplier or "", last_day, last.price_brl_mwh)
