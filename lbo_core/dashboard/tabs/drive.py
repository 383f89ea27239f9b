"""The tab on a variable-speed drive: what it would save, against other ways to control the flow."""

from lbo_core.analysis.today.diagnosis.diagnosis_records import Diagnosis
from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs.shown import Shown
from lbo_core.model.notice import Lacking
from lbo_core.reports.diagnosis.charts import driven_day
from lbo_core.reports.diagnosis.tables import drive_table, drive_text


def available(shown: Shown) -> bool:
    """Whether the station has a field diagnosis, which the tab on a variable-speed drive needs."""
    return isinstance(shown.result.diagnosis, Diagnosis)


def show(shown: Shown) -> None:
    """Shows a table of ways to control a station's flow, and charts a day with a variable-speed drive."""
    say = shown.say
    study = shown.result.drive
    station = shown.result.station
    if isinstance(study, Lacking):
        shown.not_run(study)
        return
    ui.paragraph(drive_text(study, say), "lead")
    ui.show_table(drive_table(study, station, say))
    notes = ["drive.help", "drive.among"]
    if station.booster:
        notes.append("drive.on_off_no_store")
    elif station.throttled and "on_off" not in (option.way for option in study.options):
        notes.append("drive.on_off_overloads")
    ui.paragraph(" ".join(map(say, notes)), "small")
    ui.heading(say("drive.day"), say("drive.day_help"))
    ui.chart(driven_day(study, shown.facts.peak_start_min, say), "driven-day")
