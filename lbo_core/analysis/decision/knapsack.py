"""The multiple-choice knapsack: one option from each group, for the most value within a budget. Exact."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lbo_core.model.units import Bools, Floats, Ints

_FIRST_CORE = 60  # options
_CENT = 0.005


class Upgrade(NamedTuple):
    """A step from one option of a group to a dearer one."""

    value_per_cost: float
    before: int
    after: int


@dataclass(frozen=True)
class Options:
    """The options, in order of group from 0. A group that may do nothing has an option for that."""

    group: Ints
    cost: Floats
    value: Floats

    def cheapest_and_upgrades(self) -> tuple[list[int], list[Upgrade]]:
        """Each group's cheapest option, and the steps up its convex hull, the most rewarding first.

        After any number of those steps, the choice is the best one for exactly the money spent.
        """
        cheapest, upgrades = list[int](), list[Upgrade]()
        cost, value = self.cost.tolist(), self.value.tolist()
        order = np.lexsort((-self.value, self.cost, self.group))
        for options in np.split(order, np.flatnonzero(np.diff(self.group[order])) + 1):
            hull, slopes = [int(options[0])], list[float]()
            for option in options[1:].tolist():
                if value[option] <= value[hull[-1]]:
                    continue
                while (slope := (value[option] - value[hull[-1]]) / (cost[option] - cost[hull[-1]])) and (
                    slopes and slope >= slopes[-1]
                ):
                    del hull[-1], slopes[-1]
                hull.append(option)
                slopes.append(slope)
            cheapest.append(hull[0])
            upgrades += map(Upgrade, slopes, hull, hull[1:])
        return cheapest, sorted(upgrades, reverse=True)


def _solved(options: Options, open_: Bools, chosen: Ints, budget: float) -> Ints:
    """The best choice among the `open_` options, by HiGHS. A group with only one stays as `chosen`."""
    import highspy  # slow to load, and few commands need it

    at = np.flatnonzero(open_ & (np.bincount(options.group, open_) > 1)[options.group])
    if not len(at):
        return chosen
    groups, rows = np.unique(options.group[at], return_inverse=True)
    left = budget - options.cost[np.delete(chosen, groups)].sum()
    value = options.value[at] - options.value[chosen[groups]][rows]  # small numbers, for HiGHS's tolerances
    count, columns, ones = len(at), np.arange(len(at), dtype=np.int32), np.ones(len(at))
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    highs.setOptionValue("mip_allow_restart", False)  # so few are left that starting again only costs time
    highs.addVars(count, np.zeros(count), ones)
    highs.changeColsCost(count, columns, -value)
    highs.changeColsIntegrality(count, columns, ones.astype(np.uint8))
    highs.addRow(-np.inf, left, count, columns, options.cost[at])
    firsts = np.flatnonzero(np.diff(rows, prepend=-1)).astype(np.int32)
    highs.addRows(len(groups), ones[firsts], ones[firsts], count, firsts, columns, ones)  # one from each
    for margin in (0, _CENT, 1.0):  # it may round its way a hair over the budget
        highs.changeRowBounds(0, -np.inf, left - margin)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            break
        better = chosen.copy()
        better[groups] = at[np.array(highs.getSolution().col_value) > 0.5]
        if options.cost[better].sum() <= budget + 1e-6:
            return better if options.value[better].sum() > options.value[chosen].sum() else chosen
    raise ArithmeticError(f"the budget was not solved: {highs.getModelStatus()}")


def best_choice(
    options: Options, cheapest: Sequence[int], upgrades: Sequence[Upgrade], budget: float
) -> Ints:
    """An option for each group. The `cheapest` must fit the budget.

    Greedy steps give a price of money, and with it a bound. An option that gives up more against that bound
    than a known choice does cannot be in the optimum, which leaves HiGHS a few of thousands.
    """
    chosen = np.array(cheapest)
    spent, price = options.cost[chosen].sum(), 0.0
    for upgrade in upgrades:
        spent += options.cost[upgrade.after] - options.cost[upgrade.before]
        if spent > budget + 1e-6:
            price = upgrade.value_per_cost
            break
        chosen[options.group[upgrade.after]] = upgrade.after
    if not price:
        return chosen
    surplus = options.value - price * options.cost
    best = surplus[chosen]
    given_up, bound = best[options.group] - surplus, best.sum() + price * budget
    nearest = np.sort(given_up)[min(len(chosen) + _FIRST_CORE, len(given_up) - 1)]
    for allowed in (nearest, np.inf):
        open_ = given_up <= min(allowed, bound - options.value[chosen].sum()) + _CENT
        open_[chosen] = True
        chosen = _solved(options, open_, chosen, budget)
    return chosen
