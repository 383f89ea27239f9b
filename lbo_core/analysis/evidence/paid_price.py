"""What a saved kWh is worth, where the invoices give only their kWh and the amount paid."""

from collections.abc import Sequence
from math import hypot, sqrt
from statistics import fmean

import numpy as np

from lbo_core.analysis.evidence.billing_months import billing_months, for_one_month, latest_months
from lbo_core.analysis.evidence.fact import Fact
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import notice
from lbo_core.model.records import Invoice

# Each pair is a share of the bill that does not fall with the kWh, and its standard error.
_FIXED_IN_GROUP_B = 0.03, 0.03  # street lighting
_FIXED_IF_UNKNOWN = 0.2, 0.12  # between green's tenth and blue's third
_DEMAND_PRICE_ERROR = 0.4  # distributors' demand prices differ this much
_MOST_FIXED = 0.8
_LEAST_SCATTER = 0.05  # flags, taxes and the yearly rise move a bill this much at the same kWh
_CREDIBLE_BRL_KWH = 0.1, 3.0


def _billed_kwh(month: Invoice) -> float:
    return (month.total_kwh or 0) - (month.offset_kwh or 0)


def _fixed_share(
    meter: MeterInputs, months: Sequence[Invoice], paid_brl: float, assumptions: Assumptions
) -> tuple[float, float]:
    """The share of a mean bill that is demand and fixed charges, at typical prices; and its error."""
    unit, last = meter.unit, months[-1]
    if unit.group_b:
        return _FIXED_IN_GROUP_B
    held_kw = last.contracted_kw or unit.contracted_kw or 0
    billed_kw = [kw for month in months if (kw := max(month.highest_kw or 0, held_kw))]
    if not billed_kw:
        return _FIXED_IF_UNKNOWN
    demand_brl = fmean(billed_kw) * assumptions.typical_demand_brl_kw
    held_peak_kw = last.contracted_peak_kw or unit.contracted_peak_kw or 0
    peak_kw = max(held_peak_kw, fmean(month.peak_kw or 0 for month in months))
    peak_brl = peak_kw * assumptions.typical_peak_demand_brl_kw
    modality = unit.modality or ("blue" if held_peak_kw else None)
    # Only blue charges for the peak's demand. Where the modality is unknown, it is as likely as not.
    blue_chance = {"blue": 1.0, None: 0.5}.get(modality, 0.0)
    fixed_brl = demand_brl + blue_chance * peak_brl
    error_brl = hypot(_DEMAND_PRICE_ERROR * fixed_brl, sqrt(blue_chance * (1 - blue_chance)) * peak_brl)
    return min(fixed_brl / paid_brl, _MOST_FIXED), error_brl / paid_brl


def paid_price_of(meter: MeterInputs, assumptions: Assumptions) -> Fact | None:
    """The price of one more kWh in R$, with its taxes and flags, from the last year's totals.

    A bill is F + p·E, for E kWh. The fixed part F is first guessed from the demand, which gives p. The
    slope of the bills against their kWh gives p too, and the two are weighted by their precision.
    """
    paid = [each for each in billing_months(meter.invoices) if (each.supply_brl or 0) > 0]
    months = [for_one_month(each) for each in latest_months([m for m in paid if _billed_kwh(m) > 0])]
    if not months:
        return None
    kwh, brl = np.array([(_billed_kwh(month), month.supply_brl) for month in months]).T
    mean_brl_kwh = float(brl.mean() / kwh.mean())
    fixed, fixed_error = _fixed_share(meter, months, float(brl.mean()), assumptions)

    # In shares of the mean month, the slope is the part of the bill that follows the kWh.
    kwh_off, brl_off = kwh / kwh.mean() - 1, brl / brl.mean() - 1
    spread = float(kwh_off @ kwh_off)
    slope = float(kwh_off @ brl_off) / spread if spread else 0.0
    scatter = max(float(np.std(brl_off - slope * kwh_off)), _LEAST_SCATTER)
    guess_weight, slope_weight = 1 / fixed_error**2, spread / scatter**2
    variable = (guess_weight * (1 - fixed) + slope_weight * slope) / (guess_weight + slope_weight)
    variable = min(max(variable, 1 - _MOST_FIXED), 1.0)

    price_brl_kwh, (least_brl_kwh, most_brl_kwh) = variable * mean_brl_kwh, _CREDIBLE_BRL_KWH
    if not least_brl_kwh <= price_brl_kwh <= most_brl_kwh:
        return None
    error = hypot(1 / sqrt(guess_weight + slope_weight) / variable, scatter / sqrt(len(months)))
    said = notice("price_from_totals", price_brl_kwh=price_brl_kwh, fixed=1 - variable, count=len(months))
    return Fact(price_brl_kwh, "invoices", "estimated", max(error, assumptions.error_invoiced), (said,))
