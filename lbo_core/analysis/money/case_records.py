"""The stored records of money: supply contracts, yearly bills and business cases."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeAlias

from lbo_core.model import measure_kinds
from lbo_core.model.notice import Notice
from lbo_core.model.records import Evidence
from lbo_core.model.terms import Terms

Series: TypeAlias = tuple[float, ...]
Stage: TypeAlias = Literal["ready", "test_first", "check_data"]


@dataclass(frozen=True)
class Costs:
    """A meter's yearly bills under one contract, at today's prices and with tax. The lines are of year 1."""

    modality: str
    contracted_kw: float | None
    contracted_peak_kw: float | None
    energy_brl: float
    demand_brl: float
    overrun_brl: float
    tax_brl: float
    bill_brl: Series
    present_value_brl: float
    peak_start_brl: float | None = None  # as in `Terms`
    risk_brl: float = 0.0  # of each year's bill: what a new contract is expected to lose as demand moves
    elsewhere_brl: float = 0.0  # what freed credits save at other units, which the bills are net of

    def terms(self, subgroup: str = "") -> Terms:
        """The contract under which these bills were priced."""
        return Terms(
            subgroup, self.modality, self.contracted_kw, self.contracted_peak_kw, self.peak_start_brl
        )

    def with_risk(self, risk_brl: float, discounted_years: float) -> "Costs":
        """These bills with an expected loss of `risk_brl` added to every year's demand charge.

        `discounted_years` is the sum of the years' discount factors.
        """
        return replace(
            self,
            demand_brl=self.demand_brl + risk_brl,
            bill_brl=tuple(brl + risk_brl for brl in self.bill_brl),
            present_value_brl=self.present_value_brl + risk_brl * discounted_years,
            risk_brl=self.risk_brl + risk_brl,
        )


class Bills(NamedTuple):
    """A meter's yearly bills today, and after some works."""

    today: Costs
    after: Costs


@dataclass(frozen=True)
class PackageStep:
    """One step of a package, with what it adds to the steps before it."""

    kind: str
    investment_brl: float
    saving_brl_year: float
    payback_months: int | None


@dataclass(frozen=True)
class BusinessCase:
    """What a measure or a package costs and saves. The saving is the first year's, after tax."""

    kinds: tuple[str, ...]
    saving_brl_year: float
    saving_kwh_year: float
    investment_brl: float
    payback_months: int | None  # discounted
    own_payback_months: int | None  # the longest of its steps', and on what it adds to cheaper packages
    viable: bool
    evidence: Evidence
    net_present_value_brl: float
    net_brl: Series  # each year's saving less renewals, at today's energy prices
    low_brl_year: float  # P10 and P90, for a package
    high_brl_year: float
    terms: Terms | None = None  # of a contract
    kvar: float | None = None  # of capacitors
    # The rest is a package's.
    steps: tuple[PackageStep, ...] = ()
    payback_low_months: int | None = None  # P10 and P90; None is "not within the horizon"
    payback_high_months: int | None = None
    next_step: Notice | None = None  # the test or quote that comes before the money; None if it is ready
    cautions: tuple[Notice, ...] = ()  # what could change the decision on it

    @property
    def stage(self) -> Stage:
        """An investment's stage: "ready" to spend on, or "test_first" if a test or a quote is needed."""
        return "test_first" if self.next_step else "ready"

    @property
    def kind(self) -> str:
        """The name of a business case's first kind of measure, by which the whole case is known."""
        return self.kinds[0]

    @property
    def acts(self) -> bool:
        """Whether the business case proposes any measure, as against keeping the station as it is."""
        return self.kind != measure_kinds.KEEP.name

    @property
    def step_kinds(self) -> frozenset[str]:
        """The kinds of measure that the business case carries out: those of its steps, or else its own."""
        return frozenset(step.kind for step in self.steps) or frozenset(self.kinds)
