"""The price of energy at which a captive unit of group A would pay the same in the free market."""

import numpy as np

from lbo_core.analysis.meter.meter_records import FreeMarket
from lbo_core.analysis.meter.months import Months
from lbo_core.billing.credits import credited
from lbo_core.billing.dated import period_flag_brl_kwh
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Notice, notice


def free_market_of(
    meter: MeterInputs, months: Months, assumptions: Assumptions
) -> FreeMarket | Notice | None:
    """The mean TE and flag of its own months, less the market's charges. New migrants get no discount."""
    pricing, usage = months.pricing, months.usage
    tariff = meter.book.latest(meter.unit.subgroup, meter.unit.modality)
    if tariff is None or tariff.group_b or pricing.supply.supplier_brl_kwh is not None:
        return None
    if credited(meter.invoices):
        return notice("market_closed_to_credits")
    monthly_kwh = np.add(usage.peak_kwh, usage.offpeak_kwh)
    if not (total_kwh := float(monthly_kwh.sum())):
        return notice("market_needs_energy")
    peak_kwh = float(np.sum(usage.peak_kwh))
    offpeak_te, peak_te = tariff.te_brl_kwh("offpeak"), tariff.te_brl_kwh("peak") if peak_kwh else 0.0
    if offpeak_te is None or peak_te is None:
        return notice("market_needs_te")
    flags = [period_flag_brl_kwh(meter.flags, month.start, month.end) for month in months.invoices]
    # Flags follow the rains, so a part of a year says little.
    own_flags = len(flags) == 12 and None not in flags
    return FreeMarket(
        1000 * (peak_te * peak_kwh + offpeak_te * (total_kwh - peak_kwh)) / total_kwh,
        1000 * float(monthly_kwh @ np.array(flags)) / total_kwh
        if own_flags
        else assumptions.mean_flag_brl_mwh,
        assumptions.market_charges_brl_mwh,
        total_kwh / 1000 * 12 / len(flags),
        float(pricing.taxes.factor),
        assumptions.market_notice_days,
    )
