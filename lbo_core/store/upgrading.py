"""Takes a fleet file to today's format."""

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.store import schema
from lbo_core.store.ledger.adding_up import rebuild


def migrate(cursor: Cursor, version: int) -> None:
    """Runs the migrations from a file's format `version` to today's, in one transaction."""
    if version < len(schema.MIGRATIONS):
        cursor.begin()  # if a step fails, the caller closes the connection, which rolls back
        for script in schema.MIGRATIONS[version:]:
            cursor.execute(script)
        rebuild(cursor)
        schema.set_meta(cursor, "lbo_format", str(len(schema.MIGRATIONS)))
        cursor.commit()
