"""The one point at which a diagnosis takes the duty pumps to run."""

from dataclasses import dataclass

import numpy as np

from lbo_core.analysis.evidence.consumption import Consumption
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.evidence.system import SystemCurves, systems_of
from lbo_core.analysis.today.pump_group import pump_group
from lbo_core.analysis.today.pumping import PumpingModel
from lbo_core.hydraulics.pumps import hydraulic_kw
from lbo_core.hydraulics.variable_speed import PumpGroup
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.records import Evidence

_LEAST_VALVE_SHARE = 0.02


@dataclass(frozen=True)
class DutyPoint:
    """Where the duty pumps run, for the diagnosis and for measures that keep that flow."""

    group: PumpGroup
    systems: SystemCurves | None
    energy_kwh_year: float
    evidence: Evidence  # of its power
    head_evidence: Evidence
    notices: tuple[Notice, ...]

    @property
    def power_kw(self) -> float:
        group = self.group
        return (
            float(hydraulic_kw(group.flow_m3_s, group.head_m))
            / group.pump_efficiency
            / group.motor_efficiency
        )

    @property
    def open_head_m(self) -> float:
        """What the same flow would need with no valve throttled, where that is known."""
        group = self.group
        return (
            min(float(self.systems.new.head_m(group.flow_m3_s, 1)), group.head_m)
            if self.systems
            else group.head_m
        )

    @property
    def has_valve_loss(self) -> bool:
        return self.open_head_m < (1 - _LEAST_VALVE_SHARE) * self.group.head_m


def duty_point(facts: Facts, model: PumpingModel | Lacking) -> DutyPoint | Lacking:
    """The duty point of today's model; for a station known only from its tests, that of their mean pump."""
    if isinstance(model, PumpingModel):
        assert facts.head_m
        return DutyPoint(
            model.group,
            model.systems,
            model.today.operation.energy_kwh[0],
            model.power.evidence,
            facts.head_m.evidence,
            (),
        )
    tested, count = facts.tested, facts.station.duty_pumps or 1
    if not (isinstance(tested, Consumption) and tested.head_m and tested.running_hours):
        return model
    flow_m3_s, power_kw = np.divide(
        [tested.volume_m3 / 3600, tested.energy_kwh], tested.running_hours
    ).tolist()
    notices = [notice("duty_from_tests", count=count)] * (count > 1)
    systems = systems_of(facts, flow_m3_s, tested.head_m, [])
    return DutyPoint(
        pump_group(facts, flow_m3_s, tested.head_m, power_kw),
        systems,
        12 * tested.energy_kwh,
        "measured",
        "measured",
        tuple(notices),
    )
