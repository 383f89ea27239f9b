"""Makes a business case from a cash flow, and gives its returns in the usual financial figures."""

from dataclasses import dataclass

import numpy as np

from lbo_core.analysis.money import discounting
from lbo_core.analysis.money.case_records import BusinessCase
from lbo_core.model import measure_kinds
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.records import Evidence
from lbo_core.model.reference import Reference
from lbo_core.model.terms import Terms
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
    """The business case of an investment, from its yearly savings and renewals at today's energy prices.

    Its net present value is Σ (saving − renewals) × that year's discount factor − investment. It is viable
    if that is positive, and if it pays back within the limit.

    >>> assumptions = Assumptions(discount_rate=0.25, energy_inflation=0, horizon_years=2)
    >>> case = business_case(("controls",), 1400, np.array([1000.0, 1000.0]), assumptions, "measured")
    >>> case.net_present_value_brl, case.payback_months
    (400.0, 18)
    """
    net_brl = saved_brl - renewals_brl
    discounted_brl = net_brl * discounting.discount_factors(assumptions)
    acts = kinds != (measure_kinds.KEEP.name,)
    payback_months = discounting.discounted_payback_months(investment_brl, discounted_brl) if acts else None
    net_present_value_brl = float(discounted_brl.sum() - investment_brl)
    first_year_brl = float(saved_brl[0])
    return BusinessCase(
        kinds=kinds,
        saving_brl_year=first_year_brl,
        saving_kwh_year=saving_kwh_year,
        investment_brl=float(investment_brl),
        payback_months=payback_months,
        own_payback_months=payback_months,
        viable=net_present_value_brl > 0 and discounting.pays_in_time(payback_months, assumptions),
        evidence=evidence,
        net_present_value_brl=net_present_value_brl,
        net_brl=tuple(net_brl.round(2).tolist()),
        low_brl_year=first_year_brl,
        high_brl_year=first_year_brl,
        terms=terms,
        kvar=kvar,
    )


def cash_flow_brl(case: BusinessCase, assumptions: Assumptions) -> tuple[float, ...]:
    """The running total of a business case's discounted net savings. It starts at minus the investment."""
    discounted_brl = case.net_brl * discounting.discount_factors(assumptions)
    return tuple(np.cumsum([-case.investment_brl, *discounted_brl]).tolist())


@dataclass(frozen=True)
class Returns:
    """A business case in the usual financial figures."""

    simple_payback_years: float | None
    discounted_payback_years: float | None
    net_present_value_brl: float
    equivalent_brl_year: float
    internal_rate: float | None
    co2_t_year: float


def returns_of(case: BusinessCase, assumptions: Assumptions, reference: Reference) -> Returns:
    """A business case's paybacks, present value, equivalent yearly sum, rate of return and CO₂ avoided."""
    net_brl = np.array(case.net_brl)
    discounted_brl = net_brl * discounting.discount_factors(assumptions)
    cost_brl = case.investment_brl
    return Returns(
        simple_payback_years=cost_brl / case.saving_brl_year if case.saving_brl_year > 0 else None,
        discounted_payback_years=discounting.discounted_payback_years(cost_brl, discounted_brl),
        net_present_value_brl=case.net_present_value_brl,
        equivalent_brl_year=discounting.equivalent_annual_brl(
            case.net_present_value_brl, assumptions.discount_rate, len(net_brl)
        ),
        internal_rate=discounting.internal_rate(cost_brl, discounting.inflated(net_brl, assumptions)),
        co2_t_year=reference.co2_t(case.saving_kwh_year),
    )
