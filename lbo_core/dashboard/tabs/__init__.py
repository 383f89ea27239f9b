"""The station page's tabs. Each module has `available` and `show`, and is named as in `?tab=`."""

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs import (
    bills,
    candidates,
    comparison,
    measurements,
    notes,
    operation,
    plan,
    prediagnosis,
    reservoir,
    sensitivity,
    years,
)
from lbo_core.dashboard.tabs.shown import Shown

_GROUPS = {
    "plan": (plan,),
    "reservoir": (reservoir,),
    "baseline": (comparison, operation, candidates, years),
    "sensitivity": (sensitivity,),
    "prediagnosis": (prediagnosis,),
    "bills": (bills,),
    "measurements": (measurements,),
    "notes": (notes,),
}
_TABS = {tab.__name__.rpartition(".")[2]: tab for group in _GROUPS.values() for tab in group}
_BACKING = {"maintenance": "prediagnosis", "replacement": "prediagnosis", "capacitors": "bills"}


def _first(shown: Shown) -> str:
    """The plan, if there is one; else the tab that backs the recommendation."""
    best = shown.result.summary.best
    if shown.result.plan:
        return "plan"
    if best and best.terms and best.terms.subgroup:
        return "bills"
    return _BACKING.get(best.kind if best else "", "baseline")


def show_tabs(shown: Shown) -> None:
    say, asked = shown.say, st.query_params.get("tab")
    offered = {name: tab for name, tab in _TABS.items() if tab.available(shown)}
    groups = {
        group: names
        for group, tabs in _GROUPS.items()
        if (names := [name for name, tab in offered.items() if tab in tabs])
    }
    first = next((group for group, names in groups.items() if asked in names), None)
    # Trying other pumps is about the baseline, so that opens tabs of its own.
    first = "baseline" if shown.trial_of_pumps else first or _first(shown)
    group = ui.tabs(list(groups), first, say, shown.key(f"tabs-{shown.trial_of_pumps}"))
    labels = {name: say(f"tab.{name}") for name in groups[group]}
    name = (
        ui.choice(say(f"tab.{group}"), labels, shown.key(group), asked)
        if len(labels) > 1
        else groups[group][0]
    )
    offered[name].show(shown)
