"""The drive study."""

from lbo_core.analysis.today.diagnosis.diagnosis_records import Diagnosis
from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs.shown import Shown
from lbo_core.model.notice import Lacking
from lbo_core.reports.diagnosis.charts import driven_day
from lbo_core.reports.diagnosis.tables import drive_table, drive_text


def available(shown: Shown) -> bool:
    return isinstance(shown.result.diagnosis, Diagnosis)


def show(shown: Shown) -> None:
    say, found, station = shown.say, shown.result.drive, shown.result.station
    if isinstance(found, Lacking):
        shown.not_run(found)
        return
    ui.paragraph(drive_text(found, say), "lead")
    ui.show_table(drive_table(found, station, say))
    notes = ["drive.help", "drive.among"]
    if station.booster:
        notes.append("drive.on_off_no_store")
    elif station.throttled and "on_off" not in (option.way for option in found.options):
        notes.append("drive.on_off_overloads")
    ui.paragraph(" ".join(map(say, notes)), "small")
    ui.heading(say("drive.day"), say("drive.day_help"))
    ui.chart(driven_day(found, shown.facts.peak_start_min, say), "driven-day")
