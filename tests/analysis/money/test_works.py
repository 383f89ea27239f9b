"""Costs follow size and scope, and give way to the utility's own prices."""

from dataclasses import replace
from datetime import date

import pytest
from pytest import approx  # noqa: PT013

from lbo_core.analysis.money.works import WorkCosts
from lbo_core.model import work_kinds
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.records import Intervention, WorkPrice
from tests.helpers.made_up_station import WORN, advised
from tests.helpers.support import measure

DAY = date(2025, 6, 1)
LIST = (WorkPrice("repair", 20, 9000), WorkPrice("repair", 200, 70_000), WorkPrice("controls", None, 8200))
QUOTE = (Intervention("maintenance", 31_500),)


def costs(day=DAY, **records):
    return WorkCosts(replace(WORN.records(), **records), Assumptions(), day)


def repair(town, **records):
    inputs = replace(town.records(flow_m3_s=None, reservoir_m3=None), **records)
    return measure(advised(inputs), "maintenance")


@pytest.mark.parametrize("motor_kw", [4, 45, 900])
def test_a_repair_costs_a_part_of_a_new_set_of_its_size(motor_kw):
    assert (
        0.1
        < costs().of(work_kinds.MAINTENANCE, 1, motor_kw) / costs().of(work_kinds.REPLACEMENT, 1, motor_kw)
        < 0.6
    )


def test_a_large_set_costs_what_such_sets_have_cost():
    assert 500_000 < costs(date(2019, 7, 1)).of(work_kinds.REPLACEMENT, 1, 400) < 1_350_000


def test_a_repair_scales_with_the_set():
    small, large = (repair(replace(WORN, flow_m3_s=flow_m3_s)) for flow_m3_s in (0.02, 0.4))
    assert 6 < large.investment_brl / small.investment_brl < 20


@pytest.mark.parametrize("efficiency", [0.3, 0.5])
def test_a_repair_recovers_only_so_much(efficiency):
    town = replace(WORN, efficiency=efficiency)
    after = efficiency / (1 - repair(town).saving_kwh_year / (town.power_kw * town.hours_per_day * 365))
    assert 1.1 * efficiency < after < min(1.4 * efficiency, 0.7)


def test_a_price_list_replaces_the_curve_for_its_own_works_alone():
    listed = costs(prices=LIST)
    assert [float(listed.of(work_kinds.MAINTENANCE, 2, kw)) for kw in (20, 200)] == approx([18_000, 140_000])
    assert (
        9000
        < listed.of(work_kinds.MAINTENANCE, 1, 60)
        < 70_000
        < listed.of(work_kinds.MAINTENANCE, 1, 400)
        < 140_000
    )
    assert listed.of(work_kinds.CONTROLS) == 8200
    assert listed.of(work_kinds.REPLACEMENT, 2, 60) == costs().of(work_kinds.REPLACEMENT, 2, 60)


def test_an_old_listed_price_is_brought_up_to_date():
    old = costs(prices=(WorkPrice("controls", None, 10_000, date(2023, 6, 1)),))
    assert old.of(work_kinds.CONTROLS) == approx(10_000 * 1.07**2, rel=1e-3)


def test_a_quote_replaces_both_and_the_cost_of_finished_work_is_no_quote():
    assert repair(WORN, prices=LIST, interventions=QUOTE).investment_brl == 31_500
    finished = (replace(QUOTE[0], done_on=date(2015, 1, 1)),)
    assert costs(prices=LIST, interventions=finished).of(work_kinds.MAINTENANCE, 1, 20) == approx(9000)


def test_payback_has_a_range_that_a_price_list_and_then_a_quote_narrow():
    def width(**records):
        inputs = replace(WORN.records(flow_m3_s=None, reservoir_m3=None), **records)
        case = next(package for package in advised(inputs).summary.packages if "maintenance" in package.kinds)
        assert case.payback_low_months < case.payback_months < case.payback_high_months
        return case.payback_high_months / case.payback_low_months

    cost_brl = repair(WORN).investment_brl
    listed = width(prices=(WorkPrice("repair", None, cost_brl / 2),))
    assert width() > listed >= width(interventions=(Intervention("maintenance", cost_brl),))
