"""A system's linked pumps, meter by meter: the prices that steer its search, and its yearly bills."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.money.account import Account
from lbo_core.analysis.money.pricing import pricing_of
from lbo_core.analysis.money.yearly_bills import Pricing
from lbo_core.analysis.systems.system_records import MeterBill
from lbo_core.analysis.today.other_load import OtherLoad, steady_load
from lbo_core.billing.bill import Usage
from lbo_core.billing.calendar import DAY_MIN, INTERMEDIATE_MIN, PEAK_MIN, period_minutes
from lbo_core.billing.prices import Prices
from lbo_core.model.conventions import PLANNING
from lbo_core.model.networks import Layout
from lbo_core.model.units import DAYS_PER_MONTH, Bools, Floats, Quantity
from lbo_core.scheduling.costs import Charge, Meter, Offer, costing
from lbo_core.scheduling.day_records import Pumping

_IDLE_PEAK_SHARE = 0.005  # with less of the energy than this in the peak, no pump is taken to run there
_LIKE_THE_MEAN = 1.02  # a month with up to this much of the mean demand is run like the mean one
_WHOLE_METER = 0.99  # stations whose shares of a meter's energy add up to more than this are all of it
_BESIDE_OVER_PEAK = 2 * INTERMEDIATE_MIN / PEAK_MIN  # the intermediate hours' length, over the peak's


class Year(NamedTuple):
    """The days of pumping from which a system's year is billed."""

    working: Pumping
    off: Pumping
    months: Floats  # demand, over the model's
    highest: Pumping | None = None  # the day of the month with the highest demand
    highest_demand: float = 1.0


class _Load(NamedTuple):
    """What a meter's pumps draw in a day. A field is one figure, or one for each month of the year."""

    total_kwh: Quantity
    peak_kwh: Quantity  # in the hours of the peak, whether or not the day has one
    beside_kwh: Quantity  # in the intermediate hours
    peak_kw: Quantity
    offpeak_kw: Quantity

    @property
    def highest_kw(self) -> Quantity:
        return np.maximum(self.peak_kw, self.offpeak_kw)

    def as_day_off(self) -> "_Load":
        """A copy of this day's electrical load for a day with no peak hours: its highest kW is off-peak."""
        return self._replace(offpeak_kw=self.highest_kw)

    def with_energy_times(self, factor: Quantity) -> "_Load":
        """A copy of this day's electrical load with every kWh multiplied by a factor, and the same kW."""
        return self._replace(
            total_kwh=factor * self.total_kwh,
            peak_kwh=factor * self.peak_kwh,
            beside_kwh=factor * self.beside_kwh,
        )

    def towards(self, higher: "_Load", share: Floats) -> "_Load":
        """Interpolates a day's kWh a `share` of the way from this load to a higher one, whose kW it takes."""
        return higher._replace(
            total_kwh=self.total_kwh + share * (higher.total_kwh - self.total_kwh),
            peak_kwh=self.peak_kwh + share * (higher.peak_kwh - self.peak_kwh),
            beside_kwh=self.beside_kwh + share * (higher.beside_kwh - self.beside_kwh),
        )

    def replaced_in(self, months: Bools, other: "_Load") -> "_Load":
        """A copy of this monthly electrical load, with the `other` load's values in the selected months."""
        return _Load._make(np.where(months, new, old) for new, old in zip(other, self, strict=True))


@dataclass(frozen=True)
class LinkedMeter:
    """A meter with a tariff, and those of a system's pumps and stations that it supplies."""

    stations: tuple[Facts, ...]
    pumps: tuple[int, ...]  # their places in the model
    pricing: Pricing
    peak: Bools  # by minute of the model's day
    beside: Bools  # the intermediate hours, likewise

    @property
    def _working_days(self) -> float:
        """The number of days with a peak in a mean month."""
        return DAYS_PER_MONTH * self.stations[0].peak_days / self.stations[0].year_days

    @property
    def _steady_kw(self) -> float:
        """The load that the meter's stations have at all hours, besides their pumps."""
        return sum(steady_load(facts).steady_kw for facts in self.stations)

    def _demand_charges(self, prices: Prices, working: bool, paid: Pumping | None) -> tuple[Charge, ...]:
        """One day's share of the monthly demand charges, for the search for that day's pump schedule.

        A month's charges are spread over its working days, or over its days off. The kW that the `paid` day
        draws are paid for already.
        """
        pricing = self.pricing
        days = self._working_days if working else DAYS_PER_MONTH - self._working_days
        daily_factor = float(pricing.taxes.factor * (1 - prices.demand_discount)) / days
        paid_kw = paid.kw[:, self.pumps].sum(axis=1) if paid else np.zeros(DAY_MIN)
        least_kw = 0 if pricing.as_measured else pricing.rules.least_contract_kw
        billed_apart = self.peak & (prices.modality == "blue")  # the minutes that have a demand of their own
        main = Charge(
            minutes=~(billed_apart & working),
            price_kw=daily_factor * float(prices.demand_brl_kw),
            paid_kw=paid_kw[~billed_apart].max(initial=least_kw),
        )
        in_peak = Charge(
            minutes=self.peak & working,
            price_kw=daily_factor * float(prices.peak_demand_brl_kw),
            paid_kw=paid_kw[self.peak].max(),
        )
        return tuple(charge for charge in (main, in_peak) if charge.price_kw and charge.minutes.any())

    def _offer(self, prices: Prices, working: bool, paid: Pumping | None) -> Offer:
        """One modality's price of a kWh in each minute of a day, and its demand charges.

        They are in the form that the search for a pump schedule takes.
        """
        offpeak_brl_kwh, peak_brl_kwh, intermediate_brl_kwh = self.pricing.taxed_brl_kwh(prices)
        brl_kwh = np.full(DAY_MIN, offpeak_brl_kwh)
        if working:
            brl_kwh[self.peak] = peak_brl_kwh
            brl_kwh[self.beside] = intermediate_brl_kwh
        return Offer(np.tile(brl_kwh[:, None], len(self.pumps)), self._demand_charges(prices, working, paid))

    def _day_cost_brl(self, prices: Prices, day: Pumping) -> float:
        """What a working day's pumping costs at this meter, under one modality's prices."""
        meter = Meter(self.pumps, (self._offer(prices, working=True, paid=None),))
        all_last = np.ones(DAY_MIN, bool)
        return costing([meter], np.arange(DAY_MIN), day.kwh, day.kw, all_last).cost

    def steering(self, *, working: bool = True, planned: Pumping | None = None) -> Meter:
        """The meter's energy and demand prices for one day, as input to the search for a pump schedule.

        The first day may take any open modality. The others take the cheapest for the day `planned` first.
        """
        options = self.pricing.options
        if planned:
            options = (min(options, key=lambda prices: self._day_cost_brl(prices, planned)),)
        return Meter(self.pumps, tuple(self._offer(prices, working, planned) for prices in options))

    def _load(self, day: Pumping) -> _Load:
        """The energy and the highest demands of this meter's pumps in one day."""
        kwh = day.kwh[:, self.pumps].sum(axis=1)
        kw = day.kw[:, self.pumps].sum(axis=1)
        return _Load(
            total_kwh=kwh.sum(),
            peak_kwh=kwh[self.peak].sum(),
            beside_kwh=kwh[self.beside].sum(),
            peak_kw=kw[self.peak].max(),
            offpeak_kw=kw[~self.peak].max(),
        )

    def extra_kw(self, today: Pumping) -> float:
        """The kW by which a meter's invoiced demand exceeds its modelled pumps and its steady load.

        No operating plan removes that demand.
        """
        invoiced_kw = [
            month.highest_kw for month in self.stations[0].inputs.invoices[-12:] if month.highest_kw
        ]
        if self.pricing.as_measured or not invoiced_kw:
            return 0.0
        usual_kw = float(np.median(invoiced_kw)) / (1 + self.pricing.transformer_loss)
        return max(usual_kw - float(self._load(today).highest_kw) - self._steady_kw, 0.0)

    def _monthly_loads(self, year: Year) -> tuple[_Load, _Load]:
        """A meter's kWh and kW on a working day, and on a day off, in each month of the year.

        A month above the mean follows the highest month's day, as far as its demand for water goes towards
        that.
        """
        mean_working_day = self._load(year.working)
        working_day = mean_working_day.with_energy_times(year.months)
        day_off = self._load(year.off).as_day_off().with_energy_times(year.months)
        if not year.highest:
            return working_day, day_off
        share_of_rise = np.clip((year.months - 1) / (year.highest_demand - 1), 0, 1)
        high_day = mean_working_day.towards(self._load(year.highest), share_of_rise)
        is_high = year.months > _LIKE_THE_MEAN
        return working_day.replaced_in(is_high, high_day), day_off.replaced_in(is_high, high_day.as_day_off())

    def usage(self, year: Year, extra_kw: float, peak_share: float | None = None) -> Usage:
        """A meter's kWh and kW in each month of the years ahead, from simulated days and its other load.

        If a `peak_share` of the energy is given, that decides the use of the peak in place of the days.
        """
        working_day, day_off = self._monthly_loads(year)
        working_days = self._working_days
        total_kwh = working_days * working_day.total_kwh + (DAYS_PER_MONTH - working_days) * day_off.total_kwh
        offpeak_kw = np.maximum(working_day.offpeak_kw, day_off.offpeak_kw)
        if peak_share is None:
            peak_kwh = working_days * working_day.peak_kwh
            beside_kwh = working_days * working_day.beside_kwh
            peak_kw = working_day.peak_kw
        else:
            peak_kwh = peak_share * total_kwh
            beside_kwh = _BESIDE_OVER_PEAK * peak_share * total_kwh
            peak_kw = offpeak_kw if peak_share >= _IDLE_PEAK_SHARE else 0.0
        first = self.stations[0]
        other = OtherLoad(self._steady_kw, extra_kw, first.even_peak_share)

        def every_year(monthly: Quantity) -> Floats:
            return np.full((len(first.growth), 12), monthly)

        usage = Usage(
            peak_kwh=every_year(peak_kwh),
            offpeak_kwh=every_year(total_kwh - peak_kwh),
            peak_kw=every_year(peak_kw + other.kw),
            offpeak_kw=every_year(offpeak_kw + other.kw),
            intermediate_kwh=every_year(beside_kwh),
        )
        return other.with_energy(usage)

    def bill(self, today: Usage | None, plan: Usage) -> MeterBill:
        """A record of a meter's first-year bill, both as its pumps run today and under a joint plan.

        Today's is under the meter's own contract, and the plan's under the best one.
        """
        first = self.stations[0]
        unit = first.inputs.unit
        assert unit
        account = Account(self.pricing, today or plan, first.assumptions)
        planned = account.priced(plan, designed=True).costs
        return MeterBill(
            unit=unit.id,
            stations=tuple(facts.station.id for facts in self.stations),
            today_brl=account.today.bill_brl[0] if today else None,
            plan_brl=planned.bill_brl[0],
            terms=planned.terms(unit.subgroup or ""),
        )


def _are_whole_meter(stations: Sequence[Facts]) -> bool:
    """Whether these stations are all that their meter supplies."""
    if len(stations) != len(stations[0].inputs.on_meter):
        return False
    shares = [facts.station.energy_share for facts in stations]
    return None in shares or sum(filter(None, shares)) > _WHOLE_METER


def _linked_meter(stations: tuple[Facts, ...], pumps: tuple[int, ...], layout: Layout) -> LinkedMeter:
    """Builds the record that ties these stations' electricity meter to their pumps in a network model.

    It has the meter's pricing, and its tariff periods counted from the start of the model's day.
    """
    first = stations[0]
    pricing = pricing_of(
        first.inputs.meter, PLANNING, first.reference, whole_meter=_are_whole_meter(stations)
    )
    assert isinstance(pricing, Pricing)
    peak, beside = period_minutes(np.array([True]), first.peak_start_min)
    start_min = layout.start_s // 60
    return LinkedMeter(stations, pumps, pricing, np.roll(peak, -start_min), np.roll(beside, -start_min))


def linked_meters(layout: Layout, links: Mapping[str, Facts]) -> list[LinkedMeter]:
    """Lists the electricity meters, with a tariff, that supply the pumps of a network model.

    `links` gives each pump's station. A meter that also serves other stations keeps its modality.
    """
    pumps_by_unit = defaultdict(list)
    stations_by_unit: dict[str, dict[str, Facts]] = defaultdict(dict)
    for pump_index, pump in enumerate(layout.pumps):
        facts = links.get(pump.name)
        if facts and facts.inputs.unit and isinstance(facts.pricing, Pricing):
            pumps_by_unit[facts.inputs.unit.id].append(pump_index)
            stations_by_unit[facts.inputs.unit.id][facts.station.id] = facts
    return [
        _linked_meter(tuple(stations.values()), tuple(pumps_by_unit[unit]), layout)
        for unit, stations in stations_by_unit.items()
    ]


def with_unpriced_pumps(meters: Sequence[Meter], count: int) -> list[Meter]:
    """Adds a stand-in meter to the priced ones, for any of a network model's pumps that are on none of them.

    The model has `count` pumps. Those on the stand-in are steered by the first meter's energy prices.
    """
    priced = {pump for meter in meters for pump in meter.pumps}
    rest = tuple(pump for pump in range(count) if pump not in priced)
    if not rest:
        return list(meters)
    prices_kwh = np.tile(meters[0].offers[0].prices_kwh[:, :1], len(rest))
    return [*meters, Meter(rest, (Offer(prices_kwh),))]
