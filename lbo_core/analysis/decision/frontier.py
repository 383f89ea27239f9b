"""The best choice at every budget: the Pareto frontier of cost and value.

A plan is a row of sums over its options: the cost, any figures that go along, and last the value.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from lbo_core.analysis.decision.knapsack import HALF_CENT, Upgrade
from lbo_core.model.units import Floats, Ints

COST, VALUE = 0, -1  # a plan's columns

# The frontier is exact up to so many groups and plans. With more groups, it keeps fewer plans.
_MOST_MERGED = 100
_MOST_PLANS = 10_000
_MOST_IN_A_LARGE_FLEET = 2000


def hull(totals: Floats, cheapest: Sequence[int], upgrades: Sequence[Upgrade]) -> Floats:
    """The totals of the cheapest investment plan, and of the plan after each upgrade in turn.

    `totals` has a row for each option.
    """
    before = [upgrade.before for upgrade in upgrades]
    after = [upgrade.after for upgrade in upgrades]
    return np.cumsum(np.vstack([totals[cheapest].sum(0), totals[after] - totals[before]]), axis=0)


def _unbeaten(cost: Floats, value: Floats) -> Ints:
    """The indices of the investment plans that are worth more than every cheaper one, cheapest first."""
    by_cost = np.argsort(cost, kind="stable")
    best_so_far = np.maximum.accumulate(value[by_cost])
    improving = by_cost[np.diff(best_so_far, prepend=-np.inf) > HALF_CENT]
    # Of those that cost the same, the last is worth most.
    return improving[np.diff(cost[improving], append=np.inf) > HALF_CENT]


def _thinned(plans: Floats, most: int) -> Floats:
    """Thins a list of investment plans to the cheapest in each of `most` equal bands of value.

    So no budget loses more than one band of value.
    """
    if len(plans) <= most:
        return plans
    value = plans[:, VALUE]
    return plans[np.unique(np.searchsorted(value, np.linspace(value[0], value[-1], most)))]


def frontier(group: Ints, totals: Floats, cheapest: Sequence[int], upgrades: Sequence[Upgrade]) -> Floats:
    """Finds the best investment plan at every budget: the Pareto frontier of cost and value.

    The plans are in order of cost, and each is the best from its own cost up to the next one's. Groups of
    options join one at a time, by Nemhauser and Ullmann's rule: try each option on each plan so far, and
    drop what a cheaper plan beats. That is exact until there are too many plans or groups. Then the plans
    are thinned, and the smallest groups, whose steps are too fine to see, only climb their hull.
    """
    gains = defaultdict[int, float](float)
    for upgrade in upgrades:
        gains[group[upgrade.after]] += totals[upgrade.after, VALUE] - totals[upgrade.before, VALUE]
    merged_groups = sorted(gains, key=lambda number: gains[number])[-_MOST_MERGED:]
    small_groups = gains.keys() - merged_groups
    most_plans = _MOST_IN_A_LARGE_FLEET if small_groups else _MOST_PLANS
    plans = hull(totals, cheapest, [upgrade for upgrade in upgrades if group[upgrade.after] in small_groups])
    for number in merged_groups:
        changes = totals[group == number] - totals[cheapest[number]]
        costs = np.add.outer(changes[:, COST], plans[:, COST]).ravel()
        values = np.add.outer(changes[:, VALUE], plans[:, VALUE]).ravel()
        option, plan = np.divmod(_unbeaten(costs, values), len(plans))
        plans = _thinned(plans[plan] + changes[option], most_plans)
    return plans


def through(plans: Floats, chosen: Floats, budget: float) -> Floats:
    """Inserts the `chosen` investment plan into a cost-value frontier, as the best plan at `budget`.

    The plans that it beats are dropped.
    """
    is_cheaper = plans[:, COST] < chosen[COST] - HALF_CENT
    is_beyond = (plans[:, COST] > budget + HALF_CENT) & (plans[:, VALUE] > chosen[VALUE] + HALF_CENT)
    return np.vstack([plans[is_cheaper], chosen, plans[is_beyond]])
