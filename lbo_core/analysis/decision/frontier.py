"""The best choice at every budget: the Pareto frontier of cost and value.

A plan is a row of sums over its options: the cost, any figures that go along, and last the value.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from lbo_core.analysis.decision.knapsack import Upgrade
from lbo_core.model.units import Floats, Ints

_MOST_MERGED = 100  # groups
_MOST_PLANS, _MOST_IN_A_LARGE_FLEET = 10_000, 2000
_CENT = 0.005


def hull(totals: Floats, cheapest: Sequence[int], upgrades: Sequence[Upgrade]) -> Floats:
    """The cheapest plan, and the plan after each upgrade. `totals` has a row for each option."""
    before, after = ([getattr(each, name) for each in upgrades] for name in ("before", "after"))
    return np.cumsum(np.vstack([totals[cheapest].sum(0), totals[after] - totals[before]]), axis=0)


def _unbeaten(cost: Floats, value: Floats) -> Ints:
    """The plans that are worth more than every cheaper one, in order of cost."""
    order = np.argsort(cost, kind="stable")
    best = np.maximum.accumulate(value[order])
    order = order[np.diff(best, prepend=-np.inf) > _CENT]
    return order[np.diff(cost[order], append=np.inf) > _CENT]


def _thinned(plans: Floats, most: int) -> Floats:
    """The cheapest plan in each of `most` equal bands of value, so that no budget loses more than a band."""
    if len(plans) <= most:
        return plans
    value = plans[:, -1]
    return plans[np.unique(np.searchsorted(value, np.linspace(value[0], value[-1], most)))]


def frontier(group: Ints, totals: Floats, cheapest: Sequence[int], upgrades: Sequence[Upgrade]) -> Floats:
    """Plans in order of cost, each the best from its own cost up to the next one's.

    Groups join one at a time, by Nemhauser and Ullmann's rule: try each option on each plan so far, and drop
    what a cheaper plan beats. That is exact until there are too many plans or groups. Then the plans are
    thinned, and the smallest groups, whose steps are too fine to see, only climb their hull.
    """
    gains = defaultdict[int, float](float)
    for each in upgrades:
        gains[group[each.after]] += totals[each.after, -1] - totals[each.before, -1]
    merged = sorted(gains, key=gains.__getitem__)[-_MOST_MERGED:]
    apart, most = set(merged), _MOST_PLANS if len(merged) == len(gains) else _MOST_IN_A_LARGE_FLEET
    plans = hull(totals, cheapest, [each for each in upgrades if group[each.after] not in apart])
    for number in merged:
        changes = totals[group == number] - totals[cheapest[number]]
        kept = _unbeaten(*(np.add.outer(changes[:, at], plans[:, at]).ravel() for at in (0, -1)))
        option, plan = np.divmod(kept, len(plans))
        plans = _thinned(plans[plan] + changes[option], most)
    return plans


def through(plans: Floats, chosen: Floats, budget: float) -> Floats:
    """The plans, with `chosen` as the step that `budget` stands on."""
    cost, value = plans[:, 0], plans[:, -1]
    later = (cost > budget + _CENT) & (value > chosen[-1] + _CENT)
    return np.vstack([plans[cost < chosen[0] - _CENT], chosen, plans[later]])
