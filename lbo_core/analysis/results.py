"""What the analyses return. These records are stored, and read by every page and report."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple, TypeAlias

from lbo_core.analysis.meter.results import Terms
from lbo_core.hydraulics.pipes import SystemCurve
from lbo_core.model.notice import Notice
from lbo_core.model.records import Evidence
from lbo_core.model.units import Bools, Floats

Series: TypeAlias = tuple[float, ...]
Method: TypeAlias = Literal["search", "quick", "same_duty", "drive"]
Infeasible: TypeAlias = Literal["velocity_low", "velocity_high", "empties", "starts"]


@dataclass(frozen=True)
class Indicators:
    ce_kwh_m3: float
    cde_kwh_day: float
    cen_kwh_m3_100m: float | None
    efficiency: float | None
    ceel_kwh_m3_km: float | None
    cme_brl_kwh: float | None
    cvb_brl_m3: float | None
    cdb_brl_day: float | None
    load_factor: float | None


@dataclass(frozen=True)
class Rated:
    """An efficiency against the bands of its class of motor."""

    efficiency: float
    rating: str
    starts: tuple[tuple[str, float], ...]
    evidence: Evidence


@dataclass(frozen=True)
class Prediagnosis:
    source: Literal["invoices", "logs", "tests"]
    evidence: Evidence
    start: date
    end: date
    months: float
    energy_kwh: float
    volume_m3: float
    head_m: float | None
    indicators: Indicators
    at_target: Indicators | None  # None where there is nothing to save
    mean_tariff_brl_kwh: float | None
    motor_kw: float
    rated: Rated | None  # None without a head
    ersar_class: str | None
    target_efficiency: float
    implied_head_m: float | None
    saving_kwh_month: float | None
    saving_brl_month: float | None
    extra_volume_m3_month: float | None
    intervention: str
    cost_brl: float
    cost_quoted: bool
    payback_months: int | None
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class Demand:
    """Today's hourly demand."""

    workday_m3_s: Series
    weekend_m3_s: Series
    source: Literal["logs", "curve", "typical"]
    k1: float

    @property
    def mean_m3_s(self) -> float:
        return (5 * sum(self.workday_m3_s) + 2 * sum(self.weekend_m3_s)) / 168

    @property
    def peak_m3_s(self) -> float:
        return max(*self.workday_m3_s, *self.weekend_m3_s)

    @property
    def k2(self) -> float:
        return self.peak_m3_s / self.mean_m3_s


@dataclass(frozen=True)
class Curves:
    """The duty pumps together, as a parabola through shutoff and a rated point, and their system."""

    system: SystemCurve
    shutoff_m: float
    rated_flow_m3_s: float
    rated_head_m: float


@dataclass(frozen=True)
class FloatSwitch:
    low_m3: float
    top_m3: float
    starts_day: float
    most_starts_hour: int


@dataclass(frozen=True)
class Trace:
    """A few days, minute by minute. Worked out for a chart when needed, and never stored."""

    level_m3: Floats
    on: Bools
    working_days: tuple[bool, ...]


@dataclass(frozen=True)
class Costs:
    """Bills at today's prices, with tax. The lines are the first year's."""

    modality: str
    contracted_kw: float | None
    contracted_peak_kw: float | None
    energy_brl: float
    demand_brl: float
    overrun_brl: float
    tax_brl: float
    bill_brl: Series
    present_value_brl: float

    def terms(self, subgroup: str = "") -> Terms:
        return Terms(subgroup, self.modality, self.contracted_kw, self.contracted_peak_kw)


@dataclass(frozen=True)
class Operation:
    """One way to run the station. Each series has a value per year of the horizon."""

    flow_m3_s: Series
    head_m: Series
    power_kw: Series
    pump_hours: Series
    volume_m3: Series
    energy_kwh: Series
    peak_share: float  # of the first year's energy
    indicators: Indicators  # first year
    costs: Costs | None  # None without a tariff
    curves: Curves | None
    float_switch: FloatSwitch | None
    metered: tuple[tuple[Series, ...], ...]  # a `Usage`, by field, year and month, to bill again


@dataclass(frozen=True)
class Today:
    operation: Operation
    demand: Demand
    power_source: Literal["logs", "tests", "invoices", "stated", "nameplate"]
    peak_source: Literal["logs", "invoices", "inflow", "simulated", "demand"]
    evidence: Evidence
    peak_start_min: int
    prices_on: date | None
    best_contract: Costs | None  # the same operation under the cheapest contract
    consistent: bool  # False when the pumps could not deliver anything like the stated demand
    notices: tuple[Notice, ...]


class Candidate(NamedTuple):
    alpha: float
    pumps: int
    volume_share: float


@dataclass(frozen=True)
class Search:
    """Every candidate tried. Lists run over α, then pumps, then share, the last changing fastest."""

    alphas: Series
    pump_counts: tuple[int, ...]
    volume_shares: Series
    infeasible: tuple[Infeasible | None, ...]
    global_cost_brl: dict[str, tuple[float | None, ...]]  # by modality


@dataclass(frozen=True)
class PumpSet:
    pumps: int
    motor_cv: float
    speed_rpm: float
    stages: int
    flow_m3_s: float  # all duty pumps, first year
    head_m: float
    capex_brl: float
    capex_quoted: bool
    drives_brl: float = 0.0  # the part of it that is for drives


@dataclass(frozen=True)
class Baseline:
    """New pumps. An infeasible candidate has no costs, and so no saving."""

    method: Method
    candidate: Candidate | None
    infeasible: Infeasible | None
    pump_set: PumpSet
    operation: Operation
    search: Search | None
    saving_kwh_year: float | None
    saving_brl_year: float | None
    contract_saving_brl_year: float | None  # the part that needs no new pumps
    global_cost_brl: float | None
    cash_flow_brl: Series  # accumulated and discounted, from year 0
    pays: bool | None
    payback_months: int | None
    own_payback_months: int | None  # on what the pumps add to the best contract
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class Measure:
    """One thing to do at a station, or a package of several, with its first-year saving after tax."""

    kinds: tuple[str, ...]
    saving_brl_year: float
    saving_kwh_year: float
    investment_brl: float
    payback_months: int | None  # discounted
    own_payback_months: int | None  # on what it adds to the free measures
    viable: bool
    evidence: Evidence
    net_present_value_brl: float
    net_brl: Series  # each year's saving less renewals, at today's energy prices
    low_brl_year: float  # P10 and P90, for a package
    high_brl_year: float
    terms: Terms | None = None  # of a contract
    kvar: float | None = None  # of capacitors

    @property
    def kind(self) -> str:
        return self.kinds[0]


@dataclass(frozen=True)
class Probe:
    """A measurement that could change which package is best."""

    kind: Literal["test", "logger"]
    chance: float
    worth_brl: float
