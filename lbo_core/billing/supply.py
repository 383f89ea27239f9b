"""A unit's own terms of supply, which change what its distributor's tariff costs it."""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

from lbo_core.model.records import ConsumerUnit
from lbo_core.model.reference import BillingRules, Reference
from lbo_core.model.supplier_prices import mean_brl_kwh

DISCOUNTS_ENDED = date(2025, 11, 25)  # for those who move to the free market from then on
_FIO_B_AFTER = date(2023, 1, 7)  # plants applied for by then pay none
_LEAST_SHARE = {1: 0.3, 2: 0.5}  # of a three-phase unit's minimum, by phases


class Supply(NamedTuple):
    """A unit's terms of supply on one day. The defaults are those of a captive unit with no plant."""

    supplier_brl_kwh: float | None = None  # in the free market; zero prices the distributor's bill alone
    discount: float = 0.0  # on demand, and on what green charges extra for a peak kWh
    fio_b_share: float = 0.0  # of fio B, which an offset kWh still pays
    credit_worth: float = 1.0  # the share of a kWh's price that a credit takes off
    unneeded: tuple[str, ...] = ()  # periods with no kWh to price, whose price may be missing
    later_brl_kwh: tuple[float, ...] = ()  # the supplier's in each year after the first; the last is for good


CAPTIVE = Supply()


def is_free(unit: ConsumerUnit, day: date = date.max) -> bool:
    """Whether a unit buys its energy in the free market on a day, or by default in the years ahead."""
    if unit.free_market_from:
        return unit.free_market_from <= day
    if unit.free_market is not None:
        return unit.free_market
    return unit.free_market_brl_kwh is not None


def supplier_brl_kwh(unit: ConsumerUnit, start: date, end: date) -> float | None:
    """The mean price before tax of a unit's supplier over a period, or None if none is on record."""
    if unit.supplier_prices:
        return mean_brl_kwh(unit.supplier_prices, start, end, unit.free_market_brl_kwh)
    return unit.free_market_brl_kwh


def keeps_discount(unit: ConsumerUnit) -> bool:
    """Whether a unit moved to the free market early enough to have a discount on its tariff."""
    return (unit.free_market_from or date.min) < DISCOUNTS_ENDED


def pays_fio_b(unit: ConsumerUnit) -> bool:
    """Whether a unit's plant was applied for so late that its offset kWh pay a share of fio B."""
    return (unit.plant_applied_on or date.min) > _FIO_B_AFTER


def supply_on(unit: ConsumerUnit, day: date, reference: Reference, *, free: bool) -> Supply:
    """A unit's terms of supply on a day, as a buyer in the `free` market or as a captive one."""
    if not (free or unit.plant_applied_on or unit.credit_worth):
        return CAPTIVE
    return Supply(
        supplier_brl_kwh=(unit.free_market_brl_kwh or 0.0) if free else None,
        discount=(unit.free_market_discount or 0.0) if free and keeps_discount(unit) else 0.0,
        fio_b_share=reference.rate_on("fio_b_share", day) if pays_fio_b(unit) else 0.0,
        credit_worth=unit.credit_worth or 1.0,
    )


def rules_for(rules: BillingRules, phases: int | None) -> BillingRules:
    """The billing rules with group B's minimum for this many phases: 30, 50 or 100 kWh.

    Pumps are taken to be three-phase, unless the unit or its invoice says otherwise.

    >>> from lbo_core.resources import reference
    >>> rules_for(reference().billing_rules[0], phases=2).group_b_least_kwh
    50.0
    """
    share = _LEAST_SHARE.get(phases or 3)
    return replace(rules, group_b_least_kwh=share * rules.group_b_least_kwh) if share else rules
