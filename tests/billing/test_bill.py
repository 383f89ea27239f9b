import itertools
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lbo_core import resources
from lbo_core.billing.bill import Contract, Usage, monthly_bill
from lbo_core.billing.calendar import holidays_in, working_day_share
from lbo_core.billing.contract import best_contract
from lbo_core.billing.prices import Prices, open_modalities, prices_of
from lbo_core.billing.supply import Supply
from lbo_core.billing.taxes import Taxes, taxes_of
from lbo_core.model.conventions import PUBLISHED
from lbo_core.model.notice import Lacking
from lbo_core.model.records import ConsumerUnit, Tariff

RULES = resources.reference().rules_on(date(2026, 1, 1))
HOLIDAYS = resources.reference().holidays
GREEN = Prices("green", False, 0.4, 2.0, 0.4, 30, 0)
BLUE = Prices("blue", False, 0.4, 0.6, 0.4, 30, 70)
WHITE = Prices("white", True, 0.6, 1.5, 1.0, 0, 0)
TAXED = ConsumerUnit("u", icms=0.18, pis_cofins=0.0459)


def total(usage, contract, prices, taxes=None):
    return monthly_bill(usage, contract, prices, taxes or Taxes(), RULES).total_brl


@pytest.mark.parametrize(("measured_kw", "brl"), [(80, 3000), (105, 3150), (106, 3540)])
def test_demand_charge_and_overrun(measured_kw, brl):
    assert total(Usage(0, 0, 0, measured_kw), Contract(100), GREEN) == pytest.approx(brl)


def test_green_bills_the_higher_demand_and_blue_both():
    usage = Usage(100, 1000, peak_kw=90, offpeak_kw=60)
    assert total(usage, None, GREEN) == pytest.approx(200 + 400 + 90 * 30)
    assert total(usage, Contract(60, 50), BLUE) == pytest.approx(60 + 400 + 60 * 30 + 90 * 70 + 2 * 40 * 70)


def test_group_b_pays_for_energy_only_with_a_minimum():
    assert total(Usage(100, 1000, 50, 50, intermediate_kwh=200), None, WHITE) == pytest.approx(
        150 + 200 + 480
    )
    assert total(Usage(0, 30), None, WHITE) == pytest.approx(60)


def test_unused_demand_bears_no_icms_unless_the_unit_says_so():
    usage = Usage(0, 0, 0, 80)
    assert total(usage, Contract(100), GREEN, taxes_of(TAXED)) == pytest.approx(
        2400 * 1.27818 + 600 / 0.9541, 1e-5
    )
    always = taxes_of(replace(TAXED, icms_on_unused_demand=True))
    assert total(usage, Contract(100), GREEN, always) == pytest.approx(3000 * 1.27818, 1e-5)


def test_the_study_adds_the_rates():
    assert taxes_of(TAXED, PUBLISHED).factor == pytest.approx(1 / (1 - 0.18 - 0.0459))


def test_a_missing_price_is_named_and_never_zero():
    tariff = Tariff("d", "A4", "blue", date(2024, 1, 1), demand_brl_kw=20, offpeak_brl_kwh=0.4)
    assert prices_of(tariff) == Lacking(("peak_brl_kwh", "peak_demand_brl_kw"))


def test_the_free_market_price_replaces_te():
    tariff = Tariff("d", "A4", "green", date(2024, 1, 1), None, 20, None, 0.4, 2.0, None, 0.1, 1.5)
    prices = prices_of(tariff, Supply(0.2))
    assert (prices.offpeak_brl_kwh, prices.peak_brl_kwh, prices.demand_brl_kw) == pytest.approx(
        (0.3, 1.7, 20)
    )


def test_green_is_open_only_to_some_subgroups():
    assert [open_modalities(s, RULES) for s in ("A4", "A2", "B3")] == [
        ("green", "blue"),
        ("blue",),
        ("conventional", "white"),
    ]


def test_holidays():
    days = holidays_in(2024, HOLIDAYS)
    assert {date(2024, 2, 13), date(2024, 3, 29), date(2024, 5, 30), date(2024, 11, 20)} <= set(days)
    assert date(2023, 11, 20) not in holidays_in(2023, HOLIDAYS)
    assert working_day_share(2024, HOLIDAYS) == (262 - 8) / 366  # weekdays, less the holidays on them


demands = st.lists(st.tuples(st.floats(0, 60), st.floats(0, 60)), min_size=1, max_size=12)


@given(demands, st.sampled_from([GREEN, BLUE]))
def test_the_best_contract_is_lawful_and_never_loses_to_brute_force(months, prices):
    usage, taxes = Usage(0, 0, *np.array(months).T), taxes_of(TAXED)
    best = best_contract(usage, prices, taxes, RULES)
    pairs = itertools.product(range(62), range(62) if prices is BLUE else [0])
    lawful = np.array([pair for pair in pairs if max(pair) >= 30], float)
    lowest = total(usage, Contract(lawful[:, :1], lawful[:, 1:]), prices, taxes).sum(-1).min()
    assert [np.ravel(kw)[0] for kw in vars(best).values()] in lawful.tolist()
    assert total(usage, best, prices, taxes).sum() <= lowest + 1e-4
