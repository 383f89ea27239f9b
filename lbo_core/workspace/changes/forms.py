"""Saves records that were typed into a form or a grid. They pass a file's checks, and are an import."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

from lbo_core.ingest.cells.typed_values import cell_text
from lbo_core.ingest.shapes.grid import Plain
from lbo_core.ingest.source import Options, sheet_of_rows
from lbo_core.ingest.tables.from_plain import read_table
from lbo_core.ingest.tables.table import Table
from lbo_core.model.kinds import PUMP_TESTS, Kind
from lbo_core.model.notice import FleetError, Notice, notice
from lbo_core.model.records import PumpTest
from lbo_core.store.as_records import unsaved_record
from lbo_core.store.current import known_ids, todays_owner, unknown_id
from lbo_core.store.database import Cursor, Database
from lbo_core.store.edits import Mark, changed_since
from lbo_core.store.imports import Written
from lbo_core.workspace.access import Actor
from lbo_core.workspace.changes.importing import write_tables


def _as_table(kind: Kind, rows: Sequence[Mapping[str, object]], source: str, decimal_comma: bool) -> Table:
    """Reads typed rows, which all have the same columns, as if they were a file's."""
    first_row = rows[0]
    # The unit is spelled out, so that a small percentage is not queried as a possible fraction.
    mapping = {name: f"{name} (%)" for name in first_row if kind.readable[name].unit == "%"}
    options = Options(
        kind.name, mapping=mapping, decimal="comma" if decimal_comma else "point", date_order="dmy"
    )
    cells = [[cell_text(value) for value in row.values()] for row in rows]
    title = f"{source}: {first_row[kind.first_key] or first_row[kind.key[-1]]}"
    if len(rows) > 1:
        title += "…"
    table = read_table(title, Plain(sheet_of_rows([list(first_row), *cells])), options, {})
    # The mapping is not the user's, so it must not be remembered for files with the same header.
    return replace(table, layout=table.layout and replace(table.layout, given={}))


def _cell_problems(table: Table) -> list[Notice]:
    """A notice for each invalid value typed into a form, which says what was expected and in which box."""
    return [
        Notice(cell.problem.code, {**cell.problem.values, "in_field": cell.column})
        for cell in table.bad_cells
    ]


def typed_rows(
    kind: Kind, rows: Sequence[Mapping[str, object]], source: str, *, decimal_comma: bool
) -> Table:
    """Parses rows that were typed into a form into a table that is ready to import.

    The rows all have the same columns. A bad value is refused.
    """
    table = _as_table(kind, rows, source, decimal_comma)
    if table.bad_cells or table.errors:
        raise FleetError(*(_cell_problems(table) or table.errors))
    if table.records is None or not table.rows:
        raise FleetError(notice("bad_id"))
    return table


def typed_test(
    database: Database, values: Mapping[str, object], decimal_comma: bool
) -> tuple[PumpTest | None, list[Notice]]:
    """Parses a partly typed pump test form into an unsaved record, and a notice for each bad reading.

    The bad readings are left out of the record.
    """
    # Any key will do, as the test is not stored.
    key = {"station": "s", "pump": values["pump"] or "p", "date": values["date"] or date.today()}
    table = _as_table(PUMP_TESTS, [{**values, **key}], "", decimal_comma)
    problems = _cell_problems(table)
    if problems:
        stand_ins = {cell.column: date.today() if cell.column == "date" else "" for cell in table.bad_cells}
        table = _as_table(PUMP_TESTS, [{**values, **key, **stand_ins}], "", decimal_comma)
    if table.records is None or not table.rows:
        return None, problems
    with database.read() as cursor:
        return unsaved_record(cursor, PUMP_TESTS, table.records), problems


def refuse_if_changed(cursor: Cursor, kind: Kind, table: Table, seen: Mark) -> None:
    """Refuses typed rows if someone has written any of the same records since the form was opened."""
    if last_write := changed_since(cursor, kind, table.records, seen):
        made_at, made_by = last_write
        raise FleetError(notice("edited_meanwhile", at=made_at.isoformat(), who=made_by))


def _refuse_wrong_id(cursor: Cursor, kind: Kind, typed_id: str, *, new: bool) -> None:
    """Refuses a new station or unit whose id is taken, and an edit of one that does not exist."""
    record_id = todays_owner(cursor, kind, typed_id)
    exists = record_id in known_ids(cursor, kind)
    if new and exists:
        raise FleetError(notice("already_exists", text=record_id))
    if not new and not exists:
        raise unknown_id(cursor, kind, record_id)


def save_record(
    database: Database,
    actor: Actor,
    kind: Kind,
    values: Mapping[str, object],
    source: str,
    decimal_comma: bool,
    *,
    new: bool,
    seen: Mark,
) -> Written:
    """Saves one record from a form, as an import of one row.

    It is refused if someone has written the same record after `seen`, when the form was opened.
    """
    if blank := [name for name in kind.needed if not values.get(name)]:
        raise FleetError(*(notice("expected_value", in_field=name) for name in blank))
    table = typed_rows(kind, [values], source, decimal_comma=decimal_comma)
    rows = table.records
    assert rows is not None
    if kind.merges and not new and table.supplied == kind.key:  # nothing was changed
        return Written(None)

    def check(cursor: Cursor) -> None:
        if kind.merges:
            _refuse_wrong_id(cursor, kind, rows.column(kind.first_key)[0].as_py(), new=new)
        refuse_if_changed(cursor, kind, table, seen)

    # A box that was emptied clears its value, where a file's empty column would say nothing.
    supplied = tuple(name for name in kind.names if name in values or name in table.supplied)
    outcome = write_tables(
        database, actor, [replace(table, supplied=supplied)], again=True, confirmed=True, check=check
    )
    if outcome.written is None:
        raise FleetError(*outcome.errors)
    return outcome.written
