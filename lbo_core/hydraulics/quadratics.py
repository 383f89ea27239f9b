"""Pump and system curves as quadratics through measured points."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lbo_core.model.units import Floats, Quantity


class Quadratic(NamedTuple):
    """A pump's or a system's head as a quadratic in the flow: H = a + b·Q + c·Q².

    >>> float(Quadratic(50, -1, -2).head_m(2.0))
    40.0
    """

    a: float
    b: float
    c: float

    def head_m(self, flow_m3_s: Quantity) -> Floats:
        return np.asarray(self.a + (self.b + self.c * flow_m3_s) * flow_m3_s)

    def in_parallel(self, pumps: float) -> "Quadratic":
        """The curve of this many equal pumps in parallel: H = a + b·(Q/n) + c·(Q/n)².

        >>> Quadratic(50, -1, -2).in_parallel(2)
        Quadratic(a=50, b=-0.5, c=-0.5)
        """
        return Quadratic(self.a, self.b / pumps, self.c / pumps**2)


def fitted(points: Sequence[tuple[float, float]]) -> Quadratic | None:
    """The least-squares curve through points of flow and head.

    Points at only two different flows give H = a + c·Q², and points at one flow give None.

    >>> [round(term, 6) for term in fitted([(0, 50), (1, 47), (2, 40)])]
    [50.0, -1.0, -2.0]
    """
    distinct_flows = len({flow for flow, _ in points})
    if distinct_flows < 2:
        return None
    flow_m3_s, head_m = np.array(points).T
    degrees = 2 if distinct_flows > 2 else [0, 2]
    return Quadratic(*np.polynomial.polynomial.polyfit(flow_m3_s, head_m, degrees).tolist())


def falling_root(curve: Quadratic) -> float | None:
    """The positive flow at which a curve passes from above zero to below it, or None if there is none.

    Q = (−b − √(b² − 4ac))/2c.

    >>> [falling_root(Quadratic(*terms)) for terms in ((4, 0, -1), (4, -2, 0), (-4, 0, 1))]
    [2.0, 2.0, None]
    """
    a, b, c = curve
    discriminant = b * b - 4 * a * c
    if discriminant <= 0 or (b >= 0 and c == 0):
        return None
    # That root can be written in two ways. Take the one that subtracts no nearly equal numbers.
    root = math.sqrt(discriminant)
    flow_m3_s = 2 * a / (root - b) if b < 0 else -(b + root) / (2 * c)
    return flow_m3_s if flow_m3_s > 0 else None


def crossing(pumps: Quadratic, system: Quadratic) -> tuple[float, float] | None:
    """The flow and the head at which pumps run stably on a system, or None if the curves do not cross.

    >>> crossing(Quadratic(50, 0, -2), Quadratic(30, 0, 3))
    (2.0, 42.0)
    """
    flow_m3_s = falling_root(Quadratic(*np.subtract(pumps, system).tolist()))
    return (flow_m3_s, float(system.head_m(flow_m3_s))) if flow_m3_s else None


def in_parallel(curves: Sequence[Quadratic], lowest_m: float) -> Quadratic | None:
    """The joint curve of unequal pumps in parallel, down to the head `lowest_m`: Q(H) = Σ Qᵢ(H).

    Their flows are added at heads that all of them reach, and a curve is fitted to those sums.

    >>> both = in_parallel([Quadratic(50, 0, -1), Quadratic(50, 0, -4)], 20)
    >>> round(float(both.head_m(3.0 + 1.5)), 6)
    41.0
    """
    points = []
    for head_m in np.linspace(lowest_m, min(curve.a for curve in curves), 12)[:-1].tolist():
        flows_m3_s = [falling_root(curve._replace(a=curve.a - head_m)) for curve in curves]
        if all(flows_m3_s):
            points.append((sum(filter(None, flows_m3_s)), head_m))
    return fitted(points)
