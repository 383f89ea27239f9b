"""What new pumps must deliver, and what the source allows.

A head on record can be too low, and a pump bought for it then gives less. So supply is judged on the
*sure* flow: what is left if the head is two standard errors higher.
"""

from typing import NamedTuple

import numpy as np

from lbo_core.analysis.evidence.evidence_records import Demand
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.evidence.system import SystemCurves
from lbo_core.hydraulics import pumps
from lbo_core.hydraulics.pipes import SystemCurve
from lbo_core.model.units import Bools, Floats, Quantity

_SURE = 2  # standard errors
_USUAL_STATIC_SHARE = 0.85  # where the static head is not on record


def sure_share_today(facts: Facts) -> float:
    """The sure flow of today's pumps, over the one on record."""
    return (
        1.0
        if not facts.conventions.has_supply_margins or not facts.flow_m3_s
        else 1 - _SURE * facts.flow_m3_s.error
    )


def _head_doubt(facts: Facts) -> float:
    return _SURE * (facts.head_m.error if facts.head_m else facts.assumptions.error_instrument)


def sure_share(facts: Facts, systems: SystemCurves | None, head_m: Quantity) -> Floats:
    """The sure flow of new pumps for this head, over their design flow."""
    if not facts.conventions.has_supply_margins:
        return np.ones(np.shape(head_m))
    static_share = (
        np.minimum(systems.new.static_m / np.asarray(head_m), 1) if systems else _USUAL_STATIC_SHARE
    )
    return pumps.flow_share_at_more_head(static_share, _head_doubt(facts)) * np.ones(np.shape(head_m))


def least_for_hours_m3_s(facts: Facts, demand: Demand) -> float:
    """The flow that meets the highest day of any year within the hours allowed; 0 with no such limit."""
    hours = facts.station.max_hours_per_day if facts.conventions.respects_source_limits else None
    return demand.top_day * demand.mean_m3_s * float(facts.growth.max()) * 24 / hours if hours else 0.0


def beyond_source(facts: Facts, flow_m3_s: Quantity) -> Bools:
    """Whether each flow is more than the well or the water right gives."""
    most_m3_s = facts.station.max_flow_m3_s if facts.conventions.respects_source_limits else None
    return np.greater(flow_m3_s, (most_m3_s or np.inf) * (1 + 1e-9))


def too_small(
    facts: Facts, demand: Demand, system: SystemCurve, flow_m3_s: Floats, sure_m3_s: Floats
) -> Bools:
    """Whether each flow is too small: for the hours allowed, to need a pump, or for a demand not known."""
    small = sure_m3_s < least_for_hours_m3_s(facts, demand)
    small |= system.head_m(flow_m3_s, year=1) <= (system.least_m or -np.inf)
    if not facts.conventions.has_supply_margins or demand.known or not facts.flow_m3_s:
        return np.asarray(small)
    return np.asarray(small | ((sure_m3_s if demand.rationed else flow_m3_s) < facts.flow_m3_s.value))


class Specified(NamedTuple):
    """The duty to buy pumps for, over the one that they take over."""

    flow_ratio: float
    head_ratio: float
    water_ratio: float  # a rationed town takes all that it is given


def like_for_like(facts: Facts, systems: SystemCurves | None, flow_m3_s: float, head_m: float) -> Specified:
    """The duty of sets that take over today's: enough that their sure flow does all that today's does.

    Where the source cannot give that much more, the margin goes into the head, for the valve to take.
    """
    if not facts.conventions.has_supply_margins:
        return Specified(1.0, 1.0, 1.0)
    demand, needed_m3_s = facts.demand, flow_m3_s
    if isinstance(demand, Demand) and demand.known:
        highest_hour_m3_s = demand.top_day * demand.peak_m3_s * float(facts.growth.max())
        needed_m3_s = min(max(highest_hour_m3_s, least_for_hours_m3_s(facts, demand)), flow_m3_s)
    flow_ratio, margin = max(needed_m3_s / float(sure_share(facts, systems, head_m)) / flow_m3_s, 1), 1.0
    if beyond_source(facts, flow_ratio * flow_m3_s):
        flow_ratio, margin = min((facts.station.max_flow_m3_s or 0) / flow_m3_s, 1), 1 + _head_doubt(facts)
    static_share = min(systems.new.static_m / head_m, 1) if systems else _USUAL_STATIC_SHARE
    rationed = isinstance(demand, Demand) and demand.rationed
    return Specified(
        flow_ratio,
        margin * (static_share + (1 - static_share) * flow_ratio**2),
        flow_ratio if rationed else 1.0,
    )
