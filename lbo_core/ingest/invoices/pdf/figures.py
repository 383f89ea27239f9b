"""Numbers, dates and months as invoices print them."""

import re
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from lbo_core.ingest.invoices.pdf.page import Word

_NUMBER = re.compile(
    r"(\(?-?)(?:r\$)?\**(-?)"
    r"(?:((?!0\.\d{3}$)\d{1,3}(?:\.\d{3}){1,3}|\d{1,12})(?:,(\d{1,12}))?|(\d{1,9})\.(\d{1,9}))"
    r"(?:%|kwh?|kvarh?)?(-?\)?)\**"
)
_MONTHS = "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro"
_MONTH_NUMBERS = {name[:3]: number for number, name in enumerate(_MONTHS.split())}
MONTH_NAME = "(?:" + "|".join(f"{name[:3]}(?:{name[3:]})?" for name in _MONTHS.split()) + ")"
DATE = r"\d\d[/.]\d\d[/.]\d\d(?:\d\d)?"
MONEY = r"\d[\d.]*,\d\d"


class Number(NamedTuple):
    """A printed number, and where it is."""

    value: float
    decimals: int
    word: Word


@lru_cache(maxsize=4096)
def parsed(said: str) -> tuple[float, int] | None:
    """A number and its count of decimals. A minus may trail; a point before three digits marks thousands.

    >>> parsed("3.226,97-"), parsed("22.188"), parsed("534.0"), parsed("r$***1,50"), parsed("08/2025")
    ((-3226.97, 2), (22188.0, 0), (534.0, 1), (1.5, 2), None)
    """
    if not (match := _NUMBER.fullmatch(said)):
        return None
    lead, sign, whole, fraction, pointed_whole, pointed_fraction, trail = match.groups("")
    if ("(" in lead) != (")" in trail):
        return None
    fraction = fraction or pointed_fraction
    value = float(f"{whole.replace('.', '') or pointed_whole}.{fraction}")
    return (-value if value and (lead or sign or trail) else value), len(fraction)


def numbers_in(words: Iterable[Word]) -> list[Number]:
    return [Number(*number, word) for word in words if (number := parsed(word.said))]


def leading_numbers(words: Iterable[Word]) -> list[Number]:
    """The numbers before the first word, which may begin another table. Marks and bars are passed over."""
    numbers = []
    for word in words:
        if number := parsed(word.said):
            numbers.append(Number(*number, word))
        elif len(word.said) > 1 and word.said.strip("-*%?|:=l") and word.said not in ("r$", "kw", "kwh"):
            break
    return numbers


def in_column(numbers: Iterable[Number], column: Word | None) -> Number | None:
    """The number that lies most over or under this word."""
    best, most = None, 0.0
    if column:
        left, right = column.left, column.right
        for number in numbers:
            word = number.word
            if word.left < right and word.right > left and (shared := word.overlap(column)) > most:
                best, most = number, shared
    return best


def date_of(said: str, year: int | None = None) -> date | None:
    """The date with which a text begins. `year` is for one that has none.

    >>> date_of("05.03.24 10:00"), date_of("31/02/2024"), date_of("29/02", 2024)
    (datetime.date(2024, 3, 5), None, datetime.date(2024, 2, 29))
    """
    match = re.match(r"(\d\d)[/.](\d\d)(?:[/.](?:20)?(\d\d))?(?![\d/]|\.\d)", said)
    year = 2000 + int(match[3]) if match and match[3] else year
    try:
        return date(year, int(match[2]), int(match[1])) if match and year else None
    except ValueError:
        return None


def months_since_january(said: str) -> int:
    """From 0 for January, of a name or a number."""
    return int(said) - 1 if said.isdigit() else _MONTH_NUMBERS[said[:3]]
