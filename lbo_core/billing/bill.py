"""The one function that prices a month. It takes numbers, or arrays that broadcast."""

from dataclasses import dataclass

import numpy as np

from lbo_core.billing.prices import Prices
from lbo_core.billing.taxes import Taxes
from lbo_core.model.reference import BillingRules
from lbo_core.model.units import Floats, Quantity


@dataclass(frozen=True)
class Usage:
    """One month at the meter. Demands are the highest 15-minute means."""

    peak_kwh: Quantity
    offpeak_kwh: Quantity
    peak_kw: Quantity = 0.0
    offpeak_kw: Quantity = 0.0
    intermediate_kwh: Quantity = 0.0  # the part of `offpeak_kwh` in the hours beside the peak
    reactive_kwh: Quantity = 0.0  # the excess


@dataclass(frozen=True)
class Contract:
    contracted_kw: Quantity  # the only demand, or the off-peak one under blue
    contracted_peak_kw: Quantity = 0.0


@dataclass(frozen=True)
class Bill:
    """Lines before tax, then the tax on them."""

    energy_brl: Floats
    flag_brl: Floats
    demand_brl: Floats
    unused_demand_brl: Floats
    overrun_brl: Floats
    reactive_brl: Floats
    tax_brl: Floats

    @property
    def total_brl(self) -> Floats:
        demand_brl = self.demand_brl + self.unused_demand_brl + self.overrun_brl
        return self.energy_brl + self.flag_brl + self.reactive_brl + demand_brl + self.tax_brl


def billed_demands_kw(usage: Usage, modality: str) -> tuple[Quantity, Quantity]:
    """The measured demands that face `contracted_kw` and `contracted_peak_kw`."""
    if modality == "blue":
        return usage.offpeak_kw, usage.peak_kw
    return np.maximum(usage.offpeak_kw, usage.peak_kw), 0.0


def overruns(measured_kw: Quantity, contracted_kw: Quantity, rules: BillingRules) -> Floats:
    """The kW that bear the penalty: all above the contract, once past its tolerance."""
    limit_kw = contracted_kw * (1 + rules.overrun_tolerance) + 1e-9  # exactly 105% is within
    return np.where(np.greater(measured_kw, limit_kw), measured_kw - contracted_kw, 0.0)


def monthly_bill(
    usage: Usage, contract: Contract | None, prices: Prices, taxes: Taxes, rules: BillingRules
) -> Bill:
    """Energy, flag and excess reactive; T·max(measured, contracted); 2·T·(measured − contracted) past 105%.

    With no contract, demand is billed as measured. Group B pays for energy only, with a minimum.
    """
    energy_brl = np.asarray(
        usage.peak_kwh * prices.peak_brl_kwh
        + usage.offpeak_kwh * prices.offpeak_brl_kwh
        + usage.intermediate_kwh * (prices.intermediate_brl_kwh - prices.offpeak_brl_kwh)
    )
    if prices.group_b:
        short_kwh = np.maximum(rules.group_b_least_kwh - usage.peak_kwh - usage.offpeak_kwh, 0)
        energy_brl = energy_brl + short_kwh * prices.offpeak_brl_kwh

    main_kw, peak_kw = billed_demands_kw(usage, prices.modality)

    def priced(main: Quantity, peak: Quantity) -> Floats:
        return np.add(main * prices.demand_brl_kw, peak * prices.peak_demand_brl_kw)

    demand_brl = priced(main_kw, peak_kw)
    unused_brl = overrun_brl = np.zeros_like(demand_brl)
    if contract is not None:
        unused_brl = priced(
            np.maximum(contract.contracted_kw - main_kw, 0),
            np.maximum(contract.contracted_peak_kw - peak_kw, 0),
        )
        overrun_brl = rules.overrun_multiplier * priced(
            overruns(main_kw, contract.contracted_kw, rules),
            overruns(peak_kw, contract.contracted_peak_kw, rules),
        )
    flag_brl = np.asarray((usage.peak_kwh + usage.offpeak_kwh) * prices.flag_brl_kwh)
    reactive_brl = np.asarray(usage.reactive_kwh * prices.reactive_brl_kwh)
    tax_brl = (energy_brl + flag_brl + reactive_brl + demand_brl + overrun_brl) * (taxes.factor - 1)
    tax_brl = tax_brl + unused_brl * (taxes.unused_demand_factor - 1)
    return Bill(energy_brl, flag_brl, demand_brl, unused_brl, overrun_brl, reactive_brl, tax_brl)
