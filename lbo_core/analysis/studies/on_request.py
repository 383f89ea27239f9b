"""One station, opened for study."""

from dataclasses import dataclass
from functools import cached_property

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.measures.plan.costing import Site
from lbo_core.analysis.measures.plan.plan_records import Plan, Plans
from lbo_core.analysis.measures.plan.propose import site_of
from lbo_core.analysis.measures.plan.staging import todays_staging
from lbo_core.analysis.station_result import StationResult
from lbo_core.analysis.studies.bound import PerfectControl, gap, plan_bound
from lbo_core.analysis.studies.reservoir import reservoir_study
from lbo_core.analysis.studies.schedule import optimal_schedule
from lbo_core.analysis.studies.sensitivity import Design, sensitivity
from lbo_core.analysis.studies.study_records import Proof, ReservoirStudy, Schedule, Sensitivity, StudyResults
from lbo_core.analysis.studies.week import planned_week, todays_week
from lbo_core.analysis.today.pumping import PumpingModel, model_today
from lbo_core.model.notice import Lacking


@dataclass(frozen=True)
class StationStudies:
    """The studies of one station, each worked out when it is asked for. `result` is of the same `facts`."""

    facts: Facts
    result: StationResult

    @cached_property
    def model(self) -> PumpingModel | Lacking:
        """Data that the analyses refused are refused here too."""
        today, plans = self.result.today, self.result.plans
        if isinstance(today, Lacking):
            return today
        refused = self.result.summary.conflicts or not today.consistent
        return plans if isinstance(plans, Lacking) and refused else model_today(self.facts)

    @cached_property
    def site(self) -> Site | Lacking:
        return self.model if isinstance(self.model, Lacking) else site_of(self.facts, self.model)

    @cached_property
    def _control(self) -> PerfectControl | Lacking:
        site = self.site
        return (
            site
            if isinstance(site, Lacking)
            else PerfectControl(site, todays_staging(site.facts, site.model, []))
        )

    @property
    def planned_site(self) -> Site:
        """The site of a station that is known to have a plan."""
        assert isinstance(self.site, Site)
        return self.site

    def proof(self, plan: Plan) -> Proof:
        bound = plan_bound(self.planned_site, plan)
        return Proof(
            bound,
            gap(plan, bound),
            planned_week(self.planned_site, plan, level=self.planned_site.storage.highest).lowest_hours,
        )

    def todays_lowest_hours(self) -> float:
        return todays_week(self.planned_site, level=self.planned_site.storage.highest).lowest_hours

    def schedule(self) -> Schedule | Lacking:
        return self._control if isinstance(self._control, Lacking) else optimal_schedule(self._control)

    def reservoir(self) -> ReservoirStudy | Lacking:
        return reservoir_study(self.facts, self.model, self._control)

    def sensitivity(self, proposal: Design) -> Sensitivity:
        assert isinstance(self.model, PumpingModel)
        return sensitivity(self.facts, self.model, proposal)

    def results(self) -> StudyResults:
        plans = self.result.plans
        made = plans.made if isinstance(plans, Plans) else {}
        return StudyResults(
            {which: self.proof(plan) for which, plan in made.items()}, self.schedule(), self.reservoir()
        )
