"""Pump and system curves, with the measured points."""

from lbo_core.analysis.today.diagnosis.diagnosis_records import Diagnosis
from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs.shown import Shown
from lbo_core.model.notice import Lacking
from lbo_core.reports.diagnosis.charts import measured_curves
from lbo_core.reports.diagnosis.tables import crossings_table


def available(shown: Shown) -> bool:
    return isinstance(shown.result.diagnosis, Diagnosis)


def show(shown: Shown) -> None:
    say, found = shown.say, shown.diagnosis.curves
    if isinstance(found, Lacking):
        shown.not_run(found)
        return
    ui.box("caution", map(say.notice, found.notices))
    ui.chart(measured_curves(found, say), "measured-curves")
    ui.paragraph(say("curve.help"), "small")
    if (table := crossings_table(found, say)).rows:
        ui.show_table(table)
