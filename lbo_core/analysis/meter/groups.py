"""Moving a meter between tariff groups A and B."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lbo_core.analysis.meter import quantities
from lbo_core.analysis.meter.months import Months, usage_of
from lbo_core.analysis.meter.options import Priced, priced
from lbo_core.billing.bill import Usage
from lbo_core.billing.credits import credited
from lbo_core.billing.prices import Prices
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Notice, notice

_FLAT_PEAK_SHARE = 0.087  # three hours of the working days
_MOTOR_EFFICIENCY = 0.9
_TRANSFORMERS_KVA = (45, 75, 112.5, 150, 225, 300, 500, 750, 1000)


def _priced(months: Months, subgroup: str, prices: Prices, usage: Usage) -> Priced:
    (found,) = priced([months.trial(subgroup, prices, usage)])
    return found


def to_group_b(
    meter: MeterInputs, months: Months, current_brl: float, notices: list[Notice]
) -> Iterator[Priced]:
    """A unit with small enough transformers may be billed as B3. It still pays for excess reactive."""
    limit_kva, rules = months.pricing.rules.b_option_kva, months.pricing.rules
    highest_kw = float(np.maximum(months.usage.peak_kw, months.usage.offpeak_kw).max())
    kva = meter.unit.transformer_kva
    if (kva or highest_kw / rules.least_power_factor) > limit_kva:
        return
    if credited(meter.invoices) and meter.unit.credits_shared is not False:
        notices.append(notice("b_closed_to_credits"))
        return
    prices = months.pricing.comparable(meter.book, "B3", "conventional")
    usage = prices and usage_of(months.invoices, prices)
    if not (prices and usage):
        notices.append(notice("group_not_priced", subgroup="B3"))
        return
    found = _priced(months, "B3", prices, usage)
    if kva:
        yield found
    elif found.cheapest.total_brl < current_brl:
        notices.append(
            notice("b_if_small", kva=limit_kva, cost_brl=found.cheapest.total_brl * 12 / len(months.invoices))
        )


def to_group_a(
    meter: MeterInputs, months: Months, assumptions: Assumptions, notices: list[Notice]
) -> Iterator[Priced]:
    """Group B's invoices seldom give demand or peak use; then the motors' power and even use stand in."""
    motors_kw = [(s.motor_kw or 0) * (s.duty_pumps or 1) / _MOTOR_EFFICIENCY for s in meter.stations]
    guessed, filled = False, []
    for invoice in months.invoices:
        if not quantities.energy_split(invoice, "blue"):
            guessed, invoice = (
                True,
                invoice._replace(peak_kwh=_FLAT_PEAK_SHARE * (invoice.total_kwh or 0), offpeak_kwh=None),
            )
        if not quantities.demands_kw(invoice, "blue"):
            kw = invoice.offpeak_kw or invoice.peak_kw or (sum(motors_kw) if all(motors_kw) else 0)
            if not kw:
                notices.append(notice("a_needs_demand"))
                return
            guessed, invoice = True, invoice._replace(peak_kw=kw, offpeak_kw=kw)
        filled.append(invoice)

    needed_kva = max(i.highest_kw or 0 for i in filled) / months.pricing.rules.least_power_factor
    size_kva = next((kva for kva in _TRANSFORMERS_KVA if kva >= needed_kva), needed_kva)
    cost_brl = meter.unit.transformer_quote_brl
    if cost_brl is None:
        cost_brl = (
            0.0
            if meter.unit.transformer_kva
            else assumptions.substation_brl + assumptions.transformer_brl_kva * size_kva
        )
    found = [
        prices
        for modality in (("green", "blue") if months.pricing.peak_is_measured else ("green",))
        if (prices := months.pricing.comparable(meter.book, "A4", modality))
    ]
    if not found:
        notices.append(notice("group_not_priced", subgroup="A4"))
    for prices in found:
        if usage := usage_of(filled, prices):
            options = _priced(months, "A4", prices, usage)
            yield Priced._make(replace(each, investment_brl=cost_brl, estimated=guessed) for each in options)
