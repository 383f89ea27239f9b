"""Rows with no kWh or m³ that lie over rows that have them, as daily heads do over a month's volume."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from statistics import fmean

from lbo_core.analysis.evidence.days import Period
from lbo_core.model.periods import middle_day
from lbo_core.model.records import Invoice, Production
from lbo_core.model.units import highest_known


def _lies_in(part: Period, whole: Period) -> bool:
    return whole.start <= middle_day(part.start, part.end) <= whole.end


def _folded_in(
    periods: Sequence[Period], totals: Sequence[float | None], fill: Callable[[Period, list[Period]], Period]
) -> tuple[Period, ...]:
    """Left in, such a row would hide the total on its days, or pass for a second invoice."""
    if None not in totals:
        return tuple(periods)
    asides = [period for period, total in zip(periods, totals, strict=True) if total is None]
    counted = [period for period, total in zip(periods, totals, strict=True) if total is not None]
    found: list[Period] = []
    folded: set[Period] = set()
    for period in counted:
        near = [aside for aside in asides if aside.start <= period.end and period.start <= aside.end]
        within = [aside for aside in near if _lies_in(aside, period)]
        folded.update(within, [aside for aside in near if _lies_in(period, aside)])
        found.append(fill(period, [a for a in within if a.end - a.start <= period.end - period.start]))
    found += (aside for aside in asides if aside not in folded)
    return tuple(sorted(found, key=lambda period: (period.start, period.end)))


def _with_means(period: Production, parts: list[Production]) -> Production:
    means = {}
    for name in ("head_m", "hours_per_day"):
        known = [
            (value, (p.end - p.start).days + 1) for p in parts if (value := getattr(p, name)) is not None
        ]
        if known and getattr(period, name) is None:
            means[name] = fmean([value for value, _ in known], [days for _, days in known])
    return replace(period, **means)  # type: ignore[arg-type]


def _with_demands(invoice: Invoice, parts: list[Invoice]) -> Invoice:
    return invoice._replace(
        peak_kw=highest_known(invoice.peak_kw, *(part.peak_kw for part in parts)),
        offpeak_kw=highest_known(invoice.offpeak_kw, *(part.offpeak_kw for part in parts)),
    )


def volumes_once(production: Sequence[Production]) -> tuple[Production, ...]:
    """Each volume with the mean head and hours of the shorter periods within it."""
    return _folded_in(production, [each.total_m3 for each in production], _with_means)


def invoices_once(invoices: Sequence[Invoice]) -> tuple[Invoice, ...]:
    """Each invoice with the highest demands of the shorter periods within it."""
    return _folded_in(invoices, [each.total_kwh for each in invoices], _with_demands)
