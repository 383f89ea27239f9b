"""Centrifugal pumps: curves, efficiency, power and the operating point."""

import math

import numpy as np

from lbo_core.hydraulics.pipes import SystemCurve
from lbo_core.model.units import GRAVITY_M_S2, Floats, Quantity

NEW_SHUTOFF_RATIO = 1.26
LEAST_SPECIFIC_SPEED = 20


def hydraulic_kw(flow_m3_s: Quantity, head_m: Quantity) -> Floats:
    """P = 9.81·Q·H."""
    return np.multiply(GRAVITY_M_S2 * flow_m3_s, head_m)


def shaft_cv(flow_m3_s: Quantity, head_m: Quantity, efficiency: Quantity) -> Floats:
    """P = 1000·Q·H/(75·η)."""
    return np.divide(1000 * flow_m3_s * head_m, 75 * efficiency)


def specific_speed(speed_rpm: Quantity, flow_m3_s: Quantity, head_m: Quantity) -> Floats:
    """Ns = rpm·√Q/H^0.75, for one stage of one pump."""
    return np.divide(speed_rpm * np.sqrt(flow_m3_s), np.power(head_m, 0.75))


def stages_needed(single_stage_ns: Quantity) -> Floats:
    """The fewest stages that bring Ns to 20; n stages multiply it by n^0.75.

    >>> stages_needed(np.array([25.0, 19.0, 8.0])).tolist()
    [1.0, 2.0, 4.0]
    """
    return np.ceil(np.power(LEAST_SPECIFIC_SPEED / single_stage_ns, 4 / 3))


def best_efficiency(ns: Quantity) -> Floats:
    """Efficiency at the best point: exp(5.092 − 9.121/Ns − 0.124·ln Ns) % up to Ns 65, then 83.37%.

    >>> best_efficiency(np.array([20.0, 44.0, 90.0])).round(3).tolist()
    [0.711, 0.827, 0.834]
    """
    return np.where(np.less_equal(ns, 65), np.exp(5.092 - 9.121 / ns - 0.124 * np.log(ns)), 83.37) / 100


def relative_efficiency(x: Quantity) -> Floats:
    """η/η_best at x = Q/Q₁: −0.995x² + 1.977x + 0.018, for x from 0 to about 1.5.

    The study prints 1.997, which would give 102% at the best point.

    >>> round(float(relative_efficiency(1.0)), 6)
    1.0
    """
    return np.add((-0.995 * x + 1.977) * x, 0.018)


def relative_power(x: Floats, head_ratio: Floats) -> Floats:
    """Power over that at the best point, for x = Q/Q₁ and H/H₁."""
    return x * head_ratio / relative_efficiency(x)


def pump_head_m(
    flow_m3_s: Quantity, shutoff_m: Quantity, rated_flow_m3_s: Quantity, rated_head_m: Quantity
) -> Floats:
    """The parabola H = a + b·Q² through shutoff and the rated point.

    >>> round(float(pump_head_m(0.05, 1.26 * 40, 0.1, 40)), 2)
    47.8
    """
    return np.subtract(shutoff_m, (shutoff_m - rated_head_m) * np.square(flow_m3_s / rated_flow_m3_s))


def operating_flow_m3_s(
    system: SystemCurve, shutoff_m: Quantity, rated_flow_m3_s: Quantity, rated_head_m: Quantity
) -> Floats:
    """Where the pump and system curves cross, in every year along the last axis.

    Shutoff must exceed the static head. The curves' difference is then concave and falling, so
    Newton's method converges from any positive flow.
    """
    flow_m3_s: Floats = np.multiply(rated_flow_m3_s, np.ones(len(system.friction)))
    for _ in range(50):
        surplus_m = pump_head_m(flow_m3_s, shutoff_m, rated_flow_m3_s, rated_head_m) - system.head_m(
            flow_m3_s
        )
        pump_fall = 2 * (shutoff_m - rated_head_m) * flow_m3_s / np.square(rated_flow_m3_s)
        step_m3_s = surplus_m / (pump_fall + system.slope(flow_m3_s))
        flow_m3_s = flow_m3_s + step_m3_s
        if (np.abs(step_m3_s) < 1e-8 * flow_m3_s).all():
            return flow_m3_s
    raise ArithmeticError("the pump and system curves do not cross")


def with_less_loss(static_share: float, loss_ratio: float, shutoff_ratio: float) -> tuple[float, float]:
    """Flow and power, over those at the best point, with the system's losses times `loss_ratio`.

    >>> [round(ratio, 3) for ratio in with_less_loss(0.7, 0.5, 1.26)]
    [1.169, 1.091]
    """
    x = math.sqrt((shutoff_ratio - static_share) / (shutoff_ratio - 1 + loss_ratio * (1 - static_share)))
    return x, float(relative_power(np.array(x), pump_head_m(x, shutoff_ratio, 1.0, 1.0)))
