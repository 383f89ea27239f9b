"""A small linear programme whose limits may be broken, at a price."""

from typing import NamedTuple

import highspy
import numpy as np

from lbo_core.model.units import Floats

_NO_SLACK = -1.0  # in place of a slack's number, for a row that must hold
_COST_SCALE = 1e4  # the solver is given the costs times this
_NEGLIGIBLE = 1e-9  # a smaller coefficient is left out of the matrix
_STEP_TOLERANCE = 0.01  # a bound within this share of a whole step allows that step


class Solution(NamedTuple):
    """The best values of a programme's variables."""

    variables: Floats
    cost: float  # with that of the slacks


class Programme:
    """A linear programme: the least cost·x, with x from `low` to `high` and rows·x + slack ≥ least.

    Each slack has its price, which is added to the cost.

    >>> programme = Programme(cost=np.array([1.0]), low=np.zeros(1), high=np.array([3.0]))
    >>> programme.keep(np.array([[1.0]]), np.array([5.0]), price=10.0)
    >>> programme.solved(solver())
    Solution(variables=array([3.]), cost=23.0)
    """

    def __init__(self, cost: Floats, low: Floats, high: Floats) -> None:
        self.cost = cost
        self.low, self.high = low, high
        self._rows: list[Floats] = []
        self._least: list[Floats] = []
        self._slacks: list[Floats] = []  # the number of each row's slack
        self._prices: list[float] = []  # by slack

    def keep(self, rows: Floats, least: Floats, price: float | Floats | None = None) -> None:
        """Adds the constraints rows·x ≥ least to a linear programme, breakable at `price` a unit.

        With one price the rows share a slack, and with a price each they have a slack each. With no price
        they must hold. Rows that no x within the bounds can break are left out.
        """
        breakable = np.minimum(rows * self.low, rows * self.high).sum(1) < least
        count = int(breakable.sum())
        if not count:
            return
        self._rows.append(rows[breakable])
        self._least.append(least[breakable])
        next_slack = len(self._prices)
        if price is None:
            self._slacks.append(np.full(count, _NO_SLACK))
        elif isinstance(price, np.ndarray):
            self._slacks.append(next_slack + np.arange(count, dtype=np.float64))
            self._prices += price[breakable].tolist()
        else:
            self._slacks.append(np.full(count, float(next_slack)))
            self._prices.append(float(price))

    def in_steps(self, first: Floats, step: float) -> "Programme":
        """A copy of this linear programme whose leading variables count whole steps from `first`.

        Call the new variables y. For as many variables as `first` has, x = first + step·y. For the rest, x =
        y.
        """
        origin = np.pad(first, (0, len(self.cost) - len(first)))
        is_stepped = np.arange(len(self.cost)) < len(first)
        steps = np.where(is_stepped, step, 1)
        low, high = (self.low - origin) / steps, (self.high - origin) / steps
        stepped = Programme(
            self.cost * steps,
            np.where(is_stepped, np.ceil(low - _STEP_TOLERANCE), low),
            np.where(is_stepped, np.floor(high + _STEP_TOLERANCE), high),
        )
        stepped._rows = [rows * steps for rows in self._rows]
        stepped._least = [
            least - rows @ origin - 1e-6 for rows, least in zip(self._rows, self._least, strict=True)
        ]
        stepped._slacks, stepped._prices = self._slacks, self._prices
        return stepped

    def solved(self, highs: highspy.Highs, whole: int = 0) -> Solution | None:
        """Solves the linear programme with HiGHS, or gives None if it finds no feasible solution.

        The first `whole` variables must be whole numbers.
        """
        variables, slacks = len(self.cost), len(self._prices)
        rows = np.vstack([np.zeros((0, variables)), *self._rows])
        least = np.concatenate([np.zeros(0), *self._least])
        slack_of_row = np.concatenate([np.zeros(0), *self._slacks])
        matrix = np.hstack([rows, slack_of_row[:, None] == np.arange(slacks)])
        is_entry = np.abs(matrix) > _NEGLIGIBLE
        _, entry_columns = np.nonzero(is_entry)
        # The model is passed as arrays, because the fields of a HighsLp take their numbers one by one.
        highs.passModel(
            variables + slacks,
            len(least),
            int(is_entry.sum()),
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            0.0,  # the cost's offset
            _COST_SCALE * np.concatenate([self.cost, self._prices]),
            np.concatenate([self.low, np.zeros(slacks)]),  # the columns' bounds
            np.concatenate([self.high, np.full(slacks, np.inf)]),
            least,  # the rows' bounds
            np.full(len(least), np.inf),
            np.concatenate([[0], is_entry.sum(1).cumsum()]).astype(np.int32),  # each row's first entry
            entry_columns.astype(np.int32),
            matrix[is_entry],
            (np.arange(variables + slacks) < whole).astype(np.int32),  # which columns are whole numbers
        )
        highs.run()
        if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return None
        values = np.array(highs.getSolution().col_value[:variables])
        return Solution(values, highs.getInfo().objective_function_value / _COST_SCALE)


def solver(**options: float | str) -> highspy.Highs:
    """A HiGHS solver that prints nothing, with these options."""
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in ({"output_flag": False} | options).items():
        highs.setOptionValue(option, value)
    return highs
