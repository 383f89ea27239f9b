"""Lays out what a fleet's records lack as tables to fill in, and reads what is typed into them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import Any

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.meter.meter_records import MeterSummary
from lbo_core.analysis.routine.gaps import Gap, gaps_of
from lbo_core.model.kinds import CONSUMER_UNITS, INVOICES, PRODUCTION, STATIONS, Kind
from lbo_core.model.periods import Span, first_day, month_number, shares_a_day
from lbo_core.reports.imports.blanks import Blanks
from lbo_core.store.current import rows_of, station_units
from lbo_core.store.database import Cursor, Database
from lbo_core.workspace.changes.forms import Entry

UNKNOWN = "?"  # in a grid, a cell that is asked for
_MONTHS_ASKED = 12
# The columns that give each input that the analysis may find missing.
# An input that is not here, such as a tariff, comes as a file.
_COLUMNS_THAT_GIVE: dict[str, dict[Kind, tuple[str, ...]]] = {
    "consumer_unit": {STATIONS: ("consumer_unit",)},
    "flow_l_s": {STATIONS: ("flow_l_s",)},
    "head_m": {STATIONS: ("head_m",)},
    "reservoir_m3": {STATIONS: ("reservoir_m3",)},
    "daily_volume_m3": {STATIONS: ("daily_volume_m3",)},
    "energy_share_pct": {STATIONS: ("energy_share_pct",)},
    "power": {STATIONS: ("duty_pumps", "motor_kw", "efficiency_pct")},
    "static_head_m": {STATIONS: ("static_head_m", "pipe_length_m", "pipe_diameter_mm")},
    "distributor": {CONSUMER_UNITS: ("distributor",)},
    "subgroup": {CONSUMER_UNITS: ("subgroup",)},
    "modality": {CONSUMER_UNITS: ("modality",)},
    "production": {PRODUCTION: ("volume_m3",)},
    "production_with_heads": {PRODUCTION: ("volume_m3",), STATIONS: ("head_m",)},
    "invoices": {INVOICES: (*INVOICES.core, "peak_kw", "offpeak_kw", "energy_brl", "total_brl")},
    "invoiced_demand": {INVOICES: ("peak_kw", "offpeak_kw")},
    "price": {INVOICES: ("energy_brl",)},
}
# The kinds that can be filled in, each with the columns that tell the user which row is which.
_GIVEN = {
    STATIONS: (*STATIONS.identity, "name"),
    CONSUMER_UNITS: CONSUMER_UNITS.identity,
    INVOICES: INVOICES.identity,
    PRODUCTION: PRODUCTION.identity,
}


def gaps(database: Database, stations: Sequence[Summary], meters: Sequence[MeterSummary]) -> list[Gap]:
    """Lists the data that each of these stations and meters lacks, starting with the largest bill."""
    with database.read() as cursor:
        return gaps_of(stations, meters, station_units(cursor))


def _lacking_columns(fleet_gaps: Sequence[Gap], kind: Kind) -> dict[str, set[str]]:
    """The names of the columns that each station or meter has no data for, in one kind of record."""
    lacking = defaultdict[str, set[str]](set)
    for gap in fleet_gaps:
        owner = gap.station if kind.first_key == "station" else gap.unit
        for missing_input in gap.missing:
            columns = _COLUMNS_THAT_GIVE.get(missing_input, {}).get(kind)
            if owner and columns:
                lacking[owner].update(columns)
    return lacking


def _rows_for_empty_months(
    kind: Kind, owner: str, last_month: int, stored: Sequence[Mapping[str, Any]]
) -> Iterator[dict[str, Any]]:
    """Yields a blank row to fill in for each of the twelve months to `last_month` that has no stored data.

    A calendar month has data if any stored row touches it.
    """
    for number in range(last_month - _MONTHS_ASKED + 1, last_month + 1):
        month = Span(first_day(number), first_day(number + 1) - timedelta(days=1))
        if not any(shares_a_day(Span(row["start"], row["end"]), month) for row in stored):
            yield {kind.first_key: owner, "start": month.start, "end": month.end}


def _blanks(cursor: Cursor, fleet_gaps: Sequence[Gap], kind: Kind) -> Blanks:
    """Builds a table with blank cells in which the user can fill in missing data of one kind of record."""
    lacking = _lacking_columns(fleet_gaps, kind)
    asked = tuple(name for name in kind.names if any(name in names for names in lacking.values()))
    stored = rows_of(cursor, kind, (*_GIVEN[kind], *asked), lacking)
    unit_of = {}
    if kind is PRODUCTION:
        unit_of = {gap.station: gap.unit or "" for gap in fleet_gaps if gap.station in lacking}
    invoices = rows_of(cursor, INVOICES, _GIVEN[INVOICES], set(unit_of.values()))
    last_month = month_number(date.today()) - 1

    rows: list[dict[str, Any]] = []
    for owner in lacking:
        if kind is PRODUCTION:  # volumes are asked for the months of the station's invoices
            months_billed = [month_number(invoice["end"]) for invoice in invoices[unit_of[owner]]]
            rows += _rows_for_empty_months(kind, owner, max(months_billed, default=last_month), stored[owner])
        elif kind is INVOICES and not stored[owner]:
            rows += _rows_for_empty_months(kind, owner, last_month, ())
        else:
            rows += stored[owner][-_MONTHS_ASKED:]
    return Blanks(kind, _GIVEN[kind], asked, rows, [lacking[row[kind.first_key]] for row in rows])


def blanks_for(database: Database, found: Sequence[Gap]) -> list[Blanks]:
    """Builds tables with blank cells for the user to fill in: one for each kind of record that lacks data."""
    with database.read() as cursor:
        tables = [_blanks(cursor, found, kind) for kind in _GIVEN]
    return [blanks for blanks in tables if blanks.rows]


def entries_of(blanks: Blanks, typed: Mapping[tuple[int, str], object]) -> list[Entry]:
    """The records that were typed into a table of blanks, to be saved as a form's are.

    `typed` has the cells by their row's index and their column. A cell left blank says nothing.
    """
    cells_by_row = defaultdict[int, dict[str, object]](dict)
    for (index, name), value in sorted(typed.items()):
        if text := str(value or "").strip(f" {UNKNOWN}"):
            cells_by_row[index][name] = text
    entries = []
    for index, cells in cells_by_row.items():
        row = blanks.rows[index]
        is_stored = row.keys() >= set(blanks.asked)  # the row of an empty month has only its identity
        entries.append(Entry(cells, row) if is_stored else Entry(row | cells))
    return entries
