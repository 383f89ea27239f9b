"""The tab of the bills of the station's meter."""

from lbo_core.dashboard import ui
from lbo_core.dashboard.meter import show_meter
from lbo_core.dashboard.tabs.shown import Shown


def available(shown: Shown) -> bool:
    """Whether the station's meter has invoices."""
    return shown.result.has_invoices


def show(shown: Shown) -> None:
    """Shows the contract, the power factor and the invoice audit of the station's electricity meter."""
    unit = shown.result.station.consumer_unit
    assert unit
    ui.paragraph(shown.say("bills.of_meter", text=unit), "small")
    show_meter(shown.visit, unit)
