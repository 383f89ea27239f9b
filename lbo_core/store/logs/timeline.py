"""Lays a station's cleaned series on one timeline, cross-checks them, and sums them by quarter of an hour.

Each row of the timeline is a stretch, from `time_s` and `span_s` long, in which no signal changes.
"""

from collections.abc import Sequence
from dataclasses import fields
from typing import NamedTuple

import numpy as np
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.model.logs import QUARTER_S, Quarters
from lbo_core.store.ledger.sql import fetch_value
from lbo_core.store.logs.cleaning import Cleaned
from lbo_core.store.logs.clock import Clock

_MOST_DISAGREEMENT = 0.1  # of the time; beyond this the status signal is at fault, and the flow stands
_CLEARLY_ON_TIMES = 3  # a flow or power this many times `on_above` shows that a zero in the other is false
# A level that fails for this long, with the flow at zero all through, shows that the telemetry was down.
_OUTAGE_DROPOUT_S = 3600
_OUTAGE_STUCK_S = 12 * 3600
_OUTAGE_MARGIN_S = 900  # the flow's zeros may begin this much later, and end this much sooner
_UNKNOWN = "NULL::DOUBLE"


class StatusCheck(NamedTuple):
    """How well the pumps' on/off status agrees with their flow."""

    disagreement: float | None  # the share of the time in which they contradict; None if never both known
    is_trusted: bool


def in_use(all_series: Sequence[Cleaned], signal: str) -> list[Cleaned]:
    """Picks the sensor series to use for a signal: the whole station's if any, or else one for each pump."""
    of_signal = [series for series in all_series if series.signal == signal]
    return [series for series in of_signal if not series.pump] or of_signal


def _good(series: Cleaned | None, column: str = "value") -> str:
    """An SQL expression for a series' value at `time_s`: NULL in a gap, at a fault, or with no series."""
    if series is None:
        return _UNKNOWN
    table = series.table
    return f"CASE WHEN time_s < {table}.until_s AND {table}.fault IS NULL THEN {table}.{column} END"


def _total(parts: Sequence[Cleaned]) -> str:
    """An SQL expression for the sum of the pumps' series, which is NULL unless every part is known."""
    return " + ".join(map(_good, parts)) or _UNKNOWN


def _head(discharges: Sequence[Cleaned], suctions: Sequence[Cleaned]) -> str:
    """An SQL expression for the head: the discharge pressure less the suction pressure, if that is logged.

    Of pumps with gauges of their own, the one that runs shows the most.
    """
    heads = []
    for discharge in discharges:
        usable_suctions = [suction for suction in suctions if suction.pump == discharge.pump] or suctions
        suction_m = _good(usable_suctions[0]) if usable_suctions else "0"
        heads.append(f"nullif({_good(discharge)}, 0) - {suction_m}")
    return f"greatest({', '.join(heads)})" if heads else _UNKNOWN


def _any_pump_on(statuses: Sequence[Cleaned]) -> str:
    """An SQL condition that the logs show at least one pump as on. It is NULL if no status is logged."""
    return " OR ".join(f"({_good(status)}) = 1" for status in statuses) or "NULL::BOOLEAN"


def _is_settled(statuses: Sequence[Cleaned], margin_s: float) -> str:
    """An SQL condition that no pump's status has just changed or is about to, since the flow lags it."""
    conditions = (
        f"""time_s - {status.table}.run_from_s >= {margin_s}
            AND {status.table}.run_until_s - time_s > {margin_s}"""
        for status in statuses
    )
    return " AND ".join(conditions) or "false"


def _is_outage(flows: Sequence[Cleaned], level: Cleaned | None) -> str:
    """An SQL condition that the telemetry was down: zero flow right through a long failure of the level."""
    if level is None or not flows:
        return "false"
    tank = level.table
    least_s = (
        f"CASE {tank}.fault WHEN 'dropout' THEN {_OUTAGE_DROPOUT_S} WHEN 'stuck' THEN {_OUTAGE_STUCK_S} END"
    )
    conditions = [f"time_s < {tank}.until_s AND {tank}.run_until_s - {tank}.run_from_s >= {least_s}"]
    for flow in (series.table for series in flows):
        conditions.append(f"""{flow}.value = 0
            AND {flow}.run_from_s <= {tank}.run_from_s + {_OUTAGE_MARGIN_S}
            AND {flow}.run_until_s >= {tank}.run_until_s - {_OUTAGE_MARGIN_S}""")
    return " AND ".join(conditions)


def _edges(table: str) -> str:
    """An SQL query for the times at which one sensor's log splits a station's timeline into stretches.

    These are its readings, the starts of its gaps, its end, and each quarter of an hour.
    """
    quarter = f"floor(from_s / {QUARTER_S})"
    return f"""SELECT from_s AS time_s FROM {table}
        UNION SELECT until_s FROM {table} WHERE gap OR wait_s IS NULL
        UNION SELECT
            {QUARTER_S:.1f} * unnest(range({quarter}::BIGINT + 1, ceil(until_s / {QUARTER_S})::BIGINT))
            FROM {table} WHERE until_s > {QUARTER_S} * ({quarter} + 1)"""


def _make_joined(cursor: Cursor, all_series: Sequence[Cleaned], level: Cleaned | None) -> None:
    """Creates the temporary table `joined`, which lines up a station's sensor logs on one timeline.

    It has a row for each stretch of time, with each signal's value in that stretch.
    """
    flows = in_use(all_series, "flow_m3_h")
    powers = in_use(all_series, "power_kw")
    statuses = in_use(all_series, "pump_on")
    outflows = in_use(all_series, "outflow_m3_h")
    discharges = in_use(all_series, "discharge_m")
    suctions = in_use(all_series, "suction_m")
    used = [*flows, *powers, *statuses, *outflows, *discharges, *suctions]
    if level:
        used.append(level)
    tables = [series.table for series in used or all_series[:1]]  # the query needs at least one
    edges = " UNION ".join(map(_edges, tables))
    joins = " ".join(f"ASOF LEFT JOIN {table} ON time_s >= {table}.from_s" for table in tables)
    longest_step_s = max((series.step_s for series in (*flows, *statuses)), default=0)
    cursor.execute(f"""
        CREATE OR REPLACE TEMP TABLE joined AS
        SELECT time_s, span_s,
            {_total(flows)} AS flow, {_total(powers)} AS power, {_total(outflows)} AS outflow,
            {_head(discharges, suctions)} AS head, {_any_pump_on(statuses)} AS status,
            coalesce({_is_settled(statuses, longest_step_s)}, false) AS settled,
            {_good(level)} AS level, {_good(level, "slope")} AS slope,
            coalesce({_is_outage(flows, level)}, false) AS outage
        FROM (
            SELECT time_s, coalesce(lead(time_s) OVER (ORDER BY time_s) - time_s, 0) AS span_s FROM ({edges}))
        {joins}""")


def _make_checked(cursor: Cursor, all_series: Sequence[Cleaned]) -> StatusCheck:
    """Creates the temporary table `checked`: a station's logs without values that another signal disproves.

    It reads the table `joined`, and returns whether the logged pump status can be trusted.
    """
    flow_on = max((series.on_above for series in in_use(all_series, "flow_m3_h")), default=0)
    power_on = max((series.on_above for series in in_use(all_series, "power_kw")), default=0)
    contradicts = f"settled AND NOT outage AND status <> (flow > {flow_on})"
    query = f"""SELECT sum(span_s * ({contradicts})::INTEGER) / sum(span_s) FROM joined
        WHERE status IS NOT NULL AND flow IS NOT NULL AND NOT outage AND span_s > 0"""
    disagreement = fetch_value(cursor, query)
    is_trusted = disagreement is None or disagreement <= _MOST_DISAGREEMENT
    cursor.execute(f"""
        CREATE OR REPLACE TEMP TABLE checked AS
        SELECT time_s, span_s, head, level, slope, flow_fault, power_fault, status_fault, outage,
            CASE WHEN flow_fault IS NULL THEN flow END AS good_flow,
            CASE WHEN power_fault IS NULL THEN power END AS good_power,
            CASE WHEN NOT (outage AND outflow = 0) THEN outflow END AS outflow,
            coalesce(
                good_flow > {flow_on}, good_power > {power_on},
                CASE WHEN {is_trusted} AND NOT outage AND status_fault IS NULL THEN status END) AS running
        FROM (
            SELECT *,
                CASE WHEN outage OR (flow = 0 AND power > {_CLEARLY_ON_TIMES} * {power_on}) THEN 'dropout'
                    WHEN {is_trusted} AND {contradicts} THEN 'contradiction' END AS flow_fault,
                CASE WHEN power = 0 AND (outage OR flow > {_CLEARLY_ON_TIMES} * {flow_on})
                    THEN 'dropout' END AS power_fault,
                CASE WHEN {contradicts} THEN 'contradiction' END AS status_fault
            FROM joined)""")
    return StatusCheck(disagreement, is_trusted)


def _mark_faults_in_series(cursor: Cursor, all_series: Sequence[Cleaned]) -> None:
    """Marks in each sensor's table of readings the faults found by comparing it with the other sensors.

    They are copied from the table `checked`.
    """
    fault_columns = {"flow_m3_h": "flow_fault", "power_kw": "power_fault", "pump_on": "status_fault"}
    for signal, column in fault_columns.items():
        for series in in_use(all_series, signal):
            cursor.execute(f"""UPDATE {series.table} SET fault = {column} FROM checked
                WHERE from_s = time_s AND fault IS NULL AND {column} IS NOT NULL""")
    for series in in_use(all_series, "discharge_m"):
        if not series.pump:  # one pump's own gauge may read zero while another pump runs
            cursor.execute(f"""UPDATE {series.table} SET fault = 'dropout' FROM checked
                WHERE from_s = time_s AND value = 0 AND (running OR outage)""")


def cross_check(cursor: Cursor, all_series: Sequence[Cleaned], level: Cleaned | None) -> StatusCheck:
    """Checks a station's sensor logs against each other, and marks faults that only another signal shows.

    It leaves the timeline in the temporary table `checked`, for `sum_by_quarter`.
    """
    _make_joined(cursor, all_series, level)
    status_check = _make_checked(cursor, all_series)
    _mark_faults_in_series(cursor, all_series)
    return status_check


def sum_by_quarter(cursor: Cursor, clock: Clock) -> Quarters:
    """Sums a station's logged volume, energy, running time and so on for each quarter of an hour.

    It reads the timeline that `cross_check` left, and skips the quarters in which nothing is known.
    """
    has_flow_and_power = "good_flow + good_power IS NOT NULL"
    has_flow_and_level = "good_flow + slope IS NOT NULL"
    runs_with_flow = "running AND good_flow IS NOT NULL"
    runs_with_head = "running AND head > 0"
    starts = "running AND NOT was_running"
    stops = "was_running AND NOT running"
    sums = {  # for each field of `Quarters`: what is summed, and over which stretches
        "flow_s": ("span_s", "good_flow IS NOT NULL"),
        "volume_m3": ("m3", "true"),
        "power_s": ("span_s", "good_power IS NOT NULL"),
        "energy_kwh": ("kwh", "true"),
        "state_s": ("span_s", "running IS NOT NULL"),
        "running_s": ("span_s", "running"),
        "starts": ("1", starts),
        "duty_s": ("span_s", runs_with_flow),
        "duty_m3": ("m3", runs_with_flow),
        "both_s": ("span_s", has_flow_and_power),
        "both_m3": ("m3", has_flow_and_power),
        "both_kwh": ("kwh", has_flow_and_power),
        "head_m3": ("m3", runs_with_head),
        "head_m3_m": ("m3 * head", runs_with_head),
        "outflow_s": ("span_s", "outflow IS NOT NULL"),
        "outflow_m3": ("span_s * outflow / 3600", "true"),
        "level_s": ("span_s", "level IS NOT NULL"),
        "level_sum": ("span_s * level", "true"),
        "balance_s": ("span_s", has_flow_and_level),
        "balance_m3": ("m3", has_flow_and_level),
        "level_change": ("span_s * slope", has_flow_and_level),
    }
    columns = ", ".join(
        f"coalesce(sum({amount}) FILTER ({condition}), 0)::DOUBLE AS {name}"
        for name, (amount, condition) in sums.items()
    )
    table = cursor.sql(f"""
        SELECT {clock.wall_time(f"{QUARTER_S} * quarter")} AS start, {columns},
            avg(level) FILTER ({starts}) AS start_level, avg(level) FILTER ({stops}) AS stop_level
        FROM (
            SELECT *, floor(time_s / {QUARTER_S}) AS quarter, span_s * good_flow / 3600 AS m3,
                span_s * good_power / 3600 AS kwh, lag(running) OVER (ORDER BY time_s) AS was_running
            FROM checked)
        GROUP BY quarter HAVING flow_s + power_s + state_s + outflow_s + level_s > 0
        ORDER BY quarter""").to_arrow_table()
    return Quarters(*(np.asarray(table[field.name].to_numpy()) for field in fields(Quarters)))
