"""A table with its months, or its days, across the columns."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from lbo_core.ingest.cells.dates import read_moment
from lbo_core.ingest.cells.forecast_labels import (
    is_forecast,
    mentions_actual,
    mentions_forecast,
    without_actual,
)
from lbo_core.ingest.cells.words import is_missing, is_unit, meaning, tidy
from lbo_core.ingest.columns.headers import guess
from lbo_core.ingest.columns.layout import is_data
from lbo_core.ingest.shapes.grid import Line
from lbo_core.ingest.shapes.titles import quantity_in, titles_of, year_in, years_in
from lbo_core.ingest.source import Row
from lbo_core.model.notice import FleetError, notice

UNNAMED = "Figures by month"  # the header for figures that nothing names, for a mapping to refer to
_LEAST_MONTHS = 2


class _When(NamedTuple):
    text: str  # a date, or a month's name with no year
    quantity: str  # what the header says besides


@lru_cache(maxsize=8192)
def _when(cell: str) -> _When | None:
    text = tidy(cell)
    if not text or len(text) > 60 or re.fullmatch(r"[\d.,]+", text):
        return None
    day, clock = read_moment(text)
    if (any(day[:2]) and not (clock and clock.seconds)) or meaning("month", text):
        return _When(text, "")
    found = re.search(r"(?:[^\W\d_]{3,9}[ /._-]?|\d\d?/)(?:\d{4}|\d\d)\b|\d{4}-\d\d\b", text)
    if found and read_moment(found[0])[0].whole_month and (name := quantity_in(text.replace(found[0], " "))):
        return _When(found[0], " ".join(name.split()))
    return None


def _is_blank_form(headers: Sequence[str], rows: Sequence[Row], months: Sequence[int]) -> bool:
    """Whether the rows name their stations or units, and have nothing under any month yet."""
    cells = (row[i] for row in rows for i in months if i < len(row))
    return any(map(_names_rows, headers)) and any(map(any, rows)) and not any(map(tidy, cells))


def months_row(head: Sequence[Row]) -> int | None:
    """The header, if it is months with figures under them. A row of data may have dates too, but not only."""
    for index, row in enumerate(head):
        found = [i for i, cell in enumerate(row) if _when(cell)]
        if len(found) >= _LEAST_MONTHS:
            others = [text for i, cell in enumerate(row) if i not in found and (text := tidy(cell))]
            figures = [text for text in others if is_data([text]) and not year_in([text])]
            below = [cells[i] for cells in head[index + 1 : index + 4] for i in found if i < len(cells)]
            has_figures = any(map(tidy, below)) or _is_blank_form(others, head[index + 1 :], found)
            if not figures and has_figures and not any(map(_when, below)):
                return index
        if sum(bool(guess(kind, cell)) for cell in row for kind in ("invoices", "production")) > 3:
            return None
    return None


def _months(
    lines: Sequence[Line], at: int, names: Sequence[str], has_year: bool
) -> tuple[dict[int, _When], int]:
    """What each column of figures is for, and the first row of figures."""
    header, below = lines[at].cells, lines[at + 1].cells
    found = {i: when for i, cell in enumerate(header) if (when := _when(cell))}
    # A month may stand over several columns, each with its own quantity.
    if is_split := all(
        tidy(below[i]) and not re.match(r"[-\d]", tidy(below[i])) and not is_missing(tidy(below[i]))
        for i in found
    ):
        for i in range(min(found), len(header)):
            if (when := found.get(i) or (None if tidy(header[i]) else found.get(i - 1))) and tidy(below[i]):
                found[i] = _When(when.text, tidy(below[i]))
    titles = [*titles_of(line.cells for line in lines[:at]), *names]
    named = {i: int(month) for i, when in sorted(found.items()) if (month := meaning("month", when.text))}
    wraps = list(accumulate((b < a for a, b in pairwise(named.values())), initial=0))
    if has_year and not wraps[-1]:
        return found, at + 1 + is_split
    # Months that run into a second year need both years: above them, or in a title.
    years = next(filter(None, map(years_in, titles)), [])
    for (i, number), wrap in zip(named.items(), wraps, strict=False):
        if len(years) != wraps[-1] + 1:
            columns = notice("columns_found", columns=tuple(filter(None, map(tidy, header))))
            raise FleetError(notice("year_unknown", row=lines[at].number), columns)
        found[i] = found[i]._replace(text=f"{years[wrap]}-{number:02}")
    return found, at + 1 + is_split


def _named(label: str, unit: str, title: str) -> str:
    """The header for a figure, from its row's or column's label, its unit and the table's title."""
    if mentions_forecast(label):
        return label
    if is_unit(label) or meaning("tariff_period", label):
        label, unit = ("", label) if is_unit(label) else (f"{title} {label}" if title else label, unit)
        label = (
            label
            or title.split("(")[0]
            or {"R$": "Valor", "m³": "Volume", "kW": "Demanda"}.get(unit, "Consumo")
        )
    if mentions_actual(label) and not without_actual(label):
        label = ""
    text = f"{label or title} ({unit})" if unit else label or title
    return quantity_in(text) or text or UNNAMED


def _names_rows(header: str) -> bool:
    """To the right of the months are mostly totals."""
    targets = (guess(kind, header) for kind in ("invoices", "production"))
    return any(target and target.field in ("station", "consumer_unit", "year") for target in targets)


def _is_label(text: str) -> bool:
    """Whether a cell says what the figures in its row are."""
    is_forecast_of_one = is_forecast(text) and len(text.split()) > 1
    is_quantity = guess("invoices", text) or guess("production", text)
    return bool(is_quantity or is_forecast_of_one or meaning("tariff_period", text))


def unpivoted(lines: Sequence[Line], at: int, names: Sequence[str]) -> list[Line]:
    """A row for each month and each row of ids. `names` are the sheet's and the file's."""
    header = [" ".join(tidy(cell).split()) for cell in lines[at].cells]
    has_year = any((target := guess("invoices", cell)) and target.field == "year" for cell in header)
    months, first = _months(lines, at, names, has_year)
    body = [line for line in lines[first:] if any(tidy(line.cells[i]) for i in months)]
    body = body or [line for line in lines[first:] if any(line.cells)]  # a form that is not filled in
    beside = [
        i for i, name in enumerate(header) if i not in months and (i < min(months) or _names_rows(name))
    ]
    left = [i for i in beside if any(tidy(line.cells[i]) for line in body)]

    def holding(test: Callable[[str], object]) -> int | None:
        return next(
            (
                i
                for i in reversed(left)
                if 2 * sum(bool(test(tidy(line.cells[i]))) for line in body) > len(body)
            ),
            None,
        )

    unit_at = holding(is_unit)
    left = [i for i in left if i != unit_at]
    label_at = holding(_is_label)
    left = [i for i in left if i != label_at]
    sources = (*titles_of(line.cells for line in lines[:at]), *header[: min(months)], *names)
    title = next(filter(None, map(quantity_in, sources)), "")
    rows: dict[tuple[Any, ...], tuple[int, dict[str, str]]] = {}
    ids = [""] * len(left)
    for line in body:
        own = [line.cells[i] for i in left]
        if total := next((cell for cell in own if meaning("cell", tidy(cell)) == "total"), None):
            own = [total] * len(own)
        ids = ids if label_at is not None and not any(map(tidy, own)) else own
        label, unit = ("" if i is None else tidy(line.cells[i]) for i in (label_at, unit_at))
        for i, when in months.items():
            name = _named(when.quantity or label, unit, title)
            key: tuple[Any, ...] = (*ids, when.text, 0)
            while name in rows.get(key, (0, {}))[1]:  # said twice, which the reader reports
                key = (*key[:-1], key[-1] + 1)
            rows.setdefault(key, (line.number, {}))[1][name] = line.cells[i]
    quantities = list(dict.fromkeys(name for _, figures in rows.values() for name in figures))
    by_day = any(
        not read_moment(when.text)[0].whole_month and not meaning("month", when.text)
        for when in months.values()
    )
    ids_header = [header[i] or tidy(lines[first - 1].cells[i]) for i in left]
    return [
        *(
            Line(line.number, [" ".join(filter(None, line.cells)), *[""] * (len(left) + len(quantities))])
            for line in lines[:at]
        ),
        Line(lines[at].number, [*ids_header, "Date" if by_day else "month", *quantities]),
        *(
            Line(number, [*map(str, key[:-1]), *(figures.get(name, "") for name in quantities)])
            for key, (number, figures) in rows.items()
        ),
    ]
