"""A system's plan as plain data."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

from lbo_core.analysis.systems.system_records import WORKING, SystemPlan
from lbo_core.reports.language import Language
from lbo_core.reports.output.notice_json import Plain, fields_of, notices
from lbo_core.reports.system.words import answer, clock


def _day(plan: SystemPlan, name: str, path: Path | None) -> Plain:
    """A water system's pump timetable for one kind of day as plain data, with its cost and tank levels.

    `path` is the EPANET file that it was saved to, if any.
    """
    layout = plan.layout
    planned = plan.days[name]
    day = planned.day
    return {
        "file": str(path) if path else None,
        "demand": day.demand,
        "cost": planned.cost,
        "energy_kwh": day.energy_kwh,
        "least_pressure_m": min(day.least_m, default=None),
        "pumps": [
            {
                "pump": pump.name,
                "station": plan.links.get(pump.name),
                "runs": [list(map(clock, run)) for run in pump_day.runs_s],
                "energy_kwh": pump_day.energy_kwh,
                "volume_m3": pump_day.volume_m3,
            }
            for pump, pump_day in zip(layout.pumps, day.pumps, strict=True)
        ],
        "tanks": [
            {
                "tank": tank.name,
                "least_share": min(shares),
                "start_below_m": override.low_m,
                "stop_above_m": override.high_m,
            }
            for tank, shares, override in zip(layout.tanks, day.shares, planned.overrides, strict=True)
        ],
    }


def plain_system(plan: SystemPlan, paths: Mapping[str, Path], say: Language) -> Plain:
    """A system's plan as plain data. `paths` are the EPANET files that were saved, by kind of day."""
    return {
        "system": plan.name,
        "message": answer(plan, say),
        "seed": plan.seed,
        "effort": plan.effort,
        "today_cost": plan.today_cost,
        "cost": plan.days[WORKING].cost,
        **fields_of(plan, ["today_brl_year", "plan_brl_year", "saving_brl_year"]),
        "trusted": bool(plan.shares),
        "days": {name: _day(plan, name, paths.get(name)) for name in plan.days},
        "meters": [
            {
                "consumer_unit": bill.unit,
                "stations": list(bill.stations),
                "today_brl_year": bill.today_brl,
                "plan_brl_year": bill.plan_brl,
                "contract": asdict(bill.terms),
            }
            for bill in plan.bills
        ],
        "stations": [
            {
                "station": comparison.station,
                "model_kwh_day": comparison.model_kwh,
                "recorded_kwh_day": comparison.recorded_kwh,
                "model_m3_day": comparison.model_m3,
                "recorded_m3_day": comparison.recorded_m3,
            }
            for comparison in plan.comparisons
        ],
        "notices": notices((*plan.doubts, *plan.notices), say),
    }
