"""Finds the cheapest pumps and rule: rules pumps out by a bound, sketches the rest, and polishes the best."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lbo_core.analysis.measures.plan.costing import Costed, Site, costed
from lbo_core.analysis.measures.plan.least_cost import LeastCost
from lbo_core.analysis.measures.plan.staging import Staging
from lbo_core.analysis.measures.plan.storage import Rates, rates_of
from lbo_core.analysis.money.discounting import discount_factors
from lbo_core.analysis.today import float_switch
from lbo_core.hydraulics import motors, rule_kernels, rules
from lbo_core.hydraulics.kernels import INTERMEDIATE, OFFPEAK, PEAK
from lbo_core.hydraulics.reservoir import to_ml_min
from lbo_core.hydraulics.rule_kernels import Sketches, Task
from lbo_core.model.rule import Rule
from lbo_core.model.units import Ints

_MOST_STEPS = 4  # more would be more level switches than anyone would wire
_TUNING_RUNS = 4
_MOST_SKETCHED, _MOST_POLISHED, _MOST_COSTED = 24, 4, 2
_WORTH_POLISHING, _WORTH_COSTING = 1.02, 1.005  # times the cheapest so far


@dataclass(frozen=True)
class _Sketch:
    staging: Staging
    pumps: tuple[int, ...]
    task: Task
    tried: Sketches
    fixed_brl: float
    settings: Ints
    week_brl: float


def least_band_pct(site: Site, staging: Staging) -> int:
    """The narrowest band that cannot break the limit on starts, whatever the demand.

    A cycle lasts at least 4·band/Q, and a change of mode can add one start to a clock hour.
    """
    cycles_hour = int(motors.starts_allowed(staging.motor_kw)) - 1
    share = 3600 * float(staging.flow_m3_s.max()) / (4 * cycles_hour) / site.storage.volume_m3
    return math.ceil(100 * max(share, site.facts.assumptions.least_band_share) - 1e-9)


def _stepped(pumps: tuple[int, ...]) -> tuple[int, ...]:
    """The numbers of pumps that get a band of their own.

    >>> _stepped((2, 3)), _stepped((3, 4, 5, 6, 7, 8, 9))
    ((2, 3), (3, 5, 7, 9))
    """
    last = _MOST_STEPS - 1
    return tuple(sorted({pumps[round(step * (len(pumps) - 1) / last)] for step in range(_MOST_STEPS)}))


class RuleSearch:
    """The search for the cheapest rule at one station."""

    def __init__(self, site: Site) -> None:
        self.site, facts = site, site.facts
        factors, timing = (
            discount_factors(facts.assumptions),
            float_switch.timing_runs(facts, site.model.today.demand),
        )
        self._week = site.storage.in_highest_month.week
        self._weeks = facts.year_days / 7
        self._present_weeks = self._weeks * float(factors.sum())  # from a week's cost to the horizon's
        # A few of the runs that will price the plan, evenly through them by demand and by weight.
        order = np.argsort(timing.growth)
        weight = np.cumsum((factors / np.bincount(timing.year))[timing.year][order])
        chosen = order[np.searchsorted(weight, weight[-1] * (np.arange(_TUNING_RUNS) + 0.5) / _TUNING_RUNS)]
        self._year, self._growth = timing.year[chosen], timing.growth[chosen]
        # Flow only falls as a pipe ages, so a year can be the hardest only if no later one has more demand.
        growth = facts.growth
        hard = np.flatnonzero(growth > np.append(np.maximum.accumulate(growth[::-1])[-2::-1], 0))
        self._hard = np.append(hard, len(growth) // 6)

    def _holds(self, rates: Rates) -> Iterator[tuple[int, int]]:
        """The quarters through which to hold back: the peak, and under white also the hours beside it."""
        periods = self.site.storage.periods
        if rates.flat or PEAK not in periods:
            yield 0, 0
            return
        dear_beside = rates.brl_kwh[INTERMEDIATE] > rates.brl_kwh[OFFPEAK] + 1e-9
        for held in (periods == PEAK, periods != OFFPEAK)[: 1 + dear_beside]:
            quarters = np.flatnonzero(held)
            yield int(quarters[0]), int(quarters[-1]) + 1

    def _task(self, staging: Staging, rates: Rates, hold: tuple[int, int]) -> Task:
        growth, storage, hard = self.site.hard_growth, self.site.storage, self._hard
        year, sure_m3_s = self._year, self.site.sure_m3_s(staging)[hard]
        by_run = np.array([staging.flow_m3_s, staging.power_kw, staging.billed_kw]).take(year, axis=1)
        flow_m3_s, power_kw, billed_kw = rules.with_all_off(by_run)
        return Task(
            hard_growth=growth[hard],
            hard_flow=to_ml_min(rules.with_all_off(sure_m3_s)),
            growth=self._growth,
            flow=to_ml_min(flow_m3_s),
            power_kw=power_kw,
            billed_kw=billed_kw.sum(0) / len(year) + self.site.model.other.kw,
            brl_kw_min=rates.brl_kwh / 60,
            brl_kw_week=rates.brl_kw_year / self._weeks,
            peak_brl_kw_week=-1.0 if rates.peak_brl_kw_year is None else rates.peak_brl_kw_year / self._weeks,
            hold_from=hold[0],
            hold_until=hold[1],
            least_band=least_band_pct(self.site, staging),
            floor=max(math.ceil(50 * storage.reserve_m3 / storage.volume_m3), 1),
        )

    def _global_brl(self, sketch: _Sketch) -> float:
        return sketch.fixed_brl + self._present_weeks * sketch.week_brl

    def _sketch(self, whole: Staging, pumps: tuple[int, ...], rates: Rates, hold: tuple[int, int]) -> _Sketch:
        task = self._task(whole.only(pumps), rates, hold)
        controls_brl = self.site.controls_brl * (len(pumps) > 1 or hold != (0, 0))
        tried = Sketches.untried(len(pumps))
        found = rule_kernels.first_settings(self._week, task, tried, False)
        return _Sketch(whole, pumps, task, tried, whole.capex_brl + controls_brl, *found)

    def _polished(self, sketch: _Sketch) -> _Sketch:
        first = rule_kernels.first_settings(self._week, sketch.task, sketch.tried, True)
        found = rule_kernels.polished(self._week, sketch.task, *first)
        return replace(sketch, settings=found[0], week_brl=found[1])

    def _rule(self, sketch: _Sketch) -> Rule:
        return rules.rule_of(self.site.storage, sketch.task, sketch.settings, sketch.pumps)

    def _best(self, sketches: list[_Sketch], most: int, within: float) -> list[_Sketch]:
        sketches = sorted(sketches, key=self._global_brl)[:most]
        return [each for each in sketches if self._global_brl(each) <= within * self._global_brl(sketches[0])]

    def cheapest(self, stagings: Sequence[Staging]) -> Costed | None:
        """The cheapest of these pumps with its rule; None if no rule lets any pass the supply tests."""
        site = self.site
        needed_m3_s = (
            site.model.today.demand.mean_m3_s
            * site.hard_growth[-1]
            * (1 + site.storage.in_highest_month.margin)
        )
        last = site.tested_years - 1
        stagings = [each for each in stagings if each.flow_m3_s[last, -1] * each.sure_share >= needed_m3_s]
        if not stagings:
            return None
        tries, least = [], LeastCost(site, stagings, self._year, self._growth)
        for prices in site.pricing.options:
            rates = rates_of(site.facts, site.pricing, prices)
            least_brl = self._present_weeks * least.week_brl(rates)
            for hold in self._holds(rates):
                timer_brl = site.controls_brl * (hold != (0, 0))
                tries += [
                    (staging.capex_brl + timer_brl + brl, staging, rates, hold)
                    for staging, brl in zip(stagings, least_brl.tolist(), strict=True)
                ]
        sketches: list[_Sketch] = []
        best_brl = math.inf
        for bound_brl, staging, rates, hold in sorted(tries, key=lambda each: each[0]):
            if bound_brl >= best_brl or len(sketches) == _MOST_SKETCHED:
                break
            sketch = self._sketch(staging, _stepped(staging.pumps), rates, hold)
            if math.isfinite(sketch.week_brl):
                sketches.append(sketch)
                best_brl = min(best_brl, self._global_brl(sketch))
        polished = list(map(self._polished, self._best(sketches, _MOST_POLISHED, _WORTH_POLISHING)))
        finalists = self._best(polished, _MOST_COSTED, _WORTH_COSTING)
        distinct = {(id(each.staging), self._rule(each)): each.staging for each in finalists}
        return cheaper(*(costed(site, staging, rule) for (_, rule), staging in distinct.items()))

    def widest_float_switch(self, staging: Staging) -> Rule | None:
        """The float switch from the lowest level that is safe, to the top."""
        flat = Rates(np.ones(3), 0.0, None)
        sketch = self._sketch(staging, staging.pumps[-1:], flat, (0, 0))
        return self._rule(self._polished(sketch)) if math.isfinite(sketch.week_brl) else None


def cheaper(*found: Costed | None) -> Costed | None:
    return min(filter(None, found), key=lambda each: each.global_cost_brl, default=None)
