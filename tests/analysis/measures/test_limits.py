"""What only looks like wear, what is done already and what is good are left alone."""

from dataclasses import replace
from datetime import date

import pytest
from pytest import approx  # noqa: PT013

from lbo_core.model.records import Intervention
from lbo_core.reports.station.step_words import next_step_code
from tests.helpers.made_up_station import HEALTHY, MENDING, WELL, WORN, MadeUp, advised, becoming, offered
from tests.helpers.support import codes

NEW_WELL = MadeUp(flow_m3_s=0.04, head_m=110, static_m=98, efficiency=0.63, hours_per_day=13)
FALLEN = MadeUp(flow_m3_s=0.032, head_m=138, static_m=130, efficiency=0.6, hours_per_day=16.25)
AS_DRILLED = {"flow_m3_s": 0.04, "head_m": 110, "static_head_m": 98, **WELL}
PART_LOAD = MadeUp(flow_m3_s=0.05, head_m=60, static_m=30, efficiency=0.47, hours_per_day=17)


def done(inputs, kind, later, month=9):
    work = Intervention(kind, 40_000, done_on=date(2025, month, 1))
    return replace(becoming(inputs, later, month - 1), interventions=(work,))


@pytest.mark.parametrize(
    "inputs",
    [
        pytest.param(FALLEN.records(**AS_DRILLED), id="before the records"),
        pytest.param(becoming(NEW_WELL.records(range(-12, 12), **WELL), FALLEN, 5), id="within them"),
        pytest.param(FALLEN.records(**AS_DRILLED | {"flow_m3_s": None}), id="no flow on record"),
        pytest.param(FALLEN.records(**AS_DRILLED | {"flow_m3_s": 0.032}), id="only the flow was updated"),
    ],
)
def test_a_fallen_level_is_not_wear(inputs):
    result = advised(inputs)
    assert not offered(result) & MENDING
    assert result.summary.decline is None


def test_a_wells_pump_is_mended_once_a_test_shows_that_the_level_holds():
    worn = replace(NEW_WELL, efficiency=0.4)
    assert offered(advised(replace(worn.records(**WELL), pump_tests=worn.pump_test()))) & MENDING


@pytest.mark.parametrize("booster", [True, False])
def test_part_load_on_a_drive_is_not_wear(booster):
    result = advised(PART_LOAD.records(drive=True, booster=booster, reservoir_m3=None))
    assert codes(result.summary.conflicts) == []
    assert not offered(result) & {*MENDING, "drive", "new_drive"}
    assert next_step_code(result.summary, result.summary.best) == "full_speed_test"


def test_the_same_efficiency_at_fixed_speed_is_wear():
    assert offered(advised(PART_LOAD.records(reservoir_m3=None))) & MENDING


@pytest.mark.parametrize("kind", ["maintenance", "replacement"])
@pytest.mark.parametrize("month", [7, 12])
def test_pumps_that_were_just_mended_are_rated_on_the_months_since(kind, month):
    result = advised(done(WORN.records(), kind, HEALTHY, month))
    assert codes(result.summary.conflicts) == []
    assert not offered(result) & MENDING
    assert result.summary.rated.efficiency == approx(0.74, abs=0.01)


def test_work_finished_after_the_last_invoice_is_not_sold_again():
    work = Intervention("maintenance", 40_000, done_on=date(2026, 1, 20))
    assert not offered(advised(replace(WORN.records(), interventions=(work,)))) & MENDING


def test_the_peak_that_controls_have_emptied_is_not_sold_again_with_new_pumps():
    since = replace(WORN, peak_share=0)
    lately, always = advised(done(WORN.records(), "controls", since)), advised(since.records())
    assert "controls" in offered(advised(WORN.records())) - offered(lately)
    most_brl = max(package.saving_brl_year for package in always.summary.packages)
    assert max(package.saving_brl_year for package in lately.summary.packages) <= 1.03 * most_brl


def test_a_timer_that_nobody_recorded_shows_in_the_invoices():
    inputs = becoming(HEALTHY.records(), replace(HEALTHY, peak_share=0), 6)
    summary = advised(inputs).summary
    assert summary.best.saving_brl_year < 0.2 * advised(HEALTHY.records()).summary.best.saving_brl_year


def test_good_pumps_are_not_replaced_however_cheap_new_ones_are():
    result = advised(replace(HEALTHY.records(), interventions=(Intervention("replacement", 1000),)))
    assert result.summary.rated.rating.startswith("good")
    assert "controls" in offered(result)
    assert not offered(result) & MENDING
