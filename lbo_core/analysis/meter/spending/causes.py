"""Why one month's bill differs from another's, in parts that add up."""

from lbo_core.analysis.meter.spending.itemising import Spent
from lbo_core.analysis.meter.spending.results import Causes


def _mean(before: float | None, after: float | None) -> float:
    """Of those that are known; zero if neither is, which leaves that part among the prices."""
    return (before + after) / 2 if before is not None and after is not None else before or after or 0.0


def _peak_brl(before: Spent, after: Spent, premium_brl_kwh: float) -> float:
    """A larger share of the energy in the peak; and under blue, more kW billed in it."""
    brl = 0.0
    if before.peak_share is not None and after.peak_share is not None:
        kwh = _mean(before.energy_kwh, after.energy_kwh)
        brl += (after.peak_share - before.peak_share) * kwh * premium_brl_kwh
    if before.peak_kw is not None and after.peak_kw is not None:
        brl += (after.peak_kw - before.peak_kw) * _mean(before.peak_brl_kw, after.peak_brl_kw)
    return brl


def causes_of(before: Spent, after: Spent, before_m3: float | None, after_m3: float | None) -> Causes | None:
    """Each quantity's change is priced at the mean of the two months' prices, and the rest is price.

    None unless both are whole months with their kWh, and both are as billed or both recomputed.
    """
    old_kwh, new_kwh = before.energy_kwh, after.energy_kwh
    alike = before.is_whole and after.is_whole and before.is_billed == after.is_billed
    if not alike or before.paid_brl is None or after.paid_brl is None or old_kwh is None or new_kwh is None:
        return None

    def each_kwh_brl(month: Spent) -> float | None:
        premium_brl_kwh = (month.peak_share or 0) * (month.peak_premium_brl_kwh or 0)
        return None if month.offpeak_brl_kwh is None else month.offpeak_brl_kwh + premium_brl_kwh

    brl_kwh = _mean(each_kwh_brl(before), each_kwh_brl(after))
    energy_brl, volume_brl, efficiency_brl = (new_kwh - old_kwh) * brl_kwh, 0.0, 0.0
    if before_m3 and after_m3 and old_kwh and new_kwh:
        volume_brl = (after_m3 - before_m3) * _mean(old_kwh / before_m3, new_kwh / after_m3) * brl_kwh
        energy_brl, efficiency_brl = 0.0, energy_brl - volume_brl
    peak_brl = _peak_brl(before, after, _mean(before.peak_premium_brl_kwh, after.peak_premium_brl_kwh))
    known = (volume_brl, efficiency_brl, energy_brl, peak_brl, after.penalties_brl - before.penalties_brl)
    return Causes(after.paid_brl - before.paid_brl - sum(known), *known)
