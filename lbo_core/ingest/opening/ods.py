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

_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err:\d+")
_CELL_BYTES = 50  # what a repeated cell would take if it were written out


def _words(element: Element) -> str:
    inner = (" " if local(part.tag) in ("s", "tab", "line-break") else _words(part) for part in element)
    return (element.text or "") + "".join(
        t + (part.tail or "") for t, part in zip(inner, element, strict=True)
    )


def _text(cell: Element, said: dict[str, str]) -> str:
    shown = "\n".join(_words(part) for part in cell if local(part.tag) == "p")  # not a comment's
    kind = said.get("value-type")
    if kind == "error" or ("formula" in said and _ERROR.fullmatch(shown)):
        return BROKEN + (shown or "#N/A")
    if kind in ("float", "currency", "percentage") and said.get("value"):
        return (percent_text if kind == "percentage" else number_text)(float(said["value"]))
    if kind == "date":
        return said.get("date-value", shown)
    if kind == "time" and (parts := _DURATION.fullmatch(said.get("time-value", ""))):
        days, hours, minutes, seconds = (float(part or 0) for part in parts.groups()[1:])
        return parts[1] + cell_text(timedelta(days, seconds, minutes=minutes, hours=hours))
    if kind == "boolean":
        return "yes" if said.get("boolean-value") == "true" else "no"
    if "formula" in said and kind != "string" and not len(cell):
        return f"{BROKEN}={said['formula'].partition('=')[2][:200]}"
    return shown or said.get("string-value", "")


def _read_row(element: Element, row: int, times: int, grid: Grid, book: Book) -> None:
    column, columns, texts = 0, list[int](), list[str]()
    for cell in element:
        said = attributes(cell)
        count = max(int(said.get("number-columns-repeated", 1)), 1)
        if local(cell.tag) == "table-cell" and (text := _text(cell, said)):
            book.allowance.spend((count * times - 1) * _CELL_BYTES)
            columns += range(column, column + count)
            texts += [text] * count
            grid.merge(column, row, row + int(said.get("number-rows-spanned", 1)) - 1)
        column += count
    for offset in range(times if texts else 0):
        grid.add(row + offset, columns, texts)


def read_ods(content: Iterable[bytes | str], book: Book) -> None:
    hidden_styles = set()
    table, grid, row = None, None, 0
    for element, path in elements(content, "table-row", "table-properties"):
        said = attributes(element)
        if local(element.tag) == "table-properties":
            if said.get("display") == "false":
                hidden_styles.add(attributes(path[-1]).get("name"))
            continue
        inside = next(parent for parent in path if local(parent.tag) == "table")
        if inside is not table:
            table, row, named = inside, 0, attributes(inside)
            grid = book.grid(named.get("name", ""), named.get("style-name", "") in hidden_styles)
        times = max(int(said.get("number-rows-repeated", 1)), 1)
        if grid:
            _read_row(element, row, times, grid, book)
        row += times
