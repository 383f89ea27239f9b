"""A system's plan in sentences and tables."""

from collections.abc import Sequence

import numpy as np

from lbo_core.analysis.systems.system_records import WORKING, SystemPlan
from lbo_core.model.networks import DAY_S
from lbo_core.reports.language import MISSING, Language
from lbo_core.reports.meter.contract_words import contract_text, without_article
from lbo_core.reports.output.table import Table, column_titles


def clock(at_s: int) -> str:
    """A time of day from a count of seconds. Seconds are shown only if there are any.

    >>> clock(3660), clock(86_400 + 5), clock(86_400)
    ('01:01', '00:00:05', '24:00')
    """
    at_s = at_s if at_s == DAY_S else at_s % DAY_S
    return f"{at_s // 3600:02}:{at_s // 60 % 60:02}" + (f":{at_s % 60:02}" if at_s % 60 else "")


def answer(plan: SystemPlan, say: Language) -> str:
    """A system's headline: what its plan saves a year, or else a day's cost or energy."""
    if plan.saving_brl_year is not None:
        key = "system.saves" if plan.saving_brl_year > 0 else "system.saves_nothing"
        return say(
            key, saving_brl=plan.saving_brl_year, share=plan.saving_brl_year / (plan.today_brl_year or 1)
        )
    if plan.plan_brl_year is not None:
        return say("system.costs", cost_brl=plan.plan_brl_year)
    working = plan.days[WORKING]
    if working.cost:  # at the model's own prices
        key = "system.own_prices"
        before, after = plan.today_cost, working.cost
    else:
        key = "system.energy"
        before = plan.today.energy_kwh if plan.today else None
        after = working.day.energy_kwh
    if not before:
        return say(f"{key}_alone", after=after)
    return say(key, before=before, after=after, change=after / before - 1)


def terms(plan: SystemPlan, say: Language) -> str:
    """The conditions that a system's plan was proved to keep, in words: starts, reserve and pressure."""
    conditions = plan.conditions
    keeps_usual = conditions.min_pressure_m is None and conditions.reserve and plan.today
    key = "system.usual_pressure" if keeps_usual else "system.own_pressure"
    pressure = say(key, pressure_m=conditions.min_pressure_m or 0)
    margin = say("system.with_margin", margin=conditions.margin) if conditions.margin else ""
    return say(
        "system.proved", starts=conditions.max_starts, reserve=conditions.reserve, text=pressure, more=margin
    )


def _station_name(plan: SystemPlan, pump: str) -> str:
    """The name of the station that a pump of an EPANET model is linked to, or a dash."""
    station = plan.links.get(pump)
    return next(
        (comparison.name for comparison in plan.comparisons if comparison.station == station), MISSING
    )


def timetable(plan: SystemPlan, day: str, say: Language) -> Table:
    """A table of when each pump runs on one kind of day, with its hours, energy and volume."""
    rows = []
    for pump, pump_day in zip(plan.layout.pumps, plan.days[day].day.pumps, strict=True):
        runs = ", ".join(f"{clock(first_s)}–{clock(until_s)}" for first_s, until_s in pump_day.runs_s)
        running_s = sum(until_s - first_s for first_s, until_s in pump_day.runs_s)
        rows.append(
            {
                "pump": pump.name,
                "station": _station_name(plan, pump.name),
                "runs": runs or say("system.off"),
                "hours": say.number(running_s / 3600, 1, "h"),
                "energy": say.number(pump_day.energy_kwh, 0, "kWh"),
                "volume": say.number(pump_day.volume_m3, 0, "m³"),
            }
        )
    titles = column_titles("system.column", ["pump", "station", "runs", "hours", "energy", "volume"], say)
    table = Table(titles, rows)
    return table if plan.links else table.without("station")


def overrides(plan: SystemPlan, day: str, say: Language) -> Table:
    """A table of the tank levels at which operators must override the pumps' timetable, and what to do.

    A tank that no pump moves much is left to its own valves.
    """

    def order(key: str, pumps: Sequence[int]) -> str:
        return say(key, text=", ".join(plan.layout.pumps[pump].name for pump in pumps))

    planned = plan.days[day]
    rows = []
    for tank, override, shares in zip(plan.layout.tanks, planned.overrides, planned.day.shares, strict=True):
        when_low = []
        if override.feeding:
            when_low.append(order("system.start", override.feeding))
        if override.drawing:
            when_low.append(order("system.stop", override.drawing))
        when_high = (
            order("system.stop", override.feeding) if override.feeding and override.high_m else MISSING
        )
        start_m = float(np.interp(shares[0], tank.shares, tank.levels_m))
        rows.append(
            {
                "tank": tank.name,
                "start": say.number(start_m, 2, "m"),
                "below": say.number(override.low_m, 2, "m"),
                "do_below": "; ".join(when_low) or say("system.call"),
                "above": say.number(override.high_m, 2, "m"),
                "do_above": when_high,
            }
        )
    titles = {
        "tank": say("system.column.tank"),
        "start": say("system.column.at", text=clock(plan.layout.start_s)),
        "below": say("system.column.below"),
        "do_below": say("system.column.do"),
        "above": say("system.column.above"),
        "do_above": say("system.column.do"),
    }
    return Table(titles, rows)


def bills(plan: SystemPlan, say: Language) -> Table:
    """A table of each meter's yearly bill today and under a system's plan, with its contract."""
    rows = [
        {
            "unit": bill.unit,
            "today": say.reais(bill.today_brl),
            "plan": say.reais(bill.plan_brl),
            "saving": say.reais(None if bill.today_brl is None else bill.today_brl - bill.plan_brl),
            "contract": without_article(contract_text(bill.terms, say)),
        }
        for bill in plan.bills
    ]
    titles = column_titles("system.column", ["today", "plan", "saving", "contract"], say)
    return Table({"unit": say("meters.unit"), **titles}, rows)


def comparisons(plan: SystemPlan, say: Language) -> Table:
    """A table of each station's daily energy and volume in the model, beside those on record."""
    rows = [
        {
            "station": comparison.name,
            "model_kwh": say.number(comparison.model_kwh),
            "recorded_kwh": say.number(comparison.recorded_kwh),
            "model_m3": say.number(comparison.model_m3),
            "recorded_m3": say.number(comparison.recorded_m3),
        }
        for comparison in plan.comparisons
    ]
    names = ["station", "model_kwh", "recorded_kwh", "model_m3", "recorded_m3"]
    return Table(column_titles("system.column", names, say), rows)


def lowest_pressures(plan: SystemPlan, day: str, say: Language, count: int = 5) -> Table:
    """A table of the nodes with the lowest pressures under the plan, beside their lowest today."""
    planned_m = plan.days[day].day.least_m
    todays_m = plan.today.least_m if plan.today else [None] * len(planned_m)
    rows = [
        {
            "node": plan.layout.nodes[plan.needy_nodes[index]],
            "today": say.number(todays_m[index], 1, "m"),
            "plan": say.number(planned_m[index], 1, "m"),
        }
        for index in np.argsort(planned_m, kind="stable")[:count]
    ]
    return Table(column_titles("system.column", ["node", "today", "plan"], say), rows)
