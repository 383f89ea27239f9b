"""A system's plan: its days, their bills, and how far to trust them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.systems import trust
from lbo_core.analysis.systems.billing import LinkedMeter, Year, linked_meters, with_the_rest
from lbo_core.analysis.systems.system_records import (
    HIGHEST,
    OFF,
    WORKING,
    MeterBill,
    PlannedDay,
    Share,
    SystemPlan,
)
from lbo_core.model.networks import DAY_S, Budget, Conditions, Layout
from lbo_core.model.notice import FleetError, Notice, notice
from lbo_core.model.units import DAYS_PER_YEAR, Bools
from lbo_core.scheduling.costs import Meter, costing, files_meter, has_prices
from lbo_core.scheduling.day_records import Day
from lbo_core.scheduling.epanet.inp import Inp
from lbo_core.scheduling.planning import Planner
from lbo_core.scheduling.proof import Proved
from lbo_core.scheduling.replay import STEP_S
from lbo_core.scheduling.timetable import MINUTES, Timetable


@dataclass(frozen=True)
class System:
    name: str
    inp: Inp
    links: Mapping[str, Facts] = field(default_factory=dict)  # by pump
    peak_shares: Mapping[str, float] | None = None  # by station, for a model that is made from the records
    notices: tuple[Notice, ...] = ()

    @property
    def from_records(self) -> bool:
        return self.peak_shares is not None


def _exported(proved: Proved, cost: float | None) -> PlannedDay:
    """With the step that it was proved at, since a coarser one may give another result."""
    step, demand = f"0:00:{STEP_S}", proved.day.demand
    times = {"DURATION": "24:00", "HYDRAULIC TIMESTEP": step, "RULE TIMESTEP": step}
    options = {"DEMAND MULTIPLIER": f"{demand * proved.layout.demand_multiplier:.6g}"} if demand != 1 else {}
    return PlannedDay(proved.day, cost, proved.overrides, proved.inp.with_settings(times, options).text)


def _spans_s(minutes: Bools, layout: Layout) -> tuple[tuple[int, int], ...]:
    return () if minutes.all() else Timetable.of(minutes[None], np.zeros(0)).runs_s(0, layout.start_s)


def _of_the_model(layout: Layout, planner: Planner, conditions: Conditions) -> Iterator[Notice]:
    if layout.duration_s > DAY_S:
        yield notice("first_day_only", hours=layout.duration_s / 3600)
    if planner.today.failures:
        yield notice("today_fails", said=planner.today.failures[0])
    reserves = (conditions.tank_reserves.get(tank.name, conditions.reserve) for tank in layout.tanks)
    if low := tuple(
        t.name for t, reserve in zip(layout.tanks, reserves, strict=True) if t.start_share <= reserve > 0
    ):
        yield notice("tanks_start_low", names=low)


def _peak_share(system: System, meter: LinkedMeter) -> float | None:
    """Today's, where the records know it better than the model's controls do."""
    shares = [
        each.peak_share.value if each.peak_share else (system.peak_shares or {}).get(each.station.id)
        for each in meter.stations
    ]
    return None if None in shares else float(np.mean(np.array(shares)))


def _shares(bills: Sequence[MeterBill], kwh: Mapping[str, tuple[float, float]]) -> dict[str, Share]:
    """One station may pay more so that the others pay less, so the whole goes to those that gain."""
    gains_brl = [(bill.today_brl or 0) - bill.plan_brl for bill in bills]
    part = max(sum(gains_brl), 0) / (sum(max(gain, 0) for gain in gains_brl) or 1)
    found = {}
    for bill, gain_brl in zip(bills, gains_brl, strict=True):
        for station in bill.stations:
            before, after = kwh[station]
            of_meter = (before + after + 1e-9) / sum(sum(kwh[each]) + 1e-9 for each in bill.stations)
            found[station] = Share(
                max(gain_brl, 0) * part * of_meter, DAYS_PER_YEAR * (before - after), bill.terms
            )
    return found


def _billed(
    plan: SystemPlan, system: System, meters: Sequence[LinkedMeter], year: Year, today: Year | None
) -> SystemPlan:
    """The plan with its bills, and with its stations' shares unless it is in doubt."""
    stations: dict[str, tuple[Facts, list[int]]] = {}
    for place, pump in enumerate(plan.layout.pumps):
        if facts := system.links.get(pump.name):
            stations.setdefault(facts.station.id, (facts, []))[1].append(place)
    planned: Day = plan.days[WORKING].day
    comparisons = tuple(trust.compared(*each, plan.today or planned) for each in stations.values())
    bills = []
    for meter in meters:
        share, extra_kw = _peak_share(system, meter), meter.extra_kw((today or year).working)
        before = meter.usage(today or year, extra_kw, share) if today or share is not None else None
        bills.append(meter.bill(before, meter.usage(year, extra_kw)))
    priced = {station for bill in bills for station in bill.stations}
    doubts = [
        *plan.doubts,
        *trust.doubts_of(comparisons, from_records=system.from_records),
        *trust.limits_passed(stations, [each.day for each in plan.days.values()]),
        *[notice("today_unknown")] * any(bill.today_brl is None for bill in bills),
    ]
    if rest := tuple(
        p.name
        for p in plan.layout.pumps
        if p.name not in system.links or system.links[p.name].station.id not in priced
    ):
        doubts.append(notice("pumps_unbilled", names=rest))
    kwh = {
        each.station: (each.model_kwh, trust.compared(*stations[each.station], planned).model_kwh)
        for each in comparisons
    }
    shares = {} if doubts else _shares(bills, kwh)
    return replace(plan, bills=tuple(bills), comparisons=comparisons, doubts=tuple(doubts), shares=shares)


def plan_of(
    system: System,
    layout: Layout,
    conditions: Conditions,
    budget: Budget,
    began: float,
    progress: Callable[[float], None],
) -> SystemPlan:
    """Raises, with what cannot be served and when, if no working day passes its replay."""
    meters, count = linked_meters(layout, system.links), len(layout.pumps)
    months, highest = trust.season_of([*{each.station.id: each for each in system.links.values()}.values()])
    planner = Planner(
        system.inp, layout, conditions, budget, 1 + bool(meters) + bool(highest), began, progress
    )
    own_prices = files_meter(layout, range(count))

    def steering(like: Proved | None, working: bool = True) -> list[Meter]:
        found = [meter.steering(working=working, planned=like.pumping if like else None) for meter in meters]
        return with_the_rest(found, count) if meters else [own_prices]

    first = planner.plan(steering(None), free_start=system.from_records)
    if first.failures:
        raise FleetError(notice("no_plan_holds"), *first.failures)
    days, doubts, notices = (
        {WORKING: first},
        [],
        [*system.notices, *_of_the_model(layout, planner, conditions)],
    )
    if meters:
        off = planner.plan(steering(first, working=False), like=first)
        days[OFF] = first if off.failures else off  # the same demand, so the working day holds too
    else:
        notices.append(notice("files_prices" if has_prices(layout) else "no_prices"))
    if highest:
        days[HIGHEST] = planner.plan(steering(first), highest, first, free_start=system.from_records)
        if days[HIGHEST].failures:
            doubts.append(
                notice("highest_month_fails", change=highest - 1, said=days.pop(HIGHEST).failures[0])
            )
    elif meters:
        notices += [notice("season_not_known")] * bool((months == 1).all())

    costed, today = has_prices(layout) and not meters, planner.today
    minutes, lasts = np.arange(MINUTES), np.ones(MINUTES, bool)
    today_cost = costing([own_prices], minutes, *today.pumping, lasts).cost if today.pumping else None
    if not meters and today_cost is not None and first.cost > today_cost:
        notices.insert(0, notice("plan_is_dearer"))
    prices = own_prices.offers[0].prices_kwh.sum(1)
    plan = SystemPlan(
        name=system.name,
        layout=first.layout,
        encoding=system.inp.encoding,
        conditions=conditions,
        needy_nodes=tuple(planner.needs.pressures_m),
        reserves=tuple(np.maximum(planner.needs.floors, 0).round(3).tolist()),
        seed=budget.seed,
        effort=planner.effort if planner.repeatable else None,
        days={name: _exported(day, day.cost if costed else None) for name, day in days.items()},
        today=today.day,
        today_cost=today_cost if costed else None,
        peak_s=_spans_s(meters[0].peak if meters else prices > 0.99 * prices.max(), layout),
        links={pump: facts.station.id for pump, facts in system.links.items()},
        doubts=tuple(doubts),
        notices=tuple(notices),
    )
    if not system.links:
        return plan
    busiest = days.get(HIGHEST)
    year = Year(
        first.pumping,
        days.get(OFF, first).pumping,
        months,
        busiest.pumping if busiest else None,
        highest or 1.0,
    )
    return _billed(
        plan, system, meters, year, Year(today.pumping, today.pumping, months) if today.pumping else None
    )
