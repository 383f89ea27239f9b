"""Turns stored rows, which are in the files' units, into the model's records, which are in SI and fractions.

Each column's declaration in `model/kinds` says which field it fills and how it is converted.
A field that no column fills keeps its default.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cache
from inspect import signature
from itertools import repeat
from operator import itemgetter
from typing import Any

import pyarrow as pa
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.model.kinds import Column, Kind
from lbo_core.store.current import current
from lbo_core.store.ledger.sql import among


def _converted(column: Column) -> str:
    """The SQL expression that gives a stored column in the unit of its record's field.

    >>> _converted(Column("flow_l_s", "number", "L/s"))
    '"flow_l_s" / 1000'
    """
    stored = f'"{column.name}"'
    if column.type == "clock":  # from "HH:MM" to minutes after midnight
        return f"60 * {stored}[1:2]::INTEGER + {stored}[4:5]::INTEGER"
    return f"{stored} / {column.conversion.divisor}" if column.conversion else stored


@cache
def _defaults(record: type) -> dict[str, Any]:
    """The default of each of a record's fields, by name and in the order of the fields."""
    return {name: parameter.default for name, parameter in signature(record).parameters.items()}


def _sql_by_field(kind: Kind, columns: Iterable[Column]) -> dict[str, str]:
    """Maps each record field that these database columns fill to the SQL expression that loads it.

    The fields are in the record's order.
    """
    expressions = {column.record_field: _converted(column) for column in columns if column.in_record}
    fields = _defaults(kind.record)
    if lacking := [field for field in expressions if field not in fields]:
        raise TypeError(f"the record of {kind.name} needs the fields {lacking}, in model/records.py")
    return {field: expressions[field] for field in fields if field in expressions}


def _values_by_name(
    cursor: Cursor, sql_by_name: Mapping[str, str], source: str, parameters: list[object]
) -> dict[str, Iterator[Any]]:
    """Selects some SQL expressions from `source`, and gives the values of each under its name."""
    rows = cursor.execute(f"SELECT {', '.join(sql_by_name.values())} FROM {source}", parameters).fetchall()
    return {name: map(itemgetter(index), rows) for index, name in enumerate(sql_by_name)}


def _records(kind: Kind, values: Mapping[str, Iterator[Any]]) -> Iterator[Any]:
    """Builds records of one kind from columns of values, with a field's default where it has no column.

    Names are matched once and not for each row, which would slow the loading of invoices by a fifth.
    """
    assert kind.record
    fields = _defaults(kind.record)
    return map(kind.record, *(values.get(field, repeat(default)) for field, default in fields.items()))


def columns_in_use(cursor: Cursor, kind: Kind, owners: Collection[str] | None) -> list[Column]:
    """The columns of one kind of record in which any row of these stations or meters has a value."""
    where, parameters = among(cursor, kind.first_key, owners)
    counted = ", ".join(f'count("{name}")' for name in kind.names)
    (counts,) = cursor.execute(f"SELECT {counted} FROM {current(kind)} WHERE {where}", parameters).fetchall()
    return [column for column, count in zip(kind.columns, counts, strict=True) if count]


def load_records(
    cursor: Cursor,
    kind: Kind,
    owners: Collection[str] | None,
    *,
    columns: Iterable[Column] | None = None,
    by: str | None = None,
    order: str = "ALL",
) -> defaultdict[Any, list[Any]]:
    """The records of a kind's rows, in a list for each station, meter or other owner.

    With no `owners`, it loads everyone's; with no `columns`, every column. A list is sorted by its records'
    fields. The SQL expressions `by` and `order` give another key for the lists, and another order.
    """
    sql_by_field = _sql_by_field(kind, kind.columns if columns is None else columns)
    where, parameters = among(cursor, kind.first_key, owners)
    source = f"{current(kind)} WHERE {where} ORDER BY {order}"
    values = _values_by_name(cursor, {"list_key": by or kind.first_key} | sql_by_field, source, parameters)
    records = defaultdict(list)
    for key, record in zip(values["list_key"], _records(kind, values), strict=False):
        records[key].append(record)
    return records


def unsaved_record(cursor: Cursor, kind: Kind, rows: pa.Table) -> Any:
    """Converts the first row of an unsaved table into a Python record, just as a stored row would be."""
    cursor.register("typed", rows)
    return next(_records(kind, _values_by_name(cursor, _sql_by_field(kind, kind.columns), "typed", [])))
