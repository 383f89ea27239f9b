"""Contract advice for the coming year, at R$ 30/kW off the peak and R$ 70/kW in it."""

import numpy as np
import pytest

from lbo_core import resources
from lbo_core.analysis.money.outlook import Habits, habits_of, outlook_of
from lbo_core.billing.bill import Contract, Extras, Usage, monthly_bill
from lbo_core.billing.contract import best_contract_on_average
from lbo_core.billing.prices import prices_of
from lbo_core.billing.taxes import Taxes
from lbo_core.reports.language import Language
from lbo_core.reports.meter.as_json import meter_details
from lbo_core.reports.meter.tables import meters_listing
from tests.benchmarks import contracts
from tests.helpers import back_test
from tests.helpers.ledger import ledger_meters
from tests.helpers.meters import START, TARIFFS, a_year, invoice, result
from tests.helpers.support import PUBLIC, codes


def history(demands_kw, **readings):
    """Consecutive months up to December 2024."""
    first = 2025 * 12 - len(demands_kw)
    return [
        invoice(month % 12 + 1, month // 12, **{"peak_kw": kw, "offpeak_kw": kw} | readings)
        for month, kw in enumerate(demands_kw, first)
    ]


def test_a_steady_meter_is_promised_less_than_hindsight_with_a_range():
    analysis = result(a_year(), contracted_kw=150)
    study, shown = analysis.contract, meter_details(analysis, Language())
    assert 97 <= study.best.terms.contracted_kw <= 103
    assert 0.8 * 18_000 < study.saving_brl_year < shown["hindsight"]["saving_brl_year"] == 18_000
    assert shown["saving_low_brl_year"] < shown["saving_brl_year"] < shown["saving_high_brl_year"]
    assert analysis.summary.avoidable_brl_year == study.saving_brl_year


def test_the_months_since_a_step_set_the_contract():
    analysis = result(history([150] * 20 + [80] * 4), contracted_kw=150)
    assert analysis.contract.hindsight.terms.contracted_kw > 140
    assert 78 <= analysis.contract.best.terms.contracted_kw <= 85
    (caution,) = analysis.summary.cautions
    assert (caution.code, caution.values) == (
        "demand_changed",
        {"month": "2024-09-01", "earlier_kw": 150, "recent_kw": 80},
    )
    assert (
        147
        <= result(history([80] * 20 + [150] * 4), contracted_kw=80).contract.best.terms.contracted_kw
        <= 156
    )


@pytest.mark.parametrize("high_month", [4, 11])
def test_one_high_month_changes_nothing(high_month):
    study = result(history([160 if month == high_month else 100 for month in range(12)])).contract
    assert study.best is study.current


def test_a_season_is_no_step():
    year = [150] * 7 + [80] * 5
    assert habits_of(history(year * 2), None).seasonal
    analysis = result(history(year * 2), contracted_kw=150)
    assert (analysis.contract.best is analysis.contract.current, analysis.summary.cautions) == (True, ())
    assert habits_of(history(year * 2), START) == Habits()  # the year before work says nothing


def test_a_drift_is_carried_on():
    falling, rising = (np.linspace(100 - change, 100 + change, 12) for change in (-11, 11))
    lower_kw, higher_kw = (
        result(history(demands_kw.tolist()), contracted_kw=200).contract.best.terms.contracted_kw
        for demands_kw in (falling, rising)
    )
    assert lower_kw < falling.min() + 3
    assert higher_kw > rising.max() - 3
    assert outlook_of(Usage(0, 0, 0, rising), Habits()).of(rising).mean() > 108


@pytest.mark.parametrize("held_kw", [97, 101, 103])
def test_a_gain_too_small_for_the_paperwork_is_not_advised(held_kw):
    analysis = result(a_year(), contracted_kw=held_kw)
    assert analysis.contract.best is analysis.contract.current
    assert (analysis.summary.actions, analysis.summary.change, analysis.contract.saving_brl_year) == (
        (),
        None,
        0,
    )


def test_blue_is_not_advised_on_a_peak_demand_that_nobody_measured():
    measured, unread = (a_year(peak_kwh=6000, peak_kw=kw) for kw in (80, None))
    assert result(measured).contract.best.terms.modality == "blue"
    study = result(unread).contract
    assert [prospect.option.terms.modality for prospect in study.prospects] == ["green", "green"]
    assert "modality_needs_readings" in codes(study.notices)
    low_voltage = result(unread, subgroup="B3", modality="conventional").contract
    assert "blue" not in [option.terms.modality for option in low_voltage.options]


def test_a_blue_unit_with_no_peak_readings_keeps_its_peak_contract():
    unread = a_year(peak_kwh=6000, peak_kw=None)
    analysis = result(unread, modality="blue", contracted_kw=200, contracted_peak_kw=110)
    terms = analysis.contract.best.terms
    assert (terms.modality, terms.contracted_peak_kw, terms.contracted_kw < 105) == ("blue", 110, True)
    assert codes(analysis.summary.cautions) == ["peak_demand_assumed"]


def test_a_contract_with_no_demand_in_the_peak_carries_its_risk():
    analysis = result(a_year(peak_kwh=60, peak_kw=1), modality="blue", contracted_peak_kw=100, subgroup="A2")
    terms = analysis.contract.best.terms
    assert terms.peak_start_brl == pytest.approx(3 * 70 * (terms.contracted_kw - terms.contracted_peak_kw))
    assert "one_peak_start" in codes(analysis.summary.cautions)
    assert (
        "15 minutes would cost about R$\u00a021k"
        in meters_listing([analysis.summary], Language()).table().rows[0]["cautions"]
    )


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("modality", ["green", "blue"])
def test_the_contract_on_average_never_loses_to_brute_force(seed, modality):
    rng, rules = np.random.default_rng(seed), resources.reference().rules_on(START)
    peak_kw, offpeak_kw, corrected_kw = rng.uniform(0, rng.choice([25, 70]), (3, 10, 12))
    likely, extras, taxes = (
        Usage(0, 0, peak_kw, offpeak_kw),
        Extras(corrected_kw=corrected_kw),
        Taxes(1.3, 1.05),
    )
    prices = prices_of(next(tariff for tariff in TARIFFS if tariff.modality == modality))

    def cost_brl(contract):
        return monthly_bill(likely, contract, prices, taxes, rules, extras).total_brl.sum((-1, -2))

    pairs = [
        (kw, peak)
        for kw in range(72)
        for peak in range(72 if modality == "blue" else 1)
        if max(kw, peak) >= 30
    ]
    tried = Contract(*np.array(pairs).T[..., None, None])
    best = best_contract_on_average(likely, prices, taxes, rules, extras)
    assert cost_brl(best) == pytest.approx(cost_brl(tried).min())


def made_up_well(rng):
    """Four years of a well whose pump wears, and is changed now and then. Its contract is seldom revised."""
    kw = rng.uniform(40, 300)
    held_kw, hours, wear = round(kw * rng.uniform(0.9, 1.3)), rng.uniform(50, 62), rng.uniform(0, 0.005)
    months = []
    for month in range(48):
        changed = rng.random() < 1 / 24
        kw *= rng.lognormal(0, 0.3) if changed else 1 - wear
        read_kw = kw * rng.lognormal(0, 0.01) * (1.25 if rng.random() < 0.03 else 1)
        readings = {
            "peak_kw": 0.99 * read_kw,
            "offpeak_kw": read_kw,
            "peak_kwh": hours * kw,
            "offpeak_kwh": 600 * kw,
        }
        terms = {"modality": "blue", "contracted_kw": held_kw, "contracted_peak_kw": held_kw}
        months.append(invoice(month % 12 + 1, 2019 + month // 12, **readings, **terms))
        if month % 6 == 0 and abs(kw / held_kw - 1) > 0.25 and rng.random() < 0.7:
            held_kw = max(round(kw), 30)
    return months


@pytest.mark.parametrize("seed", range(3))
def test_on_made_up_wells_with_steps_and_drift_the_advice_pays_the_next_year(seed):
    rng = np.random.default_rng(seed)
    wells = [made_up_well(rng) for _ in range(100)]
    trials = back_test.trials([(well[:n], well[n : n + 12]) for well in wells for n in (12, 24, 36)])
    score = back_test.score(trials)
    assert score.of_hindsight > score.fitted_of_hindsight + 0.1
    assert 0.8 < score.of_promise < 1.25
    assert score.losing < 0.2


@pytest.mark.slow
@pytest.mark.skipif(not PUBLIC.is_dir(), reason="../shared/public is absent")
def test_on_a_real_ledger_it_beats_the_pasts_optimum_and_keeps_its_promise():
    cases = [(past, year) for last, past, year in contracts.cases(ledger_meters()) if last % 3 == 2]
    score = back_test.score(back_test.trials(cases))
    assert score.of_hindsight > score.fitted_of_hindsight + 0.05
    assert 0.8 < score.of_promise < 1.25
