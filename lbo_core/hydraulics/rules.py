"""Runs of a `Rule` on a reservoir, in SI units, over the compiled kernels."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lbo_core.hydraulics import rule_kernels as kernels
from lbo_core.hydraulics.kernels import OFFPEAK, WARM_UP, run_rule
from lbo_core.hydraulics.reservoir import ML_PER_M3, to_ml, to_ml_min
from lbo_core.model.rule import Band, Rule
from lbo_core.model.units import Bools, Floats, Ints


@dataclass(frozen=True)
class Storage:
    """A reservoir, and the week that it must get through."""

    volume_m3: float
    reserve_m3: float
    demand_m3_s: Floats  # working day and weekend, by hour
    periods: Ints  # of each quarter of an hour of a working day
    working_days: int  # the week begins with them
    margin: float  # an ordinary day's demand may be this share above the forecast
    k1: float  # the highest day over the mean
    highest: float = 1.0  # the highest month over the mean

    @cached_property
    def in_highest_month(self) -> "Storage":
        """The same tests, for a growth that is already that month's. Its rise counts towards the margin."""
        margin = max((1 + self.margin) / self.highest - 1, 0)
        return replace(self, margin=margin, k1=self.k1 / self.highest, highest=1.0)

    @property
    def room_m3(self) -> float:
        return self.volume_m3 - self.reserve_m3

    def by_quarter(self, first_day: int = 0) -> tuple[Floats, Ints]:
        """The demand and the period of each quarter of an hour, for a week from this day."""
        weekend = (np.arange(first_day, first_day + 7) % 7 >= self.working_days).astype(np.int64)
        return self.demand_m3_s[weekend].repeat(4), np.where(weekend[:, None], OFFPEAK, self.periods).ravel()

    @cached_property
    def week(self) -> kernels.Week:
        return kernels.Week(
            np.ascontiguousarray(60 * ML_PER_M3 * self.demand_m3_s),
            self.periods,
            self.working_days,
            float(to_ml(self.reserve_m3)),
            float(to_ml(self.volume_m3)),
            float(self.margin),
            float(self.k1),
        )


@dataclass(frozen=True)
class WorstCase:
    """The worst that any phase of the cycle can bring, by year. Steps are off the peak, and in it."""

    holds: Bools
    lowest_m3: Floats  # on ordinary days, with the margin
    lowest_k1_m3: Floats
    monday_m3: Floats
    steps: Ints
    steps_k1: Ints


@dataclass(frozen=True)
class Runs:
    minutes: Floats  # runs, periods, steps
    lowest_m3: Floats
    starts: Floats  # of the step that starts most
    most_starts_hour: Floats


def with_all_off(by_step: Floats) -> Floats:
    """Puts a zero before the steps, along the last axis."""
    padded = np.zeros((*by_step.shape[:-1], by_step.shape[-1] + 1))
    padded[..., 1:] = by_step
    return padded


def _laid_out(storage: Storage, rule: Rule, flow_m3_s: Floats) -> tuple[Ints, Floats, Floats]:
    bands = np.array([rule.normal, rule.fill, rule.hold])
    # The kernels check no bounds, and would never end on a band that is upside down.
    if flow_m3_s.shape[-1] != bands.shape[1]:
        raise ValueError("the flows do not match the rule's steps")
    if (bands[..., 0] > bands[..., 1]).any() or (bands[:, 1:] > bands[:, :-1]).any():
        raise ValueError("a rule's levels are out of order")
    times = (rule.fill_from_min // 15, rule.hold_from_min // 15, rule.hold_until_min // 15)
    days = kernels.segments(storage.periods, *times)
    return days, to_ml(bands * storage.volume_m3), to_ml_min(with_all_off(flow_m3_s))


def worst_case(storage: Storage, rule: Rule, growth: Floats, flow_m3_s: Floats) -> WorstCase:
    """The supply tests of a rule. `flow_m3_s` is (years, steps)."""
    days, bands, flow = _laid_out(storage, rule, flow_m3_s)
    found = kernels.worst_cases(storage.week, days, bands, growth, flow, True)
    return WorstCase(
        found[:, kernels.HOLDS] > 0,
        found[:, kernels.LOWEST] / ML_PER_M3,
        found[:, kernels.LOWEST_K1] / ML_PER_M3,
        found[:, kernels.MONDAY_LEVEL] / ML_PER_M3,
        found[:, [kernels.STEPS, kernels.PEAK_STEPS]].astype(np.int64),
        found[:, [kernels.STEPS_K1, kernels.PEAK_STEPS_K1]].astype(np.int64),
    )


def most_steps(storage: Storage, rule: Rule, growth: Floats, flow_m3_s: Floats) -> Ints:
    """The worst case's `steps` alone, in a third of the time."""
    days, bands, flow = _laid_out(storage, rule, flow_m3_s)
    found = kernels.worst_cases(storage.week, days, bands, growth, flow, False)
    return found[:, [kernels.STEPS, kernels.PEAK_STEPS]].astype(np.int64)


def simulate(
    storage: Storage, rule: Rule, growth: Floats, flow_m3_s: Floats, start_m3: Floats, days: range
) -> Runs:
    """Runs a rule. `flow_m3_s` is (runs, steps); day 0 is a Monday, and earlier days are a warm-up."""
    segments, bands, flow = _laid_out(storage, rule, flow_m3_s)
    kinds = (np.array(days) % 7 >= storage.working_days).astype(np.int64)
    on_min, (lowest, starts, most_starts) = run_rule(
        storage.week.demand, segments, kinds, -days.start, bands, growth, flow, to_ml(start_m3)
    )
    minutes = on_min[:WARM_UP, :, : len(growth)].transpose(2, 0, 1).copy()
    minutes[..., :-1] -= minutes[..., 1:]  # a step is on whenever a later one is
    return Runs(minutes, lowest / ML_PER_M3, starts, most_starts)


def trace(
    storage: Storage, rule: Rule, growth: float, flow_m3_s: Floats, start_m3: float, days: range
) -> tuple[Floats, Ints]:
    """The level in m³ and the steps on, after each minute."""
    segments, bands, flow = _laid_out(storage, rule, flow_m3_s)
    traced, minutes = np.empty((1440 * len(days), 2)), np.zeros((3, len(flow)))
    level = float(to_ml(start_m3))
    kernels.run(
        storage.week, segments, bands, float(growth), flow, level, days.start, days.stop, minutes, traced
    )
    return traced[:, 0] / ML_PER_M3, traced[:, 1].astype(np.int64)


def rule_of(storage: Storage, task: kernels.Task, settings: Ints, pumps: tuple[int, ...]) -> Rule:
    """The rule that the search's settings stand for."""
    bands, fill_from = kernels.laid_out(storage.week, task, settings)
    normal, fill, hold = (tuple(Band(*band) for band in mode) for mode in (bands / 100).tolist())
    if task.hold_from == task.hold_until:
        return Rule(pumps, normal, normal, normal)
    return Rule(pumps, normal, fill, hold, 15 * int(fill_from), 15 * task.hold_from, 15 * task.hold_until)
