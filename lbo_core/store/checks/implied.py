"""Checks what an import has just written, and tells whether the fleet's earlier records are involved."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import closing
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.ingest.rows.records import arrow_schema
from lbo_core.ingest.rows.series import Series
from lbo_core.ingest.tables.table import Table
from lbo_core.model.kinds import ID_FIELDS, KINDS, Kind
from lbo_core.model.notice import Notice
from lbo_core.store.checks import limits
from lbo_core.store.checks.efficiency import impossible_efficiencies
from lbo_core.store.checks.figures import STORED, Figures, places, read_figures, read_stations
from lbo_core.store.ledger.sql import quoted

_OF_STATIONS = ("implies_over_flow",)  # the other checks of records are of meters
_NEVER_ASKED = ("implies_low_price",)  # credits and discounts can bring a bill down to almost nothing


class Impossible(NamedTuple):
    found: tuple[Notice, ...] = ()
    needs_confirming: bool = False  # some of it is new, and rests on what was stored before


def _keys(found: Iterable[Notice]) -> set[tuple[str, object]]:
    return {(each.code, each.values["owner"]) for each in found}


def _ids(rows: pa.Table | None, name: str) -> list[str]:
    return list(pc.unique(rows[name]).to_pylist()) if rows else []


def _of_records(cursor: Cursor, found: Figures, fresh: Mapping[str, pa.Table] | None) -> list[Notice]:
    """What the `fresh` rows imply, or all rows. A changed station puts all of its meter's in question."""
    bills, water = found.invoices, found.production
    new_bills, new_water = np.ones(len(bills.owner), bool), np.ones(len(water.owner), bool)
    own_bills = new_bills
    if fresh is not None:
        changed = np.zeros(0, np.int64)
        if stations := fresh.get("stations"):
            changed = np.setdiff1d(places(stations["station"], water.ids), [-1])
        own_bills = bills.among(fresh.get("invoices"), "consumer_unit")
        new_bills = own_bills | np.isin(bills.owner, found.meter_of[changed])
        new_water = water.among(fresh.get("production"), "station") | np.isin(water.owner, changed)
    prices = list(limits.impossible_prices(found, own_bills, {}))
    if prices:  # seldom, so the contracts are read only now
        query = "SELECT consumer_unit, greatest(contracted_kw, contracted_peak_kw) FROM fleet_consumer_units"
        prices = list(limits.impossible_prices(found, own_bills, dict(cursor.execute(query).fetchall())))
    return [
        *impossible_efficiencies(found, new_bills, new_water),
        *limits.impossible_energies(found, new_bills),
        *prices,
        *limits.impossible_volumes(found, new_water),
    ]


def _sent(cursor: Cursor, kind: Kind, tables: Sequence[Table]) -> str:
    """A subquery for what these tables alone say of a kind, under today's ids."""
    parts = [
        table.records.select(kind.names) for table in tables if table.kind == kind.name and table.records
    ]
    cursor.register(f"sent_{kind.name}", pa.concat_tables([arrow_schema(kind).empty_table(), *parts]))
    fields = [name for name in ID_FIELDS if name in kind.names]
    ids = ", ".join(f"of_{name}.id AS {name}" for name in fields)
    joins = " ".join(
        f"""LEFT JOIN stints of_{name} ON of_{name}.field = '{name}' AND of_{name}.spelling = said.{name}
            AND of_{name}.merged_in ISNULL"""
        for name in fields
    )
    values = ", ".join(f'max("{name}") AS "{name}"' for name in kind.values)
    return f"""(SELECT {quoted(kind.identity)}, {values}
        FROM (SELECT said.* REPLACE ({ids}) FROM sent_{kind.name} said {joins}) GROUP BY ALL)"""


def _owners(found: Collection[tuple[str, object]]) -> tuple[list[str], list[str]]:
    """The stations, and the meters."""
    return (
        [str(owner) for code, owner in found if code in _OF_STATIONS],
        [str(owner) for code, owner in found if code not in _OF_STATIONS],
    )


def _check_records(cursor: Cursor, fresh: Mapping[str, pa.Table], tables: Sequence[Table]) -> Impossible:
    stations = {*_ids(fresh.get("stations"), "station"), *_ids(fresh.get("production"), "station")}
    units = _ids(fresh.get("invoices"), "consumer_unit")
    if not (stations or units):
        return Impossible()
    found = _of_records(cursor, read_figures(cursor, stations, units), fresh)
    if not (new := _keys(each for each in found if each.code not in _NEVER_ASKED)):
        return Impossible(tuple(found))
    # Another cursor is outside this transaction, and so sees the fleet as it was.
    with closing(cursor.cursor()) as earlier:
        before = read_figures(earlier, *_owners(new))
        new -= _keys([*_of_records(earlier, before, None), *_of_records(earlier, before, _periods_of(fresh))])
    if new:
        sources = {name: _sent(cursor, KINDS[name], tables) for name in STORED}
        new -= _keys(_of_records(cursor, read_figures(cursor, *_owners(new), sources), fresh))
    return Impossible(tuple(sorted(found, key=lambda each: not _keys([each]) <= new)), bool(new))


def _periods_of(fresh: Mapping[str, pa.Table]) -> dict[str, pa.Table]:
    return {name: rows for name, rows in fresh.items() if KINDS[name].by_period}


def _check_logs(cursor: Cursor, written: Sequence[Table], tables: Sequence[Table]) -> Impossible:
    sent = [s for table in written for s in table.series if s.signal in ("power_kw", "flow_m3_h")]
    if not sent:
        return Impossible()
    query = "SELECT spelling, id FROM stints WHERE field = 'station' AND merged_in ISNULL"
    ids, logs = dict(cursor.execute(query).fetchall()), defaultdict[str, list[Series]](list)
    for series in sent:
        logs[ids.get(series.station, series.station)].append(series)
    if not (found := tuple(limits.impossible_logs(read_stations(cursor, logs), logs))):
        return Impossible()
    described = read_stations(cursor, logs, source=_sent(cursor, KINDS["stations"], tables))
    alone = limits.impossible_logs(described, logs)
    return Impossible(found, bool(_keys(found) - _keys(alone)))


def impossible_in(
    cursor: Cursor, fresh: Mapping[str, pa.Table], written: Sequence[Table], tables: Sequence[Table]
) -> Impossible:
    """`fresh` has the rows that are new or changed, by kind. Of the `tables` sent, some were `written`."""
    records, logs = _check_records(cursor, fresh, tables), _check_logs(cursor, written, tables)
    return Impossible(records.found + logs.found, records.needs_confirming or logs.needs_confirming)
