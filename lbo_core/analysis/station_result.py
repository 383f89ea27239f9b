"""Everything that is stored for one station."""

from dataclasses import dataclass

from lbo_core.analysis.field.results import Diagnosis
from lbo_core.analysis.history.results import Decline, History, Month, Verified
from lbo_core.analysis.logs.results import Logs
from lbo_core.analysis.plan.results import Plan, Plans
from lbo_core.analysis.results import Baseline, Measure, Prediagnosis, Probe, Rated, Today
from lbo_core.model.notice import Lacking, Notice
from lbo_core.model.records import Conventions, Station


@dataclass(frozen=True)
class Summary:
    """A station's line on the fleet page. With no `best`, it cannot be ranked."""

    station: str
    name: str
    system: str | None
    rated: Rated | None = None
    best: Measure | None = None
    measures: tuple[Measure, ...] = ()  # each alone, beyond what the contract alone would save
    # Its part in each package worth choosing among. Stations with the same `meter` list the same packages.
    packages: tuple[Measure, ...] = ()
    meter: str | None = None  # where it shares one
    bill_brl_year: float | None = None  # the whole meter's
    probe: Probe | None = None
    place: tuple[float, float] | None = None  # latitude and longitude
    decline: Decline | None = None
    verified: tuple[Verified, ...] = ()
    lacking: Lacking | None = None
    notices: tuple[Notice, ...] = ()

    @property
    def slow(self) -> Measure | None:
        """Where nothing pays back in time: the package that comes closest."""
        acting = [each for each in self.packages if each.kind != "keep" and not each.viable]
        keeps = self.best is not None and self.best.kind == "keep"
        return min(acting, key=lambda each: each.own_payback_months or 0) if keeps and acting else None


@dataclass(frozen=True)
class StationResult:
    station: Station
    conventions: Conventions
    summary: Summary
    prediagnosis: Prediagnosis | Lacking
    today: Today | Lacking
    baseline: Baseline | Lacking
    plans: Plans | Lacking
    diagnosis: Diagnosis | Lacking
    history: History | Lacking
    logs: Logs | Lacking
    has_invoices: bool = False
    months: tuple[Month, ...] = ()

    @property
    def plan(self) -> Plan | None:
        """The one to show first: the recommended one, or else the cheaper."""
        if isinstance(self.plans, Lacking):
            return None
        kinds = self.summary.best.kinds if self.summary.best else ()
        return next((plan for plan in self.plans.made.values() if plan.measure in kinds), self.plans.cheapest)
