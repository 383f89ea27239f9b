"""Capacitors that would end a meter's charges for excess reactive energy."""

import numpy as np

from lbo_core.analysis.evidence.billing_months import months_between
from lbo_core.analysis.meter import quantities
from lbo_core.analysis.meter.meter_records import ContractStudy, PowerFactor
from lbo_core.analysis.money.discounting import simple_payback_months
from lbo_core.billing import dated
from lbo_core.billing.bill import Usage, monthly_bill
from lbo_core.billing.prices import Prices
from lbo_core.billing.reactive import capacitors_kvar, implied_power_factor
from lbo_core.billing.taxes import taxes_of
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Lacking
from lbo_core.model.reference import Reference

_ENDED_AFTER = 3  # months in a row without a charge: it has been corrected


def study_power_factor(
    meter: MeterInputs, study: ContractStudy | Lacking, assumptions: Assumptions, reference: Reference
) -> PowerFactor | None:
    """Sized for the month that needs most. The price is the latest invoice's, or else the latest B1 TE."""
    fitted_on = meter.capacitors_done_on
    since = [i for i in meter.invoices if fitted_on is None or i.start > fitted_on]
    invoices = quantities.last_year(since, lambda month: month.total_kwh)
    if not invoices:
        return None
    rules, b1 = reference.rules_on(invoices[-1].end), meter.book.latest("B1", "conventional")
    invoiced = [i.reactive_brl / i.reactive_kwh for i in invoices if i.reactive_brl and i.reactive_kwh]
    price_brl_kwh = invoiced[-1] if invoiced else b1 and b1.offpeak_te_brl_kwh
    excess_kwh = [
        quantities.reactive_kwh(i, meter.unit, rules.least_power_factor)
        or (price_brl_kwh and (i.reactive_brl or 0) / price_brl_kwh)
        or 0.0
        for i in invoices
    ]
    if not any(excess_kwh[-_ENDED_AFTER:]):
        return None

    needs = []
    for invoice, kwh in zip(invoices, excess_kwh, strict=True):
        if kwh and (energy_kwh := invoice.total_kwh):
            factor = implied_power_factor(energy_kwh, kwh, rules.least_power_factor)
            days = ((invoice.end - invoice.start).days + 1) / months_between(invoice.start, invoice.end)
            mean_kw = energy_kwh / (24 * days)
            power_kw = max(invoice.highest_kw or 0, mean_kw)
            needs.append((capacitors_kvar(power_kw, factor, assumptions.target_power_factor), factor))

    saving_brl = worth_brl = payback_months = None
    if price_brl_kwh:
        taxes = taxes_of(dated.projected_unit(meter, reference)[0])
        only_reactive = Prices("green", False, 0, 0, 0, 0, 0, reactive_brl_kwh=price_brl_kwh)
        bill = monthly_bill(Usage(0, 0, reactive_kwh=np.array(excess_kwh)), None, only_reactive, taxes, rules)
        saving_brl = 12 * float(bill.total_brl.mean())
        if isinstance(study, ContractStudy) and fitted_on is None:
            for_kw_brl = min(option.lines.reactive_demand_brl for option in (study.current, study.best))
            saving_brl += study.yearly(for_kw_brl) * float(taxes.factor)
        worth_brl = saving_brl / 12 * assumptions.payback_limit_months
        if meter.capacitors_quote_brl is not None:
            payback_months = simple_payback_months(meter.capacitors_quote_brl, saving_brl / 12)
    worst = min(factor for _, factor in needs)
    return PowerFactor(
        worst,
        assumptions.target_power_factor,
        max(needs)[0],
        saving_brl,
        worth_brl,
        meter.capacitors_quote_brl,
        payback_months,
    )
