"""The fleet by month, and its ranking before the last import. Both follow the stations' results."""

from collections.abc import Collection, Sequence

import pyarrow as pa
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.evidence.evidence_records import Month
from lbo_core.model.trends import Change, FleetMonth, Standing
from lbo_core.store.schema import get_meta, set_meta

_LEAST_MOVE = 0.02  # of a saving, and in points of efficiency


def _imports_mark(cursor: Cursor) -> str:
    return str(cursor.execute("SELECT count(*) + count(undone_at) FROM imports").fetchall()[0][0])


def forget(cursor: Cursor, stations: Collection[str]) -> None:
    """The first change after an import sets the whole ranking aside, to compare with."""
    if get_meta(cursor, "standings_after") != (mark := _imports_mark(cursor)):
        cursor.execute("DELETE FROM standings WHERE earlier")
        cursor.execute("INSERT INTO standings SELECT * REPLACE (true AS earlier) FROM standings")
        set_meta(cursor, "standings_after", mark)
    cursor.register("gone", pa.table({"id": pa.array(list(stations), pa.string())}))
    cursor.execute("DELETE FROM standings WHERE NOT earlier AND station IN (FROM gone)")
    cursor.execute("DELETE FROM station_months WHERE station IN (FROM gone)")


def remember(cursor: Cursor, summaries: Sequence[Summary], by_month: Sequence[Sequence[Month]]) -> None:
    standings = [
        (
            False,
            s.station,
            s.name,
            s.best and s.best.kinds,
            s.best and s.best.saving_brl_year,
            s.rated and s.rated.efficiency,
        )
        for s in summaries
    ]
    months = [
        (s.station, s.system, *month) for s, own in zip(summaries, by_month, strict=True) for month in own
    ]
    for table, rows in (("standings", standings), ("station_months", months)):
        if rows:
            columns = list(map(pa.array, zip(*rows, strict=True)))
            cursor.register("fresh", pa.table(columns, names=list(map(str, range(len(columns))))))
            cursor.execute(f"INSERT INTO {table} FROM fresh")


def fleet_months(cursor: Cursor) -> list[FleetMonth]:
    """Stations with no system are under the name ""."""
    sums = ", ".join(f"sum({name})" for name in Month._fields[4:])
    rows = cursor.execute(f"""
        SELECT system, month, sum(days / day(last_day(month))), sum(energy_kwh),
            if(count(cost_brl) = count(*), sum(cost_brl), NULL), {sums}
        FROM (SELECT * REPLACE (coalesce(system, '') AS system) FROM station_months)
        GROUP BY month, ROLLUP (system) ORDER BY month, system""").fetchall()
    return [FleetMonth(*row) for row in rows]


def changes(cursor: Cursor) -> list[Change] | None:
    """The largest moves first. None if there is no earlier ranking."""
    if not cursor.execute("FROM standings WHERE earlier LIMIT 1").fetchall():
        return None
    rows = cursor.execute(
        """WITH old AS (FROM standings WHERE earlier), new AS (FROM standings WHERE NOT earlier)
        SELECT station, coalesce(new.name, old.name), old.earlier IS NOT NULL, new.earlier IS NOT NULL,
            old.kinds, old.saving_brl_year, old.efficiency, new.kinds, new.saving_brl_year, new.efficiency
        FROM old FULL JOIN new USING (station)
        WHERE old.earlier IS NULL OR new.earlier IS NULL OR old.kinds IS DISTINCT FROM new.kinds
            OR abs(new.saving_brl_year - old.saving_brl_year) > $least * old.saving_brl_year + 1
            OR abs(new.efficiency - old.efficiency) > $least
        ORDER BY abs(coalesce(new.saving_brl_year, 0) - coalesce(old.saving_brl_year, 0)) DESC, station""",
        {"least": _LEAST_MOVE},
    ).fetchall()
    return [
        Change(key, name, Standing(*rest[:3]) if was else None, Standing(*rest[3:]) if is_ else None)
        for key, name, was, is_, *rest in rows
    ]
