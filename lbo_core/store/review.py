"""Looks over what an import has just written, beside what was there before."""

from collections import Counter
from collections.abc import Iterator

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.ingest import kinds, plausibility
from lbo_core.model.notice import Notice, notice
from lbo_core.store.layers import current

_MOST_OF_A_KIND = 10
_NEW = "batch IN (SELECT batch FROM batches WHERE import_id = $import)"


def _periods(cursor: Cursor, kind: kinds.Kind, import_id: int) -> Iterator[Notice]:
    owner, values = kind.key[0], {"import": import_id}
    if new_keys := set(
        cursor.execute(f"SELECT {owner}, start FROM {kind.name} WHERE {_NEW}", values).fetchall()
    ):
        owners = f"SELECT {owner} FROM {kind.name} WHERE {_NEW}"
        query = f"FROM {current(kind, of=owners)} WHERE {owner} IN ({owners}) ORDER BY {owner}, start"
        rows = [dict(zip(kind.names, row, strict=True)) for row in cursor.execute(query, values).fetchall()]
        yield from plausibility.period_notices(rows, owner, new_keys)


def _velocities(cursor: Cursor, import_id: int) -> Iterator[Notice]:
    """The highest new flow of each station, against its main."""
    mains = current(kinds.STATIONS, ["station", "flow_l_s", "pipe_diameter_mm"])
    query = f"""
        WITH mains AS (FROM {mains} WHERE pipe_diameter_mm > 0), flows(station, m3_s) AS (
            SELECT station, flow_l_s / 1000 FROM mains
                WHERE station IN (SELECT station FROM stations WHERE {_NEW})
            UNION ALL SELECT station, greatest(flow_l_s / 1000, volume_m3 / ("end" - start + 1) / 86400)
                FROM production WHERE {_NEW}
            UNION ALL SELECT station, greatest(avg(demand_m3_h), max(inflow_m3_h)) / 3600
                FROM demand_curves WHERE {_NEW} GROUP BY station
            UNION ALL SELECT station, flow_m3_h / 3600 FROM pump_tests WHERE {_NEW}
            UNION ALL SELECT any_value(station), approx_quantile(value, 0.9) / 3600
                FROM readings JOIN series USING (series_id) JOIN mains USING (station)
                WHERE {_NEW} AND signal = 'flow_m3_h' AND value > 0 GROUP BY series_id)
        SELECT station, max(m3_s), any_value(pipe_diameter_mm) / 1000
            FROM flows JOIN mains USING (station) WHERE m3_s > 0 GROUP BY station
        ORDER BY 1"""
    return plausibility.velocity_notices(cursor.execute(query, {"import": import_id}).fetchall())


def review(cursor: Cursor, import_id: int) -> tuple[Notice, ...]:
    found = [*_periods(cursor, kinds.INVOICES, import_id), *_periods(cursor, kinds.PRODUCTION, import_id)]
    seen: Counter[str] = Counter()
    shown = []
    for doubt in [*found, *_velocities(cursor, import_id)]:
        seen[doubt.code] += 1
        shown += [doubt] * (seen[doubt.code] <= _MOST_OF_A_KIND)
    hidden = seen.total() - len(shown)
    return (*shown, *[notice("more_doubts", count=hidden)] * (hidden > 0))
