"""Why a bill changed, and the forecast, at R$ 0.40 off-peak, R$ 2.00 in the peak and R$ 30/kW."""

from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lbo_core import resources
from lbo_core.analysis.meter.summary import analyse_meters
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.months import days_in, first_day, month_number
from lbo_core.model.records import Invoice, Production
from tests.benchmarks import forecast
from tests.helpers.meters import ORDINARY, TARIFFS, a_year, invoice, meter
from tests.helpers.support import PUBLIC

STILL = Assumptions(energy_inflation=0)


def spending(invoices, volumes=(), assumptions=STILL, **keywords):
    own = tuple(Production(i.start, i.end, m3) for i, m3 in zip(invoices, volumes, strict=False))
    inputs = replace(meter(invoices, **keywords), volumes=(own,) if own else ())
    return next(analyse_meters([inputs], assumptions, resources.reference())).summary.spending


def causes(later, volumes=(), **keywords):
    (change,) = spending([invoice(1), invoice(2, **later)], volumes, **keywords).changes
    return {name: round(brl, 2) for name, brl in change.causes._asdict().items() if round(brl, 2)}


MORE = {"peak_kwh": 1100, "offpeak_kwh": 33_000}  # a tenth more, which costs R$ 1,400
DEARER = (*TARIFFS, replace(TARIFFS[0], valid_from=date(2024, 2, 1), offpeak_brl_kwh=0.5))


@pytest.mark.parametrize(
    ("later", "volumes", "keywords", "expected"),
    [
        (MORE, (50_000, 55_000), {}, {"volume_brl": 1400}),
        (MORE, (50_000, 50_000), {}, {"efficiency_brl": 1400}),
        (MORE, (), {}, {"energy_brl": 1400}),
        (MORE, (50_000,), {}, {"energy_brl": 1400}),
        ({"peak_kwh": 3000, "offpeak_kwh": 28_000}, (), {}, {"peak_brl": 2000 * 1.6}),
        ({"peak_kwh": 3000, "offpeak_kwh": 28_000}, (), {"icms": 0.2}, {"peak_brl": 2000 * 1.6 / 0.8}),
        ({"peak_kw": 84}, (), {"modality": "blue", "contracted_peak_kw": 80}, {"peak_brl": 4 * 70}),
        ({"offpeak_kw": 110}, (), {}, {"penalties_brl": 2 * 10 * 30, "price_brl": 10 * 30}),
        ({"reactive_kwh": 1000}, (), {}, {"penalties_brl": 300}),
        ({}, (), {"tariffs": DEARER}, {"price_brl": 3000}),
    ],
)
def test_each_cause_alone_is_named_alone(later, volumes, keywords, expected):
    assert causes(later, volumes, **keywords) == expected


READINGS = st.fixed_dictionaries(
    {
        "peak_kwh": st.none() | st.integers(0, 5000),
        "offpeak_kwh": st.integers(20_000, 50_000),
        "offpeak_kw": st.integers(90, 200),
        "offset_kwh": st.none() | st.integers(0, 30_000),
        "total_brl": st.integers(1, 90_000),
    }
)


@settings(max_examples=40)
@given(READINGS, READINGS, st.sampled_from([TARIFFS, ()]))
def test_the_parts_add_up_to_the_change_in_what_was_billed(before, after, tariffs):
    months = [
        invoice(n, energy_kwh=e["offpeak_kwh"] + (e["peak_kwh"] or 0), **e)
        for n, e in enumerate((before, after), 1)
    ]
    (change,) = spending(months, (40_000, 45_000), tariffs=tariffs).changes
    assert sum(change.causes) == pytest.approx(after["total_brl"] - before["total_brl"], abs=1e-6)
    assert change.priced == bool(tariffs)


def test_a_billed_month_is_not_set_against_a_recomputed_one_nor_against_a_part_month():
    assert spending([invoice(1), invoice(2, total_brl=20_000)]).changes == ()
    assert spending([invoice(1)._replace(start=date(2024, 1, 16)), invoice(3)]).changes == ()


def test_readings_near_the_fifteenth_still_give_one_month_each():
    days = [date(2024, month, 14 + 3 * (month % 2)) for month in range(1, 13)]
    found = spending([Invoice(a, b - timedelta(days=1), **ORDINARY) for a, b in pairwise(days)])
    assert (found.gaps, sum(map(bool, found.paid_brl))) == ((), 11)


def daily(year, month, kwh_day, peak=0.0):
    kwh = kwh_day * days_in(month_number(date(year, month, 1)))
    return invoice(month, year, peak_kwh=peak * kwh, offpeak_kwh=(1 - peak) * kwh)


def next_year_brl(*arguments, **keywords):
    return spending(*arguments, **keywords).forecast.monthly_brl[:12]


def test_a_season_comes_back():
    months = [
        daily(year, month, 1500 if month < 3 else 1000) for year in (2025, 2026) for month in range(1, 13)
    ]
    ahead = next_year_brl(months)
    assert sum(ahead) == pytest.approx(0.4 * (59 * 1500 + 306 * 1000) + 36_000, rel=0.005)
    assert ahead[0] == pytest.approx(0.4 * 31 * 1500 + 3000, rel=0.04)


def test_a_new_tariff_counts_at_once_and_rises_on_its_anniversary():
    tariffs = (*TARIFFS, replace(TARIFFS[0], valid_from=date(2025, 11, 1), offpeak_brl_kwh=0.5))
    ahead = next_year_brl([daily(2025, m, 1000) for m in range(1, 13)], (), Assumptions(), tariffs=tariffs)
    assert sum(ahead[:10]) == pytest.approx(0.5 * 304_000 + 30_000, rel=0.002)
    assert ahead[11] / ahead[9] == pytest.approx(1.07, rel=0.01)


def test_with_totals_alone_each_month_rises_by_a_year():
    ahead = next_year_brl(a_year(total_brl=20_000), (), Assumptions(), tariffs=())
    assert sum(ahead) == pytest.approx(1.07 * 240_000, rel=0.005)
    assert spending(a_year(), tariffs=()).forecast is None


def test_a_meter_that_has_left_the_peak_is_not_expected_back_in_it():
    first = month_number(date(2025, 1, 1))
    months = [
        daily(d.year, d.month, 1000, 0.09 * (n < 12))
        for n, d in enumerate(map(first_day, range(first, first + 18)))
    ]
    assert sum(next_year_brl(months)) == pytest.approx(0.4 * 365_000 + 36_000, rel=0.005)


@pytest.mark.slow
@pytest.mark.skipif(not PUBLIC.is_dir(), reason="../shared/public is absent")
def test_on_held_back_public_invoices_it_beats_last_years_months_and_ties_with_its_total(fleet):
    for found in forecast.trials(forecast.ifsc_meters(fleet)):
        ordinary = [each for each in found if each.origin + 12 < forecast.CLOSED_ON]
        month, last_years_month, year, last_years_year = forecast.errors(ordinary)
        assert month < 0.95 * last_years_month
        assert year == pytest.approx(last_years_year, rel=0.1)
        assert sum(each.in_range for each in ordinary) >= 0.8 * len(ordinary) > 20
