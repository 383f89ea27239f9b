"""Several tables on one sheet, one under another or side by side."""

from collections.abc import Iterator, Sequence

from lbo_core.ingest.cells.words import tidy
from lbo_core.ingest.columns.layout import known_fields
from lbo_core.ingest.shapes.grid import Line
from lbo_core.ingest.shapes.months_across import months_row

_MOST_TITLE_ROWS = 4


def _filled(line: Line) -> int:
    return sum(bool(tidy(cell)) for cell in line.cells)


def _is_header(lines: Sequence[Line], at: int) -> bool:
    line = lines[at]
    if _filled(line) < 2 or not any(cell[:1].isalpha() for cell in line.cells):
        return False
    known = known_fields(line.cells)
    return (known >= 2 and 2 * known >= _filled(line)) or months_row(
        [each.cells for each in lines[at : at + 2]]
    ) == 0


def _stacked(lines: Sequence[Line]) -> Iterator[Sequence[Line]]:
    """Each header starts a table, with the titles just above it. One that only repeats is a page's."""
    start, last = 0, None
    for at in (at for at in range(len(lines)) if _is_header(lines, at)):
        top = at
        while last is not None and top > max(last + 2, at - _MOST_TITLE_ROWS) and _is_title(lines[top - 1]):
            top -= 1
        is_titled = any(map(_filled, lines[top:at]))
        if last is not None and at > last + 1 and (is_titled or lines[at].cells != lines[last].cells):
            yield lines[start:top]
            start = top
        last = at
    yield lines[start:]


def _is_title(line: Line) -> bool:
    texts = [text for cell in line.cells if (text := tidy(cell))]
    return (
        not texts
        or (len(texts) == 1 and texts[0][0].isalpha())
        or (len(texts) == 2 and texts[0].endswith(":"))
    )


def _side_by_side(lines: Sequence[Line]) -> list[Sequence[Line]]:
    """Parted by empty columns, if each part has a header of its own and two share a column's name."""
    width = len(lines[0].cells)
    empty = [i for i in range(width) if not any(tidy(line.cells[i]) for line in lines)]
    spans = [(a + 1, b) for a, b in zip([-1, *empty], [*empty, width], strict=True) if b > a + 1]
    parts = [[Line(line.number, line.cells[a:b]) for line in lines] for a, b in spans]
    headers = [
        next((part[at].cells for at in range(len(part)) if _is_header(part, at)), None)
        for part in parts
        if len(parts) > 1
    ]
    names = [tidy(cell).casefold() for cells in headers for cell in set(cells or ()) if tidy(cell)]
    return [*parts] if headers and all(headers) and len(set(names)) < len(names) else [lines]


def blocks_of(lines: Sequence[Line]) -> list[Sequence[Line]]:
    return [part for block in _stacked(lines) for part in _side_by_side(block)] if lines else []
