"""Makes a station's log digest, and keeps it until the readings or the code change."""

import io
from dataclasses import fields

import numpy as np
from duckdb import DuckDBPyConnection as Cursor
from pydantic import TypeAdapter

from lbo_core.model.logs import Faults, LogDigest, MeterQuarters, Quarters, Signal
from lbo_core.store.ledger.sql import fetch_dicts, insert_row
from lbo_core.store.logs.cleaning import Cleaned, clean
from lbo_core.store.logs.clock import Clock
from lbo_core.store.logs.faults import ZERO_WHEN_STOPPED
from lbo_core.store.logs.meter import meter_quarters
from lbo_core.store.logs.timeline import cross_check, in_use, sum_by_quarter

# The fields of a digest that are not arrays, as they are stored in JSON: its signals, its level's signal,
# how far the status disagrees, and whether the status is trusted.
_Details = tuple[tuple[Signal, ...], str | None, float | None, bool]


def _summary_of(cursor: Cursor, clock: Clock, series: Cleaned, status_trusted: bool) -> Signal:
    """Counts one series' readings, gaps and faults, and the hours and starts of pumping that it shows."""
    query = f"""
        SELECT count(*) AS readings,
            {clock.wall_time("min(from_s)")} AS first, {clock.wall_time("max(from_s)")} AS last,
            coalesce(sum(until_s - from_s) FILTER (fault IS NULL) / nullif(max(until_s) - min(from_s), 0), 0)
                AS coverage,
            count(*) FILTER (gap) AS gaps, count(*) FILTER (gap AND wait_s > 3600) AS gaps_over_1h,
            coalesce(sum(until_s - from_s) FILTER (running), 0) / 3600 AS running_hours,
            count(*) FILTER (running AND NOT was_running) AS starts
        FROM (
            SELECT *, lag(CASE WHEN NOT gap THEN running END) OVER (ORDER BY from_s) AS was_running
            FROM (SELECT *, CASE WHEN fault IS NULL THEN value > {series.on_above} END AS running
                FROM {series.table}))"""
    (counts,) = fetch_dicts(cursor, query)
    shows_running = series.signal in ZERO_WHEN_STOPPED or (series.signal == "pump_on" and status_trusted)
    if not shows_running:
        counts.update(running_hours=None, starts=None)
    query = (
        f"SELECT fault, count(*) FROM {series.table} WHERE fault IS NOT NULL GROUP BY fault ORDER BY fault"
    )
    faults = dict(cursor.execute(query).fetchall())
    return Signal(series.series_id, series.signal, series.pump, step_s=series.step_s, faults=faults, **counts)


def _faulty_stretches(cursor: Cursor, clock: Clock, all_series: list[Cleaned]) -> Faults:
    """The first and last time of each unbroken stretch of faulty readings in a station's sensor logs."""
    stretches = " UNION ALL ".join(
        f"""SELECT {series.series_id}::BIGINT AS series_id,
            {clock.wall_time("min(from_s)")} AS first, {clock.wall_time("max(from_s)")} AS last
        FROM (
            SELECT from_s, fault,
                sum((fault IS NULL)::INTEGER) OVER (ORDER BY from_s ROWS UNBOUNDED PRECEDING) AS stretch
            FROM {series.table})
        WHERE fault IS NOT NULL GROUP BY stretch"""
        for series in all_series
    )
    table = cursor.sql(f"FROM ({stretches}) ORDER BY series_id, first").to_arrow_table()
    return Faults(*(table[field.name].to_numpy() for field in fields(Faults)))


def make_digest(cursor: Cursor, station: str) -> LogDigest | None:
    """Cleans a station's logs and sums them by quarter of an hour. None if the station has no logs."""
    query = "SELECT DISTINCT lead, signal, pump FROM fleet_series WHERE station = ? ORDER BY signal, pump"
    logs = cursor.execute(query, [station]).fetchall()
    if not logs:
        return None
    clock = Clock.of(cursor, [series_id for series_id, _, _ in logs])
    all_series = [clean(cursor, clock, series_id, signal, pump) for series_id, signal, pump in logs]
    # A percentage needs only the reservoir's volume, which is more often known than its area.
    levels = in_use(all_series, "level_pct") or in_use(all_series, "level_m")
    level = levels[0] if levels else None
    status = cross_check(cursor, all_series, level)
    meters = in_use(all_series, "meter_kw")
    return LogDigest(
        quarters=sum_by_quarter(cursor, clock),
        signals=tuple(_summary_of(cursor, clock, series, status.is_trusted) for series in all_series),
        faults=_faulty_stretches(cursor, clock, all_series),
        level_signal=level.signal if level else None,
        status_disagrees=status.disagreement,
        status_trusted=status.is_trusted,
        meter=meter_quarters(cursor, clock, meters[0]) if meters else None,
    )


def save_digest(cursor: Cursor, station: str, stamp: str, digest: LogDigest) -> None:
    """Stores the summary of a station's sensor logs, under a version stamp of what it was made from.

    It deletes the station's earlier summary, and those of stations that have no logs any more.
    """
    arrays = vars(digest.quarters) | vars(digest.faults)
    if digest.meter:
        arrays |= {f"meter_{name}": values for name, values in vars(digest.meter).items()}
    compressed = io.BytesIO()
    np.savez_compressed(compressed, **arrays)
    details = (digest.signals, digest.level_signal, digest.status_disagrees, digest.status_trusted)
    details_json = TypeAdapter(_Details).dump_json(details).decode()
    cursor.execute(
        "DELETE FROM log_digests WHERE station = ? OR station NOT IN (SELECT station FROM fleet_series)",
        [station],
    )
    insert_row(
        cursor,
        "log_digests",
        station=station,
        stamp=stamp,
        details=details_json,
        arrays=compressed.getvalue(),
    )


def load_digest(cursor: Cursor, station: str, stamp: str) -> LogDigest | None:
    """Loads the stored summary of a station's sensor logs, or None if none has this version stamp."""
    query = "SELECT details, arrays FROM log_digests WHERE station = ? AND stamp = ?"
    row = cursor.execute(query, [station, stamp]).fetchone()
    if row is None:
        return None
    details_json, compressed = row
    signals, level_signal, status_disagrees, status_trusted = TypeAdapter(_Details).validate_json(
        details_json
    )
    with np.load(io.BytesIO(compressed)) as arrays:
        quarters = Quarters(*(arrays[field.name] for field in fields(Quarters)))
        faults = Faults(*(arrays[field.name] for field in fields(Faults)))
        meter = None
        if "meter_start" in arrays:
            meter = MeterQuarters(*(arrays[f"meter_{field.name}"] for field in fields(MeterQuarters)))
    return LogDigest(quarters, signals, faults, level_signal, status_disagrees, status_trusted, meter)
