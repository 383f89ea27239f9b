"""Reads one date or time of day from text. Which of day and month comes first is left open."""

import re
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from lbo_core.ingest.cells.words import TYPED, folded, meaning, tidy

_EXCEL_EPOCH = datetime(1899, 12, 30)
_SERIALS = range(25_569, 73_051)  # 1970 to 2099
_CLOCK = re.compile(
    r"(\d{1,2})(?:[:h](\d\d)?(?:[:m](\d\d(?:[.,]\d+)?)s?|min)?)?\s*([ap])?(?(4)\.?m\.?)"
    r"\s*(z|utc|gmt)?\s*(?:([+-])(\d\d?):?(\d\d)?)?"
)
_DAY_THEN_CLOCK = re.compile(r"(.*?\d)(?:t|,?\s+(?:as\s+|-\s+)?)(\d{1,2}(?::|h|\s?[ap]m).*)")
_NO_YEAR = "(9999|9998|2999|3000|4712|0000)"  # 4712 is Oracle's
_ENDLESS = re.compile(
    rf"(\d\d?[/.-]?(\d\d?|[a-z]{{3}})?[/.-]?{_NO_YEAR}|{_NO_YEAR}[/.-]?\d\d[/.-]?\d\d)([ T][\d:.]+Z?)?"
    r"|295846[56]([.,]\d+)?",  # 31/12/9999, as a spreadsheet's serial
    re.IGNORECASE,
)


class Day(NamedTuple):
    """A date read day-first and month-first; None where it cannot be."""

    dmy: date | None
    mdy: date | None
    whole_month: bool = False


class Clock(NamedTuple):
    seconds: float
    offset_min: int | None = None


NO_DAY = Day(None, None)


def _date(year: str, month: str | None, day: str) -> date | None:
    if len(year) not in (2, 4) or month is None or len(month) > 2 or len(day) > 2:
        return None
    full_year = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 70 else 1900)
    try:
        return date(full_year, int(month), int(day)) if 1950 <= full_year <= 2100 else None
    except ValueError:
        return None


def _same(day: date | None, whole_month: bool = False) -> Day:
    return Day(day, day, whole_month)


def read_day(text: str) -> Day:
    """A date, or a month, in numbers or with the month's name.

    >>> read_day("03/04/2024")
    Day(dmy=datetime.date(2024, 4, 3), mdy=datetime.date(2024, 3, 4), whole_month=False)
    >>> read_day("set/13")
    Day(dmy=datetime.date(2013, 9, 1), mdy=datetime.date(2013, 9, 1), whole_month=True)
    """
    text = re.sub(r"\bde\b|(?<=\d)(?:st|nd|rd|th|o)\b", " ", folded(text))
    if re.search(r"[^a-z0-9\s/.,-]", text):
        return NO_DAY
    parts = re.findall(r"[0-9]+|[a-z]+", text)
    names = [part for part in parts if part.isalpha()]
    numbers = [part for part in parts if part.isdigit()]
    if len(names) == 1:
        month = meaning("month", names[0])
        if len(numbers) == 1:
            return _same(_date(numbers[0], month, "1"), whole_month=True)
        if len(numbers) == 2:
            day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
            return _same(_date(year, month, day))
    if names:
        return NO_DAY
    if len(numbers) == 1 and len(digits := numbers[0]) in (6, 8):
        numbers = [digits[:4], digits[4:6], digits[6:]][: len(digits) // 2 - 1]
    if len(numbers) == 2:
        month, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        # A short year needs a slash: "4.25" is a number.
        return _same(_date(year, month, "1") if len(year) == 4 or "/" in text else None, whole_month=True)
    if len(numbers) != 3:
        return NO_DAY
    first, second, third = numbers
    if len(first) == 4:
        return _same(_date(first, second, third))
    return Day(_date(third, second, first), _date(third, first, second))


def is_endless(text: str) -> bool:
    """Whether a last day is a system's way, or a person's, of saying that there is none.

    >>> [is_endless(text) for text in ("31/12/9999", "2999-12-31 23:59:59", "00/00/0000", "31/12/2205")]
    [True, True, True, False]
    """
    text = tidy(text)
    return bool(_ENDLESS.fullmatch(text)) or meaning("cell", text) == "endless"


def read_clock(text: str) -> Clock | None:
    """A time of day, with its offset from UTC if it has one.

    >>> [tuple(read_clock(text)) for text in ("17h30", "1:05 PM", "00:00:01-03:00")]
    [(63000.0, None), (47100.0, None), (1.0, -180)]
    """
    if re.fullmatch(rf"{TYPED}?0[.,]\d+", text):  # a spreadsheet's fraction of a day
        return Clock(float(round(86_400 * float(tidy(text).replace(",", ".")))))
    parts = _CLOCK.fullmatch(folded(tidy(text)))
    if parts is None:
        return None
    hour, minute, second = int(parts[1]), int(parts[2] or 0), float((parts[3] or "0").replace(",", "."))
    if parts[4]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (parts[4] == "p")
    seconds = 3600 * hour + 60 * minute + second
    offset_min = int(parts[6] + "1") * (60 * int(parts[7]) + int(parts[8] or 0)) if parts[6] else 0
    if minute > 59 or second >= 60 or seconds > 86_400 or abs(offset_min) > 14 * 60:
        return None
    return Clock(seconds, offset_min if parts[5] or parts[6] else None)


@lru_cache(maxsize=8192)  # a sheet's first rows are looked at several times
def read_moment(text: str) -> tuple[Day, Clock | None]:
    """A date with or without a time, or a spreadsheet's serial number."""
    text = folded(tidy(text))
    if re.fullmatch(r"[0-9]{5}([.,][0-9]+)?", text):
        serial = float(text.replace(",", "."))
        if int(serial) not in _SERIALS:
            return NO_DAY, None
        day = (_EXCEL_EPOCH + timedelta(days=int(serial))).date()
        return _same(day), Clock(float(round(serial % 1 * 86_400)))
    if parts := _DAY_THEN_CLOCK.fullmatch(text):
        clock = read_clock(parts[2])
        return (read_day(parts[1]), clock) if clock else (NO_DAY, None)
    return read_day(text), None
