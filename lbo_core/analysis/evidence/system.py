"""A station's system curves: the one today's pumps face, and the one new pumps would."""

from dataclasses import dataclass

import numpy as np

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.hydraulics import pipes
from lbo_core.hydraulics.pipes import SystemCurve
from lbo_core.model.notice import Notice, notice
from lbo_core.model.units import Floats

PLASTICS = ("pvc", "hdpe", "grp")
_SUSPECT_SCALE = 2.0
_LEAST_HEAD_SHARE = 0.3  # of today's, on a main that runs downhill


@dataclass(frozen=True)
class SystemCurves:
    """The system curve that today's pumps face, and the one that new pumps would."""

    today: SystemCurve
    new: SystemCurve
    diameter_m: float | None  # None when the pipe is unknown: no ageing, no velocity check


def _yearly_c(facts: Facts, notices: list[Notice]) -> Floats:
    """Hazen-Williams C in each year. Whatever is not known to be plastic ages like iron."""
    station, assumptions = facts.station, facts.assumptions
    c, age_years = station.hazen_williams_c, station.pipe_age_years
    plastic = station.pipe_material in PLASTICS
    if c is None:
        if plastic:
            c = assumptions.plastic_c
        elif age_years is None:
            c = assumptions.iron_c
        else:
            c = max(float(pipes.iron_c(age_years)), assumptions.lowest_c)
        notices.append(notice("c_assumed", c=c))
    if plastic:
        return np.full(assumptions.horizon_years, c)
    if age_years is None:
        age_years = pipes.iron_age_years(c)
    return pipes.aged_c(c, age_years, assumptions.horizon_years, assumptions.lowest_c)


def systems_of(facts: Facts, flow_m3_s: float, head_m: float, notices: list[Notice]) -> SystemCurves | None:
    """The system curves; None with neither static head nor pipe, or if they contradict the head."""
    station, assumptions = facts.station, facts.assumptions
    static_m, length_m, diameter_m = station.static_head_m, station.pipe_length_m, station.pipe_diameter_m
    if static_m is not None and static_m > head_m:
        notices.append(notice("static_above_head", static_m=static_m, head_m=head_m))
        return None

    least_m = None
    if static_m is not None and static_m < 0:
        least_m = _LEAST_HEAD_SHARE * head_m
        notices.append(notice("runs_downhill", static_m=-static_m))
    if not (length_m and diameter_m):
        if static_m is None:
            return None
        notices.append(notice("three_point_throttled" if station.throttled else "three_point_curve"))
        curve = SystemCurve(
            static_m, (0.0,) * assumptions.horizon_years, (head_m - static_m) / flow_m3_s**2, least_m
        )
        return SystemCurves(curve, curve, None)

    friction = pipes.friction_coefficient(length_m, diameter_m, _yearly_c(facts, notices))
    ageing = friction - friction[0]
    if station.minor_loss_k is None:
        first_friction, quadratic = friction[0] * (1 + assumptions.minor_loss_share), 0.0
    else:
        first_friction, quadratic = friction[0], pipes.minor_coefficient(station.minor_loss_k, diameter_m)
    losses_m = float(SystemCurve(0, (first_friction,), quadratic).head_m(flow_m3_s, year=1))
    if static_m is None:
        if losses_m > head_m:
            notices.append(notice("losses_above_head", losses_m=losses_m, head_m=head_m))
            return None
        static_m = head_m - losses_m
        notices.append(notice("static_computed", static_m=static_m))

    # A valve's loss is not carried into the new design; but a valve cannot explain a head that is too low.
    scale = (head_m - static_m) / losses_m
    if not facts.conventions.weighs_records or (station.throttled and scale > 1):
        scale = 1.0
    elif not 1 / _SUSPECT_SCALE < scale < _SUSPECT_SCALE:
        notices.append(notice("losses_differ", measured_m=head_m - static_m, computed_m=losses_m))
    return SystemCurves(
        today=SystemCurve(static_m, tuple(ageing.tolist()), (head_m - static_m) / flow_m3_s**2, least_m),
        new=SystemCurve(
            static_m, tuple((scale * first_friction + ageing).tolist()), scale * quadratic, least_m
        ),
        diameter_m=diameter_m,
    )
