"""Reads files, then writes all of them in one transaction, or none."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from lbo_core.ingest.kinds import Kind
from lbo_core.ingest.layout import header_key
from lbo_core.ingest.source import Options, Source, sheet_of_rows
from lbo_core.ingest.tables import Table, read_sheet, read_tables
from lbo_core.ingest.workbooks import cell_text
from lbo_core.model.notice import FleetError, Notice, notice
from lbo_core.store import imports
from lbo_core.store.database import Database
from lbo_core.store.imports import Written
from lbo_core.store.layers import known_ids
from lbo_core.store.settings import load_origin


@dataclass(frozen=True)
class Outcome:
    tables: tuple[Table, ...]
    written: Written | None = None  # None when the import was refused
    errors: tuple[Notice, ...] = ()  # about the import as a whole
    notices: tuple[Notice, ...] = ()


def read_sources(database: Database, sources: Sequence[Source]) -> list[Table]:
    """Parses without holding the fleet file, so that others can use it meanwhile."""
    with database.read() as cursor:
        memory = imports.remembered(cursor)
    return [table for source in sources for table in read_tables(source, memory)]


def unused_mappings(tables: Sequence[Table], headers: Sequence[str]) -> tuple[Notice, ...]:
    """A mapping that fits no column is a typing slip, and the guess it was to correct would go in."""
    known = {header for table in tables for header in table.mappable}
    keys = set(map(header_key, known))
    shown = tuple(sorted(known))[:30]
    return tuple(
        notice("no_such_column", column=h, known=shown)
        for h in headers
        if known and header_key(h) not in keys
    )


def write_tables(
    database: Database, tables: Sequence[Table], *, skip_bad_rows: bool = False, dry_run: bool = False
) -> Outcome:
    tables = tuple(tables)
    if any(table.errors or (table.bad_rows and not skip_bad_rows) for table in tables):
        return Outcome(tables)
    try:
        with database.write(keep=not dry_run) as cursor:
            origin = load_origin(cursor)
            if origin == "sample":
                raise FleetError(notice("sample_is_read_only"))
            notices = [notice("into_synthetic")] if origin == "synthetic" else []
            return Outcome(tables, imports.write_import(cursor, tables), notices=tuple(notices))
    except FleetError as error:
        return Outcome(tables, errors=error.notices)


def save_record(
    database: Database,
    kind: Kind,
    values: Mapping[str, object],
    source: str,
    decimal_comma: bool,
    *,
    new: bool,
) -> Written:
    """Saves one record's fields, as typed, through the same checks as a file."""
    key = kind.key[0]
    if blank := [name for name in kind.key if not values[name] and name not in kind.optional_key]:
        raise FleetError(*(notice("expected_value", in_field=name) for name in blank))
    # The unit is spelled out, so that a small percentage is not queried as a possible fraction.
    units = {name: f"{name} (%)" for name in values if kind.readable[name].unit == "%"}
    options = Options(
        kind.name, mapping=units, decimal="comma" if decimal_comma else "point", date_order="dmy"
    )
    sheet = sheet_of_rows([list(values), [cell_text(value) for value in values.values()]])
    table = read_sheet(f"{source}: {values[key] or values[kind.key[-1]]}", sheet, options, {})
    if table.bad_cells:
        raise FleetError(
            *(Notice(c.problem.code, {**c.problem.values, "in_field": c.column}) for c in table.bad_cells)
        )
    if table.records is None or not table.rows:
        raise FleetError(notice("bad_id"))
    with database.read() as cursor:
        if (
            new
            and kind.merges
            and (record := table.records.column(key)[0].as_py()) in known_ids(cursor, kind)
        ):
            raise FleetError(notice("already_exists", text=record))
    outcome = write_tables(
        database, [replace(table, layout=table.layout and replace(table.layout, chosen={}))]
    )
    if outcome.written is None:
        raise FleetError(*outcome.errors)
    return outcome.written


def undo(database: Database, import_id: int) -> None:
    with database.write() as cursor:
        if load_origin(cursor) == "sample":
            raise FleetError(notice("sample_is_read_only"))
        imports.undo_import(cursor, import_id)
