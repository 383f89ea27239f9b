"""Finds each row's first and last day, from whichever columns the file has for them. Those must agree."""

import re
from collections.abc import Callable
from datetime import date
from typing import NamedTuple

import numpy as np

from lbo_core.ingest.cells.dates import FIRST_YEAR, LAST_YEAR
from lbo_core.ingest.cells.words import is_filled, meaning, tidy
from lbo_core.ingest.rows.column_values import column_values
from lbo_core.ingest.rows.number_columns import column_numbers
from lbo_core.ingest.rows.one_date import RowAmounts, other_end_days
from lbo_core.ingest.rows.row_reader import Reader
from lbo_core.model.kinds import INVOICES
from lbo_core.model.notice import FleetError, notice
from lbo_core.model.periods import days_in, month_number
from lbo_core.model.units import Bools, Floats, Times

PERIOD_FIELDS = ("start", "end", "previous_reading", "year", "month", "date", "days")
_DAY = np.timedelta64(1, "D")
LABEL_SLACK = 45 * _DAY  # a bill may be named for the month before its days, or after
_LONGEST_DAYS = 400  # of one period
_MOST_YEARS_TYPED_LATE = 5  # between a month and the year in which someone typed it


class Periods(NamedTuple):
    """Each row's first and last day."""

    start: Times
    end: Times


def _calendar_periods(times: Times, unit: str = "M") -> Periods:
    """The whole month that each time is in; or with the unit "Y", the whole year."""
    whole = times.astype(f"datetime64[{unit}]")
    return Periods(whole.astype("datetime64[D]"), (whole + 1).astype("datetime64[D]") - _DAY)


def _required_days(reader: Reader, index: int) -> Times:
    """A column's dates. A row that has none is rejected."""
    days: Times = column_values(reader, index)
    reader.require(index, ~np.isnat(days))
    return days


def whole_number(text: str, most: int) -> int | None:
    """Reads a whole number from 1 to `most`, such as a day, a month or a year. Any other text gives None."""
    digits = re.fullmatch(r"([0-9]{1,4})([.,]0+)?", tidy(text))
    return int(digits[1]) if digits and 1 <= int(digits[1]) <= most else None


def month_of_year(text: str) -> int | None:
    """Reads a month with no year, by its name or its number, as 1 to 12. Any other text gives None."""
    return whole_number(meaning("month", tidy(text)) or text, 12)


def _bare_year(text: str) -> int | None:
    year = whole_number(text, LAST_YEAR)
    return year if year and year >= FIRST_YEAR else None


def _day_of_month(text: str) -> int | None:
    return whole_number(text, 31)


def _as_numbers(reader: Reader, index: int, read: Callable[[str], int | None], problem: str) -> Floats | None:
    """Reads a column as the numbers of days, months or years; or returns None if no cell is such a number.

    If any is, the rows with anything else are rejected, and `problem` is the code of the message.
    """
    distinct = reader.distinct(index)
    numbers = distinct.spread(list(map(read, distinct.texts)), np.float64)
    if np.isnan(numbers[reader.in_table]).all():
        return None
    reader.reject(np.isnan(numbers) & distinct.where(is_filled), index, notice(problem))
    reader.require(index, ~np.isnan(numbers))
    return numbers


def _as_years(numbers: Floats) -> Times:
    return np.asarray((numbers - 1970).astype("timedelta64[Y]") + np.datetime64("1970"))


def _has_year_as_day(months: Times) -> bool:
    """Whether an English spreadsheet took months such as jan-24 for 24 January of the year of typing."""
    dates = np.unique(months).tolist()
    if len(dates) < 2 or len({(day.year, day.day) for day in dates}) > 1:
        return False
    typed_year, meant_year = dates[0].year, 2000 + dates[0].day
    return bool(0 < typed_year - meant_year <= _MOST_YEARS_TYPED_LATE)


def _named_periods(reader: Reader) -> Periods | None:
    """The month or the year that each row names, in one column or two.

    None if the table has neither column.
    """
    month_index, year_index = reader.index_of("month"), reader.index_of("year")
    years = None if year_index is None else _as_years(column_numbers(reader, year_index))

    def required_years() -> Times:
        if year_index is None or years is None:
            raise FleetError(notice("columns_absent", kind=reader.kind.name, absent=("year",)))
        reader.require(year_index, ~np.isnat(years))
        return years

    if month_index is None:
        return None if year_index is None else _calendar_periods(required_years(), "Y")
    if (month_numbers := _as_numbers(reader, month_index, month_of_year, "expected_month")) is not None:
        return _calendar_periods(required_years() + (month_numbers - 1).astype("timedelta64[M]"))
    if (year_numbers := _as_numbers(reader, month_index, _bare_year, "expected_date")) is not None:
        return _calendar_periods(_as_years(year_numbers), "Y")
    months = _required_days(reader, month_index)
    if _has_year_as_day(months[reader.good]) and not reader.layout.is_mapped(month_index):
        raise reader.question("year_as_day", month_index, reader.good)
    if year_index is not None and years is not None:
        months_years = months.astype("datetime64[Y]")
        reader.reject_disagreeing((months_years < years) | (months_years > years), month_index, year_index)
    return _calendar_periods(months)


def _dates_or_days_of_month(reader: Reader, index: int, named: Periods | None) -> Times:
    """Reads a column of dates, or of the numbers of days in the month that each row names."""
    day_numbers = _as_numbers(reader, index, _day_of_month, "expected_date")
    if day_numbers is None:
        return _required_days(reader, index)
    if named is None or reader.index_of("month") is None:
        raise FleetError(notice("columns_absent", kind=reader.kind.name, absent=("month",)))
    days: Times = named.start + (day_numbers - 1).astype("timedelta64[D]")
    # A form has 31 lines, and leaves the last blank in a shorter month.
    figures = [reader.distinct(other).where(is_filled) for other in reader.indexes_of_type("number")]
    is_past_month = days > named.end
    reader.in_table &= ~is_past_month | np.any(figures, axis=0)
    reader.reject(is_past_month, index, notice("expected_date"))
    return days


def _stand_for_months(reader: Reader, index: int, days: Times, held: RowAmounts) -> bool:
    """Whether a column that is only called a date holds months, such as "jan/24" saved as the 1st."""
    whole_month = reader.raw_moments(index).whole_month
    if whole_month is not None and whole_month[reader.good].all():
        return True
    dates = np.unique(days[reader.good])
    days_into_month = np.unique(dates - dates.astype("datetime64[M]"))
    if held.cumulative or len(days_into_month) != 1:
        return False
    are_firsts = not days_into_month[0]
    if reader.kind is INVOICES or (len(dates) > 1 and (are_firsts or held.amounts is None)):
        return True
    if are_firsts and not reader.layout.is_mapped(index):
        raise reader.question("day_or_month", index, reader.good)
    return False


def _written_start(reader: Reader) -> Times | None:
    """The first day of each row's period, from a column of start dates or previous reading dates; or None."""
    if (index := reader.index_of("start")) is not None:
        return _required_days(reader, index)
    if (index := reader.index_of("previous_reading")) is not None:
        return _required_days(reader, index) + _DAY
    return None


def _written_end(reader: Reader, index: int, named: Periods | None) -> Times:
    """Each row's last day, from the column for it.

    A cell with only a month stands for that month's last day.
    """
    end = _dates_or_days_of_month(reader, index, named)
    whole_month = reader.raw_moments(index).whole_month
    return end if whole_month is None else np.where(whole_month, _calendar_periods(end).end, end)


def _completed(
    reader: Reader, index: int, start: Times | None, end: Times | None, months: Times | None, held: RowAmounts
) -> Periods:
    """Fills in the missing first or last day of each row's period, and returns the periods.

    It uses a column with the number of days, or else the dates of the rows around. If both ends are written,
    a column of days must agree with them.
    """
    known = end if start is None else start
    assert known is not None
    days_index = reader.index_of("days")
    if days_index is None:
        if start is not None and end is not None:
            return Periods(start, end)
        other = other_end_days(reader, index, known, months, held)
    else:
        first_to_last = (column_numbers(reader, days_index) - 1).astype("timedelta64[D]")
        if start is not None and end is not None:
            reader.reject_disagreeing(np.abs(end - start - first_to_last) > _DAY, days_index, index)
            return Periods(start, end)
        reader.require(days_index, ~np.isnat(first_to_last))
        other = known - first_to_last if start is None else known + first_to_last
    return Periods(other, known) if start is None else Periods(known, other)


def _unchecked_periods(reader: Reader, named: Periods | None, held: RowAmounts) -> tuple[Periods, int]:
    """Reads the first and last day of each row of invoices or volumes, without checking them.

    It also returns the index of the column that says most about the period, where a fault is shown.
    """
    indexes = reader.indexes_of("end", "start", "date", "previous_reading", "month", "year")
    main_index = next(iter(indexes.values()))
    start = _written_start(reader)
    end = None
    # An invoice's month is trusted over a column that is only called a date.
    month_outranks_date = "month" in indexes and reader.kind is INVOICES and start is None
    if "end" in indexes:
        end = _written_end(reader, indexes["end"], named)
    elif "date" in indexes and not month_outranks_date:
        end = _dates_or_days_of_month(reader, indexes["date"], named)
        if start is None and _stand_for_months(reader, indexes["date"], end, held):
            return _calendar_periods(end), indexes["date"]
    if start is None and end is None:
        assert named  # the layout has checked
        main_index = indexes.get("month", main_index)
        if held.cumulative:  # a running total covers any months that are missing before it
            return Periods(
                other_end_days(reader, main_index, named.end, named.end, held), named.end
            ), main_index
        return named, main_index
    months = named.start if named and "month" in indexes and "date" not in indexes else None
    return _completed(reader, main_index, start, end, months, held), main_index


def read_periods(reader: Reader, held: RowAmounts, filled: Bools) -> Periods:
    """Each row's checked first and last day.

    Only a row that is not `filled` may be of a month still to come.
    """
    named = _named_periods(reader)
    (start, end), index = _unchecked_periods(reader, named, held)
    today = date.today()
    month_end = today.replace(day=days_in(month_number(today)))  # the running month may be given whole
    never = np.datetime64("NaT", "D")
    reader.reject_future(np.where(filled, start, never), index, today)
    reader.reject_future(np.where(filled, end, never), index, month_end)
    reader.reject((end < start) | (end - start > _LONGEST_DAYS * _DAY), index, notice("expected_period"))
    if named and (named_index := reader.first_index_of("month", "year")) is not None:
        is_far = (named.start - end > LABEL_SLACK) | (start - named.end > LABEL_SLACK)
        reader.reject_disagreeing(is_far, index, named_index)
    return Periods(start, end)
