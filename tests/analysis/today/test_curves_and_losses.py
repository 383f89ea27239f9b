"""The field diagnosis draws a station's pump and system curves, and says where its energy goes."""

from pytest import approx  # noqa: PT013

from lbo_core.hydraulics.quadratics import Quadratic, in_parallel
from lbo_core.model.records import CurvePoint
from tests.helpers.support import analysed, codes, sample


def test_vertentes_doces_curves_cross_at_the_published_flow():
    system, one, two = analysed(sample("vertentes-doce")).diagnosis.curves.curves
    assert (1000 * two.crossing.flow_m3_s, two.crossing.head_m) == approx((199.4, 215.7), abs=0.05)
    assert (len(system.points), len(two.points), one.source) == (5, 8, "parallel")
    assert one.quadratic.head_m(0.1) == approx(two.quadratic.head_m(0.2))


def test_three_point_curves_pass_through_the_duty_and_one_pumps_flow():
    _, one, two = analysed(sample("vila-nova")).diagnosis.curves.curves
    assert (one.crossing.flow_m3_s, *two.crossing) == approx((0.0944444, 0.1694444, 74))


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
