"""A pump test's readings are worked out; doubtful ones are flagged, and impossible ones are not used."""

from dataclasses import replace

import pytest
from pytest import approx  # noqa: PT013

from lbo_core.analysis.evidence.pump_tests import worked_out
from tests.helpers.support import analysed, codes, sample


def g1(**readings):
    """The sample's test of pump G1, worked out with some of its readings changed."""
    inputs = sample("sl-captacao")
    return worked_out(replace(inputs.pump_tests[0], **readings), inputs.station)


def test_every_figure_of_a_test():
    tested = g1(rated_flow_m3_s=400 / 3600, rated_head_m=20)
    assert tested.hydraulic_kw == approx(9.81 * 437 / 3600 * 18.93, rel=1e-3)
    assert (tested.ce_kwh_m3, tested.cen_kwh_m3_100m) == approx((30.5 / 437, 3050 / 437 / 18.93), rel=1e-3)
    assert list(tested.motor_loads) == ["current", "power", "speed"]
    assert tested.motor_loads["power"] == approx(30.5 * 0.92 / 29.42)
    assert tested.motor_loads["speed"] == approx(1776 / 1770 * 24 / 30)
    assert (tested.voltage_unbalance, tested.voltage_spread) == approx((0.0470, 0.0828), abs=1e-4)
    assert (tested.flow_off_duty, tested.head_off_duty) == approx((0.0925, -0.0535), abs=1e-3)
    assert codes(tested.notices) == ["voltage_unbalanced"]
    assert g1(power_factor=None).power_factor == approx(30.5 / (3**0.5 * 0.22213 * 89.2), rel=1e-3)


@pytest.mark.parametrize(
    ("readings", "code"),
    [
        ({"current_1_a": 120, "current_2_a": 120, "current_3_a": 120}, "motor_overloaded"),
        ({"rated_a": 200}, "motor_underloaded"),
        ({"head_m": 21}, "gauges_differ"),
        ({"power_factor": 0.7}, "power_factors_differ"),
        ({"rated_flow_m3_s": 0.2}, "far_from_duty"),
        ({"motor_efficiency": None}, "motor_efficiency_assumed"),
    ],
)
def test_doubtful_readings_are_flagged(readings, code):
    assert code in codes(g1(**readings).notices)


@pytest.mark.parametrize(
    ("readings", "code", "unused", "used"),
    [
        ({"flow_m3_s": 0.2}, "impossible_efficiency", "efficiency", "motor_load"),
        ({"suction_m": 16.5, "discharge_m": -2.25}, "impossible_gauges", "head_m", "ce_kwh_m3"),
        ({"motor_efficiency": 0.6}, "impossible_motor_efficiency", "pump_efficiency", "efficiency"),
        ({"voltage_2_v": 23.0}, "impossible_phases", "voltage_unbalance", "motor_load"),
    ],
)
def test_an_impossible_reading_is_named_and_not_used(readings, code, unused, used):
    tested = g1(**readings)
    assert codes(tested.refused) == [code]
    assert getattr(tested, unused) is None
    assert getattr(tested, used) > 0


@pytest.mark.parametrize(
    ("readings", "code", "method"),
    [
        ({"speed_rpm": 1810}, "impossible_load", "speed"),
        ({"current_2_a": 0}, "impossible_phases", "current"),
        ({"current_1_a": 50, "current_2_a": 50, "current_3_a": 50}, "impossible_power_factor", "current"),
    ],
)
def test_a_motors_load_does_not_rest_on_an_impossible_reading(readings, code, method):
    tested = g1(**readings)
    assert codes(tested.refused) == [code]
    assert tested.motor_loads.keys() == {"current", "power", "speed"} - {method}


def test_a_mistyped_diameter_adds_no_velocity_head():
    tested = g1(discharge_diameter_m=0.0254)
    assert (codes(tested.refused), tested.head_m) == (["impossible_diameter"], approx(18.85))


def test_an_impossible_test_gives_no_saving():
    inputs = sample("jardim-das-acacias")
    result = analysed(replace(inputs, pump_tests=(replace(inputs.pump_tests[0], power_kw=6.5),)))
    assert result.summary.best is None
    assert "impossible_efficiency" in codes(result.summary.lacking.notices)
