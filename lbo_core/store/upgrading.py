"""Takes a fleet file to today's format."""

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.store.ledger.adding_up import rebuild
from lbo_core.store.schema import MIGRATIONS, set_meta


def migrate(cursor: Cursor, version: int) -> None:
    """All the steps or none of them."""
    if version < len(MIGRATIONS):
        cursor.begin()  # if a step fails, the caller closes the connection, which rolls back
        for script in MIGRATIONS[version:]:
            cursor.execute(script)
        rebuild(cursor)
        set_meta(cursor, "lbo_format", str(len(MIGRATIONS)))
        cursor.commit()
