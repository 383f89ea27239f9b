"""Sums a log of the whole meter's power by quarter of an hour, which is what demand is measured over."""

from dataclasses import fields

import numpy as np
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.model.logs import QUARTER_S, MeterQuarters
from lbo_core.store.logs.cleaning import Cleaned
from lbo_core.store.logs.clock import Clock

_LONGEST_STEP_S = 3600  # a longer interval cannot tell the peak from the rest
_MISSING_AFTER_STEPS = 1.5  # a longer wait for the next reading means that an interval is missing


def meter_quarters(cursor: Cursor, clock: Clock, series: Cleaned) -> MeterQuarters:
    """The energy, and the seconds for which it is known, in each quarter of an hour of a meter's log.

    A reading is the mean of its own interval, so it says nothing of one that is missing after it.
    """
    table = cursor.sql(f"""
        WITH intervals AS (
            SELECT from_s, value, step_s,
                if(until_s - from_s > {_MISSING_AFTER_STEPS} * step_s, from_s + step_s, until_s) AS end_s
            FROM {series.table} WHERE fault IS NULL AND step_s <= {_LONGEST_STEP_S} AND until_s > from_s),
        by_quarter AS (
            SELECT *,
                unnest(range(floor(from_s / {QUARTER_S})::BIGINT, ceil(end_s / {QUARTER_S})::BIGINT))
                    AS quarter
            FROM intervals),
        pieces AS (
            SELECT *,
                least(end_s, {QUARTER_S} * (quarter + 1)) - greatest(from_s, {QUARTER_S} * quarter) AS span_s
            FROM by_quarter)
        SELECT {clock.wall_time(f"{QUARTER_S} * quarter")} AS start, sum(span_s)::DOUBLE AS known_s,
            sum(span_s * value / 3600) AS energy_kwh,
            coalesce(sum(span_s) FILTER (step_s <= {QUARTER_S}), 0)::DOUBLE AS fine_s
        FROM pieces GROUP BY quarter ORDER BY quarter""").to_arrow_table()
    return MeterQuarters(*(np.asarray(table[field.name].to_numpy()) for field in fields(MeterQuarters)))
