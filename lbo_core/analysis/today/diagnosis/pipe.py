"""The state of the main, from the head that it loses."""

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.today.diagnosis.diagnosis_records import Condition, PipeCondition
from lbo_core.analysis.today.diagnosis.duty_point import DutyPoint
from lbo_core.hydraulics import pipes, roughness
from lbo_core.model.notice import Lacking, notice

_LEAST_LOSS_M = 1.0  # about what gauges and levels can resolve
_AGED_ROUGHNESS = 2  # times a cleaned pipe's


def _condition(roughness_m: float, cleaned_m: float, old_m: float, diameter_m: float) -> Condition:
    """Names a main's state from its roughness, against that of its material when cleaned and when old."""
    if roughness_m > roughness.HIGHEST_RELATIVE_ROUGHNESS * diameter_m:
        return "blocked"
    if roughness_m > old_m:
        return "fouled"
    if roughness_m > _AGED_ROUGHNESS * cleaned_m:
        return "aged"
    return "clean"


def pipe_condition(facts: Facts, duty: DutyPoint) -> PipeCondition | Lacking:
    """Works out the main's roughness from the head that it loses, by Darcy-Weisbach and Colebrook."""
    station, group = facts.station, duty.group
    static_m, length_m, diameter_m = station.static_head_m, station.pipe_length_m, station.pipe_diameter_m
    if static_m is None or not (length_m and diameter_m and station.pipe_material):
        needed = {
            "stated_static_head_m": static_m,
            "pipe_size": length_m and diameter_m,
            "pipe_material": station.pipe_material,
        }
        return Lacking(tuple(name for name, value in needed.items() if value is None))
    if station.booster:
        return Lacking(notices=(notice("pipe_of_booster"),))
    if station.throttled:
        return Lacking(notices=(notice("pipe_throttled"),))

    loss_m = group.head_m - static_m
    if station.minor_loss_k is None:
        minor_m = facts.assumptions.minor_loss_share * loss_m
    else:
        minor_m = pipes.minor_coefficient(station.minor_loss_k, diameter_m) * group.flow_m3_s**2
    friction_m = loss_m - minor_m
    velocity_m_s = float(pipes.velocity_m_s(group.flow_m3_s, diameter_m))
    reynolds = roughness.reynolds(velocity_m_s, diameter_m)
    if reynolds < roughness.LEAST_TURBULENT_REYNOLDS:
        return Lacking(notices=(notice("loss_too_small", loss_m=loss_m),))

    def friction_at_m(roughness_m: float) -> float:
        """The head that the duty flow would lose to friction in this main, at another roughness."""
        m_per_factor = 1 / roughness.friction_factor(1, length_m, diameter_m, velocity_m_s)
        return m_per_factor * roughness.colebrook(roughness_m, diameter_m, reynolds)

    smooth_m = friction_at_m(0)
    if max(friction_m, smooth_m) < _LEAST_LOSS_M and loss_m >= 0:
        return Lacking(notices=(notice("loss_too_small", loss_m=loss_m),))
    if friction_m < smooth_m:
        return Lacking(notices=(notice("smoother_than_smooth", friction_m=friction_m, smooth_m=smooth_m),))

    friction_factor = roughness.friction_factor(friction_m, length_m, diameter_m, velocity_m_s)
    roughness_m = roughness.roughness_m(friction_factor, diameter_m, reynolds)
    cleaned_m, old_m = facts.reference.roughness_m[station.pipe_material]
    return PipeCondition(
        velocity_m_s=velocity_m_s,
        loss_m=loss_m,
        friction_m=friction_m,
        friction_factor=friction_factor,
        roughness_m=roughness_m,
        cleaned_roughness_m=cleaned_m,
        old_roughness_m=old_m,
        cleaned_loss_m=minor_m + min(friction_at_m(cleaned_m), friction_m),
        condition=_condition(roughness_m, cleaned_m, old_m, diameter_m),
        notices=duty.notices,
    )
