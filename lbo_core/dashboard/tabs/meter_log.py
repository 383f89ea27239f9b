"""The log of the whole meter: its energy and its highest demands, month by month."""

from lbo_core.analysis.evidence.logs.log_records import MeterLog
from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs.shown import Shown
from lbo_core.model.notice import notice
from lbo_core.reports.logs.tables import meter_months_listing


def show_meter_log(shown: Shown, log: MeterLog) -> None:
    say, whole = shown.say, log.whole
    ui.heading(say("logs.meter"), say("logs.meter_help", first=whole.start, last=whole.end))
    ui.figures(
        [
            (say("logs.meter_peak_share"), say.pct1(log.peak_share)),
            (say("log_column.peak_demand"), say.rounded(whole.peak_kw, "kW")),
            (say("log_column.offpeak_demand"), say.rounded(whole.offpeak_kw, "kW")),
        ],
        small=True,
    )
    ui.box("info", [say.notice(notice("meter_log_shared"))] * shown.facts.shares_meter)
    ui.box("info", [say("logs.meter_coarse")] * (whole.demand_coverage < 0.9 * whole.coverage))
    ui.listing(meter_months_listing(log.months, say), shown.key("meter"), 12)
