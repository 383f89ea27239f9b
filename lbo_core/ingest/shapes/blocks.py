"""Separates the tables that share one sheet, one under another or side by side."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from lbo_core.ingest.cells.words import tidy
from lbo_core.ingest.columns.header_rows import count_known_fields
from lbo_core.ingest.shapes.grid import Line
from lbo_core.ingest.shapes.months_across import months_row

_MOST_TITLE_ROWS = 4  # above a header, that belong to its table


def _filled_count(line: Line) -> int:
    return sum(bool(tidy(cell)) for cell in line.cells)


def _is_header(lines: Sequence[Line], index: int) -> bool:
    """Whether a sheet's row is a table's header, because it names fields or months.

    Half of its filled cells, and at least two, must be fields, unless they are months.
    """
    line = lines[index]
    if _filled_count(line) < 2 or not any(cell[:1].isalpha() for cell in line.cells):
        return False
    known = count_known_fields(line.cells)
    if known >= 2 and 2 * known >= _filled_count(line):
        return True
    return months_row([cells for _, cells in lines[index : index + 2]]) == 0


def _header_indexes(lines: Sequence[Line]) -> Iterator[int]:
    return (index for index in range(len(lines)) if _is_header(lines, index))


def _is_title(line: Line) -> bool:
    """Whether a line may be part of a table's title: it is blank, one text, or a label and its value."""
    texts = [text for cell in line.cells if (text := tidy(cell))]
    if len(texts) == 1:
        return texts[0][0].isalpha()
    return not texts or (len(texts) == 2 and texts[0].endswith(":"))


def _stacked(lines: Sequence[Line]) -> Iterator[Sequence[Line]]:
    """Splits lines into the tables that are one under another. Each starts at the titles above its header.

    A header that only repeats the one before, with no title, starts a new page of the same table.
    """
    start = 0
    for previous, header in pairwise(_header_indexes(lines)):
        top = header
        highest_title = max(previous + 2, header - _MOST_TITLE_ROWS)
        while top > highest_title and _is_title(lines[top - 1]):
            top -= 1
        is_titled = any(map(_filled_count, lines[top:header]))
        if header > previous + 1 and (is_titled or lines[header].cells != lines[previous].cells):
            yield lines[start:top]
            start = top
    yield lines[start:]


def _side_by_side(lines: Sequence[Line]) -> list[Sequence[Line]]:
    """Splits a sheet's rows at their empty columns into tables that stand side by side.

    It does so only if each part has its own header and two of them share a column's name.
    """
    width = len(lines[0].cells)
    empty = [index for index in range(width) if not any(tidy(line.cells[index]) for line in lines)]
    parts: list[Sequence[Line]] = [
        [Line(line.number, line.cells[left + 1 : right]) for line in lines]
        for left, right in pairwise([-1, *empty, width])
        if right > left + 1
    ]
    if len(parts) < 2:
        return [lines]
    names = []
    for part in parts:
        header = next(_header_indexes(part), None)
        if header is None:
            return [lines]
        names += [tidy(cell).casefold() for cell in set(part[header].cells) if tidy(cell)]
    return parts if len(set(names)) < len(names) else [lines]


def blocks_of(lines: Sequence[Line]) -> list[Sequence[Line]]:
    """Splits a sheet's lines into blocks, each of which holds one table with its titles."""
    return [part for block in _stacked(lines) for part in _side_by_side(block)] if lines else []
