"""Everything that is stored for one station."""

from dataclasses import dataclass

from lbo_core.analysis.logs.results import Logs
from lbo_core.analysis.plan.results import Plan, Plans
from lbo_core.analysis.results import Baseline, Prediagnosis, Summary, Today
from lbo_core.model.notice import Lacking
from lbo_core.model.records import Conventions, Station


@dataclass(frozen=True)
class StationResult:
    station: Station
    conventions: Conventions
    summary: Summary
    prediagnosis: Prediagnosis | Lacking
    today: Today | Lacking
    baseline: Baseline | Lacking
    plans: Plans | Lacking
    logs: Logs | Lacking
    has_invoices: bool = False

    @property
    def plan(self) -> Plan | None:
        """The one to show first: the recommended one, or else the cheaper."""
        if isinstance(self.plans, Lacking):
            return None
        best = self.summary.best
        made = self.plans.made.values()
        return next((plan for plan in made if best and plan.measure == best.kind), self.plans.cheapest)
