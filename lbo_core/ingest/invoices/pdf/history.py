"""The printed history. Its headings may be a picture, so a column is known by the invoice's own month."""

from collections.abc import Mapping, Sequence
from datetime import date

from lbo_core.ingest.invoices.pdf.history_tables import History, Series
from lbo_core.ingest.invoices.printed import PastMonth
from lbo_core.ingest.invoices.wording import label, value_in

# In the order in which tables print them, which settles a tie.
_FIELDS = ("peak_kw", "offpeak_kw", "energy_kwh", "peak_kwh", "offpeak_kwh", "reserved_kwh", "reactive_kwh")
_TELLING_KWH = 100  # up to the minimum, one month is often just like the last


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


def _could_be(series: Series, field: str) -> bool:
    """Whether nothing in the heading speaks against it. A meter of one register may call it the peak."""
    period = value_in("period", series.heading)
    return field in ("energy_kwh", "reserved_kwh") or period in (None, field.partition("_")[0])


def _matched(history: History, own: Mapping[str, float | None]) -> dict[str, Series]:
    """The series whose newest value is the invoice's own. A zero proves nothing without a heading."""
    chosen: dict[str, Series] = {}
    left = [series for series in history.series if not label("not_a_quantity").search(series.heading)]
    for field in _FIELDS:
        equal = [series for series in left if _is_own(series.values.get(0), own.get(field))]
        if field == "reactive_kwh":  # that of demand, with the same heading, comes before the kWh
            after = max((history.series.index(series) for series in chosen.values()), default=0)
            named = [
                s
                for s in equal
                if s in history.series[after:] and value_in("register", s.heading) == "reactive"
            ]
        else:
            named = [series for series in equal if field_named(series.heading) == field]
        if found := named or [series for series in equal if own[field] and _could_be(series, field)]:
            chosen[field] = found[0]
            left.remove(found[0])
    return chosen


def _by_headings(series: Sequence[Series]) -> dict[str, Series]:
    """Under no heading at all, one column beside the days is group B's kWh."""
    named = [(field_named(each.heading), each) for each in series if not _counts_days(each)]
    if len(series) == 2 and len(named) == 1 and not named[0][1].heading:
        return {"energy_kwh": named[0][1]}
    fields = [field for field, _ in named]
    return {field: each for field, each in named if field and fields.count(field) == 1}


def _months_back(history: History, month: date | None) -> int | None:
    """How far the newest month is before the invoice's reference month."""
    if month is None:
        return None
    back = month.month - 1 - history.month
    return back % 12 if history.year is None else back + 12 * (month.year - history.year)


def own_demands(histories: Sequence[History], own: Mapping[str, float | None]) -> dict[str | None, float]:
    """The invoice's measured kW by period, from a history whose newest kWh are the invoice's."""
    found: dict[str | None, float] = {}
    for history in histories:
        energies = _matched(history, own)
        if own.get("offpeak_kwh") and "offpeak_kwh" in energies:
            named = _by_headings([series for series in history.series if series not in energies.values()])
            for period in ("peak", "offpeak"):
                if (series := named.get(f"{period}_kw")) and 0 in series.values:
                    found.setdefault(period, series.values[0])
    return found


def _counts_days(series: Series) -> bool:
    days = series.values.values()
    if value_in("register", series.heading) == "demand" or any(day % 1 or day > 125 for day in days):
        return False
    return 2 * sum(27 <= day <= 34 for day in days) > len(days)


def _columns(
    history: History, own: Mapping[str, float | None], month: date | None
) -> tuple[int, dict[str, Series]]:
    """How many months the newest is before the invoice's own, and what each series holds."""
    back, chosen = _months_back(history, month), _matched(history, own)
    telling = any(field.endswith("kwh") and (own[field] or 0) > _TELLING_KWH for field in chosen)
    if back == 0 or (telling and back in (None, 1)):  # an invoice may be named after the month that follows
        return 0, chosen
    named = _by_headings(history.series) if back == 1 else {}
    return 1, {field: series for field, series in named.items() if own.get(field) is not None}


def past_months(
    histories: Sequence[History], own: Mapping[str, float | None], month: date | None
) -> tuple[PastMonth, ...]:
    """The months before the invoice's, whose figures are `own` and whose reference month is `month`."""
    figures: dict[int, dict[str, float]] = {}
    for history in histories:
        first, columns = _columns(history, own, month)
        days = [
            series for series in history.series if series not in columns.values() and _counts_days(series)
        ]
        if columns and days and ("dias" in days[0].heading or "energy_kwh" in columns):
            columns["days"] = days[0]
        for field, series in columns.items():
            for before, value in series.values.items():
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
