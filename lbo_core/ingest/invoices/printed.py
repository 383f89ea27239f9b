"""The records that hold what was read from an invoice file, whether PDF or XML."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from lbo_core.model.bills import Item
from lbo_core.model.notice import Notice


class PastMonth(NamedTuple):
    """A month of the history that an invoice prints."""

    months_before: int  # 1 for the month before the invoice's own
    energy_kwh: float | None = None
    peak_kwh: float | None = None
    offpeak_kwh: float | None = None
    peak_kw: float | None = None
    offpeak_kw: float | None = None
    reactive_kwh: float | None = None
    days: int | None = None  # billed, where that is printed


class Place(NamedTuple):
    """A box on a page of a PDF, in points from the page's top left corner."""

    page: int
    left: float
    top: float
    right: float
    bottom: float


class Option(NamedTuple):
    """A value that a field may have, and where the invoice prints it."""

    value: Any
    place: Place | None


class Doubt(NamedTuple):
    """A field that the invoice's own facts do not settle, with its likely values, the likeliest first."""

    field: str  # a column of `kinds.INVOICES`
    options: tuple[Option, ...] = ()
    place: Place | None = None  # of its label, where that was found


@dataclass(frozen=True)
class Printed:
    """What one consumer unit's invoice says, as far as it could be read.

    An invoice with `problems` is refused, and its figures only fill in the form for typing it in.
    """

    figures: Mapping[str, Any] = field(default_factory=dict)  # by the columns of `kinds.INVOICES`
    items: tuple[Item, ...] = ()
    history: tuple[PastMonth, ...] = ()
    page: int = 0  # of a PDF, where it begins
    problems: tuple[Notice, ...] = ()
    notices: tuple[Notice, ...] = ()  # what was assumed
    doubts: tuple[Doubt, ...] = ()  # answering these would settle all its problems
    other_numbers: tuple[str, ...] = ()  # that a fleet may know its unit by, such as the account's


@dataclass(frozen=True)
class Document:
    """One file's invoices, and the access keys that it cancels or replaces, each with the day of that."""

    invoices: tuple[Printed, ...] = ()
    voids: Mapping[str, date | None] = field(default_factory=dict)
    problems: tuple[Notice, ...] = ()  # of the whole file: a scan, a lock, damage, a limit
    is_invoice: bool = True  # False for a text that is plainly something else, such as a letter
    is_payment_note: bool = False  # it only records a public body's payment, and bills no supply


def combined(*parts: Printed) -> Printed:
    """Joins the figures, problems, notices and doubts of several parts of one invoice.

    Later figures win, and each kind of notice is kept once.
    """
    notices = {assumed.code: assumed for part in parts for assumed in part.notices}
    return Printed(
        figures={name: value for part in parts for name, value in part.figures.items() if value is not None},
        problems=tuple(problem for part in parts for problem in part.problems),
        notices=tuple(notices.values()),
        doubts=tuple(doubt for part in parts for doubt in part.doubts),
    )


def without_blanks(figures: Mapping[str, Any]) -> dict[str, Any]:
    """An invoice's figures, leaving out those that are None."""
    return {name: value for name, value in figures.items() if value is not None}
