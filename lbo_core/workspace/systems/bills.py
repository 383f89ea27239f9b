"""Adds to a system's plan its yearly bills, the doubts about it, and each station's share of the saving."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.systems import trust
from lbo_core.analysis.systems.billing import LinkedMeter, Year
from lbo_core.analysis.systems.system_records import WORKING, MeterBill, SystemPlan
from lbo_core.model.networks import Layout
from lbo_core.model.notice import Notice, notice
from lbo_core.model.terms import Share
from lbo_core.model.units import DAYS_PER_YEAR
from lbo_core.workspace.systems.system import System

_TINY_KWH = 1e-9  # so that stations that use no energy still share their meter's saving


class _LinkedStation(NamedTuple):
    """A station of a system, with the places of its pumps in the model."""

    facts: Facts
    pumps: list[int]


class _DailyEnergy(NamedTuple):
    """A station's energy in the model's working day, today and under the plan."""

    today_kwh: float
    planned_kwh: float

    @property
    def weight_kwh(self) -> float:
        """The station's daily kWh, today's plus planned, which weights its share of its meter's saving."""
        return self.today_kwh + self.planned_kwh + _TINY_KWH


def _linked_stations(system: System, layout: Layout) -> dict[str, _LinkedStation]:
    """The stations that a model's pumps are linked to, by id."""
    stations: dict[str, _LinkedStation] = {}
    for pump_index, pump in enumerate(layout.pumps):
        if facts := system.links.get(pump.name):
            stations.setdefault(facts.station.id, _LinkedStation(facts, [])).pumps.append(pump_index)
    return stations


def _recorded_peak_share(system: System, meter: LinkedMeter) -> float | None:
    """The share of a meter's energy that is in the peak today, if it is known for all of its stations.

    The records know that share better than the model's controls do.
    """
    modelled_shares = system.peak_shares or {}
    shares = [
        facts.peak_share.value if facts.peak_share else modelled_shares.get(facts.station.id)
        for facts in meter.stations
    ]
    return None if None in shares else float(np.mean(np.array(shares)))


def _meter_bill(system: System, meter: LinkedMeter, planned: Year, today: Year | None) -> MeterBill:
    """Works out an electricity meter's yearly bill under a water system's pumping plan, and today's bill.

    Today's is given only if the model or the records say how the pumps run.
    """
    peak_share = _recorded_peak_share(system, meter)
    baseline = today or planned
    extra_kw = meter.extra_kw(baseline.working)
    todays_usage = meter.usage(baseline, extra_kw, peak_share) if today or peak_share is not None else None
    return meter.bill(todays_usage, meter.usage(planned, extra_kw))


def _doubts_of_bills(system: System, layout: Layout, bills: Sequence[MeterBill]) -> Iterator[Notice]:
    """Yields notices that a water system's computed electricity bills are incomplete.

    Either today's bill is unknown, or some pumps are on no bill.
    """
    if any(bill.today_brl is None for bill in bills):
        yield notice("today_unknown")
    billed_stations = {station for bill in bills for station in bill.stations}
    billed_pumps = {pump for pump, facts in system.links.items() if facts.station.id in billed_stations}
    if unbilled := tuple(pump.name for pump in layout.pumps if pump.name not in billed_pumps):
        yield notice("pumps_unbilled", names=unbilled)


def _shares_of_saving(bills: Sequence[MeterBill], energies: Mapping[str, _DailyEnergy]) -> dict[str, Share]:
    """Each station's share of what a system's plan saves.

    One meter may pay more so that the others pay less, so the net saving goes to the meters that gain,
    in proportion to their gains. The stations of one meter share its part by their energy.
    """
    gains_brl = [(bill.today_brl or 0) - bill.plan_brl for bill in bills]
    net_saving_brl = max(sum(gains_brl), 0)
    gross_saving_brl = sum(max(gain_brl, 0) for gain_brl in gains_brl)
    kept_share = net_saving_brl / (gross_saving_brl or 1)
    shares = {}
    for bill, gain_brl in zip(bills, gains_brl, strict=True):
        meter_weight_kwh = sum(energies[station].weight_kwh for station in bill.stations)
        for station in bill.stations:
            energy = energies[station]
            shares[station] = Share(
                saving_brl_year=max(gain_brl, 0) * kept_share * (energy.weight_kwh / meter_weight_kwh),
                saving_kwh_year=DAYS_PER_YEAR * (energy.today_kwh - energy.planned_kwh),
                terms=bill.terms,
            )
    return shares


def with_bills(
    plan: SystemPlan, system: System, meters: Sequence[LinkedMeter], planned: Year, today: Year | None
) -> SystemPlan:
    """A copy of a water system's pumping plan, with its electricity bills and doubts added.

    Unless the plan is in doubt, each station's share of the saving is added too.
    """
    stations = _linked_stations(system, plan.layout)
    working_day = plan.days[WORKING].day
    comparisons = tuple(
        trust.compared(facts, pumps, plan.today or working_day) for facts, pumps in stations.values()
    )
    bills = tuple(_meter_bill(system, meter, planned, today) for meter in meters)
    doubts = (
        *plan.doubts,
        *trust.doubts_of(comparisons, from_records=system.from_records),
        *trust.limits_passed(stations, [planned_day.day for planned_day in plan.days.values()]),
        *_doubts_of_bills(system, plan.layout, bills),
    )
    energies = {}
    for comparison, (facts, pumps) in zip(comparisons, stations.values(), strict=True):
        planned_kwh = trust.compared(facts, pumps, working_day).model_kwh
        energies[comparison.station] = _DailyEnergy(comparison.model_kwh, planned_kwh)
    shares = {} if doubts else _shares_of_saving(bills, energies)
    return replace(plan, bills=bills, comparisons=comparisons, doubts=doubts, shares=shares)
