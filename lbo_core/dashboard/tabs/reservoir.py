"""The reservoir study, and the optimal schedule of today's pumps."""

import streamlit as st

from lbo_core.analysis.studies.study_records import PeakOption, ReservoirStudy, Schedule, Storing
from lbo_core.analysis.today.operation_records import Today
from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs.shown import Shown
from lbo_core.model.notice import Lacking
from lbo_core.reports.language import MISSING, Language
from lbo_core.reports.output.table import Row, Table, column_titles
from lbo_core.reports.plan.reservoir_charts import day_balance, saving_against_volume, scheduled_days


def available(shown: Shown) -> bool:
    inputs, station = shown.facts.inputs, shown.result.station
    fed = not station.booster and station.water != "sewage"
    return fed and bool(
        inputs.demand_curve or (station.reservoir_m3 and isinstance(shown.result.today, Today))
    )


def _option_row(option: PeakOption, most: int, say: Language) -> Row:
    def volume(volume_m3: float | None) -> str:
        return say.number(volume_m3, 0, "m³") if volume_m3 else say("store.impossible")

    key = "store.none" if option.pumps == 0 else "store.all" if option.pumps == most else "store.up_to"
    costs = option.costs
    return {
        "in_peak": say(key, count=option.pumps),
        "needed": volume(option.needed_m3),
        "safe": volume(option.safe_m3),
        "bill": say.brl(costs.bill_brl[0] if costs else None),
        "modality": say(f"modality.{costs.modality}") if costs else MISSING,
        "hours": say.number(option.lowest_hours, 1, "h"),
    }


def _storing(shown: Shown, storing: Storing) -> None:
    say, volume_m3, best = shown.say, shown.result.station.reservoir_m3, storing.best
    answer = [say("store.too_small", safe_m3=storing.options[0].safe_m3, volume_m3=volume_m3)] * (
        storing.short_m3 > 0
    )
    if best:
        prices = {"in_time_brl": best.worth_in_time_brl_m3, "worth_brl": best.worth_brl_m3}
        answer.append(
            say(
                "store.worth",
                added_m3=best.added_m3,
                saving_brl=best.saving_brl_year,
                years=storing.years,
                **prices,
            )
        )
    ui.paragraph(" ".join(answer or [say("store.not_worth")]))
    years = shown.assumptions.horizon_years
    ui.heading(say("store.options"), say("store.options_help", volume_m3=volume_m3, years=years))
    titles = {
        **column_titles("store", ["in_peak", "needed", "safe"], say),
        **column_titles("line", ["bill", "modality"], say),
        "hours": say("store.hours"),
    }
    rows = [_option_row(option, storing.options[0].pumps, say) for option in storing.options]
    ui.show_table(Table(titles, rows, figure_columns=("needed", "safe", "bill", "modality", "hours")))
    if best:
        ui.heading(say("store.adding"), say("store.adding_help", years=storing.years))
        ui.chart(saving_against_volume(storing.enlargements, say), "adding")


def _sizing(shown: Shown, study: ReservoirStudy) -> None:
    say, found = shown.say, study.sizing
    inflow = say("store.sizing_measured" if study.inflow_measured else "store.sizing_even")
    ui.heading(say("store.sizing"), f"{inflow} {say('store.sizing_help')}")
    ui.box("caution", map(say.notice, study.notices))
    figures = {
        "mass_curve": say.number(found.mass_curve_m3, 0, "m³"),
        "differential": say.number(found.differential_m3, 0, "m³"),
        "peak_kwh": say.kwh(found.peak_kwh_day),
        "offpeak_kwh": say.kwh(found.offpeak_kwh_day),
    }
    left, right = st.columns([2, 3], gap="large")
    with left:
        rows = [
            {"label": say(f"store.{name}"), "value": text}
            for name, text in figures.items()
            if text != MISSING
        ]
        ui.show_table(Table({"label": "", "value": ""}, rows), with_header=False)
    with right:
        ui.chart(day_balance(study, shown.facts.peak_start_min, say), "balance")


def show(shown: Shown) -> None:
    say, studies = shown.say, shown.studies()
    study = shown.studied("reservoir", studies.reservoir)
    if isinstance(study, Lacking):
        ui.box("info", [say.lacking(study)])
        return
    if isinstance(study.storing, Storing):
        _storing(shown, study.storing)
    else:
        ui.box("info", [f"{say('store.not_priced')} {say.lacking(study.storing)}"])
    _sizing(shown, study)
    schedule = shown.studied("schedule", studies.schedule)
    if isinstance(schedule, Schedule):
        storage = studies.planned_site.storage
        costs = {"optimal_brl": schedule.optimal_brl_month, "current_brl": schedule.current_brl_month}
        ui.heading(
            say("store.schedule"), say("store.schedule_help", modality=schedule.costs.modality, **costs)
        )
        working = tuple(day < storage.working_days for day in range(int(schedule.hours[-1]) // 24 + 1))
        levels = (storage.volume_m3, storage.reserve_m3 / storage.volume_m3)
        ui.chart(scheduled_days(schedule, *levels, working, shown.facts.peak_start_min, say), "schedule")
    elif schedule != study.storing:
        ui.heading(say("store.schedule"))
        ui.box("info", [say.lacking(schedule)])
