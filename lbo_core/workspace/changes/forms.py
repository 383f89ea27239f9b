"""Records typed into a form or a grid. They go through the same checks as a file, and are an import."""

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
from lbo_core.store.current import known_ids, todays_owner, unknown_id
from lbo_core.store.database import Cursor, Database
from lbo_core.store.edits import Mark, changed_since
from lbo_core.store.imports import Written
from lbo_core.store.inputs import unsaved_test
from lbo_core.workspace.access import Actor
from lbo_core.workspace.changes.importing import write_tables


def _read(kind: Kind, rows: Sequence[Mapping[str, object]], source: str, decimal_comma: bool) -> Table:
    """The rows have the same columns."""
    first = rows[0]
    # The unit is spelled out, so that a small percentage is not queried as a possible fraction.
    units = {name: f"{name} (%)" for name in first if kind.readable[name].unit == "%"}
    options = Options(
        kind.name, mapping=units, decimal="comma" if decimal_comma else "point", date_order="dmy"
    )
    sheet = sheet_of_rows([list(first), *([cell_text(value) for value in row.values()] for row in rows)])
    title = f"{source}: {first[kind.key[0]] or first[kind.key[-1]]}" + "…" * (len(rows) > 1)
    table = read_table(title, Plain(sheet), options, {})
    return replace(table, layout=table.layout and replace(table.layout, given={}))  # so not remembered


def _problems(table: Table) -> list[Notice]:
    return [Notice(c.problem.code, {**c.problem.values, "in_field": c.column}) for c in table.bad_cells]


def typed_rows(
    kind: Kind, rows: Sequence[Mapping[str, object]], source: str, *, decimal_comma: bool
) -> Table:
    """Rows with the same columns, ready to be written. Refused if any value will not do."""
    table = _read(kind, rows, source, decimal_comma)
    if table.bad_cells or table.errors:
        raise FleetError(*(_problems(table) or table.errors))
    if table.records is None or not table.rows:
        raise FleetError(notice("bad_id"))
    return table


def typed_test(
    database: Database, values: Mapping[str, object], decimal_comma: bool
) -> tuple[PumpTest | None, list[Notice]]:
    """A pump test that is still being typed, without the readings that will not do; and what they lack."""
    key = {"station": "s", "pump": values["pump"] or "p", "date": values["date"] or date.today()}
    table = _read(PUMP_TESTS, [{**values, **key}], "", decimal_comma)
    problems = _problems(table)
    if problems:
        wrong = {cell.column: date.today() if cell.column == "date" else "" for cell in table.bad_cells}
        table = _read(PUMP_TESTS, [{**values, **key, **wrong}], "", decimal_comma)
    if table.records is None or not table.rows:
        return None, problems
    with database.read() as cursor:
        return unsaved_test(cursor, table.records), problems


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
    """Refused if someone has written the same record after `seen`, when the form was opened."""
    key = kind.key[0]
    if blank := [name for name in kind.needed if not values.get(name)]:
        raise FleetError(*(notice("expected_value", in_field=name) for name in blank))
    table = typed_rows(kind, [values], source, decimal_comma=decimal_comma)
    rows = table.records
    assert rows is not None
    if kind.merges and not new and table.supplied == kind.key:
        return Written(None)

    def check(cursor: Cursor) -> None:
        if kind.merges:
            record = todays_owner(cursor, kind, rows.column(key)[0].as_py())
            if new == (record in known_ids(cursor, kind)):
                raise (
                    FleetError(notice("already_exists", text=record))
                    if new
                    else unknown_id(cursor, kind, record)
                )
        if last := changed_since(cursor, kind, rows, seen):
            raise FleetError(notice("edited_meanwhile", at=last[0].isoformat(), who=last[1]))

    # A box that was emptied clears its value, where a file's empty column would say nothing.
    supplied = tuple(name for name in kind.names if name in values or name in table.supplied)
    outcome = write_tables(
        database, actor, [replace(table, supplied=supplied)], again=True, confirmed=True, check=check
    )
    if outcome.written is None:
        raise FleetError(*outcome.errors)
    return outcome.written
