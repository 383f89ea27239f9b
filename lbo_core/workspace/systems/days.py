"""Plans a system's days: a working day, a day off, and a day of the month with the highest demand."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from lbo_core.analysis.systems import trust
from lbo_core.analysis.systems.billing import LinkedMeter, Year, linked_meters, with_unpriced_pumps
from lbo_core.analysis.systems.system_records import HIGHEST, OFF, WORKING, PlannedDay, SystemPlan
from lbo_core.model.networks import DAY_S, Conditions, Layout, SearchBudget
from lbo_core.model.notice import FleetError, Notice, notice
from lbo_core.model.units import Bools, Floats
from lbo_core.scheduling.costs import Meter, costing, files_meter, has_prices
from lbo_core.scheduling.days import Today
from lbo_core.scheduling.planning import Planner
from lbo_core.scheduling.proof import Proved
from lbo_core.scheduling.replay import STEP_S
from lbo_core.scheduling.timetable import MINUTES, Timetable
from lbo_core.workspace.systems.bills import with_bills
from lbo_core.workspace.systems.system import System

_PEAK_PRICE_SHARE = 0.99  # a minute priced above this share of a file's highest price is in its peak


def _meter_at_files_prices(layout: Layout) -> Meter:
    """Builds a stand-in electricity meter for all of an EPANET model's pumps, at that file's prices."""
    return files_meter(layout, range(len(layout.pumps)))


def _steering(
    meters: Sequence[LinkedMeter], layout: Layout, like: Proved | None = None, *, working: bool = True
) -> list[Meter]:
    """The energy prices to optimise a day's pump timetable against: the meters' or the EPANET file's.

    The file's are used only if there is no meter. A day that is planned `like` an earlier one takes the
    tariff modality that is cheapest for that.
    """
    if not meters:
        return [_meter_at_files_prices(layout)]
    planned = like.pumping if like else None
    priced = [meter.steering(working=working, planned=planned) for meter in meters]
    return with_unpriced_pumps(priced, len(layout.pumps))


def _planned_days(
    planner: Planner, system: System, layout: Layout, meters: Sequence[LinkedMeter], highest: float | None
) -> tuple[dict[str, Proved], tuple[Notice, ...]]:
    """Plans a water system's pumping for a working day, a day off, and a day of the `highest` demand.

    It gives the plans by kind of day, and a notice of doubt if no plan holds in the month of highest demand.
    """
    working_day = planner.plan(_steering(meters, layout), free_start=system.from_records)
    if working_day.failures:
        raise FleetError(notice("no_plan_holds"), *working_day.failures)
    days = {WORKING: working_day}
    if meters:
        day_off = planner.plan(_steering(meters, layout, working_day, working=False), like=working_day)
        # A day off has the same demand, so the working day's plan holds on it too.
        days[OFF] = working_day if day_off.failures else day_off
    if highest:
        steering = _steering(meters, layout, working_day)
        high_day = planner.plan(steering, highest, working_day, free_start=system.from_records)
        if high_day.failures:
            return days, (notice("highest_month_fails", change=highest - 1, said=high_day.failures[0]),)
        days[HIGHEST] = high_day
    return days, ()


def _model_notices(layout: Layout, today: Today, conditions: Conditions) -> Iterator[Notice]:
    """Notices that a model runs for over a day, fails as it is run today, or starts with tanks too low."""
    if layout.duration_s > DAY_S:
        yield notice("first_day_only", hours=layout.duration_s / 3600)
    if today.failures:
        yield notice("today_fails", said=today.failures[0])
    low_tanks = []
    for tank in layout.tanks:
        reserve = conditions.tank_reserves.get(tank.name, conditions.reserve)
        if reserve > 0 and tank.start_share <= reserve:
            low_tanks.append(tank.name)
    if low_tanks:
        yield notice("tanks_start_low", names=tuple(low_tanks))


def _todays_cost(today: Today, layout: Layout) -> float | None:
    """The cost of a day's pumping as it is run today, at the energy prices in the EPANET file.

    It is None if that day could not be simulated.
    """
    if not today.pumping:
        return None
    all_last = np.ones(MINUTES, bool)
    meter = _meter_at_files_prices(layout)
    return costing([meter], np.arange(MINUTES), today.pumping.kwh, today.pumping.kw, all_last).cost


def _peak_minutes(meters: Sequence[LinkedMeter], layout: Layout) -> Bools:
    """A mask of the minutes in a simulated day that fall in the tariff's peak hours.

    They are those of the first electricity meter, or with no meter the dearest ones in the EPANET file.
    """
    if meters:
        return meters[0].peak
    prices = _meter_at_files_prices(layout).offers[0].prices_kwh.sum(axis=1)
    is_dearest: Bools = prices > _PEAK_PRICE_SHARE * prices.max()
    return is_dearest


def _peak_spans_s(is_peak: Bools, layout: Layout) -> tuple[tuple[int, int], ...]:
    """The start and end of each span of peak tariff hours in a day, in seconds after midnight.

    A day that is all alike has no peak.
    """
    if is_peak.all():
        return ()
    as_one_pump = Timetable.of(is_peak[None], np.zeros(0))
    return as_one_pump.runs_s(0, layout.start_s)


def _with_epanet_file(proved: Proved, cost: float | None) -> PlannedDay:
    """Packs a day's pumping plan that was checked by simulation for storing, with its EPANET file's text.

    The file has the time step that the day was proved at, since a coarser one may give another result.
    """
    step = f"0:00:{STEP_S}"
    times = {"DURATION": "24:00", "HYDRAULIC TIMESTEP": step, "RULE TIMESTEP": step}
    options = {}
    if proved.day.demand != 1:
        options["DEMAND MULTIPLIER"] = f"{proved.day.demand * proved.layout.demand_multiplier:.6g}"
    return PlannedDay(proved.day, cost, proved.overrides, proved.inp.with_settings(times, options).text)


def _planned_year(days: Mapping[str, Proved], months: Floats, highest: float | None) -> Year:
    """Builds the year of pumping to be billed from a water system's planned days and its monthly demand."""
    return Year(
        working=days[WORKING].pumping,
        off=days.get(OFF, days[WORKING]).pumping,
        months=months,
        highest=days[HIGHEST].pumping if HIGHEST in days else None,
        highest_demand=highest or 1.0,
    )


def plan_of(
    system: System,
    layout: Layout,
    conditions: Conditions,
    budget: SearchBudget,
    began: float,
    progress: Callable[[float], None],
) -> SystemPlan:
    """Plans a system's days, and bills them if its pumps are linked to stations.

    If no working day passes its replay, it raises with what cannot be served and when.
    """
    meters = linked_meters(layout, system.links)
    months, highest = trust.season_of(system.stations)
    day_count = 1 + bool(meters) + bool(highest)  # the working day, the day off and the highest month's
    planner = Planner(system.inp, layout, conditions, budget, day_count, began, progress)
    days, doubts = _planned_days(planner, system, layout, meters, highest)
    today = planner.today
    today_cost = _todays_cost(today, layout)

    notices = [*system.notices, *_model_notices(layout, today, conditions)]
    if not meters:
        notices.append(notice("files_prices" if has_prices(layout) else "no_prices"))
        if today_cost is not None and days[WORKING].cost > today_cost:
            notices.insert(0, notice("plan_is_dearer"))
    elif not highest and (months == 1).all():
        notices.append(notice("season_not_known"))

    shows_cost = has_prices(layout) and not meters  # with meters, their bills are shown in its place
    plan = SystemPlan(
        name=system.name,
        layout=days[WORKING].layout,
        encoding=system.inp.encoding,
        conditions=conditions,
        needy_nodes=tuple(planner.needs.pressures_m),
        reserves=tuple(np.maximum(planner.needs.floors, 0).round(3).tolist()),
        seed=budget.seed,
        effort=planner.effort if planner.repeatable else None,
        days={kind: _with_epanet_file(day, day.cost if shows_cost else None) for kind, day in days.items()},
        today=today.day,
        today_cost=today_cost if shows_cost else None,
        peak_s=_peak_spans_s(_peak_minutes(meters, layout), layout),
        links={pump: facts.station.id for pump, facts in system.links.items()},
        doubts=doubts,
        notices=tuple(notices),
    )
    if not system.links:
        return plan
    todays_year = Year(today.pumping, today.pumping, months) if today.pumping else None
    return with_bills(plan, system, meters, _planned_year(days, months, highest), todays_year)
