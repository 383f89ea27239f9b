"""Opens a database that a visitor supplied, without trusting it.

A DuckDB file can hold views, macros, triggers and expressions, which run when its tables are used and can
read the server's files. A fleet has plain tables only, so a file with anything more is refused unread.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.model.kinds import KINDS
from lbo_core.model.notice import FleetError, notice
from lbo_core.store import files, schema
from lbo_core.store.ledger.sql import fetch_column, fetch_value, has_rows
from lbo_core.store.upgrading import migrate

# Where DuckDB's catalogue lists each thing that no fleet holds. Views are first: listing columns binds them.
_NEVER_IN_A_FLEET = (
    "duckdb_views() WHERE true",
    "duckdb_functions() WHERE true",
    "duckdb_triggers() WHERE true",
    "duckdb_sequences() WHERE true",
    "duckdb_indexes() WHERE true",
    "duckdb_types() WHERE NOT internal",
    "duckdb_schemas() WHERE schema_name <> 'main'",
    "duckdb_constraints() WHERE constraint_type <> 'NOT NULL'",
    "duckdb_columns() WHERE is_generated",
)
# None, false and true, as one version of DuckDB or another writes them.
_PLAIN_DEFAULTS = {None, "false", "true", "CAST('f' AS BOOLEAN)", "CAST('t' AS BOOLEAN)"}


class _Column(NamedTuple):
    """One column of a database's table."""

    table: str
    name: str
    type: str


def _columns(cursor: Cursor, database_name: str) -> frozenset[_Column]:
    """Every column of every table in an attached database."""
    query = """SELECT table_name, column_name, data_type FROM duckdb_columns()
        WHERE database_name = ? AND NOT internal"""
    return frozenset(_Column(*row) for row in cursor.execute(query, [database_name]).fetchall())


@cache
def _columns_of_format(version: int) -> frozenset[_Column]:
    """The columns of a fleet file in one format. An older one's lack the tables that migrating remakes."""
    with files.connect(None) as cursor:
        if schema.is_older(version):
            cursor.execute("\n".join(schema.MIGRATIONS[:version]))
        else:
            migrate(cursor, 0)
        return _columns(cursor, fetch_value(cursor, "SELECT current_database()"))


def _holds_code(cursor: Cursor, database_name: str) -> bool:
    """Whether an attached database holds anything but plain tables, whose only defaults are true or false."""
    if any(
        has_rows(cursor, f"FROM {listed} AND database_name = ?", [database_name])
        for listed in _NEVER_IN_A_FLEET
    ):
        return True
    query = "SELECT DISTINCT column_default FROM duckdb_columns() WHERE database_name = ?"
    return not set(fetch_column(cursor, query, [database_name])) <= _PLAIN_DEFAULTS


def _check_format(cursor: Cursor, columns: frozenset[_Column], path: Path) -> None:
    """Refuses a database unless it has exactly the tables and columns of the format that it claims."""
    try:
        version = schema.format_version(cursor, path)
    except ValueError:  # its format is not a number
        raise FleetError(notice("not_a_fleet_file", path=str(path))) from None
    if not version and not columns:
        raise FleetError(notice("empty_backup", path=str(path)))
    if version < 1:
        raise FleetError(notice("not_a_fleet_file", path=str(path)))
    expected = _columns_of_format(version)
    tables = {column.table for column in columns ^ expected}
    if schema.is_older(version):
        tables -= {f"fleet_{name}" for name in KINDS}
    if tables:
        raise FleetError(notice("altered_backup", path=str(path)))


def vet(path: Path) -> None:
    """Refuses, by its cause, a file that is not a fleet in a known format with nothing added to it.

    The file is only read, by a DuckDB that can reach no other file.
    """
    if not path.stat().st_size:
        raise FleetError(notice("empty_backup", path=str(path)))
    files.has_content(path)  # refuses what is no database
    with files.connect(None) as cursor:
        cursor.execute("SET allowed_paths = ?", [[str(path), str(files.wal_of(path))]])
        cursor.execute("SET enable_external_access = false")
        with files.attached(cursor, path, read_only=True) as name:
            # Before USE, after which the file's own macros would stand in for DuckDB's functions.
            if _holds_code(cursor, name):
                raise FleetError(notice("backup_holds_code", path=str(path)))
            columns = _columns(cursor, name)
            cursor.execute(f"USE {name}")
            _check_format(cursor, columns, path)
