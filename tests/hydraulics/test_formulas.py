import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lbo_core.hydraulics import motors, pipes, pumps


def test_ageing_starts_from_todays_c_and_stops_at_the_floor():
    c = pipes.aged_c(95, 22, 40, lowest_c=60)
    assert c[0] == 95
    assert c[10] == pytest.approx(95 - 0.975 * 10 - 0.0125 * (32**2 - 22**2))
    assert c[-1] == 60


def test_a_pipe_already_below_the_floor_does_not_improve():
    assert set(pipes.aged_c(50, 45, 20, lowest_c=60)) == {50}


@given(st.floats(0, 200), st.floats(0, 1e4), st.floats(0.1, 1e4), st.floats(0.005, 3), st.floats(1, 30))
def test_the_operating_point_lies_on_both_curves(static_m, friction, quadratic, rated_m3_s, ageing):
    system = pipes.SystemCurve(static_m, (friction, friction * ageing), quadratic)
    rated_m = float(system.head_m(rated_m3_s, year=1))
    flow = pumps.operating_flow_m3_s(system, 1.26 * rated_m, rated_m3_s, rated_m)
    assert flow[0] == pytest.approx(rated_m3_s)
    assert pumps.pump_head_m(flow, 1.26 * rated_m, rated_m3_s, rated_m) == pytest.approx(system.head_m(flow))


@pytest.mark.parametrize("poles", [2, 4])
def test_drawn_power_solves_the_motor_equation(poles):
    shaft_cv = np.geomspace(0.5, 5000, 50)
    drawn_cv = motors.drawn_cv(shaft_cv, poles)
    assert drawn_cv * motors.motor_efficiency(drawn_cv, poles) == pytest.approx(shaft_cv, rel=1e-4)


def test_motor_efficiency_is_capped():
    assert motors.motor_efficiency(5000.0, 2) == 0.975
