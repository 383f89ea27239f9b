"""Running the best of the sister pumps most, and replacing a set."""

import numpy as np
from pytest import approx  # noqa: PT013

from lbo_core.model.records import Intervention
from tests.helpers.support import analysed, codes, measure, sample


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
    replacement = measure(analysed(inputs), "replace_sets")
    # It must give today's flow at 5% more head than was measured, so it is larger and runs fewer hours.
    more_flow = (1 - 0.05 / (1.26 - 0.85)) ** -0.5
    new_kw = 9.81 * 40 / 3600 * more_flow * 61.5 * (0.85 + 0.15 * more_flow**2) / 0.67
    less_kwh = (20.2 - new_kw / more_flow) * 12 * 365
    assert replacement.saving_kwh_year == approx(less_kwh)
    assert replacement.saving_brl_year == approx(less_kwh * 0.21218 + (20.2 - new_kw) * 12 * 16.07)
    assert replacement.investment_brl == 30_000
