"""Small tools for building and running queries.

Only names that the code declares go into a query's text. Users' text travels as a parameter.
"""

from collections.abc import Collection, Iterable
from typing import Any

import pyarrow as pa
from duckdb import DuckDBPyConnection as Cursor

_MOST_AS_PARAMETER = 100  # a longer list is quicker to bind as a table


def fetch_value(cursor: Cursor, query: str, parameters: object = None) -> Any:
    """Runs a query that gives one row of one column, and returns that value."""
    # Not fetchone(), which leaves the result open and blocks `register` on this cursor.
    ((value,),) = cursor.execute(query, parameters).fetchall()
    return value


def fetch_column(cursor: Cursor, query: str, parameters: object = None) -> list[Any]:
    """Runs a query that gives one column, and returns its values."""
    return [value for (value,) in cursor.execute(query, parameters).fetchall()]


def fetch_dicts(cursor: Cursor, query: str, parameters: object = None) -> list[dict[str, Any]]:
    """Runs a query, and returns each row as its values by the names of their columns."""
    rows = cursor.execute(query, parameters).fetchall()
    names = [name for name, *_ in cursor.description or ()]
    return [dict(zip(names, row, strict=True)) for row in rows]


def has_rows(cursor: Cursor, query: str, parameters: object = None) -> bool:
    """Whether a query gives any row. One that could give many should end in `LIMIT 1`."""
    return bool(cursor.execute(query, parameters).fetchall())


def insert_row(cursor: Cursor, table: str, /, **values: object) -> None:
    """Adds one row to a table, with its values given by the names of their columns."""
    marks = ", ".join("?" for _ in values)
    cursor.execute(f"INSERT INTO {table} ({quoted(values)}) VALUES ({marks})", list(values.values()))


def id_table(ids: Collection[str]) -> pa.Table:
    """A table with the single column `id`, which a query can read once it is registered."""
    return pa.table({"id": pa.array(list(ids), pa.string())})


def quoted(names: Iterable[str]) -> str:
    """Column names as a list for a query, each in quotes.

    >>> quoted(["start", "end"])
    '"start", "end"'
    """
    return ", ".join(f'"{name}"' for name in names)


def same(names: Iterable[str], left: str, right: str) -> str:
    """An SQL condition that two tables' rows are equal in these columns. Two NULLs count as equal."""
    return " AND ".join(f'{left}."{name}" IS NOT DISTINCT FROM {right}."{name}"' for name in names)


def by_month(rows: str) -> str:
    """A subquery that repeats each period for every `month` that it touches, with its `days` and `middle`.

    A join on the month need not pair every period with every other.
    """
    months = """unnest(generate_series(date_trunc('month', start), "end", INTERVAL 1 MONTH)) AS month"""
    return f"""(SELECT *, "end" - start + 1 AS days, start + (("end" - start) // 2)::INTEGER AS middle,
        {months} FROM {rows})"""


def among(cursor: Cursor, text: str, wanted: Collection[str] | None) -> tuple[str, list[object]]:
    """An SQL condition that the expression `text` is one of the `wanted` values, and its parameters.

    If `wanted` is None, every row meets the condition.
    """
    if wanted is None:
        return "true", []
    if not wanted:
        return "false", []
    if len(wanted) <= _MOST_AS_PARAMETER:
        return f"{text} IN ?", [list(wanted)]
    cursor.register("wanted", id_table(wanted))
    return f"{text} IN (FROM wanted)", []
