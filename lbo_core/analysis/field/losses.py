"""Where a station's energy goes."""

from lbo_core.analysis.context import Context
from lbo_core.analysis.field.duty import DutyPoint
from lbo_core.analysis.field.results import Losses
from lbo_core.analysis.today import Present
from lbo_core.model.notice import Lacking, notice


def losses_of(context: Context, duty: DutyPoint, present: Present | Lacking, energy_kwh: float) -> Losses:
    """The motor and the pump take their shares; the head then splits what reaches the water."""
    bank, systems = duty.bank, duty.systems
    efficiency, head_m, open_m = bank.pump_efficiency * bank.motor_efficiency, bank.head_m, duty.open_head_m
    if isinstance(present, Present) and present.rides_curve:  # the surplus head ends at valves and taps
        efficiency, head_m = (
            present.today.operation.indicators.efficiency or efficiency,
            present.duty.head_m[0],
        )
        open_m = present.needed_head_m or open_m
    kwh = {
        "motor": energy_kwh * (1 - bank.motor_efficiency),
        "pump": energy_kwh * (bank.motor_efficiency - efficiency),
    }
    water_kwh, notices = energy_kwh * efficiency, list(duty.notices)
    if systems:
        lift_m = min(systems.today.static_m, open_m)
        heads_m = {"valve": max(head_m - open_m, 0), "friction": open_m - lift_m, "lift": lift_m}
        kwh |= {name: float(water_kwh * m / sum(heads_m.values())) for name, m in heads_m.items()}
        notices += [notice("valve_in_friction")] * bool(context.station.throttled and not systems.diameter_m)
    else:
        kwh["water"] = water_kwh
        notices.append(notice("head_not_split"))
    if not any(test.motor_efficiency for test in context.inputs.pump_tests):
        notices.append(notice("motor_efficiency_assumed", efficiency=bank.motor_efficiency))
    return Losses(kwh, duty.evidence, tuple(notices))
