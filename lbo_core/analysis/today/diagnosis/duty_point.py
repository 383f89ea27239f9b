"""The one point at which a diagnosis takes the duty pumps to run."""

from dataclasses import dataclass

from lbo_core.analysis.evidence.consumption import Consumption
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.evidence.system import SystemCurves, systems_of
from lbo_core.analysis.today.pump_group import pump_group
from lbo_core.analysis.today.pumping import PumpingModel
from lbo_core.hydraulics.pumps import hydraulic_kw
from lbo_core.hydraulics.variable_speed import PumpGroup
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.records import Evidence

_LEAST_VALVE_SHARE = 0.02  # of the head: a smaller loss does not count as a valve's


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
        """The power that the duty pumps draw: P = 9.81·Q·H / (pump efficiency · motor efficiency)."""
        group = self.group
        water_kw = float(hydraulic_kw(group.flow_m3_s, group.head_m))
        return water_kw / group.pump_efficiency / group.motor_efficiency

    @property
    def open_head_m(self) -> float:
        """The head that the duty flow would need with no valve throttled, or today's if that is not known."""
        if self.systems is None:
            return self.group.head_m
        return min(float(self.systems.new.head_m(self.group.flow_m3_s, year=1)), self.group.head_m)

    @property
    def has_valve_loss(self) -> bool:
        """Whether a throttled valve takes a noticeable part of the head."""
        return self.open_head_m < (1 - _LEAST_VALVE_SHARE) * self.group.head_m


def duty_point(facts: Facts, model: PumpingModel | Lacking) -> DutyPoint | Lacking:
    """The duty point of today's model; for a station known only from its tests, that of their mean pump."""
    if isinstance(model, PumpingModel):
        assert facts.head_m
        return DutyPoint(
            group=model.group,
            systems=model.systems,
            energy_kwh_year=model.today.operation.energy_kwh[0],
            evidence=model.power.evidence,
            head_evidence=facts.head_m.evidence,
            notices=(),
        )
    tested = facts.tested
    if not (isinstance(tested, Consumption) and tested.head_m and tested.running_hours):
        return model
    flow_m3_s = tested.volume_m3 / 3600 / tested.running_hours
    power_kw = tested.energy_kwh / tested.running_hours
    duty_pumps = facts.station.duty_pumps or 1
    return DutyPoint(
        group=pump_group(facts, flow_m3_s, tested.head_m, power_kw),
        systems=systems_of(facts, flow_m3_s, tested.head_m, notices=[]),
        energy_kwh_year=12 * tested.energy_kwh,
        evidence="measured",
        head_evidence="measured",
        notices=(notice("duty_from_tests", count=duty_pumps),) if duty_pumps > 1 else (),
    )
