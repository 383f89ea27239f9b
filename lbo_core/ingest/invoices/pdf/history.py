"""The printed history. Its headings may be a picture, so a column is known by the invoice's own month."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from lbo_core.ingest.invoices.pdf.figures import MONTH_NAME, in_column, leading_numbers, month_number
from lbo_core.ingest.invoices.pdf.page import Found, Page, Word
from lbo_core.ingest.invoices.printed import PastMonth
from lbo_core.ingest.invoices.wording import label, value_in

_MONTH = re.compile(
    rf"[\n\t ](?:({MONTH_NAME})(?: ?[/.-]? ?(?:20)?(\d\d))?|(0[1-9]|1[0-2])/(?:20)?(\d\d))(?=[\n\t ]|$)"
)
_FEWEST_MONTHS = 3
# In the order in which tables print them, which settles a tie.
_FIELDS = ("peak_kw", "offpeak_kw", "energy_kwh", "peak_kwh", "offpeak_kwh", "reserved_kwh", "reactive_kwh")


class Series(NamedTuple):
    """One column of the history, or one row where the months run across."""

    heading: str
    values: dict[int, float]  # by how many months each is before the newest


class History(NamedTuple):
    """A table of months."""

    month: int  # the newest, from 0
    year: int | None
    series: list[Series]


class _Month(NamedTuple):
    month: int
    year: int | None
    place: Word
    found: Found


def _months_on(page: Page) -> list[_Month]:
    months = []
    for found in page.find(_MONTH, skip=1):
        name, year = found.match[1] or found.match[3], found.match[2] or found.match[4]
        months.append(_Month(month_number(name), 2000 + int(year) if year else None, found.place, found))
    return months


def _step(one: _Month, other: _Month) -> int:
    """1 if `other` is the month after, -1 if it is the one before."""
    if one.year and other.year:
        return 12 * (other.year - one.year) + other.month - one.month
    return (other.month - one.month + 6) % 12 - 6


def _runs(months: Sequence[_Month], *, across: bool) -> Iterator[list[_Month]]:
    """Consecutive months in one column or row, the newest first."""
    runs: list[list[_Month]] = []
    for month in months:
        for run in runs[-12:]:
            last, step = run[-1], _step(run[-1], month)
            if across:
                aligned = last.found.line == month.found.line
            else:
                aligned = 0 < month.place.y - last.place.y < 5 * last.place.height
                aligned = aligned and last.place.overlap(month.place) > 0
            if aligned and abs(step) == 1 and (len(run) == 1 or step == _step(run[0], run[1])):
                run.append(month)
                break
        else:
            runs.append([month])
    return (run if _step(run[0], run[1]) < 0 else run[::-1] for run in runs if len(run) >= _FEWEST_MONTHS)


def _headings(page: Page, top: _Month, columns: Sequence[Word]) -> list[str]:
    """Each column's own words, after those of the nearest heading that spans several."""
    headings = [""] * len(columns)
    rows = [
        r for r in page.rows[max(top.found.line - 5, 0) : top.found.line] if top.place.y - r.y < 6 * r.height
    ]
    for row in rows:
        cells = [
            c for c in row.cells if c.right > top.place.right and c.left < columns[-1].right + 3 * c.height
        ]
        named = [cell for cell in cells if value_in("register", cell.said) in ("demand", "energy")]
        spans = len(named) > 1 and len(cells) < len(columns) and row is not rows[-1]
        for at, column in enumerate(columns):
            over = [max(cells, key=column.overlap)] if spans else [w for w in cells if w.overlap(column) > 0]
            if not spans and over and sum(over[0].overlap(other) > 0 for other in columns) > 1:
                over = [word for word in row.words if word.overlap(column) > 0]
            headings[at] += "".join(f" {word.said}" for word in over)
    return headings


def _down(page: Page, run: Sequence[_Month]) -> list[Series]:
    rows = [leading_numbers(month.found.after) for month in run]
    counts = [len(row) for row in rows]
    usual = max(counts, key=lambda count: (count > 0, counts.count(count), count))
    model = rows[counts.index(usual)]
    if not model:
        return []
    columns = [number.word for number in model]
    values: list[dict[int, float]] = [{} for _ in columns]
    for back, row in enumerate(rows):
        for at, column in enumerate(columns):
            # A number at the end of its bar is in no column, so a full row goes by its order.
            if number := row[at] if len(row) == usual else in_column(row, column):
                values[at][back] = number.value
    top = min(run[0], run[-1], key=lambda month: month.place.y)
    return list(map(Series, _headings(page, top, columns), values))


def _across(page: Page, run: Sequence[_Month]) -> Iterator[Series]:
    places = sorted(month.place for month in run)
    backs = range(len(run)) if places[0] is run[0].place else range(len(run) - 1, -1, -1)
    pitch = min(after.left - before.left for before, after in pairwise(places))
    last_y, start = places[0].y, places[0].left - pitch / 4
    for row in page.rows[run[0].found.line + 1 :]:
        if row.y - last_y > 5 * places[0].height:
            return
        numbers = leading_numbers(word for word in row.words if word.left + word.right > 2 * start)
        name = " ".join(word.said for word in row.words if word.right < start and word.said[0].isalpha())
        if name and numbers:
            last_y = row.y
            if len(numbers) == len(run):
                yield Series(name, {back: n.value for back, n in zip(backs, numbers, strict=True)})
            else:
                found = ((back, in_column(numbers, place)) for back, place in zip(backs, places, strict=True))
                yield Series(name, {back: number.value for back, number in found if number})


def histories_of(pages: Sequence[Page]) -> Iterator[History]:
    for page in pages:
        months = _months_on(page)
        for run in _runs(months, across=False):
            yield History(run[0].month, run[0].year, _down(page, run))
        for run in _runs(months, across=True):
            yield History(run[0].month, run[0].year, list(_across(page, run)))


def field_named(heading: str) -> str | None:
    """The figure that a heading names in full.

    >>> field_named("Demanda(kW) HFP"), field_named("Cons. kWh"), field_named("Média kWh/dia")
    ('offpeak_kw', 'energy_kwh', None)
    """
    measures, period = value_in("register", heading), value_in("period", heading)
    if label("not_a_quantity").search(heading.lower()) or period == "intermediate":
        return None
    if measures == "demand" and period != "reserved" and "fatura" not in heading:
        return f"{period or 'offpeak'}_kw"
    return f"{period or 'energy'}_kwh" if measures == "energy" else None


def _is_own(value: float | None, own: float | None) -> bool:
    """Histories may drop the decimals."""
    if value is None or own is None:
        return False
    return abs(value - own) <= (0.011 if value % 1 else 0.999)


def _matched(history: History, own: Mapping[str, float | None]) -> dict[str, Series]:
    """The series whose newest value is the invoice's own. A zero proves nothing without a heading."""
    chosen: dict[str, Series] = {}
    left = [series for series in history.series if not label("not_a_quantity").search(series.heading)]
    for field in _FIELDS:
        equal = [series for series in left if _is_own(series.values.get(0), own.get(field))]
        named = [series for series in equal if field_named(series.heading) == field]
        if field == "reactive_kwh":
            named = [series for series in equal if value_in("register", series.heading) == "reactive"]
        period = field.partition("_")[0] if "peak" in field else None
        silent = [
            s
            for s in equal
            if (own[field] and value_in("period", s.heading) in (period, None))
            or (field == "energy_kwh" and own[field])
        ]
        if found := named or silent:
            chosen[field] = found[0]
            left.remove(found[0])
    return chosen


def _by_headings(history: History) -> dict[str, Series]:
    named = [(field_named(series.heading), series) for series in history.series]
    fields = [field for field, _ in named]
    return {field: series for field, series in named if field and fields.count(field) == 1}


def _months_back(history: History, month: date | None) -> int | None:
    """How far the newest month is before the invoice's reference month."""
    if month is None:
        return None
    back = month.month - 1 - history.month
    return back % 12 if history.year is None else back + 12 * (month.year - history.year)


def own_demands(histories: Sequence[History], own: Mapping[str, float | None]) -> dict[str | None, float]:
    """The invoice's measured kW by period, from a history whose newest kWh are the invoice's."""
    for history in histories:
        named = _by_headings(history)
        if own.get("offpeak_kwh") and "offpeak_kwh" in _matched(history, own):
            newest = {p: named[f"{p}_kw"].values.get(0) for p in ("peak", "offpeak") if f"{p}_kw" in named}
            if found := {period: kw for period, kw in newest.items() if kw is not None}:
                return {**found}  # type: ignore[dict-item]
    return {}


def _days_of(history: History, chosen: Mapping[str, Series]) -> dict[int, float]:
    for series in history.series:
        days = series.values.values()
        counts = bool(days) and all(day % 1 == 0 and 0 <= day <= 62 for day in days)
        usual = counts and 2 * sum(27 <= day <= 34 for day in days) > len(days)
        if (
            usual
            and series not in chosen.values()
            and not value_in("register", series.heading.replace("fat", "")) == "demand"
        ):
            return series.values
    return {}


def past_months(
    histories: Sequence[History], own: Mapping[str, float | None], month: date | None
) -> tuple[PastMonth, ...]:
    """The months before the invoice's, whose figures are `own` and whose reference month is `month`."""
    figures: dict[int, dict[str, float]] = {}
    for history in histories:
        back, chosen = _months_back(history, month), _matched(history, own)
        if chosen and back in (None, 0, 1) and (back != 1 or any(own[field] for field in chosen)):
            first = 0  # some name it by the month of use, and the invoice by the next
        elif back == 1:
            first, chosen = 1, {f: s for f, s in _by_headings(history).items() if own.get(f) is not None}
        else:
            continue
        columns = {field: series.values for field, series in chosen.items()}
        for field, values in (columns | {"days": _days_of(history, chosen)} if chosen else {}).items():
            for before, value in values.items():
                figures.setdefault(first + before, {}).setdefault(field, value)
    months = (_past_month(before, figures[before], own) for before in sorted(figures) if before)
    return tuple(filter(None, months))


def _past_month(before: int, found: dict[str, float], own: Mapping[str, float | None]) -> PastMonth | None:
    """None for a row of zeros with no days, which is from before the supply began."""
    days, reserved_kwh = int(found.pop("days", 0)), found.pop("reserved_kwh", None)
    if reserved_kwh is None and own.get("reserved_kwh"):
        found.pop("offpeak_kwh", None)
    elif "offpeak_kwh" in found:
        found["offpeak_kwh"] = round(found["offpeak_kwh"] + (reserved_kwh or 0), 4)
    used = [value for field, value in found.items() if field != "reactive_kwh"]
    if not used or min(found.values()) < 0 or not (days or any(used)):
        return None
    return PastMonth(before, days=days or None, **found)
