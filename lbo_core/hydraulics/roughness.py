"""A main's friction factor and roughness, from the head that it loses. They hold for water at about 20 °C."""

import math

from fluids.friction import Colebrook

from lbo_core.model.units import GRAVITY_M_S2

VISCOSITY_M2_S = 1.0e-6
LEAST_TURBULENT_REYNOLDS = 4000
HIGHEST_RELATIVE_ROUGHNESS = 0.05  # where Colebrook's equation ends


def reynolds(velocity_m_s: float, diameter_m: float) -> float:
    """The Reynolds number of water in a pipe: Re = v·D/viscosity.

    >>> round(reynolds(1.5, 0.2))
    300000
    """
    return velocity_m_s * diameter_m / VISCOSITY_M2_S


def friction_factor(loss_m: float, length_m: float, diameter_m: float, velocity_m_s: float) -> float:
    """The Darcy-Weisbach friction factor that explains a measured loss: f = loss·2g·D/(L·v²).

    >>> round(friction_factor(10.0, 1000.0, 0.2, 1.4), 4)
    0.02
    """
    return loss_m * 2 * GRAVITY_M_S2 * diameter_m / (length_m * velocity_m_s**2)


def colebrook(roughness_m: float, diameter_m: float, reynolds: float) -> float:
    """A pipe's friction factor f, by Colebrook's equation: 1/√f = −2·log₁₀(ε/3.7D + 2.51/(Re·√f)).

    >>> round(colebrook(0.0, 0.2, 100_000), 4)
    0.018
    """
    return float(Colebrook(reynolds, roughness_m / diameter_m))


def roughness_m(factor: float, diameter_m: float, reynolds: float) -> float:
    """The roughness ε that gives a pipe this friction factor f, by Colebrook's equation.

    ε = 3.7·D·(10^(−0.5/√f) − 2.51/(Re·√f)). It is negative where f is below a smooth pipe's.

    >>> round(1000 * roughness_m(colebrook(0.004, 0.3, 400_000), 0.3, 400_000), 6)
    4.0
    """
    root = math.sqrt(factor)
    return 3.7 * diameter_m * (math.pow(10, -0.5 / root) - 2.51 / (reynolds * root))
