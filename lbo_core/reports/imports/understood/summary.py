"""Gives one account of what was understood for each kind, over all the files of an import."""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from lbo_core.ingest.tables.table import Table
from lbo_core.model.kinds import CANCELLED_INVOICES, INVOICES, KINDS, MEASUREMENTS, PRODUCTION, Kind
from lbo_core.reports.imports.understood.account import Understood
from lbo_core.reports.imports.understood.logs import of_logs
from lbo_core.reports.imports.understood.other_kinds import of_records
from lbo_core.reports.imports.understood.periods import of_invoices, of_production


def _not_cancelled(invoices: pa.Table, tables: Sequence[Table]) -> pa.Table:
    """The invoices, less those that a file of the same import cancels."""
    for table in tables:
        if table.kind == CANCELLED_INVOICES.name and table.records:
            void = pc.is_in(invoices["access_key"], table.records["cancelled_key"].combine_chunks())
            invoices = invoices.filter(pc.invert(void))
    return invoices


def _is_readable_as(table: Table, kind: Kind) -> bool:
    """Whether an imported table holds this kind of record and has no errors.

    A kind that comes from documents, such as an invoice's items, counts only if it was read from a sheet.
    """
    if table.kind != kind.name or table.errors:
        return False
    return bool(table.layout) or not kind.from_documents


def _of_kind(kind: Kind, tables: Sequence[Table]) -> Understood | None:
    """Summarises the imported tables that hold one kind of record, or gives None if they have no rows."""
    of_kind = [table for table in tables if _is_readable_as(table, kind)]
    if kind is MEASUREMENTS:
        all_series = [series for table in of_kind for series in table.series if len(series.time)]
        return of_logs(all_series) if all_series else None
    parts = [table.records.select(kind.names) for table in of_kind if table.records]
    if not parts:
        return None
    rows = pa.concat_tables(parts).combine_chunks()
    if kind is INVOICES:
        rows = _not_cancelled(rows, tables)
        return of_invoices(rows) if len(rows) else None
    return of_production(rows) if kind is PRODUCTION else of_records(kind, rows)


def understand(tables: Sequence[Table]) -> list[Understood]:
    """Summarises the valid rows of imported files, with one summary for each kind of record.

    Rows count whether or not the fleet has them already.
    """
    return [account for kind in KINDS.values() if (account := _of_kind(kind, tables))]
