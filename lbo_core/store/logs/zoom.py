"""Reads raw readings for a chart, thinned so that any span of time draws as quickly as any other."""

from datetime import datetime

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.model.units import Floats, Times
from lbo_core.store.ledger.readings import is_current

SLICES = 900  # into which the span is cut
_SHORTEST_SLICE_S = 0.001  # so that a span of no length can be divided by


def thinned(cursor: Cursor, series_id: int, first: datetime, last: datetime) -> tuple[Times, Floats]:
    """The times and values of a series' lowest and highest reading in each slice of a span of time.

    Keeping both ensures that no spike is hidden.
    """
    query = f"""
        SELECT DISTINCT unnest([arg_min(time, value), arg_max(time, value)]) AS read_at,
            unnest([min(value), max(value)]) AS reading
        FROM readings WHERE {is_current([series_id])} AND time BETWEEN $first AND $last
        GROUP BY floor((epoch(time) - epoch($first)) / $slice_s) ORDER BY read_at"""
    slice_s = max((last - first).total_seconds() / SLICES, _SHORTEST_SLICE_S)
    extremes = cursor.sql(query, params={"first": first, "last": last, "slice_s": slice_s}).to_arrow_table()
    return extremes["read_at"].to_numpy(), extremes["reading"].to_numpy()
