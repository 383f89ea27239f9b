"""Recognises a meter's running total under a header, such as "Volume", that promises each period's own."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from lbo_core.ingest.rows.row_reader import OWNER, Reader, Values
from lbo_core.ingest.rows.spacing import by_owner, days_spanned
from lbo_core.model.kinds import REGISTERS
from lbo_core.model.notice import FleetError, Notice, notice
from lbo_core.model.units import Floats

# A long run of amounts is judged by whether it keeps rising.
_LONG_RUN_ROWS = 6
_CONVINCING_ROWS = 8  # a run that is shorter, or rises by equal steps, must rise further
_LEAST_RISE = 0.01  # of a convincing run, over its highest amount
_LEAST_GROWTH_RATIO = 1.5  # of any other: its highest amount over its lowest
_EQUAL_STEPS = 1e-6  # steps that differ by less than this share are the same

# A short run is judged by how alike its steps are. Each ratio is of the largest step over the least.
_SHORT_RUN_ROWS = 3
_EVEN_RATIO = 1.35  # use varies this little, but its growth does not
_SEASONAL_RATIO = 2.5  # where every step is too large to be growth
_BY_THE_DAY_RATIO = 1.01  # of the steps per day, for a steady flow in months of unequal length
_SOARING_STEP = 0.2  # over the first amount: a step that is too large to be growth
# The mean step over the first amount, by the count of rows, that no season or growth keeps up.
_STEEP_STEP = {3: 0.4, 4: 0.08, 5: 0.05}


class _Suspect(NamedTuple):
    """A column that was guessed to hold amounts, and the running total that it may be instead."""

    header: str
    field: str
    register: str

    def notice(self, code: str) -> Notice:
        return notice(code, column=self.header, field=self.field, register=self.register)


def is_running_total(amounts: Floats) -> bool:
    """Whether a long run of amounts, in order of time, keeps rising as no real use does.

    It may fall now and then by more than half, as a meter does when it starts afresh.
    """
    amounts = amounts[~np.isnan(amounts)]
    if len(amounts) < _LONG_RUN_ROWS:
        return False
    steps = np.diff(amounts)
    restarts = (steps < 0) & (amounts[1:] < amounts[:-1] / 2)
    if ((steps < 0) & ~restarts).any() or restarts.sum() * _LONG_RUN_ROWS > len(amounts):
        return False
    rises = steps[steps > 0]
    if 2 * len(rises) < len(steps) or len(rises) < _LONG_RUN_ROWS - 1:
        return False
    is_ramp = np.ptp(rises) < _EQUAL_STEPS * rises.max()
    if is_ramp or len(amounts) < _CONVINCING_ROWS:
        return bool(amounts.max() >= _LEAST_GROWTH_RATIO * amounts.min())
    return bool(rises.sum() > _LEAST_RISE * amounts.max())


def how_like_a_total(amounts: Floats, days: Floats) -> Literal["no", "perhaps", "very"]:
    """How much a run of three to five amounts looks like a meter's running total.

    A running total rises by each period's use, so by steps that are alike but not equal.

    >>> month = np.full(3, 30)
    >>> [how_like_a_total(np.array(v), month) for v in ([51, 103, 152], [900, 951, 1000], [90, 92, 120])]
    ['very', 'perhaps', 'no']
    """
    steps = np.diff(amounts)
    if steps.min() <= 0:
        return "no"
    if steps.max() > _EVEN_RATIO * steps.min():
        soars = steps.min() >= _SOARING_STEP * amounts[0] and steps.max() <= _SEASONAL_RATIO * steps.min()
        return "very" if soars and len(amounts) > _SHORT_RUN_ROWS else "no"
    is_steep = steps.mean() >= _STEEP_STEP[len(amounts)] * amounts[0]
    if np.isclose(steps.max(), steps.min()):  # as figures are typed, and meters never run
        return "perhaps" if is_steep else "no"
    daily_steps = steps / days[1:]
    follows_days = (
        len(amounts) > _SHORT_RUN_ROWS and daily_steps.max() <= _BY_THE_DAY_RATIO * daily_steps.min()
    )
    return "very" if is_steep or follows_days else "perhaps"


def _suspects(reader: Reader, values: Values) -> Iterator[_Suspect]:
    """Yields the columns of each period's use that might really hold a meter's running total.

    They are those that the user did not map, and that have no running total beside them.
    """
    for register, field in REGISTERS.items():
        index = reader.index_of(field)
        if index is not None and not reader.layout.is_mapped(index) and register not in values:
            yield _Suspect(reader.header(index), field, register)


def refuse_running_totals(reader: Reader, values: Values) -> None:
    """Raises an error if a column of each period's use seems to hold a meter's running total instead.

    It seems so if most of the stations or meters that have long runs of rows show values that keep rising.
    """
    for suspect in _suspects(reader, values):
        runs = by_owner(reader.good, values["end"], values[OWNER])
        long_runs = [values[suspect.field][rows] for rows in runs if len(rows) >= _LONG_RUN_ROWS]
        if 2 * sum(map(is_running_total, long_runs)) > len(long_runs):
            raise FleetError(suspect.notice("looks_cumulative"))


def question_short_runs(reader: Reader, values: Values) -> None:
    """Raises an error if a column of each period's use looks like running totals, judging by few rows.

    It does so if most meters' or stations' short runs of rows look very like them, and adds a warning if they
    only may be.
    """
    days = days_spanned(values["start"], values["end"])
    for suspect in _suspects(reader, values):
        amounts = values[suspect.field]
        verdicts = [
            how_like_a_total(amounts[rows], days[rows]) if len(rows) < _LONG_RUN_ROWS else "no"
            for rows in by_owner(reader.good & ~np.isnan(amounts), values["end"], values[OWNER])
            if len(rows) >= _SHORT_RUN_ROWS
        ]
        if 2 * verdicts.count("very") > len(verdicts):
            raise FleetError(suspect.notice("looks_cumulative"))
        if 2 * verdicts.count("no") < len(verdicts):
            reader.notices.append(suspect.notice("may_be_cumulative"))
