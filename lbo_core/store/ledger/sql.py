"""Pieces of queries. Only column names from `kinds` go into one; users' text travels as a parameter."""

from collections.abc import Collection, Iterable

import pyarrow as pa
from duckdb import DuckDBPyConnection as Cursor

_FEW = 100  # a longer list is quicker to bind as a table


def quoted(names: Iterable[str], prefix: str = "") -> str:
    return ", ".join(f'{prefix}"{name}"' for name in names)


def same(names: Iterable[str], left: str, right: str) -> str:
    return " AND ".join(f'{left}."{name}" IS NOT DISTINCT FROM {right}."{name}"' for name in names)


def by_month(rows: str) -> str:
    """Periods, once for each month that they touch: a join on that need not pair all with all."""
    months = """unnest(generate_series(date_trunc('month', start), "end", INTERVAL 1 MONTH)) AS month"""
    return f"""(SELECT *, "end" - start + 1 AS days, start + (("end" - start) // 2)::INTEGER AS middle,
        {months} FROM {rows})"""


def among(cursor: Cursor, text: str, wanted: Collection[str] | None) -> tuple[str, list[object]]:
    """A condition that `text` is one of these, or any; and the parameters for it."""
    if wanted is None or not wanted:
        return str(wanted is None), []
    if len(wanted) <= _FEW:
        return f"{text} IN ?", [list(wanted)]
    cursor.register("wanted", pa.table({"id": pa.array(list(wanted), pa.string())}))
    return f"{text} IN (FROM wanted)", []
