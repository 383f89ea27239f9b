"""Reshapes a table that has its months, or its days, across the columns into one with a row for each."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from lbo_core.ingest.cells.dates import read_moment
from lbo_core.ingest.cells.forecast_labels import (
    is_forecast,
    mentions_actual,
    mentions_forecast,
    without_actual,
)
from lbo_core.ingest.cells.words import is_missing, is_total, is_unit, meaning, single_spaced, tidy
from lbo_core.ingest.columns.header_rows import is_data
from lbo_core.ingest.columns.headers import guessed_field
from lbo_core.ingest.shapes.grid import Line, padded
from lbo_core.ingest.shapes.titles import quantity_in, titles_of, year_in, years_in
from lbo_core.ingest.source import Row
from lbo_core.model.kinds import INVOICES, PRODUCTION
from lbo_core.model.notice import FleetError, notice

UNNAMED = "Figures by month"  # the header for figures that nothing names, for a mapping to refer to
_LEAST_MONTHS = 2
_LONGEST_MONTH_HEADER = 60
_ROWS_CHECKED = 3  # below a row of months, for figures
_LEAST_PLAIN_HEADERS = 4  # a row with this many known headers is a plain table's, and ends the search
_MONTH_IN_TEXT = re.compile(r"(?:[^\W\d_]{3,9}[ /._-]?|\d\d?/)(?:\d{4}|\d\d)\b|\d{4}-\d\d\b")
_QUANTITY_BY_UNIT = {"R$": "Valor", "m³": "Volume", "kW": "Demanda"}  # any other unit is of "Consumo"
_KINDS = (INVOICES, PRODUCTION)


class _MonthHeader(NamedTuple):
    """The header of a column of figures: its month or its day, and its quantity if it names one."""

    when: str  # a date, or a month's name with no year
    quantity: str = ""


class _Beside(NamedTuple):
    """The indexes of the columns beside the months, by what they say about each row's figures."""

    ids: list[int]
    label: int | None  # names the quantity
    unit: int | None


class _Record(NamedTuple):
    """A row of the reshaped table."""

    line_number: int
    ids: tuple[str, ...]
    when: str
    figures: dict[str, str]  # by their header


@lru_cache(maxsize=8192)
def _month_header(cell: str) -> _MonthHeader | None:
    """Reads a header such as "jan/24", "Março" or "Consumo jan/24 (kWh)". Any other cell gives None."""
    text = tidy(cell)
    if not text or len(text) > _LONGEST_MONTH_HEADER or re.fullmatch(r"[\d.,]+", text):
        return None
    moment = read_moment(text)
    if (moment.day.is_readable and not moment.has_time) or meaning("month", text):
        return _MonthHeader(text)
    month = _MONTH_IN_TEXT.search(text)
    if not (month and read_moment(month[0]).day.whole_month):
        return None
    quantity = quantity_in(text.replace(month[0], " "))
    return _MonthHeader(month[0], single_spaced(quantity)) if quantity else None


def _identifies_rows(header: str) -> bool:
    """Whether a column header names the station, the electricity meter or the year."""
    return any(guessed_field(kind, header) in ("station", "consumer_unit", "year") for kind in _KINDS)


def _is_blank_form(headers: Sequence[str], rows: Sequence[Row], months: Sequence[int]) -> bool:
    """Whether a table with a column per month names its stations or meters, but has no figures yet."""
    cells = (row[index] for row in rows for index in months if index < len(row))
    return any(map(_identifies_rows, headers)) and any(map(any, rows)) and not any(map(tidy, cells))


def _heads_months(row: Row, rows_below: Sequence[Row]) -> bool:
    """Whether a row is a header of months, with figures below it.

    A row of data may have several dates too, but it has figures beside them, or more dates below.
    """
    months = [index for index, cell in enumerate(row) if _month_header(cell)]
    if len(months) < _LEAST_MONTHS:
        return False
    others = [text for index, cell in enumerate(row) if index not in months and (text := tidy(cell))]
    if any(is_data([text]) and not year_in([text]) for text in others):
        return False
    below = [cells[index] for cells in rows_below[:_ROWS_CHECKED] for index in months if index < len(cells)]
    has_figures = any(map(tidy, below)) or _is_blank_form(others, rows_below, months)
    return has_figures and not any(map(_month_header, below))


def months_row(head: Sequence[Row]) -> int | None:
    """The index of the header that has months across the columns, or None if there is none."""
    for index, row in enumerate(head):
        if _heads_months(row, head[index + 1 :]):
            return index
        if sum(bool(guessed_field(kind, cell)) for cell in row for kind in _KINDS) >= _LEAST_PLAIN_HEADERS:
            return None
    return None


def _is_subheader(cell: str) -> bool:
    """Whether a cell under a month is a word, such as "kWh", and not a figure."""
    text = tidy(cell)
    return not (is_missing(text) or re.match(r"[-\d]", text))


def _with_subheaders(months: dict[int, _MonthHeader], header: Row, subheader: Row) -> dict[int, _MonthHeader]:
    """The month and the quantity of each column under a two-row header, with months above quantities.

    Each month is spread over the blank header cells after it.
    """
    months = dict(months)
    for index in range(min(months), len(header)):
        month = months.get(index) if tidy(header[index]) else months.get(index - 1)
        if month and (quantity := tidy(subheader[index])):
            months[index] = _MonthHeader(month.when, quantity)
    return months


def _with_years(
    months: dict[int, _MonthHeader], header: Line, titles: Sequence[str], *, has_year_column: bool
) -> dict[int, _MonthHeader]:
    """Gives each month that has only its name the year from a title, unless a column has the year.

    Months that run into a second year need a title with both years. Without one, the table is refused.
    """
    numbers = {
        index: int(number)
        for index, month in sorted(months.items())
        if (number := meaning("month", month.when))
    }
    # For each of those months, how many times the year has turned since the first.
    turns = list(accumulate((later < earlier for earlier, later in pairwise(numbers.values())), initial=0))
    if not numbers or (has_year_column and not turns[-1]):
        return months
    years = next(filter(None, map(years_in, titles)), [])
    if len(years) != turns[-1] + 1:
        columns = notice("columns_found", columns=tuple(filter(None, map(tidy, header.cells))))
        raise FleetError(notice("year_unknown", row=header.number), columns)
    return months | {
        index: months[index]._replace(when=f"{years[turn]}-{number:02}")
        for (index, number), turn in zip(numbers.items(), turns, strict=True)
    }


def _figure_header(label: str, unit: str, title: str) -> str:
    """Makes the column header that a figure gets when a table with a column per month is reshaped.

    The header comes from the label of the figure's row or column, its unit, and the table's title.
    """
    if mentions_forecast(label):
        return label
    if is_unit(label):
        unit = label
        label = title.partition("(")[0] or _QUANTITY_BY_UNIT.get(unit, "Consumo")
    elif title and meaning("tariff_period", label):
        label = f"{title} {label}"
    if mentions_actual(label) and not without_actual(label):
        label = ""
    text = f"{label or title} ({unit})" if unit else label or title
    return quantity_in(text) or text or UNNAMED


def _is_label(text: str) -> bool:
    """Whether a cell's text is a row label that names a quantity, a forecast or a tariff period."""
    is_forecast_of_one = is_forecast(text) and len(text.split()) > 1
    is_quantity = any(guessed_field(kind, text) for kind in _KINDS)
    return bool(is_quantity or is_forecast_of_one or meaning("tariff_period", text))


def _columns_beside(header: Row, months: Collection[int], body: Sequence[Line]) -> _Beside:
    """Tells which columns hold ids, labels and units of measurement in a table with a column per month.

    Only the filled columns beside the months are considered.
    """
    # To the right of the months are mostly totals, so only an id is taken from there.
    beside = [
        index
        for index, name in enumerate(header)
        if index not in months and (index < min(months) or _identifies_rows(name))
    ]
    ids = [index for index in beside if any(tidy(line.cells[index]) for line in body)]

    def take_last_holding(test: Callable[[str], object]) -> int | None:
        for index in reversed(ids):
            if 2 * sum(bool(test(tidy(line.cells[index]))) for line in body) > len(body):
                ids.remove(index)
                return index
        return None

    unit = take_last_holding(is_unit)
    label = take_last_holding(_is_label)
    return _Beside(ids, label, unit)


def _records(
    body: Sequence[Line], months: dict[int, _MonthHeader], beside: _Beside, title: str
) -> list[_Record]:
    """Gathers the figures of a table with a column per month into one record per month and set of ids.

    A figure that is given twice starts a second record, which is later reported as a repeated row.
    """
    records: list[_Record] = []
    by_ids_and_month: dict[tuple[tuple[str, ...], str], list[_Record]] = defaultdict(list)
    ids = ("",) * len(beside.ids)
    for line in body:
        line_ids = tuple(line.cells[index] for index in beside.ids)
        if total := next(filter(is_total, line_ids), None):
            line_ids = (total,) * len(line_ids)
        # With a row for each quantity, the ids may be written only on the first of those rows.
        if beside.label is None or any(map(tidy, line_ids)):
            ids = line_ids
        label = "" if beside.label is None else tidy(line.cells[beside.label])
        unit = "" if beside.unit is None else tidy(line.cells[beside.unit])
        for index, month in months.items():
            name = _figure_header(month.quantity or label, unit, title)
            alike = by_ids_and_month[ids, month.when]
            record = next((record for record in alike if name not in record.figures), None)
            if record is None:
                record = _Record(line.number, ids, month.when, {})
                alike.append(record)
                records.append(record)
            record.figures[name] = line.cells[index]
    return records


def _is_day(when: str) -> bool:
    return not read_moment(when).day.whole_month and not meaning("month", when)


def unpivoted(lines: Sequence[Line], header_index: int, names: Sequence[str]) -> list[Line]:
    """Reshapes a table with a column per month into one with a row per month and station or meter.

    `names` are the sheet's and the file's. Like a title, they may give the year or the quantity.
    """
    title_lines, header_line = lines[:header_index], lines[header_index]
    titles = titles_of(line.cells for line in title_lines)
    header = [single_spaced(tidy(cell)) for cell in header_line.cells]

    months = {index: month for index, cell in enumerate(header_line.cells) if (month := _month_header(cell))}
    first_row = header_index + 1
    if all(_is_subheader(lines[first_row].cells[index]) for index in months):
        months = _with_subheaders(months, header_line.cells, lines[first_row].cells)
        first_row += 1
    has_year_column = any(guessed_field(INVOICES, cell) == "year" for cell in header)
    months = _with_years(months, header_line, [*titles, *names], has_year_column=has_year_column)

    body = [line for line in lines[first_row:] if any(tidy(line.cells[index]) for index in months)]
    body = body or [line for line in lines[first_row:] if any(line.cells)]  # a form that is not filled in
    beside = _columns_beside(header, months, body)
    title = next(filter(None, map(quantity_in, (*titles, *header[: min(months)], *names))), "")
    records = _records(body, months, beside, title)

    quantities = list(dict.fromkeys(name for record in records for name in record.figures))
    id_headers = [header[index] or tidy(lines[first_row - 1].cells[index]) for index in beside.ids]
    when_header = "Date" if any(_is_day(month.when) for month in months.values()) else "month"
    new_header = [*id_headers, when_header, *quantities]
    reshaped = [
        Line(line.number, padded([" ".join(filter(None, line.cells))], len(new_header)))
        for line in title_lines
    ]
    reshaped.append(Line(header_line.number, new_header))
    for record in records:
        figures = [record.figures.get(name, "") for name in quantities]
        reshaped.append(Line(record.line_number, [*record.ids, record.when, *figures]))
    return reshaped
