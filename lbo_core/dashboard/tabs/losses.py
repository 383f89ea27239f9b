"""The tab that shows where the station's energy goes."""

from lbo_core.analysis.today.diagnosis.diagnosis_records import Diagnosis
from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs.shown import Shown
from lbo_core.model.notice import Lacking
from lbo_core.reports.diagnosis.charts import sankey
from lbo_core.reports.diagnosis.tables import loss_names, losses_text


def available(shown: Shown) -> bool:
    """Whether the station has a field diagnosis, which the tab of energy losses needs."""
    return isinstance(shown.result.diagnosis, Diagnosis)


def show(shown: Shown) -> None:
    """Draws how the station's energy divides into useful work and each kind of loss."""
    say = shown.say
    losses = shown.diagnosis.losses
    if isinstance(losses, Lacking):
        shown.not_run(losses)
        return
    kwh_by_name = loss_names(losses, shown.result.station.booster)
    ui.paragraph(losses_text(kwh_by_name, say))
    ui.chart(sankey(kwh_by_name, say), "sankey")
    evidence = say(f"evidence_means.{losses.evidence}")
    ui.paragraph(" ".join([f"{evidence}.", *map(say.notice, losses.notices)]), "small")
