import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from lbo_core.hydraulics import roughness
from lbo_core.hydraulics.pumps import pump_head_m
from tests.helpers.support import analysed, codes, measure, sample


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
    flow_ratio = np.linspace(1, 1.3, 30_001)
    flow_ratio = flow_ratio[
        np.abs(
            pump_head_m(flow_ratio, 1.26 * head_m, 1, head_m) - 57.5 - pipe.cleaned_loss_m * flow_ratio**2
        ).argmin()
    ]
    ratio = (
        (57.5 + pipe.cleaned_loss_m * flow_ratio**2)
        / head_m
        / (-0.995 * flow_ratio**2 + 1.977 * flow_ratio + 0.018)
    )
    cleaning = measure(result, "pipe_cleaning")
    assert cleaning.saving_kwh_year == approx((1 - ratio) * result.today.operation.energy_kwh[0], rel=1e-3)
    assert cleaning.investment_brl == approx(60 * 2484.1)
    assert cleaning.net_brl[5] < 0 < cleaning.net_brl[4]  # it is done again


@pytest.mark.parametrize(
    ("changes", "code"), [({"head_m": 62}, "smoother_than_smooth"), ({"throttled": True}, "pipe_throttled")]
)
def test_a_loss_that_says_nothing_of_the_main(changes, code):
    assert codes(with_roughness(4, **changes).diagnosis.pipe.notices) == [code]
