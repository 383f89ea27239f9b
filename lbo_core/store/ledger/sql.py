"""Pieces of queries. Only column names from `kinds` go into one; users' text travels as a parameter."""

from collections.abc import Iterable


def quoted(names: Iterable[str], prefix: str = "") -> str:
    return ", ".join(f'{prefix}"{name}"' for name in names)


def same(names: Iterable[str], left: str, right: str) -> str:
    return " AND ".join(f'{left}."{name}" IS NOT DISTINCT FROM {right}."{name}"' for name in names)


def by_month(rows: str) -> str:
    """Periods, once for each month that they touch: a join on that need not pair all with all."""
    months = """unnest(generate_series(date_trunc('month', start), "end", INTERVAL 1 MONTH)) AS month"""
    return f"""(SELECT *, "end" - start + 1 AS days, start + (("end" - start) // 2)::INTEGER AS middle,
        {months} FROM {rows})"""
