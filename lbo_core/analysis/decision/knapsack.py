"""Solves the multiple-choice knapsack exactly: one option of each group, for the most value in a budget."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lbo_core.model.units import Bools, Floats, Ints

if TYPE_CHECKING:
    import highspy

HALF_CENT = 0.005  # sums of money that are closer than this are the same
BUDGET_SLACK = 1e-6  # rounding may take a sum of costs this far over the budget
_FIRST_CORE = 60  # the options, besides the greedy choice, among which the solver first looks
_TAKEN = 0.5  # the solver's 0 and 1 are inexact, so any value above this is a 1


class Upgrade(NamedTuple):
    """A step from one option of a group to a dearer one."""

    value_per_cost: float
    before: int
    after: int


def _upper_hull(
    by_cost: Sequence[int], cost: Sequence[float], value: Sequence[float]
) -> tuple[list[int], list[float]]:
    """The options of one group that lie on its convex hull of value against cost, and the slopes between.

    >>> _upper_hull([0, 1, 2, 3], cost=[0, 1, 2, 4], value=[0, 1, 6, 8])
    ([0, 2, 3], [3.0, 1.0])
    """
    cheapest, *dearer = by_cost
    hull = [cheapest]
    slopes: list[float] = []

    def slope_to(option: int) -> float:
        return (value[option] - value[hull[-1]]) / (cost[option] - cost[hull[-1]])

    for option in dearer:
        if value[option] <= value[hull[-1]]:
            continue
        while slopes and slope_to(option) >= slopes[-1]:
            hull.pop()
            slopes.pop()
        slopes.append(slope_to(option))
        hull.append(option)
    return hull, slopes


@dataclass(frozen=True)
class Options:
    """The options of a knapsack, each with its group, cost and value.

    They are in order of group, from 0. A group that may do nothing has an option for that.
    """

    group: Ints
    cost: Floats
    value: Floats

    def cheapest_and_upgrades(self) -> tuple[list[int], list[Upgrade]]:
        """The cheapest option in each group of a knapsack, and the upgrades by falling value per cost.

        The upgrades are the steps up each group's convex hull. After any number of them, the choice is the
        best one for exactly the money spent.
        """
        cheapest: list[int] = []
        upgrades: list[Upgrade] = []
        cost, value = self.cost.tolist(), self.value.tolist()
        order = np.lexsort((-self.value, self.cost, self.group))
        for group_options in np.split(order, np.flatnonzero(np.diff(self.group[order])) + 1):
            hull, slopes = _upper_hull(group_options.tolist(), cost, value)
            cheapest.append(hull[0])
            upgrades += map(Upgrade, slopes, hull, hull[1:])
        return cheapest, sorted(upgrades, reverse=True)


def _programme(group_rows: Ints, cost: Floats, value: Floats, budget: float) -> "highspy.Highs":
    """The knapsack as an integer programme for HiGHS. Row 0 is the budget, and then each group has a row."""
    import highspy  # slow to load, and few commands need it

    count = len(cost)
    columns = np.arange(count, dtype=np.int32)
    ones = np.ones(count)
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    highs.setOptionValue("mip_allow_restart", False)  # so few are left that starting again only costs time
    highs.addVars(count, np.zeros(count), ones)
    highs.changeColsCost(count, columns, -value)
    highs.changeColsIntegrality(count, columns, ones.astype(np.uint8))
    highs.addRow(-np.inf, budget, count, columns, cost)
    group_starts = np.flatnonzero(np.diff(group_rows, prepend=-1)).astype(np.int32)
    one_from_each = np.ones(len(group_starts))
    highs.addRows(len(group_starts), one_from_each, one_from_each, count, group_starts, columns, ones)
    return highs


def _solved(options: Options, is_open: Bools, chosen: Ints, budget: float) -> Ints:
    """Solves the knapsack with HiGHS over the options not yet ruled out, and gives each group's choice.

    A group with only one open option stays as `chosen`.
    """
    import highspy  # slow to load, and few commands need it

    has_a_choice = np.bincount(options.group, is_open) > 1
    in_play = np.flatnonzero(is_open & has_a_choice[options.group])
    if not len(in_play):
        return chosen
    groups, group_rows = np.unique(options.group[in_play], return_inverse=True)
    budget_left = budget - options.cost[np.delete(chosen, groups)].sum()
    # Gains over the choice so far are small numbers, which suit HiGHS's tolerances.
    gain = options.value[in_play] - options.value[chosen[groups]][group_rows]
    highs = _programme(group_rows, options.cost[in_play], gain, budget_left)
    for margin in (0, HALF_CENT, 1.0):  # it may round its way a hair over the budget
        highs.changeRowBounds(0, -np.inf, budget_left - margin)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            break
        better = chosen.copy()
        better[groups] = in_play[np.array(highs.getSolution().col_value) > _TAKEN]
        if options.cost[better].sum() <= budget + BUDGET_SLACK:
            return better if options.value[better].sum() > options.value[chosen].sum() else chosen
    raise ArithmeticError(f"the budget was not solved: {highs.getModelStatus()}")


def _greedy(
    options: Options, cheapest: Sequence[int], upgrades: Sequence[Upgrade], budget: float
) -> tuple[Ints, float]:
    """Fills a budget greedily with upgrades, and gives the chosen options and the shadow price of money.

    The upgrades are taken in order while they fit. The price is the value per cost of the first upgrade
    that does not fit, or 0 if all do.
    """
    chosen = np.array(cheapest)
    spent = options.cost[chosen].sum()
    for upgrade in upgrades:
        spent += options.cost[upgrade.after] - options.cost[upgrade.before]
        if spent > budget + BUDGET_SLACK:
            return chosen, upgrade.value_per_cost
        chosen[options.group[upgrade.after]] = upgrade.after
    return chosen, 0.0


def best_choice(
    options: Options, cheapest: Sequence[int], upgrades: Sequence[Upgrade], budget: float
) -> Ints:
    """Chooses one option of each group, for the most value within a budget that the `cheapest` must fit.

    Greedy steps give a price of money, and with it a bound. An option that gives up more against that bound
    than a known choice does cannot be in the optimum, which leaves HiGHS a few of thousands.
    """
    chosen, price = _greedy(options, cheapest, upgrades, budget)
    if not price:
        return chosen
    surplus = options.value - price * options.cost
    best_surplus = surplus[chosen]
    bound = best_surplus.sum() + price * budget
    given_up = best_surplus[options.group] - surplus
    # A first solve among the nearest few finds a better choice, which leaves fewer open for the second.
    first_core_limit = np.sort(given_up)[min(len(chosen) + _FIRST_CORE, len(given_up) - 1)]
    for limit in (first_core_limit, np.inf):
        is_open = given_up <= min(limit, bound - options.value[chosen].sum()) + HALF_CENT
        is_open[chosen] = True
        chosen = _solved(options, is_open, chosen, budget)
    return chosen
