"""The station page's tabs. Each module has `available` and `show`, and is named as in `?tab=`."""

from collections.abc import Collection

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs import (
    bills,
    candidates,
    comparison,
    curves,
    drive,
    losses,
    measurements,
    measures,
    notes,
    operation,
    pipe,
    plan,
    prediagnosis,
    reservoir,
    sensitivity,
    tests,
    wear,
    years,
)
from lbo_core.dashboard.tabs.shown import Shown
from lbo_core.model import measure_kinds
from lbo_core.model.measure_kinds import measure_kind, names_studied_in
from lbo_core.reports.station.recommendation import withheld_sentences

_GROUPS = {
    "measures": (measures,),
    "plan": (plan, reservoir, sensitivity),
    "baseline": (comparison, operation, candidates, years),
    "diagnosis": (prediagnosis, losses, tests, curves, pipe, drive),
    "wear": (wear,),
    "bills": (bills,),
    "measurements": (measurements,),
    "notes": (notes,),
}
_TABS = {tab.__name__.rpartition(".")[2]: tab for group in _GROUPS.values() for tab in group}


def _first(shown: Shown, offered: Collection[str]) -> str:
    """The view that backs the recommendation: its plan or its bills if that is all, else its steps."""
    best = shown.result.summary.best
    kinds = {measure_kind(step.kind) for step in best.steps} if best else set()
    wanted = [
        "comparison" if shown.trial_of_pumps else st.query_params.get("tab"),
        "plan" if kinds - {measure_kinds.CONTRACT} == {measure_kinds.CONTROLS} else None,
        "bills" if kinds and not any(kind.is_at_station for kind in kinds) else None,
        "measures" if kinds or shown.result.summary.withheld else None,
        "prediagnosis",
        "comparison",
        "measurements",
        "notes",
    ]
    return next(name for name in wanted if name and name in offered)


def show_tabs(shown: Shown) -> None:
    say = shown.say
    offered = {name: tab for name, tab in _TABS.items() if tab.available(shown)}
    groups = {
        # A group without the view that it is named after goes by its first.
        (names[0] if group in _TABS else group): names
        for group, tabs in _GROUPS.items()
        if (names := [name for name, tab in offered.items() if tab in tabs])
    }
    first = _first(shown, offered)
    opened = next(group for group, names in groups.items() if first in names)
    # Trying other pumps is about the baseline, so that opens tabs of its own.
    group = ui.tabs(list(groups), opened, say, shown.key(f"tabs-{shown.trial_of_pumps}"))
    labels = {name: say("tab.rule" if name == "plan" else f"tab.{name}") for name in groups[group]}
    name = (
        ui.choice(say(f"tab.{group}"), labels, shown.key(group), first)
        if len(labels) > 1
        else groups[group][0]
    )
    ui.box("info", withheld_sentences(shown.result.summary, say, names_studied_in(name)))
    if group == "baseline" and not (shown.trial_of_pumps or shown.recommends_baseline):
        ui.paragraph(say("station.baseline_is_a_study"), "small")
    offered[name].show(shown)
