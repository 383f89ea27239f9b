"""Each measure on its own, and the packages that they make."""

from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs.shown import Shown
from lbo_core.reports.tables.diagnosis import worth_table
from lbo_core.reports.tables.station import packages_table


def available(shown: Shown) -> bool:
    return bool(shown.result.summary.measures or shown.result.summary.packages)


def show(shown: Shown) -> None:
    say, summary, assumptions = shown.say, shown.result.summary, shown.assumptions
    if (table := packages_table(summary, say)).rows:
        ui.heading(say("package.title"), say("package.help", months=assumptions.payback_limit_months))
        ui.show_table(table)
    if summary.measures:
        ui.heading(say("station.measures"), say("station.measures_help"))
        ui.show_table(worth_table(summary.measures, assumptions, shown.facts.reference, say))
        rates = {"rate": assumptions.discount_rate, "inflation": assumptions.energy_inflation}
        ui.paragraph(say("package.rates", years=assumptions.horizon_years, **rates), "small")
