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
_FLOAT = re.compile(r"-?\d+(\.\d+)?(E[-+]?\d+)?", re.I)


def _span(text: str | None, most: int) -> int:
    """0 is "to the end"."""
    digits = re.match(r"\s*(\d{1,9})", text) if text else None
    return min(int(digits[1]) or most, most) if digits else 1


@dataclass
class _Cell:
    down: int
    across: int
    exact: str | None  # Excel and LibreOffice keep the number behind what is shown
    parts: list[str] = field(default_factory=list)

    def text(self) -> str:
        shown = " ".join("".join(self.parts).split())
        if self.exact and _FLOAT.fullmatch(self.exact) and NUMBER.fullmatch(shown) and "%" not in shown:
            return number_text(float(self.exact))
        return shown


@dataclass
class _Block:
    """The rows of a table, and of any that go on from it."""

    grid: Grid
    width: int
    height: int = 0


@dataclass
class _Table:
    block: _Block | None = None
    row: list[_Cell] | None = None
    cell: _Cell | None = None
    spans: dict[int, tuple[int, int]] = field(default_factory=dict)  # by column: first row, and the end
    covered: dict[int, int] = field(default_factory=dict)  # by column: the first row that is free


class _Page:
    """Takes the parser's events. Tables nest, since pages are laid out with them."""

    def __init__(self, book: Book) -> None:
        self._book = book
        self._open: list[_Table] = []
        self._last: _Block | None = None
        self._unseen = 0  # depth inside something that is not shown
        self.count = 0

    def _block_for(self, row: list[_Cell]) -> _Block:
        """Reports put the header, or each page, in a table of its own: one with numbers on top goes on."""
        width = sum(cell.across for cell in row)
        texts = (" ".join(cell.parts).strip() for cell in row)
        if self._last and self._last.width == width and any(map(NUMBER.fullmatch, texts)):
            return self._last
        self.count += 1
        return _Block(self._book.grid(f"Table {self.count}") or Grid(self._book.allowance), width)

    def _end_row(self, table: _Table) -> None:
        row, table.row, table.cell = table.row, None, None
        if row is None or not (table.block or any(cell.text() for cell in row)):
            return
        block = table.block = table.block or self._block_for(row)
        column, filled = 0, {}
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
        if table.block and (span := table.spans.pop(column, None)):
            table.block.grid.merge(column, span[0], min(span[1], table.block.height) - 1)

    def _end_group(self, table: _Table) -> None:
        """No cell reaches past the end of its head, body or table, whatever it claims."""
        self._end_row(table)
        for column in list(table.spans):
            self._end_span(table, column)
        table.covered.clear()

    def start(self, tag: str, said: Mapping[str, str]) -> None:
        # Hidden rows and cells are read, as in a workbook; hidden text in a cell is only a sort key.
        hidden = said and tag in ("span", "font") and _HIDDEN.search(said.get("style", ""))
        if self._unseen or hidden or tag in _UNSEEN:
            self._unseen += 1
            return
        if tag in _BREAKS:
            self.data(" ")
        if tag == "table":
            self._open.append(_Table())
        elif self._open and tag == "tr":
            self._end_row(self._open[-1])
            self._open[-1].row = []
        elif self._open and tag in ("td", "th"):
            table, cell = self._open[-1], _Cell(1, 1, None)
            if said:
                down, across = _span(said.get("rowspan"), 1 << 20), _span(said.get("colspan"), 1000)
                cell = _Cell(down, across, said.get("x:num") or said.get("sdval"))
            table.row, table.cell = table.row or [], cell
            table.row.append(cell)
            check_size(0, len(table.row))

    def end(self, tag: str) -> None:
        if self._unseen:
            self._unseen -= 1
        elif self._open and tag in ("td", "th"):
            self._open[-1].cell = None
        elif self._open and tag in ("thead", "tbody", "tfoot", "table"):
            table = self._open.pop() if tag == "table" else self._open[-1]
            if len(self._open) > (tag != "table") and not table.block and len(table.row or ()) == 1:
                if tag == "table" and table.row:  # a lone cell only dresses the one that it is in
                    self.data(table.row[0].text())
                return
            self._end_group(table)
            self._last = table.block or self._last

    def data(self, text: str) -> None:
        if self._open and not self._unseen and (cell := self._open[-1].cell):
            cell.parts.append(text)

    def close(self) -> None:
        pass

    @property
    def in_table(self) -> bool:
        return bool(self._open)


def read_pages(pages: Iterable[Iterable[str]], book: Book) -> None:
    """Each page is its text, in pieces."""
    reader = _Page(book)
    for page in pages:
        parser = etree.HTMLParser(target=reader, encoding="utf-8", no_network=True, huge_tree=True)
        tail = ""
        for piece in page:
            parser.feed(piece.encode())
            tail = (tail + piece).rstrip()[-100:]
        # The parser would close whatever is open, and take half a number for the whole.
        if reader.in_table and not re.search("</(table|body|html)>", tail, re.I):
            raise FleetError(notice("damaged_file"))
        parser.close()
    if not reader.count:
        raise FleetError(notice("not_a_table"))
