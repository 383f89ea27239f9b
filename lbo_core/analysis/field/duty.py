"""The one point at which a diagnosis takes the duty pumps to run."""

from dataclasses import dataclass

import numpy as np

from lbo_core.analysis.consumption import Consumption
from lbo_core.analysis.context import Context
from lbo_core.analysis.power import pump_bank
from lbo_core.analysis.system import Systems, systems_of
from lbo_core.analysis.today import Present
from lbo_core.hydraulics.pumps import hydraulic_kw
from lbo_core.hydraulics.variable_speed import Bank
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.records import Evidence


@dataclass(frozen=True)
class DutyPoint:
    bank: Bank
    systems: Systems | None
    evidence: Evidence  # of its power
    notices: tuple[Notice, ...]

    @property
    def power_kw(self) -> float:
        bank = self.bank
        return float(hydraulic_kw(bank.flow_m3_s, bank.head_m)) / bank.pump_efficiency / bank.motor_efficiency

    @property
    def open_head_m(self) -> float:
        """What the same flow would need with no valve throttled, where that is known."""
        bank = self.bank
        return (
            min(float(self.systems.new.head_m(bank.flow_m3_s, 1)), bank.head_m)
            if self.systems
            else bank.head_m
        )


def duty_point(context: Context, present: Present | Lacking) -> DutyPoint | Lacking:
    """Today's; for a station known only from its tests, that of their mean pump."""
    if isinstance(present, Present):
        return DutyPoint(present.bank, present.systems, present.power.evidence, ())
    tested, count = context.tested, context.station.duty_pumps or 1
    if not (isinstance(tested, Consumption) and tested.head_m and tested.running_hours):
        return present
    flow_m3_s, power_kw = np.divide(
        [tested.volume_m3 / 3600, tested.energy_kwh], tested.running_hours
    ).tolist()
    notices = [notice("duty_from_tests", count=count)] * (count > 1)
    systems = systems_of(context, flow_m3_s, tested.head_m, [])
    return DutyPoint(
        pump_bank(context, flow_m3_s, tested.head_m, power_kw), systems, "measured", tuple(notices)
    )
