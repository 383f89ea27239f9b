"""Finds an invoice's tables of past months, whether the months run down or across."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from lbo_core.ingest.invoices.pdf.figures import (
    MONTH_NAME,
    Number,
    in_column,
    leading_numbers,
    months_since_january,
)
from lbo_core.ingest.invoices.pdf.page import Hit, Page, Row, Word
from lbo_core.ingest.invoices.wording import value_in

_MONTH = re.compile(
    rf"""
    [\n\t ]
    (?:
        (?P<name> {MONTH_NAME} ) (?: [ ]? [/.-]? [ ]? (?:20)? (?P<name_year> \d\d ) )?  # mar, mar/25
      | (?P<number> 0[1-9] | 1[0-2] ) / (?:20)? (?P<number_year> \d\d )                 # 03/25, 03/2025
    )
    (?= [\n\t ] | $ )
    """,
    re.VERBOSE,
)
_FEWEST_MONTHS = 3  # that make a table
_OPEN_RUNS = 12  # a month may continue any of so many runs, the last to have been begun
_HEADING_ROWS = 5
# These are in heights of the letters.
_WIDEST_GAP = 5  # between the rows of one table
_HEADING_REACH = 6  # how far over the first month its headings may be
_HEADING_OVERHANG = 3  # and how far to the right of the last column
_MOST_OFF_LEVEL = 0.7  # how much higher or lower than its month a figure may be
_MOST_OFF_PITCH = 0.45  # and at most this share of the distance from one month to the next


class Series(NamedTuple):
    """One column of a table of past months, or one row where the months run across."""

    heading: str
    values: dict[int, float]  # by how many months each is before the newest
    is_coarse: bool = False  # whether it was printed in MWh or MW, and so has lost its last digits


class History(NamedTuple):
    """A table of past months on an invoice, before it is known what its columns hold."""

    month: int  # the newest, from 0 for January
    year: int | None
    series: list[Series]


class _Month(NamedTuple):
    """A month that a page names, and where it does."""

    month: int  # from 0 for January
    year: int | None
    place: Word
    hit: Hit


def _months_on(page: Page) -> list[_Month]:
    """Every month that a page names, by name or as a number with its year, in the order of reading."""
    months = []
    for hit in page.find(_MONTH, skip=1):
        month = months_since_january(hit.match["name"] or hit.match["number"])
        short_year = hit.match["name_year"] or hit.match["number_year"]
        months.append(_Month(month, 2000 + int(short_year) if short_year else None, hit.place, hit))
    return months


def _months_from(one: _Month, other: _Month) -> int:
    """The signed number of months from one month to another. Without years, it is the shorter way round."""
    if one.year and other.year:
        return 12 * (other.year - one.year) + other.month - one.month
    return (other.month - one.month + 6) % 12 - 6


def _continues(run: Sequence[_Month], month: _Month, *, across: bool) -> bool:
    """Whether a month printed on an invoice is the next in a run of months, on the page and by calendar."""
    last = run[-1]
    if across:
        is_aligned = last.hit.row_index == month.hit.row_index
    else:
        is_just_below = 0 < month.place.y - last.place.y < _WIDEST_GAP * last.place.height
        is_aligned = is_just_below and last.place.overlap(month.place) > 0
    if not is_aligned:
        return False
    step = _months_from(last, month)
    return abs(step) == 1 and (len(run) == 1 or step == _months_from(run[0], run[1]))


def _runs(months: Sequence[_Month], *, across: bool) -> Iterator[list[_Month]]:
    """Groups the months printed on an invoice's page into runs of consecutive months, each newest first.

    A run goes down one column or, if `across`, along one row.
    """
    runs: list[list[_Month]] = []
    for month in months:
        for run in reversed(runs[-_OPEN_RUNS:]):  # the nearest first, as a title may name the month too
            if _continues(run, month, across=across):
                run.append(month)
                break
        else:
            runs.append([month])
    for run in runs:
        if len(run) >= _FEWEST_MONTHS:
            yield run if _months_from(run[0], run[1]) < 0 else run[::-1]


def _words_over(column: Word, columns: Sequence[Word], row: Row, cells: Sequence[Word]) -> list[Word]:
    """The heading text that lies over one column of a PDF's table, within one row of headings.

    It is given as whole cells, or as single words where neighbouring headings touch.
    """
    over = [cell for cell in cells if cell.overlap(column) > 0]
    if over and sum(over[0].overlap(other) > 0 for other in columns) > 1:
        return [word for word in row.words if word.overlap(column) > 0]
    return over


def _headings(page: Page, top: _Month, columns: Sequence[Word]) -> list[str]:
    """The heading of each column in an invoice's table of past months, joined from the rows above the table.

    Where a row has fewer headings than columns, as "Demanda" and "Consumo", each column takes the nearest.
    """
    rows_above = page.rows_above(top.hit.row_index, _HEADING_ROWS)
    rows = [row for row in rows_above if top.place.y - row.y < _HEADING_REACH * row.height]
    left = top.place.right
    right = columns[-1].right + _HEADING_OVERHANG * top.place.height
    headings = [""] * len(columns)
    for row in rows:
        cells = [cell for cell in row.cells if cell.right > left and cell.left < right]
        quantities_named = sum(value_in("register", cell.plain) in ("demand", "energy") for cell in cells)
        spans_columns = quantities_named > 1 and len(cells) < len(columns) and row is not rows[-1]
        for index, column in enumerate(columns):
            over = (
                [max(cells, key=column.overlap)]
                if spans_columns
                else _words_over(column, columns, row, cells)
            )
            headings[index] += "".join(f" {word.plain}" for word in over)
    return headings


def _numbers_beside(page: Page, month: _Month, pitch: float) -> list[Number]:
    """The numbers to the right of a month in an invoice's table of history, whose rows are `pitch` apart.

    Figures may be set a little higher or lower than their month, and so fall in the next row.
    """
    place = month.place
    reach = min(_MOST_OFF_PITCH * pitch, _MOST_OFF_LEVEL * place.height)
    near = [row for row in page.rows_around(month.hit.row_index, 1) if abs(row.y - place.y) < reach]
    if len(near) < 2:
        return leading_numbers(month.hit.words_after)
    return leading_numbers(sorted(word for row in near for word in row.words if word.left > place.right))


def _series(heading: str, values: dict[int, float]) -> Series:
    """A column of an invoice's history, in kWh or kW even if its heading says MWh or MW."""
    if "mw" not in heading or "dias" in heading:
        return Series(heading, values)
    in_kilo = {before: round(value * 1000, 3) for before, value in values.items()}
    return Series(heading.replace("mw", "kw"), in_kilo, is_coarse=True)


def _series_down(page: Page, run: Sequence[_Month]) -> list[Series]:
    """Reads each column of numbers in an invoice's consumption history whose months run down the page."""
    pitch = min(abs(after.place.y - before.place.y) for before, after in pairwise(run))
    rows = [_numbers_beside(page, month, pitch) for month in run]
    # The columns are those of the first row that has the commonest count of numbers.
    counts = [len(row) for row in rows if row]
    if not counts:
        return []
    usual_count = max(counts, key=lambda count: (counts.count(count), count))
    columns = [number.word for number in next(row for row in rows if len(row) == usual_count)]
    values: list[dict[int, float]] = [{} for _ in columns]
    for before_newest, row in enumerate(rows):
        for index, column in enumerate(columns):
            # A number at the end of its bar is in no column, so a full row goes by its order.
            number = row[index] if len(row) == usual_count else in_column(row, column)
            if number:
                values[index][before_newest] = number.value
    top = min(run[0], run[-1], key=lambda month: month.place.y)
    return list(map(_series, _headings(page, top, columns), values))


def _series_across(page: Page, run: Sequence[_Month]) -> Iterator[Series]:
    """Reads each labelled row of numbers in an invoice's history table whose months run across the page."""
    places = sorted(month.place for month in run)
    leftmost = places[0]
    before_newest = list(range(len(run)))  # for each place, from the left
    if leftmost is not run[0].place:
        before_newest.reverse()
    pitch = min(after.left - before.left for before, after in pairwise(places))
    figures_left = leftmost.left - pitch / 4
    last_y = leftmost.y
    for row in page.rows[run[0].hit.row_index + 1 :]:
        if row.y - last_y > _WIDEST_GAP * leftmost.height:
            return
        numbers = leading_numbers(word for word in row.words if (word.left + word.right) / 2 > figures_left)
        name = " ".join(
            word.plain for word in row.words if word.right < figures_left and word.plain[0].isalpha()
        )
        if name and numbers:
            last_y = row.y
            in_order = (
                numbers if len(numbers) == len(run) else [in_column(numbers, place) for place in places]
            )
            by_month = zip(before_newest, in_order, strict=True)
            yield _series(name, {before: number.value for before, number in by_month if number})


def histories_of(pages: Sequence[Page]) -> Iterator[History]:
    """Every table of consecutive months on an invoice's pages."""
    for page in pages:
        months = _months_on(page)
        if len(months) < _FEWEST_MONTHS:
            continue
        for run in _runs(months, across=False):
            yield History(run[0].month, run[0].year, _series_down(page, run))
        for run in _runs(months, across=True):
            yield History(run[0].month, run[0].year, list(_series_across(page, run)))
