"""Reads Excel 2003's XML, which many systems save as .xls."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element

from lbo_core.ingest.cells.typed_values import shown_as
from lbo_core.ingest.cells.words import BROKEN
from lbo_core.ingest.opening.book import Book
from lbo_core.ingest.opening.grid import Grid
from lbo_core.ingest.opening.markup import attributes, elements, local

_LAST_COLUMN = 1 << 14
# For each format that Excel writes by its name, a code that reads a number in the same way.
_NAMED_FORMATS = {
    "Percent": "0%",
    **dict.fromkeys(("Fixed", "Currency", "Euro Currency", "Scientific", "Yes/No", "True/False"), "0"),
    **{f"{length} Date": "d/m/y" for length in ("General", "Long", "Medium", "Short")},
    **{f"{length} Time": "h:mm" for length in ("Long", "Medium", "Short")},
}


def _moment_text(text: str, number_format: str) -> str:
    """The text of a cell of type DateTime, which holds a date, a moment or a duration.

    A duration is written as a moment early in 1900, by Excel's calendar with its 29 February.
    """
    if not text.startswith(("1899-12-31", "1900")):
        return text.removesuffix(".000").removesuffix("T00:00:00")
    moment = datetime.fromisoformat(text.replace("1900-02-29", "1900-03-01"))
    days = (moment - datetime(1899, 12, 31)) / timedelta(days=1)
    if text >= "1900-03":
        days += 1
    return shown_as(number_format if number_format and days >= 1 else "[h]")(days)


def _text(cell: Element, formula: str | None, number_format: str) -> str:
    """The text of one cell of Excel's XML. An error, or a formula with no result, is marked as `BROKEN`."""
    data = next((part for part in cell if local(part.tag) == "Data"), None)
    kind = None if data is None else attributes(data).get("Type")
    text = "" if data is None else "".join(data.itertext())
    if kind == "Error":
        return BROKEN + text
    if not text.strip():
        return BROKEN + formula[:200] if formula and kind != "String" else ""
    if kind == "Boolean":
        return "yes" if text.strip() == "1" else "no"
    try:
        if kind == "Number":
            return shown_as(number_format)(float(text))
        return _moment_text(text.strip(), number_format) if kind == "DateTime" else text
    except ValueError:
        return text


@dataclass
class _Worksheet:
    """A sheet of Excel's XML as it is being read.

    The format counts rows and columns from 1, and one without an `Index` follows the one before it.
    """

    grid: Grid
    is_hidden: bool = False
    last_row: int = 0
    last_styled_column: int = 0
    column_styles: dict[int, str] = field(default_factory=dict)

    def read_column(self, element: Element) -> None:
        """Records the style that a `Column` element of an Excel XML sheet gives to one or more columns."""
        settings = attributes(element)
        first = int(settings.get("Index", self.last_styled_column + 1))
        self.last_styled_column = first + int(settings.get("Span", 0))
        columns = range(max(first, 1), min(self.last_styled_column, _LAST_COLUMN) + 1)
        self.column_styles |= dict.fromkeys(columns, settings.get("StyleID", "Default"))

    def read_row(self, element: Element, formats: dict[str, str]) -> None:
        """Stores the cells of one `Row` element of an Excel XML sheet as text.

        `formats` has each style's number format.
        """
        row_settings = attributes(element)
        row = int(row_settings.get("Index", self.last_row + 1))
        row_style = row_settings.get("StyleID")
        column = 0
        filled = {}
        for cell in element:
            settings = attributes(cell)
            column = int(settings.get("Index", column + 1))
            style = settings.get("StyleID") or row_style or self.column_styles.get(column, "Default")
            if text := _text(cell, settings.get("Formula"), formats.get(style, "")):
                filled[column - 1] = text
                self.grid.merge(column - 1, row - 1, row - 1 + int(settings.get("MergeDown", 0)))
            column += int(settings.get("MergeAcross", 0))
        self.grid.add(row - 1, list(filled), list(filled.values()))
        self.last_row = row + int(row_settings.get("Span", 0))


def _number_format(style: Element, formats: dict[str, str]) -> str:
    """The number format code of an Excel XML style: its own, or else its parent's among `formats`."""
    inherited = formats.get(attributes(style).get("Parent", ""), "")
    stated = (attributes(part).get("Format", "") for part in style if local(part.tag) == "NumberFormat")
    code = next(stated, inherited)
    return _NAMED_FORMATS.get(code, code)


def read_spreadsheet_ml(text: Iterable[str], book: Book) -> None:
    """Reads the sheets of Excel 2003's XML into `book`, from the pieces of its text.

    Every sheet is read before any is registered, since one is said to be hidden only after its rows.
    """
    formats: dict[str, str] = {}
    sheets: dict[Element, _Worksheet] = {}
    for element, ancestors in elements(text, "Style", "Column", "Row", "Visible"):
        name = local(element.tag)
        if name == "Style":
            formats[attributes(element).get("ID", "")] = _number_format(element, formats)
            continue
        worksheet = next((ancestor for ancestor in ancestors if local(ancestor.tag) == "Worksheet"), None)
        if worksheet is None:
            continue
        if worksheet not in sheets:
            sheets[worksheet] = _Worksheet(Grid(book.allowance))
        sheet = sheets[worksheet]
        if name == "Visible":
            sheet.is_hidden |= "Hidden" in (element.text or "")
        elif name == "Column":
            sheet.read_column(element)
        else:
            sheet.read_row(element, formats)
    for worksheet, sheet in sheets.items():
        book.grid(attributes(worksheet).get("Name", ""), sheet.is_hidden, filled=sheet.grid)
