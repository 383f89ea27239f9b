"""Amounts that may be a meter's running total, in a run too short for `registers.is_running_total`."""

from typing import Literal

import numpy as np

from lbo_core.ingest.rows.registers import OWNER, Values
from lbo_core.ingest.rows.row_reader import Reader
from lbo_core.ingest.rows.spacing import by_owner
from lbo_core.model.kinds import REGISTERS
from lbo_core.model.notice import FleetError, notice
from lbo_core.model.units import Floats

_FEWEST_ROWS, _MOST_ROWS = 3, 5
_EVEN = 1.35  # the largest step over the least: use varies this little, but its growth does not
_SEASONAL = 2.5  # the same, where every step is too large to be growth
_SOARING = 0.2  # such a step, over the first amount
_BY_THE_DAY = 1.01  # the same for steps per day, of a steady flow in months of unequal length
# The mean step over the first amount, by the count of rows, that no season or growth keeps up.
_STEEP = {3: 0.4, 4: 0.08, 5: 0.05}


def how_like_a_total(amounts: Floats, days: Floats) -> Literal["no", "perhaps", "very"]:
    """A running total rises by each period's use, so by steps that are alike but not equal.

    >>> month = np.full(3, 30)
    >>> [how_like_a_total(np.array(v), month) for v in ([51, 103, 152], [900, 951, 1000], [90, 92, 120])]
    ['very', 'perhaps', 'no']
    """
    steps = np.diff(amounts)
    if steps.min() <= 0:
        return "no"
    if steps.max() > _EVEN * steps.min():
        soars = steps.min() >= _SOARING * amounts[0] and steps.max() <= _SEASONAL * steps.min()
        return "very" if soars and len(amounts) > _FEWEST_ROWS else "no"
    is_steep = steps.mean() >= _STEEP[len(amounts)] * amounts[0]
    if np.isclose(steps.max(), steps.min()):  # as figures are typed, and meters never run
        return "perhaps" if is_steep else "no"
    paces = steps / days[1:]
    follows_days = len(amounts) > _FEWEST_ROWS and paces.max() <= _BY_THE_DAY * paces.min()
    return "very" if is_steep or follows_days else "perhaps"


def question_short_runs(reader: Reader, values: Values) -> None:
    """Asks if most short runs look very like running totals, and warns if most may be."""
    days = (values["end"] - values["start"]) / np.timedelta64(1, "D") + 1
    for register, name in REGISTERS.items():
        if (i := reader.at(name)) is None or reader.layout.is_mapped(i) or register in values:
            continue
        runs = by_owner(reader.good & ~np.isnan(values[name]), values["end"], values[OWNER])
        verdicts = [
            how_like_a_total(values[name][rows], days[rows]) if len(rows) <= _MOST_ROWS else "no"
            for rows in runs
            if len(rows) >= _FEWEST_ROWS
        ]
        header = reader.layout.headers[i]
        if 2 * verdicts.count("very") > len(verdicts):
            raise FleetError(notice("looks_cumulative", column=header, field=name, register=register))
        if 2 * verdicts.count("no") < len(verdicts):
            reader.notices.append(notice("may_be_cumulative", column=header, field=name, register=register))
