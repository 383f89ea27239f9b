from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

from lbo_core.analysis.decision import frontier, knapsack
from lbo_core.analysis.decision.budget import Request, best_portfolio
from lbo_core.fleet import FleetError
from tests.helpers.made_up_rankings import ASSUMPTIONS, made_up_ranking
from tests.helpers.support import codes
from tests.helpers.sweeps import in_batches, sized, some


def value_brl(parts):
    return sum(part.net_present_value_brl for part in parts)


def open_to(summary, request):
    """The packages that a request lets a station take. None is to do nothing."""
    if summary.station in request.exclude:
        return [None]
    in_time = [part for part in summary.packages if part.own_payback_months <= request.payback_limit_months]
    if summary.station in request.include:
        return in_time or summary.packages
    return [None, *in_time]


def brute_force(summaries, request):
    """The highest value within the budget, by trying every choice."""
    by_station = [open_to(summary, request) for summary in summaries]
    choices = (list(filter(None, parts)) for parts in product(*by_station))
    return max(
        (value_brl(c) for c in choices if sum(p.investment_brl for p in c) <= request.budget_brl),
        default=None,
    )


@in_batches(80, batches=3)
@given(
    st.integers(0, 10**6),
    st.floats(0, 1),
    st.sampled_from([12, 30, 60, 240]),
    st.booleans(),
    st.sampled_from([1, 60]),
)
def test_the_choice_is_brute_forces(seed, share, limit_months, forcing, first_core):
    summaries = made_up_ranking(seed, 7, 3)
    dearest_brl = sum(max((p.investment_brl for p in s.packages), default=0) for s in summaries)
    include = frozenset(s.station for s in summaries[:1] if forcing and s.packages)
    request = Request(share * dearest_brl, limit_months, include, frozenset({"s1"} if forcing else ()))
    expected_brl = brute_force(summaries, request)
    if expected_brl is None:
        with pytest.raises(FleetError) as refusal:
            best_portfolio(summaries, request, ASSUMPTIONS)
        assert codes(refusal.value.notices) == ["forced_over_budget"]
        return
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(knapsack, "_FIRST_CORE", first_core)  # with 1, the second solve must do the work
        portfolio = best_portfolio(summaries, request, ASSUMPTIONS)
    parts = [part for _, part in portfolio.picks]
    assert value_brl(parts) == approx(expected_brl, abs=0.01)
    assert sum(part.investment_brl for part in parts) <= request.budget_brl + 1e-6
    assert portfolio.accumulated_brl[-1] == approx(expected_brl, abs=1)


def test_each_point_of_the_curve_is_the_best_plan_for_its_budget():
    summaries = made_up_ranking(3, 6)
    curve = best_portfolio(summaries, Request(0, 60), ASSUMPTIONS).curve
    assert len(curve) > 3
    for budget_brl, _, best_brl in curve:
        assert brute_force(summaries, Request(budget_brl + 0.001, 60)) == approx(best_brl)


def figures_of(portfolio):
    names = ("investment_brl", "saving_brl_year", "net_present_value_brl")
    return np.array([sum(getattr(part, name) for _, part in portfolio.picks) for name in names])


def step_at(steps, budget_brl):
    return np.array([step for step in steps if step.budget_brl <= budget_brl + 1e-6][-1])


@pytest.mark.slow
@pytest.mark.parametrize("forcing", [False, True])
@pytest.mark.parametrize("seed", some(range(10), 1))
def test_the_step_under_any_budget_is_the_plan_chosen_for_it(seed, forcing):
    summaries = made_up_ranking(seed, 30)
    include = frozenset(s.station for s in summaries[:4] if forcing and s.packages)
    request = Request(1e9, 60, include, frozenset({"s9"} if forcing else ()))
    steps = best_portfolio(summaries, request, ASSUMPTIONS).steps
    costs_brl, rng = [step.budget_brl for step in steps], np.random.default_rng(seed)
    edges_brl = rng.choice(costs_brl[1:], 4)
    for budget_brl in (*rng.uniform(costs_brl[0], 1.1 * costs_brl[-1], 6), *edges_brl, *edges_brl - 1):
        portfolio = best_portfolio(summaries, replace(request, budget_brl=budget_brl), ASSUMPTIONS)
        assert step_at(steps, budget_brl) == approx(figures_of(portfolio))
        assert np.array(portfolio.steps) == approx(np.array(steps))


def test_thinned_steps_are_still_real_plans(monkeypatch):
    monkeypatch.setattr(frontier, "_MOST_MERGED", 3)
    monkeypatch.setattr(frontier, "_MOST_IN_A_LARGE_FLEET", 8)
    summaries = [summary for summary in made_up_ranking(3, 10) if summary.packages]
    real = {
        (round(sum(p.investment_brl for p in parts if p)), round(sum(p.saving_brl_year for p in parts if p)))
        for parts in product(*((None, *summary.packages) for summary in summaries))
    }
    steps = best_portfolio(summaries, Request(0, 480), ASSUMPTIONS).steps
    assert 4 < len(steps) <= 8
    assert {(round(cost_brl), round(saving_brl)) for cost_brl, saving_brl, _ in steps} <= real


def test_a_large_fleets_steps_are_nearly_the_best_and_hold_the_chosen_plan():
    summaries = made_up_ranking(0, sized(400, full=5000))
    whole = best_portfolio(summaries, Request(1e12, 60), ASSUMPTIONS)
    top = figures_of(whole)
    assert len(whole.steps) <= 2001
    for share in (0, 0.01, 0.2, 0.5, 0.9):
        portfolio = best_portfolio(summaries, Request(share * top[0], 60), ASSUMPTIONS)
        chosen = figures_of(portfolio)
        assert step_at(portfolio.steps, share * top[0]) == approx(chosen)
        assert (np.diff(np.array(portfolio.steps)[:, [0, 2]], axis=0) > 0).all()
        assert (abs(step_at(whole.steps, share * top[0]) - chosen)[1:] < 0.003 * top[1:]).all()


def test_a_shared_meters_stations_take_the_same_package():
    first, second, *_ = (summary for summary in made_up_ranking(5, 30) if len(summary.packages) == 3)
    pair = [replace(summary, meter="m") for summary in (first, second)]
    picks = best_portfolio(pair, Request(1e9, 480), ASSUMPTIONS).picks
    taken = {summary.station: summary.packages.index(part) for summary, part in picks}
    assert taken[first.station] == taken[second.station]


@pytest.mark.parametrize(
    ("request_", "code"),
    [
        (Request(-1, 60), "bad_budget"),
        (Request(float("nan"), 60), "bad_budget"),
        (Request(1, 0), "bad_payback_limit"),
        (Request(1, 60, frozenset({"nowhere"})), "no_such_station"),
        (Request(1, 60, frozenset({"s0"}), frozenset({"s0"})), "forced_both_ways"),
        (Request(1, 60, frozenset({"s0"})), "nothing_to_force"),
    ],
)
def test_a_request_that_cannot_be_met_says_why(request_, code):
    with pytest.raises(FleetError) as refusal:
        best_portfolio(made_up_ranking(0, 3, most_packages=0), request_, ASSUMPTIONS)
    assert codes(refusal.value.notices) == [code]
