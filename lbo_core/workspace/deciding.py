"""The whole fleet's view: a budget's best plan, and the files for the board."""

from collections.abc import Iterable, Sequence

from lbo_core.analysis.investment import Portfolio, Request, best_portfolio
from lbo_core.analysis.station_result import Summary
from lbo_core.reports.documents.overview import Overview
from lbo_core.store.database import Database
from lbo_core.store.settings import load_origin, ranked_assumptions
from lbo_core.store.trends import fleet_months
from lbo_core.workspace.computing import STATION_RESULTS


def portfolio(
    database: Database,
    found: Sequence[Summary],
    budget_brl: float,
    payback_limit_months: int | None = None,
    include: Iterable[str] = (),
    exclude: Iterable[str] = (),
) -> Portfolio:
    """By default, within the fleet's own payback limit."""
    with database.read() as cursor:
        assumptions = ranked_assumptions(cursor)
    months = assumptions.payback_limit_months if payback_limit_months is None else payback_limit_months
    return best_portfolio(
        found, Request(float(budget_brl), months, frozenset(include), frozenset(exclude)), assumptions
    )


def overview(database: Database, plan: Portfolio | None = None) -> Overview:
    found = STATION_RESULTS.refreshed(database)
    with database.read() as cursor:
        return Overview(found, fleet_months(cursor), ranked_assumptions(cursor), load_origin(cursor), plan)
