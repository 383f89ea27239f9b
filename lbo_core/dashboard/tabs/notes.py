"""The tab of notes: where the figures come from, every notice, and the records that were not used."""

from lbo_core.analysis.measures.design_records import Baseline
from lbo_core.analysis.today.operation_records import Prediagnosis, Today, Unused
from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs.shown import Shown
from lbo_core.model.notice import Lacking
from lbo_core.reports.language import Language
from lbo_core.reports.station.tables import sources_text


def available(_shown: Shown) -> bool:
    """Always true, since every station has a tab of notes."""
    return True


def _unused_line(unused: Unused, say: Language) -> str:
    return ui.joined(ui.strong(f"{say.kind(unused.kind)}. "), say.notice(unused.why))


def _show_study_notes(name: str, study: Prediagnosis | Today | Baseline | Lacking, say: Language) -> None:
    """Shows the notices from one of a station's analyses under a heading, or the data it lacked to run."""
    if isinstance(study, Lacking):
        lines = [f"{say('station.not_run')} {say.lacking(study)}"]
    elif isinstance(study, Today):
        lines = [sources_text(study, say), *map(say.notice, study.notices)]
    else:
        lines = list(map(say.notice, study.notices))
    ui.heading(say(f"station.notes_{name}"))
    ui.box("info", lines or [say("station.no_notes")])


def show(shown: Shown) -> None:
    """Shows the records that were not used, the notes on the recommendation, and each study's notices."""
    say = shown.say
    result = shown.result
    if result.unused:
        ui.heading(say("unused.title"))
        ui.box("caution", (_unused_line(unused, say) for unused in result.unused))
    if result.summary.notes:
        ui.heading(say("package.notes"))
        ui.box("info", map(say.notice, result.summary.notes))
    _show_study_notes("prediagnosis", result.prediagnosis, say)
    _show_study_notes("today", result.today, say)
    _show_study_notes("baseline", result.baseline, say)
    if isinstance(result.plans, Lacking):
        _show_study_notes("plan", result.plans, say)
