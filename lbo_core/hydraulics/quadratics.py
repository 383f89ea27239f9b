"""Pump and system curves as quadratics through measured points."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lbo_core.model.units import Floats, Quantity


class Quadratic(NamedTuple):
    """H = a + b·Q + c·Q²."""

    a: float
    b: float
    c: float

    def head_m(self, flow_m3_s: Quantity) -> Floats:
        return np.asarray(self.a + (self.b + self.c * flow_m3_s) * flow_m3_s)

    def times(self, pumps: float) -> "Quadratic":
        """The curve of this many in parallel: at each head, that many times the flow."""
        return Quadratic(self.a, self.b / pumps, self.c / pumps**2)


def fitted(points: Sequence[tuple[float, float]]) -> Quadratic | None:
    """A least-squares curve through flows and heads. Two flows give H = a + c·Q², and one gives nothing.

    >>> [round(term, 6) for term in fitted([(0, 50), (1, 47), (2, 40)])]
    [50.0, -1.0, -2.0]
    """
    flows = len({flow for flow, _ in points})
    if flows < 2:
        return None
    flow_m3_s, head_m = np.array(points).T
    return Quadratic(
        *np.polynomial.polynomial.polyfit(flow_m3_s, head_m, 2 if flows > 2 else [0, 2]).tolist()
    )


def falling_root(curve: Quadratic) -> float | None:
    """The positive flow at which `curve` passes from above zero to below it.

    >>> [falling_root(Quadratic(*terms)) for terms in ((4, 0, -1), (4, -2, 0), (-4, 0, 1))]
    [2.0, 2.0, None]
    """
    a, b, c = curve
    if (discriminant := b * b - 4 * a * c) <= 0 or (b >= 0 and c == 0):
        return None
    # Of the two ways to write that root, the one that subtracts no near equals.
    root = math.sqrt(discriminant)
    flow_m3_s = 2 * a / (root - b) if b < 0 else -(b + root) / (2 * c)
    return flow_m3_s if flow_m3_s > 0 else None


def crossing(pumps: Quadratic, system: Quadratic) -> tuple[float, float] | None:
    """The stable operating point's flow and head."""
    flow_m3_s = falling_root(Quadratic(*np.subtract(pumps, system).tolist()))
    return (flow_m3_s, float(system.head_m(flow_m3_s))) if flow_m3_s else None


def in_parallel(curves: Sequence[Quadratic], lowest_m: float) -> Quadratic | None:
    """Unequal pumps, down to `lowest_m`: their flows are added at heads that all of them reach."""
    points = []
    for head_m in np.linspace(lowest_m, min(curve.a for curve in curves), 12)[:-1].tolist():
        flows_m3_s = [falling_root(curve._replace(a=curve.a - head_m)) for curve in curves]
        if all(flows_m3_s):
            points.append((sum(filter(None, flows_m3_s)), head_m))
    return fitted(points)
