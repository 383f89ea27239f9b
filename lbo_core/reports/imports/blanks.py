"""A table of the fleet's own rows, with the cells that are missing left to fill in."""

from typing import Any, NamedTuple

from lbo_core.model.kinds import Column, Kind
from lbo_core.reports.imports.field_words import value_text
from lbo_core.reports.language import Language


class Blanks(NamedTuple):
    kind: Kind
    given: tuple[str, ...]  # the columns that say whose row it is
    asked: tuple[str, ...]
    rows: list[dict[str, Any]]  # by the size of their bills
    wanted: list[set[str]]  # for each row, the columns that it lacks

    @property
    def columns(self) -> list[Column]:
        return [self.kind.readable[name] for name in (*self.given, *self.asked)]


def options_of(column: Column, say: Language) -> list[str]:
    return [value_text(column, choice, say) for choice in column.choices]
