"""Raw readings for a chart, thinned so that any span draws as quickly as any other."""

from datetime import datetime

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.model.units import Floats, Times
from lbo_core.store.ledger.readings import standing

SLICES = 900


def thinned(cursor: Cursor, series_id: int, first: datetime, last: datetime) -> tuple[Times, Floats]:
    """The lowest and the highest reading in each slice of the span, so that no spike is hidden."""
    query = f"""
        SELECT DISTINCT unnest([arg_min(time, value), arg_max(time, value)]) AS at,
            unnest([min(value), max(value)]) AS reading
        FROM readings WHERE {standing([series_id])} AND time BETWEEN $first AND $last
        GROUP BY floor((epoch(time) - epoch($first)) / $slice_s) ORDER BY 1"""
    slice_s = max((last - first).total_seconds() / SLICES, 0.001)
    found = cursor.sql(query, params={"first": first, "last": last, "slice_s": slice_s})
    time, value = (column.to_numpy() for column in found.to_arrow_table().columns)
    return time, value
