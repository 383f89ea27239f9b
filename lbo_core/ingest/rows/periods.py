"""A row's first and last day, from whichever columns the file has for them. They must agree."""

import math
import re
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lbo_core.ingest.cells.words import is_missing, meaning, tidy
from lbo_core.ingest.neighbours import Whose
from lbo_core.ingest.rows.row_reader import Reader
from lbo_core.ingest.rows.spacing import MONTH_DAYS, Spans, by_owner, spans, usual_days
from lbo_core.model.notice import FleetError, notice
from lbo_core.model.units import Bools, Floats, Times

FIELDS = ("start", "end", "previous_reading", "year", "month", "date", "days")
_LONGEST_DAYS = 400
_LEAST_BILLED_DAYS, _MOST_BILLED_DAYS = 15, 70
_DAY = np.timedelta64(1, "D")
_LABEL_SLACK = 45 * _DAY  # a bill may be named for the month before its days, or after


class Counted(NamedTuple):
    """What the rows hold, which tells how long their periods are."""

    owners: NDArray[Any]
    amounts: Floats | None  # the main total, if they have one
    cumulative: bool  # it is a meter's running total, which leaves no gaps


def _span(times: Times, unit: str = "M") -> tuple[Times, Times]:
    """The month, or the year, of each."""
    whole = times.astype(f"datetime64[{unit}]")
    return whole.astype("datetime64[D]"), (whole + 1).astype("datetime64[D]") - _DAY


def _days(reader: Reader, i: int) -> Times:
    days: Times = reader.values(i)
    reader.require(i, ~np.isnat(days))
    return days


def whole_number(text: str, most: int) -> int | None:
    found = re.fullmatch(r"([0-9]{1,4})([.,]0+)?", tidy(text))
    return int(found[1]) if found and 1 <= int(found[1]) <= most else None


def month_of_year(text: str) -> int | None:
    return whole_number(meaning("month", tidy(text)) or text, 12)


def _numbered(reader: Reader, i: int, numbers: list[int | None], expected: str) -> Floats | None:
    """None if no cell of the column is such a number."""
    distinct = reader.distinct(i)
    found = distinct.spread(numbers, np.float64)
    if np.isnan(found[reader.inside]).all():
        return None
    reader.reject(np.isnan(found) & ~distinct.where(lambda text: is_missing(tidy(text))), i, notice(expected))
    reader.require(i, ~np.isnan(found))
    return found


def _years(years: Floats) -> Times:
    return np.asarray((years - 1970).astype("timedelta64[Y]") + np.datetime64("1970"))


def _labelled(reader: Reader) -> tuple[Times, Times] | None:
    """The month that each row names, in one column or two; or its year."""
    i, year_at = reader.at("month"), reader.at("year")
    years = None if year_at is None else _years(reader.numbers(year_at))
    if i is None:
        if year_at is None or years is None:
            return None
        reader.require(year_at, ~np.isnat(years))
        return _span(years, "Y")
    texts = reader.distinct(i).texts
    if (month := _numbered(reader, i, list(map(month_of_year, texts)), "expected_month")) is not None:
        if year_at is None or years is None:
            raise FleetError(notice("columns_absent", kind=reader.kind.name, absent=("year",)))
        reader.require(year_at, ~np.isnat(years))
        return _span(years + (month - 1).astype("timedelta64[M]"))
    as_years = [year if (year := whole_number(text, 2100) or 0) >= 1950 else None for text in texts]
    if (own_years := _numbered(reader, i, as_years, "expected_date")) is not None:
        return _span(_years(own_years), "Y")
    months = _days(reader, i)
    # An English spreadsheet takes jan-24 for 24 January of the year in which it was typed.
    known = np.unique(months[reader.good]).tolist()
    if (
        len(known) > 1
        and len({(d.year, d.day) for d in known}) == 1
        and 0 < known[0].year - 2000 - known[0].day < 6
        and not reader.layout.is_mapped(i)
    ):
        raise reader.ask("year_as_day", i, reader.good)
    if years is not None:
        other = (months.astype("datetime64[Y]") < years) | (months.astype("datetime64[Y]") > years)
        reader.reject(other, i, notice("expected_agreement", column=reader.layout.headers[year_at or 0]))
    return _span(months)


def _dated(reader: Reader, i: int, label: tuple[Times, Times] | None) -> Times:
    """A column of dates; or of days of the month that the rows name."""
    numbers = [whole_number(text, 31) for text in reader.distinct(i).texts]
    if (day := _numbered(reader, i, numbers, "expected_date")) is None:
        return _days(reader, i)
    if label is None or reader.at("month") is None:
        raise FleetError(notice("columns_absent", kind=reader.kind.name, absent=("month",)))
    days: Times = label[0] + (day - 1).astype("timedelta64[D]")
    # A form has 31 lines, and leaves the last blank in a shorter month.
    others = [j for j in reader.layout.targets if reader.column(j).type == "number"]
    blank = ~np.any(
        [reader.distinct(j).where(lambda text: not is_missing(tidy(text))) for j in others], axis=0
    )
    reader.inside &= ~((days > label[1]) & blank)
    reader.reject(days > label[1], i, notice("expected_date"))
    return days


def _stand_for_months(reader: Reader, i: int, days: Times, counted: Counted) -> bool:
    """Whether a column that is only called a date holds months, as a spreadsheet keeps "jan/24"."""
    whole_month, dated = reader.raw_moments(i).whole_month, np.unique(days[reader.good])
    if whole_month is not None and whole_month[reader.good].all():
        return True
    day_of_month = np.unique(dated - dated.astype("datetime64[M]"))
    if counted.cumulative or len(day_of_month) != 1:
        return False
    if reader.kind.name == "invoices" or (
        len(dated) > 1 and (not day_of_month[0] or counted.amounts is None)
    ):
        return True
    if not day_of_month[0] and not reader.layout.is_mapped(i):
        raise reader.ask("day_or_month", i, reader.good)
    return False


def _other_ends(
    reader: Reader, i: int, whose: Whose, own: dict[date, float], labels: Times | None, spacing: int | None
) -> Spans:
    """For one owner's dates, each with its amount. `spacing` is the usual one in their table."""
    name, billed = reader.column(i).name, reader.kind.name == "invoices"
    cumulative = math.isinf(next(iter(own.values())))
    around = reader.neighbours.around((whose, reader.layout.signature, ""), own)
    dates, first = np.array(list(around), "datetime64[D]"), list(around).index(min(own))
    spacing = spacing if len(own) > 1 or len(around) == 1 else usual_days([np.arange(len(dates))], dates)[0]
    usual = spacing or (MONTH_DAYS if billed or labels is not None else 1)
    if billed and usual < _LEAST_BILLED_DAYS and not cumulative and not reader.layout.is_mapped(i):
        raise reader.ask("invoices_days_apart", i, reader.inside)
    usual = MONTH_DAYS if billed and usual > _MOST_BILLED_DAYS else usual
    labels = labels if len(around) == len(own) else None
    found = spans(dates, usual, np.array(list(around.values())), labels, forwards=name == "start")
    other, assumed = found.other_end[first:][: len(own)], found.assumed[first:][: len(own)]
    is_known = spacing is not None or usual > 1 or name == "date" or cumulative
    for n, (day, amount) in enumerate(own.items() if name != "start" and not cumulative else ()):
        start = reader.neighbours.start_of(whose, other[n].item(), day, amount)
        if start and (not first + n or start > dates[first + n - 1]):
            other[n], assumed[n], is_known = start, False, True
    if not is_known:
        raise reader.ask("period_unknown", i, reader.inside)
    return Spans(other, assumed)


def _from_one_date(reader: Reader, i: int, days: Times, labels: Times | None, counted: Counted) -> Times:
    """Each period's other end, for one station or meter at a time."""
    name, other, assumed = reader.column(i).name, days.copy(), list[int]()
    if (
        name == "date"
        and reader.kind.name != "invoices"
        and not counted.cumulative
        and counted.amounts is None
    ):
        return other  # a head or a flow, on its day
    groups = list(by_owner(reader.inside & ~np.isnat(days), days, counted.owners))
    amounts = np.full(reader.size, np.nan) if counted.amounts is None else counted.amounts
    for rows, spacing in zip(groups, usual_days(groups, days), strict=True):
        dates, first, index = np.unique(days[rows], return_index=True, return_inverse=True)
        totals = np.full(len(dates), np.inf) if counted.cumulative else np.bincount(index, amounts[rows])
        own = dict(zip(dates.tolist(), totals.tolist(), strict=True))
        whose = Whose(reader.kind.name, counted.owners[rows[0]])
        found = _other_ends(reader, i, whose, own, None if labels is None else labels[rows[first]], spacing)
        other[rows] = found.other_end[index]
        assumed += rows[found.assumed[index]].tolist()
    if assumed:
        numbers = tuple(map(str, np.unique(reader.file_row[np.array(assumed)])[:20]))
        reader.notices.append(notice("readings_missing", count=len(assumed), rows=numbers))
    if (other != days)[reader.good].any():
        code = "periods_from_starts" if name == "start" else "periods_from_readings"
        reader.notices.append(notice(code, column=reader.layout.headers[i]))
    return other


def _both_ends(
    reader: Reader, label: tuple[Times, Times] | None, counted: Counted
) -> tuple[int, Times, Times]:
    """With the column that says most of them."""
    at = {name: i for name in FIELDS if (i := reader.at(name)) is not None}
    start = end = None
    if "start" in at:
        start = _days(reader, at["start"])
    elif "previous_reading" in at:
        start = _days(reader, at["previous_reading"]) + _DAY
    if "end" in at:
        end = _dated(reader, at["end"], label)
        if (whole_month := reader.raw_moments(at["end"]).whole_month) is not None:
            end = np.where(whole_month, _span(end)[1], end)
    elif "date" in at and not ("month" in at and reader.kind.name == "invoices" and start is None):
        end = _dated(reader, at["date"], label)
        if start is None and _stand_for_months(reader, at["date"], end, counted):
            return at["date"], *_span(end)
    i = next(at[name] for name in ("end", "start", "date", "previous_reading", "month", "year") if name in at)
    if start is None and end is None:
        assert label  # the layout has checked
        i, (start, end) = at.get("month", i), label
        return i, _from_one_date(reader, i, end, end, counted) if counted.cumulative else start, end
    length = (reader.numbers(at["days"]) - 1).astype("timedelta64[D]") if "days" in at else None
    if start is not None and end is not None:
        if length is not None:
            other = np.abs(end - start - length) > _DAY
            reader.reject(other, at["days"], notice("expected_agreement", column=reader.layout.headers[i]))
        return i, start, end
    known = end if start is None else start
    assert known is not None
    if length is None:
        other = _from_one_date(
            reader, i, known, label[0] if label and "month" in at and "date" not in at else None, counted
        )
    else:
        reader.require(at["days"], ~np.isnat(length))
        other = known - length if start is None else known + length
    return (i, other, known) if start is None else (i, known, other)


def read_periods(reader: Reader, counted: Counted, filled: Bools) -> tuple[Times, Times]:
    """Each row's first and last day. A row that is not `filled` may be of a month that is still to come."""
    label = _labelled(reader)
    i, start, end = _both_ends(reader, label, counted)
    # The month that is running is given whole.
    never = np.datetime64("NaT", "D")
    reader.reject_future(np.where(filled, start, never), i, date.today())
    reader.reject_future(
        np.where(filled, end, never), i, _span(np.array([date.today()], "datetime64[D]"))[1][0].item()
    )
    reader.reject((end < start) | (end - start > _LONGEST_DAYS * _DAY), i, notice("expected_period"))
    if label:
        named = reader.layout.headers[next(j for n in ("month", "year") if (j := reader.at(n)) is not None)]
        apart = (label[0] - end > _LABEL_SLACK) | (start - label[1] > _LABEL_SLACK)
        reader.reject(apart, i, notice("expected_agreement", column=named))
    return start, end
