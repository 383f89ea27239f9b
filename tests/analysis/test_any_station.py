"""Whatever the importer lets through must give a finite answer, in words, in both languages."""

import json
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lbo_core.reports.diagnosis.as_json import diagnosed
from lbo_core.reports.language import Language
from lbo_core.reports.plan import as_json
from lbo_core.reports.station.as_json import station_overview
from lbo_core.reports.station.recommendation import recommendation
from tests.helpers.support import sample, studied, with_demand
from tests.helpers.sweeps import in_batches

ODD_VALUES = {
    "flow_m3_s": [None, 5e-5, 0.01, 0.1, 50],
    "head_m": [None, 0.1, 33.15, 70, 2000],
    "static_head_m": [None, 0, 33.15, 2000],
    "shutoff_head_m": [None, 0.1, 40.71, 3000],
    "efficiency": [None, 0.02, 0.5, 1],
    "motor_kw": [None, 0.1, 20_000],
    "duty_pumps": [None, 1, 30],
    "speed_rpm": [None, 100, 7200],
    "pipe_length_m": [None, 1, 500_000],
    "pipe_diameter_m": [None, 0.02, 5],
    "pipe_material": [None, "pvc"],
    "pipe_age_years": [None, 0, 150],
    "hazen_williams_c": [None, 30, 160],
    "minor_loss_k": [None, 0, 1000],
    "throttled": [None, True],
    "reservoir_m3": [None, 0, 1, 5e6],
    "reserve_m3": [None, 0, 499.9, 5e6],
    "daily_volume_m3": [None, 0.1, 5000],
    "one_pump_flow_m3_s": [5e-5, 0.07, 0.132],
    "reservoir_area_m2": [0.1, 1e6],
    "k1": [1, 3],
    "k2": [1, 5],
    "booster": [True],
    "energy_share": [0.001, 1],
}
changes = st.lists(
    st.sampled_from([(k, v) for k, values in ODD_VALUES.items() for v in values]), max_size=5
).map(dict)


@in_batches(40, batches=9)
@given(
    st.sampled_from(["norte", "nordeste", "cristais", "cruzeiro", "tabatinga", "carioca"]),
    changes,
    st.sampled_from([None, 0, 0.001, 1, 1, 1.4]),
    st.sampled_from(["planning", "published"]),
)
@pytest.mark.slow
def test_odd_data_never_breaks_an_analysis(key, station, demand_factor, conventions):
    inputs = sample(key, station=station)
    inputs = replace(inputs, demand_curve=()) if demand_factor is None else with_demand(inputs, demand_factor)
    studies = studied(inputs, conventions, horizon_years=8)
    result, found = studies.result, studies.results()
    best, lacking = result.summary.best, result.summary.lacking
    assert best.saving_brl_year >= 0 if best else lacking.missing or lacking.notices
    for say in (Language("en"), Language("pt")):
        json.dumps(station_overview(result, studies.facts, say), allow_nan=False)
        json.dumps(as_json.studied(result.plans, found, result.station, say), allow_nan=False)
        json.dumps(diagnosed(result, say), allow_nan=False)
        assert recommendation(result, say)
