"""A business case from its cash flow, and its returns in each of the usual figures."""

from dataclasses import dataclass

import numpy as np

from lbo_core.analysis.money import discounting
from lbo_core.analysis.money.case_records import BusinessCase, Terms
from lbo_core.model import measure_kinds
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.records import Evidence
from lbo_core.model.reference import Reference
from lbo_core.model.units import Floats, Quantity


def business_case(
    kinds: tuple[str, ...],
    investment_brl: float,
    saved_brl: Floats,
    assumptions: Assumptions,
    evidence: Evidence,
    *,
    renewals_brl: Quantity = 0.0,
    saving_kwh_year: float = 0.0,
    terms: Terms | None = None,
    kvar: float | None = None,
) -> BusinessCase:
    """A business case from yearly savings and renewals, both at today's energy prices."""
    net_brl, acts = saved_brl - renewals_brl, kinds != (measure_kinds.KEEP.name,)
    discounted_brl = net_brl * discounting.discount_factors(assumptions)
    months = discounting.discounted_payback_months(investment_brl, discounted_brl) if acts else None
    value_brl, saving_brl = float(discounted_brl.sum() - investment_brl), float(saved_brl[0])
    return BusinessCase(
        kinds=kinds,
        saving_brl_year=saving_brl,
        saving_kwh_year=saving_kwh_year,
        investment_brl=float(investment_brl),
        payback_months=months,
        own_payback_months=months,
        viable=value_brl > 0 and discounting.pays_in_time(months, assumptions),
        evidence=evidence,
        net_present_value_brl=value_brl,
        net_brl=tuple(net_brl.round(2).tolist()),
        low_brl_year=saving_brl,
        high_brl_year=saving_brl,
        terms=terms,
        kvar=kvar,
    )


@dataclass(frozen=True)
class Returns:
    """A business case in the usual financial figures."""

    simple_payback_years: float | None
    discounted_payback_years: float | None
    net_present_value_brl: float
    equivalent_brl_year: float
    internal_rate: float | None
    co2_t_year: float


def returns_of(found: BusinessCase, assumptions: Assumptions, reference: Reference) -> Returns:
    net_brl, cost_brl, saving_brl = np.array(found.net_brl), found.investment_brl, found.saving_brl_year
    return Returns(
        cost_brl / saving_brl if saving_brl > 0 else None,
        discounting.discounted_payback_years(cost_brl, net_brl * discounting.discount_factors(assumptions)),
        found.net_present_value_brl,
        discounting.equivalent_annual_brl(
            found.net_present_value_brl, assumptions.discount_rate, len(net_brl)
        ),
        discounting.internal_rate(cost_brl, discounting.inflated(net_brl, assumptions)),
        reference.co2_t(found.saving_kwh_year),
    )
