"""Gathers every pair of dates on an invoice's page that may be its two readings, with what speaks for it."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import combinations, islice, takewhile
from typing import NamedTuple

from lbo_core.ingest.invoices.pdf.dates import date_near
from lbo_core.ingest.invoices.pdf.figures import MONTH_NAME
from lbo_core.ingest.invoices.pdf.page import Hit, Page, Row, Word
from lbo_core.ingest.invoices.wording import label

LONGEST_DAYS = 125  # between two readings: rural units may be read every third month

_DAY = rf"""
    \d (?<![\d/]\d) \d
    (?:
        /\d\d (?:/\d\d(?:\d\d)?)?  # 05/03, 05/03/25 or 05/03/2025
      | [.-]\d\d[.-]\d\d(?:\d\d)?  # 05.03.2025 or 05-03-25
      | (?:[ ]de[ ]|[ /-])? {MONTH_NAME} (?: (?:[ ]de[ ]|[ /-])?20\d\d | [/-]\d\d )? (?![a-z])  # 05 mar
    )
"""
_TIME = r"(?: [ ] \d\d:\d\d (?::\d\d)? )?"
_GAP = r"[ \t](?:[a-z.:?(][a-z.:? \t]{2,28})?"  # perhaps with a label in it
_COUNT = r"(?P<count> \d{1,3} ) (?![\d,./:])"
_PAIR = re.compile(
    rf"""
    (?P<first> {_DAY} )
    (?=  # so that the second date may begin another pair
        {_TIME}
        (?P<between> [ \t]? (?P<to> a | ate | - ) [ \t]? | {_GAP} | [ \t] (?P<figure> \d[\d.,]* ) [ \t] )
        (?P<second> {_DAY} ) {_TIME}
        (?(figure) (?: [ \t] \d[\d.,]* )? )  # each date may be followed by the meter's reading
        (?: {_GAP} {_DAY} )?  # perhaps the next reading
        (?: (?: {_GAP} | [ ][-(][ ]? ) {_COUNT} )?
    )
    """,
    re.VERBOSE,
)
_LEADING_DAY = re.compile(_DAY, re.VERBOSE)
_READING_BEFORE_DAY = re.compile(r"^\d[\d.,]*(?: kwh)?[ \t]em[ \t]")  # 11.700 em 02/01/2019
_LEADING_COUNT = re.compile(_COUNT, re.VERBOSE)
_HEADING_REACH = 4.5  # how far over a date its heading may be, in heights of its letters
_HEADING_ROWS = 5
_MOST_STACKED = 12  # dates that are tried on one page
_LEAD_IN_LETTERS = 45  # before a date in its row, in which a label counts


class DatePair(NamedTuple):
    """Two dates that an invoice prints together, the earlier first."""

    page: Page
    earlier: date
    later: date
    earlier_word: Word
    later_word: Word
    form: str  # `labelled` as previous and current, in `columns` side by side, `stacked`, or a `range`
    printed_days: int | None = None  # the count that follows them, if any
    hit: Hit | None = None  # of the one that is printed first


def _lead_in(hit: Hit) -> str:
    """The words just before a date, in its own cell or else in the one before."""
    *_, lead_in = hit.row.plain[max(hit.start - _LEAD_IN_LETTERS, 0) : hit.start].rstrip().split("\t")
    return lead_in


def adjacent_pairs(page: Page, near: date | None) -> Iterator[DatePair]:
    """Each two dates that follow each other in a row of a page, in either order, and may bound a period."""
    for hit in page.find(_PAIR):
        match = hit.match
        first, second = date_near(match["first"], near), date_near(match["second"], near)
        if not (first and second and 0 < abs(second - first).days <= LONGEST_DAYS):
            continue
        lead_in = _lead_in(hit)
        if label("another_event").search(lead_in) or (
            match["to"] and label("another_period").search(lead_in)
        ):
            continue
        start, end = (hit.start + offset - match.start() for offset in match.span("second"))
        second_word = hit._replace(start=start, end=end).place
        (earlier, earlier_word), (later, later_word) = sorted([(first, hit.place), (second, second_word)])
        form = "range" if match["to"] else "columns"
        count = int(match["count"]) if match["count"] else None
        days_apart = (later - earlier).days
        if match["figure"] == str(days_apart):  # the count itself stands between the dates
            count = days_apart
        elif match["figure"] and count != days_apart and not label("days").search(page.plain):
            count = None  # after a meter's readings comes its constant
        yield DatePair(page, earlier, later, earlier_word, later_word, form, count, hit)


def stacked_pairs(page: Page, near: date | None) -> Iterator[DatePair]:
    """Each two dates that stand alone on a page, the later just under the earlier."""
    hits = (hit for hit in page.find(_LEADING_DAY) if hit.cell.plain == hit.match[0])
    dated = [(day, hit.cell) for hit in hits if (day := date_near(hit.match[0], near))][:_MOST_STACKED]
    for (earlier, upper), (later, lower) in combinations(dated, 2):
        is_just_under = 0 < lower.y - upper.y < _HEADING_REACH * upper.height and upper.overlap(lower) > 0
        if is_just_under and 0 < (later - earlier).days <= LONGEST_DAYS:
            yield DatePair(page, earlier, later, upper, lower, "stacked")


def _labelled_dates(page: Page, label_name: str, near: date | None) -> Iterator[tuple[date, Word]]:
    """The dates that a page prints beside or under a given label, each with its place."""
    for hit in page.find(label(label_name)):
        if label("another_event").search(hit.cell.plain):
            continue
        for text, word in islice(page.placed_values_of(hit), 3):
            from_day = _READING_BEFORE_DAY.sub("", text)
            if _LEADING_DAY.match(from_day) and (day := date_near(from_day, near)):
                yield day, word
                break


def labelled_pair(page: Page, near: date | None) -> DatePair | None:
    """The first dates that a page labels as its previous and its current reading and that can be so."""
    for earlier, earlier_word in _labelled_dates(page, "previous_reading", near):
        for later, later_word in _labelled_dates(page, "current_reading", near):
            if 0 < (later - earlier).days <= LONGEST_DAYS:
                return DatePair(page, earlier, later, earlier_word, later_word, "labelled")
    return None


def labelled_count(page: Page) -> int | None:
    """The first number that a page labels as its count of days."""
    for hit in page.find(label("days")):
        for text in islice(page.values_of(hit), 3):
            if count := _LEADING_COUNT.match(text):
                return int(count[0])
    return None


def _heading_over(word: Word, rows_above: Sequence[Row]) -> str:
    """The words that stand over a date, up to the first cell that is some other figure."""
    rows = (row for row in reversed(rows_above) if word.y - row.y < _HEADING_REACH * word.height)
    over = (cell.plain for row in rows for cell in row.cells if cell.overlap(word) > 0)
    return " ".join(takewhile(lambda text: not text[0].isdigit(), over))


def _names_the_period(wording: str) -> bool:
    return bool(label("billed_period").search(wording)) and not label("another_period").search(wording)


def is_named(pair: DatePair) -> bool:
    """Whether the words before or over two dates call them readings, or the period that is billed."""
    if not (hit := pair.hit):
        return pair.form == "labelled"
    lead_in = _lead_in(hit)
    if label("another_period").search(f"{lead_in} {hit.match['between']}"):
        return False
    rows_above = pair.page.rows_above(hit.row_index, _HEADING_ROWS)
    headings = (_heading_over(word, rows_above) for word in (pair.earlier_word, pair.later_word))
    return _names_the_period(lead_in) or all(map(_names_the_period, headings))
