"""The wire-to-water efficiency that a meter's invoices imply with its stations' volumes and heads."""

from collections.abc import Iterator

import numpy as np

from lbo_core.model.notice import Notice, notice
from lbo_core.model.units import GRAVITY_M_S2, Bools, Floats, Ints
from lbo_core.store.checks.figures import DAYS_APART, Figures, column
from lbo_core.store.checks.limits import is_read, meter_totals

_MOST, _LEAST = 2.0, 0.02
_MOST_IF_OFFSET = 100.0  # credits leave little of the kWh, but a thousandth is a unit
_IDLE_OF_USUAL, _IDLE_OF_MOTORS = 0.5, 0.05


class _Stretches:
    """Every meter's days on one line, cut wherever an invoice or a volume begins or ends."""

    def __init__(self, meters: int, *periods: tuple[Ints, Ints, Ints]) -> None:
        ends = [meter * DAYS_APART + day for meter, *days in periods for day in days]
        # Asking for indices too makes it a stable sort, which is quick on rows that are nearly in order.
        cuts, _, at = np.unique(np.concatenate(ends), return_index=True, return_inverse=True)
        self._at = np.split(at, np.cumsum([len(each) for each in ends[:-1]]))
        self._meters, self.meter, self.days = meters, cuts // DAYS_APART, np.diff(cuts, append=cuts[-1])

    def level(self, which: int, values: Floats | Bools, where: Bools) -> Floats:
        """The sum, on each stretch, of the periods that cover it. `which` counts those given at first."""
        begin, end = (
            np.bincount(at[where], values[where], len(self.days)) for at in self._at[2 * which :][:2]
        )
        return np.cumsum(begin - end, dtype=np.float64)

    def count(self, which: int, where: Bools) -> Floats:
        return self.level(which, where, where)

    def total(self, daily: Floats | Bools, where: Bools) -> Floats:
        """For each meter."""
        return np.bincount(self.meter[where], (daily * self.days)[where], self._meters).astype(np.float64)


def impossible_efficiencies(found: Figures, new_bills: Bools, new_water: Bools) -> Iterator[Notice]:
    """Over the days that have both energy and water, one of them new, taken as a whole."""
    bills, water = found.invoices, found.production
    kwh, m3, demand_kw, meter = bills["kwh"], water["m3"], bills["demand_kw"], found.meter_of[water.owner]
    head_m = water["head_m"]
    head_m = np.where(np.isnan(head_m), column(found.stations, "head_m")[water.owner], head_m)
    billed, metered = is_read(kwh), (meter >= 0) & ~np.isnan(m3 * head_m)
    if not (billed.any() and metered.any()):
        return
    line = _Stretches(
        len(bills.ids), (bills.owner, bills.first, bills.after), (meter.clip(0), water.first, water.after)
    )
    kwh_day, has_energy = line.level(0, kwh / bills.days, billed), line.count(0, billed) > 0
    pumping, reporting = line.count(1, metered & (m3 > 0)), line.count(1, metered)
    is_new = line.count(0, billed & new_bills) + line.count(1, metered & new_water) > 0
    shared = has_energy & (pumping > 0) & is_new
    # A day and its month, or two invoices on their reading date, speak of the same water and energy.
    stations = meter_totals(found, np.ones(len(found.meter_of)))
    once = np.minimum(stations[line.meter] / np.maximum(reporting, 1), 1)
    m3_day = once * line.level(1, m3 / water.days, metered)
    work_day = once * line.level(1, GRAVITY_M_S2 * m3 * head_m / 3600 / water.days, metered)

    def said(code: str, where: Bools, flagrant: Bools) -> Iterator[Notice]:
        if not flagrant.any():
            return
        energy, volume, work = (line.total(daily, where) for daily in (kwh_day, m3_day, work_day))
        days = line.total(where, where)
        for i in np.flatnonzero(flagrant & (energy > 0) & (volume > 0)).tolist():
            yield notice(
                code,
                owner=bills.ids[i].as_py(),
                efficiency=float(work[i] / energy[i]),
                energy_kwh=float(energy[i]),
                volume_m3=float(volume[i]),
                head_m=float(3600 * work[i] / (GRAVITY_M_S2 * volume[i])),
                days=int(days[i]),
            )

    # A water meter that was not read catches up later, so the energy of its months of nothing counts too.
    energy_kwh = line.total(kwh_day, shared | (has_energy & (reporting > 0) & (pumping == 0)))
    work_kwh = line.total(work_day, shared)
    # A demand that could do the work shows that the kWh are what solar credits left.
    could_kwh = line.total(24 * line.level(0, demand_kw, billed & (demand_kw > 0)), shared)
    most = np.where(could_kwh >= work_kwh, _MOST_IF_OFFSET, _MOST)
    yield from said("implies_high_efficiency", shared, work_kwh > most * energy_kwh)

    # Too little water shows only where all of the meter's load is accounted for, and is at work.
    whole = shared & (reporting >= stations[line.meter])
    hours, energy_kwh = 24 * line.total(whole, whole), line.total(kwh_day, whole)
    other_kw = meter_totals(found, np.nan_to_num(column(found.stations, "other_load_kw")))
    share = np.fmin(meter_totals(found, column(found.stations, "energy_share_pct") / 100), 1)
    pumps_kwh = share * (energy_kwh - other_kw * hours)
    usual_kw = bills.total(kwh, billed) / np.maximum(24 * bills.total(bills.days, billed), 1)
    motors_kw = meter_totals(found, column(found.stations, "motors_kw"))
    at_work = pumps_kwh > hours * np.fmax(_IDLE_OF_USUAL * share * usual_kw, _IDLE_OF_MOTORS * motors_kw)
    too_low = at_work & (line.total(work_day, whole) < _LEAST * pumps_kwh)
    yield from said("implies_low_efficiency", whole, too_low)
