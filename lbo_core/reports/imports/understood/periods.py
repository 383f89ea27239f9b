"""Invoices and volumes: their span, the length of their periods, their totals and their unit prices."""

from collections.abc import Iterator
from datetime import date
from functools import cached_property

import numpy as np
import pyarrow as pa

from lbo_core.model.kinds import INVOICES, PRODUCTION, Kind
from lbo_core.model.units import Floats, Ints
from lbo_core.reports.imports.understood.account import Phrase, Understood, phrase
from lbo_core.reports.imports.understood.chart_steps import totals_chart
from lbo_core.reports.imports.understood.other_kinds import count_of, numbers, value_range

_DAYS_APART = 1 << 20  # so that an owner and a day make one number
_MONTHLY_DAYS = (25, 35)


class _Periods:
    """A kind's rows, with those that several files give for one period joined."""

    def __init__(self, kind: Kind, rows: pa.Table) -> None:
        self.kind, self.rows = kind, rows
        owner = rows[kind.key[0]].combine_chunks().dictionary_encode().indices.to_numpy().astype(np.int64)
        first, last = (rows[name].cast(pa.int32()).to_numpy().astype(np.int64) for name in ("start", "end"))
        key = (owner * _DAYS_APART + first) * _DAYS_APART + first - last  # the longer of two comes first
        self._order = np.argsort(key, kind="stable")
        self._groups = np.flatnonzero(np.diff(key[self._order], prepend=key.min() - 1))
        kept = self._order[self._groups]
        self.owner, self.first, self.last = owner[kept], first[kept], last[kept]

    def __getitem__(self, name: str) -> Floats:
        if self.rows[name].null_count == len(self.rows):
            return np.full(len(self.first), np.nan)
        values = numbers(self.rows, name)[self._order]
        return values if len(values) == len(self.first) else np.fmax.reduceat(values, self._groups)

    @cached_property
    def days(self) -> Ints:
        return np.asarray(self.last - self.first + 1)

    def once(self, totals: Floats) -> Floats:
        """Without the periods that lie inside another, such as a month's days beside the month."""
        ends = self.owner * _DAYS_APART + self.last
        reached = np.maximum.accumulate(np.where(np.isnan(totals), -_DAYS_APART, ends))
        return np.where(ends > np.r_[-_DAYS_APART, reached[:-1]], totals, np.nan)

    def extent(self) -> Iterator[Phrase]:
        whose, usual_days = count_of(self.kind.key[0], int(self.owner.max()) + 1), np.median(self.days)
        if _MONTHLY_DAYS[0] <= usual_days <= _MONTHLY_DAYS[1]:
            middles = np.unique((self.first + self.last) // 2).astype("datetime64[D]")
            months: list[date] = np.unique(middles.astype("datetime64[M]")).tolist()
            first, last, count = months[0], months[-1], len(months)
            key = "one_month" if count == 1 else "months_of_year" if first.year == last.year else "months"
            yield phrase(key, months=count, year=first.year, first=first, last=last, whose=whose)
        else:
            first, last = np.array([self.first.min(), self.last.max()]).astype("datetime64[D]").tolist()
            yield phrase("one_day" if first == last else "days", first=first, last=last, whose=whose)
        shortest, longest = int(self.days.min()), int(self.days.max())
        length = "length_range" if shortest < longest else "length" if longest > 1 else "length_one"
        lasting = phrase(length, shortest_days=shortest, longest_days=longest)
        many = "" if len(self.days) > 1 else "_one"
        yield phrase(f"{self.kind.name}_rows{many}", rows=len(self.days), lasting=lasting)


def _either(first: Floats, second: Floats) -> Floats:
    return np.where(np.isnan(first), second, first)


def _ratio(top: Floats, bottom: Floats) -> float | None:
    """Over the rows that have both."""
    both = ~np.isnan(top + bottom)
    return float(top[both].sum() / below) if (below := bottom[both].sum()) > 0 else None


def _total(values: Floats, key: str, name: str) -> Iterator[Phrase]:
    blank = int(np.isnan(values).sum())
    if blank == len(values):
        yield phrase(f"no_{key}")
    elif blank:
        yield phrase(f"{key}_partly", **{name: float(np.nansum(values)), f"rows_without_{key}": blank})
    else:
        yield phrase(key, **{name: float(values.sum())})


def _counted(periods: _Periods, totals: Floats) -> Floats:
    """The totals that add up, and the blanks."""
    return totals[np.isnan(totals) | ~np.isnan(periods.once(totals))]


def of_invoices(rows: pa.Table) -> Understood:
    periods = _Periods(INVOICES, rows)
    peak_kwh = periods["peak_kwh"]
    parts_kwh = peak_kwh + periods["offpeak_kwh"] + np.nan_to_num(periods["intermediate_kwh"])
    energy_kwh = _either(periods["energy_kwh"], parts_kwh)
    phrases = [*periods.extent(), *_total(_counted(periods, energy_kwh), "energy", "energy_kwh")]
    if (share := _ratio(peak_kwh, energy_kwh)) is not None:
        phrases.append(phrase("peak", peak_share=share))
    if not np.isnan(demand_kw := np.fmax(periods["peak_kw"], periods["offpeak_kw"])).all():
        phrases.append(phrase("demand", highest_kw=float(np.nanmax(demand_kw))))
    chart = totals_chart("energy_kwh", "kWh", periods.first, periods.last, periods.once(energy_kwh))
    for name in ("total_brl", "energy_brl"):
        if not np.isnan(amounts_brl := periods.once(periods[name])).all():
            phrases += _total(_counted(periods, periods[name]), name, name)
            if (price := _ratio(amounts_brl, energy_kwh)) is not None:
                phrases.append(phrase("price", price_brl_kwh=price))
            chart = chart or totals_chart(name, "R$", periods.first, periods.last, amounts_brl)
            break
    phrases += value_range(INVOICES, rows, "power_factor")
    return Understood(INVOICES.name, tuple(phrases), chart)


def of_production(rows: pa.Table) -> Understood:
    periods = _Periods(PRODUCTION, rows)
    by_hours_m3 = 3.6 * periods["flow_l_s"] * periods["hours_per_day"] * periods.days
    volume_m3 = _either(periods["volume_m3"], by_hours_m3)
    phrases = [*periods.extent(), *_total(_counted(periods, volume_m3), "volume", "volume_m3")]
    if (pumped := volume_m3 > 0).any():
        usual_m3_day = float(np.median(volume_m3[pumped] / periods.days[pumped]))
        phrases.append(phrase("daily_each" if periods.owner.any() else "daily", usual_m3_day=usual_m3_day))
    for name in ("flow_l_s", "hours_per_day", "head_m"):
        phrases += value_range(PRODUCTION, rows, name)
    chart = totals_chart("volume_m3", "m³", periods.first, periods.last, periods.once(volume_m3))
    return Understood(PRODUCTION.name, tuple(phrases), chart)
