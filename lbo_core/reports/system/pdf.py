"""The operators' sheet of a system: a page for each kind of day."""

from lbo_core.analysis.systems.system_records import SystemPlan
from lbo_core.reports.language import Language
from lbo_core.reports.output.pdf import Document
from lbo_core.reports.system import charts, words


def system_pdf(plan: SystemPlan, origin: str, say: Language) -> bytes:
    """The operators' PDF for a system: each kind of day's timetable, and the levels that override it."""
    sheet = Document(say("report.operator", text=plan.name[:80]), origin, say, "system.footer")
    sheet.caution(map(say.notice, plan.doubts))
    for place, day in enumerate(plan.days):
        if place:
            sheet.new_page()
        sheet.heading(say(f"system.day.{day}" if len(plan.days) > 1 else "system.day.any"))
        table = words.timetable(plan, day, say)
        sheet.table(table.without("energy", "volume"), wide=["runs"], scale=1.1)
        sheet.chart(charts.timetable(plan, day, say, with_today=False))
        if plan.layout.tanks:
            sheet.heading(say("system.overrides"))
            sheet.text(say("system.overrides_help"), "small")
            sheet.table(words.overrides(plan, day, say), wide=["do_below", "do_above"])
            sheet.chart(charts.levels(plan, day, say), 260)
    return sheet.pdf()
