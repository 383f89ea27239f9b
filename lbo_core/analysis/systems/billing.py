"""A system's linked pumps, meter by meter: the prices that steer its search, and its yearly bills."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.money.account import Account
from lbo_core.analysis.money.pricing import Pricing, pricing_of
from lbo_core.analysis.systems.system_records import MeterBill
from lbo_core.analysis.today.other_load import OtherLoad, steady_load
from lbo_core.billing.bill import Usage
from lbo_core.billing.calendar import DAY_MIN, period_minutes
from lbo_core.billing.prices import Prices
from lbo_core.model.conventions import PLANNING
from lbo_core.model.networks import Layout
from lbo_core.model.units import DAYS_PER_MONTH, Bools, Floats
from lbo_core.scheduling.costs import Charge, Meter, Offer, costing
from lbo_core.scheduling.day_records import Pumping

_IDLE_PEAK_SHARE, _LIKE_THE_MEAN = 0.005, 1.02


class Year(NamedTuple):
    """The days that make up a year."""

    working: Pumping
    off: Pumping
    months: Floats  # demand, over the model's
    highest: Pumping | None = None
    highest_demand: float = 1.0


@dataclass(frozen=True)
class LinkedMeter:
    stations: tuple[Facts, ...]
    pumps: tuple[int, ...]
    pricing: Pricing
    peak: Bools  # by minute of the model's day
    beside: Bools

    @property
    def _working_days(self) -> float:
        """In a month."""
        return DAYS_PER_MONTH * self.stations[0].peak_days / self.stations[0].year_days

    def _offer(self, prices: Prices, working: bool, paid: Pumping | None) -> Offer:
        """A month's demand charge falls on its days of this kind. What `paid` draws is paid for already."""
        pricing, peak = self.pricing, self.peak & working
        brl_kwh = pricing.taxed_brl_kwh(prices)[peak + 2 * (self.beside & working)]
        days = self._working_days if working else DAYS_PER_MONTH - self._working_days
        factor = float(pricing.taxes.factor * (1 - prices.demand_discount)) / days
        kw = paid.kw[:, self.pumps].sum(1) if paid else np.zeros(DAY_MIN)
        least_kw = 0 if pricing.as_measured else pricing.rules.least_contract_kw
        blue = prices.modality == "blue"
        main = Charge(
            ~(peak & blue),
            factor * float(prices.demand_brl_kw),
            kw[~(self.peak & blue)].max(initial=least_kw),
        )
        in_peak = Charge(peak, factor * float(prices.peak_demand_brl_kw), kw[self.peak].max())
        charges = tuple(each for each in (main, in_peak) if each.price_kw and each.minutes.any())
        return Offer(np.tile(brl_kwh[:, None], len(self.pumps)), charges)

    def steering(self, *, working: bool = True, planned: Pumping | None = None) -> Meter:
        """Any open modality for the first day; for the others, the one that was `planned` for it."""
        options = self.pricing.options
        if planned:
            minutes, lasts = np.arange(DAY_MIN), np.ones(DAY_MIN, bool)
            first = {p: Meter(self.pumps, (self._offer(p, True, None),)) for p in options}
            options = (min(first, key=lambda p: costing([first[p]], minutes, *planned, lasts).cost),)
        return Meter(self.pumps, tuple(self._offer(prices, working, planned) for prices in options))

    def _day(self, day: Pumping) -> Floats:
        """Its kWh in all, in the peak and beside it; and its kW in the peak and off it."""
        kwh, kw = day.kwh[:, self.pumps].sum(1), day.kw[:, self.pumps].sum(1)
        return np.array(
            [
                kwh.sum(),
                kwh[self.peak].sum(),
                kwh[self.beside].sum(),
                kw[self.peak].max(),
                kw[~self.peak].max(),
            ]
        )

    def extra_kw(self, today: Pumping) -> float:
        """Invoiced demand beyond the model's pumps and the steady load, which no plan removes."""
        invoiced_kw = [kw for month in self.stations[0].inputs.invoices[-12:] if (kw := month.highest_kw)]
        if self.pricing.as_measured or not invoiced_kw:
            return 0.0
        usual_kw = float(np.median(invoiced_kw)) / (1 + self.pricing.transformer_loss)
        return max(usual_kw - float(self._day(today)[3:].max()) - self._steady_kw, 0.0)

    @property
    def _steady_kw(self) -> float:
        return sum(steady_load(each).steady_kw for each in self.stations)

    def usage(self, year: Year, extra_kw: float, peak_share: float | None = None) -> Usage:
        """A month above the mean follows the highest month's day, as far as its demand goes towards that."""
        working, off, months = self._day(year.working), self._day(year.off), year.months[:, None]
        off[4] = off[3:].max()
        works, rests = (np.hstack([months * day[:3], np.tile(day[3:], (12, 1))]) for day in (working, off))
        if year.highest:
            highest, towards = (
                self._day(year.highest),
                np.clip((months - 1) / (year.highest_demand - 1), 0, 1),
            )
            mixed = np.hstack(
                [working[:3] + towards * (highest - working)[:3], np.tile(highest[3:], (12, 1))]
            )
            works, rests = (np.where(months > _LIKE_THE_MEAN, mixed, each) for each in (works, rests))
            rests[:, 4] = np.where(year.months > _LIKE_THE_MEAN, highest[3:].max(), rests[:, 4])
        total_kwh = self._working_days * works[:, 0] + (DAYS_PER_MONTH - self._working_days) * rests[:, 0]
        peak_kwh, beside_kwh = self._working_days * works[:, 1:3].T
        peak_kw, offpeak_kw = works[:, 3], np.maximum(works[:, 4], rests[:, 4])
        if peak_share is not None:
            peak_kwh, beside_kwh = peak_share * total_kwh, 2 / 3 * peak_share * total_kwh
            peak_kw = offpeak_kw * (peak_share >= _IDLE_PEAK_SHARE)
        first = self.stations[0]
        other = OtherLoad(self._steady_kw, extra_kw, first.even_peak_share)
        figures = (peak_kwh, total_kwh - peak_kwh, peak_kw + other.kw, offpeak_kw + other.kw, beside_kwh)
        return other.with_energy(Usage(*(np.tile(each, (len(first.growth), 1)) for each in figures)))

    def bill(self, today: Usage | None, plan: Usage) -> MeterBill:
        first = self.stations[0]
        account = Account(self.pricing, today or plan, first.assumptions)
        planned, unit = account.priced(plan, designed=True).costs, first.inputs.unit
        assert unit
        return MeterBill(
            unit.id,
            tuple(each.station.id for each in self.stations),
            account.today.bill_brl[0] if today else None,
            planned.bill_brl[0],
            planned.terms(unit.subgroup or ""),
        )


def linked_meters(layout: Layout, links: Mapping[str, Facts]) -> list[LinkedMeter]:
    """Those that have a tariff. A meter that also serves other stations keeps its modality."""
    pumps, stations = defaultdict(list), defaultdict[str, dict[str, Facts]](dict)
    for place, pump in enumerate(layout.pumps):
        if (facts := links.get(pump.name)) and facts.inputs.unit and isinstance(facts.pricing, Pricing):
            pumps[facts.inputs.unit.id].append(place)
            stations[facts.inputs.unit.id][facts.station.id] = facts
    found = []
    for unit, own in stations.items():
        first = next(iter(own.values()))
        shares = [each.station.energy_share for each in own.values()]
        whole = len(own) == len(first.inputs.on_meter) and (
            None in shares or sum(filter(None, shares)) > 0.99
        )
        pricing = pricing_of(first.inputs.meter, PLANNING, first.reference, whole_meter=whole)
        assert isinstance(pricing, Pricing)
        periods = (
            np.roll(each, -(layout.start_s // 60))
            for each in period_minutes(np.array([True]), first.peak_start_min)
        )
        found.append(LinkedMeter(tuple(own.values()), tuple(pumps[unit]), pricing, *periods))
    return found


def with_the_rest(meters: Sequence[Meter], count: int) -> list[Meter]:
    """Pumps that are on no priced meter are steered by the first one's energy prices."""
    rest = tuple(sorted(set(range(count)).difference(*(meter.pumps for meter in meters))))
    prices_kwh = np.tile(meters[0].offers[0].prices_kwh[:, :1], len(rest))
    return [*meters, *[Meter(rest, (Offer(prices_kwh),))] * bool(rest)]
