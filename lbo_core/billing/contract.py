"""The cheapest contracted demand, in whole kW."""

from typing import NamedTuple

import numpy as np

from lbo_core.billing.bill import Contract, Extras, Usage, billed_demands_kw, overruns
from lbo_core.billing.prices import Prices
from lbo_core.billing.taxes import Taxes
from lbo_core.model.reference import BillingRules
from lbo_core.model.units import Floats, Quantity


class _Charge(NamedTuple):
    """One of a modality's demand charges."""

    measured_kw: Quantity
    price_brl_kw: Quantity
    corrected_kw: Quantity | None


def _months_first(kw: Quantity) -> Floats:
    """With an axis of 1 left in the months' place. NumPy is slow to reduce along a short last axis."""
    return np.ascontiguousarray(np.atleast_1d(kw)[None].swapaxes(0, -1))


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

    # Only the lines of the bill that a contract moves, each summed in kW before it is priced.
    months_kw = months_kw[:, None]
    billed_kw = np.maximum(months_kw, tried_kw)
    overrun_kw = (months_kw - tried_kw) * overruns(months_kw, tried_kw, rules)
    unused_brl_kw = charge.price_brl_kw * (1 - prices.demand_discount) * taxes.unused_demand_factor
    cost_brl = billed_kw.sum(0) * unused_brl_kw
    cost_brl += overrun_kw.sum(0) * (charge.price_brl_kw * rules.overrun_multiplier * taxes.factor)
    if charge.corrected_kw is not None:
        reactive_kw = np.maximum(corrected_kw[:, None] - billed_kw, 0)
        cost_brl += reactive_kw.sum(0) * (prices.reactive_demand_brl_kw * taxes.factor)
    lowest_brl = cost_brl.min(0)
    # Of contracts that cost the same, the highest leaves the most room before an overrun.
    return (tried_kw * (cost_brl <= lowest_brl + 1e-6)).max(0), lowest_brl


def best_contract(
    usage: Usage, prices: Prices, taxes: Taxes, rules: BillingRules, extras: Extras | None = None
) -> Contract | None:
    """The exact optimum for the months along `usage`'s last axis, all at one price. Group B has none."""
    if prices.group_b:
        return None
    main_kw, peak_kw = billed_demands_kw(usage, prices.modality)
    least_kw = rules.least_contract_kw
    main = _Charge(main_kw, prices.demand_brl_kw, extras.corrected_kw if extras else None)
    if prices.modality != "blue":
        return Contract(_cheapest_kw(main, least_kw, prices, taxes, rules)[0])

    # The two charges are independent, but for the minimum, which either period may meet.
    charges = main, _Charge(peak_kw, prices.peak_demand_brl_kw, extras.corrected_peak_kw if extras else None)
    (free_main, free_main_brl), (free_peak, free_peak_brl) = (
        _cheapest_kw(each, 0, prices, taxes, rules) for each in charges
    )
    if (np.maximum(free_main, free_peak) >= least_kw).all():
        return Contract(free_main, free_peak)
    (held_main, held_main_brl), (held_peak, held_peak_brl) = (
        _cheapest_kw(each, least_kw, prices, taxes, rules) for each in charges
    )
    in_main = held_main_brl + free_peak_brl <= free_main_brl + held_peak_brl + 1e-6
    return Contract(np.where(in_main, held_main, free_main), np.where(in_main, free_peak, held_peak))
