"""The compiled rule against the plain minute loop, and its worst case against every run."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lbo_core.billing.calendar import period_minutes
from lbo_core.hydraulics import reservoir, rules
from lbo_core.hydraulics.kernels import PEAK
from lbo_core.model.rule import Band, Rule
from tests.helpers.plan_checks import replay
from tests.helpers.sweeps import in_batches


def storage_of(demand_m3_s, volume_m3, peak_start_min=1080, reserve=0.2):
    periods = reservoir.quarter_periods(*period_minutes(np.array([True]), peak_start_min))
    return rules.Storage(volume_m3, reserve * volume_m3, demand_m3_s, periods, 5, 0.1, 1.2)


def random_case(seed):
    """A random storage, a rule for it and its steps' flows, with the generator that drew them."""
    rng = np.random.default_rng(seed)
    steps, peak_start_min = int(rng.integers(1, 4)), 30 * int(rng.integers(32, 42))
    demand_m3_s = rng.uniform(0, 0.1, (2, 24)) * (rng.random((2, 24)) > 0.1)
    storage = storage_of(demand_m3_s, rng.choice([20, 400, 3000]), peak_start_min)

    def bands():
        starts = np.sort(rng.uniform(0.1, 0.95, steps))[::-1]
        stops = np.minimum.accumulate(np.minimum(starts + rng.uniform(0.01, 0.5, steps), 1))
        return tuple(map(Band, starts.tolist(), stops.tolist()))

    times = (30 * int(rng.integers(0, 32)), peak_start_min, peak_start_min + 180)
    rule = Rule(tuple(range(1, steps + 1)), bands(), bands(), bands(), *times)
    return storage, rule, np.sort(rng.uniform(0.03, 0.2, steps)), rng


@in_batches(50, batches=3)
@given(st.integers(0, 10**6))
def test_jumping_equals_the_minute_loop(seed):
    storage, rule, flows_m3_s, rng = random_case(seed)
    start_m3, days = rng.uniform(0, storage.volume_m3), range(9)
    levels_m3, on, lowest_m3, most_starts = replay(storage, rule, flows_m3_s, np.ones(9), start_m3)

    traced_m3, traced_on = rules.trace(storage, rule, 1, flows_m3_s, start_m3, days)
    assert (traced_m3 == levels_m3).all()
    assert (traced_on == on).all()
    runs = rules.simulate(storage, rule, np.ones(1), flows_m3_s[None], np.array([start_m3]), days)
    assert (runs.lowest_m3[0], runs.most_starts_hour[0]) == (lowest_m3, most_starts)
    in_peak, _ = period_minutes(np.arange(9) % 7 < 5, rule.hold_from_min)
    for minutes, counted in ((runs.minutes[0].sum(0), on), (runs.minutes[0, PEAK], on[in_peak])):
        assert minutes.tolist() == np.bincount(counted, minlength=len(flows_m3_s) + 1)[1:].tolist()


@pytest.mark.parametrize("seed", range(8))
def test_runs_side_by_side_equal_each_traced_alone(seed):
    storage, rule, flows_m3_s, rng = random_case(seed)
    growth, start_m3, days = rng.uniform(0.5, 1.5, 11), rng.uniform(0, storage.volume_m3, 11), range(-2, 7)
    flows_m3_s = np.outer(rng.uniform(0.8, 1.2, 11), flows_m3_s)
    runs = rules.simulate(storage, rule, growth, flows_m3_s, start_m3, days)
    steps = len(rule.pumps)
    for run in range(11):
        _, on = rules.trace(storage, rule, growth[run], flows_m3_s[run], start_m3[run], days)
        on = on[2 * 1440 - 1 :]  # from the last minute of the warm-up
        assert runs.minutes[run].sum(0).tolist() == np.bincount(on[1:], minlength=steps + 1)[1:].tolist()
        assert runs.starts[run] == max(((on[:-1] <= step) & (on[1:] > step)).sum() for step in range(steps))


def test_no_run_goes_below_the_worst_case_or_starts_more_pumps():
    held = 0
    for seed in range(400):
        storage, rule, flows_m3_s, rng = random_case(seed)
        worst = rules.worst_case(storage, rule, np.ones(1), flows_m3_s[None])
        assert (rules.most_steps(storage, rule, np.ones(1), flows_m3_s[None]) == worst.steps).all()
        if not worst.holds[0]:
            continue
        held += 1
        start_m3 = rng.uniform(worst.monday_m3[0], storage.volume_m3)
        _, on, lowest_m3, _ = replay(storage, rule, flows_m3_s, rng.uniform(0.7, 1.1, 28), start_m3)
        assert lowest_m3 >= worst.lowest_m3[0] - 66 * storage.demand_m3_s.max() - 0.01
        in_peak, _ = period_minutes(np.arange(28) % 7 < 5, rule.hold_from_min)
        assert on[~in_peak].max() <= worst.steps[0, 0]
        assert on[in_peak].max() <= worst.steps[0, 1]
        k1_day = np.where(np.arange(21) == rng.integers(7, 14), 1.2, 1)
        _, _, lowest_k1_m3, _ = replay(storage, rule, flows_m3_s, k1_day, storage.volume_m3)
        assert lowest_k1_m3 >= 0
    assert 40 < held < 360


def test_the_worst_case_is_exact_for_one_pump():
    # Held off for three hours from 90%, at 0.01 m³/s and 10% more.
    bands = (Band(0.9, 1.0),)
    rule = Rule((1,), bands, bands, (Band(0.05, 0.1),), 1080, 1080, 1260)
    worst = rules.worst_case(storage_of(np.full((2, 24), 0.01), 1000), rule, np.ones(1), np.array([[0.02]]))
    assert worst.lowest_m3[0] == pytest.approx(900 - 118.8)
    assert worst.steps.tolist() == [[1, 0]]


def test_the_plain_float_switch_is_one_of_the_rules():
    storage, _, flows_m3_s, _ = random_case(3)
    level_m3, on = rules.trace(
        storage, Rule.float_switch(2, 0.2, 0.9), 1, flows_m3_s[-1:], 0.9 * storage.volume_m3, range(5)
    )
    limits_m3 = (0.2 * storage.volume_m3, 0.9 * storage.volume_m3)
    expected_m3, expected_on = reservoir.trace(np.tile(storage.demand_m3_s[0], 5), flows_m3_s[-1], *limits_m3)
    assert (level_m3 == expected_m3).all()
    assert (on == expected_on).all()


@pytest.mark.parametrize("bands", [(Band(0.9, 0.5),), (Band(0.2, 0.5), Band(0.3, 0.4))])
def test_levels_out_of_order_are_refused(bands):
    rule = Rule(tuple(range(1, len(bands) + 1)), bands, bands, bands)
    with pytest.raises(ValueError, match="out of order"):
        rules.worst_case(random_case(0)[0], rule, np.ones(1), np.ones((1, len(bands))))
