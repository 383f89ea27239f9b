"""A row's first and last day, from whichever columns the file has for them."""

import re

import numpy as np

from lbo_core.ingest.reader import Reader
from lbo_core.ingest.words import is_missing, meaning, tidy
from lbo_core.model.notice import FleetError, notice
from lbo_core.model.units import Times

_LONGEST_DAYS = 400
_DAY = np.timedelta64(1, "D")


def _month_span(times: Times) -> tuple[Times, Times]:
    month = times.astype("datetime64[M]")
    return month.astype("datetime64[D]"), (month + np.timedelta64(1, "M")).astype("datetime64[D]") - _DAY


def _days(reader: Reader, i: int) -> Times:
    days: Times = reader.values(i)
    reader.require(i, ~np.isnat(days))
    return days


def _month_number(text: str) -> int | None:
    text = tidy(text)
    number = (
        re.sub(r"[.,]0+$", "", text) if re.fullmatch(r"[0-9]{1,2}([.,]0+)?", text) else meaning("month", text)
    )
    return int(number) if number and 1 <= int(number) <= 12 else None


def _months(reader: Reader, i: int) -> Times:
    """From "04/2024", or from a month's number or name and a year column."""
    distinct, year_at = reader.distinct(i), reader.at("year")
    month = distinct.spread([_month_number(text) for text in distinct.texts], np.float64)
    if np.isnan(month[reader.inside]).all():
        return _days(reader, i)
    if year_at is None:
        raise FleetError(notice("columns_absent", kind=reader.kind.name, absent=("year",)))
    year = reader.numbers(year_at)
    reader.require(year_at, ~np.isnan(year))
    reader.reject(
        np.isnan(month) & ~distinct.where(lambda text: is_missing(tidy(text))), i, notice("expected_month")
    )
    reader.require(i, ~np.isnan(month))
    return np.asarray((12 * (year - 1970) + month - 1).astype("timedelta64[M]") + np.datetime64("1970-01"))


def _from_dates(reader: Reader, i: int) -> tuple[Times, Times]:
    """An invoice's one date stands for its month. Production is daily, unless its dates are months."""
    days, whole_month = _days(reader, i), reader.raw_moments(i).whole_month
    dated = np.unique(days[reader.good])
    if reader.kind.name == "invoices" or (whole_month is not None and whole_month[reader.good].all()):
        return _month_span(days)
    if len(dated) > 1 and len(np.unique(dated.astype("datetime64[M]"))) == len(dated):
        return _month_span(days)
    if len(dated) == 1 and dated[0] == dated[0].astype("datetime64[M]"):
        raise reader.ask("day_or_month", i, reader.good)
    return days, days


def read_periods(reader: Reader) -> tuple[Times, Times]:
    start_at, end_at, days_at = reader.at("start"), reader.at("end"), reader.at("days")
    if start_at is not None and end_at is not None:
        start, end = _days(reader, start_at), _days(reader, end_at)
        if (whole_month := reader.raw_moments(end_at).whole_month) is not None:
            end = np.where(whole_month, _month_span(end)[1], end)
        reader.reject((end < start) | (end - start > _LONGEST_DAYS * _DAY), end_at, notice("expected_period"))
        return start, end
    if days_at is not None and (i := start_at if end_at is None else end_at) is not None:
        day, length = _days(reader, i), reader.numbers(days_at)
        reader.require(days_at, ~np.isnan(length))
        span = (length - 1).astype("timedelta64[D]")
        return (day, day + span) if end_at is None else (day - span, day)
    if (i := reader.at("month")) is not None:
        return _month_span(_months(reader, i))
    i = reader.at("date")
    assert i is not None  # the layout has checked
    return _from_dates(reader, i)
