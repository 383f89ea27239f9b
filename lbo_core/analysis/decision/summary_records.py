"""The stored records of what is decided for a station."""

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
    """A pump test or a logger whose measurements could change which package is best."""

    kind: Literal["test", "logger"]
    chance: float  # that it would
    worth_brl: float  # the mean gain in present value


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
        """The package of measures with the shortest payback, at a station where none pays back in time."""
        if self.best is None or self.best.acts:
            return None
        too_slow = (package for package in self.packages if package.acts and not package.viable)
        return min(too_slow, key=lambda package: package.own_payback_months or 0, default=None)

    def share_of_bill(self, case: BusinessCase) -> float | None:
        """The share of the whole meter's bill that a package saves, if that bill is known."""
        return case.saving_brl_year / self.bill_brl_year if self.bill_brl_year and case.acts else None

    @property
    def trusted_rating(self) -> Rated | None:
        """The station's rating, unless the records behind it disagree."""
        return None if self.conflicts else self.rated
