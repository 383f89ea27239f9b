"""Station: the recommendation, then the evidence for it."""

import streamlit as st

from lbo_core.analysis.results import Baseline, StationResult
from lbo_core.dashboard import station_tabs, ui
from lbo_core.dashboard.inputs import station_labels
from lbo_core.dashboard.trial import Trial, trial_controls
from lbo_core.dashboard.views.fleet import show_empty
from lbo_core.dashboard.visit import Visit
from lbo_core.ingest.kinds import STATIONS
from lbo_core.model.notice import notice
from lbo_core.reports.language import Language
from lbo_core.reports.ranking import ranked
from lbo_core.reports.recommendation import baseline_verdict, recommendation
from lbo_core.store.layers import known_ids
from lbo_core.workspace.computing import station_result


def _choose(visit: Visit, names: dict[str, str | None]) -> str | None:
    """The station in the URL; without one, the top of the ranking."""
    asked = st.query_params.get("id")
    if asked is None:
        top = ranked(visit.summaries())
        asked = st.query_params["id"] = top[0][0].station if top else next(iter(names))
    key = visit.key("station")
    st.session_state[key] = asked if asked in names else None
    labels = station_labels(names)
    st.selectbox(
        visit.say("station.choose"),
        sorted(labels, key=lambda station: labels[station].casefold()),
        index=None,
        format_func=labels.__getitem__,
        key=key,
        on_change=lambda: st.query_params.update(id=st.session_state[key] or asked),
        placeholder=visit.say("station.choose"),
        label_visibility="collapsed",
    )
    return asked


def _figures(
    saving_brl: float | None, saving_kwh: float | None, cost_brl: float, months: int | None, say: Language
) -> None:
    values = (say.brl(saving_brl), say.kwh(saving_kwh), say.brl(cost_brl), say.months(months))
    ui.figures(
        zip(
            (say(f"column.{name}") for name in ("saving", "energy", "investment", "payback")),
            values,
            strict=True,
        )
    )


def _answer(result: StationResult, stored: StationResult, trial: Trial, say: Language) -> None:
    summary, baseline = result.summary, result.baseline
    if trial.active:
        before = stored.summary.best
        ui.box("info", [say("trial.active", saving_brl=before.saving_brl_year if before else None)])
    if trial.of_pumps and isinstance(baseline, Baseline):
        ui.paragraph(baseline_verdict(baseline, say), "lead")
        if not baseline.infeasible:
            capex_brl = baseline.pump_set.capex_brl
            _figures(
                baseline.saving_brl_year, baseline.saving_kwh_year, capex_brl, baseline.payback_months, say
            )
    else:
        ui.paragraph(recommendation(result, say), "lead")
        if (best := summary.best) and best.kind != "keep":
            _figures(
                best.saving_brl_year, best.saving_kwh_year, best.investment_brl, best.payback_months, say
            )
    if summary.lacking:
        ui.box("caution", [say.lacking(summary.lacking)])
    ui.box("caution", map(say.notice, summary.notices))


def show(visit: Visit) -> None:
    say = visit.say
    with visit.database.read() as cursor:
        names = known_ids(cursor, STATIONS)
    if not names:
        show_empty(visit)
        return
    left, right = st.columns([5, 2], vertical_alignment="center")
    with right:
        station = _choose(visit, names)
    if station not in names:
        with left:
            ui.box("error", [say.notice(notice("no_such_station", text=station))])
        return
    with st.spinner(say("progress.first_time")):
        stored = station_result(visit.database, station)
    with left:
        ui.title(stored.station.title)
        evidence = say(f"evidence_means.{best.evidence}") if (best := stored.summary.best) else None
        ui.paragraph(" · ".join(filter(None, (stored.station.system, evidence))), "small")

    answer = st.container()
    trial = trial_controls(visit, stored) if stored.summary.best else Trial()
    result = (
        station_result(visit.database, station, trial.conventions, trial.candidate, trial.changes)
        if trial.active
        else stored
    )
    with answer:
        _answer(result, stored, trial, say)
        if (
            stored.summary.lacking
            and visit.origin != "sample"
            and st.button(say("station.complete"), type="primary")
        ):
            visit.go("data", tab="edit", id=station)
    station_tabs.show(visit, result, visit.assumptions().changed(trial.changes))
