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


class Extras(NamedTuple):
    """What only some units' months have."""

    offset_kwh: Quantity = 0.0  # the off-peak kWh that credits paid for
    offset_peak_kwh: Quantity = 0.0
    corrected_kw: Quantity = 0.0  # the highest hourly kW × 0.92/pf that faces `contracted_kw`
    corrected_peak_kw: Quantity = 0.0
    generation_kw: Quantity = 0.0


class Bill(NamedTuple):
    """A month's lines before tax, and the tax on them. Each broadcasts to the shape of the total."""

    energy_brl: Quantity
    flag_brl: Quantity
    demand_brl: Quantity
    unused_demand_brl: Quantity
    overrun_brl: Quantity
    reactive_brl: Quantity
    tax_brl: Quantity
    credit_brl: Quantity  # negative
    reactive_demand_brl: Quantity
    generation_brl: Quantity
    total_brl: Floats


def billed_demands_kw(usage: Usage, modality: str) -> tuple[Quantity, Quantity]:
    """The measured demands that face `contracted_kw` and `contracted_peak_kw`."""
    if modality == "blue":
        return usage.offpeak_kw, usage.peak_kw
    return np.maximum(usage.offpeak_kw, usage.peak_kw), 0.0


def overruns(measured_kw: Quantity, contracted_kw: Quantity, rules: BillingRules) -> bool | Bools:
    return measured_kw > contracted_kw * (1 + rules.overrun_tolerance) + 1e-9  # exactly 105% is within


def _demand_lines(
    measured_kw: Quantity,
    contracted_kw: Quantity | None,
    price_brl_kw: Quantity,
    discount: Quantity,
    rules: BillingRules,
) -> tuple[Quantity, Quantity, Quantity]:
    """Demand used, demand not used, and the penalty on all that is above the contract once past 105%."""
    paid_brl_kw = price_brl_kw * (1 - discount)
    if contracted_kw is None:
        return measured_kw * paid_brl_kw, 0.0, 0.0
    above_kw = measured_kw - contracted_kw
    penalty_brl_kw = price_brl_kw * rules.overrun_multiplier
    return (
        measured_kw * paid_brl_kw,
        np.maximum(-above_kw, 0) * paid_brl_kw,
        np.where(overruns(measured_kw, contracted_kw, rules), above_kw * penalty_brl_kw, 0.0),
    )


def _credit_brl(usage: Usage, extras: Extras, prices: Prices, offpeak_brl: Quantity) -> Quantity:
    """What credits take off. Under white, they pay for the off-peak's two periods in proportion."""
    offset_brl = extras.offset_kwh * offpeak_brl / np.maximum(usage.offpeak_kwh, 1e-9)
    offset_brl = offset_brl + extras.offset_peak_kwh * prices.peak_brl_kwh
    fio_b_brl = (extras.offset_kwh + extras.offset_peak_kwh) * prices.fio_b_brl_kwh
    return fio_b_brl - offset_brl * prices.credit_worth


def monthly_bill(
    usage: Usage,
    contract: Contract | None,
    prices: Prices,
    taxes: Taxes,
    rules: BillingRules,
    extras: Extras | None = None,
) -> Bill:
    """Energy, flag and excess reactive; T·max(measured, contracted); 2·T·(measured − contracted) past 105%.

    With no contract, demand is billed as measured. Group B pays for energy only, with a minimum.
    """
    offpeak_brl = usage.offpeak_kwh * prices.offpeak_brl_kwh
    if prices.group_b:
        premium_brl_kwh = prices.intermediate_brl_kwh - prices.offpeak_brl_kwh
        offpeak_brl = offpeak_brl + usage.intermediate_kwh * premium_brl_kwh
    energy_brl = usage.peak_kwh * prices.peak_brl_kwh + offpeak_brl
    flagged_kwh = usage.peak_kwh + usage.offpeak_kwh

    main_kw, peak_kw = billed_demands_kw(usage, prices.modality)
    held_kw, held_peak_kw = (
        (contract.contracted_kw, contract.contracted_peak_kw) if contract else (None, None)
    )
    discount = prices.demand_discount
    demand_brl, unused_brl, overrun_brl = _demand_lines(
        main_kw, held_kw, prices.demand_brl_kw, discount, rules
    )
    if prices.modality == "blue":
        peak = _demand_lines(peak_kw, held_peak_kw, prices.peak_demand_brl_kw, discount, rules)
        demand_brl, unused_brl, overrun_brl = (
            demand_brl + peak[0],
            unused_brl + peak[1],
            overrun_brl + peak[2],
        )

    credit_brl: Quantity = 0.0
    reactive_demand_brl: Quantity = 0.0
    generation_brl: Quantity = 0.0
    if extras:
        credit_brl = _credit_brl(usage, extras, prices, offpeak_brl)
        flagged_kwh = flagged_kwh - extras.offset_kwh - extras.offset_peak_kwh
    if prices.group_b:
        least_brl_kwh = prices.offpeak_brl_kwh if prices.least_brl_kwh is None else prices.least_brl_kwh
        short_brl = np.maximum(rules.group_b_least_kwh * least_brl_kwh - energy_brl - credit_brl, 0)
        energy_brl = energy_brl + short_brl
        flagged_kwh = np.where(short_brl > 0, np.maximum(flagged_kwh, rules.group_b_least_kwh), flagged_kwh)
    elif extras:
        faced = ((extras.corrected_kw, main_kw, held_kw), (extras.corrected_peak_kw, peak_kw, held_peak_kw))
        reactive_demand_brl = prices.reactive_demand_brl_kw * sum(
            np.maximum(corrected - np.maximum(measured, 0 if held is None else held), 0)
            for corrected, measured, held in faced
        )
        generation_brl = extras.generation_kw * prices.generation_brl_kw
    flag_brl, reactive_brl = flagged_kwh * prices.flag_brl_kwh, usage.reactive_kwh * prices.reactive_brl_kwh

    taxed_brl = energy_brl + flag_brl + (reactive_brl + reactive_demand_brl + generation_brl)
    taxed_brl = taxed_brl + demand_brl + overrun_brl
    tax_brl = taxed_brl * (taxes.factor - 1) + unused_brl * (taxes.unused_demand_factor - 1)
    total_brl = taxed_brl + unused_brl + tax_brl
    if extras:
        tax_brl = tax_brl + credit_brl * (taxes.credit_factor - 1)
        total_brl = total_brl + credit_brl * taxes.credit_factor
    return Bill(
        energy_brl, flag_brl, demand_brl, unused_brl, overrun_brl, reactive_brl, tax_brl,
        credit_brl, reactive_demand_brl, generation_brl, np.asarray(total_brl),
    )  # fmt: skip
