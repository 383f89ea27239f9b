"""What is on record for a station, for its report."""

from datetime import date

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.evidence.logs.log_records import Logs
from lbo_core.analysis.money.pricing import Pricing
from lbo_core.reports.language import Language
from lbo_core.reports.output.table import Table


def sources_table(facts: Facts, say: Language) -> Table:
    inputs, logs, pricing = facts.inputs, facts.logs, facts.pricing

    def span(count: int, days: list[date]) -> str:
        return say("report.span", count=count, start=min(days), end=max(days)) if count else ""

    tariff = ""
    if isinstance(pricing, Pricing) and (unit := inputs.unit):
        names = {"distributor": unit.distributor, "subgroup": unit.subgroup, "modality": unit.modality}
        tariff = say("report.tariff", day=pricing.prices_on, **names)
    found = {
        "invoices": span(
            len(inputs.invoices), [day for each in inputs.invoices for day in (each.start, each.end)]
        ),
        "production": span(
            len(inputs.production), [day for each in inputs.production for day in (each.start, each.end)]
        ),
        "tariffs": tariff,
        "pump_tests": span(len(inputs.pump_tests), [each.date for each in inputs.pump_tests]),
        "measurements": span(sum(each.readings for each in logs.signals), [logs.whole.start, logs.whole.end])
        if isinstance(logs, Logs)
        else "",
        **{
            kind: say("report.rows", count=len(rows)) if rows else ""
            for kind, rows in (
                ("demand_curves", inputs.demand_curve),
                ("curve_points", inputs.curve_points),
                ("interventions", inputs.interventions),
            )
        },
    }
    rows = [[say.kind(kind), text or say("report.none")] for kind, text in found.items()]
    return Table([say("data.kind"), say("report.on_record")], rows)
