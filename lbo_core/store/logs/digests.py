"""Makes a station's log digest, and keeps it until the readings or the code change."""

import io
from dataclasses import fields

import numpy as np
from duckdb import DuckDBPyConnection as Cursor
from pydantic import TypeAdapter

from lbo_core.model.logs import Faults, LogDigest, MeterQuarters, Quarters, Signal
from lbo_core.store.logs.cleaning import PULSED, Cleaned, clean
from lbo_core.store.logs.clock import Clock
from lbo_core.store.logs.meter import meter_quarters
from lbo_core.store.logs.timeline import in_use, sum_by_quarter

_Details = tuple[tuple[Signal, ...], str | None, float | None, bool]


def _signal(cursor: Cursor, clock: Clock, series: Cleaned, status_trusted: bool) -> Signal:
    readings, first, last, coverage, gaps, long_gaps, hours, starts = cursor.execute(f"""
        SELECT count(*), {clock.wall("min(u)")}, {clock.wall("max(u)")},
            coalesce(sum(until - u) FILTER (fault IS NULL) / nullif(max(until) - min(u), 0), 0),
            count(*) FILTER (gap), count(*) FILTER (gap AND dt > 3600),
            coalesce(sum(until - u) FILTER (running), 0) / 3600, count(*) FILTER (running AND NOT ran)
        FROM (
            SELECT *, lag(CASE WHEN NOT gap THEN running END) OVER (ORDER BY u) AS ran
            FROM (SELECT *, CASE WHEN fault IS NULL THEN value > {series.on_above} END AS running
                FROM {series.table}))
        """).fetchall()[0]
    query = (
        f"SELECT fault, count(*) FROM {series.table} WHERE fault IS NOT NULL GROUP BY fault ORDER BY fault"
    )
    faults = dict(cursor.execute(query).fetchall())
    shows_running = series.signal in PULSED or (series.signal == "pump_on" and status_trusted)
    running = (hours, starts) if shows_running else (None, None)
    names = (series.series_id, series.signal, series.pump)
    return Signal(*names, readings, first, last, series.step_s, coverage, gaps, long_gaps, faults, *running)


def _faults(cursor: Cursor, clock: Clock, all_series: list[Cleaned]) -> Faults:
    stretches = " UNION ALL ".join(
        f"""SELECT {series.series_id}::BIGINT, {clock.wall("min(u)")}, {clock.wall("max(u)")}
        FROM (SELECT u, fault, sum((fault IS NULL)::INTEGER) OVER (ORDER BY u ROWS UNBOUNDED PRECEDING)
            AS stretch FROM {series.table})
        WHERE fault IS NOT NULL GROUP BY stretch"""
        for series in all_series
    )
    return Faults(
        *(
            column.to_numpy()
            for column in cursor.sql(f"FROM ({stretches}) ORDER BY 1, 2").to_arrow_table().columns
        )
    )


def make_digest(cursor: Cursor, station: str) -> LogDigest | None:
    query = "SELECT DISTINCT lead, signal, pump FROM fleet_series WHERE station = ? ORDER BY signal, pump"
    rows = cursor.execute(query, [station]).fetchall()
    if not rows:
        return None
    clock = Clock.of(cursor, [row[0] for row in rows])
    all_series = [clean(cursor, clock, *row) for row in rows]
    # A percentage needs only the reservoir's volume, which is more often known than its area.
    level = next(iter(in_use(all_series, "level_pct") + in_use(all_series, "level_m")), None)
    quarters, disagrees, trusted = sum_by_quarter(cursor, clock, all_series, level)
    signals = tuple(_signal(cursor, clock, series, trusted) for series in all_series)
    faults = _faults(cursor, clock, all_series)
    meter = next((meter_quarters(cursor, clock, series) for series in in_use(all_series, "meter_kw")), None)
    return LogDigest(quarters, signals, faults, level.signal if level else None, disagrees, trusted, meter)


def save_digest(cursor: Cursor, station: str, stamp: str, digest: LogDigest) -> None:
    arrays = io.BytesIO()
    meter = {f"meter_{name}": values for name, values in vars(digest.meter).items()} if digest.meter else {}
    np.savez_compressed(arrays, **vars(digest.quarters), **vars(digest.faults), **meter)
    details = (digest.signals, digest.level_signal, digest.status_disagrees, digest.status_trusted)
    cursor.execute(
        "DELETE FROM log_digests WHERE station = ? OR station NOT IN (SELECT station FROM fleet_series)",
        [station],
    )
    values = [station, stamp, TypeAdapter(_Details).dump_json(details).decode(), arrays.getvalue()]
    cursor.execute("INSERT INTO log_digests VALUES (?, ?, ?, ?)", values)


def load_digest(cursor: Cursor, station: str, stamp: str) -> LogDigest | None:
    query = "SELECT details, arrays FROM log_digests WHERE station = ? AND stamp = ?"
    if (row := cursor.execute(query, [station, stamp]).fetchone()) is None:
        return None
    signals, level_signal, disagrees, trusted = TypeAdapter(_Details).validate_json(row[0])
    with np.load(io.BytesIO(row[1])) as arrays:
        quarters = Quarters(*(arrays[f.name] for f in fields(Quarters)))
        faults = Faults(*(arrays[f.name] for f in fields(Faults)))
        names = [f"meter_{f.name}" for f in fields(MeterQuarters)]
        meter = MeterQuarters(*(arrays[name] for name in names)) if names[0] in arrays else None
    return LogDigest(quarters, signals, faults, level_signal, disagrees, trusted, meter)
