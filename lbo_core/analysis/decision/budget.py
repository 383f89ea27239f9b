"""What to do with a budget: the packages with the highest total net present value."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from lbo_core.analysis.decision.frontier import frontier, hull, through
from lbo_core.analysis.decision.knapsack import Options, best_choice
from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.money import discounting
from lbo_core.analysis.money.case_records import BusinessCase, Series
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.measure_kinds import measure_kind
from lbo_core.model.notice import FleetError, notice
from lbo_core.model.units import Floats

Picks: TypeAlias = list[tuple[Summary, BusinessCase]]


_MOST_CURVE_POINTS = 200


@dataclass(frozen=True)
class Request:
    """A budget, its payback limit, and the stations that are forced in or out."""

    budget_brl: float
    payback_limit_months: int
    include: frozenset[str] = frozenset()
    exclude: frozenset[str] = frozenset()


class CurvePlan(NamedTuple):
    """The best plan for one budget, in figures."""

    budget_brl: float
    saving_brl_year: float
    net_present_value_brl: float


@dataclass(frozen=True)
class Portfolio:
    """The best use of a budget."""

    request: Request
    picks: Picks  # the most valuable first
    curve: tuple[CurvePlan, ...]  # a few, each the best for exactly its budget
    steps: tuple[CurvePlan, ...]  # each the best up to the next one's budget; nearly so in a large fleet
    cash_flow_brl: Series  # from year 0, at each year's own prices
    accumulated_brl: Series  # discounted


def _has_works(summary: Summary, part: BusinessCase) -> bool:
    """A shared meter's contract is no work at any one of its stations."""
    return any(measure_kind(kind).is_at_station for kind in part.kinds) if summary.meter else part.acts


def _choices(stations: Sequence[Summary], request: Request) -> list[Picks]:
    """One meter's packages that the request allows. A station forced in may exceed the payback limit."""
    excluded = [i for i, station in enumerate(stations) if station.station in request.exclude]
    allowed = [
        list(zip(stations, parts, strict=True))
        for parts in zip(*(station.packages for station in stations), strict=True)
        if not (excluded and any(_has_works(stations[i], parts[i]) for i in excluded))
    ]
    forced = [i for i, station in enumerate(stations) if station.station in request.include]
    for i in forced:
        working = [picks for picks in allowed if _has_works(*picks[i])]
        allowed = working or [picks for picks in allowed if picks[i][1].acts]
        if not allowed:
            raise FleetError(notice("nothing_to_force", text=stations[i].name))
    if len(excluded) == len(stations):
        return [[]]
    in_time = [
        picks for picks in allowed if (picks[0][1].own_payback_months or 0) <= request.payback_limit_months
    ]
    return (in_time or allowed) if forced else [[], *in_time]


def _check(request: Request, summaries: Sequence[Summary]) -> None:
    if not (math.isfinite(request.budget_brl) and request.budget_brl >= 0):
        raise FleetError(notice("bad_budget"))
    if not 1 <= request.payback_limit_months <= 480:
        raise FleetError(notice("bad_payback_limit"))
    by_id = {summary.station: summary for summary in summaries}
    if unknown := sorted((request.include | request.exclude) - by_id.keys()):
        raise FleetError(*(notice("no_such_station", text=key) for key in unknown))
    if both := sorted(request.include & request.exclude):
        raise FleetError(*(notice("forced_both_ways", text=by_id[key].name) for key in both))
    if idle := sorted(key for key in request.include if not by_id[key].packages):
        raise FleetError(*(notice("nothing_to_force", text=by_id[key].name) for key in idle))


def _meters(summaries: Iterable[Summary]) -> Iterator[list[Summary]]:
    meters = defaultdict(list)
    for summary in summaries:
        if summary.packages:
            meters[summary.meter or (summary.station,)].append(summary)
    return iter(meters.values())


def _as_plans(rows: Floats) -> tuple[CurvePlan, ...]:
    return tuple(map(CurvePlan._make, rows.tolist()))


def best_portfolio(summaries: Sequence[Summary], request: Request, assumptions: Assumptions) -> Portfolio:
    _check(request, summaries)
    groups = [_choices(stations, request) for stations in _meters(summaries)] or [[[]]]
    choices = [picks for group in groups for picks in group]
    figures = ("investment_brl", "saving_brl_year", "net_present_value_brl")
    totals = np.array(
        [[sum(getattr(part, name) for _, part in picks) for name in figures] for picks in choices], float
    )
    options = Options(np.repeat(np.arange(len(groups)), list(map(len, groups))), totals[:, 0], totals[:, 2])
    cheapest, upgrades = options.cheapest_and_upgrades()
    if (least_brl := float(options.cost[cheapest].sum())) > request.budget_brl + 1e-6:
        raise FleetError(notice("forced_over_budget", cost_brl=least_brl, budget_brl=request.budget_brl))

    chosen = best_choice(options, cheapest, upgrades, request.budget_brl).tolist()
    picks = [pick for at in chosen for pick in choices[at] if pick[1].acts]
    picks.sort(key=lambda pick: (-pick[1].net_present_value_brl, pick[0].station))
    net_brl = np.sum([np.zeros(assumptions.horizon_years), *(part.net_brl for _, part in picks)], axis=0)
    spent_brl = sum(part.investment_brl for _, part in picks)
    corners = hull(totals, cheapest, upgrades)
    steps = frontier(options.group, totals, cheapest, upgrades)
    return Portfolio(
        request,
        picks,
        _as_plans(corners[np.unique(np.linspace(0, len(upgrades), _MOST_CURVE_POINTS).round().astype(int))]),
        _as_plans(through(steps, totals[chosen].sum(0), request.budget_brl)),
        (-spent_brl, *discounting.inflated(net_brl, assumptions).tolist()),
        tuple(np.cumsum([-spent_brl, *(net_brl * discounting.discount_factors(assumptions))]).tolist()),
    )
