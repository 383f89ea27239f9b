"""Adds up invoices or volumes whose periods overlap, one quantity at a time."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from itertools import groupby
from statistics import fmean
from typing import TypeAlias

from lbo_core.model.kinds import Column, Kind
from lbo_core.model.periods import Dated, is_same_period, length_days, lies_mostly_in, shares_a_day
from lbo_core.store.ledger.figures import Clash, Figure, MonthIndex, PeriodKey, Row, Rows

_PeriodRows: TypeAlias = dict[PeriodKey, Row]
_DayBits: TypeAlias = int  # a set of days, in which `|` is the union and `&` the intersection

_ROUNDING = 0.01  # the share by which a total may differ from the sum of its parts


def _day_bits(period: Dated, first_day: date) -> _DayBits:
    """A period's days as the bits of an integer, in which the lowest bit is `first_day`.

    >>> bin(_day_bits(PeriodKey("u", date(2025, 4, 3), date(2025, 4, 5)), date(2025, 4, 1)))
    '0b11100'
    """
    return ((1 << length_days(period)) - 1) << (period.start - first_day).days


def _is_mostly_covered(days: _DayBits, cover: _DayBits) -> bool:
    """Whether more than half of a set of days are also in the set `cover`. Both are held as bits."""
    return 2 * (days & cover).bit_count() > days.bit_count()


def _agrees_with_parts(column: Column, whole: Figure, parts: Sequence[Figure]) -> bool:
    """Whether a period's figure matches those of the periods within it: their sum, or else their mean."""
    values = [part.value for part in parts]
    if len(values) == 1 or column.type != "number":
        return set(values) == {whole.value}
    return math.isclose(whole.value, sum(values) if column.adds_up else fmean(values), rel_tol=_ROUNDING)


def _shortest_first(figure: Figure) -> tuple[int, int, int]:
    """A sort key for imported values: shorter period first, then later period, then earlier batch."""
    period = figure.period
    return length_days(period), -period.start.toordinal(), figure.origin.batch


def _kept_of_one_import(
    column: Column, figures: Sequence[Figure], first_day: date, clashes: list[Clash]
) -> list[Figure]:
    """Chooses which of one import's values of a quantity to keep, where its files mostly share days.

    The shorter periods are kept. A longer one that does not agree with them is added to `clashes`.
    """
    kept: list[Figure] = []
    days_by_source: dict[object, _DayBits] = defaultdict(int)
    for figure in sorted(figures, key=_shortest_first):
        period = figure.period
        days = _day_bits(period, first_day)
        source = figure.origin.source
        days_of_others = 0
        for other_source, other_days in days_by_source.items():
            if other_source != source:
                days_of_others |= other_days
        if not _is_mostly_covered(days, days_of_others):
            kept.append(figure)
            days_by_source[source] |= days
            continue
        rivals = [
            other for other in kept if other.origin.source != source and shares_a_day(other.period, period)
        ]
        parts = [rival for rival in rivals if lies_mostly_in(rival.period, period)] or rivals
        if not _agrees_with_parts(column, figure, parts):
            clashes.append(Clash(parts[0], figure))
    return kept


def _kept_figures(column: Column, figures: Sequence[Figure], clashes: list[Clash]) -> list[Figure]:
    """Chooses which imported values of one column of invoices or volumes to keep where their dates overlap.

    A value is replaced when later imports give that quantity for most of its days.
    """
    first_day = min(figure.period.start for figure in figures)
    newest_first = sorted(figures, key=lambda figure: figure.origin.precedence, reverse=True)
    kept = []
    days_of_later_imports = 0
    for _, of_one_import in groupby(newest_first, lambda figure: figure.origin.precedence):
        unreplaced = []
        days_of_this_import = 0
        for figure in of_one_import:
            days = _day_bits(figure.period, first_day)
            days_of_this_import |= days
            if not _is_mostly_covered(days, days_of_later_imports):
                unreplaced.append(figure)
        kept += _kept_of_one_import(column, unreplaced, first_day, clashes)
        days_of_later_imports |= days_of_this_import
    return kept


def _is_whole_months(period: Dated) -> bool:
    """Whether a period runs from the first day of a month to the last day of a month."""
    return period.start.day == 1 and (period.end + timedelta(days=1)).day == 1


def _are_opening_balance(*rows: Row) -> bool:
    """Whether all values in these rows were imported under the old database formats 1 to 3.

    Such values stay as they were.
    """
    return all(figure.origin.is_opening_balance for row in rows for figure in row.values())


def _join_same_periods(kind: Kind, rows: _PeriodRows) -> _PeriodRows:
    """Merges rows of invoices or volumes that give different quantities for nearly the same dates.

    The joined row takes the dates of the main quantity, or else real reading dates, or else the newest.
    """

    def claim_to_dates(period: PeriodKey) -> tuple[object, ...]:
        has_main_quantity = bool(rows[period].keys() & kind.core)
        newest = max(figure.origin.precedence for figure in rows[period].values())
        return has_main_quantity, not _is_whole_months(period), newest, period

    joined: _PeriodRows = {}
    joined_periods = MonthIndex[PeriodKey]()
    for period in sorted(rows, key=claim_to_dates, reverse=True):
        row = rows[period]
        for other in joined_periods.near(period):
            can_join = is_same_period(period, other) and joined[other].keys().isdisjoint(row)
            if can_join and not _are_opening_balance(joined[other], row):
                joined[other] |= row
                break
        else:
            joined[period] = row
            joined_periods.add(period, period)
    return joined


def _update_total_kwh(row: Row) -> None:
    """Resets an invoice's total kWh to the sum over its tariff periods, if those were corrected later."""
    if not row.keys() >= {"energy_kwh", "offpeak_kwh", "peak_kwh"}:
        return
    total, offpeak, peak = row["energy_kwh"], row["offpeak_kwh"], row["peak_kwh"]
    if min(offpeak.origin.precedence, peak.origin.precedence) <= total.origin.precedence:
        return
    parts_kwh = [row[name].value for name in ("offpeak_kwh", "peak_kwh", "intermediate_kwh") if name in row]
    added_kwh = round(sum(parts_kwh), 6)
    if not math.isclose(added_kwh, total.value, rel_tol=_ROUNDING):
        row["energy_kwh"] = offpeak._replace(name="energy_kwh", value=added_kwh)


def _spread_steady_figures(kind: Kind, rows: _PeriodRows) -> None:
    """Copies values that hold on every day of a period, such as a month's head, to shorter periods in it.

    A row that has nothing else is deleted if the shorter rows cover all of its days.
    """
    steady = set(kind.steady)
    first_day = min((period.start for period in rows), default=date.min)
    shorter_periods = MonthIndex[PeriodKey]()
    for period in sorted(rows, key=lambda period: (length_days(period), period)):
        row = rows[period]
        steady_figures = {name: figure for name, figure in row.items() if name in steady}
        is_only_steady = row.keys() <= steady
        covered_days = 0
        if steady_figures:
            for part in shorter_periods.near(period):
                if length_days(part) == length_days(period) or not lies_mostly_in(part, period):
                    continue
                part_has_more = not rows[part].keys() <= steady
                if (is_only_steady or part_has_more) and not _are_opening_balance(row, rows[part]):
                    rows[part] = steady_figures | rows[part]
                    covered_days |= _day_bits(part, first_day)
        uncovered_days = _day_bits(period, first_day) & ~covered_days
        if is_only_steady and not uncovered_days:
            del rows[period]
        else:
            shorter_periods.add(period, period)


def add_up(kind: Kind, by_column: Mapping[str, Sequence[Figure]], clashes: list[Clash]) -> Rows:
    """Adds up the figures of one meter's or station's overlapping periods into the rows that the fleet keeps.

    Disagreements within one import are added to `clashes`.
    """
    rows: _PeriodRows = {}
    for name, figures in by_column.items():
        for figure in _kept_figures(kind.readable[name], figures, clashes):
            rows.setdefault(figure.period, {})[name] = figure
    rows = _join_same_periods(kind, rows)
    for row in rows.values():
        _update_total_kwh(row)
    _spread_steady_figures(kind, rows)
    return dict(rows.items())
