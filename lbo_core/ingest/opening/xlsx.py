"""Reads Excel's XLSX workbooks, in one pass and without a library.

The fast libraries show no formats, errors or formulas, and lay out every empty cell up to the last.
openpyxl gives a formula or its value but never both, and is several times slower.
"""

import posixpath
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from string import ascii_letters, digits
from typing import NamedTuple
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from lbo_core.ingest.cells.typed_values import BUILT_IN_FORMATS, number_text, shown_as
from lbo_core.ingest.cells.words import BROKEN
from lbo_core.ingest.opening.book import Book
from lbo_core.ingest.opening.grid import Grid
from lbo_core.ingest.opening.markup import Nested, attributes, chunks_of, elements, local
from lbo_core.model.notice import FleetError, notice

_ESCAPE = re.compile("_x(00[0-9A-Fa-f]{2})_")  # such as _x000D_, for a carriage return
_YES = ("1", "true")

_Styles = dict[str | None, Callable[[float], str]]  # by a cell's style, the function that writes its number


class _Link(NamedTuple):
    """A reference from one part of an XLSX file to another."""

    kind: str  # such as worksheet or styles
    path: str


class _Package:
    """An XLSX file as its parts, which are XML files in a ZIP that refer to one another."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._parts = {part.filename.replace("\\", "/").lower(): part for part in archive.infolist()}

    def find(self, path: str, *names: str) -> Iterator[Nested]:
        """Yields the XML elements with one of `names`, from the file at `path` inside an XLSX archive."""
        return elements(chunks_of(self._archive.open(self._parts[path.lower()])), *names)

    def links(self, path: str) -> dict[str, _Link]:
        """The links from one file inside an XLSX archive to others, by their ids.

        The path "" gives those of the archive itself.
        """
        folder, name = posixpath.split(path)
        relationships = self.find(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship")
        return {
            link.attrib["Id"]: _Link(
                kind=posixpath.basename(link.attrib["Type"]),
                path=posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link, _ in relationships
        }

    def find_linked(self, links: dict[str, _Link], kind: str, *names: str) -> Iterator[Nested]:
        """Yields the XML elements with one of `names`, from an XLSX archive's linked files of one kind.

        A link to a file that the archive lacks is passed over.
        """
        for path in {link.path for link in links.values() if link.kind == kind}:
            if path.lower() in self._parts:
                yield from self.find(path, *names)


def _string(item: Element) -> str:
    """The text of a string in an XLSX file, plain or in runs of several fonts, less any phonetic guide."""
    text = "".join(
        [
            inner.text or ""
            for part in item
            if local(part.tag) != "rPh"
            for inner in part.iter()
            if local(inner.tag) == "t"
        ]
    )
    return _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text) if "_x" in text else text


def _styles(style_elements: Iterator[Nested], from_1904: bool) -> _Styles:
    """The function that writes a number as text under each of a workbook's cell styles."""
    formats = dict(BUILT_IN_FORMATS)
    format_ids = []  # of each style, in order
    for element, (*_, parent) in style_elements:
        if local(parent.tag) == "numFmts":
            formats[int(element.attrib["numFmtId"])] = element.get("formatCode", "")
        elif local(parent.tag) == "cellXfs":
            format_ids.append(int(element.get("numFmtId", 0)))
    styles: _Styles = {
        str(index): shown_as(formats.get(format_id, ""), from_1904)
        for index, format_id in enumerate(format_ids)
    }
    return styles | {None: styles.get("0", number_text)}  # a cell that names no style has the first


@lru_cache(maxsize=1 << 15)
def _column_index(letters: str) -> int:
    """Converts a spreadsheet column's letters to its index, counted from 0.

    >>> _column_index("A"), _column_index("XFD")
    (0, 16383)
    """
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise FleetError(notice("damaged_file"))
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _row_index(address: str) -> int:
    """The index of the row in a cell's address, such as 6 for "C7"."""
    return int(address.lstrip(ascii_letters)) - 1


@dataclass(frozen=True)
class _CellReader:
    """Reads the cells of an XLSX workbook's sheets as text, by the strings and styles that they share."""

    strings: list[str]
    styles: _Styles
    uncalculated: bool  # its writer asks Excel to work the formulas out, having left 0 for each

    def _text(self, cell: Element, value: str | None, formula: str | None) -> str:
        """The text of one cell. An error, or a formula with no stored result, is marked as `BROKEN`."""
        # The kinds are n for a number, s for a shared string, str for a formula's text, e for an error,
        # b for yes or no, and d for a date.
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
        if not value:  # the string may be within the cell
            return "".join([_string(part) for part in cell if local(part.tag) == "is"])
        if kind == "b":
            return "yes" if value in _YES else "no"
        return value.removesuffix("Z") if kind == "d" else value  # a workbook's times have no zone

    def read(self, rows_and_merges: Iterator[Nested], grid: Grid) -> None:
        """Reads the cells and the merged ranges of one XLSX worksheet, and stores them in `grid`."""
        text_of = self._text
        row = -1
        for element, _ in rows_and_merges:
            if local(element.tag) == "mergeCell":
                first, _colon, last = element.attrib["ref"].replace("$", "").partition(":")
                grid.merge(_column_index(first.rstrip(digits)), _row_index(first), _row_index(last or first))
                continue
            namespace = element.tag.removesuffix("row")
            value_tag, formula_tag = f"{namespace}v", f"{namespace}f"
            # A row or a cell with no address follows the one before it.
            address = element.get("r")
            if not address and len(element):
                address = element[0].get("r")
            row = _row_index(address) if address else row + 1
            column = -1
            columns, texts = [], []
            for cell in element:
                address = cell.get("r")
                column = _column_index(address.rstrip(digits)) if address else column + 1
                if text := text_of(cell, cell.findtext(value_tag), cell.findtext(formula_tag)):
                    columns.append(column)
                    texts.append(text)
            grid.add(row, columns, texts)


def read_xlsx(archive: ZipFile, book: Book) -> None:
    """Reads the worksheets of an XLSX file into `book`."""
    package = _Package(archive)
    main = next((path for kind, path in package.links("").values() if kind == "officeDocument"), "")
    sheets = []
    settings: dict[str, str] = {}
    for element, _ in package.find(main, "sheet", "workbookPr", "calcPr"):
        if local(element.tag) == "sheet":
            sheets.append(attributes(element))
        else:
            settings |= element.attrib
    if not sheets:  # a Word or PowerPoint file
        raise FleetError(notice("not_a_table"))
    links = package.links(main)
    from_1904 = settings.get("date1904") in _YES
    reader = _CellReader(
        strings=[_string(item) for item, _ in package.find_linked(links, "sharedStrings", "si")],
        styles=_styles(package.find_linked(links, "styles", "numFmt", "xf"), from_1904),
        uncalculated=settings.get("fullCalcOnLoad") in _YES,
    )
    for sheet in sheets:
        if not sheet.get("id"):
            continue
        kind, path = links.pop(sheet["id"])
        is_hidden = sheet.get("state", "visible") != "visible"
        if kind == "worksheet" and (grid := book.grid(sheet["name"], is_hidden)):
            reader.read(package.find(path, "row", "mergeCell"), grid)
