"""New sets for today's flow: at the same head, or with the valve open."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lbo_core.analysis.context import Context
from lbo_core.analysis.economics import pays_in_time
from lbo_core.analysis.field.duty import DutyPoint
from lbo_core.analysis.field.results import SetChange, Tested
from lbo_core.analysis.new_pumps import Design, design_pumps, sets_cost_brl
from lbo_core.analysis.packages.footing import Footing
from lbo_core.analysis.packages.work import Work
from lbo_core.hydraulics.pumps import hydraulic_kw
from lbo_core.model.notice import notice

_LEAST_VALVE_SHARE = 0.02


def _sized(context: Context, count: int, flow_m3_s: float, head_m: float) -> tuple[Design, float]:
    """With its power: at the efficiency of a quote's catalogue if there is one, or else an attainable one."""
    design = design_pumps(context, count, flow_m3_s, head_m, np.array([flow_m3_s]), np.array([head_m]))
    quote = context.inputs.quote("replacement")
    catalogue = quote.target_efficiency if quote else None
    return design, float(hydraulic_kw(flow_m3_s, head_m) / catalogue if catalogue else design.power_kw[0])


def _priced(footing: Footing, change: SetChange, work: Work) -> tuple[SetChange, bool]:
    found = footing.alone(work)
    saved = replace(change, saving_kwh_year=found.saving_kwh_year, saving_brl_year=found.saving_brl_year)
    return saved, pays_in_time(found.payback_months, footing.context.assumptions)


def tested_sets(footing: Footing, tests: Sequence[Tested]) -> tuple[list[SetChange], Work | None]:
    """Each running set on its own. The measure is those that pay in time, or else the one that saves most."""
    context, count = footing.context, footing.context.station.duty_pumps or 1
    running = [test for test in tests if test.hours_per_day != 0]
    if not running or not all(test.efficiency and test.hours_per_day for test in running):
        return [], None
    hours, power_kw, flow_m3_s, head_m = np.array(
        [(t.hours_per_day, t.power_kw, t.flow_m3_s, t.head_m) for t in running], np.float64
    ).T
    sized = [_sized(context, 1, *point) for point in zip(flow_m3_s.tolist(), head_m.tolist(), strict=True)]
    new_kw, motor_cv = np.array([(kw, design.motor_cv[0]) for design, kw in sized]).T
    quote = context.inputs.quote("replacement")

    def work(chosen: Sequence[int]) -> Work:
        after_kw = power_kw.copy()
        after_kw[chosen] = new_kw[chosen]
        cost_brl = sets_cost_brl(context, float(motor_cv[chosen].sum()))
        if quote and quote.cost_brl is not None:  # which is for the whole station
            cost_brl = quote.cost_brl * len(chosen) / len(tests)
        return Work(
            "replace_sets",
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
        one = work([i])
        before, after, cv, head = np.array([power_kw, new_kw, motor_cv, head_m])[:, i].tolist()
        change = SetChange(running[i].pump, 1, before, after, cv, head, one.investment_brl)
        change, in_time = _priced(footing, change, one)
        changes.append((i, change))
        pays += [i] * in_time
    if not changes:
        return [], None
    chosen = pays or [max(changes, key=lambda pair: pair[1].saving_brl_year)[0]]
    return [replace(change, chosen=i in chosen) for i, change in changes], work(chosen)


def has_valve_loss(duty: DutyPoint) -> bool:
    return duty.open_head_m < (1 - _LEAST_VALVE_SHARE) * duty.bank.head_m


def right_sized(footing: Footing, duty: DutyPoint) -> tuple[SetChange, Work] | None:
    """All the duty sets and a standby, for today's flow at the head that an open valve needs."""
    bank, head_m = duty.bank, duty.open_head_m
    design, new_kw = _sized(footing.context, bank.pumps, bank.flow_m3_s, head_m)
    if new_kw >= duty.power_kw:
        return None
    ratio, cost_brl = new_kw / duty.power_kw, float(design.capex_brl[0])
    work = Work(
        "right_size" if has_valve_loss(duty) else "replace_sets",
        cost_brl,
        duty.evidence,
        (*([] if design.capex_quoted else [notice("cost_from_curve")]), *duty.notices),
        usage=footing.scaled(footing.usage, ratio, ratio),
        efficiency=float(hydraulic_kw(bank.flow_m3_s, head_m)) / new_kw,
        head_m=head_m,
        new_pumps=True,
    )
    change = SetChange(None, bank.pumps, duty.power_kw, new_kw, float(design.motor_cv[0]), head_m, cost_brl)
    return _priced(footing, change, work)[0], work
