"""New sets for today's flow: at the same head, or with the valve open."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.measures.load import MeteredLoad
from lbo_core.analysis.measures.measure import Measure
from lbo_core.analysis.measures.results import SetChange
from lbo_core.analysis.measures.sizing import Sized, sets_cost_brl, size_pumps
from lbo_core.analysis.measures.survey import Survey
from lbo_core.analysis.money.discounting import pays_in_time
from lbo_core.analysis.today.diagnosis.duty_point import DutyPoint
from lbo_core.hydraulics.pumps import hydraulic_kw
from lbo_core.model.notice import Lacking, notice


class _Replacement(NamedTuple):
    changes: tuple[SetChange, ...]
    measure: Measure


def _sized(facts: Facts, count: int, flow_m3_s: float, head_m: float) -> tuple[Sized, float]:
    """New sets and their power, at a quote's catalogue efficiency or else an attainable one."""
    design = size_pumps(facts, count, flow_m3_s, head_m, np.array([flow_m3_s]), np.array([head_m]))
    quote = facts.inputs.quote("replacement")
    catalogue = quote.target_efficiency if quote else None
    return design, float(hydraulic_kw(flow_m3_s, head_m) / catalogue if catalogue else design.power_kw[0])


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
    sized = [_sized(facts, 1, *point) for point in zip(flow_m3_s.tolist(), head_m.tolist(), strict=True)]
    new_kw, motor_cv = np.array([(kw, design.motor_cv[0]) for design, kw in sized]).T
    quote = facts.inputs.quote("replacement")

    def measure(chosen: Sequence[int]) -> Measure:
        after_kw = power_kw.copy()
        after_kw[chosen] = new_kw[chosen]
        cost_brl = sets_cost_brl(facts, float(motor_cv[chosen].sum()))
        if quote and quote.cost_brl is not None:  # which is for the whole station
            cost_brl = quote.cost_brl * len(chosen) / len(tests)
        return Measure(
            "replace_sets",
            notice("replace_named", pumps=tuple(running[i].pump for i in chosen)),
            cost_brl,
            "measured",
            () if quote and quote.cost_brl is not None else (notice("cost_from_curve"),),
            energy_ratio=float(after_kw @ hours / (power_kw @ hours)),
            # Sets take turns, so the demand billed is that of the heaviest that run together.
            power_ratio=float(np.sort(after_kw)[-count:].sum() / np.sort(power_kw)[-count:].sum()),
            efficiency=float(hydraulic_kw(flow_m3_s, head_m) @ hours / (after_kw @ hours)),
            pumps=tuple(running[i].pump for i in chosen),
        )

    changes, pays = [], []
    for i in np.flatnonzero(new_kw < power_kw).tolist():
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
    group, head_m = duty.group, duty.open_head_m
    design, new_kw = _sized(load.facts, group.pumps, group.flow_m3_s, head_m)
    if new_kw >= duty.power_kw:
        return None
    ratio, cost_brl = new_kw / duty.power_kw, float(design.capex_brl[0])
    kind = "right_size" if duty.has_valve_loss else "replace_sets"
    measure = Measure(
        kind,
        notice(kind, cv=float(design.motor_cv[0]), head_m=head_m),
        cost_brl,
        duty.evidence,
        (*([] if design.capex_quoted else [notice("cost_from_curve")]), *duty.notices),
        usage=load.scaled(load.usage, ratio, ratio),
        efficiency=float(hydraulic_kw(group.flow_m3_s, head_m)) / new_kw,
        head_m=head_m,
        new_pumps=True,
    )
    change = SetChange(None, group.pumps, duty.power_kw, new_kw, float(design.motor_cv[0]), head_m, cost_brl)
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
