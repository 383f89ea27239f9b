"""Growth, discounting and payback."""

import math
from functools import lru_cache

import numpy as np

from lbo_core.model.assumptions import Assumptions
from lbo_core.model.units import Floats


def demand_growth(assumptions: Assumptions) -> Floats:
    """Demand in each year y over today's: 1 + growth × y."""
    return 1 + assumptions.demand_growth * np.arange(1, assumptions.horizon_years + 1, dtype=np.float64)


@lru_cache(maxsize=16)
def _powers(ratio: float, years: int) -> Floats:
    """ratio^(y − 1) in each year y. Shared, and so read-only."""
    powers = np.power(ratio, np.arange(years, dtype=np.float64))
    powers.flags.writeable = False
    return powers


def discount_factors(assumptions: Assumptions) -> Floats:
    """What R$ 1 at today's energy prices is worth in year y: ((1 + inflation)/(1 + rate))^(y − 1).

    The study prints the exponent y, but its results need y − 1.
    """
    ratio = (1 + assumptions.energy_inflation) / (1 + assumptions.discount_rate)
    return _powers(ratio, assumptions.horizon_years)


def simple_payback_months(cost_brl: float, saving_brl_month: float) -> int | None:
    """Cost over saving, rounded up to a month.

    >>> simple_payback_months(3_000_000, 74_813.64)
    41
    """
    return math.ceil(cost_brl / saving_brl_month - 1e-9) if saving_brl_month > 0 else None


def discounted_payback_years(cost_brl: float, discounted_savings_brl: Floats) -> float | None:
    """When the accumulated saving first covers the cost, given one saving a year, spread evenly over it.

    >>> round(discounted_payback_years(1_700_000, 309_960 / 1.1 ** np.arange(1, 21)), 2)
    8.35
    """
    if cost_brl <= 0:
        return 0.0
    accumulated_brl = 0.0
    for year, saved_brl in enumerate(discounted_savings_brl.tolist(), 1):
        accumulated_brl += saved_brl
        if accumulated_brl >= cost_brl - 1e-6:
            return float(year - (accumulated_brl - cost_brl) / saved_brl) if saved_brl else 0.0
    return None


def discounted_payback_months(cost_brl: float, discounted_savings_brl: Floats) -> int | None:
    """The same, rounded up to a month.

    >>> discounted_payback_months(150, np.array([120.0, 60.0]))
    18
    """
    years = discounted_payback_years(cost_brl, discounted_savings_brl)
    return None if years is None else math.ceil(12 * years - 1e-6)


def inflated(yearly_brl: Floats, assumptions: Assumptions) -> Floats:
    """Yearly sums, moved from today's energy prices to each year's own."""
    return np.asarray(yearly_brl * (1 + assumptions.energy_inflation) ** np.arange(yearly_brl.shape[-1]))


def renewals_brl(cost_brl: float, every_years: int | None, assumptions: Assumptions) -> Floats:
    """What doing a work again costs in each year, put at today's energy prices like the savings."""
    due_brl = np.zeros(assumptions.horizon_years)
    if every_years:
        due_brl[every_years::every_years] = cost_brl
    ratio = (1 + assumptions.equipment_inflation) / (1 + assumptions.energy_inflation)
    return due_brl * _powers(ratio, assumptions.horizon_years)


def equivalent_annual_brl(present_brl: float, rate: float, years: int) -> float:
    """The equal sum, at the end of each year, that has this present value.

    >>> round(equivalent_annual_brl(851_356.37, 0.1, 20))
    100000
    """
    return present_brl / float(np.sum((1 + rate) ** -np.arange(1.0, years + 1)))


def internal_rate(cost_brl: float, yearly_brl: Floats) -> float | None:
    """The rate at which sums at the end of each year are worth the cost. Of several, the highest.

    >>> round(internal_rate(1_700_000, np.full(20, 309_960.0)), 4)
    0.1751
    """
    if cost_brl <= 0 or yearly_brl.sum() <= 0:
        return None
    roots = np.roots([-cost_brl, *yearly_brl])  # in 1 + rate
    return max(
        (float(root.real) - 1 for root in roots if abs(root.imag) < 1e-9 and root.real > 0), default=None
    )


def pays_in_time(payback_months: int | None, assumptions: Assumptions) -> bool:
    return payback_months is not None and payback_months <= assumptions.payback_limit_months
