"""Where the figures come from, every notice, and the records that were not used."""

from lbo_core.analysis.today.operation_records import Today, Unused
from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs.shown import Shown
from lbo_core.model.notice import Lacking
from lbo_core.reports.language import Language
from lbo_core.reports.station.tables import sources_text


def available(_shown: Shown) -> bool:
    return True


def _unused_line(unused: Unused, say: Language) -> str:
    return ui.joined(ui.strong(f"{say.kind(unused.kind)}. "), say.notice(unused.why))


def show(shown: Shown) -> None:
    say, result = shown.say, shown.result
    if result.unused:
        ui.heading(say("unused.title"))
        ui.box("caution", (_unused_line(each, say) for each in result.unused))
    if result.summary.notes:
        ui.heading(say("package.notes"))
        ui.box("info", map(say.notice, result.summary.notes))
    for name, found in {
        "prediagnosis": result.prediagnosis,
        "today": result.today,
        "baseline": result.baseline,
        **({"plan": result.plans} if isinstance(result.plans, Lacking) else {}),
    }.items():
        lines = list(map(say.notice, found.notices))
        if isinstance(found, Lacking):
            lines = [f"{say('station.not_run')} {say.lacking(found)}"]
        elif isinstance(found, Today):
            lines.insert(0, sources_text(found, say))
        ui.heading(say(f"station.notes_{name}"))
        ui.box("info", lines or [say("station.no_notes")])
