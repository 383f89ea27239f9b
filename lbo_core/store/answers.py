"""Keeps what people have said of where invoices' layouts print a field. An answer goes with its import."""

from collections.abc import Iterable

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.ingest.invoices.answers import Answer
from lbo_core.store.ledger.batches import next_number
from lbo_core.store.ledger.sql import insert_row
from lbo_core.store.packing import as_json, parsed


def remembered_answers(cursor: Cursor) -> tuple[Answer, ...]:
    """The answers that came with imports that still stand, the newest first."""
    query = """SELECT import_id, answer FROM invoice_answers JOIN imports USING (import_id)
        WHERE undone_at ISNULL ORDER BY import_id DESC, answer"""
    rows = cursor.execute(query).fetchall()
    return tuple(parsed(Answer, text.encode())._replace(import_id=import_id) for import_id, text in rows)


def remember(cursor: Cursor, answers: Iterable[Answer]) -> None:
    """Stores answers with the import that this transaction is about to make."""
    import_id = next_number(cursor, "imports", "import_id")
    for answer in answers:
        insert_row(cursor, "invoice_answers", import_id=import_id, answer=as_json(answer).decode())
