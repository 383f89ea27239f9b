"""Station: the recommendation, then the evidence for it."""

from dataclasses import replace
from typing import Literal

import streamlit as st

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.measures.design_records import Baseline
from lbo_core.analysis.money.case_records import Stage
from lbo_core.analysis.station_result import StationResult
from lbo_core.dashboard import action_form, downloads, ui
from lbo_core.dashboard.guide import show_empty
from lbo_core.dashboard.pickers import choose_station
from lbo_core.dashboard.recomputing import latest
from lbo_core.dashboard.tabs import show_tabs
from lbo_core.dashboard.tabs.shown import Shown
from lbo_core.dashboard.trial import Trial, trial_controls
from lbo_core.dashboard.visit import Visit
from lbo_core.model.kinds import STATIONS
from lbo_core.model.notice import notice
from lbo_core.reports.fleet.ranking import ranked
from lbo_core.reports.language import Language
from lbo_core.reports.station.recommendation import baseline_verdict, range_text, recommendation
from lbo_core.reports.station.step_words import next_step_code, next_step_text, stage_of
from lbo_core.reports.station.tables import measure_figures
from lbo_core.store.current import known_ids
from lbo_core.store.systems import systems
from lbo_core.workspace.documents import station_report
from lbo_core.workspace.results.stations import STATION_RESULTS, result_in, station_facts


def _choose(visit: Visit, names: dict[str, str | None]) -> str | None:
    """The station in the URL; without one, the top of the ranking."""
    if "id" in st.query_params:
        return choose_station(visit, names, None)
    top = ranked(latest(visit, STATION_RESULTS)[0])
    return choose_station(visit, names, top[0][0].station if top else next(iter(names)))


_TONES: dict[Stage, Literal["success", "info", "error"]] = {
    "ready": "success",
    "test_first": "info",
    "check_data": "error",
}


def _next_step(summary: Summary, say: Language) -> None:
    """The stage and the one thing to do now; then what could change the decision."""
    stage = stage_of(summary, summary.best)
    if next_step_code(summary, summary.best) != "none":
        title = ui.strong(f"{say(f'stage.{stage}')}. ")
        ui.box(_TONES[stage], [ui.joined(title, next_step_text(summary, summary.best, say))])
    ui.box("caution", map(say.caution, summary.cautions))


def _answer(result: StationResult, stored: StationResult, trial: Trial, say: Language) -> None:
    summary, baseline = result.summary, result.baseline
    if trial.active:
        before = stored.summary.best
        ui.box("info", [say("trial.active", saving_brl=before.saving_brl_year if before else None)])
    if trial.of_pumps and isinstance(baseline, Baseline):
        ui.paragraph(baseline_verdict(baseline, summary, say), "lead")
        if baseline.infeasible == "empties" and trial.conventions.has_supply_margins:
            ui.paragraph(say("trial.empties_help"), "small")
    else:
        ui.paragraph(recommendation(result, say), "lead")
        if summary.best and summary.best.acts:
            ui.figures(measure_figures(summary.best, say))
        if text := range_text(summary, say):
            ui.paragraph(text, "small")
        _next_step(summary, say)
    if result.station.note:
        ui.paragraph(f"{say('field.note')}: {say.note(result.station.note)}", "small")


def _in_a_system(visit: Visit, station: str) -> None:
    """This page plans the station alone, and the ranking may not."""
    with visit.database.read() as cursor:
        own = [each.name for each in systems(cursor).values() if station in each.stations]
    for name in own[:1]:
        link = ui.link(visit.say("system.open"), visit.url("systems", name))
        ui.box("info", [ui.joined(visit.say("system.of_station", text=name), " ", link)])


def _point_to_unused(visit: Visit, result: StationResult) -> None:
    if kinds := tuple(dict.fromkeys(each.kind for each in result.unused)):
        link = ui.link(visit.say("unused.why"), visit.url("station", result.station.id, tab="notes"))
        ui.paragraph(ui.joined(visit.say("unused.some", kinds=kinds), " ", link), "small")


def show(visit: Visit) -> None:
    say = visit.say
    with visit.database.read() as cursor:
        names = known_ids(cursor, STATIONS)
    if not names:
        show_empty(visit)
        return
    left, middle, right = st.columns([7, 2.6, 4], vertical_alignment="center")
    with right:
        station = _choose(visit, names)
    if station not in names:
        with left:
            ui.box("error", [say.notice(notice("no_such_station", text=station))])
        return
    with st.spinner(say("progress.first_time")):
        facts = station_facts(visit.database, station)
        result = stored = result_in(visit.database, facts)
    with left:
        ui.title(stored.station.title)
        evidence = (
            say(f"evidence_means.{best.evidence}") if (best := stored.summary.best) and best.steps else None
        )
        ui.paragraph(" · ".join(filter(None, (stored.station.system, evidence))), "small")

    answer = st.container()
    trial = trial_controls(visit, stored) if stored.summary.best and not stored.summary.conflicts else Trial()
    if trial.active:
        facts = station_facts(visit.database, station, trial.conventions, trial.changes)
        result = result_in(visit.database, facts, trial.candidate)
    with answer:
        _answer(result, stored, trial, say)
        _point_to_unused(visit, result)
        _in_a_system(visit, station)
        if visit.origin == "sample" and stored.plan is None:
            link = ui.link(say("guide.demo_station"), replace(visit, fleet="synthetic").url("station"))
            ui.paragraph(ui.joined(say("guide.no_plan"), " ", link), "small")
        if not trial.active:
            action_form.show_for_station(visit, stored.summary)
        if (
            (stored.summary.lacking or stored.summary.conflicts)
            and visit.can_write
            and st.button(say("station.complete"), type="primary")
        ):
            visit.go("data", tab="edit", id=station)
    shown = Shown(visit, facts, result, trial.of_pumps)
    if not trial.active:
        with middle:
            downloads.button(
                say("report.pdf"), lambda: station_report(shown.studies(), visit.origin, say), station, "pdf"
            )
    show_tabs(shown)
