import numpy as np
from pytest import approx  # noqa: PT013

from lbo_core import resources
from lbo_core.analysis.money.business_case import business_case, returns_of
from lbo_core.analysis.money.discounting import discounted_payback_years
from lbo_core.model.assumptions import Assumptions


def test_the_economics():
    assumptions = Assumptions(discount_rate=0.1, energy_inflation=0)
    case = business_case(
        ("x",), 1_700_000, np.full(20, 309_960.0), assumptions, "measured", saving_kwh_year=1e6
    )
    figures = returns_of(case, assumptions, resources.reference())
    at_year_ends = 309_960 / 1.1 ** np.arange(1, 21)
    assert figures.simple_payback_years == approx(5.48, abs=0.005)
    assert discounted_payback_years(1_700_000, at_year_ends) == approx(8.35, abs=0.005)
    assert figures.net_present_value_brl == approx(1.1 * at_year_ends.sum() - 1_700_000)
    assert figures.equivalent_brl_year == approx(figures.net_present_value_brl * 0.1 / (1 - 1.1**-20))
    assert (309_960 / (1 + figures.internal_rate) ** np.arange(1, 21)).sum() == approx(1_700_000)
    assert figures.co2_t_year == approx(46.1)
    factors = [resources.reference().co2_t(1000, year) for year in range(2019, 2026)]
    assert factors == [0.0750, 0.0617, 0.1263, 0.0426, 0.0385, 0.0545, 0.0461]
