"""The diagnosis and a station's history, as tables and sentences."""

from collections.abc import Sequence

from lbo_core.analysis.evidence.evidence_records import Tested
from lbo_core.analysis.measures.design_records import DriveStudy, Rotation, SetChange
from lbo_core.analysis.money.business_case import returns_of
from lbo_core.analysis.money.case_records import BusinessCase
from lbo_core.analysis.today.diagnosis.diagnosis_records import (
    Curve,
    CurveStudy,
    Diagnosis,
    Losses,
    PipeCondition,
)
from lbo_core.analysis.today.history.history_records import Estimate, Verification, Wear
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.notice import Lacking
from lbo_core.model.records import Station
from lbo_core.model.reference import Reference
from lbo_core.reports.language import MISSING, Language
from lbo_core.reports.output.table import Lines, Table, lines_table


def tested_lines(found: Tested, say: Language) -> Lines:
    return {
        "date": say.day(found.date),
        "flow": say.rounded(found.flow_m3_s and 3600 * found.flow_m3_s, "m³/h"),
        "head": say.number(found.head_m, 2, "m"),
        "power": say.rounded(found.power_kw, "kW"),
        "hydraulic_power": say.rounded(found.hydraulic_kw, "kW"),
        "efficiency": say.pct1(found.efficiency),
        "pump_efficiency": say.pct1(found.pump_efficiency),
        "ce": say.number(found.ce_kwh_m3, 3, "kWh/m³"),
        "cen": say.number(found.cen_kwh_m3_100m, 3, "kWh/m³/100\u00a0m"),
        **{f"load_{way}": say.pct(found.motor_loads.get(way)) for way in ("current", "power", "speed")},
        "unbalance": say.pct1(found.voltage_unbalance),
        "voltage_spread": say.pct1(found.voltage_spread),
        "power_factor": say.number(found.power_factor, 2),
        "flow_off_duty": say.change(found.flow_off_duty),
        "head_off_duty": say.change(found.head_off_duty),
        "hours_day": say.number(found.hours_per_day, 1, "h"),
    }


def sisters_table(found: Diagnosis, rotation: Rotation | Lacking, say: Language) -> Table:
    hours = rotation.hours_per_day if isinstance(rotation, Rotation) else {}
    columns = {
        test.pump: tested_lines(test, say) | {"best_hours": say.number(hours.get(test.pump), 1, "h")}
        for test in found.tests
    }
    return lines_table(say.field("pump"), columns, say)


def sets_table(sets: Sequence[SetChange], say: Language) -> Table:
    keys = ("field.pump", "test.power_now", "test.power_new", "test.motor", "column.energy", "column.saving")
    return Table(
        [*map(say, keys), say("column.investment")],
        [
            [
                each.pump or say("test.all_sets"),
                *(say.rounded(kw, "kW") for kw in (each.power_kw, each.new_power_kw)),
                say.number(each.motor_cv, int(each.motor_cv % 1 > 0), "cv"),
                say.kwh(each.saving_kwh_year),
                say.brl(each.saving_brl_year),
                say.brl(each.cost_brl),
            ]
            for each in sets
        ],
    )


def curve_name(curve: Curve, say: Language) -> str:
    if curve.role == "system":
        return say("curve.system")
    return curve.name or (
        say("chart.one_pump") if curve.pumps == 1 else say("chart.n_pumps", count=curve.pumps)
    )


def crossings_table(found: CurveStudy, say: Language) -> Table:
    return Table(
        [say("curve.crossing"), say("curve.source"), say("line.flow"), say("line.head")],
        [
            [
                curve_name(c, say),
                say(f"curve.{c.source}"),
                say.l_s(c.crossing[0]),
                say.number(c.crossing[1], 1, "m"),
            ]
            for c in found.curves
            if c.crossing
        ],
    )


def loss_names(found: Losses, booster: bool | None) -> dict[str, float]:
    """A booster's surplus head is lost at the taps, not at a valve."""
    return {
        "surplus" if booster and name == "valve" else name: kwh
        for name, kwh in found.kwh.items()
        if kwh > 0.5
    }


def losses_text(kwh: dict[str, float], say: Language) -> str:
    end, total_kwh = "water" if "water" in kwh else "lift", sum(kwh.values())
    largest = max((name for name in kwh if name != end), key=kwh.__getitem__, default="motor")
    words = {
        "end": say(f"loss.end_{end}"),
        "name": say(f"loss.in_{largest}"),
        "largest_kwh": kwh.get(largest, 0),
    }
    return say("loss.answer", energy_kwh=total_kwh, share=kwh.get(end, 0) / total_kwh, **words)


def pipe_lines(found: PipeCondition, say: Language) -> Lines:
    return {
        "velocity": say.number(found.velocity_m_s, 2, "m/s"),
        "loss": say.number(found.loss_m, 1, "m"),
        "friction_factor": say.number(found.friction_factor, 4),
        "roughness": say.rounded(1000 * found.roughness_m, "mm"),
        "old_roughness": say.rounded(1000 * found.old_roughness_m, "mm"),
        "cleaned_roughness": say.rounded(1000 * found.cleaned_roughness_m, "mm"),
        "cleaned_loss": say.number(found.cleaned_loss_m, 1, "m"),
    }


def drive_text(found: DriveStudy, say: Language) -> str:
    return f"{say(f'drive.{found.verdict}')} {say.notice(found.reason)}"


def drive_table(found: DriveStudy, station: Station, say: Language) -> Table:
    on_off_today = not (station.booster or station.throttled)
    keys = ("line.energy", "column.saving", "column.investment", "column.payback", "line.net_present_value")
    today = [say("drive.on_off_today" if on_off_today else "drive.way_today"), say.kwh(found.today_kwh_year)]
    rows = [
        [
            say(f"drive.way_{option.way}"),
            say.kwh(option.energy_kwh_year),
            say.brl(option.saving_brl_year),
            say.brl(option.investment_brl),
            say.months(option.payback_months),
            say.brl(option.net_present_value_brl),
        ]
        for option in found.options
    ]
    return Table(["", *map(say, keys)], [[*today, *[MISSING] * 4], *rows])


def worth_table(
    measures: Sequence[BusinessCase], assumptions: Assumptions, reference: Reference, say: Language
) -> Table:
    """Each measure on a row, best first."""
    keys = (
        "saving",
        "energy_saved",
        "investment",
        "simple_payback_years",
        "discounted_payback",
        "net_present_value",
    )
    rows = []
    for case in sorted(measures, key=lambda each: -each.net_present_value_brl):
        found, years = returns_of(case, assumptions, reference), say("assumption_unit.years")
        rows.append(
            [
                say(f"measure.{case.kind}"),
                say.brl(case.saving_brl_year),
                say.kwh(case.saving_kwh_year),
                say.brl(case.investment_brl),
                say.number(found.simple_payback_years, 1, years),
                say.number(found.discounted_payback_years, 1, years),
                say.brl(found.net_present_value_brl),
                say.brl(found.equivalent_brl_year),
                say.pct(found.internal_rate),
                say.number(found.co2_t_year, 1, "t"),
            ]
        )
    return Table(
        ["", *(say(f"line.{key}") for key in (*keys, "equivalent_value", "internal_rate", "co2"))], rows
    )


def wear_text(found: Wear, say: Language) -> str:
    if decline := found.decline:
        costs = {"energy_kwh": decline.cost_kwh_month, "cost_brl": decline.cost_brl_month}
        return say("history.declining", usual=decline.usual_efficiency, now=decline.efficiency, **costs)
    if found.notices:
        return " ".join(map(say.notice, found.notices))
    return say("history.steady", usual=found.usual_efficiency)


def status_text(estimate: Estimate | None, say: Language) -> str:
    return say(f"history.status_{estimate.status if estimate else 'unknown'}")


def work_title(found: Verification, say: Language) -> str:
    title = say("history.of", kinds=found.kinds, day=found.last_on)
    return title[0].upper() + title[1:]


def verification_table(found: Verification, say: Language) -> Table:
    keys = (
        "column.energy",
        "history.kwh_error",
        "column.saving",
        "history.brl_error",
        "history.so_far",
        "history.status",
    )
    promised = [
        say.kwh(found.promised_kwh_year),
        MISSING,
        say.brl(found.promised_brl_year),
        MISSING,
        MISSING,
        "",
    ]
    rows = [[say("history.promised"), *promised]]
    for name, way in (("option_c", found.by_regression), ("option_a", found.by_tests)):
        if not isinstance(way, Lacking):
            each = way.estimate
            energy, money = (
                map(say.kwh, (each.kwh_year, each.kwh_uncertainty)),
                map(say.brl, (each.brl_year, each.brl_uncertainty)),
            )
            rows.append(
                [say(f"history.{name}"), *energy, *money, say.kwh(each.kwh_so_far), status_text(each, say)]
            )
    return Table(["", *map(say, keys)], rows)
