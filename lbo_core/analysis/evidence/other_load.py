"""Steady load on a station's meter that is not pumping: a treatment plant, lighting, an office.

Over T hours with h of pumping, E = P·h + O·T, and the highest demand is P + O. Each way to solve for O
has an error of its own, and they are weighed by it. An O that does not stand clear of its error is none.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.evidence.consumption import Consumption
from lbo_core.analysis.evidence.fact import Fact
from lbo_core.analysis.evidence.sources import Sources
from lbo_core.analysis.evidence.timeline import Periods, Timeline
from lbo_core.hydraulics.pumps import hydraulic_kw
from lbo_core.model.notice import Lacking, notice

_LEAST_SHARE, _MOST_SHARE = 0.05, 0.95  # of the meter's energy
_LEAST_PERIODS = 8
_LEAST_SPREAD = 0.005  # of the mean: a line through months that are all alike is only rounding
_BUSIEST = 0.85  # pumps that run more of the time cannot be told from a steady load
_BEST_SET_EFFICIENCY = 0.85
_MODEL_ERROR = 0.03  # of the mean load: no station is quite this simple


class _Estimate(NamedTuple):
    kw: float
    error_kw: float


def _by_regression(timeline: Timeline, invoiced: Consumption) -> _Estimate | None:
    """The load left at no volume. Volume is regressed on energy, as it is the volumes that are misread."""
    found = timeline.periods
    periods = found.periods if isinstance(found, Periods) and found.source == "invoices" else []
    rows = [(p.energy_kwh / 24 / p.days, p.volume_m3 / p.days) for p in periods if p.start >= invoiced.start]
    if len(rows) < _LEAST_PERIODS:
        return None
    kw, m3 = np.array(rows).T
    if any(each.std() < _LEAST_SPREAD * each.mean() for each in (kw, m3)):
        return None
    spread = float(np.sum((kw - kw.mean()) ** 2))
    if (slope := float((kw - kw.mean()) @ m3) / spread) <= 0:
        return None
    scatter_kw = float(np.std(m3 - slope * kw, ddof=2)) / slope
    pumps_kw = float(m3.mean()) / slope
    error_kw = scatter_kw * math.sqrt(1 / len(kw) + pumps_kw**2 / spread)
    return _Estimate(float(kw.mean()) - pumps_kw, math.hypot(error_kw, _MODEL_ERROR * kw.mean()))


def _by_hours(invoiced: Consumption, mean_kw: float, flow: Fact | None) -> _Estimate | None:
    """From the two equations, with the hours that the flow on record gives."""
    if flow is None or invoiced.usual_kw is None:
        return None
    busy = invoiced.volume_m3 / (86_400 * invoiced.days * flow.value)
    if busy > _BUSIEST:
        return None
    steady_kw = (mean_kw - busy * invoiced.usual_kw) / (1 - busy)
    error_kw = (invoiced.usual_kw - steady_kw) * busy * flow.error / (1 - busy)
    return _Estimate(steady_kw, math.hypot(error_kw, _MODEL_ERROR * mean_kw))


def _by_measured_power(
    sources: Sources, invoiced: Consumption, mean_kw: float, measured: Consumption | None
) -> _Estimate | None:
    """What the pumps' measured draw leaves unexplained, in the energy and in the demand alike."""
    if not (measured and measured.running_hours and invoiced.usual_kw):
        return None
    pumps_kw = measured.energy_kwh / measured.volume_m3 * invoiced.volume_m3 / (24 * invoiced.days)
    running_kw = measured.energy_kwh / measured.running_hours
    in_energy_kw, in_demand_kw = mean_kw - pumps_kw, invoiced.usual_kw - running_kw
    left_kw, busy = min(in_energy_kw, in_demand_kw), pumps_kw / running_kw
    # A steady load leaves the same in both. A misread draw leaves 1/busy times as much in the demand.
    if busy <= _BUSIEST and in_demand_kw > in_energy_kw * (1 + 1 / busy) / 2:
        left_kw = min(left_kw, 0)
    return _Estimate(left_kw, sources.assumptions.error_measured * mean_kw)


def _agreed(estimates: Sequence[_Estimate]) -> _Estimate:
    """The weighted mean of the first and those that agree with it. Any other rests on a wrong record."""
    first = estimates[0]
    kept = [e for e in estimates if abs(e.kw - first.kw) <= 3 * math.hypot(e.error_kw, first.error_kw)]
    kw, error_kw = np.array(kept).T
    return _Estimate(float(np.average(kw, weights=error_kw**-2)), float(np.sum(error_kw**-2) ** -0.5))


def other_load_of(
    sources: Sources, timeline: Timeline, flow: Fact | None, measured: Consumption | None
) -> Fact | None:
    """The steady load as stated, or as the invoices show it. Of a shared meter's, this station's part."""
    invoiced = sources.invoiced
    if not sources.conventions.weighs_records:
        return None
    stated_kw = [kw for each in sources.inputs.on_meter if (kw := each.station.other_load_kw) is not None]
    if stated_kw:
        share = invoiced.meter_share if isinstance(invoiced, Consumption) else None
        own_kw = sources.station.other_load_kw if share is None else share * sum(stated_kw)
        return (
            Fact(own_kw, "stated", "estimated", sources.assumptions.error_estimated / 2) if own_kw else None
        )
    if isinstance(invoiced, Lacking) or invoiced.evidence == "estimated":
        return None
    if sources.shares_meter or not sources.runs_on_and_off:
        return None
    mean_kw = invoiced.energy_kwh / (24 * invoiced.days)
    ways = (
        _by_measured_power(sources, invoiced, mean_kw, measured),
        _by_regression(timeline, invoiced),
        # In a well, hours that are too many for the flow on record may mean a fallen level.
        None if sources.station.is_well else _by_hours(invoiced, mean_kw, flow),
    )
    if not (estimates := list(filter(None, ways))):
        return None
    kw, error_kw = _agreed(estimates)
    water_kw = float(hydraulic_kw(invoiced.volume_m3 / (86_400 * invoiced.days), invoiced.head_m or 0))
    if not max(2 * error_kw, _LEAST_SHARE * mean_kw) < kw < mean_kw - water_kw / _BEST_SET_EFFICIENCY:
        return None
    return Fact(
        kw,
        "invoices",
        # By the hours alone, a written flow that wear has since cut would look just the same.
        "estimated" if not any(ways[:2]) and flow and flow.evidence == "estimated" else "invoiced",
        error_kw / kw,
        (notice("other_load_found", load_kw=kw, share=kw / mean_kw),),
    )


def pumps_part(
    sources: Sources, invoiced: Consumption | Lacking, other_load: Fact | None
) -> Consumption | Lacking:
    """The invoiced consumption less the steady load."""
    if other_load is None or isinstance(invoiced, Lacking):
        return invoiced
    if other_load.value > _MOST_SHARE * (mean_kw := invoiced.energy_kwh / (24 * invoiced.days)):
        return Lacking(notices=(notice("other_load_too_high", load_kw=other_load.value, mean_kw=mean_kw),))
    net = invoiced.less_steady_load(other_load.value, sources.even_peak_share)
    return replace(net, notices=(*net.notices, *other_load.notices))
