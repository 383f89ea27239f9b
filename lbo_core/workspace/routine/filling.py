"""What is missing, as tables to fill in; and saving what was typed into them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import Any

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.meter.meter_records import MeterSummary
from lbo_core.analysis.routine.gaps import Gap, gaps_of
from lbo_core.model.kinds import CONSUMER_UNITS, INVOICES, PRODUCTION, STATIONS, Kind
from lbo_core.model.notice import FleetError, Notice, notice
from lbo_core.model.periods import first_day, month_number
from lbo_core.reports.imports.blanks import Blanks
from lbo_core.store.current import rows_of, station_units
from lbo_core.store.database import Cursor, Database
from lbo_core.store.edits import Mark, changed_since
from lbo_core.store.imports import Written
from lbo_core.workspace.access import Actor
from lbo_core.workspace.changes.forms import typed_rows
from lbo_core.workspace.changes.importing import write_tables

UNKNOWN = "?"  # in a grid, a cell that is asked for
_READINGS = ("peak_kwh", "offpeak_kwh", "peak_kw", "offpeak_kw")
# The columns that give each missing input. One that is not here, such as a tariff, comes as a file.
_COLUMNS: dict[str, dict[Kind, tuple[str, ...]]] = {
    **{
        name: {STATIONS: (name,)}
        for name in (
            "consumer_unit",
            "flow_l_s",
            "head_m",
            "reservoir_m3",
            "daily_volume_m3",
            "energy_share_pct",
        )
    },
    **{name: {CONSUMER_UNITS: (name,)} for name in ("distributor", "subgroup", "modality")},
    "power": {STATIONS: ("duty_pumps", "motor_kw", "efficiency_pct")},
    "static_head_m": {STATIONS: ("static_head_m", "pipe_length_m", "pipe_diameter_mm")},
    "production": {PRODUCTION: ("volume_m3",)},
    "production_with_heads": {PRODUCTION: ("volume_m3",), STATIONS: ("head_m",)},
    "invoices": {INVOICES: ("energy_kwh", *_READINGS, "energy_brl", "total_brl")},
    "invoiced_demand": {INVOICES: ("peak_kw", "offpeak_kw")},
    "price": {INVOICES: ("energy_brl",)},
}
_GIVEN = {
    STATIONS: ("station", "name"),
    CONSUMER_UNITS: ("consumer_unit",),
    INVOICES: ("consumer_unit", "start", "end"),
    PRODUCTION: ("station", "start", "end"),
}


def gaps(database: Database, stations: Sequence[Summary], meters: Sequence[MeterSummary]) -> list[Gap]:
    with database.read() as cursor:
        return gaps_of(stations, meters, station_units(cursor))


def _wanted(found: Sequence[Gap], kind: Kind) -> dict[str, set[str]]:
    """The columns that each station or meter lacks."""
    wanted = defaultdict[str, set[str]](set)
    for gap in found:
        owner = gap.station if kind.key[0] == "station" else gap.unit
        for name in gap.missing:
            if owner and (columns := _COLUMNS.get(name, {}).get(kind)):
                wanted[owner].update(columns)
    return wanted


def _months(
    owner: dict[str, Any], last: int, stored: Sequence[Mapping[str, Any]]
) -> Iterator[dict[str, Any]]:
    """A row for each of twelve calendar months that no stored period touches."""
    for month in range(last - 11, last + 1):
        start, end = first_day(month), first_day(month + 1) - timedelta(days=1)
        if not any(row["start"] <= end and start <= row["end"] for row in stored):
            yield owner | {"start": start, "end": end}


def _blanks(cursor: Cursor, found: Sequence[Gap], kind: Kind) -> Blanks:
    wanted, field = _wanted(found, kind), kind.key[0]
    asked = tuple(name for name in kind.names if any(name in each for each in wanted.values()))
    stored = rows_of(cursor, kind, (*_GIVEN[kind], *asked), wanted)
    units = {gap.station: gap.unit or "" for gap in found if gap.station in wanted and kind is PRODUCTION}
    billed = rows_of(cursor, INVOICES, _GIVEN[INVOICES], set(units.values()))
    rows = []
    for owner in wanted:
        own, last = stored[owner][-12:], month_number(date.today()) - 1
        if kind is PRODUCTION:  # for the months of its invoices
            last = max((month_number(row["end"]) for row in billed[units[owner]]), default=last)
            own = list(_months({field: owner}, last, stored[owner]))
        elif kind is INVOICES and not own:
            own = list(_months({field: owner}, last, ()))
        rows += own
    return Blanks(kind, _GIVEN[kind], asked, rows, [wanted[row[field]] for row in rows])


def blanks_for(database: Database, found: Sequence[Gap]) -> list[Blanks]:
    with database.read() as cursor:
        return [blanks for kind in _GIVEN if (blanks := _blanks(cursor, found, kind)).rows]


def save_cells(
    database: Database,
    actor: Actor,
    blanks: Blanks,
    typed: Mapping[int, Mapping[str, str]],
    source: str,
    decimal_comma: bool,
    seen: Mark,
) -> Written:
    """Writes the cells that were typed, by row, as one import. No other cell is touched."""
    kind, alike = blanks.kind, defaultdict(list)
    for at, cells in typed.items():
        if cells := {
            name: text.strip(f" {UNKNOWN}")
            for name, text in sorted(cells.items())
            if text.strip(f" {UNKNOWN}")
        }:
            alike[tuple(cells)].append({name: blanks.rows[at][name] for name in kind.identity} | cells)
    if not alike:
        return Written(None)
    problems = list[Notice]()
    for row in (row for rows in alike.values() for row in rows):
        try:
            typed_rows(kind, [row], source, decimal_comma=decimal_comma)
        except FleetError as error:
            problems += (notice("in_row_of", text=row[kind.key[0]], problem=each) for each in error.notices)
    if problems:
        raise FleetError(*problems)
    tables = [typed_rows(kind, rows, source, decimal_comma=decimal_comma) for rows in alike.values()]

    def check(cursor: Cursor) -> None:
        for table in tables:
            if last := changed_since(cursor, kind, table.records, seen):
                raise FleetError(notice("edited_meanwhile", at=last[0].isoformat(), who=last[1]))

    outcome = write_tables(database, actor, tables, again=True, check=check)
    if outcome.written is None:
        raise FleetError(*(each for each in outcome.errors if each.code != "needs_confirming"))
    return outcome.written
