"""A small linear programme whose limits may be broken, at a price."""

import highspy
import numpy as np

from lbo_core.model.units import Floats


class Programme:
    """Least cost·x, with rows·x + slack ≥ least, where each slack has its price."""

    def __init__(self, cost: Floats, low: Floats, high: Floats) -> None:
        self.cost, self.low, self.high = cost, low, high
        self._rows: list[Floats] = []
        self._least: list[Floats] = []
        self._slacks: list[Floats] = []
        self._prices: list[float] = []

    def keep(self, rows: Floats, least: Floats, price: float | Floats | None = None) -> None:
        """With one price the rows share a slack, and with one each they do not. With none they must hold."""
        reachable = np.minimum(rows * self.low, rows * self.high).sum(1) < least
        if count := int(reachable.sum()):
            self._rows.append(rows[reachable])
            self._least.append(least[reachable])
            own = np.arange(count, dtype=np.float64) * isinstance(price, np.ndarray)
            self._slacks.append(np.full(count, -1.0) if price is None else len(self._prices) + own)
            self._prices += (
                []
                if price is None
                else np.broadcast_to(price, least.shape)[reachable][: int(own[-1]) + 1].tolist()
            )

    def in_steps(self, first: Floats, step: float) -> "Programme":
        """The same in y, where for as many as `first` has, x = first + step·y; and for the rest x = y."""
        origin, stepped = (
            np.pad(first, (0, len(self.cost) - len(first))),
            np.arange(len(self.cost)) < len(first),
        )
        steps, tie = np.where(stepped, step, 1), 0.01
        low, high = (self.low - origin) / steps, (self.high - origin) / steps
        found = Programme(
            self.cost * steps,
            np.where(stepped, np.ceil(low - tie), low),
            np.where(stepped, np.floor(high + tie), high),
        )
        found._rows = [rows * steps for rows in self._rows]
        found._least = [
            least - rows @ origin - 1e-6 for rows, least in zip(self._rows, self._least, strict=True)
        ]
        found._slacks, found._prices = self._slacks, self._prices
        return found

    def solved(self, highs: highspy.Highs, whole: int = 0) -> tuple[Floats, float] | None:
        """The best x, whose first so many are `whole` numbers; and its cost with the slacks'."""
        count, slacks = len(self.cost), len(self._prices)
        rows, least = (
            np.vstack([np.zeros((0, count)), *self._rows]),
            np.concatenate([np.zeros(0), *self._least]),
        )
        places = np.concatenate([np.zeros(0), *self._slacks])
        matrix = np.hstack([rows, places[:, None] == np.arange(slacks)])
        kept = np.abs(matrix) > 1e-9
        # As arrays: the fields of a HighsLp take their numbers one by one.
        highs.passModel(
            count + slacks,
            len(least),
            int(kept.sum()),
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            1e4 * np.concatenate([self.cost, self._prices]),
            np.concatenate([self.low, np.zeros(slacks)]),
            np.concatenate([self.high, np.full(slacks, np.inf)]),
            least,
            np.full(len(least), np.inf),
            np.concatenate([[0], kept.sum(1).cumsum()]).astype(np.int32),
            np.nonzero(kept)[1].astype(np.int32),
            matrix[kept],
            (np.arange(count + slacks) < whole).astype(np.int32),
        )
        highs.run()
        if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return None
        return np.array(highs.getSolution().col_value[:count]), highs.getInfo().objective_function_value / 1e4


def solver(**options: float | str) -> highspy.Highs:
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in ({"output_flag": False} | options).items():
        highs.setOptionValue(option, value)
    return highs
