"""Plans for seeded stations, replayed in the plain minute loop."""

import statistics

import pytest

from tests.helpers.plan_checks import checked
from tests.helpers.sweeps import sized

pytestmark = pytest.mark.slow
STATIONS = sized(8, full=200)


@pytest.fixture(scope="module")
def checks():
    return {(seed, which): check for seed in range(STATIONS) for which, check in checked(seed).items()}


def test_none_runs_dry_or_starts_too_often(checks):
    assert len(checks) > 1.85 * STATIONS
    assert [key for key, check in checks.items() if check.lowest_k1_m3 < 0] == []
    assert [key for key, check in checks.items() if check.below_reserve_steps > 1.001] == []
    assert [key for key, check in checks.items() if check.starts_over_limit > 0] == []


def test_none_costs_more_than_a_float_switch_that_passes_the_same_tests(checks):
    assert sum(check.switches_passed > 0 for check in checks.values()) > 1.85 * STATIONS
    assert [key for key, check in checks.items() if check.over_float_switch > 1e-9] == []


def test_none_beats_its_bound(checks):
    # Planning closes the water balance, so all that is left of a start-up effect is a minute's overshoot.
    assert [key for key, check in checks.items() if check.gap < -0.001] == []


@pytest.mark.parametrize(("which", "most"), [("new", 0.02), ("today", 0.05)])
def test_the_median_gap(checks, which, most):
    assert statistics.median(check.gap for (_, whose), check in checks.items() if whose == which) < most
