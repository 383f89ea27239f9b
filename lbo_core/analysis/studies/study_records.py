"""What the studies return. None of it is stored."""

from dataclasses import dataclass

from lbo_core.analysis.evidence.evidence_records import Indicators
from lbo_core.analysis.money.case_records import Costs, Series
from lbo_core.model.notice import Lacking, Notice
from lbo_core.model.units import Floats, Ints


@dataclass(frozen=True)
class Week:
    """A week of operation from a Monday, minute by minute."""

    level_m3: Floats
    pumps: Ints
    brl_kwh: Floats  # with tax
    lowest_hours: float  # that the store would last, if the pumps failed at the worst moment


@dataclass(frozen=True)
class Proof:
    """A plan beside the best that any control could do with its pumps."""

    bound: Costs
    gap: float
    lowest_hours: float


@dataclass(frozen=True)
class Schedule:
    """Today's pumps on today's demand. The series run through a week, or a day under `published`."""

    current_brl_month: float
    optimal_brl_month: float
    costs: Costs
    peak_pumps: int
    hours: Series  # at which each step of time starts
    flow_m3_s: Series
    level_m3: Series


@dataclass(frozen=True)
class Sizing:
    """The reservoir volume that one day's inflow and demand need."""

    differential_m3: float
    mass_curve_m3: float
    inflow_m3_day: float
    demand_m3_day: float
    peak_kwh_day: float | None
    offpeak_kwh_day: float | None


@dataclass(frozen=True)
class PeakOption:
    """A cap on today's pumps in the peak. Volumes include the reserve; None is "none will do"."""

    pumps: int
    needed_m3: float | None  # on the first year's forecast
    safe_m3: float | None  # to pass a plan's supply tests in every year
    costs: Costs | None  # on a perfect schedule, in today's reservoir or the one needed
    lowest_hours: float | None


@dataclass(frozen=True)
class Enlargement:
    """What one added volume would save."""

    added_m3: float
    saving_brl_year: float  # the discounted mean over the years
    worth_brl_m3: float  # the price at which it pays over those years
    worth_in_time_brl_m3: float  # and within the payback limit


@dataclass(frozen=True)
class Storing:
    """What storage is worth, with today's pumps."""

    options: tuple[PeakOption, ...]
    enlargements: tuple[Enlargement, ...]
    years: int  # for which today's pumps can deliver the forecast
    short_m3: float  # what supply alone calls for

    @property
    def best(self) -> Enlargement | None:
        """The enlargement to show: of those that make supply safe, the largest worth about the most a m³."""
        safe = [each for each in self.enlargements if each.added_m3 >= self.short_m3]
        most_brl_m3 = max((each.worth_brl_m3 for each in safe), default=0)
        near = (each for each in safe if each.worth_brl_m3 >= max(0.9 * most_brl_m3, 1))
        return max(near, key=lambda each: each.added_m3, default=None)


@dataclass(frozen=True)
class ReservoirStudy:
    """The volume that a station needs, and what more would be worth."""

    sizing: Sizing
    inflow_measured: bool  # else it is the day's demand, spread evenly
    demand_m3_s: Series
    inflow_m3_s: Series
    storing: Storing | Lacking
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class Outcome:
    """The proposal's worth with one input scaled by `factor`."""

    factor: float
    saving_brl_year: float
    net_present_value_brl: float
    payback_months: int | None
    today_brl_year: float


@dataclass(frozen=True)
class Sensitivity:
    """A point at which the proposal cannot supply the station is left out."""

    by_k2: dict[float, Indicators]
    by_peak_hour: dict[float, Indicators]
    outcomes: dict[str, tuple[Outcome, ...]]  # by demand, price and investment


@dataclass(frozen=True)
class StudyResults:
    """The studies that `show` gives."""

    proofs: dict[str, Proof]  # by whose pumps
    schedule: Schedule | Lacking
    reservoir: ReservoirStudy | Lacking
