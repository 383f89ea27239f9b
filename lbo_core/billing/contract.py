"""The cheapest contracted demand, in whole kW."""

from typing import NamedTuple

import numpy as np

from lbo_core.billing.bill import Contract, Extras, Usage, billed_demands_kw, monthly_bill
from lbo_core.billing.prices import Prices
from lbo_core.billing.taxes import Taxes
from lbo_core.model.reference import BillingRules
from lbo_core.model.units import Floats, Quantity


class _Charge(NamedTuple):
    """One of a modality's demand charges."""

    measured_kw: Quantity
    price_brl_kw: Quantity
    corrected_kw: Quantity | None


def _cheapest_kw(
    charge: _Charge, least_kw: float, prices: Prices, taxes: Taxes, rules: BillingRules
) -> tuple[Floats, Floats]:
    """For one demand charge: the best kW, and what it costs over the months.

    Cost is linear in the contract, but for a bend at each month's demand, and at its corrected demand, and
    a drop where its overrun ends. So the optimum is a whole kW beside a bend, or the first after a drop.
    """
    months_kw = np.atleast_1d(charge.measured_kw)
    bends_kw, extras = months_kw, None
    if charge.corrected_kw is not None:
        corrected_kw = np.broadcast_to(charge.corrected_kw, months_kw.shape)
        bends_kw = np.concatenate([months_kw, np.maximum(corrected_kw, months_kw)], -1)
        extras = Extras(corrected_kw=corrected_kw[..., None])
    no_overrun_kw = np.ceil(months_kw / (1 + rules.overrun_tolerance) - 1e-9)
    tried_kw = np.concatenate([np.floor(bends_kw), np.ceil(bends_kw), no_overrun_kw], -1)
    tried_kw = np.maximum(tried_kw, least_kw)

    # The candidates go on the last axis, as NumPy is quickest when that is the longest.
    def wider(values: Quantity) -> Floats:
        return np.asarray(values)[..., None]

    usage, contract = Usage(0.0, 0.0, 0.0, wider(months_kw)), Contract(tried_kw[..., None, :])
    alone = Prices(
        "green", False, 0, 0, 0, wider(charge.price_brl_kw), 0,
        demand_discount=wider(prices.demand_discount),
        reactive_demand_brl_kw=wider(prices.reactive_demand_brl_kw),
    )  # fmt: skip
    taxes = Taxes(wider(taxes.factor), wider(taxes.unused_demand_factor))
    cost_brl = monthly_bill(usage, contract, alone, taxes, rules, extras).total_brl.sum(-2)
    lowest_brl = cost_brl.min(-1, keepdims=True)
    # Of contracts that cost the same, the highest leaves the most room before an overrun.
    return np.where(cost_brl <= lowest_brl + 1e-6, tried_kw, 0).max(-1, keepdims=True), lowest_brl


def best_contract(
    usage: Usage, prices: Prices, taxes: Taxes, rules: BillingRules, extras: Extras | None = None
) -> Contract | None:
    """The exact optimum for the months along `usage`'s last axis. Group B contracts no demand."""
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
