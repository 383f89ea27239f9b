"""Reads Excel 2003's XML, which many systems save as .xls."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element

from lbo_core.ingest.cells.typed_values import shown_as
from lbo_core.ingest.cells.words import BROKEN
from lbo_core.ingest.opening.book import Book
from lbo_core.ingest.opening.grid import Grid
from lbo_core.ingest.opening.markup import attributes, elements, local

_NAMED_FORMATS = {
    "Percent": "0%",
    **dict.fromkeys(("Fixed", "Currency", "Euro Currency", "Scientific", "Yes/No", "True/False"), "0"),
    **{f"{length} Date": "d/m/y" for length in ("General", "Long", "Medium", "Short")},
    **{f"{length} Time": "h:mm" for length in ("Long", "Medium", "Short")},
}


def _moment(text: str, number_format: str) -> str:
    """A duration is written as a moment early in 1900, by Excel's calendar with its 29 February."""
    if not text.startswith(("1899-12-31", "1900")):
        return text.removesuffix(".000").removesuffix("T00:00:00")
    moment = datetime.fromisoformat(text.replace("1900-02-29", "1900-03-01"))
    days = (moment - datetime(1899, 12, 31)) / timedelta(1) + (text >= "1900-03")
    return shown_as("[h]" if days < 1 else number_format or "[h]")(days)


def _text(cell: Element, formula: str | None, number_format: str) -> str:
    data = next((part for part in cell if local(part.tag) == "Data"), None)
    kind, text = (None, "") if data is None else (attributes(data).get("Type"), "".join(data.itertext()))
    if kind == "Error":
        return BROKEN + text
    if not text.strip():
        return BROKEN + formula[:200] if formula and kind != "String" else ""
    if kind == "Boolean":
        return "yes" if text.strip() == "1" else "no"
    try:
        if kind == "Number":
            return shown_as(number_format)(float(text))
        return _moment(text.strip(), number_format) if kind == "DateTime" else text
    except ValueError:
        return text


def _read_row(
    element: Element, row: int, grid: Grid, formats: dict[str, str], styles: dict[int, str]
) -> None:
    column, filled, row_style = 0, {}, attributes(element).get("StyleID")
    for cell in element:
        said = attributes(cell)
        column = int(said.get("Index", column + 1))
        style = said.get("StyleID") or row_style or styles.get(column, "Default")
        if text := _text(cell, said.get("Formula"), formats.get(style, "")):
            filled[column - 1] = text
            grid.merge(column - 1, row, row + int(said.get("MergeDown", 0)))
        column += int(said.get("MergeAcross", 0))
    grid.add(row, list(filled), list(filled.values()))


def read_spreadsheet_ml(text: Iterable[str], book: Book) -> None:
    formats: dict[str, str] = {}
    styles: dict[int, str] = {}  # of whole columns
    sheet, grid, row, column = None, Grid(book.allowance), 0, 0
    read: dict[Element, Grid] = {}
    hidden = set()
    for element, path in elements(text, "Style", "Column", "Row", "Visible"):
        name, said = local(element.tag), attributes(element)
        if name == "Style":
            own = (
                attributes(part).get("Format", "") for part in element if local(part.tag) == "NumberFormat"
            )
            code = next(own, formats.get(said.get("Parent", ""), ""))
            formats[said.get("ID", "")] = _NAMED_FORMATS.get(code, code)
            continue
        inside = next((parent for parent in path if local(parent.tag) == "Worksheet"), None)
        if inside is None:
            continue
        if inside is not sheet:
            sheet, row, column, styles = inside, 0, 0, {}
            grid = read[sheet] = Grid(book.allowance)
        if name == "Visible":  # said only after the rows
            hidden |= {sheet} if "Hidden" in (element.text or "") else set()
        elif name == "Column":
            first = int(said.get("Index", column + 1))
            column = first + int(said.get("Span", 0))
            styles |= dict.fromkeys(
                range(max(first, 1), min(column, 1 << 14) + 1), said.get("StyleID", "Default")
            )
        else:
            row = int(said.get("Index", row + 1))
            _read_row(element, row - 1, grid, formats, styles)
            row += int(said.get("Span", 0))
    for sheet, grid in read.items():
        book.grid(attributes(sheet).get("Name", ""), sheet in hidden, grid)
