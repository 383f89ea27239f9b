"""The arithmetic of money over the years: growth, inflation, discounting and payback.

Years are numbered y = 1, 2, ... up to the horizon.
"""

import math
from functools import lru_cache

import numpy as np

from lbo_core.model.assumptions import Assumptions
from lbo_core.model.units import Floats

_ROUNDING = 1e-9  # an error of floating-point arithmetic that must not change an answer
_SUM_ROUNDING = 1e-6  # and that of a sum over many years


def demand_growth(assumptions: Assumptions) -> Floats:
    """The demand for water in each year y, over today's: 1 + growth × y.

    >>> demand_growth(Assumptions(demand_growth=0.02, horizon_years=3)).round(2).tolist()
    [1.02, 1.04, 1.06]
    """
    return 1 + assumptions.demand_growth * np.arange(1, assumptions.horizon_years + 1, dtype=np.float64)


@lru_cache(maxsize=16)
def _powers(ratio: float, years: int) -> Floats:
    """A ratio compounded to each year y: ratio^(y − 1). The array is shared, and so is read-only."""
    powers = np.power(ratio, np.arange(years, dtype=np.float64))
    powers.flags.writeable = False
    return powers


def discount_factors(assumptions: Assumptions) -> Floats:
    """The present value of R$ 1 of year y, at today's energy prices: ((1 + inflation)/(1 + rate))^(y − 1).

    The study prints the exponent y, but its results need y − 1.

    >>> assumptions = Assumptions(energy_inflation=0.05, discount_rate=0.1, horizon_years=3)
    >>> discount_factors(assumptions).round(3).tolist()
    [1.0, 0.955, 0.911]
    """
    ratio = (1 + assumptions.energy_inflation) / (1 + assumptions.discount_rate)
    return _powers(ratio, assumptions.horizon_years)


def simple_payback_months(cost_brl: float, saving_brl_month: float) -> int | None:
    """The months that a saving takes to repay a cost: cost / saving, rounded up. None with no saving.

    >>> simple_payback_months(3_000_000, 74_813.64)
    41
    """
    return math.ceil(cost_brl / saving_brl_month - _ROUNDING) if saving_brl_month > 0 else None


def discounted_payback_years(cost_brl: float, discounted_savings_brl: Floats) -> float | None:
    """The years until the discounted savings add up to a cost. None if they never do.

    There is one saving S for each year, spread evenly over it. If the sum first covers the cost in year y,
    the payback is y − (S₁ + ... + S_y − cost)/S_y.

    >>> round(discounted_payback_years(1_700_000, 309_960 / 1.1 ** np.arange(1, 21)), 2)
    8.35
    """
    if cost_brl <= 0:
        return 0.0
    accumulated_brl = 0.0
    for year, saved_brl in enumerate(discounted_savings_brl.tolist(), 1):
        accumulated_brl += saved_brl
        if accumulated_brl >= cost_brl - _SUM_ROUNDING:
            return float(year - (accumulated_brl - cost_brl) / saved_brl) if saved_brl else 0.0
    return None


def discounted_payback_months(cost_brl: float, discounted_savings_brl: Floats) -> int | None:
    """The months until the discounted yearly savings add up to a cost, rounded up. None if they never do.

    >>> discounted_payback_months(150, np.array([120.0, 60.0]))
    18
    """
    years = discounted_payback_years(cost_brl, discounted_savings_brl)
    return None if years is None else math.ceil(12 * years - _SUM_ROUNDING)


def inflated(yearly_brl: Floats, assumptions: Assumptions) -> Floats:
    """Yearly sums, moved from today's energy prices to each year's own: sum × (1 + inflation)^(y − 1).

    >>> inflated(np.full(3, 100.0), Assumptions(energy_inflation=0.1)).round().tolist()
    [100.0, 110.0, 121.0]
    """
    return np.asarray(yearly_brl * (1 + assumptions.energy_inflation) ** np.arange(yearly_brl.shape[-1]))


def renewals_brl(cost_brl: float, every_years: int | None, assumptions: Assumptions) -> Floats:
    """What doing a work again costs in each year, put at today's energy prices like the savings.

    In a year y in which it is due, that is cost × ((1 + equipment inflation)/(1 + energy inflation))^(y − 1).

    >>> assumptions = Assumptions(equipment_inflation=0.1, energy_inflation=0, horizon_years=5)
    >>> renewals_brl(1000, 2, assumptions).round().tolist()
    [0.0, 0.0, 1210.0, 0.0, 1464.0]
    """
    due_brl = np.zeros(assumptions.horizon_years)
    if every_years:
        due_brl[every_years::every_years] = cost_brl
    ratio = (1 + assumptions.equipment_inflation) / (1 + assumptions.energy_inflation)
    return due_brl * _powers(ratio, assumptions.horizon_years)


def equivalent_annual_brl(present_brl: float, rate: float, years: int) -> float:
    """The equal sum, at the end of each year, that has a present value: present / Σ (1 + rate)^−y.

    >>> round(equivalent_annual_brl(851_356.37, 0.1, 20))
    100000
    """
    return present_brl / float(np.sum((1 + rate) ** -np.arange(1.0, years + 1)))


def internal_rate(cost_brl: float, yearly_brl: Floats) -> float | None:
    """The internal rate of return r of sums S at the end of each year: cost = Σ S_y/(1 + r)^y.

    If several rates solve that, it is the highest.

    >>> round(internal_rate(1_700_000, np.full(20, 309_960.0)), 4)
    0.1751
    """
    if cost_brl <= 0 or yearly_brl.sum() <= 0:
        return None
    roots = np.roots([-cost_brl, *yearly_brl])  # in 1 + r
    rates = [float(root.real) - 1 for root in roots if abs(root.imag) < _ROUNDING and root.real > 0]
    return max(rates, default=None)


def pays_in_time(payback_months: int | None, assumptions: Assumptions) -> bool:
    """Whether a payback is within the assumed limit. None stands for one that never comes."""
    return payback_months is not None and payback_months <= assumptions.payback_limit_months


def discounted_years(assumptions: Assumptions) -> float:
    """The present value of R$ 1 in every year of the horizon: the sum of the years' discount factors.

    >>> round(discounted_years(Assumptions(discount_rate=0.25, energy_inflation=0, horizon_years=2)), 2)
    1.8
    """
    return float(discount_factors(assumptions).sum())
