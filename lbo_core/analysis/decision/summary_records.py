"""What is decided for a station. These records are stored."""

from dataclasses import dataclass, field
from typing import Literal

from lbo_core.analysis.evidence.evidence_records import Rated
from lbo_core.analysis.measures.design_records import PumpSet
from lbo_core.analysis.money.case_records import BusinessCase
from lbo_core.analysis.today.history.history_records import Decline, Verified
from lbo_core.model.notice import Lacking, Notice
from lbo_core.model.rule import Rule


@dataclass(frozen=True)
class Campaign:
    """A measurement that could change which package is best."""

    kind: Literal["test", "logger"]
    chance: float
    worth_brl: float


@dataclass(frozen=True)
class Proposal:
    """What carrying out one kind of step means at a station."""

    advice: Notice
    pump_set: PumpSet | None = None
    sets: tuple[str, ...] = ()  # those that it replaces, if not all
    rule: Rule | None = None
    conditions: tuple[Notice, ...] = ()  # what to check before buying


@dataclass(frozen=True)
class Summary:
    """A station's line on the fleet page. With no `best`, it cannot be ranked."""

    station: str
    name: str
    system: str | None
    rated: Rated | None = None
    best: BusinessCase | None = None
    measures: tuple[BusinessCase, ...] = ()  # each alone, beyond what the contract alone would save
    # Its part in each package worth choosing among. Stations with the same `meter` list the same packages.
    packages: tuple[BusinessCase, ...] = ()
    meter: str | None = None  # where it shares one
    bill_brl_year: float | None = None  # the whole meter's
    bill_is_energy_only: bool = False  # where the invoices give no more
    campaign: Campaign | None = None
    place: tuple[float, float] | None = None  # latitude and longitude
    decline: Decline | None = None
    verified: tuple[Verified, ...] = ()
    lacking: Lacking | None = None
    wanted: tuple[str, ...] = ()  # the inputs that a study of new pumps, or a plan, waits for
    conflicts: tuple[Notice, ...] = ()  # records that disagree; nothing is then advised or counted
    cautions: tuple[Notice, ...] = ()  # what could change the decision
    notes: tuple[Notice, ...] = ()
    proposals: dict[str, Proposal] = field(default_factory=dict)  # for each kind of step in its packages
    withheld: dict[str, Notice] = field(default_factory=dict)  # by kind of measure, why it is not advised

    @property
    def slow(self) -> BusinessCase | None:
        """The package that comes closest, where nothing pays back in time."""
        acting = [each for each in self.packages if each.acts and not each.viable]
        keeps = self.best is not None and not self.best.acts
        return min(acting, key=lambda each: each.own_payback_months or 0) if keeps and acting else None

    def share_of_bill(self, case: BusinessCase) -> float | None:
        """What a package saves of the whole meter's bill."""
        return case.saving_brl_year / self.bill_brl_year if self.bill_brl_year and case.acts else None

    @property
    def trusted_rating(self) -> Rated | None:
        """The rating, unless the records behind it disagree."""
        return None if self.conflicts else self.rated
