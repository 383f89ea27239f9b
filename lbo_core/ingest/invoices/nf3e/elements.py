"""Parses an NF3e safely, and reads its elements. What is absent is None; what is malformed is refused."""

import re
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from lxml import etree

from lbo_core.ingest.cells.words import tidy
from lbo_core.model.notice import FleetError, notice

NAMESPACE = "http://www.portalfiscal.inf.br/nf3e"
MAX_MB = 5
_PREFIXES = {None: NAMESPACE, "ds": "http://www.w3.org/2000/09/xmldsig#"}
_DECLARED = re.compile(rb"xmlns(:[\w.-]+)?\s*=\s*[\"']" + re.escape(NAMESPACE.encode()) + rb"[\"']")
_SNIFFED_BYTES = 8192
_NUMBER = re.compile(r"[0-9]{1,13}(\.[0-9]{1,10})?")  # the schema has no signs or exponents
_DAY = re.compile(r"(20[0-9]{2})-?([0-9]{2})(?:-([0-9]{2})(?:T.*)?)?")


def is_nf3e(start: bytes) -> bool:
    """Whether a file's first bytes are XML that declares the NF3e's namespace."""
    narrow = start[:_SNIFFED_BYTES].replace(b"\0", b"")  # UTF-16 has a zero beside each ASCII letter
    return narrow.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<") and bool(_DECLARED.search(narrow))


def malformed(path: str) -> FleetError:
    return FleetError(notice("xml_value_unreadable", path=path))


class Node(NamedTuple):
    """An element, read by paths below it, so that unknown elements are never met."""

    element: Any

    @property
    def name(self) -> str:
        return str(self.element.tag).removeprefix(f"{{{NAMESPACE}}}")

    def all(self, path: str) -> list["Node"]:
        return [Node(each) for each in self.element.iterfind(path, _PREFIXES)]

    def first(self, path: str) -> "Node | None":
        found = self.element.find(path, _PREFIXES)
        return None if found is None else Node(found)

    def attribute(self, name: str) -> str:
        return str(self.element.get(name, ""))

    def text(self, path: str) -> str:
        return tidy(self.element.findtext(path, "", _PREFIXES))

    def number(self, path: str) -> Decimal | None:
        if (text := self.text(path)) and not _NUMBER.fullmatch(text):
            raise malformed(path)
        return Decimal(text) if text else None

    def needed(self, path: str) -> Decimal:
        if (found := self.number(path)) is None:
            raise malformed(path)
        return found

    def sum(self, *paths: str) -> Decimal:
        return added(map(self.number, paths))

    def day(self, path: str) -> date | None:
        """Of a date, of a time as the issuer's clock shows it, or the first of a month given as YYYYMM."""
        if not (text := self.text(path)):
            return None
        try:
            if found := _DAY.fullmatch(text):
                return date(int(found[1]), int(found[2]), int(found[3] or 1))
        except ValueError:
            pass
        raise malformed(path)


def added(numbers: Iterable[Decimal | None]) -> Decimal:
    return sum(filter(None, numbers), Decimal(0))


def as_float(number: Decimal | None) -> float | None:
    return None if number is None else round(float(number), 10)


def last_place(number: Decimal) -> Decimal:
    """One unit of a number's last decimal, as it is written."""
    return Decimal(1).scaleb(int(number.as_tuple().exponent))


def _decoded(content: bytes) -> str:
    """By the bytes themselves: a file that was saved again often keeps its old declaration."""
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        return content.decode("utf-16")
    if 0 in content[:2]:
        return content.decode("utf-16-le" if content[0] else "utf-16-be")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("latin-1")


def parse(content: bytes) -> Node:
    """The root. Entities need a DOCTYPE, which no NF3e has, so the parser is never shown one."""
    if len(content) > MAX_MB * 1e6:
        raise FleetError(notice("xml_too_large", limit_mb=MAX_MB))
    parser = etree.XMLParser(encoding="utf-8", resolve_entities=False, no_network=True, remove_comments=True)
    try:
        text = _decoded(content).lstrip()
        if "<!DOCTYPE" in text:
            raise FleetError(notice("xml_has_doctype"))
        return Node(etree.fromstring(re.sub(r"\A<\?xml\s[^>]*>", "", text).encode(), parser))
    except (UnicodeError, etree.LxmlError):
        raise FleetError(notice("xml_damaged")) from None
