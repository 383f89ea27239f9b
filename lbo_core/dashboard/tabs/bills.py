"""The station's meter."""

from lbo_core.dashboard import ui
from lbo_core.dashboard.meter import show_meter
from lbo_core.dashboard.tabs.shown import Shown


def available(shown: Shown) -> bool:
    return shown.result.has_invoices


def show(shown: Shown) -> None:
    unit = shown.result.station.consumer_unit
    assert unit
    ui.paragraph(shown.say("bills.of_meter", text=unit), "small")
    show_meter(shown.visit, unit)
