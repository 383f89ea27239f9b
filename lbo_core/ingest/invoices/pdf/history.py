"""Works out what each column of an invoice's table of past months holds, and reads those months.

The table's headings may be a picture, so a column is known by its newest value, which should be one of the
invoice's own figures. Those figures are called `invoiced` here.
"""

from collections.abc import Mapping, Sequence
from datetime import date

from lbo_core.ingest.invoices.pdf.date_pairs import LONGEST_DAYS
from lbo_core.ingest.invoices.pdf.history_tables import History, Series
from lbo_core.ingest.invoices.printed import PastMonth
from lbo_core.ingest.invoices.wording import label, value_in

Figures = Mapping[str, float | None]

# In the order in which tables print them, which settles a tie.
_FIELDS = ("peak_kw", "offpeak_kw", "energy_kwh", "peak_kwh", "offpeak_kwh", "reserved_kwh", "reactive_kwh")
_TELLING_KWH = 100  # up to the minimum, one month is often just like the last
# How far a history's value may be from the invoice's own.
_DECIMAL_ROUNDING = 0.011
_DROPPED_DECIMALS = 0.999
_COARSE_ROUNDING = 10  # of a figure in hundredths of a MWh or a MW
_MOST_ADDED_FACTOR = 1.03  # the items may add a transformer's loss
_USUAL_DAYS = range(27, 35)  # of a month's invoice


def _field_named(heading: str) -> str | None:
    """The figure of an invoice that a column's heading names in full, or None.

    >>> _field_named("Demanda(kW) HFP"), _field_named("Cons. kWh"), _field_named("Média kWh/dia")
    ('offpeak_kw', 'energy_kwh', None)
    """
    measures = value_in("register", heading)
    period = value_in("period", heading)
    if label("not_a_quantity").search(heading.lower()) or period == "intermediate":
        return None
    if measures == "demand" and period != "reserved" and "fatura" not in heading:
        return f"{period or 'offpeak'}_kw"
    return f"{period or 'energy'}_kwh" if measures == "energy" else None


def _begins_with(series: Series, figure: float | None) -> bool:
    """Whether the newest value in a column of an invoice's consumption history equals a given figure.

    The history may print it without its decimals.
    """
    newest = series.values.get(0)
    if newest is None or figure is None:
        return False
    if series.is_coarse:
        return abs(newest - figure) < _COARSE_ROUNDING
    return abs(newest - figure) <= (_DECIMAL_ROUNDING if newest % 1 else _DROPPED_DECIMALS)


def _could_be(series: Series, field: str) -> bool:
    """Whether a column of an invoice's consumption history may hold a field, going by its heading.

    The heading must name no other period of the day than the field's. Any period will do for the whole day's
    kWh, as a meter of one register may call it the peak.
    """
    fields_period, _, _ = field.partition("_")
    return field in ("energy_kwh", "reserved_kwh") or value_in("period", series.heading) in (
        None,
        fields_period,
    )


def _counts_days(series: Series) -> bool:
    """Whether a column of an invoice's consumption history holds the number of days billed in each month.

    Such a column has whole numbers, most of them about a month's length.
    """
    days = series.values.values()
    if value_in("register", series.heading) == "demand" or any(day % 1 or day > LONGEST_DAYS for day in days):
        return False
    return 2 * sum(day in _USUAL_DAYS for day in days) > len(days)


def _columns_by_values(history: History, invoiced: Figures) -> dict[str, Series]:
    """Maps fields such as `peak_kwh` to the columns of an invoice's consumption history, by their values.

    A column holds a field if its newest value is the invoice's own figure. A column whose heading agrees is
    preferred, and a zero proves nothing without such a heading.
    """
    chosen: dict[str, Series] = {}
    unclaimed = [series for series in history.series if not label("not_a_quantity").search(series.heading)]
    for field in _FIELDS:
        equal = [series for series in unclaimed if _begins_with(series, invoiced.get(field))]
        if field == "reactive_kwh":  # reactive demand has the same heading, but comes before the kWh
            last_chosen = max((history.series.index(series) for series in chosen.values()), default=0)
            later = history.series[last_chosen:]
            headed = [
                series
                for series in equal
                if series in later and value_in("register", series.heading) == "reactive"
            ]
        else:
            headed = [series for series in equal if _field_named(series.heading) == field]
        if candidates := headed or [
            series for series in equal if invoiced[field] and _could_be(series, field)
        ]:
            chosen[field] = candidates[0]
            unclaimed.remove(candidates[0])
    return chosen


def _columns_by_headings(all_series: Sequence[Series]) -> dict[str, Series]:
    """Maps fields such as `peak_kwh` to the columns of an invoice's consumption history, by their headings.

    A field is mapped only where exactly one heading names it. Under no heading at all, a single column beside
    the days is group B's kWh.
    """
    not_days = [series for series in all_series if not _counts_days(series)]
    if len(all_series) == 2 and len(not_days) == 1 and not not_days[0].heading:
        return {"energy_kwh": not_days[0]}
    fields = [_field_named(series.heading) for series in not_days]
    return {
        field: series
        for field, series in zip(fields, not_days, strict=True)
        if field and fields.count(field) == 1
    }


def own_month(histories: Sequence[History], invoiced: Figures) -> dict[str, float]:
    """The figures that an invoice's tables of history give for its own month, besides those known already.

    A table counts only if its newest off-peak kWh are the invoice's own.
    """
    figures: dict[str, float] = {}
    for history in histories:
        energies = _columns_by_values(history, invoiced)
        if invoiced.get("offpeak_kwh") and "offpeak_kwh" in energies:
            others = [series for series in history.series if series not in energies.values()]
            for field, series in _columns_by_headings(others).items():
                if 0 in series.values and not series.is_coarse:
                    figures.setdefault(field, series.values[0])
    return figures


def overbilled(histories: Sequence[History], invoiced: Figures) -> dict[str | None, float]:
    """The kWh that an invoice's history gives for its own month, in a period where its items bill far more.

    The other period must agree, to show that the month is the same. It catches a line that was taken for
    energy but repeats its kWh, where no meter readings can.
    """
    lower_kwh: dict[str | None, float] = {}
    for history in histories:
        columns = _columns_by_headings(history.series)
        for period, other_period in (("peak", "offpeak"), ("offpeak", "peak")):
            series, other = columns.get(f"{period}_kwh"), columns.get(f"{other_period}_kwh")
            other_kwh = invoiced.get(f"{other_period}_kwh")
            if not (series and other and other_kwh and _begins_with(other, other_kwh)):
                continue
            kwh = None if series.is_coarse else series.values.get(0)
            if kwh and (invoiced.get(f"{period}_kwh") or 0) > _MOST_ADDED_FACTOR * kwh + 1:
                lower_kwh[period] = kwh
    return lower_kwh


def days_of_own_month(histories: Sequence[History], reference_month: date | None) -> int | None:
    """The count of days that an invoice's table of history gives for its reference month."""
    for history in histories:
        if _months_behind(history, reference_month) == 0:
            for series in history.series:
                if 0 in series.values and _counts_days(series):
                    return int(series.values[0])
    return None


def _months_behind(history: History, reference_month: date | None) -> int | None:
    """The number of months by which an invoice's consumption history ends before its reference month.

    It is None if the reference month is not known.
    """
    if reference_month is None:
        return None
    months = reference_month.month - 1 - history.month
    if history.year is None:
        return months % 12
    return months + 12 * (reference_month.year - history.year)


def _interpreted(
    history: History, invoiced: Figures, reference_month: date | None
) -> tuple[int, dict[str, Series]]:
    """Works out where an invoice's table of consumption history ends, and what each of its columns holds.

    It returns the months from the table's newest to the invoice's own, 0 or 1, and each field's column.
    """
    behind = _months_behind(history, reference_month)
    by_values = _columns_by_values(history, invoiced)
    is_telling = any(field.endswith("kwh") and (invoiced[field] or 0) > _TELLING_KWH for field in by_values)
    if behind == 0 or (is_telling and behind in (None, 1)):  # an invoice may be named after the next month
        return 0, by_values
    by_headings = _columns_by_headings(history.series) if behind == 1 else {}
    return 1, {field: series for field, series in by_headings.items() if invoiced.get(field) is not None}


def _past_month(months_before: int, values: dict[str, float], invoiced: Figures) -> PastMonth | None:
    """Builds the record of one past month's consumption from its values in an invoice's table of history.

    The irrigators' reserved hours are added to the off-peak. It is None for a negative value. So it is for a
    row of zeros with no days, which is from before the supply began.
    """
    days = int(values.pop("days", 0))
    reserved_kwh = values.pop("reserved_kwh", None)
    if reserved_kwh is None and invoiced.get("reserved_kwh"):
        values.pop("offpeak_kwh", None)  # it would be short of the reserved hours
    elif "offpeak_kwh" in values:
        values["offpeak_kwh"] = round(values["offpeak_kwh"] + (reserved_kwh or 0), 4)
    used = [value for field, value in values.items() if field != "reactive_kwh"]
    if not used or min(values.values()) < 0 or not (days or any(used)):
        return None
    return PastMonth(months_before, days=days or None, **values)


def past_months(
    histories: Sequence[History], invoiced: Figures, reference_month: date | None
) -> tuple[PastMonth, ...]:
    """The consumption in earlier months that a PDF invoice's tables of history give, the latest first."""
    by_month: dict[int, dict[str, float]] = {}
    headings = [series.heading for history in histories for series in history.series]
    named = {_field_named(heading) for heading in headings if value_in("period", heading)}
    for history in histories:
        newest_before, columns = _interpreted(history, invoiced, reference_month)
        # A chart of its own may begin with the same kW by chance, while another is headed with that period.
        if len(columns) == 1 and any(
            field in named and not value_in("period", series.heading) for field, series in columns.items()
        ):
            continue
        unclaimed = (series for series in history.series if series not in columns.values())
        days = next(filter(_counts_days, unclaimed), None)
        if columns and days and ("dias" in days.heading or "energy_kwh" in columns):
            columns["days"] = days
        for field, series in columns.items():
            for before_newest, value in series.values.items():
                by_month.setdefault(newest_before + before_newest, {}).setdefault(field, value)
    months = (_past_month(before, by_month[before], invoiced) for before in sorted(by_month) if before)
    return tuple(filter(None, months))
