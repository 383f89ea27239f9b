"""A PDF's page as rows of words, and the ways to search it for a label and the value beside it.

Places are in points, with y growing downwards. A row is divided into cells by gaps wider than a space.
Searches run on `plain` text, which is in lower case and has no accents.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from operator import attrgetter
from typing import NamedTuple

from lbo_core.ingest.invoices.printed import Place

# These are in heights of the letters.
CELL_GAP = 0.75  # anything wider is more than a space
_ROW_SPREAD = 0.45  # how far from level the words of one row may be
_UNDER_REACH = 3  # how far under its label a value may be, by the taller of the two
_UNDER_LIMIT = 6  # and at most, by the label's own letters


class Word(NamedTuple):
    """A word on a page with its place, or several words taken as one. Words sort from left to right."""

    left: float
    right: float
    y: float  # of its middle
    height: float
    plain: str  # in lower case, without accents, and as long as `text`
    text: str

    def overlap(self, other: "Word") -> float:
        """The horizontal overlap of two words on a PDF page, whatever their rows. A gap is negative."""
        return min(self.right, other.right) - max(self.left, other.left)


def _joined(words: Sequence[Word]) -> Word:
    """Joins the neighbouring words of a row into one phrase."""
    first = words[0]
    if len(words) == 1:
        return first
    plain = " ".join([word.plain for word in words])
    text = " ".join([word.text for word in words])
    return Word(first.left, words[-1].right, first.y, first.height, plain, text)


class Row:
    """The words at one height of a page.

    In its `plain` text, a space parts the words of a cell and a tab parts the cells.
    """

    def __init__(self, words: list[Word]) -> None:
        words.sort()
        self.words = words
        self.y = words[0].y
        self.height = words[0].height
        self.plain = words[0].plain + "".join(
            [
                ("\t" if after.left - before.right > CELL_GAP * after.height else " ") + after.plain
                for before, after in pairwise(words)
            ]
        )

    @cached_property
    def _word_ends(self) -> list[int]:
        """The offset at which each word ends in a PDF row's plain text, with the space or tab after it."""
        return list(accumulate([len(word.plain) + 1 for word in self.words]))

    @cached_property
    def cells(self) -> list[Word]:
        """Splits a row of a PDF page into phrases, whose words are no more than a space apart."""
        cuts = [index for index, end in enumerate(self._word_ends[:-1], 1) if self.plain[end - 1] == "\t"]
        return [_joined(self.words[start:end]) for start, end in pairwise([0, *cuts, len(self.words)])]

    def word_index_at(self, offset: int) -> int:
        """The index of the word that holds the character at `offset`, in a row of a PDF page's plain text."""
        return min(bisect_right(self._word_ends, offset), len(self.words) - 1)


class Hit(NamedTuple):
    """A place on a page where a pattern matched."""

    match: re.Match[str]
    row_index: int
    row: Row
    start: int  # in the row's plain text
    end: int

    @property
    def place(self) -> Word:
        """The words of a PDF page that a search matched, joined into one phrase with its position."""
        first, last = self.row.word_index_at(self.start), self.row.word_index_at(self.end - 1)
        return _joined(self.row.words[first : last + 1])

    @property
    def cell(self) -> Word:
        """The cell, or run of closely spaced words, in which a search's match on a PDF page begins."""
        return self.row.cells[self.row.plain.count("\t", 0, self.start)]

    @property
    def words_after(self) -> list[Word]:
        """The words that follow a search's match, in the same row of a PDF page."""
        return self.row.words[self.row.word_index_at(self.end - 1) + 1 :]


class Page:
    """A PDF's page, or a section of one, as rows of words from the top down.

    Its `plain` text holds all the rows, with a line break before and after each. `corner` is the x and
    the y of its top left corner, in the coordinates of its words.
    """

    def __init__(self, number: int, rows: list[Row], corner: tuple[float, float] = (0, 0)) -> None:
        self.number = number
        self.corner = corner
        self.rows = rows
        self.plain = "\n".join(["", *[row.plain for row in rows], ""])
        self._row_starts = list(accumulate((len(row.plain) + 1 for row in rows), initial=1))

    def regrouped(self, spread: float) -> "Page":
        """A copy of the page with its words put into rows again, under another tolerance for being level."""
        words = [word for row in self.rows for word in row.words]
        return Page(self.number, rows_of(words, spread), self.corner)

    def place_of(self, word: Word) -> Place:
        """The box around a word or a phrase of this page, measured from the page's top left corner."""
        x, y = self.corner
        top = word.y - word.height / 2 - y
        return Place(self.number, word.left - x, top, word.right - x, top + word.height)

    def rows_above(self, row_index: int, count: int) -> list[Row]:
        """Up to `count` rows of text just above a given row of a PDF page, from the top down."""
        return self.rows[max(row_index - count, 0) : row_index]

    def rows_around(self, row_index: int, count: int) -> list[Row]:
        """A list of one row of a PDF page's text, with up to `count` rows above it and as many below."""
        return self.rows[max(row_index - count, 0) : row_index + count + 1]

    def find(self, pattern: re.Pattern[str], skip: int = 0) -> Iterator[Hit]:
        """Searches a PDF page's plain text for a pattern, and yields each match with its row and position.

        The position leaves out the match's first `skip` characters.
        """
        for match in pattern.finditer(self.plain):
            start = match.start() + skip
            row_index = bisect_right(self._row_starts, start) - 1
            row = self.rows[row_index]
            row_start = self._row_starts[row_index]
            yield Hit(match, row_index, row, start - row_start, min(match.end() - row_start, len(row.plain)))

    def cells_below(self, row_index: int, place: Word, nearest: Word | None = None) -> Iterator[Word]:
        """Yields the cells of text just under a place on a PDF page, row by row.

        In each row, those that lie most under `nearest`, or else under the place, come first.
        """
        for row in self.rows[row_index + 1 : row_index + 40]:
            distance = row.y - place.y
            if distance > _UNDER_LIMIT * place.height:
                return
            if distance > _UNDER_REACH * max(place.height, *(word.height for word in row.words)):
                continue
            under = (cell for cell in row.cells if cell.overlap(place) > 0)
            yield from sorted(under, key=(nearest or place).overlap, reverse=True)

    def placed_values_of(self, label: Hit) -> Iterator[tuple[str, Word]]:
        """Yields the texts that may be the value of a label on a PDF page, each with the words' place.

        The rest of the label's row comes first, and then each cell under it.
        """
        row = label.row
        rest = row.plain[label.end :].lstrip(" \t:.-=")
        yield rest, row.words[row.word_index_at(len(row.plain) - len(rest))]
        place = label.place
        for cell in self.cells_below(label.row_index, label.cell, place):
            words = cell.plain.split()
            if len(words) == 2 and all(word.replace("/", "").isdigit() for word in words):
                # Two labels that nearly touch make one cell, and so may their values.
                left_value, right_value = words
                label_is_on_right = place.left + place.right > cell.left + cell.right
                yield right_value if label_is_on_right else left_value, cell
            else:
                yield cell.plain, cell

    def values_of(self, label: Hit) -> Iterator[str]:
        """Yields the texts that may be the value of a label on a PDF page, the likeliest first."""
        return (text for text, _ in self.placed_values_of(label))


def rows_of(words: list[Word], spread: float = _ROW_SPREAD) -> list[Row]:
    """Groups a page's words into rows, each of words that are level to within `spread` of their height.

    A side table's rows fall between those of the main table, which can leave no clear gap between rows.
    So a run of words that is too tall for one row is cut at its widest gap, until each part is level.
    """
    words.sort(key=attrgetter("y"))
    ys = [word.y for word in words]
    gaps = [after - before for before, after in pairwise(ys)]
    cuts = [index + 1 for index, gap in enumerate(gaps) if gap > 1 and gap > spread * words[index].height]
    runs = list(pairwise([0, *cuts, len(words)]))[::-1] if words else []  # a stack, with the highest on top
    rows = []
    while runs:
        start, end = runs.pop()
        if ys[end - 1] - ys[start] <= spread * min(words[start].height, words[end - 1].height):
            rows.append(Row(words[start:end]))
        else:
            cut = max(range(start, end - 1), key=gaps.__getitem__) + 1
            runs += [(cut, end), (start, cut)]
    return rows
