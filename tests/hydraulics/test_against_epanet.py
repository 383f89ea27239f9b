import numpy as np
import pytest

from lbo_core.analysis.measures.design_records import Candidate
from lbo_core.hydraulics import motors, pipes, pumps
from lbo_core.model.units import KW_PER_CV
from tests.helpers import epanet
from tests.helpers.support import analysed, sample


@pytest.mark.parametrize("year", [1, 20])
@pytest.mark.parametrize(("key", "alpha"), [("norte", 1.1), ("nordeste", 1.5)])
def test_operating_point_and_15_days_of_energy(key, alpha, year, tmp_path):
    result = analysed(sample(key), "published", Candidate(alpha, 1, 1.0))
    station, pump, ours = result.station, result.baseline.pump_set, result.baseline.operation
    network = epanet.network(
        station,
        pipes.aged_c(station.hazen_williams_c, station.pipe_age_years, 20, 60)[year - 1],
        pump.flow_m3_s,
        pump.head_m,
        float(pumps.best_efficiency(pumps.specific_speed(station.speed_rpm, pump.flow_m3_s, pump.head_m))),
        np.multiply(result.today.demand.workday_m3_s, 1 + 0.0048 * year),
        ours.float_switch.low_m3,
        ours.float_switch.top_m3,
    )
    flow_m3_s, head_m, shaft_kwh = epanet.run(network, tmp_path)

    # EPANET has no motor, so ours is taken off our side.
    motor = motors.motor_efficiency(ours.power_kw[year - 1] / KW_PER_CV, motors.poles_at(station.speed_rpm))
    assert ours.flow_m3_s[year - 1] == pytest.approx(flow_m3_s, rel=0.015)
    assert ours.head_m[year - 1] == pytest.approx(head_m, rel=0.015)
    assert ours.energy_kwh[year - 1] / 24 * motor == pytest.approx(shaft_kwh, rel=0.015)
