"""Uses electronic invoices' access keys to leave out those that are void, or that the fleet has already."""

from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.ingest.tables.table import Table
from lbo_core.model.kinds import CANCELLED_INVOICES, INVOICE_HISTORY, INVOICE_ITEMS, INVOICES, Kind
from lbo_core.store.ledger.sql import fetch_column, has_rows

_KINDS_WITH_ACCESS_KEY = (INVOICES, INVOICE_ITEMS, INVOICE_HISTORY)

# An invoice is void if it was cancelled, or issued again for the same days.
# A key that is itself cancelled replaces nothing.
_VOID_KEYS = """SELECT cancelled_key FROM cancelled_invoices UNION
    SELECT access_key FROM (
        SELECT access_key, first_value(access_key) OVER (
            PARTITION BY consumer_unit, start
            ORDER BY issued_on DESC NULLS LAST, batch DESC, access_key) AS latest
        FROM invoices
        WHERE access_key NOTNULL AND access_key NOT IN (SELECT cancelled_key FROM cancelled_invoices))
    WHERE access_key != latest"""


def without_void(cursor: Cursor, kind: Kind, rows: str) -> str:
    """An SQL subquery that filters `rows` to those whose invoice was neither cancelled nor issued again."""
    if kind not in _KINDS_WITH_ACCESS_KEY:
        return rows
    if not has_rows(cursor, f"SELECT 1 FROM {kind.name} WHERE access_key NOTNULL LIMIT 1"):
        return rows
    return f"(FROM {rows} WHERE access_key ISNULL OR access_key NOT IN ({_VOID_KEYS}))"


def with_voidable_units(cursor: Cursor, owners: dict[str, set[str]]) -> dict[str, set[str]]:
    """Extends the ids that an import affects with the meters whose earlier invoices it may cancel or replace.

    The ids are given and returned by kind of record.
    """
    units = set(owners.get(INVOICES.name, ()))
    if cancelled_keys := owners.get(CANCELLED_INVOICES.name):
        query = """SELECT DISTINCT id FROM invoices JOIN stints ON spelling = consumer_unit
            WHERE field = 'consumer_unit' AND access_key IN (SELECT unnest(?))"""
        units.update(fetch_column(cursor, query, [list(cancelled_keys)]))
    if not units:
        return owners
    return owners | {kind.name: owners.get(kind.name, set()) | units for kind in _KINDS_WITH_ACCESS_KEY}


def without_known_documents(cursor: Cursor, table: Table) -> Table:
    """A table of PDFs or XML files, without the rows of the invoices that were sent before.

    A document that is sent again says nothing new, and so must not undo a correction made since.
    """
    if not table.parts or table.records is None or "access_key" not in table.records.column_names:
        return table
    query = """SELECT DISTINCT access_key FROM invoices JOIN batches USING (batch)
        WHERE parts NOTNULL AND access_key NOTNULL"""
    known_keys = cursor.sql(query).to_arrow_table()["access_key"].combine_chunks().cast(pa.string())
    is_new = pc.invert(pc.is_in(table.records["access_key"], known_keys))
    return replace(table, records=table.records.filter(is_new))
