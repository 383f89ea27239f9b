"""Lists the values on a page that a field could have, and describes what stands around each."""

import re
import zlib
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from lbo_core.ingest.invoices.answers import Label, Setting
from lbo_core.ingest.invoices.pdf.dates import date_near
from lbo_core.ingest.invoices.pdf.figures import MONTH_NAME, date_of, value_of
from lbo_core.ingest.invoices.pdf.layouts import trade_words
from lbo_core.ingest.invoices.pdf.page import CELL_GAP, Page, Row, Word
from lbo_core.ingest.invoices.printed import Option, Place
from lbo_core.ingest.invoices.wording import patterns
from lbo_core.model.kinds import Column

_FIGURES = re.compile(r"\d(?:[\d.,/-]*\d)?(?:-x\b)?")  # 1.234,5 or 05/03/25 or 12/34567-x
_LETTERS = re.compile(r"\b[a-z]+\b")  # not those of a code, such as a4
_IS_A_VALUE = re.compile(rf"(?:r\$)?[\W\d]*\d[\W\d]*|{MONTH_NAME}(?:[/-]\d+)?")
_UNITS = ("r$", "kw", "kwh", "kvarh")  # many rows have the same, so they tell no row from another
_FEWEST_DIGITS_IN_ID = 3
_CHECKSUM_BITS = 20  # too few to tell which name gave it
# These are in heights of the letters.
_ADJACENT_BESIDE = 10
_ADJACENT_OVER = 2.6
_FARTHEST_OVER = 8
_STACK_REACH = 3.5


def _value_in(figures: str, word: Word, column: Column, near: date | None) -> Any:
    """What a run of figures within a word means for a column, or None if it cannot be one of its values."""
    if column.type == "date":
        return date_near(figures, near)
    if column.type == "id":
        is_id = sum(map(str.isdigit, figures)) >= _FEWEST_DIGITS_IN_ID and "," not in figures
        return figures.upper() if is_id and not date_of(figures) else None
    signed = value_of(word.plain)
    number = value_of(figures) if signed is None else signed
    return int(number) if column.type == "integer" and number and number.is_integer() else number


def _printed_choices(page: Page, column: Column) -> Iterator[Option]:
    """Yields each of a column's choices that a page spells, as "A4", or names, as "tarifa azul"."""
    spelled = ((choice, re.compile(rf"(?<![a-z\d]){choice.lower()}(?![a-z\d])")) for choice in column.choices)
    for choice, pattern in patterns(column.name) or spelled:
        for hit in page.find(pattern):
            yield Option(choice, page.place_of(hit.row.words[hit.row.word_index_at(hit.end - 1)]))


def printed_values(page: Page, column: Column, near: date | None) -> Iterator[Option]:
    """Yields every value on a page that has a column's type, with its place."""
    if column.type == "choice":
        yield from _printed_choices(page, column)
    elif column.type in ("id", "date", "number", "integer"):
        for word in (word for row in page.rows for word in row.words):
            letter_pt = (word.right - word.left) / len(word.plain)
            for match in _FIGURES.finditer(word.plain):
                if (value := _value_in(match[0], word, column, near)) is not None:
                    left, right = (word.left + letter_pt * offset for offset in match.span())
                    yield Option(value, page.place_of(word._replace(left=left, right=right)))


def shared_width_pt(first: Place, second: Place) -> float:
    """How far two places overlap from left to right, whatever their heights. A gap is negative."""
    return min(first.right, second.right) - max(first.left, second.left)


def middle_pt(place: Place) -> float:
    """The distance from the top of a page to the middle of a place."""
    return (place.top + place.bottom) / 2


def height_pt(place: Place) -> float:
    return place.bottom - place.top


def _label_of(text: str, distance: float, *, is_adjacent: bool) -> Label:
    words = _LETTERS.findall(text)
    checksum = zlib.crc32("".join(words).encode()) % 2**_CHECKSUM_BITS
    is_caption = text.endswith(":") or not trade_words().isdisjoint(words)
    return Label(checksum, is_caption, round(distance, 1), is_adjacent)


def row_at(page: Page, place: Place) -> Row:
    """The row of a page that is most nearly level with a place."""
    return min(page.rows, key=lambda row: abs(middle_pt(page.place_of(row.words[0])) - middle_pt(place)))


def _words_before(page: Page, place: Place) -> list[Word]:
    """The words to the left of a place in its row. One that runs into it, as in "uc:123", is cut."""
    words = []
    for word in row_at(page, place).words:
        box = page.place_of(word)
        if box.left < place.left - height_pt(place) / 4:
            runs_into_it = shared_width_pt(box, place) > 0
            words.append(word._replace(plain=_FIGURES.sub("", word.plain)) if runs_into_it else word)
    return words


def _label_beside(page: Page, place: Place) -> Label | None:
    """The nearest phrase to the left of a place, passing over other values and over units."""
    phrase: list[Word] = []
    has_value_between = False
    for word in reversed(_words_before(page, place)):
        is_value = _IS_A_VALUE.fullmatch(word.plain)
        if phrase:
            begins_caption = is_value and phrase[-1].plain.endswith(":")  # as in "peak: 5 off-peak: 9"
            if begins_caption or phrase[0].left - word.right > CELL_GAP * word.height:
                break
            phrase.insert(0, word)
        elif is_value:
            has_value_between = True
        elif word.plain not in _UNITS and _LETTERS.search(word.plain):
            phrase.append(word)
    if not phrase:
        return None
    text = " ".join(word.plain for word in phrase if not _IS_A_VALUE.fullmatch(word.plain))
    distance = max(place.left - page.place_of(phrase[-1]).right, 0) / height_pt(place)
    return _label_of(text, distance, is_adjacent=distance <= _ADJACENT_BESIDE and not has_value_between)


def _column_of(page: Page, place: Place) -> list[tuple[float, Word]]:
    """The cells over and under a place, from the top down, each after its height above it in letters."""
    cells = []
    for row in page.rows:
        rise = (middle_pt(place) - middle_pt(page.place_of(row.words[0]))) / height_pt(place)
        if 0.5 < abs(rise) <= _FARTHEST_OVER:
            cells += [(rise, cell) for cell in row.cells if shared_width_pt(page.place_of(cell), place) > 0]
    return cells


def _label_over(column: Sequence[tuple[float, Word]]) -> Label | None:
    """The nearest phrase over a place, passing over other values."""
    above = [(rise, cell) for rise, cell in reversed(column) if rise > 0]
    for values_between, (rise, cell) in enumerate(above):
        if not _IS_A_VALUE.fullmatch(cell.plain):
            return _label_of(cell.plain, rise, is_adjacent=rise <= _ADJACENT_OVER and not values_between)
    return None


def setting_of(page: Page, place: Place) -> Setting:
    """Describes a place on a page by its labels, and by the values that are stacked with it."""
    column = _column_of(page, place)
    rises = [rise for rise, cell in column if abs(rise) <= _STACK_REACH and _IS_A_VALUE.fullmatch(cell.plain)]
    stacked = sum(rise > 0 for rise in rises), sum(rise < 0 for rise in rises)
    return Setting(place, _label_beside(page, place), _label_over(column), stacked)
