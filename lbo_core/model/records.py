"""What is known about a station. `None` always means missing, never zero."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, TypeAlias

Evidence: TypeAlias = Literal["measured", "invoiced", "estimated"]
Conventions: TypeAlias = Literal["planning", "published"]

EVIDENCE_STRONGEST_FIRST: tuple[Evidence, ...] = ("measured", "invoiced", "estimated")


def weakest(*evidence: Evidence) -> Evidence:
    """A figure is only as sure as its least sure input."""
    return max(evidence, key=EVIDENCE_STRONGEST_FIRST.index)


@dataclass(frozen=True)
class Station:
    id: str
    name: str | None = None
    system: str | None = None
    consumer_unit: str | None = None
    water: str | None = None
    motor_type: str | None = None
    duty_pumps: int | None = None
    standby_pumps: int | None = None
    motor_kw: float | None = None  # one pump
    speed_rpm: float | None = None
    flow_m3_s: float | None = None  # all duty pumps
    head_m: float | None = None
    shutoff_head_m: float | None = None
    static_head_m: float | None = None
    efficiency: float | None = None  # wire to water
    pipe_length_m: float | None = None
    pipe_diameter_m: float | None = None
    pipe_material: str | None = None
    pipe_age_years: float | None = None
    hazen_williams_c: float | None = None
    minor_loss_k: float | None = None
    throttled: bool | None = None
    reservoir_m3: float | None = None
    reserve_m3: float | None = None
    reservoir_area_m2: float | None = None
    daily_volume_m3: float | None = None
    k1: float | None = None
    k2: float | None = None
    booster: bool | None = None
    energy_share: float | None = None
    note: str | None = None

    @property
    def title(self) -> str:
        return self.name or self.id


@dataclass(frozen=True)
class ConsumerUnit:
    """An electricity meter. Bills belong to it, not to a station."""

    id: str
    distributor: str | None = None
    subgroup: str | None = None
    modality: str | None = None
    contracted_kw: float | None = None  # off-peak, under blue
    contracted_peak_kw: float | None = None
    peak_start_min: int | None = None  # minutes after midnight
    icms: float | None = None
    pis_cofins: float | None = None
    icms_on_unused_demand: bool | None = None
    free_market_brl_kwh: float | None = None


@dataclass(frozen=True)
class Tariff:
    """Prices before tax. Energy prices are TUSD plus TE; the `tusd` fields are the part that is TUSD."""

    distributor: str
    subgroup: str
    modality: str
    valid_from: date
    valid_to: date | None = None
    demand_brl_kw: float | None = None  # off-peak, under blue
    peak_demand_brl_kw: float | None = None
    offpeak_brl_kwh: float | None = None
    peak_brl_kwh: float | None = None
    intermediate_brl_kwh: float | None = None
    offpeak_tusd_brl_kwh: float | None = None
    peak_tusd_brl_kwh: float | None = None

    @property
    def group_b(self) -> bool:
        return self.subgroup.startswith("B")


@dataclass(frozen=True)
class Invoice:
    start: date
    end: date  # inclusive
    energy_kwh: float | None = None
    peak_kwh: float | None = None
    offpeak_kwh: float | None = None
    peak_kw: float | None = None
    offpeak_kw: float | None = None
    contracted_kw: float | None = None
    contracted_peak_kw: float | None = None
    energy_brl: float | None = None  # energy lines only, before tax
    total_brl: float | None = None

    @property
    def total_kwh(self) -> float | None:
        if self.energy_kwh is not None:
            return self.energy_kwh
        if self.peak_kwh is None or self.offpeak_kwh is None:
            return None
        return self.peak_kwh + self.offpeak_kwh


@dataclass(frozen=True)
class Production:
    start: date
    end: date  # inclusive
    volume_m3: float | None = None
    flow_m3_s: float | None = None
    hours_per_day: float | None = None
    head_m: float | None = None

    @property
    def total_m3(self) -> float | None:
        if self.volume_m3 is not None:
            return self.volume_m3
        if self.flow_m3_s is None or self.hours_per_day is None:
            return None
        return self.flow_m3_s * 3600 * self.hours_per_day * ((self.end - self.start).days + 1)


@dataclass(frozen=True)
class DemandHour:
    hour: int
    demand_m3_s: float | None = None
    inflow_m3_s: float | None = None


@dataclass(frozen=True)
class PumpTest:
    pump: str
    date: date
    hours_per_day: float | None = None
    flow_m3_s: float | None = None
    suction_m: float | None = None
    discharge_m: float | None = None
    gauge_offset_m: float | None = None
    suction_diameter_m: float | None = None
    discharge_diameter_m: float | None = None
    head_m: float | None = None
    power_kw: float | None = None


@dataclass(frozen=True)
class Intervention:
    kind: str
    cost_brl: float | None = None
    target_efficiency: float | None = None
    done_on: date | None = None  # None for a quote


@dataclass(frozen=True)
class Neighbour:
    """Another station on the same meter, with what is needed to split the meter's energy."""

    station: Station
    production: tuple[Production, ...] = ()


@dataclass(frozen=True)
class StationInputs:
    """Everything stored that bears on one station's results."""

    station: Station
    unit: ConsumerUnit | None = None
    tariffs: tuple[Tariff, ...] = ()  # the latest in force for each of the unit's modalities
    invoices: tuple[Invoice, ...] = ()
    production: tuple[Production, ...] = ()
    demand_curve: tuple[DemandHour, ...] = ()
    pump_tests: tuple[PumpTest, ...] = ()
    interventions: tuple[Intervention, ...] = ()
    neighbours: tuple[Neighbour, ...] = ()
    log_version: str | None = None  # changes whenever the station's readings do

    @property
    def pumps_changed_on(self) -> date | None:
        """What was measured before this day is of other pumps."""
        done = (
            i.done_on for i in self.interventions if i.done_on and i.kind in ("maintenance", "replacement")
        )
        return max(done, default=None)

    def quote(self, kind: str) -> Intervention | None:
        return next((i for i in self.interventions if i.kind == kind and i.done_on is None), None)
