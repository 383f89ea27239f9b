"""What the logs say, how far they can be trusted, and how well the model follows them."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import streamlit as st

from lbo_core.analysis.evidence.logs.demand import LEAST_OF_AN_HOUR_S, demand_m3_s
from lbo_core.analysis.evidence.logs.log_records import LoggedDemand, Logs
from lbo_core.analysis.evidence.logs.meter_power import with_meter_power
from lbo_core.analysis.evidence.logs.peak import PeakCalendar
from lbo_core.analysis.evidence.logs.sums import per_second, summed_by
from lbo_core.analysis.studies.replay import can_replay, replay
from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs.meter_log import show_meter_log
from lbo_core.dashboard.tabs.series_chart import series_chart
from lbo_core.dashboard.tabs.shown import Shown, lines_table
from lbo_core.model.conventions import PLANNING
from lbo_core.model.logs import LogDigest
from lbo_core.model.notice import Lacking
from lbo_core.reports.logs import charts
from lbo_core.reports.logs.tables import (
    logged_months_table,
    measured_lines,
    quality_listing,
    replay_lines,
    signal_title,
)

_WHOLE_DAY = 0.95
_CLOSE_HOURS, _CLOSE_PEAK_HOURS = 0.1, 3


def available(shown: Shown) -> bool:
    logs = shown.result.logs
    return isinstance(logs, Logs) or bool(logs.notices or shown.facts.meter_log)


def _overview(shown: Shown, logs: Logs, _digest: LogDigest, calendar: PeakCalendar) -> None:
    say = shown.say
    if shown.facts.meter_log:
        show_meter_log(shown, shown.facts.meter_log)
    if logs.pump_days:
        _derived(shown, logs, calendar)
    ui.heading(say("logs.quality"), say("logs.quality_help"))
    ui.listing(quality_listing(logs.signals, say), shown.key("quality"))


def _derived(shown: Shown, logs: Logs, calendar: PeakCalendar) -> None:
    say = shown.say
    left, right = st.columns([2, 3], gap="large")
    with left:
        lines_table(say("logs.derived"), {"": measured_lines(logs, say)}, say)
    with right:
        if isinstance(logs.demand, LoggedDemand):
            ui.heading(say("logs.demand_curve"), say(f"logs.demand_from_{logs.demand.source}"))
            ui.chart(charts.demand_curve(logs.demand, calendar.start_min, say), "demand-curve")
        else:
            ui.box("info", [f"{say('logs.no_demand')} {say.lacking(logs.demand)}"])


def _heat_map(shown: Shown, logs: Logs, digest: LogDigest, calendar: PeakCalendar) -> None:
    say, least_s = shown.say, LEAST_OF_AN_HOUR_S
    hours = summed_by(digest.quarters.where(digest.quarters.start >= np.datetime64(logs.recent_start)), "h")
    layers = {
        "flow": (3600 * per_second(hours.volume_m3, hours.flow_s, least_s), "m³/h"),
        "power": (3600 * per_second(hours.energy_kwh, hours.power_s, least_s), "kW"),
        "running": (100 * per_second(hours.running_s, hours.state_s, least_s), "%"),
        "level": (
            per_second(hours.level_sum, hours.level_s, least_s),
            "%" if digest.level_signal == "level_pct" else "m",
        ),
    }
    if isinstance(logs.demand, LoggedDemand):
        layers["demand"] = (3600 * demand_m3_s(hours, logs.m3_per_level, least_s), "m³/h")
    names = [name for name, (values, _) in layers.items() if not np.isnan(values).all()]
    ui.heading(say("logs.heat_map"), say("logs.heat_map_help"))
    if not names:
        ui.box("info", [say("logs.no_whole_hour")])
        return
    name = ui.choice(say("logs.show"), {n: say(f"logs.layer.{n}") for n in names}, shown.key("layer"))
    ui.chart(charts.heat_map(hours.start, *layers[name], calendar.start_min, say), "heat-map")


def _whole_days(digest: LogDigest, name: str) -> set[date]:
    """The days on which this figure's own signal was logged throughout, whatever the others did."""
    days = summed_by(digest.quarters, "D")
    logged_s = {"energy_kwh": days.power_s, "cen_kwh_m3_100m": days.both_s, "pump_hours": days.state_s}
    return set(days.start[logged_s.get(name, days.flow_s) >= _WHOLE_DAY * 86_400].tolist())


def _periods(shown: Shown, logs: Logs, digest: LogDigest, _calendar: PeakCalendar) -> None:
    say = shown.say
    units = {
        "volume_m3": "m³",
        "energy_kwh": "kWh",
        "head_m": "m",
        "cen_kwh_m3_100m": "kWh/m³/100 m",
        "pump_hours": "h",
    }
    labels = {name: say(f"logs.daily.{name}") for name in units if getattr(logs.whole, name) is not None}
    if labels:
        name = ui.choice(say("logs.show"), labels, shown.key("daily"))
        days, whole_days = [day.start for day in logs.days], _whole_days(digest, name)
        values, whole = [getattr(day, name) for day in logs.days], [day in whole_days for day in days]
        ui.chart(charts.by_day(days, values, whole, f"{labels[name]} ({units[name]})", say), "by-day")
    ui.heading(say("logs.by_month"), say("logs.by_month_help"))
    table = logged_months_table(logs, say)
    *months, whole_log = table.rows
    on_page = months[ui.page_of(len(months), 24, shown.key("months"))]
    page = replace(table, rows=[*on_page, whole_log], strong_rows=frozenset({len(on_page)}))
    ui.show_table(page, lambda: table, "months")


def _model(shown: Shown, logs: Logs, digest: LogDigest, calendar: PeakCalendar) -> None:
    say = shown.say
    ui.heading(say("logs.model"), say("logs.model_help"))
    if not can_replay(logs):
        why = say.lacking(logs.demand) if isinstance(logs.demand, Lacking) else ""
        ui.box("info", [f"{say('logs.no_model')} {why}"])
        return
    covered: dict[object, float] = {}
    weeks = {}
    for day in reversed(logs.days):
        monday = day.start - timedelta(days=day.start.weekday())
        covered[monday] = covered.get(monday, 0) + day.coverage / 7
        weeks[monday] = say("logs.week", day=monday, coverage=covered[monday])
    best = max(weeks, key=lambda monday: round(covered[monday], 1))
    week = st.selectbox(
        say("logs.which_week"),
        weeks,
        list(weeks).index(best),
        format_func=weeks.__getitem__,
        key=shown.key("week"),
        width=360,
    )
    found = replay(logs, digest.quarters, week, calendar)
    if found is None:
        ui.box("info", [say("logs.no_idle_hour")])
        return
    sides = {"measured": found.measured, "simulated": found.simulated}
    if abs(found.simulated.hours - found.measured.hours) > _CLOSE_HOURS * found.measured.hours:
        ui.box("caution", [say("logs.hours_differ")])
    elif abs(found.simulated.peak_hours - found.measured.peak_hours) > _CLOSE_PEAK_HOURS:
        ui.box("caution", [say("logs.peak_differs")])
    else:
        ui.box("success", [say("logs.model_agrees")])
    level_title = signal_title(digest.level_signal or "level_m", "", say)
    whole_days = _whole_days(digest, "pump_hours")
    ui.chart(charts.model_against_log(found, whole_days, level_title, calendar, say), "replay")
    with st.columns(2)[0]:
        lines_table(
            say("logs.in_the_week"),
            {name: replay_lines(side, say) for name, side in sides.items()},
            say,
        )


_VIEWS: dict[str, Callable[[Shown, Logs, LogDigest, PeakCalendar], None]] = {
    "overview": _overview,
    "series": series_chart,
    "heat_map": _heat_map,
    "periods": _periods,
    "model": _model,
}


def show(shown: Shown) -> None:
    say, logs = shown.say, shown.result.logs
    if isinstance(logs, Lacking):
        if meter_log := shown.facts.meter_log:
            ui.box("caution", map(say.notice, logs.notices))
            show_meter_log(shown, meter_log)
        else:
            ui.box("caution", [say.lacking(logs)])
        return
    ui.paragraph(say("logs.lead", first=logs.whole.start, last=logs.whole.end, coverage=logs.whole.coverage))
    ui.box("caution", map(say.notice, logs.notices))
    labels = {name: say(f"logs.view.{name}") for name in _VIEWS}
    view = ui.choice(say("logs.show"), labels, shown.key("view"), st.query_params.get("view"))
    facts = replace(shown.facts, conventions=PLANNING)
    if facts.digest:  # unless the readings were undone a moment ago
        _VIEWS[view](shown, logs, with_meter_power(facts.digest, facts.inputs), facts.peak_calendar)
