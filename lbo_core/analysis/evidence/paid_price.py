"""What a saved kWh is worth, where the invoices give only their kWh and the amount paid."""

from collections.abc import Sequence
from math import hypot, sqrt
from statistics import fmean
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.evidence.billing_months import billing_months, for_one_month, latest_months
from lbo_core.analysis.evidence.fact import Fact
from lbo_core.billing.taxes_ahead import TaxChange
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import notice
from lbo_core.model.records import Invoice
from lbo_core.model.units import Floats


class _FixedPart(NamedTuple):
    """The share of a bill that does not fall with its kWh, and the standard error of that share."""

    share: float
    error: float


_FIXED_IN_GROUP_B = _FixedPart(share=0.03, error=0.03)  # street lighting
_FIXED_IF_UNKNOWN = _FixedPart(share=0.2, error=0.12)  # between green's tenth and blue's third
_DEMAND_PRICE_ERROR = 0.4  # distributors' demand prices differ this much
_MOST_FIXED = 0.8  # no bill is taken to have a larger fixed share
_LEAST_SCATTER = 0.05  # flags, taxes and the yearly rise move a bill this much at the same kWh
_LEAST_CHANGE_TOLD = 0.01  # in the price, by taxes whose rates are guessed
_LEAST_BRL_KWH, _MOST_BRL_KWH = 0.1, 3.0  # a price outside these is not credible


def _billed_kwh(month: Invoice) -> float:
    """The kWh of a month that were paid for in money, and not with credits."""
    return (month.total_kwh or 0) - (month.offset_kwh or 0)


def _guessed_fixed_part(
    meter: MeterInputs, months: Sequence[Invoice], mean_bill_brl: float, assumptions: Assumptions
) -> _FixedPart:
    """The share of a mean bill that is demand and fixed charges, at typical prices."""
    unit = meter.unit
    last_month = months[-1]
    if unit.group_b:
        return _FIXED_IN_GROUP_B
    contracted_kw = last_month.contracted_kw or unit.contracted_kw or 0
    billed_kw = [kw for month in months if (kw := max(month.highest_kw or 0, contracted_kw))]
    if not billed_kw:
        return _FIXED_IF_UNKNOWN
    demand_brl = fmean(billed_kw) * assumptions.typical_demand_brl_kw
    contracted_peak_kw = last_month.contracted_peak_kw or unit.contracted_peak_kw or 0
    peak_kw = max(contracted_peak_kw, fmean(month.peak_kw or 0 for month in months))
    peak_brl = peak_kw * assumptions.typical_peak_demand_brl_kw
    modality = unit.modality or ("blue" if contracted_peak_kw else None)
    # Only blue charges for the peak's demand. Where the modality is unknown, it is as likely as not.
    blue_chance = {"blue": 1.0, None: 0.5}.get(modality, 0.0)
    fixed_brl = demand_brl + blue_chance * peak_brl
    error_brl = hypot(_DEMAND_PRICE_ERROR * fixed_brl, sqrt(blue_chance * (1 - blue_chance)) * peak_brl)
    return _FixedPart(min(fixed_brl / mean_bill_brl, _MOST_FIXED), error_brl / mean_bill_brl)


def _variable_share(month_kwh: Floats, month_brl: Floats, guess: _FixedPart) -> tuple[float, float]:
    """The share of a bill that follows its kWh, and the relative error of the price that this gives.

    In shares of the mean month, it is the slope of the bills against their kWh. That slope and the `guess`
    are weighted by their precision.
    """
    kwh_off_mean, brl_off_mean = month_kwh / month_kwh.mean() - 1, month_brl / month_brl.mean() - 1
    sum_of_squares = float(kwh_off_mean @ kwh_off_mean)
    slope = float(kwh_off_mean @ brl_off_mean) / sum_of_squares if sum_of_squares else 0.0
    scatter = max(float(np.std(brl_off_mean - slope * kwh_off_mean)), _LEAST_SCATTER)
    guess_weight, slope_weight = 1 / guess.error**2, sum_of_squares / scatter**2
    share = (guess_weight * (1 - guess.share) + slope_weight * slope) / (guess_weight + slope_weight)
    share = min(max(share, 1 - _MOST_FIXED), 1.0)
    error = hypot(1 / sqrt(guess_weight + slope_weight) / share, scatter / sqrt(len(month_kwh)))
    return share, error


def paid_price_of(
    meter: MeterInputs, assumptions: Assumptions, taxes: TaxChange | None = None
) -> Fact | None:
    """The price of one more kWh in R$, with its taxes and flags, from the last year's totals.

    A bill is F + p·E, for E kWh. The fixed part F is first guessed from the demand, which gives p. The
    slope of the bills against their kWh gives p too, and the two are weighted by their precision.
    With `taxes`, each bill is first carried over to the taxes of the years ahead.
    """
    paid = [
        month
        for month in billing_months(meter.invoices)
        if (month.supply_brl or 0) > 0 and _billed_kwh(month) > 0
    ]
    months = [for_one_month(month) for month in latest_months(paid)]
    if not months:
        return None
    month_kwh, month_brl = np.array([(_billed_kwh(month), month.supply_brl) for month in months]).T
    guess = _guessed_fixed_part(meter, months, float(month_brl.mean()), assumptions)
    changes = np.array([taxes.since(month) if taxes else 1.0 for month in months])
    month_brl = month_brl * changes
    variable_share, error = _variable_share(month_kwh, month_brl, guess)
    price_brl_kwh = variable_share * float(month_brl.mean() / month_kwh.mean())
    if not _LEAST_BRL_KWH <= price_brl_kwh <= _MOST_BRL_KWH:
        return None
    origin = notice(
        "price_from_totals", price_brl_kwh=price_brl_kwh, fixed=1 - variable_share, count=len(months)
    )
    notices = [origin]
    change = float(changes.mean()) - 1
    if taxes and taxes.is_typical and abs(change) >= _LEAST_CHANGE_TOLD:
        notices.append(notice("tax_change_typical", change=change))
    return Fact(
        price_brl_kwh, "invoices", "estimated", max(error, assumptions.error_invoiced), tuple(notices)
    )
