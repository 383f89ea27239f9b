"""Growth, investment, discounting and payback."""

import math
from datetime import date

import numpy as np

from lbo_core.model.assumptions import Assumptions
from lbo_core.model.units import Floats, Quantity

PUMP_PRICES_ON = date(2020, 12, 1)
MAINTENANCE_PRICE_YEAR = 2018


def pump_investment_brl(motor_cv: Quantity, duty_pumps: Quantity) -> Floats:
    """10,093·(motor cv × (pumps + 1 standby))^0.589, at December 2020 prices.

    >>> round(float(pump_investment_brl(75, 1)))
    193080
    """
    return np.multiply(10_093, np.power(motor_cv * (duty_pumps + 1), 0.589))


def price_drift(years: float, assumptions: Assumptions) -> float:
    """What moves an equipment price forward, or back, by this many years."""
    return math.pow(1 + assumptions.equipment_inflation, years)


def demand_growth(assumptions: Assumptions) -> Floats:
    """Demand in each year y over today's: 1 + growth × y."""
    return 1 + assumptions.demand_growth * np.arange(1, assumptions.horizon_years + 1, dtype=np.float64)


def discount_factors(assumptions: Assumptions) -> Floats:
    """What R$ 1 at today's energy prices is worth in year y: ((1 + inflation)/(1 + rate))^(y − 1).

    The study prints the exponent y, but its results need y − 1.
    """
    ratio = (1 + assumptions.energy_inflation) / (1 + assumptions.discount_rate)
    return np.power(ratio, np.arange(assumptions.horizon_years, dtype=np.float64))


def simple_payback_months(cost_brl: float, saving_brl_month: float) -> int | None:
    """Cost over saving, rounded up to a month.

    >>> simple_payback_months(3_000_000, 74_813.64)
    41
    """
    return math.ceil(cost_brl / saving_brl_month - 1e-9) if saving_brl_month > 0 else None


def discounted_payback_months(cost_brl: float, discounted_savings_brl: Floats) -> int | None:
    """The month in which the accumulated saving covers the cost, given one saving a year.

    >>> discounted_payback_months(150, np.array([120.0, 60.0]))
    18
    """
    covered = np.cumsum(np.repeat(discounted_savings_brl / 12, 12)) >= cost_brl - 1e-6
    return int(covered.argmax()) + 1 if covered.any() else None


def pays_in_time(payback_months: int | None, assumptions: Assumptions) -> bool:
    return payback_months is not None and payback_months <= assumptions.payback_limit_months
