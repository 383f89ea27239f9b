"""Notices, and what an analysis lacks, as plain data."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias, TypeVar

from lbo_core.model.notice import Lacking, Notice
from lbo_core.reports.language import Language

Plain: TypeAlias = dict[str, Any]
Result = TypeVar("Result")


def plain_notice(notice: Notice, say: Language) -> Plain:
    """A notice as its code and its message."""
    return {"code": notice.code, "message": say.notice(notice)}


def notices(raised: Iterable[Notice], say: Language) -> list[Plain]:
    """Notices as a list of codes and messages."""
    return [plain_notice(notice, say) for notice in raised]


def lacking(lacks: Lacking, say: Language) -> Plain:
    """Why an analysis could not run, as the keys `missing` and `notices`."""
    return {"missing": list(lacks.missing), "notices": notices(lacks.notices, say)}


def or_lacking(result: Result | Lacking, plain: Callable[[Result], Plain], say: Language) -> Plain:
    """Converts an analysis's result to plain data with `plain`, or says what data it lacked to run.

    Either way, the dictionary has the keys `missing` and `notices`.
    """
    if isinstance(result, Lacking):
        return lacking(result, say)
    return plain(result) | lacking(Lacking(notices=getattr(result, "notices", ())), say)


def fields_of(record: object, names: Iterable[str]) -> Plain:
    """A dictionary of a record's named attributes. If the record is None, so is every value."""
    return {name: None if record is None else getattr(record, name) for name in names}
