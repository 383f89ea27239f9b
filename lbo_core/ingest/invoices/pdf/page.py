"""A page as rows of words with their places, in points, with y growing downwards."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from operator import itemgetter
from typing import NamedTuple

_CELL_GAP = 0.75  # of the letters' height: anything wider is more than a space
_ROW_SPREAD = 0.45  # of the letters' height


class Word(NamedTuple):
    """A word, or a run of small print. It sorts from left to right."""

    left: float
    right: float
    y: float  # of its middle
    height: float
    said: str  # in lower case, without accents, and as long as `text`
    text: str

    def overlap(self, other: "Word") -> float:
        """The width that the two share, whatever their rows; negative for the gap between them."""
        return min(self.right, other.right) - max(self.left, other.left)


def joined(words: Sequence[Word]) -> Word:
    """Several words as one phrase."""
    first = words[0]
    if len(words) == 1:
        return first
    said, text = " ".join([word.said for word in words]), " ".join([word.text for word in words])
    return Word(first.left, words[-1].right, first.y, first.height, said, text)


class Row:
    """Words at one height. In `said`, a space parts the words of a cell and a tab parts cells."""

    def __init__(self, words: list[Word]) -> None:
        words.sort()
        self.words, self.y, self.height = words, words[0].y, words[0].height
        self.said = words[0].said + "".join(
            [
                ("\t" if after[0] - before[1] > _CELL_GAP * after[3] else " ") + after[4]
                for before, after in pairwise(words)
            ]
        )

    @cached_property
    def _ends(self) -> list[int]:
        return list(accumulate([len(word.said) + 1 for word in self.words]))

    @cached_property
    def cells(self) -> list[Word]:
        cuts = [at for at, end in enumerate(self._ends[:-1], 1) if self.said[end - 1] == "\t"]
        return [joined(self.words[start:end]) for start, end in pairwise([0, *cuts, len(self.words)])]

    def index_at(self, offset: int) -> int:
        """Which word holds this character of `said`."""
        return min(bisect_right(self._ends, offset), len(self.words) - 1)


class Found(NamedTuple):
    """Where a pattern matched."""

    match: re.Match[str]
    line: int  # of the page's rows
    row: Row
    start: int  # in the row's `said`
    end: int

    @property
    def place(self) -> Word:
        return joined(self.row.words[self.row.index_at(self.start) : self.row.index_at(self.end - 1) + 1])

    @property
    def cell(self) -> Word:
        return self.row.cells[self.row.said.count("\t", 0, self.start)]

    @property
    def after(self) -> list[Word]:
        return self.row.words[self.row.index_at(self.end - 1) + 1 :]


class Page:
    """Rows from the top down. `said` holds them all, with a line break before and after each."""

    def __init__(self, number: int, rows: list[Row]) -> None:
        self.number, self.rows = number, rows
        self.said = "\n".join(["", *[row.said for row in rows], ""])
        self._starts = list(accumulate((len(row.said) + 1 for row in rows), initial=1))

    def regrouped(self, spread: float) -> "Page":
        """The page with rows whose words may be more or less level."""
        return Page(self.number, rows_of([word for row in self.rows for word in row.words], spread))

    def find(self, pattern: re.Pattern[str], skip: int = 0) -> Iterator[Found]:
        """Every match, less the `skip` characters with which it begins."""
        for match in pattern.finditer(self.said):
            line = bisect_right(self._starts, match.start() + skip) - 1
            row, start = self.rows[line], self._starts[line]
            yield Found(
                match, line, row, match.start() + skip - start, min(match.end() - start, len(row.said))
            )

    def below(self, line: int, place: Word, nearest: Word | None = None) -> Iterator[Word]:
        """The cells just under a place, row by row. In each, those most under `nearest` come first."""
        for row in self.rows[line + 1 : line + 40]:
            if row.y - place.y > 6 * place.height:
                return
            if row.y - place.y > 3 * max(place.height, *(word.height for word in row.words)):
                continue
            yield from sorted(
                (c for c in row.cells if c.overlap(place) > 0), key=(nearest or place).overlap, reverse=True
            )

    def values_of(self, label: Found) -> Iterator[str]:
        """What a label may refer to: the text that follows it, then that under it."""
        yield label.row.said[label.end :].lstrip(" \t:.-=")
        place = label.place  # labels that nearly touch make one cell, and so may their values
        for cell in self.below(label.line, label.cell, place):
            words = cell.said.split()
            is_pair = len(words) == 2 and words[0].isdigit() and words[1].isdigit()
            yield words[place.left + place.right > cell.left + cell.right] if is_pair else cell.said


def rows_of(words: list[Word], spread: float = _ROW_SPREAD) -> list[Row]:
    """Side tables fall between a table's rows, so a run of close heights is cut at its widest gap."""
    words.sort(key=itemgetter(2))
    ys = [word[2] for word in words]
    gaps = [after - before for before, after in pairwise(ys)]
    cuts = [at + 1 for at, gap in enumerate(gaps) if gap > 1 and gap > spread * words[at][3]]
    runs = list(pairwise([0, *cuts, len(words)]))[::-1] if words else []
    rows = []
    while runs:
        start, end = runs.pop()
        if ys[end - 1] - ys[start] <= spread * min(words[start][3], words[end - 1][3]):
            rows.append(Row(words[start:end]))
        else:
            cut = max(range(start, end - 1), key=gaps.__getitem__) + 1
            runs += [(cut, end), (start, cut)]
    return rows
