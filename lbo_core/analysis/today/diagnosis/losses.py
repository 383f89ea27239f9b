"""Where a station's energy goes."""

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.today.diagnosis.diagnosis_records import Losses
from lbo_core.analysis.today.diagnosis.duty_point import DutyPoint
from lbo_core.analysis.today.pumping import PumpingModel
from lbo_core.model.notice import Lacking, notice


def losses_of(facts: Facts, duty: DutyPoint, model: PumpingModel | Lacking) -> Losses:
    """The motor and the pump take their shares; the head then splits what reaches the water."""
    group, systems, energy_kwh = duty.group, duty.systems, duty.energy_kwh_year
    efficiency, head_m, open_m = (
        group.pump_efficiency * group.motor_efficiency,
        group.head_m,
        duty.open_head_m,
    )
    if (
        isinstance(model, PumpingModel) and model.is_fixed_speed_booster
    ):  # the surplus head ends at valves and taps
        efficiency, head_m = (
            model.today.operation.indicators.efficiency or efficiency,
            model.duty.head_m[0],
        )
        open_m = model.needed_head_m or open_m
    kwh = {
        "motor": energy_kwh * (1 - group.motor_efficiency),
        "pump": energy_kwh * (group.motor_efficiency - efficiency),
    }
    water_kwh, notices = energy_kwh * efficiency, list(duty.notices)
    if systems:
        lift_m = min(max(systems.today.static_m, 0), open_m)
        heads_m = {"valve": max(head_m - open_m, 0), "friction": open_m - lift_m, "lift": lift_m}
        kwh |= {name: float(water_kwh * m / sum(heads_m.values())) for name, m in heads_m.items()}
        notices += [notice("valve_in_friction")] * bool(facts.station.throttled and not systems.diameter_m)
    else:
        kwh["water"] = water_kwh
        notices.append(notice("head_not_split"))
    if not any(test.motor_efficiency for test in facts.inputs.pump_tests):
        notices.append(notice("motor_efficiency_assumed", efficiency=group.motor_efficiency))
    return Losses(kwh, duty.evidence, tuple(notices))
