"""Finds the gaps and bad readings of one series, by that series alone.

A reading holds until the next. Before a gap it holds for one usual step only, so nothing is ever
integrated across one.
"""

from dataclasses import dataclass

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.store.ledger.readings import standing
from lbo_core.store.logs.clock import Clock

SHORTEST_GAP_S = 900
GAP_STEPS = 2.5
LONGEST_HOLD_S = 6 * 3600
LONGEST_EVENT_HOLD_S = 48 * 3600
STUCK_S, STUCK_READINGS = 3 * 3600, 8
ON_SHARE = 0.15  # of the usual high value: less is an idle meter's noise
PULSED = ("flow_m3_h", "power_kw")  # rightly zero whenever the pumps stop


@dataclass(frozen=True)
class Cleaned:
    """A temporary table: a reading holds from `u` to `until`, in a run of equals from `since` to `till`."""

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
        return 0.5 if self.signal == "pump_on" else ON_SHARE * self.high


def _fault(signal: str, high: float, jitters: bool, usual_run_s: float) -> str:
    """For a row of `runs`."""
    if signal == "pump_on":
        return "NULL::VARCHAR"
    lone = "readings <= 2 AND held <= 1800"
    if signal == "meter_kw":  # its rare high readings are the demand that is billed
        error_code = f"{lone} AND value > 10 * (SELECT quantile_disc(value, 0.99) FROM runs)"
        return f"CASE WHEN value < 0 OR ({error_code}) THEN 'spike' END"
    spike = f"value > 2 * {high}"
    dropout = "false"
    if signal in (*PULSED, "outflow_m3_h"):
        spike += f" OR value < -0.05 * {high}"
        dropout = f"value = 0 AND readings = 1 AND held <= 300 AND least(before, after) > 0.5 * {high}"
    elif signal.startswith("level"):
        jump = "greatest(value - greatest(before, after), least(before, after) - value)"
        spike += (
            f" OR value < 0 OR ({lone} AND abs(before - after) < 0.1 * {high} AND {jump} > 0.25 * {high})"
        )
        spike += " OR value > 110" * (signal == "level_pct")
        # A tank that really empties gets there gradually.
        dropout = f"value = 0 AND coalesce(greatest(before, after) > 0.15 * {high}, true)"
    else:
        spike = f"abs(value) > greatest(2 * {high}, 10)"
    # A steady value is suspect only in a sensor that otherwise wavers, or if it lasts far longer than usual.
    long = f"readings >= {STUCK_READINGS} AND held >= {STUCK_S if jitters else max(86_400, 5 * usual_run_s)}"
    return f"""CASE WHEN {dropout} THEN 'dropout' WHEN {spike} THEN 'spike'
        WHEN {long} AND abs(value) > {ON_SHARE * high if signal in PULSED else 0} THEN 'stuck' END"""


def clean(cursor: Cursor, clock: Clock, series_id: int, signal: str, pump: str) -> Cleaned:
    cursor.execute(f"""
        CREATE OR REPLACE TEMP TABLE stepped AS
        SELECT *, sum((value IS DISTINCT FROM before)::INTEGER)
            OVER (ORDER BY u ROWS UNBOUNDED PRECEDING)::BIGINT AS run
        FROM (
            SELECT u, value, lead(u) OVER w - u AS dt, lag(value) OVER w AS before,
                lead(value) OVER w AS after, (row_number() OVER w - 1) // 64 AS block
            FROM (SELECT {clock.elapsed()} AS u, value FROM readings
                WHERE {standing([series_id])})
            WINDOW w AS (ORDER BY u))""")
    step_s, changing = cursor.execute(
        "SELECT coalesce(median(dt), 0), avg((value <> after)::INTEGER) FROM stepped"
    ).fetchall()[0]
    # The usual step is taken locally, as files of one log may differ in theirs.
    local = "SELECT block, if(count(dt) >= 8, median(dt), $step) AS step FROM stepped GROUP BY block"
    limit = f"least(greatest({SHORTEST_GAP_S}, {GAP_STEPS} * step), {LONGEST_HOLD_S})"
    if signal == "pump_on" and (changing or 0) > 0.9:  # a row only when the status changes
        limit, step_s = str(LONGEST_EVENT_HOLD_S), 0
        local = "SELECT DISTINCT block, $step AS step FROM stepped"
    cursor.execute(
        f"""CREATE OR REPLACE TEMP TABLE held AS
        SELECT *, coalesce(dt > {limit}, false) AS gap,
            CASE WHEN dt <= {limit} THEN dt WHEN step <= {LONGEST_HOLD_S} THEN step ELSE 0 END AS hold
        FROM stepped JOIN ({local}) USING (block)""",
        {"step": step_s},
    )
    cursor.execute("""
        CREATE OR REPLACE TEMP TABLE runs AS
        SELECT run, any_value(value) AS value, count(*) AS readings, sum(hold) AS held, min(u) AS since,
            max(u + hold) AS till, arg_min_null(before, u) AS before, arg_max_null(after, u) AS after
        FROM held GROUP BY run""")
    # Over runs, so that a long stretch of one error code counts once.
    high, wavering, usual_run_s = cursor.execute(f"""
        SELECT least(quantile_disc(abs(value), 0.95), 10 * quantile_disc(abs(value), 0.75)),
            sum(readings) FILTER (readings < {STUCK_READINGS}) / sum(readings), median(held)
        FROM runs WHERE value <> 0""").fetchall()[0]
    cleaned = Cleaned(series_id, signal, pump, high or 0.0, step_s)
    fault = _fault(signal, cleaned.high, (wavering or 0) > 0.3, usual_run_s or 0)
    cursor.execute(f"""
        CREATE OR REPLACE TEMP TABLE {cleaned.table} AS
        SELECT u, u + hold AS until, held.value, gap, dt, step, since, till, fault,
            CASE WHEN NOT gap AND fault IS NULL AND (held.after = held.value OR next_fault IS NULL)
                THEN (held.after - held.value) / dt END AS slope
        FROM held JOIN (
            SELECT run, since, till, fault, lead(fault) OVER (ORDER BY run) AS next_fault
            FROM (SELECT *, {fault} AS fault FROM runs)
        ) USING (run)""")
    return cleaned
