"""Makes the `Baseline` record from new pumps and their operation, whichever method chose them."""

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.measures.comparison import against_today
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
    """Compares new pumps with today's, as a `Baseline`. It has no figures in R$ if they were not billed."""
    comparison = against_today(facts, today, pump_set.capex_brl, proposed.costs) if proposed.costs else None
    return Baseline(
        method=method,
        candidate=None,
        infeasible=None,
        pump_set=pump_set,
        operation=proposed,
        search=None,
        saving_kwh_year=today.operation.energy_kwh[0] - proposed.energy_kwh[0],
        saving_brl_year=comparison.saving_brl_year if comparison else None,
        contract_saving_brl_year=comparison.contract_saving_brl_year if comparison else None,
        global_cost_brl=comparison.global_cost_brl if comparison else None,
        cash_flow_brl=comparison.cash_flow_brl if comparison else (),
        pays=comparison.pays if comparison else None,
        payback_months=comparison.payback_months if comparison else None,
        own_payback_months=comparison.own_payback_months if comparison else None,
        notices=tuple(notices),
    )
