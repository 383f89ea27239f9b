"""One station, opened for study."""

from dataclasses import dataclass
from functools import cached_property

from lbo_core.analysis.context import Context
from lbo_core.analysis.plan.bound import Bounder, gap, plan_bound
from lbo_core.analysis.plan.costing import Site
from lbo_core.analysis.plan.lineups import todays_lineup
from lbo_core.analysis.plan.results import Plan, Plans
from lbo_core.analysis.plan.search import site_of
from lbo_core.analysis.station_result import StationResult
from lbo_core.analysis.studies.reservoir import reservoir_study
from lbo_core.analysis.studies.results import Proof, ReservoirStudy, Schedule, Sensitivity, Studies
from lbo_core.analysis.studies.schedule import optimal_schedule
from lbo_core.analysis.studies.sensitivity import Proposal, sensitivity
from lbo_core.analysis.studies.week import planned_week, todays_week
from lbo_core.analysis.today import Present, analyse_today
from lbo_core.model.notice import Lacking


@dataclass(frozen=True)
class Subject:
    """`result` must be of the same `context`."""

    context: Context
    result: StationResult

    @cached_property
    def present(self) -> Present | Lacking:
        """Data that the analyses refused are refused here too."""
        today, plans = self.result.today, self.result.plans
        if isinstance(today, Lacking):
            return today
        return plans if isinstance(plans, Lacking) and not today.consistent else analyse_today(self.context)

    @cached_property
    def site(self) -> Site | Lacking:
        return self.present if isinstance(self.present, Lacking) else site_of(self.context, self.present)

    @cached_property
    def _bounder(self) -> Bounder | Lacking:
        site = self.site
        return (
            site
            if isinstance(site, Lacking)
            else Bounder(site, todays_lineup(site.context, site.present, []))
        )

    @property
    def planned_site(self) -> Site:
        """For a station that has a plan."""
        assert isinstance(self.site, Site)
        return self.site

    def proof(self, plan: Plan) -> Proof:
        bound = plan_bound(self.planned_site, plan)
        return Proof(bound, gap(plan, bound), planned_week(self.planned_site, plan).lowest_hours)

    def todays_lowest_hours(self) -> float:
        return todays_week(self.planned_site).lowest_hours

    def schedule(self) -> Schedule | Lacking:
        return self._bounder if isinstance(self._bounder, Lacking) else optimal_schedule(self._bounder)

    def reservoir(self) -> ReservoirStudy | Lacking:
        return reservoir_study(self.context, self.present, self._bounder)

    def sensitivity(self, proposal: Proposal) -> Sensitivity:
        assert isinstance(self.present, Present)
        return sensitivity(self.context, self.present, proposal)

    def studies(self) -> Studies:
        plans = self.result.plans
        made = plans.made if isinstance(plans, Plans) else {}
        return Studies(
            {which: self.proof(plan) for which, plan in made.items()}, self.schedule(), self.reservoir()
        )
