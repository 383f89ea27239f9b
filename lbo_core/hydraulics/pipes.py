"""Head losses in a rising main, and how they grow as it ages."""

import math
from dataclasses import dataclass

import numpy as np

from lbo_core.model.units import GRAVITY_M_S2, Floats, Quantity

FLOW_EXPONENT = 1.852


def velocity_m_s(flow_m3_s: Quantity, diameter_m: float) -> Floats:
    """v = Q/A.

    >>> round(float(velocity_m_s(0.1232, 0.4098)), 3)
    0.934
    """
    return np.divide(flow_m3_s, math.pi * diameter_m**2 / 4)


def friction_coefficient(length_m: float, diameter_m: float, c: Quantity) -> Floats:
    """The a in Hazen-Williams' loss a·Q^1.852: 10.65·L·C^−1.852·D^−4.87. For cold water, D over 50 mm.

    >>> round(float(friction_coefficient(2484.1, 0.3096, 122.2)) * 0.105**FLOW_EXPONENT, 2)
    16.76
    """
    return np.asarray(10.65 * length_m * diameter_m**-4.87 * np.power(c, -FLOW_EXPONENT))


def minor_coefficient(k: float, diameter_m: float) -> float:
    """The b in the minor loss b·Q² = K·v²/2g."""
    return k * float(velocity_m_s(1.0, diameter_m)) ** 2 / (2 * GRAVITY_M_S2)


def iron_c(age_years: Quantity) -> Floats:
    """Hazen-Williams C of iron pipe: 130.25 − 0.975·age − 0.0125·age². Callers apply a floor.

    >>> round(float(iron_c(22)), 2)
    102.75
    """
    return np.asarray(130.25 - 0.975 * age_years - 0.0125 * age_years**2)


def iron_age_years(c: float) -> float:
    """The age at which iron pipe has this C; zero for a C as good as new.

    >>> round(iron_age_years(102.75), 6)
    22.0
    """
    return (math.sqrt(0.975**2 + 0.05 * max(130.25 - c, 0)) - 0.975) / 0.025


def aged_c(c_today: float, age_years: float, years: int, lowest_c: float) -> Floats:
    """C in years 1 … `years`: today's, plus C(age + y − 1) − C(age), down to a floor."""
    fallen = c_today + iron_c(age_years + np.arange(years, dtype=np.float64)) - iron_c(age_years)
    return np.maximum(fallen, min(lowest_c, c_today))


def total_head_m(
    flow_m3_s: float,
    suction_m: float,
    discharge_m: float,
    gauge_offset_m: float = 0.0,
    diameters_m: tuple[float, float] | None = None,
) -> float:
    """Head from gauges: discharge − suction + (v_d² − v_s²)/2g + offset. Diameters: suction, discharge.

    >>> round(total_head_m(437 / 3600, -2.25, 16.5, 0.1, (0.275, 0.254)), 2)
    18.93
    """
    head_m = discharge_m - suction_m + gauge_offset_m
    if diameters_m:
        suction, discharge = (minor_coefficient(1, diameter_m) for diameter_m in diameters_m)
        head_m += (discharge - suction) * flow_m3_s**2
    return head_m


@dataclass(frozen=True)
class SystemCurve:
    """H = static + friction·Q^1.852 + quadratic·Q², with one friction coefficient per year."""

    static_m: float
    friction: tuple[float, ...]
    quadratic: float
    least_m: float | None = None  # of a main that runs downhill: less would be gravity's work, not a pump's

    def head_m(self, flow_m3_s: Quantity, year: int | None = None) -> Floats:
        """The head in `year` (from 1), or in every year along the last axis."""
        friction = np.array(self.friction) if year is None else self.friction[year - 1]
        losses_m = friction * np.power(flow_m3_s, FLOW_EXPONENT) + self.quadratic * np.square(flow_m3_s)
        return np.asarray(np.maximum(self.static_m + losses_m, self.least_m or -np.inf))

    def slope(self, flow_m3_s: Floats) -> Floats:
        """dH/dQ in every year, along the last axis."""
        friction = FLOW_EXPONENT * np.array(self.friction) * flow_m3_s ** (FLOW_EXPONENT - 1)
        slope = np.asarray(friction + 2 * self.quadratic * flow_m3_s)
        return slope * (self.head_m(flow_m3_s) > self.least_m) if self.least_m else slope
