"""Sums a log of the whole meter's power by quarter of an hour, which is what demand is measured over."""

from dataclasses import fields

import numpy as np
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.model.logs import QUARTER_S, MeterQuarters
from lbo_core.store.logs.cleaning import Cleaned
from lbo_core.store.logs.clock import Clock

_LONGEST_STEP_S = 3600  # a longer interval cannot tell the peak from the rest


def meter_quarters(cursor: Cursor, clock: Clock, series: Cleaned) -> MeterQuarters:
    """A reading is the mean of its own interval, so it says nothing of one that is missing after it."""
    table = cursor.sql(f"""
        SELECT {clock.wall(f"{QUARTER_S} * quarter")} AS start, sum(span)::DOUBLE AS known_s,
            sum(span * value / 3600) AS energy_kwh,
            coalesce(sum(span) FILTER (step <= {QUARTER_S}), 0)::DOUBLE AS fine_s
        FROM (
            SELECT *, least(till, {QUARTER_S} * (quarter + 1)) - greatest(u, {QUARTER_S} * quarter) AS span
            FROM (
                SELECT *, unnest(range(floor(u / {QUARTER_S})::BIGINT, ceil(till / {QUARTER_S})::BIGINT))
                    AS quarter
                FROM (
                    SELECT u, value, step, if(until - u > 1.5 * step, u + step, until) AS till
                    FROM {series.table} WHERE fault IS NULL AND step <= {_LONGEST_STEP_S} AND until > u)))
        GROUP BY quarter ORDER BY quarter""").to_arrow_table()
    return MeterQuarters(*(np.asarray(table.column(f.name).to_numpy()) for f in fields(MeterQuarters)))
