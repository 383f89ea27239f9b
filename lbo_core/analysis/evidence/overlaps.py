"""Folds rows with no kWh or m³ into the rows that they lie over, as daily heads do over a month's volume.

Left in, such a row would hide the total on its days, or pass for a second invoice.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

from lbo_core.analysis.evidence.days import Record
from lbo_core.model.periods import has_middle_in, length_days, shares_a_day
from lbo_core.model.records import Invoice, Production
from lbo_core.model.units import highest_known


def _folded_in(
    periods: Sequence[Record], totals: Sequence[float | None], fill: Callable[[Record, list[Record]], Record]
) -> tuple[Record, ...]:
    """Merges each record that has no total into an overlapping record that has one.

    `fill` takes the figures of a record before it is dropped.
    """
    if None not in totals:
        return tuple(periods)
    without_total = [period for period, total in zip(periods, totals, strict=True) if total is None]
    with_total = [period for period, total in zip(periods, totals, strict=True) if total is not None]
    kept: list[Record] = []
    dropped: set[Record] = set()
    for period in with_total:
        overlapping = [row for row in without_total if shares_a_day(row, period)]
        within = [row for row in overlapping if has_middle_in(row, period)]
        around = [row for row in overlapping if has_middle_in(period, row)]
        dropped.update(within, around)
        kept.append(fill(period, [row for row in within if length_days(row) <= length_days(period)]))
    kept += (row for row in without_total if row not in dropped)
    return tuple(sorted(kept, key=lambda period: (period.start, period.end)))


def _with_means(period: Production, parts: list[Production]) -> Production:
    """A water volume record, with its blank head and hours filled from the shorter records within it.

    Each is their mean, weighted by their days.
    """
    means: dict[str, Any] = {}
    for name in ("head_m", "hours_per_day"):
        known = [part for part in parts if getattr(part, name) is not None]
        if known and getattr(period, name) is None:
            means[name] = fmean(
                [getattr(part, name) for part in known], [length_days(part) for part in known]
            )
    return replace(period, **means)


def _with_demands(invoice: Invoice, parts: list[Invoice]) -> Invoice:
    """A copy of an invoice with its kW demands raised to the highest of the rows within its period."""
    return invoice._replace(
        peak_kw=highest_known(invoice.peak_kw, *(part.peak_kw for part in parts)),
        offpeak_kw=highest_known(invoice.offpeak_kw, *(part.offpeak_kw for part in parts)),
    )


def volumes_once(production: Sequence[Production]) -> tuple[Production, ...]:
    """A station's volume records, with the rows that lack m³ merged into the records that they lie within.

    Those rows give their mean head and hours.
    """
    return _folded_in(production, [period.total_m3 for period in production], _with_means)


def invoices_once(invoices: Sequence[Invoice]) -> tuple[Invoice, ...]:
    """A meter's invoices, with the rows that lack kWh merged into the invoices that they lie within.

    Each invoice takes the highest demands of those rows.
    """
    return _folded_in(invoices, [invoice.total_kwh for invoice in invoices], _with_demands)
