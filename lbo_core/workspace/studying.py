"""Opens one station for the studies that are not stored. Importing this loads the simulator."""

from collections.abc import Mapping

from lbo_core.analysis.measures.design_records import Candidate
from lbo_core.analysis.measures.plan.plan_records import Plan, Plans
from lbo_core.analysis.studies.network import network_of
from lbo_core.analysis.studies.on_request import StationStudies
from lbo_core.model.conventions import PLANNING, Conventions
from lbo_core.model.notice import FleetError, Lacking, notice
from lbo_core.reports.language import Language
from lbo_core.reports.plan.epanet import inp_text
from lbo_core.store.database import Database
from lbo_core.workspace.results.stations import station_facts, station_result


def open_station(
    database: Database,
    station: str,
    conventions: Conventions = PLANNING,
    candidate: Candidate | None = None,
    changes: Mapping[str, float] | None = None,
) -> StationStudies:
    """One station's facts and result, ready for the studies that are worked out on request.

    A `candidate` for new pumps and `changes` to the assumptions are tried, and are not stored.
    """
    facts = station_facts(database, station, conventions, changes)
    return StationStudies(facts, station_result(database, facts, candidate))


def plan_for(studies: StationStudies, pumps: str | None, say: Language) -> Plan:
    """A station's operating plan for the `pumps` of "today", or for "new" ones.

    By default it is the plan that the station's page opens on. A station that has no such plan is refused.
    """
    if pumps not in (None, "today", "new"):
        raise FleetError(notice("bad_choice", text=pumps, known=("today", "new")))
    result = studies.result
    plan: Plan | Lacking
    if not isinstance(result.plans, Plans):
        plan = result.plans
    elif pumps == "today":
        plan = result.plans.today
    elif pumps == "new":
        plan = result.plans.new
    else:
        plan = result.plan or result.plans.new
    if isinstance(plan, Lacking):
        raise FleetError(notice("no_plan_to_export", text=result.station.id, reason=say.lacking(plan)))
    return plan


def epanet_file(studies: StationStudies, pumps: str | None, say: Language) -> str:
    """The text of an EPANET input file that runs a station on one of its operating plans."""
    plan = plan_for(studies, pumps, say)
    return inp_text(network_of(studies.planned_site, plan), studies.result.station.title, say)
