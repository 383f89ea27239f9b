"""Notices, and what an analysis lacks, as plain data."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias, TypeVar

from lbo_core.model.notice import Lacking, Notice
from lbo_core.reports.language import Language

Plain: TypeAlias = dict[str, Any]
Found = TypeVar("Found")


def notices(found: Iterable[Notice], say: Language) -> list[Plain]:
    return [{"code": notice.code, "message": say.notice(notice)} for notice in found]


def lacking(found: Lacking, say: Language) -> Plain:
    return {"missing": list(found.missing), "notices": notices(found.notices, say)}


def or_lacking(found: Found | Lacking, plain: Callable[[Found], Plain], say: Language) -> Plain:
    if isinstance(found, Lacking):
        return lacking(found, say)
    return plain(found) | lacking(Lacking(notices=getattr(found, "notices", ())), say)
