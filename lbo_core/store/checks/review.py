"""Looks over what an import has just written, beside what was there before."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.ingest.cells.words import nearest
from lbo_core.ingest.rows.records import arrow_schema
from lbo_core.model import kinds
from lbo_core.model.notice import Notice, notice
from lbo_core.store.checks import plausibility
from lbo_core.store.current import known_ids
from lbo_core.store.distributors import distributor_notices
from lbo_core.store.ledger.differences import Differences

_MOST_OF_A_KIND = 10
_MOST_IDS_MATCHED = 50  # a near-match search for thousands of new ids would take minutes
_SELF_DESCRIBED = (
    "SELECT DISTINCT consumer_unit FROM fleet_invoices WHERE coalesce(distributor, subgroup) NOTNULL"
)
_WITH_FLOWS = (kinds.STATIONS, kinds.PRODUCTION, kinds.DEMAND_CURVES, kinds.PUMP_TESTS)


@dataclass(frozen=True)
class NewId:
    """An id that no row describes, which may be a misspelling of `nearest`."""

    kind: str
    id: str
    nearest: str | None


def new_ids(cursor: Cursor, import_id: int) -> tuple[NewId, ...]:
    query = "SELECT field, id FROM stints GROUP BY ALL HAVING min(since) = ?"
    brought = cursor.execute(query, [import_id]).fetchall()
    found = []
    for field, kind in kinds.ID_FIELDS.items():
        if bare := {key for of, key in brought if of == field}:
            bare -= {key for (key,) in cursor.execute(f"SELECT {field} FROM fleet_{kind.name}").fetchall()}
        if bare and kind is kinds.CONSUMER_UNITS:  # an invoice may describe its own unit
            bare -= {key for (key,) in cursor.execute(_SELF_DESCRIBED).fetchall()}
        known = known_ids(cursor, kind) if bare else {}
        fresh = [key for key in known if key in bare]
        like = nearest(
            fresh[:_MOST_IDS_MATCHED], {key: name for key, name in known.items() if key not in bare}
        )
        found += [NewId(kind.name, key, like.get(key)) for key in fresh]
    return tuple(found)


def _periods(cursor: Cursor, kind: kinds.Kind, written: Differences) -> Iterator[Notice]:
    if fresh := written.fresh.get(kind.name):
        owner = kind.key[0]
        cursor.register("fresh", fresh)
        new_keys = set(cursor.execute(f"SELECT {owner}, start FROM fresh").fetchall())
        query = f'FROM fleet_{kind.name} SEMI JOIN fresh USING ({owner}) ORDER BY {owner}, start, "end"'
        rows = [dict(zip(kind.names, row, strict=True)) for row in cursor.execute(query).fetchall()]
        yield from plausibility.period_notices(rows, owner, new_keys)


def _velocities(cursor: Cursor, import_id: int, written: Differences) -> Iterator[Notice]:
    """The highest new flow of each station, against its main."""
    if not cursor.execute("SELECT 1 FROM fleet_stations WHERE pipe_diameter_mm > 0 LIMIT 1").fetchall():
        return iter(())
    for kind in _WITH_FLOWS:
        cursor.register(
            f"fresh_{kind.name}", written.fresh.get(kind.name) or arrow_schema(kind).empty_table()
        )
    query = """
        WITH mains AS (SELECT station, pipe_diameter_mm FROM fleet_stations WHERE pipe_diameter_mm > 0),
        flows(station, m3_s) AS (
            SELECT station, flow_l_s / 1000 FROM fresh_stations
            UNION ALL SELECT station, greatest(flow_l_s / 1000, volume_m3 / ("end" - start + 1) / 86400)
                FROM fresh_production
            UNION ALL SELECT station, greatest(avg(demand_m3_h), max(inflow_m3_h)) / 3600
                FROM fresh_demand_curves GROUP BY station
            UNION ALL SELECT station, flow_m3_h / 3600 FROM fresh_pump_tests
            UNION ALL SELECT any_value(station), approx_quantile(value, 0.9) / 3600
                FROM readings JOIN fleet_series USING (series_id) JOIN mains USING (station)
                WHERE batch IN (SELECT batch FROM batches WHERE import_id = ?)
                    AND signal = 'flow_m3_h' AND value > 0 GROUP BY series_id)
        SELECT station, max(m3_s), any_value(pipe_diameter_mm) / 1000
            FROM flows JOIN mains USING (station) WHERE m3_s > 0 GROUP BY station
        ORDER BY 1"""
    return plausibility.velocity_notices(cursor.execute(query, [import_id]).fetchall())


def _names_a_distributor(written: Differences) -> bool:
    tables = (rows for rows in written.fresh.values() if "distributor" in rows.column_names)
    return any(rows["distributor"].null_count < len(rows) for rows in tables)


def first_few(found: Iterable[Notice]) -> tuple[Notice, ...]:
    seen: Counter[str] = Counter()
    shown = []
    for doubt in found:
        seen[doubt.code] += 1
        shown += [doubt] * (seen[doubt.code] <= _MOST_OF_A_KIND)
    hidden = seen.total() - len(shown)
    return (*shown, *[notice("more_doubts", count=hidden)] * (hidden > 0))


def review(cursor: Cursor, import_id: int, written: Differences) -> tuple[Notice, ...]:
    erased = tuple(dict.fromkeys(change.field for change in written.changes if change.new is None))
    found = [notice("values_erased", fields=erased)] if erased else []
    for kind in (kinds.INVOICES, kinds.PRODUCTION):
        found += _periods(cursor, kind, written)
    if _names_a_distributor(written):
        found += distributor_notices(cursor)
    return first_few([*found, *_velocities(cursor, import_id, written)])
