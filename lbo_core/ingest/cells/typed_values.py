"""Writes a workbook's typed cells as text. A cell's format says whether its number is a date or a time."""

import math
import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from functools import lru_cache, partial

from lbo_core.ingest.cells.words import BROKEN, TYPED

# Formats that a workbook only gives by number; those not here are plain numbers.
BUILT_IN_FORMATS = {
    **dict.fromkeys((9, 10), "0%"),
    **dict.fromkeys((*range(14, 18), 22, *range(27, 32), 36, *range(50, 59)), "d/m/y"),
    **dict.fromkeys((*range(18, 22), *range(32, 36), 45, 47), "h:mm"),
    46: "[h]:mm",
}
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\[\]]*\]')
_LONGEST_DURATION_DAYS = 10_000  # as a date, 1927
_HUGE_DURATION_DAYS, _LAST_SERIAL = 1e6, 2_900_000  # past these, a cell stays a plain number
_FALSE_LEAP_DAY = 60  # the serial of 29 February 1900, which Excel counts though it never was


def cell_text(value: object) -> str:
    """Converts a cell's number, date, duration or boolean to text that can be parsed in only one way."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return TYPED + repr(value).removesuffix(".0")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds())), 60)
        sign = "-" if value.days < 0 else ""
        return f"{sign}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return value.isoformat() if isinstance(value, date | time) else str(value)


def number_text(value: float) -> str:
    """Converts a workbook's number to text, with a prefix that marks it as coming from a numeric cell.

    A number that is not finite is marked as an error.
    """
    return TYPED + repr(value).removesuffix(".0") if math.isfinite(value) else BROKEN + "#NUM!"


def percent_text(fraction: float) -> str:
    """Converts a fraction in a workbook's percentage cell to text such as "7%".

    A prefix marks the text as coming from a numeric cell.

    >>> percent_text(0.07)[1:]
    '7%'
    """
    return number_text(float(f"{100 * fraction:.15g}")) + "%"


def _duration_text(days: float) -> str:
    """Writes a number of days as hours, minutes and seconds. One that is too large stays a number."""
    return cell_text(timedelta(days)) if abs(days) < _HUGE_DURATION_DAYS else number_text(days)


def _moment_text(serial: float, from_1904: bool, dateless_below: int) -> str:
    """Writes a spreadsheet's serial number as an ISO date or time.

    Under `dateless_below`, it is a duration.
    """
    if 0 <= serial < dateless_below:
        return _duration_text(serial)
    if not 0 < serial < _LAST_SERIAL:
        return number_text(serial)
    if from_1904:
        epoch = datetime(1904, 1, 1)
    elif serial >= _FALSE_LEAP_DAY:
        epoch = datetime(1899, 12, 30)
    else:
        epoch = datetime(1899, 12, 31)
    moment = epoch + timedelta(milliseconds=round(serial * 86_400_000))
    return (moment if serial % 1 else moment.date()).isoformat()


@lru_cache(maxsize=1024)
def shown_as(number_format: str, from_1904: bool = False) -> Callable[[float], str]:
    """Chooses the function that writes a number as text, from the format of the number's cell.

    >>> shown_as("[h]:mm")(23.354166666), shown_as("hh:mm")(1.0), shown_as("mmm/yy")(45292.0)
    ('560:30:00', '24:00:00', '2024-01-01')
    """
    code = _LITERALS.sub("", number_format[:255].lower()).split(";")[0]
    if "%" in code:
        return percent_text
    if re.search(r"[0#?]|general|standard", re.sub(r"(?<=[s\]])[.,]0+", "", code)):
        return number_text
    if re.search(r"\[[hms]", code):
        return _duration_text
    if re.search("[dy]", code) or ("m" in code and not re.search("[hs]", code)):
        return partial(_moment_text, from_1904=from_1904, dateless_below=1)
    if re.search("[hs]", code):
        return partial(_moment_text, from_1904=from_1904, dateless_below=_LONGEST_DURATION_DAYS)
    return number_text
