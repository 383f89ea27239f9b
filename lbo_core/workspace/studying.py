"""One station, opened for the studies that are not stored. Importing this loads the simulator."""

from collections.abc import Mapping

from lbo_core.analysis.plan.results import Plan, Plans
from lbo_core.analysis.results import Candidate
from lbo_core.analysis.studies.network import network_of
from lbo_core.analysis.studies.subject import Subject
from lbo_core.model.notice import FleetError, Lacking, notice
from lbo_core.model.records import Conventions
from lbo_core.reports.epanet import inp_text
from lbo_core.reports.language import Language
from lbo_core.store.database import Database
from lbo_core.workspace.computing import result_in, station_context


def opened(
    database: Database,
    station: str,
    conventions: Conventions = "planning",
    candidate: Candidate | None = None,
    changes: Mapping[str, float] | None = None,
) -> Subject:
    context = station_context(database, station, conventions, changes)
    return Subject(context, result_in(database, context, candidate))


def plan_for(subject: Subject, pumps: str | None, say: Language) -> Plan:
    """The plan for `pumps`, "today" or "new"; by default, the one that the station's page opens on."""
    result, plans = subject.result, subject.result.plans
    if pumps not in (None, "today", "new"):
        raise FleetError(notice("bad_choice", text=pumps, known=("today", "new")))
    plan: Plan | Lacking
    if isinstance(plans, Plans):
        plan = (None if pumps else result.plan) or (plans.today if pumps == "today" else plans.new)
    else:
        plan = plans
    if isinstance(plan, Lacking):
        raise FleetError(notice("no_plan_to_export", text=result.station.id, reason=say.lacking(plan)))
    return plan


def epanet_file(subject: Subject, pumps: str | None, say: Language) -> str:
    network = network_of(subject.planned_site, plan_for(subject, pumps, say))
    return inp_text(network, subject.result.station.title, say)
