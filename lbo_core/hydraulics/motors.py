"""Induction motors: efficiency, commercial sizes and limits on starts."""

import math

import numpy as np

from lbo_core.model.units import Floats, Ints, Quantity

SPEED_RPM_BY_POLES = {2: 3500.0, 4: 1750.0, 6: 1160.0, 8: 875.0}
HIGHEST_EFFICIENCY = 0.975
_SMALLEST_CV = 0.25  # the four-pole fit turns negative near zero
_SIZES_CV = np.array(
    [
        *(1, 1.5, 2, 3, 4, 5, 6, 7.5, 10, 12.5, 15, 20, 25, 30, 40, 50, 60, 75, 100, 125, 150, 175),
        *range(200, 500, 50),
        *range(500, 1001, 100),
    ]
)
_STARTS_UP_TO_KW, _STARTS_AN_HOUR = np.array([12.0, 100.0]), np.array([15, 10, 5])


def poles_at(speed_rpm: float) -> int:
    """Which efficiency curve applies. Motors slower than four poles take the four-pole curve."""
    return 2 if speed_rpm > 2400 else 4


def motor_efficiency(drawn_cv: Quantity, poles: int) -> Floats:
    """The study's fits to catalogue motors, capped at 97.5%. Below 0.25 cv, the value at 0.25 cv.

    2 poles: 86.6318·0.9589^(1/P)·P^0.0191. 4 poles: (96.8826·P^0.5087 − 39.2162·0.1012)/(0.1012 + P^0.5087).

    >>> [round(float(motor_efficiency(75.0, poles)), 3) for poles in (2, 4)]
    [0.94, 0.954]
    """
    size_cv = np.maximum(drawn_cv, _SMALLEST_CV)
    log_size = np.log(size_cv)
    if poles == 2:
        efficiency_pct = 86.6318 * np.exp(math.log(0.9589) / size_cv + 0.0191 * log_size)
    else:
        root = np.exp(0.5087 * log_size)
        efficiency_pct = (96.8826 * root - 39.2162 * 0.1012) / (0.1012 + root)
    return np.minimum(efficiency_pct / 100, HIGHEST_EFFICIENCY)


def drawn_cv(shaft_cv: Quantity, poles: int) -> Floats:
    """Solves P = shaft/η_motor(P) by iteration; each step gains about a digit or more."""
    power_cv = np.divide(shaft_cv, 0.92)
    for _ in range(5):
        power_cv = np.divide(shaft_cv, motor_efficiency(power_cv, poles))
    return np.asarray(power_cv)


def motor_size_cv(needed_cv: Quantity) -> Floats:
    """The next commercial size at or above `needed_cv`; beyond 1,000 cv sizes go by 250.

    >>> motor_size_cv(np.array([0.3, 75.0, 75.1, 510.0, 1001.0])).tolist()
    [1.0, 75.0, 100.0, 600.0, 1250.0]
    """
    listed_cv = _SIZES_CV.take(np.searchsorted(_SIZES_CV, needed_cv), mode="clip")
    return np.where(np.greater(needed_cv, _SIZES_CV[-1]), np.ceil(needed_cv / 250) * 250, listed_cv)


def starts_allowed(motor_kw: Quantity) -> Ints:
    """Starts in a clock hour: 15 up to 12 kW, 10 up to 100 kW, then 5.

    >>> starts_allowed(np.array([12.0, 100.0, 101.0])).tolist()
    [15, 10, 5]
    """
    return _STARTS_AN_HOUR[_STARTS_UP_TO_KW.searchsorted(motor_kw)]
