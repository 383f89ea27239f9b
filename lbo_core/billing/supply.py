"""A unit's own terms of supply, which change what its distributor's tariff costs it."""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

from lbo_core.model.records import ConsumerUnit
from lbo_core.model.reference import BillingRules, Reference

DISCOUNTS_ENDED = date(2025, 11, 25)  # for those who move to the free market from then on
_FIO_B_AFTER = date(2023, 1, 7)  # plants applied for by then pay none
_LEAST_SHARE = {1: 0.3, 2: 0.5}  # of a three-phase unit's minimum, by phases


class Supply(NamedTuple):
    """The terms on one day. The default is a captive unit's."""

    supplier_brl_kwh: float | None = None  # in the free market; zero prices the distributor's bill alone
    discount: float = 0.0
    fio_b_share: float = 0.0
    credit_worth: float = 1.0
    unneeded: tuple[str, ...] = ()  # periods with no kWh to price, whose price may be missing


CAPTIVE = Supply()


def is_free(unit: ConsumerUnit, day: date = date.max) -> bool:
    if unit.free_market_from:
        return unit.free_market_from <= day
    return unit.free_market_brl_kwh is not None if unit.free_market is None else unit.free_market


def keeps_discount(unit: ConsumerUnit) -> bool:
    return (unit.free_market_from or date.min) < DISCOUNTS_ENDED


def pays_fio_b(unit: ConsumerUnit) -> bool:
    return (unit.plant_applied_on or date.min) > _FIO_B_AFTER


def supply_on(unit: ConsumerUnit, day: date, reference: Reference, *, free: bool) -> Supply:
    if not (free or unit.plant_applied_on or unit.credit_worth):
        return CAPTIVE
    return Supply(
        (unit.free_market_brl_kwh or 0.0) if free else None,
        (unit.free_market_discount or 0.0) if free and keeps_discount(unit) else 0.0,
        reference.rate_on("fio_b_share", day) if pays_fio_b(unit) else 0.0,
        unit.credit_worth or 1.0,
    )


def rules_for(rules: BillingRules, phases: int | None) -> BillingRules:
    """Pumps are taken to be three-phase, unless the unit or its invoice says otherwise."""
    share = _LEAST_SHARE.get(phases or 3)
    return replace(rules, group_b_least_kwh=share * rules.group_b_least_kwh) if share else rules
