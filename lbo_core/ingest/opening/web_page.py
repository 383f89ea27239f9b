"""Reads the tables of an HTML page, which many systems save as .xls."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from lxml import etree

from lbo_core.ingest.cells.typed_values import number_text
from lbo_core.ingest.opening.book import Book
from lbo_core.ingest.opening.grid import NUMBER, Grid
from lbo_core.ingest.source import check_size
from lbo_core.model.notice import FleetError, notice

_BREAKS = frozenset(("br", "p", "div", "li", "table"))
_UNSEEN = frozenset(("script", "style", "template"))
_HIDDEN = re.compile(r"display\s*:\s*none", re.I)
_FLOAT = re.compile(r"-?\d+(\.\d+)?(E[-+]?\d+)?", re.I)  # such as -12.5 or 1.2E+07
_CLOSING_TAG = re.compile("</(table|body|html)>", re.I)
_MOST_ROWSPAN = 1 << 20
_MOST_COLSPAN = 1000


def _span(attribute: str | None, most: int) -> int:
    """The number of rows or columns that an HTML cell covers, from its `rowspan` or `colspan`.

    There, 0 means "to the end".

    >>> _span("3", 1000), _span(None, 1000), _span("0", 1000)
    (3, 1, 1000)
    """
    digits = re.match(r"\s*(\d{1,9})", attribute) if attribute else None
    return min(int(digits[1]) or most, most) if digits else 1


@dataclass
class _Cell:
    """A cell of an HTML table, whose text comes in parts."""

    down: int  # the rows that it covers
    across: int
    exact: str | None  # Excel and LibreOffice keep the number behind what is shown
    parts: list[str] = field(default_factory=list)

    def text(self) -> str:
        """The text that an HTML table's cell shows or, for a rounded number, the exact number behind it."""
        shown = " ".join("".join(self.parts).split())
        if self.exact and _FLOAT.fullmatch(self.exact) and NUMBER.fullmatch(shown) and "%" not in shown:
            return number_text(float(self.exact))
        return shown


@dataclass
class _Block:
    """The rows of an HTML table and of any that continue it, which together make one sheet."""

    grid: Grid
    width: int
    height: int = 0


@dataclass
class _Table:
    """An HTML table that is being read, with its unfinished row and cell."""

    block: _Block | None = None
    row: list[_Cell] | None = None
    cell: _Cell | None = None
    spans: dict[int, tuple[int, int]] = field(default_factory=dict)  # by column: first row, and the end
    covered: dict[int, int] = field(default_factory=dict)  # by column: the first row that is free


class _TableReader:
    """Collects the tables of a page from an HTML parser, which calls `start`, `end`, `data` and `close`.

    Tables may be nested, since pages are laid out with them.
    """

    def __init__(self, book: Book) -> None:
        self._book = book
        self._open_tables: list[_Table] = []
        self._last_block: _Block | None = None
        self._unseen_depth = 0  # inside something that is not shown
        self.sheet_count = 0

    def _block_for(self, row: list[_Cell]) -> _Block:
        """Chooses the sheet for an HTML table's rows from its first row: the previous table's, or a new one.

        Reports put the header, or each page, in a table of its own. So a table continues the previous one
        if it is as wide and has a number in its first row.
        """
        width = sum(cell.across for cell in row)
        texts = (" ".join(cell.parts).strip() for cell in row)
        if self._last_block and self._last_block.width == width and any(map(NUMBER.fullmatch, texts)):
            return self._last_block
        self.sheet_count += 1
        return _Block(self._book.grid(f"Table {self.sheet_count}") or Grid(self._book.allowance), width)

    def _end_row(self, table: _Table) -> None:
        """Finishes an HTML table's current row and stores its cells. Empty rows at the top are dropped."""
        row = table.row
        table.row = table.cell = None
        if row is None or not (table.block or any(cell.text() for cell in row)):
            return
        block = table.block = table.block or self._block_for(row)
        column = 0
        filled = {}
        for cell in row:
            while table.covered.get(column, 0) > block.height:
                column += 1
            if text := cell.text():
                filled[column] = text
            if cell.down > 1:
                check_size(0, column + cell.across)
                self._end_span(table, column)
                table.spans[column] = block.height, block.height + cell.down
                table.covered |= dict.fromkeys(range(column, column + cell.across), block.height + cell.down)
            column += cell.across
        block.grid.add(block.height, list(filled), list(filled.values()))
        block.height += 1

    def _end_span(self, table: _Table, column: int) -> None:
        """Records an HTML cell that spans several rows as a merged cell, down to the last row it has reached.

        The cell is the latest such one in `column`.
        """
        if table.block and column in table.spans:
            top, end = table.spans.pop(column)
            table.block.grid.merge(column, top, min(end, table.block.height) - 1)

    def _end_group(self, table: _Table) -> None:
        """Finishes an HTML table's head, body or foot, cutting short any cell that would reach past it."""
        self._end_row(table)
        for column in list(table.spans):
            self._end_span(table, column)
        table.covered.clear()

    def _start_cell(self, table: _Table, attributes: Mapping[str, str]) -> None:
        """Begins a cell in an HTML table's current row, or in a new row if the page began none."""
        if attributes:  # most cells have none, and looking them up is slow
            table.cell = _Cell(
                down=_span(attributes.get("rowspan"), _MOST_ROWSPAN),
                across=_span(attributes.get("colspan"), _MOST_COLSPAN),
                exact=attributes.get("x:num") or attributes.get("sdval"),
            )
        else:
            table.cell = _Cell(1, 1, None)
        table.row = table.row or []
        table.row.append(table.cell)
        check_size(0, len(table.row))

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        """Handles an opening HTML tag, by beginning a table, a row, a cell or a stretch of hidden text."""
        # Hidden rows and cells are read, as in a workbook; hidden text in a cell is only a sort key.
        is_hidden = attributes and tag in ("span", "font") and _HIDDEN.search(attributes.get("style", ""))
        if self._unseen_depth or is_hidden or tag in _UNSEEN:
            self._unseen_depth += 1
            return
        if tag in _BREAKS:
            self.data(" ")
        if tag == "table":
            self._open_tables.append(_Table())
        elif self._open_tables and tag == "tr":
            self._end_row(self._open_tables[-1])
            self._open_tables[-1].row = []
        elif self._open_tables and tag in ("td", "th"):
            self._start_cell(self._open_tables[-1], attributes)

    def end(self, tag: str) -> None:
        """Handles a closing HTML tag, by finishing the table, group of rows or cell that it ends."""
        if self._unseen_depth:
            self._unseen_depth -= 1
        elif self._open_tables and tag in ("td", "th"):
            self._open_tables[-1].cell = None
        elif self._open_tables and tag in ("thead", "tbody", "tfoot", "table"):
            table = self._open_tables[-1]
            is_nested = len(self._open_tables) > 1
            if tag == "table":
                self._open_tables.pop()
            if is_nested and not table.block and table.row and len(table.row) == 1:
                if tag == "table":  # a table of one cell only dresses the cell that it is in
                    self.data(table.row[0].text())
                return
            self._end_group(table)
            self._last_block = table.block or self._last_block

    def data(self, text: str) -> None:
        """Adds text from the HTML parser to the table cell that is being read, unless the text is hidden."""
        if self._open_tables and not self._unseen_depth and (cell := self._open_tables[-1].cell):
            cell.parts.append(text)

    def close(self) -> None:
        pass

    @property
    def in_table(self) -> bool:
        return bool(self._open_tables)


def read_pages(pages: Iterable[Iterable[str]], book: Book) -> None:
    """Reads the tables of some HTML pages into `book`. Each page is given as its text, in pieces."""
    reader = _TableReader(book)
    for page in pages:
        parser = etree.HTMLParser(target=reader, encoding="utf-8", no_network=True, huge_tree=True)
        tail = ""
        for piece in page:
            parser.feed(piece.encode())
            tail = (tail + piece).rstrip()[-100:]
        # A page that was cut off is refused: the parser would close whatever is open, and take half a
        # number for the whole.
        if reader.in_table and not _CLOSING_TAG.search(tail):
            raise FleetError(notice("damaged_file"))
        parser.close()
    if not reader.sheet_count:
        raise FleetError(notice("not_a_table"))
