"""Values that may well be right, but look like a slip. They are stored all the same, with a notice."""

import statistics
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from operator import itemgetter
from typing import Any, TypeAlias

from lbo_core.hydraulics.pipes import velocity_m_s
from lbo_core.model.notice import Notice, notice

Row: TypeAlias = Mapping[str, Any]

IMPOSSIBLE_M_S = 5.0
_FAR_OFF = 7  # ten times, give or take a season
_LEFT_THE_PEAK = 300  # a smaller fall there is what a timer does
_NEIGHBOURS = 3  # on each side
_TOTALS = ("energy_kwh", "peak_kwh", "offpeak_kwh", "energy_brl", "total_brl", "volume_m3")
_LEVELS = ("peak_kw", "offpeak_kw", "contracted_kw", "flow_l_s", "head_m")


def _usual(values: Sequence[float]) -> float | None:
    """The median, if most of the values agree on it."""
    median = statistics.median(values) if len(values) >= 2 else 0
    agreeing = sum(median / 2 <= value <= 2 * median for value in values)
    return median if agreeing >= 2 and agreeing * 2 > len(values) else None


def _far_off(owner: str, rows: Sequence[Row], new: Sequence[bool]) -> Iterator[Notice]:
    days = [(row["end"] - row["start"]).days + 1 for row in rows]
    for field in (field for field in (*_TOTALS, *_LEVELS) if field in rows[0]):
        figures = list(map(itemgetter(field), rows))
        given = [i for i, figure in enumerate(figures) if figure and figure > 0]  # not a stop, or a refund
        values = [figures[i] / days[i] for i in given] if field in _TOTALS else [figures[i] for i in given]
        if not values or max(values) < _FAR_OFF * min(values):
            continue
        # A whole file in the wrong unit agrees with itself, so what was stored before counts first.
        before = _usual([value for i, value in zip(given, values, strict=True) if not new[i]][-12:])
        for n, (i, value) in enumerate(zip(given, values, strict=True)):
            usual = new[i] and (
                before or _usual(values[max(n - _NEIGHBOURS, 0) : n] + values[n + 1 : n + 1 + _NEIGHBOURS])
            )
            least_fall = _LEFT_THE_PEAK if field.startswith("peak_") else _FAR_OFF
            if usual and (value >= _FAR_OFF * usual or usual >= least_fall * value):
                code = "far_above" if value > usual else "far_below"
                times = float(f"{max(value / usual, usual / value):.1g}")
                yield notice(
                    code,
                    owner=owner,
                    start=rows[i]["start"].isoformat(),
                    field=field,
                    value=rows[i][field],
                    times=times,
                )


def _swapped(row: Row, usual_kw_ratio: float | None) -> bool:
    """The peak is a tenth of the hours. Its demand may be the higher, but not in one month alone."""
    if (
        row["peak_kwh"] is not None
        and row["offpeak_kwh"] is not None
        and row["peak_kwh"] > row["offpeak_kwh"]
    ):
        return True
    both = row["peak_kw"] is not None and row["offpeak_kw"] is not None
    return bool(
        both
        and usual_kw_ratio is not None
        and usual_kw_ratio < 0.85
        and row["peak_kw"] > 1.2 * row["offpeak_kw"]
    )


def _invoice_lines(owner: str, rows: Sequence[Row], new: Sequence[bool]) -> Iterator[Notice]:
    ratios = [
        row["peak_kw"] / row["offpeak_kw"] for row in rows if row["peak_kw"] is not None and row["offpeak_kw"]
    ]
    usual_kw_ratio = statistics.median(ratios) if len(ratios) >= 3 else None
    for row in (row for row, is_new in zip(rows, new, strict=True) if is_new):
        where = {"owner": owner, "start": row["start"].isoformat()}
        if _swapped(row, usual_kw_ratio):
            yield notice("looks_swapped", **where)
        total, *parts = row["energy_kwh"], row["peak_kwh"], row["offpeak_kwh"], row["intermediate_kwh"] or 0
        if None not in (total, *parts) and abs(total - sum(parts)) > 0.02 * total + 1:
            yield notice("parts_differ", total=total, parts=sum(parts), **where)


def _calendar(owner: str, rows: Sequence[Row], new: Sequence[bool]) -> Iterator[Notice]:
    # A row of heads or demands may well lie over the volumes or the energy.
    totals = [name for name in _TOTALS if name in rows[0]]
    pairs = zip(rows, new, strict=True)
    counted = [pair for pair in pairs if list(map(pair[0].get, totals)).count(None) < len(totals)]
    for (earlier, earlier_new), (later, later_new) in pairwise(counted or zip(rows, new, strict=True)):
        apart = (later["start"] - earlier["end"]).days  # 1 if they meet; 0 if they share a reading date
        if (earlier_new or later_new) and not 0 <= apart <= 20:
            code = "periods_collide" if apart < 0 else "periods_missing"
            yield notice(code, owner=owner, end=earlier["end"].isoformat(), start=later["start"].isoformat())


def period_notices(
    rows: Sequence[Row], owner_field: str, new_keys: Collection[tuple[object, object]]
) -> Iterator[Notice]:
    """For invoices or production. `rows` are all of some owners', in order; only the new ones are judged."""
    for owner, group in groupby(rows, lambda row: row[owner_field]):
        own = list(group)
        new = [(owner, row["start"]) in new_keys for row in own]
        yield from _far_off(owner, own, new)
        yield from _calendar(owner, own, new)
        if owner_field == "consumer_unit":
            yield from _invoice_lines(owner, own, new)


def velocity_notices(flows: Sequence[tuple[str, float, float]]) -> Iterator[Notice]:
    """From each station, a flow in m³/s and the diameter in m that it must pass."""
    for station, flow_m3_s, diameter_m in flows:
        if (speed_m_s := float(velocity_m_s(flow_m3_s, diameter_m))) > IMPOSSIBLE_M_S:
            yield notice(
                "velocity_impossible",
                owner=station,
                flow_m3_s=flow_m3_s,
                diameter_mm=1000 * diameter_m,
                speed_m_s=speed_m_s,
            )
