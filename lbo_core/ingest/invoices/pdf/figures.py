"""Reads numbers, dates and months in the forms in which invoices print them."""

import re
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from lbo_core.ingest.invoices.pdf.page import Word

_NUMBER = re.compile(
    r"""
    (?P<lead> \(? -? )  (?:r\$)?  \**  (?P<sign> -? )        # as in -r$1,50 or r$***-1,50
    (?:
        (?P<whole>
            (?!0\.\d{3}$) \d{1,3} (?:\.\d{3}){1,3}           # 22.188 has thousands, but 0.188 has not
          | \d{1,12}
        )
        (?: , (?P<fraction> \d{1,12} ) )?
      | (?P<pointed_whole> \d{1,9} ) \. (?P<pointed_fraction> \d{1,9} )  # with a decimal point, as in 534.0
    )
    (?: % | kwh? | kvarh? )?
    (?P<trail> -? \)? )  \**
    """,
    re.VERBOSE,
)
_MONTHS = "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro"
_MONTH_NUMBERS = {name[:3]: number for number, name in enumerate(_MONTHS.split())}
_MARKS = "-*%?|:=l"  # of which rules, and the bars of a chart, are made

# Pieces for other patterns.
MONTH_NAME = "(?:" + "|".join(f"{name[:3]}(?:{name[3:]})?" for name in _MONTHS.split()) + ")"  # jan, janeiro
DATE = r"\d\d[/.]\d\d[/.]\d\d(?:\d\d)?"  # 05/03/2024, 05.03.24
MONEY = r"\d[\d.]*,\d\d"  # 3.226,97

_DATE_PARTS = re.compile(
    r"""
    (?P<day> \d\d ) [/.-] (?P<month> \d\d )
    (?: [/.-] (?:20)? (?P<year> \d\d ) )?
    (?! [\d/] | \.\d )  # it is not the start of a longer number
    """,
    re.VERBOSE,
)
_NAMED_DATE_PARTS = re.compile(
    rf"""
    (?P<day> \d\d ) (?:[ ]de[ ]|[ /-])? (?P<month> {MONTH_NAME} )
    (?: (?: (?:[ ]de[ ]|[ /-])? 20 | [/-] ) (?P<year> \d\d ) )?
    (?! [\da-z] )
    """,
    re.VERBOSE,
)


class Number(NamedTuple):
    """A number printed on a page, with its count of decimals and its place."""

    value: float
    decimals: int
    word: Word


@lru_cache(maxsize=4096)
def parse_number(plain: str) -> tuple[float, int] | None:
    """The value of a printed number and its count of decimals, or None if the word is no number.

    A minus before or after it makes it negative, as do brackets. A point before three digits marks thousands.

    >>> [parse_number(word) for word in ("3.226,97-", "22.188", "534.0", "r$***1,50", "08/2025")]
    [(-3226.97, 2), (22188.0, 0), (534.0, 1), (1.5, 2), None]
    """
    if not (match := _NUMBER.fullmatch(plain)):
        return None
    lead, sign, whole, fraction, pointed_whole, pointed_fraction, trail = match.groups("")
    if ("(" in lead) != (")" in trail):
        return None
    whole = whole.replace(".", "") or pointed_whole
    fraction = fraction or pointed_fraction
    value = float(f"{whole}.{fraction}")
    if value and (lead or sign or trail):
        value = -value
    return value, len(fraction)


def value_of(plain: str) -> float | None:
    """The value of a printed number, or None if the word is no number."""
    if not (number := parse_number(plain)):
        return None
    value, _ = number
    return value


def numbers_in(words: Iterable[Word]) -> list[Number]:
    """Parses the numbers among some words of a PDF page, keeping their order and skipping the other words."""
    return [Number(*number, word) for word in words if (number := parse_number(word.plain))]


def leading_numbers(words: Iterable[Word]) -> list[Number]:
    """Parses the numbers at the start of some words of a PDF's row, stopping at the first real word.

    That word may begin another table. Single characters, marks, bars and units are passed over.
    """
    numbers = []
    for word in words:
        if number := parse_number(word.plain):
            numbers.append(Number(*number, word))
        elif len(word.plain) > 1 and word.plain.strip(_MARKS) and word.plain not in ("r$", "kw", "kwh"):
            break
    return numbers


def in_column(numbers: Iterable[Number], column: Word | None) -> Number | None:
    """Picks the number in a PDF's row that lies most within a given column, or None if none lies in it.

    The column is given by any word in it.
    """
    if column is None:
        return None
    best, most_shared = None, 0.0
    left, right = column.left, column.right
    for number in numbers:
        word = number.word
        if word.left < right and word.right > left:  # a quick test, which most numbers fail
            shared = word.overlap(column)
            if shared > most_shared:
                best, most_shared = number, shared
    return best


def date_of(plain: str, year: int | None = None) -> date | None:
    """The date with which a text begins, or None. `year` is for a date that is printed without one.

    >>> date_of("05.03.24 10:00"), date_of("31/02/2024"), date_of("29/02", 2024)
    (datetime.date(2024, 3, 5), None, datetime.date(2024, 2, 29))
    >>> date_of("31 dez", 2024), date_of("05/mar/25")
    (datetime.date(2024, 12, 31), datetime.date(2025, 3, 5))
    """
    if not (match := _DATE_PARTS.match(plain) or _NAMED_DATE_PARTS.match(plain)):
        return None
    if match["year"]:
        year = 2000 + int(match["year"])
    try:
        return date(year, months_since_january(match["month"]) + 1, int(match["day"])) if year else None
    except ValueError:
        return None


def months_since_january(plain: str) -> int:
    """The month that a Portuguese name or a number stands for, counted from 0 for January.

    >>> months_since_january("marco"), months_since_january("03")
    (2, 2)
    """
    return int(plain) - 1 if plain.isdigit() else _MONTH_NUMBERS[plain[:3]]
