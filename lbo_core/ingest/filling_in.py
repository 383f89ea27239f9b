"""Sheets that only fill in: in one whose name starts with a plus, a blank clears nothing."""

from collections import defaultdict
from dataclasses import replace

from lbo_core.ingest.kinds import KINDS
from lbo_core.ingest.tables import Table

MARK = "+"


def without_blanks(table: Table) -> list[Table]:
    """A table for each set of columns that its rows have filled. The first keeps its notices."""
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
