"""Finds the tables of past months, whether the months run down or across."""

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
from lbo_core.ingest.invoices.pdf.page import Found, Page, Word
from lbo_core.ingest.invoices.wording import value_in

_MONTH = re.compile(
    rf"[\n\t ](?:({MONTH_NAME})(?: ?[/.-]? ?(?:20)?(\d\d))?|(0[1-9]|1[0-2])/(?:20)?(\d\d))(?=[\n\t ]|$)"
)
_FEWEST_MONTHS = 3


class Series(NamedTuple):
    """One column of the history, or one row where the months run across."""

    heading: str
    values: dict[int, float]  # by how many months each is before the newest


class History(NamedTuple):
    """A table of months."""

    month: int  # the newest, from 0
    year: int | None
    series: list[Series]


class _Month(NamedTuple):
    month: int
    year: int | None
    place: Word
    found: Found


def _months_on(page: Page) -> list[_Month]:
    months = []
    for found in page.find(_MONTH, skip=1):
        name, year = found.match[1] or found.match[3], found.match[2] or found.match[4]
        months.append(
            _Month(months_since_january(name), 2000 + int(year) if year else None, found.place, found)
        )
    return months


def _step(one: _Month, other: _Month) -> int:
    """1 if `other` is the month after, -1 if it is the one before."""
    if one.year and other.year:
        return 12 * (other.year - one.year) + other.month - one.month
    return (other.month - one.month + 6) % 12 - 6


def _runs(months: Sequence[_Month], *, across: bool) -> Iterator[list[_Month]]:
    """Consecutive months in one column or row, the newest first."""
    runs: list[list[_Month]] = []
    for month in months:
        for run in runs[-12:]:
            last = run[-1]
            if across:
                aligned = last.found.line == month.found.line
            else:
                aligned = 0 < month.place.y - last.place.y < 5 * last.place.height
                aligned = aligned and last.place.overlap(month.place) > 0
            if (
                aligned
                and abs(step := _step(last, month)) == 1
                and (len(run) == 1 or step == _step(run[0], run[1]))
            ):
                run.append(month)
                break
        else:
            runs.append([month])
    return (run if _step(run[0], run[1]) < 0 else run[::-1] for run in runs if len(run) >= _FEWEST_MONTHS)


def _headings(page: Page, top: _Month, columns: Sequence[Word]) -> list[str]:
    """Each column's own words, after those of the nearest heading that spans several."""
    headings = [""] * len(columns)
    rows = [
        r for r in page.rows[max(top.found.line - 5, 0) : top.found.line] if top.place.y - r.y < 6 * r.height
    ]
    left, right = top.place.right, columns[-1].right + 3 * top.place.height
    for row in rows:
        cells = [cell for cell in row.cells if cell.right > left and cell.left < right]
        named = sum(value_in("register", cell.said) in ("demand", "energy") for cell in cells)
        spans = named > 1 and len(cells) < len(columns) and row is not rows[-1]
        for at, column in enumerate(columns):
            over = [max(cells, key=column.overlap)] if spans else [c for c in cells if c.overlap(column) > 0]
            if not spans and over and sum(over[0].overlap(other) > 0 for other in columns) > 1:
                over = [word for word in row.words if word.overlap(column) > 0]  # headings that touch
            headings[at] += "".join(f" {word.said}" for word in over)
    return headings


def _numbers_beside(page: Page, month: _Month, reach: float) -> list[Number]:
    """Figures may be set a little higher or lower than their month, and so fall in the next row."""
    place, line = month.place, month.found.line
    near = [row for row in page.rows[max(line - 1, 0) : line + 2] if abs(row.y - place.y) < reach]
    words = (
        month.found.after
        if len(near) < 2
        else sorted(w for r in near for w in r.words if w.left > place.right)
    )
    return leading_numbers(words)


def _down(page: Page, run: Sequence[_Month]) -> list[Series]:
    pitch = min(abs(after.place.y - before.place.y) for before, after in pairwise(run))
    rows = [_numbers_beside(page, month, min(0.45 * pitch, 0.7 * month.place.height)) for month in run]
    counts = [len(row) for row in rows]
    usual = max(counts, key=lambda count: (count > 0, counts.count(count), count))
    model = rows[counts.index(usual)]
    if not model:
        return []
    columns = [number.word for number in model]
    values: list[dict[int, float]] = [{} for _ in columns]
    for back, row in enumerate(rows):
        for at, column in enumerate(columns):
            # A number at the end of its bar is in no column, so a full row goes by its order.
            if number := row[at] if len(row) == usual else in_column(row, column):
                values[at][back] = number.value
    top = min(run[0], run[-1], key=lambda month: month.place.y)
    return list(map(Series, _headings(page, top, columns), values))


def _across(page: Page, run: Sequence[_Month]) -> Iterator[Series]:
    places = sorted(month.place for month in run)
    backs = range(len(run)) if places[0] is run[0].place else range(len(run) - 1, -1, -1)
    pitch = min(after.left - before.left for before, after in pairwise(places))
    last_y, start = places[0].y, places[0].left - pitch / 4
    for row in page.rows[run[0].found.line + 1 :]:
        if row.y - last_y > 5 * places[0].height:
            return
        numbers = leading_numbers(word for word in row.words if word.left + word.right > 2 * start)
        name = " ".join(word.said for word in row.words if word.right < start and word.said[0].isalpha())
        if name and numbers:
            last_y = row.y
            if len(numbers) == len(run):
                yield Series(name, {back: n.value for back, n in zip(backs, numbers, strict=True)})
            else:
                found = ((back, in_column(numbers, place)) for back, place in zip(backs, places, strict=True))
                yield Series(name, {back: number.value for back, number in found if number})


def histories_of(pages: Sequence[Page]) -> Iterator[History]:
    for page in pages:
        months = _months_on(page)
        if len(months) < _FEWEST_MONTHS:
            continue
        for run in _runs(months, across=False):
            yield History(run[0].month, run[0].year, _down(page, run))
        for run in _runs(months, across=True):
            yield History(run[0].month, run[0].year, list(_across(page, run)))
