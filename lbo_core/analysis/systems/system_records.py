"""The stored records of a system's plan."""

from dataclasses import dataclass, field

from lbo_core.model.networks import Conditions, Layout
from lbo_core.model.notice import Notice
from lbo_core.model.terms import Share, Terms
from lbo_core.scheduling.day_records import Day, Override

# The kinds of day that are planned.
WORKING = "working_day"
OFF = "day_off"
HIGHEST = "highest_month"


@dataclass(frozen=True)
class MeterBill:
    """One meter's yearly bill with tax, today and under a system's plan."""

    unit: str
    stations: tuple[str, ...]
    today_brl: float | None  # None if nothing says how it runs today
    plan_brl: float
    terms: Terms  # the cheapest for the plan


@dataclass(frozen=True)
class Comparison:
    """One station's mean day, in the model and in its own records."""

    station: str
    name: str
    model_kwh: float
    recorded_kwh: float | None
    model_m3: float
    recorded_m3: float | None


@dataclass(frozen=True)
class PlannedDay:
    """One day of a system's plan, with the levels that override its clock and its EPANET file."""

    day: Day
    cost: float | None  # at the file's prices, if it has any and no meter is billed
    overrides: tuple[Override, ...]
    text: str  # of its EPANET file


@dataclass(frozen=True)
class SystemPlan:
    """A system's planned days, beside today's, with their bills. Every day has passed its replay."""

    name: str
    layout: Layout
    encoding: str
    conditions: Conditions
    needy_nodes: tuple[int, ...]  # those of a day's `least_m`
    reserves: tuple[float, ...]  # each tank's, as a share
    seed: int
    effort: int | None  # that gives it again; None if the time cut a later day short
    days: dict[str, PlannedDay]
    today: Day | None
    today_cost: float | None
    peak_s: tuple[tuple[int, int], ...]  # from and until, after midnight
    links: dict[str, str]  # each pump's station
    bills: tuple[MeterBill, ...] = ()
    comparisons: tuple[Comparison, ...] = ()
    doubts: tuple[Notice, ...] = ()  # with any, its saving is in no total
    notices: tuple[Notice, ...] = ()
    shares: dict[str, Share] = field(default_factory=dict)  # by station

    @property
    def today_brl_year(self) -> float | None:
        """The system's yearly bill today. None unless that of every meter is known."""
        known = [bill.today_brl for bill in self.bills if bill.today_brl is not None]
        return sum(known) if known and len(known) == len(self.bills) else None

    @property
    def plan_brl_year(self) -> float | None:
        """The yearly electricity bill of a system of stations under its joint pumping plan.

        It is None if no meter is billed.
        """
        return sum(bill.plan_brl for bill in self.bills) if self.bills else None

    @property
    def saving_brl_year(self) -> float | None:
        """What a system's joint pumping plan saves in R$ a year. None if today's bill is not known."""
        return None if self.today_brl_year is None else self.today_brl_year - (self.plan_brl_year or 0)


@dataclass(frozen=True)
class Standing:
    """What the ranking needs of a system's stored plan."""

    system: str
    hashes: dict[str, str]  # of each linked station's inputs, when it was planned
    shares: dict[str, Share]  # none if it is in doubt
