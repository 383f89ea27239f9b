"""Forms that are filled in bit by bit: those whose blanks clear nothing, and those that are still blank."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from lbo_core.ingest.tables.table import Table
from lbo_core.model.kinds import KINDS
from lbo_core.model.notice import notice

MARK = "+"


def without_blanks(table: Table) -> list[Table]:
    """Of a sheet whose name starts with a plus, a table for each set of columns that its rows have filled.

    The first keeps the notices.
    """
    records = table.records
    if not (table.sheet or "").startswith(MARK):
        return [table]
    if [each.code for each in table.errors] == ["nothing_read"]:
        return []
    if records is None or not records.num_rows:
        return [table]
    identity, alike = KINDS[table.kind or ""].identity, defaultdict(list)
    for at, row in enumerate(records.select(table.supplied).to_pylist()):
        alike[tuple(name for name, value in row.items() if value is not None or name in identity)].append(at)
    first, *others = (
        replace(table, records=records.take(rows), supplied=supplied, rows=len(rows))
        for supplied, rows in alike.items()
    )
    return [first, *(replace(each, bad_rows=0, bad_cells=(), notices=()) for each in others)]


def _is_unfilled(table: Table, has_company: bool) -> bool:
    """Whether its columns of figures are known, and blank. Alone, it must have rows and no other columns."""
    kind, faults = KINDS.get(table.kind or ""), [error.code for error in table.errors]
    if not (kind and table.layout) or faults[:1] not in (["nothing_read"], ["no_rows"]):
        return False
    if not has_company and (faults != ["nothing_read"] or not kind.by_period):
        return False
    figures = {name for name in table.layout.fields if kind.readable[name].type == "number"}
    return bool(figures - {"contracted_kw", "contracted_peak_kw", *kind.details})


def with_unfilled_skipped(tables: Sequence[Table]) -> list[Table]:
    """A table whose month is not filled in yet has a notice for its error, and so stops no other."""
    has_company = any(table.rows for table in tables)
    return [
        replace(table, errors=(), notices=(*table.notices, notice("not_filled_in"), *table.errors[1:]))
        if _is_unfilled(table, has_company)
        else table
        for table in tables
    ]
