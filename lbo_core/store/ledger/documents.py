"""Invoices that have an access key: which of them are void, and which the fleet has already."""

from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.ingest.tables.table import Table
from lbo_core.model.kinds import CANCELLED_INVOICES, INVOICE_HISTORY, INVOICE_ITEMS, INVOICES, Kind

KEYED = (INVOICES, INVOICE_ITEMS, INVOICE_HISTORY)

# Cancelled, or issued again for the same days. A key that is itself cancelled replaces nothing.
_VOID_KEYS = """SELECT cancelled_key FROM cancelled_invoices UNION
    SELECT access_key FROM (
        SELECT access_key, first_value(access_key) OVER (
            PARTITION BY consumer_unit, start
            ORDER BY issued_on DESC NULLS LAST, batch DESC, access_key) AS latest
        FROM invoices
        WHERE access_key NOTNULL AND access_key NOT IN (SELECT cancelled_key FROM cancelled_invoices))
    WHERE access_key != latest"""


def without_void(cursor: Cursor, kind: Kind, said: str) -> str:
    """A subquery for the rows of `said` that no later document has taken back."""
    if (
        kind not in KEYED
        or not cursor.execute(f"SELECT 1 FROM {kind.name} WHERE access_key NOTNULL LIMIT 1").fetchall()
    ):
        return said
    return f"(FROM {said} WHERE access_key ISNULL OR access_key NOT IN ({_VOID_KEYS}))"


def touched_by_voiding(cursor: Cursor, owners: dict[str, set[str]]) -> dict[str, set[str]]:
    """The owners by kind, with every unit at which the new invoices or cancellations may void others."""
    units = set(owners.get(INVOICES.name, ()))
    if keys := owners.get(CANCELLED_INVOICES.name):
        query = """SELECT DISTINCT id FROM invoices JOIN stints ON spelling = consumer_unit
            WHERE field = 'consumer_unit' AND access_key IN (SELECT unnest(?))"""
        units |= {unit for (unit,) in cursor.execute(query, [list(keys)]).fetchall()}
    return owners | {kind.name: owners.get(kind.name, set()) | units for kind in KEYED if units}


def not_yet_in(cursor: Cursor, table: Table) -> Table:
    """A document that was sent before says nothing new, and so cannot undo a correction made since."""
    if not table.parts or table.records is None or "access_key" not in table.records.column_names:
        return table
    query = """SELECT DISTINCT access_key FROM invoices JOIN batches USING (batch)
        WHERE parts NOTNULL AND access_key NOTNULL"""
    known = cursor.sql(query).to_arrow_table()["access_key"].combine_chunks().cast(pa.string())
    return replace(
        table, records=table.records.filter(pc.invert(pc.is_in(table.records["access_key"], known)))
    )
