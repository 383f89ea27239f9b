"""Finds values that may well be right, but look like a slip. They are stored all the same, with a notice."""

import statistics
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from operator import itemgetter
from typing import Any, NamedTuple

from lbo_core.hydraulics.pipes import velocity_m_s
from lbo_core.model.notice import Notice, notice
from lbo_core.model.periods import Span, length_days

_TOTALS = (
    "energy_kwh",
    "peak_kwh",
    "offpeak_kwh",
    "energy_brl",
    "total_brl",
    "volume_m3",
)  # compared by the day
_LEVELS = ("peak_kw", "offpeak_kw", "contracted_kw", "flow_l_s", "head_m")  # compared as they are

_FAR_OFF_TIMES = 7  # ten times, give or take a season
_FAR_BELOW_IN_PEAK_TIMES = 300  # a smaller fall there is what a timer does
_NEIGHBOURS = 3  # on each side
_STORED_PERIODS = 12  # the latest, which give the usual value
_AGREEING_TIMES = 2  # values within this factor of their median agree on it

# Peak demand over off-peak demand looks swapped if it is usually under the first, and once over the second.
_USUALLY_LOWER_IN_PEAK = 0.85
_HIGHER_IN_PEAK = 1.2
_LEAST_INVOICES_WITH_DEMANDS = 3  # to tell what is usual

_PARTS_TOLERANCE = 0.02  # of the total kWh, besides 1 kWh for rounding
_MOST_DAYS_APART = 20  # from one period's end to the next one's start; with more, a period is missing
_MOST_VELOCITY_M_S = 5.0


class _Period(NamedTuple):
    """A stored invoice or volume."""

    row: Mapping[str, Any]
    days: int
    is_new: bool  # this import brought or changed it


def _usual(values: Sequence[float]) -> float | None:
    """The median of some values, if most of them and at least two are near it. Otherwise None."""
    if len(values) < 2:
        return None
    median = statistics.median(values)
    agreeing = sum(median / _AGREEING_TIMES <= value <= _AGREEING_TIMES * median for value in values)
    return median if agreeing >= 2 and agreeing > len(values) / 2 else None


def _neighbours(values: list[float], index: int) -> list[float]:
    """The few values on either side of a position in a list, without the value at that position."""
    return values[max(index - _NEIGHBOURS, 0) : index] + values[index + 1 : index + 1 + _NEIGHBOURS]


def _far_off_notices(owner: str, periods: Sequence[_Period], field: str) -> Iterator[Notice]:
    """A notice for each new invoice or volume whose value in a column is many times above or below usual."""
    filled = [period for period in periods if (period.row[field] or 0) > 0]  # not a stop, or a refund
    if field in _TOTALS:
        values = [period.row[field] / period.days for period in filled]
    else:
        values = [period.row[field] for period in filled]
    if not values or max(values) < _FAR_OFF_TIMES * min(values):
        return
    # A whole file in the wrong unit agrees with itself, so what was stored before counts first.
    stored_values = [value for period, value in zip(filled, values, strict=True) if not period.is_new]
    usual_before = _usual(stored_values[-_STORED_PERIODS:])
    far_below_times = _FAR_BELOW_IN_PEAK_TIMES if field.startswith("peak_") else _FAR_OFF_TIMES
    for index, (period, value) in enumerate(zip(filled, values, strict=True)):
        if not period.is_new:
            continue
        usual = usual_before or _usual(_neighbours(values, index))
        if usual and (value >= _FAR_OFF_TIMES * usual or usual >= far_below_times * value):
            times = max(value / usual, usual / value)
            yield notice(
                "far_above" if value > usual else "far_below",
                owner=owner,
                start=period.row["start"].isoformat(),
                field=field,
                value=period.row[field],
                times=float(f"{times:.1g}"),  # to one significant figure
            )


def _looks_swapped(invoice: Mapping[str, Any], usual_demand_ratio: float | None) -> bool:
    """Whether an invoice's peak and off-peak figures seem to be in each other's columns.

    The peak is a tenth of the hours, so it has the fewer kWh. Its demand may be the higher, but not in one
    month alone.
    """
    peak_kwh, offpeak_kwh = invoice["peak_kwh"], invoice["offpeak_kwh"]
    if peak_kwh is not None and offpeak_kwh is not None and peak_kwh > offpeak_kwh:
        return True
    peak_kw, offpeak_kw = invoice["peak_kw"], invoice["offpeak_kw"]
    if peak_kw is None or offpeak_kw is None or usual_demand_ratio is None:
        return False
    return usual_demand_ratio < _USUALLY_LOWER_IN_PEAK and peak_kw > _HIGHER_IN_PEAK * offpeak_kw


def _usual_demand_ratio(invoices: Sequence[_Period]) -> float | None:
    """A meter's median of peak demand over off-peak demand, or None if too few invoices have both."""
    rows = (invoice.row for invoice in invoices)
    ratios = [
        row["peak_kw"] / row["offpeak_kw"] for row in rows if row["peak_kw"] is not None and row["offpeak_kw"]
    ]
    return statistics.median(ratios) if len(ratios) >= _LEAST_INVOICES_WITH_DEMANDS else None


def _invoice_notices(owner: str, invoices: Sequence[_Period]) -> Iterator[Notice]:
    """Notices of new invoices whose peak and off-peak look swapped, or do not add up to their total kWh."""
    usual_demand_ratio = _usual_demand_ratio(invoices)
    for row in (invoice.row for invoice in invoices if invoice.is_new):
        start = row["start"].isoformat()
        if _looks_swapped(row, usual_demand_ratio):
            yield notice("looks_swapped", owner=owner, start=start)
        total_kwh = row["energy_kwh"]
        parts_kwh = [row["peak_kwh"], row["offpeak_kwh"], row["intermediate_kwh"] or 0]
        if total_kwh is None or None in parts_kwh:
            continue
        if abs(total_kwh - sum(parts_kwh)) > _PARTS_TOLERANCE * total_kwh + 1:
            yield notice("parts_differ", total=total_kwh, parts=sum(parts_kwh), owner=owner, start=start)


def _calendar_notices(owner: str, periods: Sequence[_Period]) -> Iterator[Notice]:
    """Notices of new invoices or volumes whose dates overlap a neighbour's, or leave a long gap beside it."""
    # A row of heads or demands may well lie over the volumes or the energy, so only those with totals count.
    with_totals = [period for period in periods if any(period.row.get(name) is not None for name in _TOTALS)]
    for earlier, later in pairwise(with_totals or periods):
        end, start = earlier.row["end"], later.row["start"]
        days_apart = (start - end).days  # 1 if they meet; 0 if they share a reading date
        if (earlier.is_new or later.is_new) and not 0 <= days_apart <= _MOST_DAYS_APART:
            code = "periods_collide" if days_apart < 0 else "periods_missing"
            yield notice(code, owner=owner, end=end.isoformat(), start=start.isoformat())


def period_notices(
    rows: Sequence[Mapping[str, Any]], owner_field: str, new_keys: Collection[tuple[object, object]]
) -> Iterator[Notice]:
    """The doubts about new invoices or volumes: figures that are far off or swapped, overlaps and gaps.

    `rows` are all of some owners' periods, in order. Those with owner and start in `new_keys` are judged.
    """
    fields = [field for field in (*_TOTALS, *_LEVELS) if rows and field in rows[0]]
    for owner, owners_rows in groupby(rows, itemgetter(owner_field)):
        periods = [
            _Period(
                row, length_days(Span(row["start"], row["end"])), is_new=(owner, row["start"]) in new_keys
            )
            for row in owners_rows
        ]
        for field in fields:
            yield from _far_off_notices(owner, periods, field)
        yield from _calendar_notices(owner, periods)
        if owner_field == "consumer_unit":
            yield from _invoice_notices(owner, periods)


def velocity_notice(station: str, flow_m3_s: float, diameter_m: float) -> Notice | None:
    """A notice if a flow would have to pass through a station's main impossibly fast."""
    speed_m_s = float(velocity_m_s(flow_m3_s, diameter_m))
    if speed_m_s <= _MOST_VELOCITY_M_S:
        return None
    return notice(
        "velocity_impossible",
        owner=station,
        flow_m3_s=flow_m3_s,
        diameter_mm=1000 * diameter_m,
        speed_m_s=speed_m_s,
    )
