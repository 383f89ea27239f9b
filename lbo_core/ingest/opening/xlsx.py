"""Reads XLSX in one pass.

The fast libraries show no formats, errors or formulas, and lay out every empty cell up to the last.
openpyxl gives a formula or its value but never both, and is several times slower.
"""

import posixpath
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from string import ascii_letters, digits
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from lbo_core.ingest.cells.typed_values import BUILT_IN_FORMATS, number_text, shown_as
from lbo_core.ingest.cells.words import BROKEN
from lbo_core.ingest.opening.book import Book
from lbo_core.ingest.opening.grid import Grid
from lbo_core.ingest.opening.markup import Found, attributes, chunks_of, elements, local
from lbo_core.model.notice import FleetError, notice

_ESCAPE = re.compile("_x(00[0-9A-Fa-f]{2})_")
_YES = ("1", "true")


class _Package:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._parts = {part.filename.replace("\\", "/").lower(): part for part in archive.infolist()}

    def find(self, path: str, *names: str) -> Iterator[Found]:
        return elements(chunks_of(self._archive.open(self._parts[path.lower()])), *names)

    def links(self, path: str) -> dict[str, tuple[str, str]]:
        """By id, the type and the path of each part that this one refers to."""
        folder, name = posixpath.split(path)
        found = self.find(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship")
        return {
            link.attrib["Id"]: (
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link, _ in found
        }

    def find_typed(self, links: dict[str, tuple[str, str]], kind: str, *names: str) -> Iterator[Found]:
        for path in {path for its_kind, path in links.values() if its_kind == kind}:
            if path.lower() in self._parts:
                yield from self.find(path, *names)


def _string(item: Element) -> str:
    """Plain, or in runs of several fonts; without any phonetic guide."""
    text = "".join(
        [
            t.text or ""
            for part in item
            if local(part.tag) != "rPh"
            for t in part.iter()
            if local(t.tag) == "t"
        ]
    )
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text


def _styles(found: Iterator[Found], from_1904: bool) -> dict[str | None, Callable[[float], str]]:
    formats, used = dict(BUILT_IN_FORMATS), []
    for element, path in found:
        if local(path[-1].tag) == "numFmts":
            formats[int(element.attrib["numFmtId"])] = element.get("formatCode", "")
        elif local(path[-1].tag) == "cellXfs":
            used.append(int(element.get("numFmtId", 0)))
    styles: dict[str | None, Callable[[float], str]] = {
        str(i): shown_as(formats.get(number, ""), from_1904) for i, number in enumerate(used)
    }
    return styles | {None: styles.get("0", number_text)}


@lru_cache(maxsize=1 << 15)
def _column(letters: str) -> int:
    """
    >>> _column("A"), _column("XFD")
    (0, 16383)
    """
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise FleetError(notice("damaged_file"))
    return sum((ord(letter) - 64) * 26**i for i, letter in enumerate(reversed(letters.upper()))) - 1


def _row(address: str) -> int:
    return int(address.lstrip(ascii_letters)) - 1


@dataclass(frozen=True)
class _Cells:
    strings: list[str]
    styles: dict[str | None, Callable[[float], str]]
    uncalculated: bool  # its writer asks Excel to work the formulas out, having left 0 for each

    def _text(self, cell: Element, value: str | None, formula: str | None) -> str:
        kind = cell.get("t", "n")
        if formula is not None and kind != "e":
            absent = value is None if kind == "str" else not value  # only a text can truly be empty
            if absent or (self.uncalculated and value in ("0", "0.0")):
                return f"{BROKEN}={formula[:200] or '…'}"
        if kind == "n" and value:
            try:
                return self.styles.get(cell.get("s"), number_text)(float(value))
            except ValueError:
                return value
        if kind == "s" and value:
            return self.strings[int(value)]
        if kind == "e":
            return BROKEN + (value or "#N/A")
        if not value:
            return "".join([_string(part) for part in cell if local(part.tag) == "is"])
        if kind == "b":
            return "yes" if value in _YES else "no"
        return value.removesuffix("Z") if kind == "d" else value  # a workbook's times have no zone

    def read(self, found: Iterator[Found], grid: Grid) -> None:
        text_of, row = self._text, -1
        for element, _ in found:
            if local(element.tag) == "mergeCell":
                first, _colon, last = element.attrib["ref"].replace("$", "").partition(":")
                grid.merge(_column(first.rstrip(digits)), _row(first), _row(last or first))
                continue
            space = element.tag.removesuffix("row")
            value_tag, formula_tag = f"{space}v", f"{space}f"
            # A row or a cell with no address follows the one before it.
            address = element.get("r") or (element[0].get("r") if len(element) else None)
            row = _row(address) if address else row + 1
            column, columns, texts = -1, [], []
            for cell in element:
                address = cell.get("r")
                column = _column(address.rstrip(digits)) if address else column + 1
                if text := text_of(cell, cell.findtext(value_tag), cell.findtext(formula_tag)):
                    columns.append(column)
                    texts.append(text)
            grid.add(row, columns, texts)


def read_xlsx(archive: ZipFile, book: Book) -> None:
    package = _Package(archive)
    main = next((path for kind, path in package.links("").values() if kind == "officeDocument"), "")
    listed = []
    settings: dict[str, str] = {}
    for element, _ in package.find(main, "sheet", "workbookPr", "calcPr"):
        if local(element.tag) == "sheet":
            listed.append(attributes(element))
        else:
            settings |= element.attrib
    if not listed:  # a Word or PowerPoint file
        raise FleetError(notice("not_a_table"))
    links = package.links(main)
    cells = _Cells(
        [_string(item) for item, _ in package.find_typed(links, "sharedStrings", "si")],
        _styles(package.find_typed(links, "styles", "numFmt", "xf"), settings.get("date1904") in _YES),
        settings.get("fullCalcOnLoad") in _YES,
    )
    for sheet in listed:
        kind, path = links.pop(sheet["id"]) if sheet.get("id") else ("", "")
        if kind == "worksheet" and (
            grid := book.grid(sheet["name"], sheet.get("state", "visible") != "visible")
        ):
            cells.read(package.find(path, "row", "mergeCell"), grid)
