"""New pumps and their operation, as a `Baseline` against today."""

from dataclasses import fields
from typing import Any

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.measures.comparison import Comparison, against_today
from lbo_core.analysis.measures.design_records import Baseline, Method, PumpSet
from lbo_core.analysis.today.operation_records import Operation, Today
from lbo_core.model.notice import Notice


def compare(
    facts: Facts,
    today: Today,
    method: Method,
    pump_set: PumpSet,
    proposed: Operation,
    notices: list[Notice],
) -> Baseline:
    found = against_today(facts, today, pump_set.capex_brl, proposed.costs) if proposed.costs else None
    figures: dict[str, Any] = {f.name: getattr(found, f.name, None) for f in fields(Comparison)}
    figures["cash_flow_brl"] = found.cash_flow_brl if found else ()
    return Baseline(
        method=method,
        candidate=None,
        infeasible=None,
        pump_set=pump_set,
        operation=proposed,
        search=None,
        saving_kwh_year=today.operation.energy_kwh[0] - proposed.energy_kwh[0],
        notices=tuple(notices),
        **figures,
    )
