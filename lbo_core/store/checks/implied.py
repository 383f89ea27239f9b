"""Runs the checks of the impossible on an import, and tells whether the user must confirm it.

The user is asked only about a fault that is new, and that shows only beside records that were stored before.
"""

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
from lbo_core.model.kinds import ID_FIELDS, KINDS, STATIONS, Kind
from lbo_core.model.notice import Notice
from lbo_core.model.units import Bools
from lbo_core.store.checks import limits
from lbo_core.store.checks.efficiency import impossible_efficiencies
from lbo_core.store.checks.figures import FLEET_TABLES, FleetFigures, indices_of, read_figures, read_stations
from lbo_core.store.ledger.sql import quoted

_CODES_OF_STATIONS = ("implies_over_flow",)  # the other checks of records are of meters
_CODES_NEVER_ASKED = ("implies_low_price",)  # credits and discounts can bring a bill down to almost nothing
_CHECKED_SIGNALS = ("power_kw", "flow_m3_h")


class Impossible(NamedTuple):
    """What an import implies that cannot be true."""

    notices: tuple[Notice, ...] = ()
    needs_confirming: bool = False  # some of it is new, and rests on what was stored before


class _Fault(NamedTuple):
    """The check that failed and the station or meter that failed it, whatever the figures were."""

    code: str
    owner: str


class _Judged(NamedTuple):
    """Marks the invoices and volumes that the checks are to judge."""

    priced_bills: Bools  # for their prices, on which no station bears
    bills: Bools
    volumes: Bools


def _fault_of(finding: Notice) -> _Fault:
    return _Fault(finding.code, str(finding.values["owner"]))


def _faults(findings: Iterable[Notice]) -> set[_Fault]:
    return {_fault_of(finding) for finding in findings}


def _ids_in(rows: pa.Table | None, column: str) -> list[str]:
    return list(pc.unique(rows[column]).to_pylist()) if rows else []


def _judged(figures: FleetFigures, new_rows: Mapping[str, pa.Table] | None) -> _Judged:
    """Marks the invoices and water volumes that must be checked because of some newly imported rows.

    If `new_rows` is None, it marks all of them. A changed station puts in question all of its volumes, and
    all of its meter's invoices.
    """
    bills, water = figures.invoices, figures.production
    if new_rows is None:
        every_bill = np.ones(len(bills.owner), bool)
        return _Judged(every_bill, every_bill, np.ones(len(water.owner), bool))
    changed_stations = np.zeros(0, np.int64)
    if station_rows := new_rows.get("stations"):
        changed_stations = np.setdiff1d(indices_of(station_rows["station"], water.ids), [-1])
    is_new_bill = bills.are_among(new_rows.get("invoices"), "consumer_unit")
    is_new_volume = water.are_among(new_rows.get("production"), "station")
    return _Judged(
        priced_bills=is_new_bill,
        bills=is_new_bill | np.isin(bills.owner, figures.meter_of[changed_stations]),
        volumes=is_new_volume | np.isin(water.owner, changed_stations),
    )


def _findings(cursor: Cursor, figures: FleetFigures, new_rows: Mapping[str, pa.Table] | None) -> list[Notice]:
    """The notices of every check of invoices and volumes, for some new rows or, with None, for all rows."""
    judged = _judged(figures, new_rows)
    prices = list(limits.impossible_prices(figures, judged.priced_bills, {}))
    if prices:  # which is seldom, so the contracts that may explain them are read only here
        query = "SELECT consumer_unit, greatest(contracted_kw, contracted_peak_kw) FROM fleet_consumer_units"
        contracts_kw = dict(cursor.execute(query).fetchall())
        prices = list(limits.impossible_prices(figures, judged.priced_bills, contracts_kw))
    return [
        *impossible_efficiencies(figures, judged.bills, judged.volumes),
        *limits.impossible_energies(figures, judged.bills),
        *prices,
        *limits.impossible_volumes(figures, judged.volumes),
    ]


def _sent_alone(cursor: Cursor, kind: Kind, tables: Sequence[Table]) -> str:
    """An SQL subquery for the records of one kind in these uploaded tables alone, under their current ids."""
    records = [
        table.records.select(kind.names) for table in tables if table.kind == kind.name and table.records
    ]
    cursor.register(f"sent_{kind.name}", pa.concat_tables([arrow_schema(kind).empty_table(), *records]))
    id_fields = [field for field in ID_FIELDS if field in kind.names]
    todays_ids = ", ".join(f"{field}_link.id AS {field}" for field in id_fields)
    joins = " ".join(
        f"""LEFT JOIN stints {field}_link ON {field}_link.field = '{field}'
            AND {field}_link.spelling = as_written.{field} AND {field}_link.merged_in ISNULL"""
        for field in id_fields
    )
    values = ", ".join(f'max("{name}") AS "{name}"' for name in kind.values)
    return f"""(SELECT {quoted(kind.identity)}, {values}
        FROM (SELECT as_written.* REPLACE ({todays_ids}) FROM sent_{kind.name} as_written {joins})
        GROUP BY ALL)"""


def _figures_behind(
    cursor: Cursor, faults: Collection[_Fault], sources: Mapping[str, str] = FLEET_TABLES
) -> FleetFigures:
    """Loads the data, invoices and volumes of the stations and meters that failed these checks."""
    stations = [fault.owner for fault in faults if fault.code in _CODES_OF_STATIONS]
    units = [fault.owner for fault in faults if fault.code not in _CODES_OF_STATIONS]
    return read_figures(cursor, stations, units, sources)


def _faults_before(
    cursor: Cursor, faults: Collection[_Fault], new_rows: Mapping[str, pa.Table]
) -> set[_Fault]:
    """The implausible figures that the same stations and meters already had before this import, as a set.

    It checks both all of their rows, and only those that the import changes.
    """
    changed_periods = {name: rows for name, rows in new_rows.items() if KINDS[name].by_period}
    # Another cursor is outside this transaction, and so sees the fleet as it was.
    with closing(cursor.cursor()) as earlier:
        figures = _figures_behind(earlier, faults)
        return _faults([*_findings(earlier, figures, None), *_findings(earlier, figures, changed_periods)])


def _check_records(
    cursor: Cursor, new_rows: Mapping[str, pa.Table], all_tables: Sequence[Table]
) -> Impossible:
    """Checks the new stations, invoices and volumes. The notices that need confirming come first."""
    stations = {
        *_ids_in(new_rows.get("stations"), "station"),
        *_ids_in(new_rows.get("production"), "station"),
    }
    units = _ids_in(new_rows.get("invoices"), "consumer_unit")
    if not (stations or units):
        return Impossible()
    findings = _findings(cursor, read_figures(cursor, stations, units), new_rows)
    to_confirm = _faults(finding for finding in findings if finding.code not in _CODES_NEVER_ASKED)
    if to_confirm:
        to_confirm -= _faults_before(cursor, to_confirm, new_rows)
    if to_confirm:  # what these files show by themselves does not rest on what was stored
        sources = {name: _sent_alone(cursor, KINDS[name], all_tables) for name in FLEET_TABLES}
        to_confirm -= _faults(_findings(cursor, _figures_behind(cursor, to_confirm, sources), new_rows))
    findings.sort(key=lambda finding: _fault_of(finding) not in to_confirm)
    return Impossible(tuple(findings), needs_confirming=bool(to_confirm))


def _check_logs(cursor: Cursor, new_tables: Sequence[Table], all_tables: Sequence[Table]) -> Impossible:
    """Checks the new logs of power and flow against their stations' ratings."""
    checked = [series for table in new_tables for series in table.series if series.signal in _CHECKED_SIGNALS]
    if not checked:
        return Impossible()
    query = "SELECT spelling, id FROM stints WHERE field = 'station' AND merged_in ISNULL"
    id_by_spelling = dict(cursor.execute(query).fetchall())
    logs: dict[str, list[Series]] = defaultdict(list)
    for series in checked:
        logs[id_by_spelling.get(series.station, series.station)].append(series)
    findings = tuple(limits.impossible_logs(read_stations(cursor, logs), logs))
    if not findings:
        return Impossible()
    sent_stations = read_stations(cursor, logs, source=_sent_alone(cursor, STATIONS, all_tables))
    shown_by_files_alone = _faults(limits.impossible_logs(sent_stations, logs))
    return Impossible(findings, needs_confirming=bool(_faults(findings) - shown_by_files_alone))


def impossible_in(
    cursor: Cursor, new_rows: Mapping[str, pa.Table], new_tables: Sequence[Table], all_tables: Sequence[Table]
) -> Impossible:
    """Checks a just-written import for physically impossible figures, and returns notices of them.

    `new_rows` has the fleet's new or changed rows, by kind. Of `all_tables` sent, `new_tables` were stored.
    """
    records = _check_records(cursor, new_rows, all_tables)
    logs = _check_logs(cursor, new_tables, all_tables)
    return Impossible(records.notices + logs.notices, records.needs_confirming or logs.needs_confirming)
