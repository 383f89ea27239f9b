"""Warnings and errors as data. They are put into words only at the edge, in the reader's language."""

from dataclasses import dataclass, field
from typing import TypeAlias

Value: TypeAlias = "str | int | float | tuple[str, ...] | Notice | tuple[Notice, ...] | None"


@dataclass(frozen=True)
class Notice:
    """A warning or an error: `code` names a message in `reports/messages`, and `values` fill it in."""

    code: str
    values: dict[str, Value] = field(default_factory=dict)


def notice(code: str, /, **values: Value) -> Notice:
    """Builds a notice for the user from a message's code, with the keyword arguments as its values."""
    return Notice(code, values)


@dataclass(frozen=True)
class Lacking:
    """Stands in for an analysis that could not run: the inputs it lacks, or what is wrong with them."""

    missing: tuple[str, ...] = ()
    notices: tuple[Notice, ...] = ()


class FleetError(Exception):
    """The refusal of a request, with the notices that say why. Nothing was changed."""

    def __init__(self, *notices: Notice) -> None:
        super().__init__(*notices)
        self.notices = notices
