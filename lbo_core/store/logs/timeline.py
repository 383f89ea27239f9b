"""Lays a station's cleaned series on one timeline, checks them against each other, and sums by quarter."""

from collections.abc import Sequence
from dataclasses import fields

import numpy as np
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.model.logs import Quarters
from lbo_core.store.logs.cleaning import Cleaned
from lbo_core.store.logs.clock import Clock

MOST_DISAGREEMENT = 0.1  # beyond this the status signal is at fault, and the flow stands
_NONE = "NULL::DOUBLE"


def in_use(all_series: Sequence[Cleaned], signal: str) -> list[Cleaned]:
    """The station's own series if there is one; else one for each pump."""
    found = [series for series in all_series if series.signal == signal]
    return [series for series in found if not series.pump] or found


def _good(series: Cleaned, column: str = "value") -> str:
    table = series.table
    return f"CASE WHEN t < {table}.until AND {table}.fault IS NULL THEN {table}.{column} END"


def _total(found: Sequence[Cleaned]) -> str:
    """Unknown unless every pump's part is known."""
    return " + ".join(map(_good, found)) or _NONE


def _head(discharges: Sequence[Cleaned], suctions: Sequence[Cleaned]) -> str:
    """Of pumps with gauges of their own, the one that runs shows the most."""
    heads = []
    for discharge in discharges:
        suction = next((s for s in suctions if s.pump == discharge.pump), suctions[0] if suctions else None)
        heads.append(f"nullif({_good(discharge)}, 0) - {_good(suction) if suction else 0}")
    return f"greatest({', '.join(heads)})" if heads else _NONE


def _status(found: Sequence[Cleaned], margin_s: float) -> tuple[str, str]:
    """Whether any pump is on; and whether no status has just changed or is about to, as flow lags it."""
    on = " OR ".join(f"({_good(series)}) = 1" for series in found)
    settled = (f"t - {s.table}.since >= {margin_s} AND {s.table}.till - t > {margin_s}" for s in found)
    return on or "NULL::BOOLEAN", " AND ".join(settled) or "false"


def _outage(flows: Sequence[Cleaned], level: Cleaned | None) -> str:
    """Flow at zero right through a long failure of the level: the telemetry was down, not the pumps."""
    if level is None or not flows:
        return "false"
    tank = level.table
    least_s = f"CASE {tank}.fault WHEN 'dropout' THEN 3600 WHEN 'stuck' THEN 12 * 3600 END"
    through = (
        f"{flow}.value = 0 AND {flow}.since <= {tank}.since + 900 AND {flow}.till >= {tank}.till - 900"
        for flow in (series.table for series in flows)
    )
    return " AND ".join([f"t < {tank}.until AND {tank}.till - {tank}.since >= {least_s}", *through])


def _join(cursor: Cursor, all_series: Sequence[Cleaned], level: Cleaned | None) -> None:
    """`joined`: a row for each stretch in which no signal changes, cut at every quarter of an hour."""
    signals = ("flow_m3_h", "power_kw", "pump_on", "outflow_m3_h", "discharge_m", "suction_m")
    flows, powers, statuses, outflows, discharges, suctions = used = [
        in_use(all_series, name) for name in signals
    ]
    tables = [series.table for found in (*used, [level] if level else []) for series in found] or [
        all_series[0].table
    ]
    edges = " UNION ".join(
        f"""SELECT u FROM {table} UNION SELECT until FROM {table} WHERE gap OR dt IS NULL
        UNION SELECT 900.0 * unnest(range(floor(u / 900)::BIGINT + 1, ceil(until / 900)::BIGINT))
            FROM {table} WHERE until > 900 * (floor(u / 900) + 1)"""
        for table in tables
    )
    status, settled = _status(statuses, max((s.step_s for s in (*flows, *statuses)), default=0))
    cursor.execute(f"""
        CREATE OR REPLACE TEMP TABLE joined AS
        SELECT t, span, {_total(flows)} AS flow, {_total(powers)} AS power, {_total(outflows)} AS outflow,
            {_head(discharges, suctions)} AS head, {status} AS status, coalesce({settled}, false) AS settled,
            {_good(level) if level else _NONE} AS level, {_good(level, "slope") if level else _NONE} AS slope,
            coalesce({_outage(flows, level)}, false) AS outage
        FROM (SELECT u AS t, coalesce(lead(u) OVER (ORDER BY u) - u, 0) AS span FROM ({edges}))
        {" ".join(f"ASOF LEFT JOIN {table} ON t >= {table}.u" for table in tables)}""")


def _cross_check(cursor: Cursor, all_series: Sequence[Cleaned]) -> tuple[float | None, bool]:
    """`checked`: `joined` without what another signal gives the lie to. Returns how far status disagrees."""
    flows, powers = in_use(all_series, "flow_m3_h"), in_use(all_series, "power_kw")
    flow_on, power_on = (max((s.on_above for s in found), default=0) for found in (flows, powers))
    contradicts = f"settled AND NOT outage AND status <> (flow > {flow_on})"
    disagrees = cursor.execute(f"""
        SELECT sum(span * ({contradicts})::INTEGER) / sum(span) FROM joined
        WHERE status IS NOT NULL AND flow IS NOT NULL AND NOT outage AND span > 0""").fetchall()[0][0]
    trusted = disagrees is None or disagrees <= MOST_DISAGREEMENT
    cursor.execute(f"""
        CREATE OR REPLACE TEMP TABLE checked AS
        SELECT t, span, head, level, slope, flow_fault, power_fault, status_fault, outage,
            CASE WHEN flow_fault IS NULL THEN flow END AS good_flow,
            CASE WHEN power_fault IS NULL THEN power END AS good_power,
            CASE WHEN NOT (outage AND outflow = 0) THEN outflow END AS outflow,
            coalesce(
                good_flow > {flow_on}, good_power > {power_on},
                CASE WHEN {trusted} AND NOT outage AND status_fault IS NULL THEN status END) AS running
        FROM (
            SELECT *,
                CASE WHEN outage OR (flow = 0 AND power > 3 * {power_on}) THEN 'dropout'
                    WHEN {trusted} AND {contradicts} THEN 'contradiction' END AS flow_fault,
                CASE WHEN power = 0 AND (outage OR flow > 3 * {flow_on}) THEN 'dropout' END AS power_fault,
                CASE WHEN {contradicts} THEN 'contradiction' END AS status_fault
            FROM joined)""")
    for found, fault in (
        (flows, "flow_fault"),
        (powers, "power_fault"),
        (in_use(all_series, "pump_on"), "status_fault"),
    ):
        for series in found:
            cursor.execute(f"""UPDATE {series.table} SET fault = {fault} FROM checked
                WHERE u = t AND fault IS NULL AND {fault} IS NOT NULL""")
    for series in (series for series in in_use(all_series, "discharge_m") if not series.pump):
        cursor.execute(f"""UPDATE {series.table} SET fault = 'dropout' FROM checked
            WHERE u = t AND value = 0 AND (running OR outage)""")
    return disagrees, trusted


def sum_by_quarter(
    cursor: Cursor, clock: Clock, all_series: Sequence[Cleaned], level: Cleaned | None
) -> tuple[Quarters, float | None, bool]:
    """Also marks, in each series' table, the faults that only another signal shows."""
    _join(cursor, all_series, level)
    disagrees, trusted = _cross_check(cursor, all_series)
    both, balance = "good_flow + good_power IS NOT NULL", "good_flow + slope IS NOT NULL"
    duty, headed = "running AND good_flow IS NOT NULL", "running AND head > 0"
    sums = {
        "flow_s": ("span", "good_flow IS NOT NULL"),
        "volume_m3": ("m3", "true"),
        "power_s": ("span", "good_power IS NOT NULL"),
        "energy_kwh": ("kwh", "true"),
        "state_s": ("span", "running IS NOT NULL"),
        "running_s": ("span", "running"),
        "starts": ("1", "running AND NOT ran"),
        "duty_s": ("span", duty),
        "duty_m3": ("m3", duty),
        "both_s": ("span", both),
        "both_m3": ("m3", both),
        "both_kwh": ("kwh", both),
        "head_m3": ("m3", headed),
        "head_m3_m": ("m3 * head", headed),
        "outflow_s": ("span", "outflow IS NOT NULL"),
        "outflow_m3": ("span * outflow / 3600", "true"),
        "level_s": ("span", "level IS NOT NULL"),
        "level_sum": ("span * level", "true"),
        "balance_s": ("span", balance),
        "balance_m3": ("m3", balance),
        "level_change": ("span * slope", balance),
    }
    columns = ", ".join(
        f"coalesce(sum({what}) FILTER ({when}), 0)::DOUBLE AS {name}" for name, (what, when) in sums.items()
    )
    table = cursor.sql(f"""
        SELECT {clock.wall("900 * quarter")} AS start, {columns},
            avg(level) FILTER (running AND NOT ran) AS start_level,
            avg(level) FILTER (ran AND NOT running) AS stop_level
        FROM (
            SELECT *, floor(t / 900) AS quarter, span * good_flow / 3600 AS m3,
                span * good_power / 3600 AS kwh, lag(running) OVER (ORDER BY t) AS ran
            FROM checked)
        GROUP BY quarter HAVING flow_s + power_s + state_s + outflow_s + level_s > 0
        ORDER BY quarter""").to_arrow_table()
    return (
        Quarters(*(np.asarray(table.column(f.name).to_numpy()) for f in fields(Quarters))),
        disagrees,
        trusted,
    )
