"""Finds a column by the label that forms and tables give it, so that a file may use that as its header."""

import tomllib
from functools import cache

from lbo_core.ingest.cells.words import unit_factor, words
from lbo_core.model.kinds import KINDS, Column
from lbo_core.resources import PACKAGE


@cache
def _labels() -> dict[str, list[str]]:
    """Loads the English and Portuguese display labels of every stored field, by the field's name."""
    messages = tomllib.loads((PACKAGE / "reports" / "messages" / "fields.toml").read_text("utf-8"))
    return dict(messages["field"])


@cache
def _columns_by_label(kind_name: str) -> dict[str, Column]:
    """Maps the normalised words of each field's display label to the field, for one kind of record.

    A kind that only comes as an export has none.
    """
    kind = KINDS[kind_name]
    if kind.from_documents:
        return {}
    columns = [column for column in kind.readable.values() if not column.vague_label]
    return {words(label): column for column in columns for label in _labels().get(column.name, ())}


def labelled_column(kind_name: str, name: str, unit: str | None) -> Column | None:
    """The field whose display label matches a header's words `name`, if the header's unit suits it; or None.

    A quantity's label counts only with a unit: "CBS (%)" is a rate, but "CBS" alone may be an amount.

    >>> labelled_column("invoices", "cbs", "%").name, labelled_column("invoices", "cbs", None)
    ('cbs_pct', None)
    """
    column = _columns_by_label(kind_name).get(name)
    if column is None:
        return None
    if unit is None:
        return None if column.type == "number" and column.unit else column
    return None if unit_factor(unit, column.unit) is None else column
