"""The measures that a station's meter offers: a better contract, and capacitors."""

from lbo_core.analysis.context import Context
from lbo_core.analysis.economics import pays_in_time, simple_payback_months
from lbo_core.analysis.meter.contract import study_contracts
from lbo_core.analysis.meter.power_factor import study_power_factor
from lbo_core.analysis.meter.results import ContractStudy
from lbo_core.analysis.results import Measure
from lbo_core.model.notice import Notice, notice


def meter_measures(context: Context) -> tuple[list[Measure], dict[str, list[Notice]], bool]:
    """With each kind's notices, and whether the invoices settle the contract in place of the model.

    A shared meter's savings go to the first of its stations alone, so that the fleet counts them once.
    """
    meter, assumptions = context.inputs.meter, context.assumptions
    if (
        meter is None
        or context.published
        or context.station.id != min(station.id for station in meter.stations)
    ):
        return [], {}, False
    measures, settled = [], False
    notices = {
        kind: [notice("whole_meter_saving")] * context.shares_meter for kind in ("contract", "capacitors")
    }
    (study,) = study_contracts([meter], assumptions, context.reference)
    if isinstance(study, ContractStudy):
        best, settled = study.best, not (meter.unit.group_b or study.demand_only)
        notices["contract"] += study.notices
        if study.saving_brl_year > 0:
            figures = (study.saving_brl_year, 0.0, best.investment_brl, best.payback_months)
            measures.append(
                Measure("contract", *figures, True, "estimated" if best.estimated else "invoiced", best.terms)
            )
            settled = True

    found = study_power_factor(meter, assumptions, context.reference)
    if found and found.saving_brl_year:
        cost_brl = (
            found.kvar * assumptions.capacitors_brl_kvar if found.quote_brl is None else found.quote_brl
        )
        months = simple_payback_months(cost_brl, found.saving_brl_year / 12)
        viable = pays_in_time(months, assumptions)
        measures.append(
            Measure(
                "capacitors",
                found.saving_brl_year,
                0.0,
                cost_brl,
                months,
                viable,
                "invoiced",
                kvar=found.kvar,
            )
        )
        notices["capacitors"] += [notice("capacitors_assumed")] * (found.quote_brl is None)
    return measures, notices, settled
