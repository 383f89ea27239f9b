"""Shows the log of a station's whole meter: its energy and its highest demands, month by month."""

from lbo_core.analysis.evidence.logs.log_records import MeterLog
from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs.shown import Shown
from lbo_core.model.notice import notice
from lbo_core.reports.logs.tables import meter_months_listing

# A log is called coarse if it gives a demand for less than this share of the time that it covers.
_LEAST_SHARE_WITH_DEMAND = 0.9
_MONTHS_A_PAGE = 12


def show_meter_log(shown: Shown, log: MeterLog) -> None:
    """Shows a meter log's peak share and highest demands, and lists its months."""
    say = shown.say
    whole = log.whole
    ui.heading(say("logs.meter"), say("logs.meter_help", first=whole.start, last=whole.end))
    ui.figures(
        [
            (say("logs.meter_peak_share"), say.pct1(log.peak_share)),
            (say("log_column.peak_demand"), say.rounded(whole.peak_kw, "kW")),
            (say("log_column.offpeak_demand"), say.rounded(whole.offpeak_kw, "kW")),
        ],
        small=True,
    )
    if shown.facts.shares_meter:
        ui.box("info", [say.notice(notice("meter_log_shared"))])
    if whole.demand_coverage < _LEAST_SHARE_WITH_DEMAND * whole.coverage:
        ui.box("info", [say("logs.meter_coarse")])
    ui.listing(meter_months_listing(log.months, say), shown.key("meter"), _MONTHS_A_PAGE)
