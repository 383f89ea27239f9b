"""Wear and the savings of finished work are found as often as their statistics promise."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy import stats

from lbo_core.analysis.today.history.wear import wear_of
from lbo_core.model.records import Intervention, Invoice, Production, PumpTest
from lbo_core.reports.fleet.ranking import verified_total
from tests.helpers import histories
from tests.helpers.histories import DONE_ON, after, history, verified
from tests.helpers.support import analysed, codes, sample

SEEDS = range(1000)


@pytest.mark.parametrize(("months", "volume"), [(16, 1), (25, 1), (25, 1.3)])
def test_the_interval_holds_a_known_saving_nine_times_in_ten(months, volume):
    assert histories.coverage(SEEDS, months, volume=volume) == approx(0.9, abs=0.03)  # three standard errors


def test_more_water_is_no_saving():
    assert histories.shown_without_a_saving(SEEDS, 1.3) < 0.07  # one side of a 90% interval
    assert verified(history(1, volume=after(1.3))[0]).estimate.status == "not_yet_shown"
    assert "extrapolated" in codes(verified(history(1, volume=after(1.3))[0]).notices)


def test_the_fit_is_ordinary_least_squares_on_equal_periods():
    periods = history(2, energy=after(0.8))[0]
    periods = replace(periods, periods=[replace(period, days=30) for period in periods.periods])
    work, kwh = np.array([(period.volume_m3, period.energy_kwh) for period in periods.periods]).T
    line, result = stats.linregress(work[:12], kwh[:12]), verified(periods)
    off = kwh - line.intercept - line.slope * work
    scatter = np.sqrt(off[:12] @ off[:12] / 10)
    leverage = 1 / 12 + (work[13:].mean() - work[:12].mean()) ** 2 / (12 * work[:12].var())
    assert result.r2 == approx(line.rvalue**2)
    assert result.cv_rmse == approx(scatter / kwh[:12].mean())
    assert result.estimate.kwh_so_far == approx(-off[13:].sum())
    half_kwh = stats.t.ppf(0.95, 10) * scatter * np.sqrt(12 + 144 * leverage)
    assert result.estimate.kwh_uncertainty == approx(half_kwh * 365 / 360)


def test_a_poor_fit_is_warned_of():
    periods = history(3, energy=np.where(np.arange(25) % 2, 0.6, 1.4))[0]
    assert "poor_fit" in codes(verified(periods).notices)


def test_too_little_data_says_how_much_more():
    periods = history(0, months=14)[0]
    lacking = verified(replace(periods, periods=periods.periods[5:]))
    assert [(notice.code, notice.values["count"]) for notice in lacking.notices] == [
        ("needs_months_before", 2),
        ("needs_months_after", 2),
    ]
    assert wear_of(periods, DONE_ON, 1).notices[0].values == {"count": 11}


@pytest.mark.parametrize("noise", [{}, {"months": 12}, {"streaks": 0.5}, {"seasonal": 0.03}])
def test_false_alarms_of_wear_are_under_five_per_cent(noise):
    assert histories.alarms(SEEDS, **noise) < 0.05


def test_a_planted_decline_is_found_and_priced():
    assert histories.alarms(SEEDS, fall=0.15) > 0.95
    energy = np.where(np.arange(24) > 20, 1.25, 1)
    periods, usual_kwh = history(4, 24, energy=energy)
    decline = wear_of(periods, None, 0.5).decline
    assert decline.cost_kwh_month == approx(0.25 * usual_kwh[-3:].mean(), rel=0.2)
    assert decline.cost_brl_month == approx(0.5 * decline.cost_kwh_month)


def test_one_misread_month_is_no_alarm():
    misread = (history(seed, 24, energy=np.where(np.arange(24) == 22, 3, 1))[0] for seed in SEEDS)
    assert sum(wear_of(periods, None, 0.5).decline is not None for periods in misread) < 50


def on_record(periods, *works, peak_share=0.1, kw=100.0, head_m=60.0, **changes):
    """The analysis of a sample station whose invoices and volumes are these periods, with these works."""
    shares, kws = (np.broadcast_to(value, len(periods.periods)) for value in (peak_share, kw))
    invoices = tuple(
        Invoice(p.start, p.end, None, s * p.energy_kwh, (1 - s) * p.energy_kwh, k, k, contracted_kw=k)
        for p, s, k in zip(periods.periods, shares, kws, strict=True)
    )
    production = tuple(Production(p.start, p.end, p.volume_m3, head_m=p.head_m) for p in periods.periods)
    station = {"flow_m3_s": None, "head_m": head_m}
    inputs = sample("norte", station, invoices=invoices, production=production, interventions=works)
    return analysed(replace(inputs, **changes))


def test_controls_are_verified_by_billing_the_prediction_again():
    periods, usual_kwh = history(5)
    work = Intervention("controls", 15_000, done_on=DONE_ON, promised_brl_year=90_000)
    (verification,) = on_record(periods, work, peak_share=0.1 * after(0.1)).history.verifications
    moved_brl = 0.09 * usual_kwh[13:].sum() * (2.7057 - 0.2867) / (0.75 * 0.9571)
    assert (
        abs(verification.estimate.brl_year - moved_brl)
        < verification.estimate.brl_uncertainty + 0.02 * moved_brl
    )
    assert abs(verification.estimate.kwh_year) < 2 * verification.estimate.kwh_uncertainty
    assert (verification.estimate.status, verification.promised_brl_year) == ("shown", 90_000)


def test_a_cleaned_mains_lower_head_is_not_explained_away():
    periods = history(6, energy=after(0.85))[0]
    lower = [
        replace(period, head_m=period.head_m * ratio)
        for period, ratio in zip(periods.periods, after(0.85), strict=True)
    ]
    (verification,) = on_record(
        replace(periods, periods=lower), Intervention("pipe_cleaning", done_on=DONE_ON)
    ).history.verifications
    assert verification.estimate.status == "shown"


def test_works_close_together_are_verified_once_and_totalled_once():
    works = (
        Intervention("maintenance", 1000, target_efficiency=0.8, done_on=DONE_ON),
        Intervention("other", 500, done_on=date(2024, 3, 1)),
    )
    result = on_record(history(7, energy=after(0.8))[0], *works)
    (verification,) = result.history.verifications
    assert (verification.kinds, verification.cost_brl, verification.by_regression.months_after) == (
        ("maintenance", "other"),
        1500,
        10,
    )
    assert verification.promised_kwh_year > 0
    assert verified_total(result.summary.verified) == (
        verification.estimate.brl_year,
        verification.estimate.brl_uncertainty,
        1,
    )


def test_a_saving_on_records_that_disagree_is_in_no_total():
    work = Intervention("maintenance", 1000, done_on=DONE_ON)
    result = on_record(history(7, energy=after(0.8))[0], work, head_m=40)
    assert result.history.verifications[0].estimate.status == "shown"
    assert result.summary.verified == ()


def test_what_got_worse_counts_against_the_total():
    result = on_record(history(7, energy=after(1.2))[0], Intervention("maintenance", done_on=DONE_ON))
    saving_brl, _, shown = verified_total(result.summary.verified)
    assert (saving_brl < 0, shown) == (True, 0)


def test_jardim_das_acacias_by_its_tests():
    inputs = sample(
        "jardim-das-acacias", interventions=(Intervention("replacement", done_on=date(2011, 1, 1)),)
    )
    (waiting,) = analysed(inputs).history.verifications
    assert codes(waiting.by_tests.notices) == ["needs_test_after"]

    test = PumpTest("G1", date(2011, 2, 1), 8, 72 / 3600, head_m=65.6, power_kw=23.4)
    (verification,) = analysed(replace(inputs, pump_tests=(*inputs.pump_tests, test))).history.verifications
    tests = verification.by_tests
    assert tests.cen_after / tests.cen_before - 1 == approx(-0.397, abs=5e-4)
    assert verification.estimate.kwh_year == approx(
        (tests.cen_before - tests.cen_after) * 365 * 8 * 72 * 65.6 / 100
    )
    assert verification.estimate.status == "shown"


def test_a_shared_meters_invoices_show_no_stations_wear():
    result = on_record(history(0)[0], station=replace(sample("norte").station, energy_share=0.5))
    assert codes(result.history.wear.notices) == ["history_shared"]
