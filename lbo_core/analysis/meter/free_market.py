"""The price of energy at which a captive unit of group A would pay the same in the free market."""

import numpy as np

from lbo_core.analysis.meter.meter_records import FreeMarket
from lbo_core.analysis.meter.months import Months
from lbo_core.billing.credits import credited
from lbo_core.billing.dated import period_flag_brl_kwh
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Notice, notice

_KWH_PER_MWH = 1000


def free_market_of(
    meter: MeterInputs, months: Months, assumptions: Assumptions
) -> FreeMarket | Notice | None:
    """What a unit pays for the energy that it could buy in the free market, or why that cannot be said.

    That is the TE and the flag of its own months, each as a mean over their kWh. New migrants get no
    discount. The result is None for a unit that is of group B, or in the free market already.
    """
    pricing = months.pricing
    tariff = meter.book.latest(meter.unit.subgroup, meter.unit.modality)
    if tariff is None or tariff.group_b or pricing.supply.supplier_brl_kwh is not None:
        return None
    if credited(meter.invoices):
        return notice("market_closed_to_credits")
    monthly_kwh = np.add(months.usage.peak_kwh, months.usage.offpeak_kwh)
    total_kwh = float(monthly_kwh.sum())
    if not total_kwh:
        return notice("market_needs_energy")
    peak_kwh = float(np.sum(months.usage.peak_kwh))
    offpeak_te_brl_kwh = tariff.te_brl_kwh("offpeak")
    peak_te_brl_kwh = tariff.te_brl_kwh("peak") if peak_kwh else 0.0
    if offpeak_te_brl_kwh is None or peak_te_brl_kwh is None:
        return notice("market_needs_te")
    te_brl = peak_te_brl_kwh * peak_kwh + offpeak_te_brl_kwh * (total_kwh - peak_kwh)

    flags_brl_kwh = [period_flag_brl_kwh(meter.flags, month.start, month.end) for month in months.invoices]
    # Flags follow the rains, so a part of a year says little.
    if len(flags_brl_kwh) == 12 and None not in flags_brl_kwh:
        flag_brl_mwh = _KWH_PER_MWH * float(monthly_kwh @ np.array(flags_brl_kwh)) / total_kwh
    else:
        flag_brl_mwh = assumptions.mean_flag_brl_mwh
    return FreeMarket(
        te_brl_mwh=_KWH_PER_MWH * te_brl / total_kwh,
        flag_brl_mwh=flag_brl_mwh,
        charges_brl_mwh=assumptions.market_charges_brl_mwh,
        energy_mwh_year=total_kwh / _KWH_PER_MWH * 12 / len(months.invoices),
        tax_factor=float(pricing.taxes.factor),
        notice_days=assumptions.market_notice_days,
    )
