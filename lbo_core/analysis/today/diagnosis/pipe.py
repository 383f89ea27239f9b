"""The state of the main, from the head that it loses."""

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.today.diagnosis.diagnosis_records import PipeCondition
from lbo_core.analysis.today.diagnosis.duty_point import DutyPoint
from lbo_core.hydraulics import pipes, roughness
from lbo_core.model.notice import Lacking, notice

_LEAST_LOSS_M = 1.0  # about what gauges and levels can resolve


def pipe_condition(facts: Facts, duty: DutyPoint) -> PipeCondition | Lacking:
    station, group = facts.station, duty.group
    static_m, length_m, diameter_m = station.static_head_m, station.pipe_length_m, station.pipe_diameter_m
    if static_m is None or not (length_m and diameter_m and station.pipe_material):
        needs = {
            "stated_static_head_m": static_m,
            "pipe_size": length_m and diameter_m,
            "pipe_material": station.pipe_material,
        }
        return Lacking(tuple(name for name, value in needs.items() if value is None))
    if station.throttled or station.booster:
        return Lacking(notices=(notice("pipe_of_booster") if station.booster else notice("pipe_throttled"),))
    loss_m, velocity_m_s = group.head_m - static_m, float(pipes.velocity_m_s(group.flow_m3_s, diameter_m))
    minor_m = facts.assumptions.minor_loss_share * loss_m
    if station.minor_loss_k is not None:
        minor_m = pipes.minor_coefficient(station.minor_loss_k, diameter_m) * group.flow_m3_s**2
    friction_m, reynolds = loss_m - minor_m, roughness.reynolds(velocity_m_s, diameter_m)
    if reynolds < roughness.LEAST_TURBULENT_REYNOLDS:
        return Lacking(notices=(notice("loss_too_small", loss_m=loss_m),))
    factor = roughness.friction_factor(friction_m, length_m, diameter_m, velocity_m_s)
    m_per_factor = 1 / roughness.friction_factor(1, length_m, diameter_m, velocity_m_s)
    smooth_m = m_per_factor * roughness.colebrook(0, diameter_m, reynolds)
    if max(friction_m, smooth_m) < _LEAST_LOSS_M and loss_m >= 0:
        return Lacking(notices=(notice("loss_too_small", loss_m=loss_m),))
    if friction_m < smooth_m:
        return Lacking(notices=(notice("smoother_than_smooth", friction_m=friction_m, smooth_m=smooth_m),))

    found_m = roughness.roughness_m(factor, diameter_m, reynolds)
    cleaned_m, old_m = facts.reference.roughness_m[station.pipe_material]
    blocked = found_m > roughness.HIGHEST_RELATIVE_ROUGHNESS * diameter_m
    return PipeCondition(
        velocity_m_s=velocity_m_s,
        loss_m=loss_m,
        friction_m=friction_m,
        friction_factor=factor,
        roughness_m=found_m,
        cleaned_roughness_m=cleaned_m,
        old_roughness_m=old_m,
        cleaned_loss_m=minor_m
        + min(m_per_factor * roughness.colebrook(cleaned_m, diameter_m, reynolds), friction_m),
        condition="blocked"
        if blocked
        else "fouled"
        if found_m > old_m
        else "aged"
        if found_m > 2 * cleaned_m
        else "clean",
        notices=duty.notices,
    )
