"""A table of the fleet's own rows, with the cells that are missing left to fill in."""

from typing import Any, NamedTuple

from lbo_core.model.kinds import Column, Kind
from lbo_core.reports.imports.field_words import value_text
from lbo_core.reports.language import Language


class Blanks(NamedTuple):
    """The rows of one kind that lack something, with the columns that the user is asked to fill in."""

    kind: Kind
    given: tuple[str, ...]  # the columns that say whose row it is
    asked: tuple[str, ...]  # the columns that any of the rows lacks
    rows: list[dict[str, Any]]  # in order of the size of their bills
    wanted: list[set[str]]  # for each row, the columns that it lacks

    @property
    def columns(self) -> list[Column]:
        """The columns of a table for the user to fill in: those already filled, and then those asked for."""
        return [self.kind.readable[name] for name in (*self.given, *self.asked)]


def options_of(column: Column, say: Language) -> list[str]:
    """The values that a spreadsheet column allows, in the reader's language, for a drop-down list."""
    return [value_text(column, choice, say) for choice in column.choices]
