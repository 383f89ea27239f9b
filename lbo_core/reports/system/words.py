"""A system's plan in sentences and rows of text."""

from collections.abc import Sequence

import numpy as np

from lbo_core.analysis.systems.system_records import WORKING, SystemPlan
from lbo_core.model.networks import DAY_S
from lbo_core.reports.language import MISSING, Language
from lbo_core.reports.meter.contract_words import contract_text
from lbo_core.reports.output.table import Table


def clock(at_s: int) -> str:
    """
    >>> clock(3660), clock(86_400 + 5), clock(86_400)
    ('01:01', '00:00:05', '24:00')
    """
    at_s = at_s if at_s == DAY_S else at_s % DAY_S
    return f"{at_s // 3600:02}:{at_s // 60 % 60:02}" + (f":{at_s % 60:02}" if at_s % 60 else "")


def answer(plan: SystemPlan, say: Language) -> str:
    working = plan.days[WORKING]
    if plan.saving_brl_year is not None:
        key = "saves" if plan.saving_brl_year > 0 else "saves_nothing"
        return say(
            f"system.{key}",
            saving_brl=plan.saving_brl_year,
            share=plan.saving_brl_year / (plan.today_brl_year or 1),
        )
    if plan.plan_brl_year is not None:
        return say("system.costs", cost_brl=plan.plan_brl_year)
    before, after = (
        (plan.today_cost, working.cost)
        if working.cost
        else (plan.today and plan.today.energy_kwh, working.day.energy_kwh)
    )
    key = "own_prices" if working.cost else "energy"
    if not before:
        return say(f"system.{key}_alone", after=after)
    return say(f"system.{key}", before=before, after=after, change=after / before - 1)


def terms(plan: SystemPlan, say: Language) -> str:
    given = plan.conditions
    pressure = (
        "own_pressure"
        if given.min_pressure_m is not None or not (given.reserve and plan.today)
        else "usual_pressure"
    )
    said = say(f"system.{pressure}", pressure_m=given.min_pressure_m or 0)
    more = say("system.with_margin", margin=given.margin) if given.margin else ""
    return say("system.proved", starts=given.max_starts, reserve=given.reserve, text=said, more=more)


def timetable(plan: SystemPlan, day: str, say: Language) -> Table:
    header = [
        say(f"system.column.{name}") for name in ("pump", "station", "runs", "hours", "energy", "volume")
    ]
    rows = [
        (
            pump.name,
            next((c.name for c in plan.comparisons if c.station == plan.links.get(pump.name)), MISSING),
            ", ".join(f"{clock(first)}–{clock(until)}" for first, until in own.runs_s) or say("system.off"),
            say.number(sum(until - first for first, until in own.runs_s) / 3600, 1, "h"),
            say.number(own.energy_kwh, 0, "kWh"),
            say.number(own.volume_m3, 0, "m³"),
        )
        for pump, own in zip(plan.layout.pumps, plan.days[day].day.pumps, strict=True)
    ]
    return Table(header, rows) if plan.links else Table(header, rows).without(1)


def overrides(plan: SystemPlan, day: str, say: Language) -> Table:
    """A tank that no pump moves much is left to its own valves."""

    def names(pumps: Sequence[int]) -> str:
        return ", ".join(plan.layout.pumps[p].name for p in pumps)

    rows = []
    for tank, own, shares in zip(
        plan.layout.tanks, plan.days[day].overrides, plan.days[day].day.shares, strict=True
    ):
        low = [say("system.start", text=names(own.feeding))] * bool(own.feeding)
        low += [say("system.stop", text=names(own.drawing))] * bool(own.drawing)
        start_m = float(np.interp(shares[0], tank.shares, tank.levels_m))
        high = say("system.stop", text=names(own.feeding)) if own.feeding and own.high_m else MISSING
        rows.append(
            (
                tank.name,
                say.number(start_m, 2, "m"),
                say.number(own.low_m, 2, "m"),
                "; ".join(low) or say("system.call"),
                say.number(own.high_m, 2, "m"),
                high,
            )
        )
    at = say("system.column.at", text=clock(plan.layout.start_s))
    return Table(
        [
            say("system.column.tank"),
            at,
            *(say(f"system.column.{name}") for name in ("below", "do", "above", "do")),
        ],
        rows,
    )


def bills(plan: SystemPlan, say: Language) -> Table:
    header = [
        say("meters.unit"),
        *(say(f"system.column.{name}") for name in ("today", "plan", "saving", "contract")),
    ]
    rows = [
        (
            bill.unit,
            say.reais(bill.today_brl),
            say.reais(bill.plan_brl),
            say.reais(None if bill.today_brl is None else bill.today_brl - bill.plan_brl),
            contract_text(bill.terms, say).split(" ", 1)[1],
        )
        for bill in plan.bills
    ]
    return Table(header, rows)


def comparisons(plan: SystemPlan, say: Language) -> Table:
    header = [
        say(f"system.column.{name}")
        for name in ("station", "model_kwh", "recorded_kwh", "model_m3", "recorded_m3")
    ]
    rows = [
        (c.name, *(say.number(value) for value in (c.model_kwh, c.recorded_kwh, c.model_m3, c.recorded_m3)))
        for c in plan.comparisons
    ]
    return Table(header, rows)


def lowest_pressures(plan: SystemPlan, day: str, say: Language, count: int = 5) -> Table:
    planned = plan.days[day].day.least_m
    todays = plan.today.least_m if plan.today else [None] * len(planned)
    rows = [
        (
            plan.layout.nodes[plan.needy_nodes[n]],
            say.number(todays[n], 1, "m"),
            say.number(planned[n], 1, "m"),
        )
        for n in np.argsort(planned, kind="stable")[:count]
    ]
    return Table([say(f"system.column.{name}") for name in ("node", "today", "plan")], rows)
