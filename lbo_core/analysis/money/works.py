"""What equipment and works cost."""

import math
from datetime import date

import numpy as np

from lbo_core.model.assumptions import Assumptions
from lbo_core.model.units import Floats, Quantity

PUMP_PRICES_ON = date(2020, 12, 1)
MAINTENANCE_PRICE_YEAR = 2018
DRIVE_PRICE_YEAR = 2011


def pump_investment_brl(motor_cv: Quantity, duty_pumps: Quantity, standby: int = 1) -> Floats:
    """10,093·(motor cv × (pumps + 1 standby))^0.589, at December 2020 prices.

    >>> round(float(pump_investment_brl(75, 1)))
    193080
    """
    return np.multiply(10_093, np.power(motor_cv * (duty_pumps + standby), 0.589))


def price_drift(years: float, assumptions: Assumptions) -> float:
    """What moves an equipment price forward, or back, by this many years."""
    return math.pow(1 + assumptions.equipment_inflation, years)
