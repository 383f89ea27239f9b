"""The station page's tabs. Each module has `available` and `show`, and is named as in `?tab=`."""

from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs import (
    bills,
    candidates,
    comparison,
    measurements,
    notes,
    operation,
    prediagnosis,
    years,
)
from lbo_core.dashboard.tabs.shown import Shown

_TABS = {
    tab.__name__.rpartition(".")[2]: tab
    for tab in (comparison, operation, candidates, years, prediagnosis, bills, measurements, notes)
}


def show_tabs(shown: Shown) -> None:
    """Opens on the tab that backs the recommendation."""
    names = [name for name, tab in _TABS.items() if tab.available(shown)]
    best = shown.result.summary.best
    backing = {"maintenance": "prediagnosis", "replacement": "prediagnosis", "capacitors": "bills"}
    first = (
        "bills"
        if best and best.terms and best.terms.subgroup
        else backing.get(best.kind if best else "", names[0])
    )
    _TABS[ui.tabs(names, first, shown.say, shown.visit.key(f"tabs-{shown.result.station.id}"))].show(shown)
