"""Wear, and the verification of finished work."""

import streamlit as st

from lbo_core.analysis.today.history.history_records import ByRegression, ByTests, History, Verification, Wear
from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs.shown import Shown
from lbo_core.model.notice import Lacking
from lbo_core.reports.diagnosis.tables import verification_table, wear_text, work_title
from lbo_core.reports.diagnosis.wear_charts import efficiency_by_month, predicted_against_actual


def available(shown: Shown) -> bool:
    return isinstance(shown.result.history, History)


def _verification(shown: Shown, found: Verification) -> None:
    say, estimate, regression, tests = shown.say, found.estimate, found.by_regression, found.by_tests
    ui.heading(work_title(found, say))
    status = estimate.status if estimate else "unknown"
    ui.box("success" if status == "shown" else "caution", [say(f"history.{status}")])
    ui.show_table(verification_table(found, say))
    notes = [say("history.interval")] if estimate else []
    if isinstance(regression, ByRegression):
        months = {"before": regression.months_before, "after": regression.months_after}
        notes += [
            say("history.fit", r2=regression.r2, cv=regression.cv_rmse, **months),
            *map(say.notice, regression.notices),
        ]
    if isinstance(tests, ByTests):
        change = tests.cen_after / tests.cen_before - 1
        notes.append(say("history.cen", before=tests.cen_before, after=tests.cen_after, change=change))
    ui.paragraph(" ".join(notes), "small")
    ways = {"option_c": regression, "option_a": tests}
    ui.box(
        "info",
        (
            f"{say(f'history.{name}')}: {say.lacking(way)}"
            for name, way in ways.items()
            if isinstance(way, Lacking)
        ),
    )
    if isinstance(regression, ByRegression):
        figure = predicted_against_actual(regression, sorted({found.first_on, found.last_on}), say)
        ui.chart(figure, f"verified-{found.last_on}")


def show(shown: Shown) -> None:
    say, history = shown.say, shown.result.history
    assert isinstance(history, History)
    for found in reversed(history.verifications):
        _verification(shown, found)
    ui.heading(say("history.wear"))
    if isinstance(wear := history.wear, Wear):
        ui.box(
            "caution" if wear.decline else "info",
            [wear_text(wear, say), *[say("history.decline_help")] * bool(wear.decline)],
        )
        ui.chart(efficiency_by_month(wear, [found.last_on for found in history.verifications], say), "wear")
    else:
        shown.not_run(wear)
    if not history.verifications:
        ui.paragraph(say("history.none"))
    if shown.visit.can_write and st.button(say("history.record"), icon=":material/construction:"):
        shown.visit.go("data", tab="edit", work=shown.result.station.id)
