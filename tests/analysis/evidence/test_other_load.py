"""Steady load on the meter is found, and is never sold as the pumps' waste."""

from dataclasses import replace

import pytest
from pytest import approx  # noqa: PT013

from tests.helpers.made_up_station import HEALTHY, MENDING, RESORT, WELL, WORN, MadeUp, advised, offered
from tests.helpers.support import codes, facts_of

PLANT = replace(HEALTHY, steady_kw=17)
SEASONAL = MadeUp(hours_per_day=9, season=RESORT, steady_kw=31)


@pytest.mark.parametrize(
    ("inputs", "steady_kw"),
    [
        pytest.param(PLANT.records(), 17, id="by hours and demand"),
        pytest.param(replace(SEASONAL, steady_kw=7).records(), 7, id="small"),
        pytest.param(replace(PLANT, steady_kw=120).records(), 120, id="larger than the pumps"),
        pytest.param(SEASONAL.records(flow_m3_s=None), 31, id="by the season alone"),
        pytest.param(SEASONAL.records(**WELL), 31, id="at a well"),
        pytest.param(
            replace(replace(PLANT, hours_per_day=22).records(), pump_tests=PLANT.pump_test()), 17, id="tested"
        ),
        pytest.param(PLANT.records(other_load_kw=17), 17, id="stated"),
    ],
)
def test_steady_load_is_found(inputs, steady_kw):
    other_load = facts_of(inputs).other_load_kw
    assert other_load
    assert other_load.value == approx(steady_kw, rel=0.05)


@pytest.mark.parametrize(
    "inputs",
    [
        pytest.param(WORN.records(), id="worn"),
        pytest.param(replace(SEASONAL, steady_kw=0).records(), id="seasonal"),
        pytest.param(WORN.records(flow_m3_s=1.08 * WORN.flow_m3_s), id="flow written a little high"),
    ],
)
def test_none_is_found_where_there_is_none(inputs):
    assert facts_of(inputs).other_load_kw is None


def test_a_healthy_pump_beside_a_steady_load_saves_what_it_would_alone():
    beside, alone = advised(PLANT.records()), advised(HEALTHY.records())
    assert codes(beside.summary.conflicts) == []
    assert beside.summary.rated.efficiency == approx(0.74, abs=0.01)
    assert not offered(beside) & MENDING
    assert beside.summary.best.saving_brl_year == approx(alone.summary.best.saving_brl_year, rel=0.05)
    assert beside.summary.bill_brl_year == approx(
        sum(i.total_brl for i in PLANT.records().invoices), rel=0.02
    )


def test_a_load_that_the_records_cannot_part_from_the_pumps_is_never_ready_to_be_mended():
    best = advised(replace(PLANT, hours_per_day=21, steady_kw=35).records(flow_m3_s=None)).summary.best
    assert best.stage == "test_first" or not set(best.kinds) & MENDING


def test_a_load_that_may_be_only_a_flow_lost_to_wear_calls_for_a_test():
    timed = replace(WORN, peak_share=0)
    best = advised(timed.records(flow_m3_s=1.25 * timed.flow_m3_s)).summary.best
    assert (best.stage, best.next_step.code) == ("test_first", "pump_test")
