"""Lists the credits that are about to expire, with the units that could still take them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from lbo_core.analysis.meter.credits import takers_among, worth_brl_kwh
from lbo_core.analysis.meter.meter_records import MeterSummary
from lbo_core.model.credits import CreditStanding, Lot
from lbo_core.model.notice import Notice, notice
from lbo_core.model.periods import first_day, month_number

AHEAD_MONTHS = 12


class Taken(NamedTuple):
    """The expiring credits that one other unit could use in time, and what they would take off its bills."""

    unit: str
    kwh: float
    worth_brl: float


class Expiring(NamedTuple):
    """One unit's credits that expire within a year: those that its invoice prints, or those estimated."""

    unit: str
    name: str
    first_month: date
    last_month: date
    kwh: float
    is_estimate: bool
    worth_brl: float | None  # None with no tariff to price them
    takers: tuple[Taken, ...]
    may_be_sent: bool  # not if the unit's record says that its credits stay with it

    @property
    def when(self) -> Notice:
        """The notice of how many credits expire, in which months, and whether that is an estimate."""
        first, last = self.first_month.isoformat(), self.last_month.isoformat()
        if not self.is_estimate:
            return notice("credits_expire", credits_kwh=self.kwh, month=first)
        code = "credits_may_expire" if first == last else "credits_may_expire_over"
        return notice(code, credits_kwh=self.kwh, month=first, end=last)

    @property
    def who(self) -> Notice:
        """The notice of which units could take the credits, and how many of them; or of why none could."""
        if not self.takers:
            return notice("credits_nobody_takes" if self.may_be_sent else "credits_stay")
        return notice(
            "credits_could_go",
            count=len(self.takers),
            units=tuple(taker.unit for taker in self.takers),
            credits_kwh=sum(taker.kwh for taker in self.takers),
            saving_brl=sum(taker.worth_brl for taker in self.takers),
        )


class _Room:
    """What is left of each unit's room, as lots of credits are placed in the order in which they expire."""

    def __init__(self, standings: Sequence[CreditStanding], month: int) -> None:
        self._month = month
        self._takers = takers_among(standings, month)
        # A taker's own balance goes before any that it is sent.
        self._filled_kwh = {
            taker.unit: (taker.balance.kwh or 0.0) if taker.balance else 0.0 for taker in self._takers
        }

    def place(self, giver: CreditStanding, lot: Lot) -> Iterator[Taken]:
        """Yields what each unit takes of a lot, in the months from the next one until the lot expires."""
        left_kwh = lot.kwh
        for taker in self._takers:
            if taker.company != giver.company or taker.unit == giver.unit:
                continue
            kwh = min(taker.open_kwh * (lot.month - self._month) - self._filled_kwh[taker.unit], left_kwh)
            if kwh > 0:
                self._filled_kwh[taker.unit] += kwh
                left_kwh -= kwh
                yield Taken(taker.unit, kwh, kwh * worth_brl_kwh(giver, taker))


def _summed(giver: CreditStanding, name: str, lots: Sequence[Lot], taken: Sequence[Taken]) -> Expiring:
    """Adds up a unit's lots. What no other unit can take is worth what a credit is at the unit itself."""
    takers = tuple(
        Taken(
            unit,
            sum(part.kwh for part in taken if part.unit == unit),
            sum(part.worth_brl for part in taken if part.unit == unit),
        )
        for unit in dict.fromkeys(part.unit for part in taken)
    )
    kwh = sum(lot.kwh for lot in lots)
    untaken_kwh = kwh - sum(taker.kwh for taker in takers)
    worth_brl = sum(taker.worth_brl for taker in takers) + untaken_kwh * worth_brl_kwh(giver, giver)
    return Expiring(
        unit=giver.unit,
        name=name,
        first_month=first_day(lots[0].month),
        last_month=first_day(lots[-1].month),
        kwh=kwh,
        is_estimate=lots[0].is_estimate,
        worth_brl=worth_brl if takers or giver.price else None,
        takers=takers,
        may_be_sent=giver.shares is not False,
    )


def expiring_credits(meters: Sequence[MeterSummary], today: date) -> list[Expiring]:
    """The fleet's credits that expire from this month to a year ahead, the soonest first."""
    month = month_number(today)
    standings = [meter.credits for meter in meters if meter.credits]
    due = [
        (lot, giver)
        for giver in standings
        if giver.balance
        for lot in giver.balance.expiring
        if month <= lot.month <= month + AHEAD_MONTHS
    ]
    if not due:
        return []
    room = _Room(standings, month)
    lots: dict[tuple[CreditStanding, bool], list[Lot]] = defaultdict(list)
    taken: dict[tuple[CreditStanding, bool], list[Taken]] = defaultdict(list)
    for lot, giver in sorted(due):
        lots[giver, lot.is_estimate].append(lot)
        if giver.company and giver.shares is not False:
            taken[giver, lot.is_estimate] += room.place(giver, lot)
    names = {meter.unit: meter.title for meter in meters}
    return [
        _summed(giver, names[giver.unit], its_lots, taken[giver, is_estimate])
        for (giver, is_estimate), its_lots in lots.items()
    ]
