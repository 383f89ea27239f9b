"""Centrifugal pumps: curves, efficiency, power and the operating point."""

import math

import numpy as np

from lbo_core.hydraulics.pipes import SystemCurve
from lbo_core.model.units import GRAVITY_M_S2, Floats, Quantity

NEW_SHUTOFF_RATIO = 1.26
LEAST_SPECIFIC_SPEED = 20
_ORDINARY_SUCTION_SPEED = 165  # 8,500 in US units
# The pump alone, by ORNL MEASUR's fit to ANSI/HI 1.3. The first point carries its slope on.
_NON_CLOG_L_S, _NON_CLOG_EFFICIENCY = (3, 10, 25, 50, 100, 250), (0.28, 0.475, 0.62, 0.698, 0.759, 0.82)


def hydraulic_kw(flow_m3_s: Quantity, head_m: Quantity) -> Floats:
    """P = 9.81·Q·H."""
    return np.multiply(GRAVITY_M_S2 * flow_m3_s, head_m)


def shaft_cv(flow_m3_s: Quantity, head_m: Quantity, efficiency: Quantity) -> Floats:
    """P = 1000·Q·H/(75·η)."""
    return np.divide(1000 * flow_m3_s * head_m, 75 * efficiency)


def specific_speed(speed_rpm: Quantity, flow_m3_s: Quantity, head_m: Quantity) -> Floats:
    """Ns = rpm·√Q/H^0.75, for one stage of one pump."""
    return np.divide(speed_rpm * np.sqrt(flow_m3_s), np.power(head_m, 0.75))


def stages_needed(single_stage_ns: Quantity, least_ns: float = LEAST_SPECIFIC_SPEED) -> Floats:
    """The fewest stages that bring Ns to `least_ns`; n stages multiply it by n^0.75.

    >>> stages_needed(np.array([25.0, 19.0, 8.0])).tolist()
    [1.0, 2.0, 4.0]
    """
    return np.ceil(np.power(least_ns / single_stage_ns, 4 / 3))


def best_efficiency(ns: Quantity) -> Floats:
    """Efficiency at the best point: exp(5.092 − 9.121/Ns − 0.124·ln Ns) % up to Ns 65, then 83.37%.

    >>> best_efficiency(np.array([20.0, 44.0, 90.0])).round(3).tolist()
    [0.711, 0.827, 0.834]
    """
    ns = np.maximum(ns, 0.1)  # far below any pump, and where the formula would underflow to zero
    return np.where(np.less_equal(ns, 65), np.exp(5.092 - 9.121 / ns - 0.124 * np.log(ns)), 83.37) / 100


def non_clog_efficiency(flow_m3_s: Quantity, ns: Quantity) -> Floats:
    """A sewage pump's efficiency at its best point: by its flow, less the penalty for its specific speed.

    >>> non_clog_efficiency(np.array([0.025, 0.1]), 65.0).round(3).tolist()
    [0.62, 0.759]
    """
    by_flow = np.interp(np.log(1000 * np.asarray(flow_m3_s)), np.log(_NON_CLOG_L_S), _NON_CLOG_EFFICIENCY)
    return np.asarray(by_flow * np.minimum(best_efficiency(ns) / best_efficiency(100.0), 1))


def npsh_required_m(
    speed_rpm: Quantity, eye_flow_m3_s: Quantity, suction_speed: float = _ORDINARY_SUCTION_SPEED
) -> Floats:
    """NPSH required at the best point: (n·√Q/S)^(4/3), with Q through one impeller eye.

    >>> npsh_required_m(np.array([3500, 1750]), 0.313, 213).round(1).tolist()
    [19.3, 7.6]
    """
    return np.power(speed_rpm * np.sqrt(eye_flow_m3_s) / suction_speed, 4 / 3)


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


def flow_share_at_more_head(static_share: Quantity, more_head: Quantity) -> Floats:
    """A new pump's flow over its best, if the system needs this share of its head more than was thought.

    >>> flow_share_at_more_head(np.array([0.5, 0.95]), 0.1).round(2).tolist()
    [0.93, 0.82]
    """
    left = 1 - np.divide(more_head, NEW_SHUTOFF_RATIO - static_share)
    return np.asarray(np.sqrt(np.maximum(left, 0.01)))
