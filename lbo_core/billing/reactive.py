"""Excess reactive energy, and the capacitors that end it.

The distributor assesses the excess by the hour, so figures from a month's totals are estimates.
"""

import math


def excess_reactive_kwh(energy_kwh: float, power_factor: float, least: float) -> float:
    """The excess reactive energy that is billed at a power factor below the `least`: E·(0.92/pf − 1).

    >>> round(excess_reactive_kwh(10_000, 0.8, 0.92))
    1500
    """
    return energy_kwh * max(least / power_factor - 1, 0)


def implied_power_factor(energy_kwh: float, excess_kwh: float, least: float) -> float:
    """The power factor at which this much excess reactive energy is billed: pf = 0.92/(1 + excess/E).

    >>> round(implied_power_factor(10_000, 1_500, 0.92), 2)
    0.8
    """
    return least / (1 + excess_kwh / energy_kwh)


def capacitors_kvar(power_kw: float, power_factor: float, target: float) -> float:
    """The capacitors that raise a load's power factor from cos φ₁ to cos φ₂: P·(tan φ₁ − tan φ₂).

    >>> round(capacitors_kvar(100, 0.8, 0.95), 1)
    42.1
    """
    return power_kw * (math.tan(math.acos(power_factor)) - math.tan(math.acos(target)))
