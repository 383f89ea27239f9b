"""A batch is one table of one import. A row that it repeats from an earlier batch is stored once.

Such a row moves to the new batch, which `follows` the earlier. It was then said by every batch on the way
back to its `first_batch`, and goes back along that way when they are undone.
"""

from collections.abc import Sequence

import pyarrow as pa
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.ingest.tables.table import Table
from lbo_core.store.ledger.sql import same

STANDING = "(SELECT batches.* FROM batches JOIN imports USING (import_id) WHERE undone_at ISNULL)"


def next_number(cursor: Cursor, table: str, column: str) -> int:
    return int(cursor.execute(f"SELECT coalesce(max({column}), 0) + 1 FROM {table}").fetchall()[0][0])


def open_batch(cursor: Cursor, import_id: int, table: Table, digest: str) -> int:
    batch = next_number(cursor, "batches", "batch")
    values = [
        batch,
        import_id,
        table.file,
        table.kind,
        list(table.supplied),
        table.sheet,
        digest,
        list(table.parts) or None,
    ]
    cursor.execute("INSERT INTO batches VALUES (?, ?, ?, ?, ?, 0, 0, ?, ?, NULL, ?)", values)
    return batch


def append(cursor: Cursor, name: str, rows: pa.Table, batch: int) -> None:
    cursor.register("incoming", rows)
    cursor.execute(f"INSERT INTO {name} BY NAME SELECT {batch:d} AS batch, * FROM incoming")


def keep(cursor: Cursor, name: str, rows: pa.Table, compared: Sequence[str], batch: int) -> None:
    """Stores `rows`, which have a `file_row`, in table `name`. Rows equal in `compared` are repeats."""
    alike = f"""SELECT old.batch FROM batches old JOIN batches new USING (kind, supplied)
        WHERE new.batch = {batch:d} AND old.import_id < new.import_id AND old.digest NOTNULL"""
    equal = same(compared, "old", "new")
    cursor.register("incoming", rows)
    most_repeated = cursor.execute(alike).fetchall() and (
        cursor.execute(f"""SELECT batch FROM {name} old JOIN incoming new ON {equal}
            WHERE batch IN ({alike}) GROUP BY batch ORDER BY count(*) DESC, batch DESC LIMIT 1""").fetchall()
    )
    if not most_repeated:
        append(cursor, name, rows, batch)
        return
    ((earlier,),) = most_repeated
    cursor.execute("UPDATE batches SET follows = ? WHERE batch = ?", [earlier, batch])
    cursor.execute(f"""UPDATE {name} old SET batch = {batch:d}, file_row = new.file_row,
            first_batch = coalesce(first_batch, batch),
            first_row = if(first_batch ISNULL, old.file_row, first_row)
        FROM incoming new WHERE old.batch = {earlier:d} AND {equal}""")
    cursor.execute(f"""INSERT INTO {name} BY NAME SELECT {batch:d} AS batch, *
        FROM incoming new ANTI JOIN (FROM {name} WHERE batch = {batch:d}) old ON {equal} ORDER BY ALL""")


def take_back(cursor: Cursor, name: str, batch: int) -> None:
    """Takes a batch's rows out of table `name`, but for those that a standing batch said before it."""
    follows = dict(cursor.execute("SELECT batch, follows FROM batches").fetchall())
    standing = {number for (number,) in cursor.execute(f"SELECT batch FROM {STANDING}").fetchall()}
    heir = follows[batch]
    while heir is not None and heir not in standing:
        heir = follows[heir]
    if heir is not None:
        cursor.execute(f"""UPDATE {name} SET batch = {heir:d},
                file_row = if(first_batch = {heir:d}, first_row, NULL)
            WHERE batch = {batch:d} AND first_batch <= {heir:d}""")
    cursor.execute(f"DELETE FROM {name} WHERE batch = {batch:d}")
