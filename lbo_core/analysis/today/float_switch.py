"""Years of float-switch control, under either set of conventions."""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from lbo_core.analysis.evidence.evidence_records import Demand
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.money.case_records import Series
from lbo_core.analysis.today.operation_records import FloatSwitch, Trace
from lbo_core.analysis.today.run_hours import RunHours, hours_to_supply
from lbo_core.billing.calendar import period_minutes
from lbo_core.hydraulics import reservoir
from lbo_core.model.conventions import RunCalendar
from lbo_core.model.notice import Notice, notice
from lbo_core.model.units import Bools, Floats, Ints, Quantity

# The first year's saving is what gets ranked; later years also average out among themselves.
_FIRST_YEAR_RUNS, _LATER_YEAR_RUNS = 40, 8
_LEAST_OFFSET = 0.05  # days differ within a month too
_GOLDEN_RATIO = 0.6180339887  # spreads starting levels evenly, with no pattern against the offsets


@dataclass(frozen=True)
class Switching:
    """Runs of a float switch, with settings along the first axis and years along the last."""

    run_hours: RunHours
    starts_day: Floats
    most_starts_hour: Floats
    lowest_m3: Floats  # on the highest month's ordinary days
    keeps_up: Bools  # the pumps can deliver the highest month's demand

    @property
    def dry(self) -> Bools:
        return (self.lowest_m3 < 0) | ~self.keeps_up

    def settings(self, index: int, low_m3: float, top_m3: float) -> FloatSwitch:
        return FloatSwitch(
            low_m3, top_m3, float(self.starts_day[index, 0]), int(self.most_starts_hour[index].max())
        )


@dataclass(frozen=True)
class Timing:
    """The runs that price the horizon, in the order of their years."""

    year: Ints  # from 0
    growth: Floats  # over today's demand
    phase: Floats  # how far down its band the level starts
    first: Ints  # each year's first run


def _demand_levels(by_month: Series, offset: float, runs: int) -> Floats:
    """Equally likely levels of demand: the months', spread until the whole is as wide as ±`offset`."""
    months = np.array(by_month)
    spread = math.sqrt(max(offset**2 - 3 * months.var(), min(offset, _LEAST_OFFSET) ** 2))
    offsets = spread * ((2 * np.arange(runs) + 1) / runs - 1)
    return np.asarray(np.sort(np.outer(months, 1 + offsets), axis=None).reshape(runs, -1).mean(1))


@lru_cache(maxsize=16)  # a station asks for the same ones many times
def _planning_runs(growth: Series, by_month: Series, offset: float) -> Timing:
    years = np.arange(len(growth))
    runs = np.where(years == 0, _FIRST_YEAR_RUNS, _LATER_YEAR_RUNS)
    year, first = np.repeat(years, runs), np.cumsum(runs) - runs
    early, later = (_demand_levels(by_month, offset, count) for count in (_FIRST_YEAR_RUNS, _LATER_YEAR_RUNS))
    levels = np.concatenate([early, np.tile(later, len(years) - 1)])
    phase = np.asarray(np.arange(len(year)) * _GOLDEN_RATIO % 1, np.float64)
    return Timing(year, np.take(growth, year) * levels, phase, first)


def timing_runs(facts: Facts, demand: Demand) -> Timing:
    """The runs that price the horizon, through the months of each year.

    In one run, 1% of demand can move a bill by a third: planning averages over levels and phases.
    """
    if not facts.conventions.averages_timing:
        years = np.arange(len(facts.growth))
        return Timing(years, facts.growth, np.zeros(len(years)), years)
    return _planning_runs(tuple(facts.growth.tolist()), demand.season.months, facts.assumptions.demand_offset)


def usable_reservoir(facts: Facts, notices: list[Notice]) -> bool:
    station = facts.station
    if station.booster or not station.reservoir_m3:
        return False
    if station.reserve_m3 is not None and station.reserve_m3 >= station.reservoir_m3:
        notices.append(notice("reserve_fills_reservoir"))
        return False
    return True


def switch_levels_m3(facts: Facts, volume_share: Quantity) -> tuple[Floats, Floats]:
    """The low and top levels when this share of the reservoir is used."""
    station, assumptions = facts.station, facts.assumptions
    assert station.reservoir_m3
    if not facts.conventions.keeps_reserve:
        top_m3 = np.multiply(volume_share, station.reservoir_m3)
        return assumptions.published_low_share * top_m3, top_m3
    reserve_m3 = station.reserve_m3
    if reserve_m3 is None:
        reserve_m3 = assumptions.reserve_share * station.reservoir_m3
    top_m3 = reserve_m3 + np.multiply(volume_share, station.reservoir_m3 - reserve_m3)
    return np.full_like(top_m3, reserve_m3), top_m3


def working_days(run: RunCalendar) -> Bools:
    """Whether each day of a run is a working day, and so has a peak."""
    return np.arange(len(run.days)) % 7 < run.working_days_per_week


def hourly_demand_m3_s(demand: Demand, run: RunCalendar) -> Floats:
    """Today's demand in each hour of a run."""
    return np.where(working_days(run)[:, None], demand.workday_m3_s, demand.weekend_m3_s).ravel()


@cache
def _periods(run: RunCalendar, peak_start_min: int) -> Ints:
    """The tariff period of each quarter of an hour of a run."""
    minutes = period_minutes(working_days(run), peak_start_min)
    return reservoir.quarter_periods(*minutes, warm_up_hours=24 * run.warm_up_days)


def deepest_fall_m3(facts: Facts, demand: Demand, flow_m3_s: Floats) -> Floats:
    """How far below the low level the highest day can take the reservoir, at the worst moment for the switch.

    One simulated K1 day passes or fails by where the cycle happens to be. The worst case is the
    largest shortfall of flow against demand over any stretch of hours, plus the minute's demand
    that trips the switch.
    """
    day = np.array(max(demand.workday_m3_s, demand.weekend_m3_s, key=sum))
    hourly = np.outer([demand.season.highest, demand.top_day, demand.season.highest], day).ravel()
    needed_m3_s = np.outer(hourly, facts.growth)[:, None]  # hours first, which NumPy sums quickest
    deficit_m3 = 3600 * np.cumsum(needed_m3_s - flow_m3_s, axis=0)
    deepest_m3 = (deficit_m3 - np.minimum.accumulate(np.minimum(deficit_m3, 0))).max(0)
    return np.asarray(deepest_m3 + 60 * hourly.max() * facts.growth)


def hopeless(facts: Facts, demand: Demand, flow_m3_s: Floats, low_m3: Floats, top_m3: Floats) -> Bools:
    """True for each flow and pair of levels that can be seen to empty without a simulation."""
    hourly = demand.season.highest * hourly_demand_m3_s(demand, facts.conventions.run)
    deficit_m3 = 3600 * len(hourly) * (hourly.mean() * facts.growth - flow_m3_s).max(-1, keepdims=True)
    if not facts.conventions.has_supply_margins:
        return np.asarray(deficit_m3 > top_m3)  # even running nonstop
    # Three weeks can hide a slow drain that the rest of the year would finish.
    return np.asarray(
        (deficit_m3 > 0) | (deepest_fall_m3(facts, demand, flow_m3_s).max(-1)[:, None] > low_m3)
    )


def _one_run_a_year(
    facts: Facts, demand: Demand, flow_m3_s: Floats, low_m3: Floats, top_m3: Floats
) -> Switching:
    """One run a year, starting full."""
    run = facts.conventions.run
    demand_m3_s = np.outer(hourly_demand_m3_s(demand, run)[:24], facts.growth)
    periods = _periods(run, facts.peak_start_min)
    tally = reservoir.simulate(demand_m3_s, flow_m3_s, low_m3, top_m3, top_m3[:, None], periods)
    hours_per_min = facts.year_days / run.counted_days / 60
    run_hours = RunHours(
        hours=tally.on_min * hours_per_min,
        peak_hours=tally.peak_on_min * hours_per_min,
        intermediate_hours=tally.intermediate_on_min * hours_per_min,
        peak_load=(tally.peak_on_min > 0).astype(np.float64),
        offpeak_load=(tally.on_min > tally.peak_on_min).astype(np.float64),
    )
    keeps_up = np.ones(flow_m3_s.shape, dtype=np.bool_)
    starts_day = tally.starts / run.counted_days
    return Switching(run_hours, starts_day, tally.most_starts_hour, tally.lowest_m3, keeps_up)


def _many_runs_a_year(
    facts: Facts, demand: Demand, flow_m3_s: Floats, low_m3: Floats, top_m3: Floats
) -> Switching:
    """A run for each year's highest month, starting full; and beside those, the ones that price it."""
    run = facts.conventions.run
    repeats_days = 1 if demand.workday_m3_s == demand.weekend_m3_s else 7
    timing, hourly = timing_runs(facts, demand), hourly_demand_m3_s(demand, run)[: 24 * repeats_days]
    runs, years = np.bincount(timing.year), np.arange(len(facts.growth))
    first_run = len(years) + timing.first
    tally = reservoir.simulate(
        np.hstack([np.outer(demand.season.highest * hourly, facts.growth), np.outer(hourly, timing.growth)]),
        flow_m3_s[:, np.append(years, timing.year)],
        low_m3,
        top_m3,
        top_m3[:, None] - np.outer(top_m3 - low_m3, np.append(0 * years, timing.phase)),
        _periods(run, facts.peak_start_min),
        watched=len(years),
    )

    def total(values: Floats) -> Floats:
        return np.add.reduceat(values, first_run, axis=-1)

    # Hours come from the water balance, so that a level that ends low does not count as a saving.
    hours = hours_to_supply(facts, demand, flow_m3_s)
    days = run.counted_days
    to_calendar = facts.peak_days / facts.year_days * days / int(working_days(run)[run.warm_up_days :].sum())
    on_min = total(tally.on_min)
    hours_per_min = hours * to_calendar / np.maximum(on_min, 1)
    simulated = RunHours(
        hours=hours,
        peak_hours=total(tally.peak_on_min) * hours_per_min,
        intermediate_hours=total(tally.intermediate_on_min) * hours_per_min,
        # One quarter of an hour sets a month's demand, so this is the highest of the runs.
        peak_load=np.maximum.reduceat(tally.peak_quarter_share, first_run, axis=-1),
        offpeak_load=np.maximum.reduceat(tally.offpeak_quarter_share, first_run, axis=-1),
    )
    # A reservoir that lasts for weeks may see no start in any run; its pumps still draw power.
    share = facts.peak_days / facts.year_days / 24
    flat = RunHours(hours, 3 * share * hours, 2 * share * hours, np.ones_like(hours), np.ones_like(hours))
    return Switching(
        run_hours=simulated.unless(on_min == 0, flat),
        starts_day=total(tally.starts) / runs / days,
        most_starts_hour=np.maximum.reduceat(tally.most_starts_hour, first_run, axis=-1),
        lowest_m3=tally.lowest_m3,
        keeps_up=flow_m3_s >= demand.season.highest * demand.mean_m3_s * facts.growth,
    )


def simulate_years(
    facts: Facts, demand: Demand, flow_m3_s: Floats, low_m3: Floats, top_m3: Floats
) -> Switching:
    """Runs a float switch in each year. `flow_m3_s` is (settings, years); levels are by setting."""
    simulate = _many_runs_a_year if facts.conventions.averages_timing else _one_run_a_year
    return simulate(facts, demand, flow_m3_s, low_m3, top_m3)


def week_of(demand: Demand, growth: float, flow_m3_s: float, switch: FloatSwitch, run: RunCalendar) -> Trace:
    """The first week that counts."""
    first = run.warm_up_days
    hourly_m3_s = growth * hourly_demand_m3_s(demand, run)[: 24 * (first + 7)]
    level_m3, on = reservoir.trace(hourly_m3_s, flow_m3_s, switch.low_m3, switch.top_m3)
    return Trace(level_m3[1440 * first :], on[1440 * first :], tuple(working_days(run)[:7].tolist()))
