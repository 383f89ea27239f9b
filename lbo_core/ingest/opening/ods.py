"""Reads OpenDocument spreadsheets."""

import re
from collections.abc import Iterable
from datetime import timedelta
from xml.etree.ElementTree import Element

from lbo_core.ingest.cells.typed_values import cell_text, number_text, percent_text
from lbo_core.ingest.cells.words import BROKEN
from lbo_core.ingest.opening.book import Book
from lbo_core.ingest.opening.grid import Grid
from lbo_core.ingest.opening.markup import attributes, elements, local

# As in PT08H30M00S.
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err:\d+")  # such as #DIV/0! or Err:502
_CELL_BYTES = 50  # what a repeated cell would take if it were written out


def _paragraph_text(element: Element) -> str:
    """The text within a paragraph of a cell, with a space for each tab, line break or run of spaces."""
    pieces = [element.text or ""]
    for part in element:
        pieces.append(" " if local(part.tag) in ("s", "tab", "line-break") else _paragraph_text(part))
        pieces.append(part.tail or "")
    return "".join(pieces)


def _text(cell: Element, settings: dict[str, str]) -> str:
    """The text of one ODS cell. An error, or a formula with no stored result, is marked as `BROKEN`."""
    shown = "\n".join(_paragraph_text(part) for part in cell if local(part.tag) == "p")  # not a comment's
    kind = settings.get("value-type")
    if kind == "error" or ("formula" in settings and _ERROR.fullmatch(shown)):
        return BROKEN + (shown or "#N/A")
    if kind in ("float", "currency", "percentage") and settings.get("value"):
        value = float(settings["value"])
        return percent_text(value) if kind == "percentage" else number_text(value)
    if kind == "date":
        return settings.get("date-value", shown)
    if kind == "time" and (duration := _DURATION.fullmatch(settings.get("time-value", ""))):
        sign, *amounts = duration.groups("")
        days, hours, minutes, seconds = (float(amount or 0) for amount in amounts)
        return sign + cell_text(timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds))
    if kind == "boolean":
        return "yes" if settings.get("boolean-value") == "true" else "no"
    if "formula" in settings and kind != "string" and not len(cell):
        _, _, formula = settings["formula"].partition("=")
        return f"{BROKEN}={formula[:200]}"
    return shown or settings.get("string-value", "")


def _read_row(element: Element, row: int, row_repeats: int, grid: Grid, book: Book) -> None:
    """Stores one row of an ODS spreadsheet, expanding the cells and rows that the file marks as repeated."""
    column = 0
    columns: list[int] = []
    texts: list[str] = []
    for cell in element:
        settings = attributes(cell)
        cell_repeats = max(int(settings.get("number-columns-repeated", 1)), 1)
        if local(cell.tag) == "table-cell" and (text := _text(cell, settings)):
            book.allowance.spend((cell_repeats * row_repeats - 1) * _CELL_BYTES)
            columns += range(column, column + cell_repeats)
            texts += [text] * cell_repeats
            grid.merge(column, row, row + int(settings.get("number-rows-spanned", 1)) - 1)
        column += cell_repeats
    if texts:
        for offset in range(row_repeats):
            grid.add(row + offset, columns, texts)


def read_ods(content: Iterable[bytes | str], book: Book) -> None:
    """Reads the sheets of an OpenDocument spreadsheet into `book`, from the pieces of its XML."""
    hidden_styles = set()
    current_table = None
    grid = None
    row = 0
    for element, ancestors in elements(content, "table-row", "table-properties"):
        settings = attributes(element)
        if local(element.tag) == "table-properties":
            if settings.get("display") == "false":
                style = ancestors[-1]
                hidden_styles.add(attributes(style).get("name"))
            continue
        table = next(ancestor for ancestor in ancestors if local(ancestor.tag) == "table")
        if table is not current_table:
            current_table = table
            row = 0
            table_settings = attributes(table)
            is_hidden = table_settings.get("style-name", "") in hidden_styles
            grid = book.grid(table_settings.get("name", ""), is_hidden)
        row_repeats = max(int(settings.get("number-rows-repeated", 1)), 1)
        if grid:
            _read_row(element, row, row_repeats, grid, book)
        row += row_repeats
