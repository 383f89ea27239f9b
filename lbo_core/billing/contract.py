"""The cheapest contracted demand, in whole kW: for known months, or on average over many likely ones."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lbo_core.billing.bill import Contract, Extras, Usage, billed_demands_kw, overruns
from lbo_core.billing.prices import Prices
from lbo_core.billing.taxes import Taxes
from lbo_core.model.reference import BillingRules
from lbo_core.model.units import Floats, Quantity

_MOST_TRIED = 500  # contracts, which is every whole kW for all but the largest meters


class _Charge(NamedTuple):
    """One of a modality's demand charges."""

    measured_kw: Quantity
    price_brl_kw: Quantity
    corrected_kw: Quantity | None


def _months_first(kw: Quantity) -> Floats:
    """With an axis of 1 left in the months' place. NumPy is slow to reduce along a short last axis."""
    return np.ascontiguousarray(np.atleast_1d(kw)[None].swapaxes(0, -1))


def _moved_brl(
    billed_kw: Floats,
    overrun_kw: Floats,
    reactive_kw: Quantity,
    charge: _Charge,
    prices: Prices,
    taxes: Taxes,
    rules: BillingRules,
) -> Floats:
    """Prices the lines of the bill that a contract moves, each already summed over the months."""
    unused_brl_kw = charge.price_brl_kw * (1 - prices.demand_discount) * taxes.unused_demand_factor
    overrun_brl_kw = charge.price_brl_kw * rules.overrun_multiplier * taxes.factor
    reactive_brl_kw = prices.reactive_demand_brl_kw * taxes.factor
    return np.asarray(billed_kw * unused_brl_kw + overrun_kw * overrun_brl_kw + reactive_kw * reactive_brl_kw)


def _cheapest_kw(
    charge: _Charge, least_kw: float, prices: Prices, taxes: Taxes, rules: BillingRules
) -> tuple[Floats, Floats]:
    """For one demand charge: the best kW, and its cost over the months, up to a sum that no contract moves.

    Cost is linear in the contract, but for a bend at each month's demand, and at its corrected demand, and
    a drop where its overrun ends. So the optimum is a whole kW beside a bend, or the first after a drop.
    """
    months_kw = _months_first(charge.measured_kw)
    bends_kw = months_kw
    if charge.corrected_kw is not None:
        corrected_kw = _months_first(np.maximum(charge.corrected_kw, charge.measured_kw))
        bends_kw = np.concatenate([months_kw, corrected_kw])
    no_overrun_kw = np.ceil(months_kw / (1 + rules.overrun_tolerance) - 1e-9)
    tried_kw = np.maximum(np.concatenate([np.floor(bends_kw), np.ceil(bends_kw), no_overrun_kw]), least_kw)

    months_kw = months_kw[:, None]
    billed_kw = np.maximum(months_kw, tried_kw)
    overrun_kw = (months_kw - tried_kw) * overruns(months_kw, tried_kw, rules)
    reactive_kw: Quantity = 0.0
    if charge.corrected_kw is not None:
        reactive_kw = np.maximum(corrected_kw[:, None] - billed_kw, 0).sum(0)
    cost_brl = _moved_brl(billed_kw.sum(0), overrun_kw.sum(0), reactive_kw, charge, prices, taxes, rules)
    lowest_brl = cost_brl.min(0)
    # Of contracts that cost the same, the highest leaves the most room before an overrun.
    return (tried_kw * (cost_brl <= lowest_brl + 1e-6)).max(0), lowest_brl


def _sum_above(sorted_kw: Floats, from_kw: Floats, base_kw: Floats) -> Floats:
    """For each contract, the sum of (demand − `base_kw`) over the months whose demand passes `from_kw`."""
    first = np.searchsorted(sorted_kw, from_kw, "right")
    tails_kw = np.append(np.cumsum(sorted_kw[::-1])[::-1], 0)
    return np.asarray(tails_kw[first] - (len(sorted_kw) - first) * base_kw)


def _cheapest_kw_on_average(
    charge: _Charge, least_kw: float, prices: Prices, taxes: Taxes, rules: BillingRules
) -> tuple[Floats, Floats]:
    """The same for a thousand months or more, of one meter. Sorted, they price all contracts at once."""
    months_kw = top_kw = np.sort(charge.measured_kw, None)
    if charge.corrected_kw is not None:
        top_kw = np.sort(np.maximum(charge.corrected_kw, charge.measured_kw), None)
    lowest_kw = max(np.floor(months_kw[0]), least_kw)
    highest_kw = max(np.ceil(top_kw[-1]), least_kw)
    tried_kw = np.arange(lowest_kw, highest_kw + 1, 1 + (highest_kw - lowest_kw) // _MOST_TRIED)

    above_kw = _sum_above(months_kw, tried_kw, tried_kw)
    billed_kw = len(months_kw) * tried_kw + above_kw
    overrun_kw = _sum_above(months_kw, tried_kw * (1 + rules.overrun_tolerance), tried_kw)
    reactive_kw = _sum_above(top_kw, tried_kw, tried_kw) - above_kw
    cost_brl = _moved_brl(billed_kw, overrun_kw, reactive_kw, charge, prices, taxes, rules)
    return tried_kw[cost_brl.argmin()], cost_brl.min()


def best_contract(
    usage: Usage, prices: Prices, taxes: Taxes, rules: BillingRules, extras: Extras | None = None
) -> Contract | None:
    """The exact optimum for the months along `usage`'s last axis, all at one price. Group B has none."""
    return _lawful_optimum(_cheapest_kw, usage, prices, taxes, rules, extras)


def best_contract_on_average(
    likely: Usage, prices: Prices, taxes: Taxes, rules: BillingRules, extras: Extras | None = None
) -> Contract | None:
    """The one contract that costs least over all the months of one meter's `likely` years."""
    return _lawful_optimum(_cheapest_kw_on_average, likely, prices, taxes, rules, extras)


def _lawful_optimum(
    cheapest_kw: Callable[[_Charge, float, Prices, Taxes, BillingRules], tuple[Floats, Floats]],
    usage: Usage,
    prices: Prices,
    taxes: Taxes,
    rules: BillingRules,
    extras: Extras | None,
) -> Contract | None:
    """Finds each demand charge's `cheapest_kw`, such that one of them is at least the legal minimum."""
    if prices.group_b:
        return None
    main_kw, peak_kw = billed_demands_kw(usage, prices.modality)
    least_kw = rules.least_contract_kw
    main = _Charge(main_kw, prices.demand_brl_kw, extras.corrected_kw if extras else None)
    if prices.modality != "blue":
        return Contract(cheapest_kw(main, least_kw, prices, taxes, rules)[0])

    # The two charges are independent, but for the minimum, which either period may meet.
    charges = main, _Charge(peak_kw, prices.peak_demand_brl_kw, extras.corrected_peak_kw if extras else None)
    (free_main, free_main_brl), (free_peak, free_peak_brl) = (
        cheapest_kw(each, 0, prices, taxes, rules) for each in charges
    )
    if (np.maximum(free_main, free_peak) >= least_kw).all():
        return Contract(free_main, free_peak)
    (held_main, held_main_brl), (held_peak, held_peak_brl) = (
        cheapest_kw(each, least_kw, prices, taxes, rules) for each in charges
    )
    in_main = held_main_brl + free_peak_brl <= free_main_brl + held_peak_brl + 1e-6
    return Contract(np.where(in_main, held_main, free_main), np.where(in_main, free_peak, held_peak))
