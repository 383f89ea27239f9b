"""Gathers the whole fleet's results, for a budget's best plan and for the board's reports."""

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
    """Builds a request for an investment plan from a budget, a payback limit and stations to force in or out.

    The payback limit is by default the fleet's own.
    """
    with database.read() as cursor:
        assumptions = load_assumptions(cursor)
        forced_in = frozenset(todays_owner(cursor, STATIONS, station) for station in include)
        left_out = frozenset(todays_owner(cursor, STATIONS, station) for station in exclude)
    if payback_limit_months is None:
        payback_limit_months = assumptions.payback_limit_months
    return Request(float(budget_brl), payback_limit_months, forced_in, left_out)


def portfolio(database: Database, summaries: Sequence[Summary], request: Request) -> Portfolio:
    """Chooses the best packages of saving measures that a budget buys among these stations.

    It uses the assumptions with which they were ranked.
    """
    with database.read() as cursor:
        assumptions = ranked_assumptions(cursor)
    return best_portfolio(summaries, request, assumptions)


def stations_to_decide_on(database: Database) -> list[Summary]:
    """The up-to-date summaries of a fleet's stations.

    An empty fleet is refused: it is more likely a mistyped path than one with nothing worth doing.
    """
    if summaries := STATION_RESULTS.refreshed(database):
        return summaries
    raise FleetError(notice("no_stations", path=str(database.path)))


def overview(database: Database, request: Request | None = None) -> Overview:
    """Everything that the fleet's report and workbook show, with a budget's plan if one is requested.

    The plan is chosen again, as the data may have changed since a page showed it.
    """
    summaries = stations_to_decide_on(database)
    with database.read() as cursor:
        months = fleet_months(cursor)
        assumptions = ranked_assumptions(cursor)
        origin = load_origin(cursor)
    plan = best_portfolio(summaries, request, assumptions) if request else None
    return Overview(summaries, months, assumptions, origin, progress(database, summaries), plan)
