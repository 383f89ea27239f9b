"""The whole fleet's view: a budget's best plan, and the files for the board."""

from collections.abc import Iterable, Sequence

from lbo_core.analysis.decision.budget import Portfolio, Request, best_portfolio
from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.model.kinds import STATIONS
from lbo_core.model.notice import FleetError, notice
from lbo_core.reports.fleet.overview import Overview
from lbo_core.store.current import todays_owner
from lbo_core.store.database import Database
from lbo_core.store.settings import load_assumptions, load_origin, ranked_assumptions
from lbo_core.store.trends import fleet_months
from lbo_core.workspace.results.stations import STATION_RESULTS
from lbo_core.workspace.routine.actions import progress


def request_for(
    database: Database,
    budget_brl: float,
    payback_limit_months: int | None = None,
    include: Iterable[str] = (),
    exclude: Iterable[str] = (),
) -> Request:
    """A budget request, by default within the fleet's own payback limit."""
    with database.read() as cursor:
        own_months = load_assumptions(cursor).payback_limit_months
        forced, barred = (
            frozenset(todays_owner(cursor, STATIONS, key) for key in ids) for ids in (include, exclude)
        )
    months = own_months if payback_limit_months is None else payback_limit_months
    return Request(float(budget_brl), months, forced, barred)


def portfolio(database: Database, found: Sequence[Summary], request: Request) -> Portfolio:
    with database.read() as cursor:
        assumptions = ranked_assumptions(cursor)
    return best_portfolio(found, request, assumptions)


def stations_to_decide_on(database: Database) -> list[Summary]:
    """An empty fleet is more likely a mistyped path than one with nothing worth doing."""
    if found := STATION_RESULTS.refreshed(database):
        return found
    raise FleetError(notice("no_stations", path=str(database.path)))


def overview(database: Database, request: Request | None = None) -> Overview:
    """The plan is chosen again, as the data may have changed since a page showed it."""
    found = stations_to_decide_on(database)
    with database.read() as cursor:
        months, assumptions, origin = fleet_months(cursor), ranked_assumptions(cursor), load_origin(cursor)
    plan = best_portfolio(found, request, assumptions) if request else None
    return Overview(found, months, assumptions, origin, progress(database, found), plan)
