from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from lbo_core import resources
from lbo_core.analysis.evidence.pump_tests import worked_out
from lbo_core.analysis.money import business_case as worth
from lbo_core.analysis.money import discounting as economics
from lbo_core.analysis.money.business_case import business_case
from lbo_core.hydraulics import roughness
from lbo_core.hydraulics.pumps import pump_head_m
from lbo_core.hydraulics.quadratics import Quadratic, in_parallel
from lbo_core.hydraulics.variable_speed import PumpGroup, speed_ratio
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.notice import Lacking
from lbo_core.model.records import CurvePoint, Intervention, Invoice, Production
from tests.support import analysed, codes, sample

MARCH = (date(2021, 3, 1), date(2021, 3, 31))


def g1(**readings):
    inputs = sample("sl-captacao")
    return worked_out(replace(inputs.pump_tests[0], **readings), inputs.station)


def measure(result, kind):
    return next((each for each in result.summary.measures if each.kind == kind), None)


def test_every_figure_of_a_test():
    found = g1(rated_flow_m3_s=400 / 3600, rated_head_m=20)
    assert found.hydraulic_kw == approx(9.81 * 437 / 3600 * 18.93, rel=1e-3)
    assert (found.ce_kwh_m3, found.cen_kwh_m3_100m) == approx((30.5 / 437, 3050 / 437 / 18.93), rel=1e-3)
    assert list(found.motor_loads) == ["current", "power", "speed"]
    assert found.motor_loads["power"] == approx(30.5 * 0.92 / 29.42)
    assert found.motor_loads["speed"] == approx(1776 / 1770 * 24 / 30)
    assert (found.voltage_unbalance, found.voltage_spread) == approx((0.0470, 0.0828), abs=1e-4)
    assert (found.flow_off_duty, found.head_off_duty) == approx((0.0925, -0.0535), abs=1e-3)
    assert codes(found.notices) == ["voltage_unbalanced"]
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
    found = g1(**readings)
    assert codes(found.refused) == [code]
    assert getattr(found, unused) is None
    assert getattr(found, used) > 0


@pytest.mark.parametrize(
    ("readings", "code", "method"),
    [
        ({"speed_rpm": 1810}, "impossible_load", "speed"),
        ({"current_2_a": 0}, "impossible_phases", "current"),
        ({"current_1_a": 50, "current_2_a": 50, "current_3_a": 50}, "impossible_power_factor", "current"),
    ],
)
def test_nor_does_a_motors_load_rest_on_one(readings, code, method):
    found = g1(**readings)
    assert codes(found.refused) == [code]
    assert found.motor_loads.keys() == {"current", "power", "speed"} - {method}


def test_a_mistyped_diameter_adds_no_velocity_head():
    found = g1(discharge_diameter_m=0.0254)
    assert (codes(found.refused), found.head_m) == (["impossible_diameter"], approx(18.85))


def test_an_impossible_test_gives_no_saving():
    inputs = sample("jardim-das-acacias")
    result = analysed(replace(inputs, pump_tests=(replace(inputs.pump_tests[0], power_kw=6.5),)))
    assert result.summary.best is None
    assert "impossible_efficiency" in codes(result.summary.lacking.notices)


def test_the_best_sister_runs_most_for_the_same_water():
    result = analysed(sample("sl-captacao"))
    hours, flows, kw = result.rotation.hours_per_day, [437, 354.7, 356], [30.5, 27.93, 28]
    assert hours["G1"] == 24
    assert np.dot(list(hours.values()), flows) == approx(11 * sum(flows))
    saved_kwh = 365 * (11 * sum(kw) - np.dot(list(hours.values()), kw))
    assert measure(result, "rotation").saving_kwh_year == approx(saved_kwh)
    assert measure(result, "rotation").saving_brl_year == approx(0.21218 * saved_kwh)
    assert codes(analysed(sample("carioca")).rotation.notices) == ["sisters_alike"]


def test_a_set_replaced_at_the_same_duty_saves_energy_and_demand():
    inputs = sample("jardim-das-acacias", interventions=(Intervention("replacement", 30_000, 0.67),))
    found = measure(analysed(inputs), "replace_sets")
    less_kw = 20.2 - 9.81 * 40 / 3600 * 61.5 / 0.67
    assert found.saving_kwh_year == approx(less_kw * 12 * 365)
    assert found.saving_brl_year == approx(less_kw * (12 * 365 * 0.21218 + 12 * 16.07))
    assert found.investment_brl == 30_000


def test_vertentes_doces_curves_cross_at_the_published_flow():
    system, one, two = analysed(sample("vertentes-doce")).diagnosis.curves.curves
    assert (1000 * two.crossing[0], two.crossing[1]) == approx((199.4, 215.7), abs=0.05)
    assert (len(system.points), len(two.points), one.source) == (5, 8, "parallel")
    assert one.quadratic.head_m(0.1) == approx(two.quadratic.head_m(0.2))


def test_three_point_curves_pass_through_the_duty_and_one_pumps_flow():
    _, one, two = analysed(sample("vila-nova")).diagnosis.curves.curves
    assert (one.crossing[0], *two.crossing) == approx((0.0944444, 0.1694444, 74))


def test_unequal_pumps_add_their_flows():
    both = in_parallel([Quadratic(60, 0, -2000), Quadratic(60, 0, -8000)], 20)
    assert both.head_m(0.1 + 0.05) == approx(40)


def test_points_that_make_no_curve_are_named():
    rising = tuple(CurvePoint("pump", flow, head) for flow, head in ((0, 30), (0.05, 40), (0.1, 50)))
    assert "points_unusable" in codes(analysed(sample("norte", curve_points=rising)).diagnosis.curves.notices)


def test_where_the_energy_goes():
    result = analysed(sample("norte"))
    kwh, operation = result.diagnosis.losses.kwh, result.today.operation
    assert list(kwh) == ["motor", "pump", "valve", "friction", "lift"]
    assert sum(kwh.values()) == approx(operation.energy_kwh[0])
    assert kwh["lift"] == approx(9.81 * operation.volume_m3[0] * 33.15 / 3600)
    assert kwh["valve"] > 4 * kwh["friction"]
    assert list(analysed(sample("carioca")).diagnosis.losses.kwh) == ["motor", "pump", "water"]


def with_roughness(roughness_mm, **changes):
    """Nordeste, with the head that this roughness would give."""
    velocity_m_s = 0.09 / (np.pi * 0.3096**2 / 4)
    factor = roughness.colebrook(roughness_mm / 1000, 0.3096, roughness.reynolds(velocity_m_s, 0.3096))
    loss_m = factor * 2484.1 / 0.3096 * velocity_m_s**2 / 19.62 / 0.9
    known = {
        "head_m": 57.5 + loss_m,
        "minor_loss_k": None,
        "shutoff_head_m": None,
        "pipe_material": "cast_iron",
    }
    return analysed(sample("nordeste", known | changes))


@pytest.mark.parametrize(
    ("roughness_mm", "condition"), [(0.4, "clean"), (4, "aged"), (9, "fouled"), (30, "blocked")]
)
def test_the_mains_roughness_is_recovered(roughness_mm, condition):
    result = with_roughness(roughness_mm)
    assert (1000 * result.diagnosis.pipe.roughness_m, result.diagnosis.pipe.condition) == (
        approx(roughness_mm),
        condition,
    )
    assert (measure(result, "pipe_cleaning") is not None) == (condition in ("aged", "fouled"))


def test_cleaning_moves_the_pumps_along_their_curve():
    result = with_roughness(9)
    pipe, head_m = result.diagnosis.pipe, result.today.operation.head_m[0]
    x = np.linspace(1, 1.3, 30_001)
    x = x[np.abs(pump_head_m(x, 1.26 * head_m, 1, head_m) - 57.5 - pipe.cleaned_loss_m * x**2).argmin()]
    ratio = (57.5 + pipe.cleaned_loss_m * x**2) / head_m / (-0.995 * x**2 + 1.977 * x + 0.018)
    found = measure(result, "pipe_cleaning")
    assert found.saving_kwh_year == approx((1 - ratio) * result.today.operation.energy_kwh[0], rel=1e-3)
    assert found.investment_brl == approx(60 * 2484.1)
    assert found.net_brl[5] < 0 < found.net_brl[4]  # it is done again


@pytest.mark.parametrize(
    ("changes", "code"), [({"head_m": 62}, "smoother_than_smooth"), ({"throttled": True}, "pipe_throttled")]
)
def test_a_loss_that_says_nothing_of_the_main(changes, code):
    assert codes(with_roughness(4, **changes).diagnosis.pipe.notices) == [code]


def test_variable_speed():
    head_m = 33.15 + (40.7 - 33.15) * (0.1 / 0.133) ** 2
    assert (head_m, pump_head_m(0.1, 50.7, 0.133, 40.7)) == approx((37.42, 45.05), abs=0.005)
    assert speed_ratio(0.1, head_m, 50.7, (0.133, 40.7)) == approx(0.9217, abs=5e-5)
    assert speed_ratio(0.1, 40.7 * (0.1 / 0.133) ** 2, 50.7, (0.133, 40.7)) == approx(0.7519, abs=5e-5)
    x = 0.1 / 0.9217 / 0.133
    efficiency = 1 - (1 - 0.8 * (-0.995 * x**2 + 1.977 * x + 0.018)) / 0.9217**0.1
    kw, _ = PumpGroup(1, 50.7, 0.133, 40.7, 0.8, 0.95).on_drives(np.array([0.1]), np.array([head_m]), 1.3)
    assert kw[0] == approx(9.81 * 0.1 * head_m / efficiency / 0.95, rel=1e-4)


def drive_of(**changes):
    known = {"duty_pumps": 1, "motor_kw": 110, "shutoff_head_m": None, "efficiency": 0.76, "throttled": False}
    result = analysed(sample("norte", known | changes))
    return result, result.drive, {option.way: option for option in result.drive.options}


def test_mostly_static_head_into_a_reservoir_needs_no_drive():
    _, study, options = drive_of(head_m=34.5, flow_m3_s=0.115)
    assert (study.verdict, study.reason.code, options["drive"].pays) == ("no_drive", "no_drive_static", False)


def test_for_an_oversized_throttled_pump_a_drive_pays_but_a_smaller_pump_pays_more():
    result, study, options = drive_of(head_m=58, throttled=True, efficiency=0.68, motor_kw=110)
    assert (study.verdict, study.reason.code) == ("smaller_pump", "pump_beats_drive")
    assert options["drive"].pays
    assert options["right_size"].net_present_value_brl > options["drive"].net_present_value_brl
    assert measure(result, "right_size").saving_kwh_year > 0.4 * result.today.operation.energy_kwh[0]


BOOSTER = {"booster": True, "reservoir_m3": None, "static_head_m": 18, "pipe_length_m": None}


def test_a_booster_takes_a_drive_and_its_baseline_from_it():
    result, study, options = drive_of(**BOOSTER)
    assert (study.verdict, study.reason.code) == ("drive", "drive_for_booster")
    assert options.keys() == {"drive", "right_size", "new_drive"}
    assert options["drive"].investment_brl == approx(225 * 110 / 0.7355 * 1.07**10)
    assert (result.baseline.method, result.baseline.pump_set.drives_brl > 0) == ("drive", True)
    assert result.summary.best.kind in ("drive", "new_drive")
    assert result.today.operation.pump_hours[0] == 8760
    assert result.today.operation.head_m[0] > 40.7  # it rides up its curve


def test_a_boosters_invoices_set_its_energy():
    def invoiced(kwh):
        records = {"invoices": (Invoice(*MARCH, kwh),), "production": (Production(*MARCH, 240_000),)}
        return analysed(sample("norte", BOOSTER, **records))

    assert invoiced(50_000).today.operation.indicators.ce_kwh_m3 == approx(50_000 / 240_000)
    assert codes(invoiced(33_000).drive.notices) == ["booster_too_efficient"]


def test_pumps_that_have_drives_are_not_offered_one():
    result = analysed(
        sample("norte", BOOSTER, interventions=(Intervention("drive", done_on=date(2020, 1, 1)),))
    )
    assert isinstance(result.drive, Lacking)
    assert measure(result, "drive") is measure(result, "new_drive") is None


def test_the_economics():
    assumptions = Assumptions(discount_rate=0.1, energy_inflation=0)
    found = business_case(
        ("x",), 1_700_000, np.full(20, 309_960.0), assumptions, "measured", saving_kwh_year=1e6
    )
    figures = worth.returns_of(found, assumptions, resources.reference())
    at_year_ends = 309_960 / 1.1 ** np.arange(1, 21)
    assert figures.simple_payback_years == approx(5.48, abs=0.005)
    assert economics.discounted_payback_years(1_700_000, at_year_ends) == approx(8.35, abs=0.005)
    assert figures.net_present_value_brl == approx(1.1 * at_year_ends.sum() - 1_700_000)
    assert figures.equivalent_brl_year == approx(figures.net_present_value_brl * 0.1 / (1 - 1.1**-20))
    assert (309_960 / (1 + figures.internal_rate) ** np.arange(1, 21)).sum() == approx(1_700_000)
    assert figures.co2_t_year == approx(46.1)
    factors = [resources.reference().co2_t(1000, year) for year in range(2019, 2026)]
    assert factors == [0.0750, 0.0617, 0.1263, 0.0426, 0.0385, 0.0545, 0.0461]
