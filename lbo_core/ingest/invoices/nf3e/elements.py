"""Parses an NF3e safely, and reads the texts, numbers and dates in its elements.

A value that is absent is None, and one that is malformed is refused.
"""

import re
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from lxml import etree

from lbo_core.ingest.cells.words import tidy
from lbo_core.ingest.source import SNIFFED_BYTES
from lbo_core.model.notice import FleetError, notice

NAMESPACE = "http://www.portalfiscal.inf.br/nf3e"
MAX_MB = 5
_PREFIXES = {None: NAMESPACE, "ds": "http://www.w3.org/2000/09/xmldsig#"}
# As in xmlns="http://…/nf3e", or with a prefix, as in xmlns:n='http://…/nf3e'.
_DECLARED = re.compile(rb"xmlns(:[\w.-]+)?\s*=\s*[\"']" + re.escape(NAMESPACE.encode()) + rb"[\"']")
_NUMBER = re.compile(r"[0-9]{1,13}(\.[0-9]{1,10})?")  # the schema has no signs or exponents
# As in 202503, 2025-03-31 or 2025-03-31T10:00:00-03:00.
_DAY = re.compile(r"(?P<year>20[0-9]{2})-?(?P<month>[0-9]{2})(?:-(?P<day>[0-9]{2})(?:T.*)?)?")


def is_nf3e(start: bytes) -> bool:
    """Whether a file's first bytes are XML that declares the NF3e's namespace."""
    narrow = start[:SNIFFED_BYTES].replace(b"\0", b"")  # UTF-16 has a zero beside each ASCII letter
    return narrow.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<") and bool(_DECLARED.search(narrow))


def malformed(path: str) -> FleetError:
    """The refusal of an XML invoice whose value at `path` is missing, malformed or inconsistent."""
    return FleetError(notice("xml_value_unreadable", path=path))


class Node(NamedTuple):
    """An XML element of an NF3e. It is read by paths below it, so that unknown elements are never met."""

    element: Any

    @property
    def name(self) -> str:
        return str(self.element.tag).removeprefix(f"{{{NAMESPACE}}}")

    def all(self, path: str) -> list["Node"]:
        return [Node(element) for element in self.element.iterfind(path, _PREFIXES)]

    def first(self, path: str) -> "Node | None":
        element = self.element.find(path, _PREFIXES)
        return None if element is None else Node(element)

    def attribute(self, name: str) -> str:
        return str(self.element.get(name, ""))

    def text(self, path: str) -> str:
        return tidy(self.element.findtext(path, "", _PREFIXES))

    def number(self, path: str) -> Decimal | None:
        """Reads the number at a path below this XML element, or None if there is none."""
        if (text := self.text(path)) and not _NUMBER.fullmatch(text):
            raise malformed(path)
        return Decimal(text) if text else None

    def needed(self, path: str) -> Decimal:
        """Reads a required number at a path below this XML element, refusing the invoice if it is absent."""
        if (number := self.number(path)) is None:
            raise malformed(path)
        return number

    def sum(self, *paths: str) -> Decimal:
        """The sum of the numbers at several paths below this XML element, counting an absent one as 0."""
        return added(map(self.number, paths))

    def day(self, path: str) -> date | None:
        """Reads the date at a path below this XML element, or None if there is none.

        A time gives its day as the issuer's clock shows it, and a month written as YYYYMM its first day.
        """
        if not (text := self.text(path)):
            return None
        try:
            if match := _DAY.fullmatch(text):
                return date(int(match["year"]), int(match["month"]), int(match["day"] or 1))
        except ValueError:
            pass
        raise malformed(path)


def added(numbers: Iterable[Decimal | None]) -> Decimal:
    """The sum of some decimal numbers, in which None counts as 0."""
    return sum(filter(None, numbers), Decimal(0))


def as_float(number: Decimal | None) -> float | None:
    """A decimal number as a float, to the schema's ten places. None stays None."""
    return None if number is None else round(float(number), 10)


def last_place(number: Decimal) -> Decimal:
    """One unit of a number's last decimal, as it is written.

    >>> last_place(Decimal("0.750"))
    Decimal('0.001')
    """
    return Decimal(1).scaleb(int(number.as_tuple().exponent))


def _decoded(content: bytes) -> str:
    """An XML file's text, in the encoding that its bytes show.

    The declared encoding is ignored: a file that was saved again often keeps its old declaration.
    """
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        return content.decode("utf-16")
    if 0 in content[:2]:
        return content.decode("utf-16-le" if content[0] else "utf-16-be")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("latin-1")


def parse(content: bytes) -> Node:
    """Parses an NF3e file and gives its root element, refusing a file that is too large or damaged.

    Entities need a DOCTYPE, which no NF3e has, so the parser is never shown one.
    """
    if len(content) > MAX_MB * 1e6:
        raise FleetError(notice("xml_too_large", limit_mb=MAX_MB))
    parser = etree.XMLParser(encoding="utf-8", resolve_entities=False, no_network=True, remove_comments=True)
    try:
        text = _decoded(content).lstrip()
        if "<!DOCTYPE" in text:
            raise FleetError(notice("xml_has_doctype"))
        without_declaration = re.sub(r"\A<\?xml\s[^>]*>", "", text)
        return Node(etree.fromstring(without_declaration.encode(), parser))
    except (UnicodeError, etree.LxmlError):
        raise FleetError(notice("xml_damaged")) from None
