"""The cheapest contracted demand, in whole kW."""

import numpy as np

from lbo_core.billing.bill import Contract, Usage, billed_demands_kw, monthly_bill
from lbo_core.billing.prices import Prices
from lbo_core.billing.taxes import Taxes
from lbo_core.model.reference import BillingRules
from lbo_core.model.units import Floats, Quantity


def _cheapest_kw(
    measured_kw: Quantity, least_kw: float, price_brl_kw: Quantity, taxes: Taxes, rules: BillingRules
) -> tuple[Floats, Floats]:
    """For one demand charge: the best kW, and what it costs over the months.

    Cost is linear in the contract, but for a bend at each month's demand and a drop where that month's
    overrun ends. So the optimum is a whole kW beside a bend, or the first after a drop.
    """
    months_kw = np.atleast_1d(measured_kw)
    no_overrun_kw = np.ceil(months_kw / (1 + rules.overrun_tolerance) - 1e-9)
    tried_kw = np.concatenate([np.floor(months_kw), np.ceil(months_kw), no_overrun_kw], -1)
    tried_kw = np.maximum(tried_kw, least_kw)
    # The candidates go on the last axis, as NumPy is quickest when that is the longest.
    usage, contract = Usage(0.0, 0.0, 0.0, months_kw[..., None]), Contract(tried_kw[..., None, :])
    prices = Prices("green", False, 0, 0, 0, np.asarray(price_brl_kw)[..., None], 0)
    taxes = Taxes(np.asarray(taxes.factor)[..., None], np.asarray(taxes.unused_demand_factor)[..., None])
    cost_brl = monthly_bill(usage, contract, prices, taxes, rules).total_brl.sum(-2)
    lowest_brl = cost_brl.min(-1, keepdims=True)
    # Of contracts that cost the same, the highest leaves the most room before an overrun.
    return np.where(cost_brl <= lowest_brl + 1e-6, tried_kw, 0).max(-1, keepdims=True), lowest_brl


def best_contract(usage: Usage, prices: Prices, taxes: Taxes, rules: BillingRules) -> Contract | None:
    """The exact optimum for the months along `usage`'s last axis. Group B contracts no demand."""
    if prices.group_b:
        return None
    main_kw, peak_kw = billed_demands_kw(usage, prices.modality)
    least_kw = rules.least_contract_kw
    if prices.modality != "blue":
        return Contract(_cheapest_kw(main_kw, least_kw, prices.demand_brl_kw, taxes, rules)[0])

    # The two charges are independent, but for the minimum, which either period may meet.
    charges = ((main_kw, prices.demand_brl_kw), (peak_kw, prices.peak_demand_brl_kw))
    (free_main, free_main_brl), (free_peak, free_peak_brl) = (
        _cheapest_kw(kw, 0, each, taxes, rules) for kw, each in charges
    )
    if (np.maximum(free_main, free_peak) >= least_kw).all():
        return Contract(free_main, free_peak)
    (held_main, held_main_brl), (held_peak, held_peak_brl) = (
        _cheapest_kw(kw, least_kw, each, taxes, rules) for kw, each in charges
    )
    in_main = held_main_brl + free_peak_brl <= free_main_brl + held_peak_brl + 1e-6
    return Contract(np.where(in_main, held_main, free_main), np.where(in_main, free_peak, held_peak))
