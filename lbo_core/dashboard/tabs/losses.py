"""Where the energy goes."""

from lbo_core.analysis.today.diagnosis.diagnosis_records import Diagnosis
from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs.shown import Shown
from lbo_core.model.notice import Lacking
from lbo_core.reports.diagnosis.charts import sankey
from lbo_core.reports.diagnosis.tables import loss_names, losses_text


def available(shown: Shown) -> bool:
    return isinstance(shown.result.diagnosis, Diagnosis)


def show(shown: Shown) -> None:
    say, found = shown.say, shown.diagnosis.losses
    if isinstance(found, Lacking):
        shown.not_run(found)
        return
    kwh = loss_names(found, shown.result.station.booster)
    ui.paragraph(losses_text(kwh, say))
    ui.chart(sankey(kwh, say), "sankey")
    ui.paragraph(
        " ".join([f"{say(f'evidence_means.{found.evidence}')}.", *map(say.notice, found.notices)]), "small"
    )
