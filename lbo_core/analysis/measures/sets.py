"""New sets for today's flow: at the same head, or with the valve open."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.measures.design_records import PumpSet, SetChange
from lbo_core.analysis.measures.load import MeteredLoad
from lbo_core.analysis.measures.measure import Measure
from lbo_core.analysis.measures.sizing import size_for_point
from lbo_core.analysis.measures.supply import Specified, like_for_like
from lbo_core.analysis.measures.survey import Survey
from lbo_core.analysis.money.discounting import pays_in_time
from lbo_core.analysis.today.diagnosis.duty_point import DutyPoint
from lbo_core.hydraulics.pumps import hydraulic_kw
from lbo_core.model import measure_kinds, work_kinds
from lbo_core.model.notice import Lacking, notice
from lbo_core.model.units import KW_PER_CV

_ALONE_RUNOUT = 1.15


class _Replacement(NamedTuple):
    changes: tuple[SetChange, ...]
    measure: Measure


def _sized(facts: Facts, count: int, flow_m3_s: float, head_m: float, wanted: Specified) -> PumpSet | None:
    """Sets that take over this point, at a quote's catalogue efficiency or else an attainable one.

    None if no pump has the suction for it. One of several may run alone, and so past its best flow.
    """
    point = (flow_m3_s * wanted.flow_ratio, head_m * wanted.head_ratio)
    sized = size_for_point(facts, count, *point, _ALONE_RUNOUT if (facts.station.duty_pumps or 1) > 1 else 1)
    new, quote = sized.pump_set((), *point), facts.inputs.quote(work_kinds.REPLACEMENT)
    catalogue = quote.target_efficiency if quote else None
    return None if sized.cavitates.any() else replace(new, efficiency=catalogue or new.efficiency)


def _priced(load: MeteredLoad, change: SetChange, measure: Measure) -> tuple[SetChange, bool]:
    found = load.alone(measure)
    saved = replace(change, saving_kwh_year=found.saving_kwh_year, saving_brl_year=found.saving_brl_year)
    return saved, pays_in_time(found.payback_months, load.facts.assumptions)


def _tested_sets(survey: Survey) -> _Replacement | None:
    """Each tested set on its own. The measure is those that pay in time, or else the one that saves most."""
    facts, load, tests = survey.facts, survey.load, survey.facts.latest_tests
    count = facts.station.duty_pumps or 1
    running = [test for test in tests if test.hours_per_day != 0]
    if load is None or not running or not all(test.efficiency and test.hours_per_day for test in running):
        return None
    hours, power_kw, flow_m3_s, head_m = np.array(
        [(t.hours_per_day, t.power_kw, t.flow_m3_s, t.head_m) for t in running], np.float64
    ).T
    systems = survey.duty.systems if isinstance(survey.duty, DutyPoint) else None
    wanted = like_for_like(facts, systems, count * float(flow_m3_s.max()), float(head_m.mean()))
    points = zip(flow_m3_s.tolist(), head_m.tolist(), strict=True)
    sized = [new for point in points if (new := _sized(facts, 1, *point, wanted))]
    if len(sized) < len(running):
        return None
    new_kw, motor_cv = np.array([(new.power_kw, new.motor_cv) for new in sized]).T
    new_hours = hours * wanted.water_ratio / wanted.flow_ratio

    def measure(chosen: Sequence[int]) -> Measure:
        after_kw, after_kwh = power_kw.copy(), power_kw * hours
        after_kw[chosen], after_kwh[chosen] = new_kw[chosen], (new_kw * new_hours)[chosen]
        cost_brl = float(facts.costs.unit_brl(work_kinds.REPLACEMENT, motor_cv[chosen] * KW_PER_CV).sum())
        if (
            quoted_brl := facts.costs.quoted_brl(work_kinds.REPLACEMENT)
        ) is not None:  # which is for the whole station
            cost_brl = quoted_brl * len(chosen) / len(tests)
        largest = max((sized[i] for i in chosen), key=lambda new: new.flow_m3_s)
        names = tuple(running[i].pump for i in chosen)
        return Measure(
            measure_kinds.REPLACE_TESTED_SETS,
            notice("replace_named", pumps=names),
            cost_brl,
            "measured",
            energy_ratio=float(after_kwh.sum() / (power_kw @ hours)),
            # Sets take turns, so the demand billed is that of the heaviest that run together.
            power_ratio=float(np.sort(after_kw)[-count:].sum() / np.sort(power_kw)[-count:].sum()),
            efficiency=float(hydraulic_kw(flow_m3_s, head_m) @ hours / after_kwh.sum()),
            pump_set=replace(largest, pumps=count, flow_m3_s=count * largest.flow_m3_s, capex_brl=cost_brl),
            pumps=names,
        )

    changes, pays = [], []
    for i in np.flatnonzero(new_kw * new_hours < power_kw * hours).tolist():
        one = measure([i])
        before, after, cv, head = np.array([power_kw, new_kw, motor_cv, head_m])[:, i].tolist()
        change = SetChange(running[i].pump, 1, before, after, cv, head, one.investment_brl)
        change, in_time = _priced(load, change, one)
        changes.append((i, change))
        pays += [i] * in_time
    if not changes:
        return None
    chosen = pays or [max(changes, key=lambda pair: pair[1].saving_brl_year)[0]]
    return _Replacement(tuple(replace(change, chosen=i in chosen) for i, change in changes), measure(chosen))


def right_sized(survey: Survey) -> _Replacement | None:
    """All the duty sets and a standby, for today's flow at the head that an open valve needs."""
    load, duty = survey.load, survey.duty
    if load is None or isinstance(duty, Lacking) or survey.facts.station.booster:
        return None
    group = duty.group
    wanted = like_for_like(survey.facts, duty.systems, group.flow_m3_s, duty.open_head_m)
    if (new := _sized(survey.facts, group.pumps, group.flow_m3_s, duty.open_head_m, wanted)) is None:
        return None
    power_ratio = new.power_kw / duty.power_kw
    if (energy_ratio := power_ratio * wanted.water_ratio / wanted.flow_ratio) >= 1:
        return None
    kind = measure_kinds.RIGHT_SIZE if duty.has_valve_loss else measure_kinds.REPLACE_SETS
    measure = Measure(
        kind,
        notice(kind.name, pumps=new.phrase),
        new.capex_brl,
        duty.evidence,
        duty.notices,
        usage=load.scaled(load.usage, energy_ratio, power_ratio),
        efficiency=new.efficiency,
        head_m=new.head_m,
        pump_set=new,
    )
    change = SetChange(
        None, group.pumps, duty.power_kw, new.power_kw, new.motor_cv, new.head_m, new.capex_brl
    )
    return _Replacement((_priced(load, change, measure)[0],), measure)


def _whole(survey: Survey) -> _Replacement | None:
    """All the sets replaced. With no valve to open or demand to price, the pre-diagnosis has said it all."""
    throttled = isinstance(survey.duty, DutyPoint) and survey.duty.has_valve_loss
    wanted = throttled or (survey.priced_model and not survey.study(_tested_sets))
    return survey.study(right_sized) if wanted else None


def set_changes(survey: Survey) -> tuple[SetChange, ...]:
    found = filter(None, (survey.study(_tested_sets), _whole(survey)))
    return tuple(change for each in found for change in each.changes)


def replace_tested(survey: Survey) -> Iterator[Measure]:
    if found := survey.study(_tested_sets):
        yield found.measure


def replace_all(survey: Survey) -> Iterator[Measure]:
    if found := _whole(survey):
        yield found.measure
