"""Handles forms that are filled in bit by bit: sheets whose blanks clear nothing, and those still blank."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from lbo_core.ingest.tables.table import Table
from lbo_core.model.kinds import KINDS
from lbo_core.model.notice import notice

ADD_ONLY_PREFIX = "+"  # a sheet whose name starts with this only adds values: its blanks clear nothing


def without_blanks(table: Table) -> list[Table]:
    """Splits a table from an add-only sheet, named with a "+", into tables that have no blank cells.

    Those tables clear no stored value. There is one for each set of columns that the rows have filled. The
    first keeps the notices and bad rows.
    """
    if not (table.sheet or "").startswith(ADD_ONLY_PREFIX):
        return [table]
    if table.error_codes == ["nothing_read"]:
        return []
    records = table.records
    if records is None or not records.num_rows:
        return [table]
    identity = KINDS[table.kind or ""].identity
    rows_by_filled_columns = defaultdict(list)
    for position, row in enumerate(records.select(table.supplied).to_pylist()):
        filled = tuple(name for name, value in row.items() if value is not None or name in identity)
        rows_by_filled_columns[filled].append(position)
    first, *others = (
        replace(table, records=records.take(rows), supplied=filled, rows=len(rows))
        for filled, rows in rows_by_filled_columns.items()
    )
    return [first, *(replace(other, bad_rows=0, bad_cells=(), notices=()) for other in others)]


def _is_unfilled(table: Table, *, is_alone: bool) -> bool:
    """Whether an imported table is a form that is not filled in: its numeric columns are known, but blank.

    If no other table of the import has rows, it must also be a table of invoices or volumes, with rows and no
    unused column of numbers.
    """
    kind = KINDS.get(table.kind or "")
    if not (kind and table.layout) or table.error_codes[:1] not in (["nothing_read"], ["no_rows"]):
        return False
    if is_alone and (table.error_codes != ["nothing_read"] or not kind.by_period):
        return False
    figures = {name for name in table.layout.fields if kind.readable[name].type == "number"}
    return bool(figures - {"contracted_kw", "contracted_peak_kw", *kind.details})


def with_unfilled_skipped(tables: Sequence[Table]) -> list[Table]:
    """Turns the error of each imported form that is not filled in into a notice, and returns the tables.

    A blank form then stops no other table.
    """
    is_alone = not any(table.rows for table in tables)
    return [
        replace(table, errors=(), notices=(*table.notices, notice("not_filled_in"), *table.errors[1:]))
        if _is_unfilled(table, is_alone=is_alone)
        else table
        for table in tables
    ]
