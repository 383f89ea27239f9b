"""Reads one date or time of day from text. Which of day and month comes first is left open."""

import re
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from lbo_core.ingest.cells.words import TYPED, folded, meaning, tidy

_EXCEL_EPOCH = datetime(1899, 12, 30)
_SERIALS = range(25_569, 73_051)  # 1970 to 2099
FIRST_YEAR, LAST_YEAR = 1950, 2100  # a date outside these years is not read
DAY_S = 86_400
_SHORT_YEAR_PIVOT = 70  # a year of two digits is from 1970 to 2069
_LARGEST_OFFSET_MIN = 14 * 60  # no time zone is further from UTC
_CLOCK = re.compile(
    r"(?P<hour>\d{1,2})(?:[:h](?P<minute>\d\d)?(?:[:m](?P<second>\d\d(?:[.,]\d+)?)s?|min)?)?"
    r"\s*(?P<am_pm>[ap])?(?(am_pm)\.?m\.?)"
    r"\s*(?P<utc>z|utc|gmt)?\s*(?:(?P<sign>[+-])(?P<offset_hours>\d\d?):?(?P<offset_minutes>\d\d)?)?"
)
_DAY_THEN_CLOCK = re.compile(r"(?P<day>.*?\d)(?:t|,?\s+(?:as\s+|-\s+)?)(?P<clock>\d{1,2}(?::|h|\s?[ap]m).*)")
_NO_YEAR = "(9999|9998|2999|3000|4712|0000)"  # 4712 is Oracle's
_ENDLESS = re.compile(
    rf"(\d\d?[/.-]?(\d\d?|[a-z]{{3}})?[/.-]?{_NO_YEAR}|{_NO_YEAR}[/.-]?\d\d[/.-]?\d\d)([ T][\d:.]+Z?)?"
    r"|295846[56]([.,]\d+)?",  # 31/12/9999, as a spreadsheet's serial
    re.IGNORECASE,
)


class Day(NamedTuple):
    """A date, read with the day first and with the month first. A way that fails gives None."""

    dmy: date | None
    mdy: date | None
    whole_month: bool = False  # the text names only a month, and the date is its first day

    @property
    def is_readable(self) -> bool:
        """Whether the parsed text is a valid date with the day first, the month first, or both."""
        return bool(self.dmy or self.mdy)


class Clock(NamedTuple):
    """A time of day, in seconds since midnight, with its offset from UTC if one is written."""

    seconds: float
    offset_min: int | None = None


class Moment(NamedTuple):
    """A date, with its time of day if one is written."""

    day: Day
    clock: Clock | None = None

    @property
    def has_time(self) -> bool:
        """Whether this parsed date has a time of day other than 00:00."""
        return bool(self.clock and self.clock.seconds)


NO_DAY = Day(None, None)


def _date(year: str, month: str | None, day: str) -> date | None:
    """The date with these digits, or None if there is no such date."""
    if len(year) not in (2, 4) or month is None or len(month) > 2 or len(day) > 2:
        return None
    full_year = int(year)
    if len(year) == 2:
        full_year += 2000 if full_year < _SHORT_YEAR_PIVOT else 1900
    try:
        return date(full_year, int(month), int(day)) if FIRST_YEAR <= full_year <= LAST_YEAR else None
    except ValueError:
        return None


def _unambiguous(day: date | None, whole_month: bool = False) -> Day:
    """Makes the parse result for an unambiguous date, the same with the day first or the month first."""
    return Day(day, day, whole_month)


def read_day(text: str) -> Day:
    """Reads a date or a month, written in numbers or with the month's name.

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
            return _unambiguous(_date(numbers[0], month, "1"), whole_month=True)
        if len(numbers) == 2:
            day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
            return _unambiguous(_date(year, month, day))
    if names:
        return NO_DAY
    if len(numbers) == 1 and len(digits := numbers[0]) in (6, 8):  # 202403 or 20240315
        numbers = [part for part in (digits[:4], digits[4:6], digits[6:]) if part]
    if len(numbers) == 2:
        month, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        # A short year needs a slash: "4.25" is a number.
        return _unambiguous(
            _date(year, month, "1") if len(year) == 4 or "/" in text else None, whole_month=True
        )
    if len(numbers) != 3:
        return NO_DAY
    first, second, third = numbers
    if len(first) == 4:
        return _unambiguous(_date(first, second, third))
    return Day(_date(third, second, first), _date(third, first, second))


def is_endless(text: str) -> bool:
    """Whether the text of an end date means that there is no end, as 31/12/9999 or "indeterminado" does.

    >>> [is_endless(text) for text in ("31/12/9999", "2999-12-31 23:59:59", "00/00/0000", "31/12/2205")]
    [True, True, True, False]
    """
    text = tidy(text)
    return bool(_ENDLESS.fullmatch(text)) or meaning("cell", text) == "endless"


def read_clock(text: str) -> Clock | None:
    """Reads a time of day, with its offset from UTC if it has one. Any other text gives None.

    >>> [tuple(read_clock(text)) for text in ("17h30", "1:05 PM", "00:00:01-03:00")]
    [(63000.0, None), (47100.0, None), (1.0, -180)]
    """
    if re.fullmatch(rf"{TYPED}?0[.,]\d+", text):  # a spreadsheet's fraction of a day
        return Clock(float(round(DAY_S * float(tidy(text).replace(",", ".")))))
    parts = _CLOCK.fullmatch(folded(tidy(text)))
    if parts is None:
        return None
    hour = int(parts["hour"])
    minute = int(parts["minute"] or 0)
    second = float((parts["second"] or "0").replace(",", "."))
    if parts["am_pm"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if parts["am_pm"] == "p" else 0)
    seconds = 3600 * hour + 60 * minute + second
    offset_min = 60 * int(parts["offset_hours"] or 0) + int(parts["offset_minutes"] or 0)
    if minute > 59 or second >= 60 or seconds > DAY_S or offset_min > _LARGEST_OFFSET_MIN:
        return None
    if not (parts["utc"] or parts["sign"]):
        return Clock(seconds)
    return Clock(seconds, -offset_min if parts["sign"] == "-" else offset_min)


@lru_cache(maxsize=8192)  # a sheet's first rows are looked at several times
def read_moment(text: str) -> Moment:
    """Reads a date with or without a time of day, or a spreadsheet's serial number for one."""
    text = folded(tidy(text))
    if re.fullmatch(r"[0-9]{5}([.,][0-9]+)?", text):
        serial = float(text.replace(",", "."))
        if int(serial) not in _SERIALS:
            return Moment(NO_DAY)
        day = (_EXCEL_EPOCH + timedelta(days=int(serial))).date()
        return Moment(_unambiguous(day), Clock(float(round(serial % 1 * DAY_S))))
    if parts := _DAY_THEN_CLOCK.fullmatch(text):
        clock = read_clock(parts["clock"])
        return Moment(read_day(parts["day"]), clock) if clock else Moment(NO_DAY)
    return Moment(read_day(text))
