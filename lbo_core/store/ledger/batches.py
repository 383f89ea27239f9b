"""Stores the rows of a batch, which is one table of one import, and takes them back when it is undone.

A row that repeats one of an earlier batch is stored once. It moves to the new batch, which `follows` the
earlier one. Such a row was then in every batch on the way back to its `first_batch`, and goes back along that
way when they are undone.
"""

from collections.abc import Sequence

import pyarrow as pa
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.ingest.tables.table import Table
from lbo_core.store.ledger.sql import fetch_column, fetch_value, has_rows, insert_row, same

# A subquery for the batches of the imports that are not undone.
STANDING = "(SELECT batches.* FROM batches JOIN imports USING (import_id) WHERE undone_at ISNULL)"


def next_number(cursor: Cursor, table: str, column: str) -> int:
    """The number after the highest in a column, or 1 if the table is empty."""
    return int(fetch_value(cursor, f"SELECT coalesce(max({column}), 0) + 1 FROM {table}"))


def open_batch(cursor: Cursor, import_id: int, table: Table, digest: str) -> int:
    """Lists a table as a new batch of an import, and returns the batch's number."""
    batch = next_number(cursor, "batches", "batch")
    insert_row(
        cursor,
        "batches",
        batch=batch,
        import_id=import_id,
        file=table.file,
        kind=table.kind,
        supplied=list(table.supplied),
        added=0,
        replaced=0,
        sheet=table.sheet,
        digest=digest,
        parts=list(table.parts) or None,
    )
    return batch


def append_rows(cursor: Cursor, table_name: str, rows: pa.Table, batch: int) -> None:
    """Stores all of a batch's rows, without looking for any that repeat stored ones."""
    cursor.register("incoming", rows)
    cursor.execute(f"INSERT INTO {table_name} BY NAME SELECT {batch:d} AS batch, * FROM incoming")


def _most_repeated_batch(cursor: Cursor, table_name: str, are_equal: str, batch: int) -> int | None:
    """The number of the earlier imported table (batch) that shares the most rows with `incoming`, or None.

    Only batches of the same kind and columns are compared.
    """
    alike_batches = f"""SELECT old.batch FROM batches old JOIN batches new USING (kind, supplied)
        WHERE new.batch = {batch:d} AND old.import_id < new.import_id AND old.digest NOTNULL"""
    if not has_rows(cursor, alike_batches):
        return None
    query = f"""SELECT batch FROM {table_name} old JOIN incoming new ON {are_equal}
        WHERE batch IN ({alike_batches}) GROUP BY batch ORDER BY count(*) DESC, batch DESC LIMIT 1"""
    return next(iter(fetch_column(cursor, query)), None)


def store_rows(cursor: Cursor, table_name: str, rows: pa.Table, compared: Sequence[str], batch: int) -> None:
    """Stores an imported table's rows as a batch, without storing again those that an earlier batch has.

    Such repeats are moved to the new batch. A row is a repeat if it is equal in the `compared` columns. The
    `rows` must have a `file_row`.
    """
    are_equal = same(compared, "old", "new")
    cursor.register("incoming", rows)
    earlier = _most_repeated_batch(cursor, table_name, are_equal, batch)
    if earlier is None:
        append_rows(cursor, table_name, rows, batch)
        return
    cursor.execute("UPDATE batches SET follows = ? WHERE batch = ?", [earlier, batch])
    cursor.execute(f"""UPDATE {table_name} old SET batch = {batch:d}, file_row = new.file_row,
            first_batch = coalesce(first_batch, batch),
            first_row = if(first_batch ISNULL, old.file_row, first_row)
        FROM incoming new WHERE old.batch = {earlier:d} AND {are_equal}""")
    cursor.execute(f"""INSERT INTO {table_name} BY NAME SELECT {batch:d} AS batch, *
        FROM incoming new ANTI JOIN (FROM {table_name} WHERE batch = {batch:d}) old ON {are_equal}
        ORDER BY ALL""")


def take_back(cursor: Cursor, table_name: str, batch: int) -> None:
    """Deletes the stored rows of an imported table (a batch) whose import is being undone.

    Rows that it repeated go back to an earlier batch that has not been undone.
    """
    follows = dict(cursor.execute("SELECT batch, follows FROM batches").fetchall())
    standing = set(fetch_column(cursor, f"SELECT batch FROM {STANDING}"))
    earlier = follows[batch]
    while earlier is not None and earlier not in standing:
        earlier = follows[earlier]
    if earlier is not None:
        cursor.execute(f"""UPDATE {table_name} SET batch = {earlier:d},
                file_row = if(first_batch = {earlier:d}, first_row, NULL)
            WHERE batch = {batch:d} AND first_batch <= {earlier:d}""")
    cursor.execute(f"DELETE FROM {table_name} WHERE batch = {batch:d}")
