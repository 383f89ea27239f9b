"""Finds meters whose invoices, with their stations' volumes and heads, imply an impossible efficiency.

The efficiency is wire to water: the work done on the water, g V H / 3600 in kWh, over the kWh billed.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lbo_core.model.notice import Notice, notice
from lbo_core.model.units import GRAVITY_M_S2, Bools, Floats, Ints
from lbo_core.store.checks.figures import DAYS_PER_OWNER, FleetFigures
from lbo_core.store.checks.limits import is_real_reading

_MOST_EFFICIENCY = 2.0
_MOST_EFFICIENCY_IF_OFFSET = 100.0  # credits leave little of the kWh, but a thousandth is a wrong unit
_LEAST_EFFICIENCY = 0.02
# Pumps count as idle if they draw less than this share of their usual power, or of their motors' rating.
_IDLE_SHARE_OF_USUAL = 0.5
_IDLE_SHARE_OF_MOTORS = 0.05


@dataclass(frozen=True)
class _Cover:
    """The stretches that some periods cover: for each period, its first and the one after its last."""

    first_stretch: Ints
    after_stretch: Ints
    stretch_count: int

    def sum(self, values: Floats | Bools, where: Bools) -> Floats:
        """For each stretch of days, the sum of the values of the invoices or volumes that cover it.

        Only those that `where` marks are counted.
        """
        beginning = np.bincount(self.first_stretch[where], values[where], self.stretch_count)
        ending = np.bincount(self.after_stretch[where], values[where], self.stretch_count)
        return np.cumsum(beginning - ending, dtype=np.float64)

    def count(self, where: Bools) -> Floats:
        """For each stretch of days, how many of the invoices or volumes that `where` marks cover it."""
        return self.sum(where, where)


class _Stretches:
    """Every meter's days on one line, cut into stretches wherever an invoice or a volume begins or ends."""

    def __init__(self, figures: FleetFigures) -> None:
        bills, water = figures.invoices, figures.production
        bill_offsets = bills.owner * DAYS_PER_OWNER
        water_offsets = figures.meter_of[water.owner].clip(0) * DAYS_PER_OWNER
        bill_edges = [bill_offsets + bills.first, bill_offsets + bills.after]
        water_edges = [water_offsets + water.first, water_offsets + water.after]
        edges = np.concatenate(bill_edges + water_edges)
        # Asking for indices too makes it a stable sort, which is quick on rows that are nearly in order.
        cuts, _, stretch_of_edge = np.unique(edges, return_index=True, return_inverse=True)
        of_bills, of_water = np.split(stretch_of_edge, [2 * len(bills.owner)])
        first_of_bills, after_bills = np.split(of_bills, 2)
        first_of_water, after_water = np.split(of_water, 2)
        self.bills = _Cover(first_of_bills, after_bills, len(cuts))
        self.water = _Cover(first_of_water, after_water, len(cuts))
        self.meter = cuts // DAYS_PER_OWNER  # each stretch's
        self.days = np.diff(cuts, append=cuts[-1])
        self._meter_count = len(bills.ids)

    def total(self, daily: Floats | Bools, where: Bools) -> Floats:
        """For each electricity meter, a daily amount totalled over the date ranges that `where` marks."""
        amounts = (daily * self.days)[where]
        return np.bincount(self.meter[where], amounts, self._meter_count).astype(np.float64)

    def total_days(self, where: Bools) -> Floats:
        """For each electricity meter, the total number of days in the date ranges that `where` marks."""
        return self.total(where, where)


@dataclass(frozen=True)
class _DailyAmounts:
    """The energy billed, the water pumped and the work done on it, for a day of each stretch."""

    stretches: _Stretches
    energy_kwh: Floats
    volume_m3: Floats
    work_kwh: Floats


def _notices(
    code: str, figures: FleetFigures, daily: _DailyAmounts, where: Bools, is_impossible: Bools
) -> Iterator[Notice]:
    """A notice of an impossible pumping efficiency for each meter that `is_impossible` marks.

    It gives the meter's energy, volume and days, summed over the stretches in `where`.
    """
    if not is_impossible.any():
        return
    energy_kwh = daily.stretches.total(daily.energy_kwh, where)
    volume_m3 = daily.stretches.total(daily.volume_m3, where)
    work_kwh = daily.stretches.total(daily.work_kwh, where)
    days = daily.stretches.total_days(where)
    for meter in np.flatnonzero(is_impossible & (energy_kwh > 0) & (volume_m3 > 0)).tolist():
        yield notice(
            code,
            owner=figures.invoices.ids[meter].as_py(),
            efficiency=float(work_kwh[meter] / energy_kwh[meter]),
            energy_kwh=float(energy_kwh[meter]),
            volume_m3=float(volume_m3[meter]),
            head_m=float(3600 * work_kwh[meter] / (GRAVITY_M_S2 * volume_m3[meter])),
            days=int(days[meter]),
        )


def _is_too_high(figures: FleetFigures, daily: _DailyAmounts, is_judged: Bools, is_unread: Bools) -> Bools:
    """Marks the meters whose billed kWh are too few to have lifted the water of the days being checked.

    A water meter that was not read catches up later, so the energy of the `is_unread` stretches counts too.
    """
    stretches, bills = daily.stretches, figures.invoices
    energy_kwh = stretches.total(daily.energy_kwh, is_judged | is_unread)
    work_kwh = stretches.total(daily.work_kwh, is_judged)
    # A demand that could do the work shows that the kWh are what solar credits left.
    demand_kw = bills["demand_kw"]
    has_demand = is_real_reading(bills["kwh"]) & (demand_kw > 0)
    at_full_demand_kwh = stretches.total(24 * stretches.bills.sum(demand_kw, has_demand), is_judged)
    most_efficiency = np.where(at_full_demand_kwh >= work_kwh, _MOST_EFFICIENCY_IF_OFFSET, _MOST_EFFICIENCY)
    return work_kwh > most_efficiency * energy_kwh


def _is_too_low(figures: FleetFigures, daily: _DailyAmounts, is_judged: Bools) -> Bools:
    """Marks the meters whose pumps used real energy on the days being checked, yet lifted almost no water."""
    stretches, bills = daily.stretches, figures.invoices
    hours = 24 * stretches.total_days(is_judged)
    share = figures.stations_share
    pumps_kwh = share * (stretches.total(daily.energy_kwh, is_judged) - figures.other_load_kw * hours)
    is_billed = is_real_reading(bills["kwh"])
    usual_kw = bills.total(bills["kwh"], is_billed) / np.maximum(24 * bills.total(bills.days, is_billed), 1)
    idle_kw = np.fmax(_IDLE_SHARE_OF_USUAL * share * usual_kw, _IDLE_SHARE_OF_MOTORS * figures.motors_kw)
    is_at_work = pumps_kwh > hours * idle_kw
    return is_at_work & (stretches.total(daily.work_kwh, is_judged) < _LEAST_EFFICIENCY * pumps_kwh)


def impossible_efficiencies(
    figures: FleetFigures, is_new_bill: Bools, is_new_volume: Bools
) -> Iterator[Notice]:
    """Notices of meters whose energy and water imply an efficiency far too high or far too low.

    A meter is judged on all its days together that have both energy and water, at least one of them new.
    """
    bills, water = figures.invoices, figures.production
    kwh, m3 = bills["kwh"], water["m3"]
    stations_head_m = figures.of_stations("head_m")[water.owner]
    head_m = np.where(np.isnan(water["head_m"]), stations_head_m, water["head_m"])
    is_billed = is_real_reading(kwh)
    is_usable = (figures.meter_of[water.owner] >= 0) & ~np.isnan(m3 * head_m)
    if not (is_billed.any() and is_usable.any()):
        return

    # From here on, each array has an element for each stretch.
    stretches = _Stretches(figures)
    station_count = figures.sum_by_meter(np.ones(len(figures.meter_of)))[stretches.meter]
    volume_count = stretches.water.count(is_usable)
    # A day and its month, or two invoices on their reading date, speak of the same water and energy.
    weight = np.minimum(station_count / np.maximum(volume_count, 1), 1)
    daily = _DailyAmounts(
        stretches,
        energy_kwh=stretches.bills.sum(kwh / bills.days, is_billed),
        volume_m3=weight * stretches.water.sum(m3 / water.days, is_usable),
        work_kwh=weight * stretches.water.sum(GRAVITY_M_S2 * m3 * head_m / 3600 / water.days, is_usable),
    )
    has_energy = stretches.bills.count(is_billed) > 0
    has_water = stretches.water.count(is_usable & (m3 > 0)) > 0
    has_new_bill = stretches.bills.count(is_billed & is_new_bill) > 0
    has_new_volume = stretches.water.count(is_usable & is_new_volume) > 0
    is_judged = has_energy & has_water & (has_new_bill | has_new_volume)

    is_unread = has_energy & (volume_count > 0) & ~has_water
    is_too_high = _is_too_high(figures, daily, is_judged, is_unread)
    yield from _notices("implies_high_efficiency", figures, daily, is_judged, is_too_high)

    # Too little water shows only where every station on the meter has a volume.
    is_complete = is_judged & (volume_count >= station_count)
    is_too_low = _is_too_low(figures, daily, is_complete)
    yield from _notices("implies_low_efficiency", figures, daily, is_complete, is_too_low)
