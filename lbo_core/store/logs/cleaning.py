"""Finds the gaps and the faulty readings of one series, by that series alone.

A reading holds until the next. Before a gap it holds for one usual step only, so nothing is ever
integrated across one. Times are in the elapsed seconds of `Clock`.
"""

from dataclasses import dataclass
from typing import cast

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.store.ledger.readings import is_current
from lbo_core.store.logs.clock import Clock
from lbo_core.store.logs.faults import ON_SHARE, STUCK_READINGS, Habits, fault_of_run

# A wait for the next reading is a gap if it is over both of the first two, or over the third.
SHORTEST_GAP_S = 900
GAP_STEPS = 2.5
LONGEST_HOLD_S = 6 * 3600
LONGEST_EVENT_HOLD_S = 48 * 3600  # in their place, for a status that is logged only when it changes

_EVENT_LOG_SHARE = 0.9  # a status log is of that sort if more of its readings than this are changes
_BLOCK_READINGS = 64  # the usual step is found for each block, as the files of one log may differ in theirs
_LEAST_BLOCK_STEPS = 8  # a block with fewer takes the whole series' step
_WAVERING_SHARE = 0.3  # a sensor wavers if more of its readings than this are in short runs


@dataclass(frozen=True)
class Cleaned:
    """A series whose gaps and faults have been found. Its temporary table has a row for each reading.

    The reading's `value` holds from `from_s` until `until_s`, within a run of equal readings that lasts from
    `run_from_s` until `run_until_s`. The next comes after `wait_s`, which may be a `gap`, where `step_s` is
    usual. `fault` is NULL for a good reading, and `slope` is the change per second up to the next good one.
    """

    series_id: int
    signal: str
    pump: str
    high: float  # the usual high value
    step_s: float

    @property
    def table(self) -> str:
        return f"series_{self.series_id}"

    @property
    def on_above(self) -> float:
        """The value above which a reading shows that the pumps are running."""
        return 0.5 if self.signal == "pump_on" else ON_SHARE * self.high


def _make_stepped(cursor: Cursor, clock: Clock, series_id: int) -> None:
    """Creates the temporary table `stepped`: each reading of one sensor, with the values before and after.

    Each row also has the number of its run of equal readings, and of its block of readings.
    """
    cursor.execute(f"""
        CREATE OR REPLACE TEMP TABLE stepped AS
        SELECT *, sum((value IS DISTINCT FROM before)::INTEGER)
            OVER (ORDER BY from_s ROWS UNBOUNDED PRECEDING)::BIGINT AS run
        FROM (
            SELECT from_s, value, lead(from_s) OVER by_time - from_s AS wait_s,
                lag(value) OVER by_time AS before, lead(value) OVER by_time AS after,
                (row_number() OVER by_time - 1) // {_BLOCK_READINGS} AS block
            FROM (SELECT {clock.elapsed_s()} AS from_s, value FROM readings WHERE {is_current([series_id])})
            WINDOW by_time AS (ORDER BY from_s))""")


def _make_held(cursor: Cursor, signal: str) -> float:
    """Creates the temporary table `held`: how long each sensor reading holds, and whether a gap follows.

    It has the columns of `stepped` too. It returns the series' usual step in seconds, which is 0 for a status
    that is logged only when it changes.
    """
    query = "SELECT coalesce(median(wait_s), 0), avg((value <> after)::INTEGER) FROM stepped"
    ((step_s, changing_share),) = cursor.execute(query).fetchall()
    if signal == "pump_on" and (changing_share or 0) > _EVENT_LOG_SHARE:
        step_s = 0
        block_steps = "SELECT DISTINCT block, $step_s AS step_s FROM stepped"
        longest_wait_s = str(LONGEST_EVENT_HOLD_S)
    else:
        block_steps = f"""
            SELECT block, if(count(wait_s) >= {_LEAST_BLOCK_STEPS}, median(wait_s), $step_s) AS step_s
            FROM stepped GROUP BY block"""
        longest_wait_s = f"least(greatest({SHORTEST_GAP_S}, {GAP_STEPS} * step_s), {LONGEST_HOLD_S})"
    cursor.execute(
        f"""CREATE OR REPLACE TEMP TABLE held AS
        SELECT *, coalesce(wait_s > {longest_wait_s}, false) AS gap,
            CASE WHEN wait_s <= {longest_wait_s} THEN wait_s
                WHEN step_s <= {LONGEST_HOLD_S} THEN step_s ELSE 0 END AS hold_s
        FROM stepped JOIN ({block_steps}) USING (block)""",
        {"step_s": step_s},
    )
    return cast(float, step_s)


def _make_runs(cursor: Cursor) -> None:
    """Creates the temporary table `runs`, with a row for each run of equal sensor readings in `held`."""
    cursor.execute("""
        CREATE OR REPLACE TEMP TABLE runs AS
        SELECT run, any_value(value) AS value, count(*) AS readings, sum(hold_s) AS held_s,
            min(from_s) AS run_from_s, max(from_s + hold_s) AS run_until_s,
            arg_min_null(before, from_s) AS before, arg_max_null(after, from_s) AS after
        FROM held GROUP BY run""")


def _habits(cursor: Cursor) -> Habits:
    """Measures a sensor's usual behaviour: its high value, whether it wavers, and how long a value lasts.

    It reads the table `runs`, leaving zeros aside. The high value is the 95th percentile, and at most ten
    times the upper quartile. Both are over runs, so that a long stretch of one error code counts once.
    """
    query = f"""
        SELECT least(quantile_disc(abs(value), 0.95), 10 * quantile_disc(abs(value), 0.75)),
            sum(readings) FILTER (readings < {STUCK_READINGS}) / sum(readings), median(held_s)
        FROM runs WHERE value <> 0"""
    ((high, share_in_short_runs, usual_run_s),) = cursor.execute(query).fetchall()
    return Habits(
        high=high or 0.0, wavers=(share_in_short_runs or 0) > _WAVERING_SHARE, usual_run_s=usual_run_s or 0
    )


def clean(cursor: Cursor, clock: Clock, series_id: int, signal: str, pump: str) -> Cleaned:
    """Finds the gaps and faults in one sensor's log, and stores its marked readings in a temporary table.

    It returns a `Cleaned`, which names that table.
    """
    _make_stepped(cursor, clock, series_id)
    step_s = _make_held(cursor, signal)
    _make_runs(cursor)
    habits = _habits(cursor)
    cleaned = Cleaned(series_id, signal, pump, habits.high, step_s)
    cursor.execute(f"""
        CREATE OR REPLACE TEMP TABLE {cleaned.table} AS
        SELECT from_s, from_s + hold_s AS until_s, held.value, gap, wait_s, step_s, run_from_s, run_until_s,
            fault,
            CASE WHEN NOT gap AND fault IS NULL AND (held.after = held.value OR next_fault IS NULL)
                THEN (held.after - held.value) / wait_s END AS slope
        FROM held JOIN (
            SELECT run, run_from_s, run_until_s, fault, lead(fault) OVER (ORDER BY run) AS next_fault
            FROM (SELECT *, {fault_of_run(signal, habits)} AS fault FROM runs)
        ) USING (run)""")
    return cleaned
