"""Turns a meter's invoices, whatever days they cover, into the billing months that they stand for.

The invoices are first grouped in cycles, each of which covers whole months. A cycle is then divided by days.
"""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

from lbo_core.analysis.evidence.late_readings import LEAST_GAP_DAYS, Reading, catch_ups
from lbo_core.model.kinds import INVOICES
from lbo_core.model.periods import days_in, first_day, length_days, month_number, overlaps_beyond_reading_date
from lbo_core.model.records import Invoice
from lbo_core.model.units import highest_known

_DAY = timedelta(days=1)
_ORDINARY_DAYS = range(27, 35)  # 27 to 33, and one more where both reading dates are written
_SHORTEST_ORDINARY = (min(_ORDINARY_DAYS) - 1) * _DAY  # from first day to last
_LONGEST_ORDINARY = (max(_ORDINARY_DAYS) - 1) * _DAY
_LEAST_GAP = LEAST_GAP_DAYS * _DAY
_NEARLY_WHOLE_MONTHS = 0.11  # a period this near to a whole number of months counts as that number
_ONE_DAY_MONTHS = 0.04
_STUB_MONTHS = 0.5  # a shorter invoice is only a piece of a month
_MOST_DAYS_APART = 3  # from one invoice's end to the next one's start, for the two to be joined
_SUSPECT_JUMP = 3  # times the kWh of the invoice before: it may be a late reading
_LAST_YEAR = timedelta(days=355)  # short of a year, so that the same month of the year before is left out

# An invoice's fields, by how those of several invoices are combined.
_ENERGY_AMOUNTS = ("energy_kwh", "peak_kwh", "offpeak_kwh", "intermediate_kwh", "energy_brl")
_OCCASIONAL_AMOUNTS = (  # blank on an invoice that does not charge them
    "reactive_kwh",
    "reactive_brl",
    "reactive_gross_brl",
    "other_brl",
    "offset_kwh",
    "offset_peak_kwh",
)
_AMOUNTS = tuple(column.record_field for column in INVOICES.columns if column.adds_up)
_DEMANDS = tuple(
    column.record_field for column in INVOICES.columns if column.unit == "kW" and not column.steady
)
_TERMS = tuple(
    name
    for name in Invoice._fields
    if name not in (*_AMOUNTS, *_DEMANDS, "start", "end", "power_factor", "items")
)


def _month_position(day: date) -> float:
    """A day's place on a scale of months: its month's number, plus the share of that month gone by."""
    month = month_number(day)
    return month + (day.day - 1) / days_in(month)


def _day_at(month_position: float) -> date:
    """Converts a fractional month number to a date. It is the inverse of `_month_position`."""
    month = int(month_position)
    return first_day(month) + round(month_position % 1 * days_in(month)) * _DAY


def _calendar_months(start: date, end: date) -> float:
    """A period's exact length in calendar months, with both of its ends included."""
    return _month_position(end + _DAY) - _month_position(start)


def _months_off_whole(start: date, end: date) -> float:
    """How far a period's length is from a whole number of months, which is at least one."""
    months = _calendar_months(start, end)
    return abs(months - max(round(months), 1))


@lru_cache(maxsize=20_000)
def months_between(start: date, end: date) -> float:
    """The billing months in a period, both days included. An ordinary invoice is exactly one.

    >>> [months_between(date(2024, 4, 1), date(2024, *end)) for end in ((4, 15), (5, 3), (5, 31))]
    [0.5, 1, 2]
    """
    if (end - start).days + 1 in _ORDINARY_DAYS:
        return 1
    months = _calendar_months(start, end)
    return round(months) if _months_off_whole(start, end) <= _NEARLY_WHOLE_MONTHS else months


def _scaled(invoice: Invoice, factor: float) -> Invoice:
    """An invoice with its kWh and R$ multiplied by a factor. Its demands stay as they are."""
    amounts = {name: factor * value for name in _AMOUNTS if (value := getattr(invoice, name)) is not None}
    return invoice._replace(**amounts)


def for_one_month(invoice: Invoice) -> Invoice:
    """An invoice with the kWh and R$ of one month at its pace, which is what the bill function prices."""
    months = months_between(invoice.start, invoice.end)
    return invoice if months == 1 else _scaled(invoice, 1 / months)


def _known_values(invoices: Sequence[Invoice], field: str) -> list[Any]:
    """The values of one field, from the invoices that give it."""
    return [value for invoice in invoices if (value := getattr(invoice, field)) is not None]


def _demands_and_terms(parts: Sequence[Invoice]) -> dict[str, Any]:
    """Combines the fields of several invoices that cannot be summed: highest demands and latest terms."""
    combined: dict[str, Any] = {name: highest_known(*_known_values(parts, name)) for name in _DEMANDS}
    for name in _TERMS:
        known = _known_values(parts, name)
        combined[name] = known[-1] if known else None
    return combined


def _mean_power_factor(parts: Sequence[Invoice]) -> float | None:
    """The mean of several invoices' power factors, weighted by their kWh."""
    known = [(part.power_factor, part.energy_kwh) for part in parts if part.power_factor and part.energy_kwh]
    if not known:
        return None
    return sum(factor * kwh for factor, kwh in known) / sum(kwh for _, kwh in known)


def summed(parts: Sequence[Invoice], start: date, *, late: bool = False) -> Invoice:
    """Adds several invoices into one that begins on `start`. A sum is None if a part lacks its figure.

    With `late`, the last invoice holds the energy that those before it lack, so theirs may be blank.
    """
    parts = [part._replace(energy_kwh=part.total_kwh) for part in parts]
    with_energy = [part for part in parts if part.energy_kwh or (part.energy_kwh is None and not late)]
    sums: dict[str, Any] = {}
    for name in _AMOUNTS:
        if name in _OCCASIONAL_AMOUNTS:
            must_give_it = []
        elif name in _ENERGY_AMOUNTS:
            must_give_it = with_energy or parts
        else:
            must_give_it = parts
        known = _known_values(parts, name)
        is_complete = all(getattr(part, name) is not None for part in must_give_it)
        sums[name] = sum(known) if known and is_complete else None
    sums["power_factor"] = _mean_power_factor(parts)
    return Invoice(start, parts[-1].end, **sums, **_demands_and_terms(parts))


class Cycle(NamedTuple):
    """Invoices that are true only together: a month's parts, or a late bill and the months it is for."""

    whole: Invoice
    parts: tuple[Invoice, ...]  # as they were issued

    @property
    def months(self) -> list[Invoice]:
        """Splits a billing cycle into one invoice for each month, with its kWh and R$ divided by days."""
        whole = self.whole
        count = round(months_between(whole.start, whole.end))
        if count <= 1:
            return [whole]
        first, last = _month_position(whole.start), _month_position(whole.end + _DAY)
        later_starts = [_day_at(first + (last - first) * month / count) for month in range(1, count)]
        starts = [whole.start, *later_starts, whole.end + _DAY]
        return [self._month(start, next_start - _DAY) for start, next_start in pairwise(starts)]

    def _month(self, start: date, end: date) -> Invoice:
        """An invoice for one month of a longer billing cycle, with its kWh and R$ prorated by days.

        It has the demands that were read for its own days, if any were.
        """
        month = self.whole._replace(start=start, end=end, items=())
        month = _scaled(month, length_days(month) / length_days(self.whole))
        read = [part for part in self.parts if part.highest_kw and overlaps_beyond_reading_date(part, month)]
        return month._replace(**_demands_and_terms(read)) if read else month


def _cycle_of_one(invoice: Invoice) -> Cycle:
    return Cycle(invoice, (invoice,))


def energy_readings(invoices: Sequence[Invoice]) -> list[Reading]:
    """Converts each invoice to a meter reading of kWh, with the most that its demand could use in a day."""
    readings = []
    for invoice in invoices:
        highest_kw = invoice.highest_kw
        most_kwh_day = highest_kw and 24 * highest_kw
        readings.append(Reading(invoice.start, invoice.end, invoice.total_kwh, most_kwh_day))
    return readings


def _with_late_bills_joined(invoices: Sequence[Invoice], water: Sequence[Reading]) -> Iterator[Cycle]:
    """Yields a billing cycle for each invoice, but joins a late bill to the unread months before it."""
    next_index = 0
    for first, last, start in catch_ups(energy_readings(invoices), water):
        yield from map(_cycle_of_one, invoices[next_index:first])
        parts = tuple(invoices[first : last + 1])
        yield Cycle(summed(parts, start, late=True), parts)
        next_index = last + 1
    yield from map(_cycle_of_one, invoices[next_index:])


def _is_ordinary(invoice: Invoice) -> bool:
    """Whether an invoice is as long as a normal billing month."""
    return length_days(invoice) in _ORDINARY_DAYS


def _is_stub(invoice: Invoice) -> bool:
    """Whether an invoice covers less than half a month."""
    return months_between(invoice.start, invoice.end) < _STUB_MONTHS


def _are_consecutive(earlier: Invoice, later: Invoice) -> bool:
    """Whether one invoice starts when another ends, to within a few days."""
    return 0 <= (later.start - earlier.end).days <= _MOST_DAYS_APART


def _carries_on(cycle: Cycle, invoice: Invoice, next_invoice: Invoice | None) -> bool:
    """Whether an invoice continues a billing month that the invoices before it left unfinished."""
    so_far = cycle.whole
    if not _are_consecutive(so_far, invoice):
        return False
    if _is_stub(so_far):
        return True
    off_alone = _months_off_whole(so_far.start, so_far.end)
    if len(cycle.parts) > 1:
        # Parts must add up to within a day: four weeks are no month, or a year would have thirteen.
        is_unfinished = off_alone > _ONE_DAY_MONTHS
    else:
        is_unfinished = off_alone > _NEARLY_WHOLE_MONTHS and not _is_ordinary(so_far)
    if is_unfinished and not _is_ordinary(invoice):
        return True
    if not _is_stub(invoice):
        return False
    # A few days go with the side on which they complete a month.
    if next_invoice is None or not _are_consecutive(invoice, next_invoice):
        return True
    off_joined = _months_off_whole(so_far.start, invoice.end)
    if _is_ordinary(next_invoice):
        return off_joined < _months_off_whole(invoice.start, next_invoice.end)
    return off_joined < off_alone


def _are_plain(invoices: Sequence[Invoice]) -> bool:
    """Whether all the invoices are ordinary months, with no gap and no jump in kWh.

    Most meters' are, and this check is much quicker than a search for cycles.
    """
    previous_end = date.max
    previous_kwh = float("inf")
    for invoice in invoices:
        kwh = invoice.total_kwh or 0
        if kwh > _SUSPECT_JUMP * previous_kwh or invoice.start - previous_end > _LEAST_GAP:
            return False
        if not _SHORTEST_ORDINARY <= invoice.end - invoice.start <= _LONGEST_ORDINARY:
            return False
        previous_end = invoice.end
        previous_kwh = kwh
    return True


def cycles_of(invoices: Sequence[Invoice], water: Sequence[Reading] = ()) -> list[Cycle]:
    """Groups a meter's invoices, which come oldest first, in cycles of whole months.

    The `water` that was pumped tells a meter that was not read from one that was idle.
    """
    if _are_plain(invoices):
        return [_cycle_of_one(invoice) for invoice in invoices]
    pieces = list(_with_late_bills_joined(invoices, water))
    next_invoices = [*(piece.whole for piece in pieces[1:]), None]
    cycles: list[Cycle] = []
    for piece, next_invoice in zip(pieces, next_invoices, strict=True):
        if cycles and _carries_on(cycles[-1], piece.whole, next_invoice):
            begun = cycles[-1]
            whole = summed((begun.whole, piece.whole), begun.whole.start)
            cycles[-1] = Cycle(whole, begun.parts + piece.parts)
        else:
            cycles.append(piece)
    return cycles


def billing_months(invoices: Sequence[Invoice]) -> list[Invoice]:
    """One invoice for each month: split ones are joined, long ones divided, and late ones spread."""
    if _are_plain(invoices):
        return list(invoices)
    return [month for cycle in cycles_of(invoices) for month in cycle.months]


def _is_superseded(month: Invoice, next_month: Invoice) -> bool:
    """Whether the next billing month starts no later than the middle of this one."""
    return 2 * (month.end - next_month.start).days >= (month.end - month.start).days


def latest_months(months: Sequence[Invoice]) -> list[Invoice]:
    """The billing months of the last year, up to 12. Of two for mostly the same days, the later counts."""
    if not months:
        return []
    since = months[-1].end - _LAST_YEAR
    recent = [month for month in months if month.end > since]
    kept = [month for month, next_month in pairwise(recent) if not _is_superseded(month, next_month)]
    return [*kept, recent[-1]][-12:]
