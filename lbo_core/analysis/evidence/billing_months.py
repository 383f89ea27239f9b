"""Turns a meter's invoices, whatever days they cover, into the billing months that they stand for."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

from lbo_core.analysis.evidence.late_readings import LEAST_GAP_DAYS, Reading, catch_ups
from lbo_core.model.periods import days_in, first_day, month_number
from lbo_core.model.records import Invoice
from lbo_core.model.units import highest_known

_ORDINARY_DAYS = range(27, 35)  # 27 to 33, and one more where both reading dates are written
_NEARLY_WHOLE, _ONE_DAY = 0.11, 0.04  # of a month
_OF_ENERGY = ("energy_kwh", "peak_kwh", "offpeak_kwh", "intermediate_kwh", "energy_brl")
_IF_CHARGED = (
    "reactive_kwh",
    "reactive_brl",
    "reactive_gross_brl",
    "other_brl",
    "offset_kwh",
    "offset_peak_kwh",
)
_AMOUNTS = (*_OF_ENERGY, *_IF_CHARGED, "total_brl", "supplier_brl")
_DEMANDS = tuple(
    f"{name}_kw" for name in ("peak", "offpeak", "reactive", "corrected", "corrected_peak", "generation")
)
_TERMS = tuple(
    name
    for name in Invoice._fields
    if name not in (*_AMOUNTS, *_DEMANDS, "start", "end", "power_factor", "items")
)
_DAY = timedelta(days=1)
_LEAST_GAP = LEAST_GAP_DAYS * _DAY
_SHORTEST, _LONGEST = ((_ORDINARY_DAYS[at] - 1) * _DAY for at in (0, -1))  # from first day to last


def _in_months(day: date) -> float:
    month = month_number(day)
    return month + (day.day - 1) / days_in(month)


def _day_at(months: float) -> date:
    month = int(months)
    return first_day(month) + round(months % 1 * days_in(month)) * _DAY


def _off_whole(start: date, end: date) -> float:
    months = _in_months(end + _DAY) - _in_months(start)
    return abs(months - max(round(months), 1))


@lru_cache(maxsize=20_000)
def months_between(start: date, end: date) -> float:
    """The billing months in a period, both days included. An ordinary invoice is exactly one.

    >>> [months_between(date(2024, 4, 1), date(2024, *end)) for end in ((4, 15), (5, 3), (5, 31))]
    [0.5, 1, 2]
    """
    if (end - start).days + 1 in _ORDINARY_DAYS:
        return 1
    months = _in_months(end + _DAY) - _in_months(start)
    return round(months) if _off_whole(start, end) <= _NEARLY_WHOLE else months


def _times(invoice: Invoice, factor: float) -> Invoice:
    amounts = {name: factor * value for name in _AMOUNTS if (value := getattr(invoice, name)) is not None}
    return invoice._replace(**amounts)


def for_one_month(invoice: Invoice) -> Invoice:
    """An invoice with the kWh and R$ of one month at its pace, which is what the bill function prices."""
    months = months_between(invoice.start, invoice.end)
    return invoice if months == 1 else _times(invoice, 1 / months)


def _levels(parts: Sequence[Invoice]) -> dict[str, Any]:
    """What does not add up: the highest demands, and the latest terms."""
    highest = {name: highest_known(*(getattr(p, name) for p in parts)) for name in _DEMANDS}
    return highest | {
        name: next((value for p in reversed(parts) if (value := getattr(p, name)) is not None), None)
        for name in _TERMS
    }


def summed(parts: Sequence[Invoice], start: date, *, late: bool = False) -> Invoice:
    """One invoice for all of these. A `late` last one holds the energy that those before it lack."""
    parts = [p._replace(energy_kwh=p.total_kwh) for p in parts]
    used = [p for p in parts if p.energy_kwh or (p.energy_kwh is None and not late)] or parts
    sums: dict[str, Any] = {}
    for name in _AMOUNTS:
        known = [value for p in parts if (value := getattr(p, name)) is not None]
        needed = () if name in _IF_CHARGED else used if name in _OF_ENERGY else parts
        sums[name] = sum(known) if known and all(getattr(p, name) is not None for p in needed) else None
    if factors := [(p.power_factor, p.energy_kwh) for p in parts if p.power_factor and p.energy_kwh]:
        sums["power_factor"] = sum(pf * kwh for pf, kwh in factors) / sum(kwh for _, kwh in factors)
    return Invoice(start, parts[-1].end, **sums, **_levels(parts))


class Cycle(NamedTuple):
    """Invoices that are true only together: a month's parts, or a late bill and the months it is for."""

    whole: Invoice
    parts: tuple[Invoice, ...]  # as they were issued

    @property
    def months(self) -> list[Invoice]:
        """The whole, divided by days. Each month has the demands that were read for its own days, if any."""
        whole = self.whole
        count = round(months_between(whole.start, whole.end))
        if count <= 1:
            return [whole]
        first, last = _in_months(whole.start), _in_months(whole.end + _DAY)
        inner = (_day_at(first + (last - first) * n / count) for n in range(1, count))
        months = []
        for start, after in pairwise((whole.start, *inner, whole.end + _DAY)):
            read = [p for p in self.parts if p.highest_kw and p.start + _DAY < after and start < p.end]
            month = _times(whole._replace(items=()), (after - start) / (whole.end + _DAY - whole.start))
            months.append(month._replace(start=start, end=after - _DAY, **(_levels(read) if read else {})))
        return months


def energy_readings(invoices: Sequence[Invoice]) -> list[Reading]:
    return [Reading(i.start, i.end, i.total_kwh, (kw := i.highest_kw) and 24 * kw) for i in invoices]


def _caught_up(invoices: Sequence[Invoice], water: Sequence[Reading]) -> Iterator[Cycle]:
    done = 0
    for first, last, start in catch_ups(energy_readings(invoices), water):
        yield from (Cycle(invoice, (invoice,)) for invoice in invoices[done:first])
        parts, done = tuple(invoices[first : last + 1]), last + 1
        yield Cycle(summed(parts, start, late=True), parts)
    yield from (Cycle(invoice, (invoice,)) for invoice in invoices[done:])


def _is_ordinary(invoice: Invoice) -> bool:
    return (invoice.end - invoice.start).days + 1 in _ORDINARY_DAYS


def _is_stub(invoice: Invoice) -> bool:
    return months_between(invoice.start, invoice.end) < 0.5


def _meet(earlier: Invoice, later: Invoice) -> bool:
    return 0 <= (later.start - earlier.end).days <= 3


def _carries_on(cycle: Cycle, later: Invoice, following: Invoice | None) -> bool:
    """Whether the later invoice carries on a month that the cycle began."""
    earlier = cycle.whole
    if not _meet(earlier, later):
        return False
    if _is_stub(earlier):
        return True
    alone, joined = _off_whole(earlier.start, earlier.end), _off_whole(earlier.start, later.end)
    # Parts must add up to within a day: four weeks are no month, or a year would have thirteen.
    unfinished = alone > _ONE_DAY if cycle.parts[1:] else alone > _NEARLY_WHOLE and not _is_ordinary(earlier)
    if unfinished and not _is_ordinary(later):
        return True
    if not _is_stub(later):
        return False
    # A few days go with the side on which they complete a month.
    if following is None or not _meet(later, following):
        return True
    return joined < (_off_whole(later.start, following.end) if _is_ordinary(following) else alone)


def _are_plain(invoices: Sequence[Invoice]) -> bool:
    """Whether all are ordinary months, with no gap or jump. Most meters' are, and this is quick."""
    end, kwh = date.max, float("inf")
    for invoice in invoices:
        start, before_kwh, kwh = invoice.start, kwh, invoice.total_kwh or 0
        gap, end = start - end, invoice.end
        if kwh > 3 * before_kwh or gap > _LEAST_GAP or not _SHORTEST <= end - start <= _LONGEST:
            return False
    return True


def cycles_of(invoices: Sequence[Invoice], water: Sequence[Reading] = ()) -> list[Cycle]:
    """The invoices, oldest first, in cycles. `water` tells a meter that was not read from an idle one."""
    if _are_plain(invoices):
        return [Cycle(invoice, (invoice,)) for invoice in invoices]
    pieces, cycles = list(_caught_up(invoices, water)), list[Cycle]()
    for piece, following in zip(pieces, [*(each.whole for each in pieces[1:]), None], strict=True):
        if cycles and _carries_on(last := cycles[-1], piece.whole, following):
            cycles[-1] = Cycle(summed((last.whole, piece.whole), last.whole.start), last.parts + piece.parts)
        else:
            cycles.append(piece)
    return cycles


def billing_months(invoices: Sequence[Invoice]) -> list[Invoice]:
    """One invoice for each month: split ones joined, long ones divided, late ones spread."""
    if _are_plain(invoices):
        return list(invoices)
    return [month for cycle in cycles_of(invoices) for month in cycle.months]


def latest_months(months: Sequence[Invoice]) -> list[Invoice]:
    """The billing months of the last year, up to 12. Of two for mostly the same days, the later counts."""
    if not months:
        return []
    since = months[-1].end - timedelta(days=355)
    recent = [month for month in months if month.end > since]
    kept = [a for a, b in pairwise(recent) if 2 * (a.end - b.start).days < (a.end - a.start).days]
    return [*kept, recent[-1]][-12:]
