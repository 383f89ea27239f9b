"""The fleet file's format version, and the migrations that raise it.

Script n in `migrations/` takes a file from version n − 1 to n. A released script is never edited.
"""

from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.model.notice import FleetError, notice

MIGRATIONS = [
    path.read_text("utf-8") for path in sorted(Path(__file__).with_name("migrations").glob("*.sql"))
]


def get_meta(cursor: Cursor, name: str) -> str | None:
    """A value from the table `meta`, where the file keeps facts about itself; None if it is not set."""
    # Not fetchone(), which leaves the result open and blocks `register` on this cursor.
    rows = cursor.execute("SELECT value FROM meta WHERE name = ?", [name]).fetchall()
    return next((value for (value,) in rows), None)


def set_meta(cursor: Cursor, name: str, value: str) -> None:
    """Sets a value in the table `meta`, where the file keeps facts about itself."""
    cursor.execute("DELETE FROM meta WHERE name = ?", [name])
    cursor.execute("INSERT INTO meta VALUES (?, ?)", [name, value])


def revision(cursor: Cursor) -> int:
    """The fleet's revision number, which goes up with every change to what the results depend on."""
    return int(get_meta(cursor, "revision") or 0)


def bump_revision(cursor: Cursor) -> None:
    """Records that something on which the results depend has changed."""
    set_meta(cursor, "revision", str(revision(cursor) + 1))


def format_version(cursor: Cursor, path: Path) -> int:
    """The format version of a fleet file, or 0 for an empty database.

    A database that is no fleet, or is of a later version than this code knows, is refused.
    """
    try:
        version = get_meta(cursor, "lbo_format")
    except (duckdb.CatalogException, duckdb.BinderException, duckdb.ConversionException):
        version = None
    if not version:
        any_column = "FROM duckdb_columns() WHERE database_name = current_database() AND NOT internal LIMIT 1"
        if not cursor.execute(any_column).fetchall():
            return 0
        raise FleetError(notice("not_a_fleet_file", path=str(path)))
    if int(version) > len(MIGRATIONS):
        raise FleetError(notice("newer_fleet_file", path=str(path), version=version, known=len(MIGRATIONS)))
    return int(version)


def is_older(version: int) -> bool:
    """Whether a file of this version needs migrating. An empty database, of version 0, does not count."""
    return 0 < version < len(MIGRATIONS)
