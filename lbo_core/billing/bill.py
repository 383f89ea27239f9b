"""The one function that prices a month. It takes numbers, or arrays that broadcast."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lbo_core.billing.prices import Prices
from lbo_core.billing.taxes import Taxes
from lbo_core.model.reference import BillingRules
from lbo_core.model.units import Bools, Floats, Quantity


@dataclass(frozen=True)
class Usage:
    """One month at the meter. Demands are the highest 15-minute means."""

    peak_kwh: Quantity
    offpeak_kwh: Quantity
    peak_kw: Quantity = 0.0
    offpeak_kw: Quantity = 0.0
    intermediate_kwh: Quantity = 0.0  # the part of `offpeak_kwh` in the hours beside the peak
    reactive_kwh: Quantity = 0.0  # the excess

    def with_energy_times(self, factor: Quantity) -> "Usage":
        """The same demands."""
        names = ("peak_kwh", "offpeak_kwh", "intermediate_kwh", "reactive_kwh")
        return replace(self, **{name: factor * getattr(self, name) for name in names})


@dataclass(frozen=True)
class Contract:
    contracted_kw: Quantity  # the only demand, or the off-peak one under blue
    contracted_peak_kw: Quantity = 0.0


class Bill(NamedTuple):
    """A month's lines before tax, then the tax on them. Each broadcasts to the shape of the total."""

    energy_brl: Quantity
    flag_brl: Quantity
    demand_brl: Quantity
    unused_demand_brl: Quantity
    overrun_brl: Quantity
    reactive_brl: Quantity
    tax_brl: Quantity
    total_brl: Floats


def billed_demands_kw(usage: Usage, modality: str) -> tuple[Quantity, Quantity]:
    """The measured demands that face `contracted_kw` and `contracted_peak_kw`."""
    if modality == "blue":
        return usage.offpeak_kw, usage.peak_kw
    return np.maximum(usage.offpeak_kw, usage.peak_kw), 0.0


def overruns(measured_kw: Quantity, contracted_kw: Quantity, rules: BillingRules) -> bool | Bools:
    return measured_kw > contracted_kw * (1 + rules.overrun_tolerance) + 1e-9  # exactly 105% is within


def _demand_lines(
    measured_kw: Quantity, contracted_kw: Quantity | None, price_brl_kw: Quantity, rules: BillingRules
) -> tuple[Quantity, Quantity, Quantity]:
    """Demand used, demand not used, and the penalty on all that is above the contract once past 105%."""
    if contracted_kw is None:
        return measured_kw * price_brl_kw, 0.0, 0.0
    used_brl, held_brl = measured_kw * price_brl_kw, contracted_kw * price_brl_kw
    billed_brl = np.maximum(used_brl, held_brl)
    past = overruns(measured_kw, contracted_kw, rules)
    return used_brl, billed_brl - used_brl, (billed_brl - held_brl) * rules.overrun_multiplier * past


def monthly_bill(
    usage: Usage, contract: Contract | None, prices: Prices, taxes: Taxes, rules: BillingRules
) -> Bill:
    """Energy, flag and excess reactive; T·max(measured, contracted); 2·T·(measured − contracted) past 105%.

    With no contract, demand is billed as measured. Group B pays for energy only, with a minimum.
    """
    used_kwh = usage.peak_kwh + usage.offpeak_kwh
    energy_brl = usage.peak_kwh * prices.peak_brl_kwh + usage.offpeak_kwh * prices.offpeak_brl_kwh
    if prices.group_b:
        energy_brl = (
            energy_brl
            + usage.intermediate_kwh * (prices.intermediate_brl_kwh - prices.offpeak_brl_kwh)
            + np.maximum(rules.group_b_least_kwh - used_kwh, 0) * prices.offpeak_brl_kwh
        )
    flag_brl, reactive_brl = used_kwh * prices.flag_brl_kwh, usage.reactive_kwh * prices.reactive_brl_kwh

    main_kw, peak_kw = billed_demands_kw(usage, prices.modality)
    held_kw, held_peak_kw = (
        (contract.contracted_kw, contract.contracted_peak_kw) if contract else (None, None)
    )
    demand_brl, unused_brl, overrun_brl = _demand_lines(main_kw, held_kw, prices.demand_brl_kw, rules)
    if prices.modality == "blue":
        peak = _demand_lines(peak_kw, held_peak_kw, prices.peak_demand_brl_kw, rules)
        demand_brl, unused_brl, overrun_brl = (
            demand_brl + peak[0],
            unused_brl + peak[1],
            overrun_brl + peak[2],
        )
    taxed_brl = energy_brl + flag_brl + reactive_brl + demand_brl + overrun_brl
    tax_brl = taxed_brl * (taxes.factor - 1) + unused_brl * (taxes.unused_demand_factor - 1)
    total_brl = np.asarray(taxed_brl + unused_brl + tax_brl)
    return Bill(energy_brl, flag_brl, demand_brl, unused_brl, overrun_brl, reactive_brl, tax_brl, total_brl)
