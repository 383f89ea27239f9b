"""Excess reactive energy, and capacitors. It is assessed hourly, so monthly figures are estimates."""

import math


def excess_reactive_kwh(energy_kwh: float, power_factor: float, least: float) -> float:
    """E·(0.92/pf − 1), below the reference.

    >>> round(excess_reactive_kwh(10_000, 0.8, 0.92))
    1500
    """
    return energy_kwh * max(least / power_factor - 1, 0)


def implied_power_factor(energy_kwh: float, excess_kwh: float, least: float) -> float:
    """The inverse of `excess_reactive_kwh`."""
    return least / (1 + excess_kwh / energy_kwh)


def capacitors_kvar(power_kw: float, power_factor: float, target: float) -> float:
    """P·(tan φ₁ − tan φ₂).

    >>> round(capacitors_kvar(100, 0.8, 0.95), 1)
    42.1
    """
    return power_kw * (math.tan(math.acos(power_factor)) - math.tan(math.acos(target)))
