"""Reads the discount and the corrections on a distributor's itemised bill, as the free market has them.

A discount is printed in one of three ways. The prices have it already; or a row takes it off the full
prices; or the prices have it, one row adds it back with tax, and another takes it off without.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

from lbo_core.analysis.meter.meter_records import ROUNDING_BRL, Check
from lbo_core.analysis.meter.recomputing import Basis
from lbo_core.model.bills import NOT_FOR_SUPPLY, Item, amount_of, items_of
from lbo_core.model.notice import notice

_CORRECTION = re.compile(r"\b(ajustes?(?! gd)|acerto|retroativ\w*|refatur\w*|rec[aá]lculo)\b", re.IGNORECASE)
_BY_QUANTITY = ("energy", "demand", "unused_demand")
_NEARLY_ALL = 0.97  # of the discount on record, as each month's is set a little under it


def _is_correction(item: Item, items: Sequence[Item]) -> bool:
    """Whether a row corrects an earlier month: it says so, or it lacks the quantity that its like have."""
    if item.charge in NOT_FOR_SUPPLY:
        return False
    if _CORRECTION.search(item.description or ""):
        return True
    if item.charge not in _BY_QUANTITY or item.billed_quantity or not item.amount_brl:
        return False
    alike = items_of(items, "demand" if item.charge == "unused_demand" else item.charge)
    is_unused_demand = item.charge == "unused_demand" and item.billed_quantity is None
    return not is_unused_demand and any(other.billed_quantity for other in alike)


def without_corrections(items: Sequence[Item]) -> list[Item]:
    """An invoice's rows, less those that correct an earlier month's supply."""
    return [item for item in items if not _is_correction(item, items)]


def _discountable_brl(basis: Basis) -> tuple[float, float]:
    """What a month's demand, and its peak kWh's premium under green, cost before any discount and tax."""
    prices = basis.prices
    held_kw, held_peak_kw = basis.held_kw
    if prices.modality == "blue":
        offpeak_brl = max(basis.demands.offpeak_kw, held_kw) * prices.demand_brl_kw
        return float(offpeak_brl + max(basis.demands.peak_kw, held_peak_kw) * prices.peak_demand_brl_kw), 0.0
    demand_brl = max(*basis.demands, held_kw) * prices.demand_brl_kw
    return float(demand_brl), basis.energy.peak_kwh * basis.premium_brl_kwh


def whole_discount_brl(basis: Basis) -> float:
    """What a discount of 100% would take off a month, before tax."""
    return sum(_discountable_brl(basis))


def with_discounts(basis: Basis, on_demand: float, on_premium: float) -> Basis:
    """A copy of what prices a month, with these discounts on demand and on green's premium for the peak."""
    prices = replace(basis.prices, demand_discount=on_demand)
    if prices.modality == "green":
        peak_brl_kwh = prices.offpeak_brl_kwh + basis.premium_brl_kwh * (1 - on_premium)
        prices = replace(prices, peak_brl_kwh=peak_brl_kwh)
    return basis._replace(prices=prices)


def _net_brl(row: Item, basis: Basis) -> float:
    """A row's amount before tax: from its printed price, or else by taking the tax off."""
    if row.net_price_brl is not None:
        return row.net_price_brl * (row.billed_quantity or 0)
    taxes = basis.taxes
    return row.amount_brl / float(
        taxes.unused_demand_factor if row.charge == "unused_demand" else taxes.factor
    )


def _share_off(paid_brl: float, full_brl: float) -> float:
    """The discount, from 0 to 1, that turns a full amount into what was paid."""
    return min(max(1 - paid_brl / full_brl, 0), 1) if full_brl > 0 else 0.0


def _in_prices(items: Sequence[Item], basis: Basis) -> tuple[float, float]:
    """The discounts that an invoice's own prices have: on demand, and on green's premium for the peak."""
    prices = basis.prices
    paid_brl = full_brl = 0.0
    for row in items_of(items, "demand", "unused_demand"):
        is_peak = prices.modality == "blue" and row.billed_period == "peak"
        paid_brl += _net_brl(row, basis)
        full_brl += (row.billed_quantity or 0) * float(
            prices.peak_demand_brl_kw if is_peak else prices.demand_brl_kw
        )
    on_demand = _share_off(paid_brl, full_brl) if full_brl else float(prices.demand_discount)
    peak_rows = items_of(items, "energy", period="peak")
    peak_kwh = sum(row.billed_quantity or 0 for row in peak_rows)
    premium_brl = sum(_net_brl(row, basis) for row in peak_rows) - peak_kwh * float(prices.offpeak_brl_kwh)
    return on_demand, _share_off(premium_brl, peak_kwh * basis.premium_brl_kwh)


def as_discounted(items: Sequence[Item], basis: Basis, tax_doubt: float) -> tuple[Basis, Check | None]:
    """What prices a free consumer's month at the discount that its invoice gave, and that discount's check.

    The discount is set each month, so one that falls short of the record is unexplained and no overcharge.
    An invoice that gives none at all is priced at the one on record. `tax_doubt` is the share by which its
    taxes may differ from those of `basis`.
    """
    demand_brl, premium_brl = _discountable_brl(basis)
    on_demand, on_premium = _in_prices(items, basis)
    in_prices_brl = on_demand * demand_brl + on_premium * premium_brl
    has_rows = bool(items_of(items, "discount"))
    if not has_rows and in_prices_brl < (1 - _NEARLY_ALL) * (demand_brl + premium_brl):
        return basis, None
    factor = float(basis.taxes.factor)
    rows_brl = amount_of(items, "discount")
    on_record_brl = float(basis.prices.demand_discount) * demand_brl + basis.discount * premium_brl
    # Where rows carry the discount, the taxes may stay on the full price.
    due_brl = max(on_record_brl, in_prices_brl) * (1 if has_rows else factor)
    given_brl = in_prices_brl * factor - rows_brl
    discounted = with_discounts(basis, on_demand, on_premium)
    doubt_brl = ROUNDING_BRL + tax_doubt * factor * (demand_brl + premium_brl)
    if given_brl < _NEARLY_ALL * due_brl - doubt_brl:
        why = notice("line_discount_short", given_brl=given_brl, due_brl=due_brl)
        return discounted, Check("discount", rows_brl, None, why, unexplained_brl=due_brl - given_brl)
    return discounted, Check("discount", rows_brl, None, notice("line_discount_given", given_brl=given_brl))
