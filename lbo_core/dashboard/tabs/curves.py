"""The tab of the pump and system curves, with the measured points."""

from lbo_core.analysis.today.diagnosis.diagnosis_records import Diagnosis
from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs.shown import Shown
from lbo_core.model.notice import Lacking
from lbo_core.reports.diagnosis.charts import measured_curves
from lbo_core.reports.diagnosis.tables import crossings_table


def available(shown: Shown) -> bool:
    """Whether the station has a field diagnosis, which the tab of pump and system curves needs."""
    return isinstance(shown.result.diagnosis, Diagnosis)


def show(shown: Shown) -> None:
    """Draws the pump and system curves with the measured points, and lists where the curves cross."""
    say = shown.say
    curves = shown.diagnosis.curves
    if isinstance(curves, Lacking):
        shown.not_run(curves)
        return
    ui.box("caution", map(say.notice, curves.notices))
    ui.chart(measured_curves(curves, say), "measured-curves")
    ui.paragraph(say("curve.help"), "small")
    table = crossings_table(curves, say)
    if table.rows:
        ui.show_table(table)
