"""The load and the phase balance of a three-phase motor at 60 Hz, from readings taken in the field.

A motor's load is its shaft power as a share of its rated power.
"""

import math
from collections.abc import Sequence
from statistics import fmean

_TWO_POLE_RPM = 3600


def poles_of(rated_rpm: float) -> int:
    """A motor's number of poles, from its rated speed n in rpm: 2·floor(3600/n), and at least 2.

    >>> [poles_of(rpm) for rpm in (3540, 3600, 1770, 1180)]
    [2, 2, 4, 6]
    """
    return 2 * max(int(_TWO_POLE_RPM // rated_rpm), 1)


def synchronous_rpm(poles: int) -> float:
    """The speed of a motor's magnetic field at 60 Hz: n_sync = 7200/poles.

    >>> synchronous_rpm(4)
    1800.0
    """
    return 2 * _TWO_POLE_RPM / poles


def load_from_current(current_a: float, rated_a: float, poles: int, rated_cv: float) -> float:
    """A motor's load, from its current I: (2·I − I₀)/(2·I_rated − I₀).

    The current with no load is I₀ = (0.547 + 0.1453·ln poles − 0.0723·ln cv)·I_rated.

    >>> round(load_from_current(122.5, 120, 4, 50), 2)
    1.03
    """
    idle_a = (0.547 + 0.1453 * math.log(poles) - 0.0723 * math.log(rated_cv)) * rated_a
    return (2 * current_a - idle_a) / (2 * rated_a - idle_a)


def load_from_speed(speed_rpm: float, rated_rpm: float, synchronous_rpm: float) -> float:
    """A motor's load, from its speed n: (n/n_rated)·(n_sync − n)/(n_sync − n_rated).

    An error of a few rpm moves the result a lot.

    >>> round(load_from_speed(1776, 1770, 1800), 3)
    0.803
    """
    return speed_rpm / rated_rpm * (synchronous_rpm - speed_rpm) / (synchronous_rpm - rated_rpm)


def load_from_power(power_kw: float, motor_efficiency: float, rated_kw: float) -> float:
    """A motor's load, from the electrical power P that it draws: P·η_motor/P_rated.

    >>> load_from_power(50.0, 0.9, 60.0)
    0.75
    """
    return power_kw * motor_efficiency / rated_kw


def unbalance(phases: Sequence[float]) -> float:
    """The unbalance of three phases, as NEMA defines it: the largest deviation from the mean, over the mean.

    >>> round(unbalance([211.7, 230.1, 224.6]), 3)
    0.047
    """
    mean = fmean(phases)
    return max(abs(phase - mean) for phase in phases) / mean


def spread(phases: Sequence[float]) -> float:
    """How far apart the readings of three phases lie, as a share of their mean: (max − min)/mean.

    >>> round(spread([211.7, 230.1, 224.6]), 3)
    0.083
    """
    return (max(phases) - min(phases)) / fmean(phases)


def apparent_kva(line_v: float, current_a: float) -> float:
    """The apparent power of a three-phase load: S = √3·V·I/1000, with V between two lines.

    >>> round(apparent_kva(380, 100), 1)
    65.8
    """
    return math.sqrt(3) * line_v * current_a / 1000
