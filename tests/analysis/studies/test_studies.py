from dataclasses import replace

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy.optimize import linprog

from lbo_core.analysis.measures.plan.staging import Staging, todays_staging
from lbo_core.analysis.studies.bound import PerfectControl
from lbo_core.analysis.studies.linear_programme import Pumping
from lbo_core.analysis.studies.reservoir import sizing
from lbo_core.analysis.studies.week import planned_week
from lbo_core.hydraulics.kernels import PEAK
from lbo_core.model.notice import Lacking
from tests.helpers.plan_checks import planned
from tests.helpers.support import codes, sample, studied, with_demand


def test_cristais_paulista():
    studies = studied(sample("cristais"), "published")
    schedule, site = studies.schedule(), studies.site
    assert schedule.current_brl_month == approx(5240.67, abs=0.02)
    assert schedule.optimal_brl_month == approx(4919.66, abs=0.02)
    assert 200 - 1e-6 <= min(schedule.level_m3) <= max(schedule.level_m3) <= 500 + 1e-6

    control = PerfectControl(site, todays_staging(site.facts, site.model, []))
    brl_kwh = np.array([0.377, 0.542, 0.377])
    fixed = control.scheduler.solve(control.pumping(0, (1, 1)), 1, 300, brl_kwh, midnight_m3=150)
    assert 30 * control.timeline.by_period(fixed.energy_kwh) @ brl_kwh == approx(5026.01, abs=0.02)
    assert 30 * fixed.energy_kwh.sum() * 0.377 > 4852.77  # the printed optimum is below all off-peak


@pytest.mark.parametrize("seed", [5, 18, 54])
def test_the_hull_gives_what_shares_of_each_step_would(seed):
    site, plans, _ = planned(seed)
    control = PerfectControl(site, Staging.of(plans.today))
    timeline, steps = control.timeline, len(plans.today.steps)
    whole = control.pumping(0, (steps, steps))
    power_kw = whole.power_kw * np.where(np.arange(steps + 1) == 1, 1.2, 1)  # so that it is not convex
    brl_kwh, room_m3, count = np.array([0.4, 2.0, 0.7]), site.storage.room_m3, len(timeline.seconds)
    solution = control.scheduler.solve(Pumping(whole.flow_m3_s, power_kw, steps, steps), 1, room_m3, brl_kwh)

    identity = np.eye(count)
    plain = linprog(
        np.append(
            np.outer(brl_kwh[timeline.period] * timeline.seconds / 3600, power_kw[1:]), np.zeros(count)
        ),
        A_ub=np.hstack([np.kron(identity, np.ones(steps)), 0 * identity]),
        b_ub=np.ones(count),
        A_eq=np.hstack(
            [
                np.kron(identity * timeline.seconds, whole.flow_m3_s[1:]),
                identity - np.roll(identity, 1, axis=1),
            ]
        ),
        b_eq=timeline.demand_m3,
        bounds=[(0, 1)] * (count * steps) + [(0, room_m3)] * count,
    )
    assert timeline.by_period(solution.energy_kwh) @ brl_kwh == approx(plain.fun, rel=1e-6)


def test_fewer_pumps_in_the_peak_cut_blues_demand_charge():
    schedule = studied(sample("vila-nova")).schedule()
    assert (schedule.costs.modality, schedule.peak_pumps) == ("blue", 1)
    assert schedule.costs.contracted_peak_kw < 0.5 * schedule.costs.contracted_kw


@pytest.mark.parametrize(
    ("inputs", "conventions", "code"),
    [
        (lambda: sample("vila-nova", station={"reservoir_m3": 200}), "planning", "no_schedule"),
        (lambda: with_demand(sample("cruzeiro"), 1.05), "published", "short_of_flow_today"),
    ],
)
def test_no_schedule_says_what_is_short(inputs, conventions, code):
    (reason,) = studied(inputs(), conventions).schedule().notices
    assert reason.code == code
    assert reason.values["shortfall_m3"] > 100


def test_pumps_that_are_flat_out_get_no_schedule():
    assert codes(studied(sample("cruzeiro")).schedule().notices) == ["no_plan_rationed"]


@pytest.mark.parametrize(
    ("inflow_m3_h", "expected"),
    [
        (None, (1085, 460, 478, 2711)),
        ([270] * 2 + [0] * 3 + [610] * 3 + [340] + [610] * 9 + [340] * 3 + [610] * 3, (1469, 902, 294, 2889)),
        ([270] * 5 + [610] * 13 + [0] * 3 + [610] * 3, (2401, 1896, 0, 3200)),
    ],
)
def test_vila_novas_sizing(inflow_m3_h, expected):
    curve = sample("vila-nova").demand_curve
    inflow_m3_s = (
        np.divide(inflow_m3_h, 3600) if inflow_m3_h else np.array([hour.inflow_m3_s for hour in curve])
    )
    day = sizing(np.array([hour.demand_m3_s for hour in curve]), inflow_m3_s, 9.81 * 74 / 0.7 / 3600, 1080)
    figures = (day.differential_m3, day.mass_curve_m3, day.peak_kwh_day, day.offpeak_kwh_day)
    assert figures == approx(expected, abs=0.6)


def test_a_day_that_does_not_balance_is_said_to():
    (remark,) = studied(sample("cruzeiro")).reservoir().notices
    assert (remark.code, *remark.values.values()) == (
        "day_unbalanced",
        approx(5158, abs=0.6),
        approx(5331, abs=0.6),
    )
    assert studied(sample("vila-nova")).reservoir().notices == ()


def test_sizing_needs_only_a_demand():
    study = studied(sample("vila-nova", station={"flow_m3_s": None})).reservoir()
    assert study.sizing.mass_curve_m3 == approx(460, abs=0.6)
    assert study.sizing.peak_kwh_day is None
    assert study.storing.missing == ("flow_l_s",)


def test_each_option_needs_more_volume_and_costs_no_more_with_it():
    storing = studied(sample("norte")).reservoir().storing
    every, one, none = storing.options
    assert (every.pumps, one.pumps, none.pumps) == (2, 1, 0)
    peak_m3 = 3600 * sum(hour.demand_m3_s for hour in sample("norte").demand_curve[18:21])
    assert none.needed_m3 == approx(100 + 1.0048 * peak_m3)
    assert every.needed_m3 < one.needed_m3 < none.needed_m3 < none.safe_m3
    assert none.costs.bill_brl[0] < one.costs.bill_brl[0]


def test_added_volume_saves_what_a_station_with_it_would():
    inputs = sample("norte", station={"reserve_m3": 100, "k1": 1})
    # A schedule is for the mean day alone, so the volume must be for no harder one.
    studies = studied(inputs, horizon_years=5, demand_growth=0, plan_margin=0, unknown_season=1, hot_day=1)
    best = studies.reservoir().storing.best
    larger = studied(replace(inputs, station=replace(inputs.station, reservoir_m3=500 + best.added_m3)))
    saved_brl = 12 * (studies.schedule().optimal_brl_month - larger.schedule().optimal_brl_month)
    assert best.saving_brl_year == approx(saved_brl, rel=0.03)
    annuity = sum((1.07 / 1.14) ** year for year in range(5))
    assert best.worth_brl_m3 == approx(best.saving_brl_year * annuity / best.added_m3)


def test_a_large_enough_reservoir_gains_nothing():
    assert studied(sample("norte", station={"reservoir_m3": 9000})).reservoir().storing.best is None


def test_hours_in_store_are_of_the_lowest_moment():
    studies = studied(sample("nordeste"))
    week = planned_week(studies.site, studies.result.plan)
    demand = studies.result.today.demand
    hours = week.level_m3.min() / 3600 / 1.0048 / np.array([demand.peak_m3_s, min(demand.workday_m3_s)])
    assert hours[0] <= week.lowest_hours <= hours[1]
    assert week.pumps[studies.site.storage.by_quarter()[1].repeat(15) == PEAK].max() == 0


def test_sensitivity():
    studies = studied(sample("norte"))
    plan = studies.result.plan
    study = studies.sensitivity(plan)
    by = {name: {point.factor: point for point in outcomes} for name, outcomes in study.outcomes.items()}
    value_brl = plan.comparison.cash_flow_brl[-1]
    assert [by_factor[1.0].net_present_value_brl for by_factor in by.values()] == approx([value_brl] * 3)
    assert by["price"][1.2].saving_brl_year == approx(1.2 * plan.comparison.saving_brl_year)
    assert by["investment"][1.3].net_present_value_brl == approx(value_brl - 0.3 * plan.investment_brl)
    less = studied(with_demand(sample("norte"), 0.8)).result.today.operation.costs.bill_brl[0]
    assert by["demand"][0.8].today_brl_year == approx(less)
    ce = [point.ce_kwh_m3 for point in study.by_k2.values()]
    assert len(ce) >= 5
    assert ce[-1] > ce[0]
    assert len({round(point.cme_brl_kwh, 3) for point in study.by_peak_hour.values()}) > 3


def test_sensitivity_of_the_quick_baseline():
    studies = studied(sample("norte", station={"reservoir_m3": None}))
    assert isinstance(studies.schedule(), Lacking)
    ce = [point.ce_kwh_m3 for point in studies.sensitivity(studies.result.baseline).by_k2.values()]
    assert ce == sorted(ce)
    assert codes(studies.reservoir().notices) == []
