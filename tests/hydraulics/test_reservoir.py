import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from lbo_core.billing.calendar import period_minutes
from lbo_core.hydraulics import reservoir
from tests.helpers.plain_loop import plain_loop
from tests.helpers.sweeps import in_batches

HOURS = 48


@st.composite
def cases(draw):
    """Draws a day's demand, a flow, and the low, top and starting levels, all in mL.

    Small scales make ties at the two levels common, and large ones are real stations.
    """
    scale = draw(st.sampled_from([3, 40, 10**7, 10**9]))
    flow = draw(st.integers(0, 2 * scale))
    hour = st.one_of(st.just(0), st.just(flow), st.integers(0, scale))
    top = draw(st.integers(0, scale * draw(st.sampled_from([1, 20, 600]))))
    demand = draw(st.lists(hour, min_size=24, max_size=24))
    return demand, flow, draw(st.integers(0, top)), top, draw(st.integers(0, top))


def in_whole_units(name, value):
    """A field of a tally in the minute loop's units: a volume in mL, or a quarter's share in minutes."""
    if name.endswith("m3"):
        return round(value * 1e6)
    return round(value * 15 if "share" in name else value)


def assert_equals_minute_loop(demands, flow, low, top, start, peak_start_min, warm_up_hours):
    """Asserts that the kernel's tally of each run equals that of the plain minute loop."""
    peak, intermediate = period_minutes(np.array([True, True]), peak_start_min)
    tally = reservoir.simulate(
        demands.T / 6e7,
        np.full((1, len(demands)), flow / 6e7),
        *(np.array([ml / 1e6]) for ml in (low, top, start)),
        reservoir.quarter_periods(peak, intermediate, warm_up_hours),
    )
    counted = np.arange(60 * HOURS) >= 60 * warm_up_hours
    for run, demand in enumerate(demands):
        ran, lowest, final, _, _, most_starts = plain_loop(demand.tolist(), flow, low, top, start, peak)
        on = ran & counted
        assert {name: in_whole_units(name, values[0, run]) for name, values in vars(tally).items()} == {
            "on_min": on.sum(),
            "peak_on_min": (on & peak).sum(),
            "intermediate_on_min": (on & intermediate).sum(),
            "peak_quarter_share": (on & peak).reshape(-1, 15).sum(1).max(),
            "offpeak_quarter_share": (on & ~peak).reshape(-1, 15).sum(1).max(),
            "starts": (np.diff(ran, prepend=False) & on).sum(),
            "most_starts_hour": most_starts,
            "lowest_m3": lowest,
            "final_m3": final,
        }
        if not warm_up_hours:  # water is conserved, to the millilitre
            pumped = flow * int(tally.on_min[0, run])
            assert round(1e6 * tally.final_m3[0, run]) == start + pumped - 60 * demand.sum()


@in_batches(100, batches=4)
@given(cases(), st.sampled_from([1050, 1080, 1095]), st.sampled_from([0, 24]))
@example(([0] * 24, 500, 100, 1000, 1000), 1080, 0)  # no demand
@example(([0] * 24, 500, 100, 1000, 0), 1080, 0)  # no demand, starting empty
@example(([500] * 24, 500, 1000, 9000, 9000), 1080, 0)  # flow equals demand
@example(([70] * 24, 5000, 10, 100, 100), 1080, 0)  # fills within a minute
@example(([70] * 24, 100, 100, 100, 100), 1080, 0)  # no band between the levels
def test_jumping_equals_the_minute_loop_and_conserves_water(case, peak_start_min, warm_up_hours):
    demand, *settings_ml = case
    assert_equals_minute_loop(np.array([demand * 2]), *settings_ml, peak_start_min, warm_up_hours)


@pytest.mark.parametrize("seed", range(6))
def test_runs_side_by_side_do_not_disturb_each_other(seed):
    rng = np.random.default_rng(seed)
    demands = (rng.uniform(0, 1.3, (21, 1)) * rng.uniform(2e6, 6e6, (21, HOURS))).astype(np.int64)
    top = int(rng.choice([2e7, 3e8, 2e9]))
    assert_equals_minute_loop(demands, 6_500_000, top // 10, top, top, 1050, 0)


@given(cases())
def test_the_trace_is_the_minute_loop(case):
    demand, flow, low, top, _ = case
    level_m3, on = reservoir.trace(np.array(demand) / 6e7, flow / 6e7, low / 1e6, top / 1e6)
    ran, _, final, *_ = plain_loop(demand, flow, low, top, top, np.zeros(1440, bool))
    assert round(1e6 * level_m3[-1]) == final
    assert (on == (ran & (flow > 0))).all()


def test_arguments_that_the_kernel_cannot_check_are_refused():
    demand, flow, one = np.ones((2, 1)), np.ones((1, 1)), np.ones(1)
    with pytest.raises(ValueError, match="above its top"):
        reservoir.simulate(demand, flow, 2 * one, one, one, np.zeros(8, np.int64))
    with pytest.raises(ValueError, match="does not match"):
        reservoir.simulate(demand, flow, one, one, one, np.zeros(4, np.int64))
