"""Why one month's bill differs from another's, in parts that add up."""

from math import log
from statistics import fmean

from lbo_core.analysis.meter.spending.itemising import Spent
from lbo_core.analysis.meter.spending.spending_records import Causes


def _kwh_brl(months: tuple[Spent, Spent]) -> float:
    """What one more kWh costs. With no tariff it is the lower mean price, which holds least of the demand."""
    priced = [
        each.marginal_share
        * (paid.offpeak_brl_kwh + paid.flag_brl_kwh + (each.dear_share or 0) * paid.premium_brl_kwh)
        for each in months
        if (paid := each.prices)
    ]
    means = (
        ((each.paid_brl or 0) - each.penalties_brl) / each.energy_kwh for each in months if each.energy_kwh
    )
    return fmean(priced) if priced else min(means, default=0.0)


def _peak_brl(before: Spent, after: Spent) -> float:
    """A larger share of the energy in the peak; and under blue, more kW billed in it."""
    brl, priced = 0.0, [(each, each.prices) for each in (before, after) if each.prices]
    if priced and before.dear_share is not None and after.dear_share is not None:
        kwh = ((before.energy_kwh or 0) + (after.energy_kwh or 0)) / 2
        brl_kwh = fmean(each.marginal_share * paid.premium_brl_kwh for each, paid in priced)
        brl += (after.dear_share - before.dear_share) * kwh * brl_kwh
    if before.peak_kw is not None and after.peak_kw is not None:
        brl += (after.peak_kw - before.peak_kw) * fmean(paid.peak_brl_kw for _, paid in priced)
    return brl


def causes_of(before: Spent, after: Spent, before_m3: float | None, after_m3: float | None) -> Causes | None:
    """Each quantity's change is priced at the mean of the two months' prices, and the rest is price.

    None unless both are whole months with their kWh, and both are as billed or both recomputed.
    """
    old_kwh, new_kwh = before.energy_kwh, after.energy_kwh
    alike = before.is_whole and after.is_whole and before.is_billed == after.is_billed
    if not alike or before.paid_brl is None or after.paid_brl is None or old_kwh is None or new_kwh is None:
        return None
    brl_kwh = _kwh_brl((before, after))
    energy_brl, volume_brl, efficiency_brl = (new_kwh - old_kwh) * brl_kwh, 0.0, 0.0
    if before_m3 and after_m3 and old_kwh and new_kwh:
        # By their logarithms, so that a month of hardly any water cannot make both parts huge.
        mean_kwh = (new_kwh - old_kwh) / log(new_kwh / old_kwh) if new_kwh != old_kwh else old_kwh
        volume_brl = mean_kwh * log(after_m3 / before_m3) * brl_kwh
        energy_brl, efficiency_brl = 0.0, energy_brl - volume_brl
    penalties_brl = after.penalties_brl - before.penalties_brl
    known = (volume_brl, efficiency_brl, energy_brl, _peak_brl(before, after), penalties_brl)
    return Causes(after.paid_brl - before.paid_brl - sum(known), *known)
