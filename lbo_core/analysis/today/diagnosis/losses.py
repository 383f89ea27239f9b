"""Works out where a station's energy goes: to its losses, or to lifting the water."""

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.today.diagnosis.diagnosis_records import Losses
from lbo_core.analysis.today.diagnosis.duty_point import DutyPoint
from lbo_core.analysis.today.pumping import PumpingModel
from lbo_core.model.notice import Lacking, notice


def losses_of(facts: Facts, duty: DutyPoint, model: PumpingModel | Lacking) -> Losses:
    """Splits a year's energy among the motor, the pump, a throttled valve, friction and the lift.

    The motor and the pump take their shares by their efficiencies. The rest is split as the head is.
    """
    group, systems, energy_kwh = duty.group, duty.systems, duty.energy_kwh_year
    set_efficiency = group.pump_efficiency * group.motor_efficiency
    head_m, open_head_m = group.head_m, duty.open_head_m
    if isinstance(model, PumpingModel) and model.is_fixed_speed_booster:
        # The head that it gives beyond the network's need ends at valves and taps.
        set_efficiency = model.today.operation.indicators.efficiency or set_efficiency
        head_m = model.duty.head_m[0]
        open_head_m = model.needed_head_m or open_head_m
    kwh = {
        "motor": energy_kwh * (1 - group.motor_efficiency),
        "pump": energy_kwh * (group.motor_efficiency - set_efficiency),
    }
    water_kwh = energy_kwh * set_efficiency
    notices = list(duty.notices)
    if systems:
        lift_m = min(max(systems.today.static_m, 0), open_head_m)
        parts_m = {"valve": max(head_m - open_head_m, 0), "friction": open_head_m - lift_m, "lift": lift_m}
        kwh |= {name: float(water_kwh * part_m / sum(parts_m.values())) for name, part_m in parts_m.items()}
        if facts.station.throttled and not systems.diameter_m:
            notices.append(notice("valve_in_friction"))
    else:
        kwh["water"] = water_kwh
        notices.append(notice("head_not_split"))
    if not any(test.motor_efficiency for test in facts.inputs.pump_tests):
        notices.append(notice("motor_efficiency_assumed", efficiency=group.motor_efficiency))
    return Losses(kwh, duty.evidence, tuple(notices))
