"""Why a bill changed, and the forecast, at R$ 0.40 off-peak, R$ 2.00 in the peak and R$ 30/kW."""

from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lbo_core import resources
from lbo_core.analysis.meter.audit import audit
from lbo_core.analysis.meter.spending.review import spending_of
from lbo_core.analysis.meter.summary import analyse_meters
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.periods import days_in, first_day, month_number
from lbo_core.model.records import Invoice, Production
from tests.benchmarks import forecast
from tests.helpers.ledger import ledger_meters
from tests.helpers.meters import ORDINARY, TARIFFS, a_year, invoice, meter
from tests.helpers.support import PUBLIC

STILL = Assumptions(energy_inflation=0)


def spending(invoices, volumes=(), assumptions=STILL, **keywords):
    production = tuple(Production(i.start, i.end, m3) for i, m3 in zip(invoices, volumes, strict=False))
    inputs = replace(meter(invoices, **keywords), volumes=(production,) if production else ())
    return next(analyse_meters([inputs], assumptions, resources.reference())).summary.spending


def causes(later, volumes=(), **keywords):
    alike = {"total_brl": 17_000, "offset_kwh": 20_000, "intermediate_kwh": 0}
    earlier = {name: value for name, value in alike.items() if name in later}
    (change,) = spending([invoice(1, **earlier), invoice(2, **later)], volumes, **keywords).changes
    return {name: round(brl, 2) for name, brl in change.causes._asdict().items() if round(brl, 2)}


MORE = {"peak_kwh": 1100, "offpeak_kwh": 33_000}  # a tenth more, which costs R$ 1,400
WHITE = {"subgroup": "B3", "modality": "white"}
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
        (
            {"offpeak_kw": 110, "total_brl": 17_300},
            (),
            {},
            {"price_brl": 300},
        ),  # with no overrun in the total
        ({**MORE, "offset_kwh": 20_000}, (), {}, {"energy_brl": 1400}),
        ({"offpeak_kwh": 29_000, "intermediate_kwh": 1000}, (), WHITE, {"peak_brl": 400}),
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
    # Not through the meter's result, which would set most of these totals aside and leave them unpriced.
    volumes = tuple(Production(m.start, m.end, m3) for m, m3 in zip(months, (40_000, 45_000), strict=True))
    inputs, reference = replace(meter(months, tariffs=tariffs), volumes=(volumes,)), resources.reference()
    (change,) = spending_of(inputs, audit(inputs, reference).months, Assumptions(), reference).changes
    assert sum(change.causes) == pytest.approx(after["total_brl"] - before["total_brl"], abs=1e-6)
    assert change.priced == bool(tariffs)


def test_a_billed_month_is_not_set_against_a_recomputed_one_nor_against_a_part_month():
    assert spending([invoice(1), invoice(2, total_brl=20_000)]).changes == ()
    assert spending([invoice(1)._replace(start=date(2024, 1, 16)), invoice(3)]).changes == ()


def test_with_no_tariff_a_month_on_standby_does_not_set_the_price_of_a_kwh():
    months = [invoice(1, total_brl=17_000), invoice(2, peak_kwh=0, offpeak_kwh=30, total_brl=3012)]
    (change,) = spending(months, tariffs=()).changes
    assert -17_000 < change.causes.energy_brl < -13_988


def test_each_new_invoice_from_mid_month_is_of_the_next_month_and_a_moved_reading_leaves_no_gap():
    days = [first_day(month).replace(day=16) for month in range(12 * 2024, 12 * 2026)]
    months = [Invoice(a, b, **ORDINARY) for a, b in pairwise(days)]
    lasts = [spending(months[:count]).last_month for count in range(1, len(months))]
    assert lasts == list(range(12 * 2024, 12 * 2024 + len(lasts)))
    moved = [*a_year()[:5], invoice(6)._replace(end=date(2024, 7, 15)), *months[6:11]]
    assert spending(moved).gaps == ()


def test_readings_near_the_fifteenth_still_give_one_month_each():
    days = [date(2024, month, 14 + 3 * (month % 2)) for month in range(1, 13)]
    record = spending([Invoice(a, b - timedelta(days=1), **ORDINARY) for a, b in pairwise(days)])
    assert (record.gaps, sum(map(bool, record.paid_brl))) == ((), 11)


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


def test_with_totals_alone_prices_rise_evenly():
    ahead = next_year_brl(a_year(total_brl=20_000), (), Assumptions(), tariffs=())
    assert sum(ahead) == pytest.approx(
        1.07 ** (9.75 / 12) * 240_000, rel=0.005
    )  # the months from their prices
    assert spending(a_year(), tariffs=()).forecast is None


def test_a_meter_that_has_left_the_peak_is_not_expected_back_in_it():
    first = month_number(date(2025, 1, 1))
    months = [
        daily(d.year, d.month, 1000, 0.09 * (n < 12))
        for n, d in enumerate(map(first_day, range(first, first + 18)))
    ]
    assert sum(next_year_brl(months)) == pytest.approx(0.4 * 365_000 + 36_000, rel=0.005)


def two_years(usual, lately, months=6):
    """Of R$ 17,000 a month, but for what is given."""
    days = map(first_day, range(12 * 2024, 12 * 2026))
    return [invoice(d.month, d.year, **(lately if n >= 24 - months else usual)) for n, d in enumerate(days)]


IDLE = {"peak_kwh": 0, "offpeak_kwh": 0}


@pytest.mark.parametrize(
    ("usual", "lately", "keywords", "month_brl"),
    [
        ({"contracted_kw": 300}, {"contracted_kw": 100}, {"contracted_kw": 300}, 17_000),  # a stale record
        ({}, {"offset_kwh": 25_000}, {}, 7000),
        ({}, {"peak_kwh": 500, "offpeak_kwh": 15_000}, {}, 10_000),
        ({}, IDLE, {}, 3000),
        ({"total_brl": 17_000}, {"total_brl": 3000, **IDLE}, {"tariffs": ()}, 3000),
        (
            {"total_brl": 25_000},
            {"total_brl": 25_000},
            {},
            25_000,
        ),  # with a charge that has no price on record
    ],
)
def test_what_has_changed_for_good_is_carried_on(usual, lately, keywords, month_brl):
    assert sum(next_year_brl(two_years(usual, lately), **keywords)) == pytest.approx(12 * month_brl, rel=0.01)


def test_one_blank_or_wild_total_does_not_move_the_forecast():
    tariffs = (*TARIFFS, replace(TARIFFS[0], valid_from=date(2025, 10, 1), offpeak_brl_kwh=0.5))
    months = two_years({"total_brl": 17_000}, {"total_brl": 20_000}, 3)
    for index, total_brl in ((15, None), (23, 40_000)):
        odd = [*months[:index], months[index]._replace(total_brl=total_brl), *months[index + 1 :]]
        assert sum(next_year_brl(odd, tariffs=tariffs)) == pytest.approx(240_000, rel=0.015)


def test_a_recorded_work_is_a_step_however_small():
    inputs = meter(two_years({}, {"peak_kwh": 900, "offpeak_kwh": 27_000}))
    (analysis,) = analyse_meters(
        [replace(inputs, work_done_on=date(2025, 6, 20))], STILL, resources.reference()
    )
    assert sum(analysis.summary.spending.forecast.monthly_brl[:12]) == pytest.approx(12 * 15_600, rel=0.005)


def test_a_well_that_stood_idle_a_year_before_is_not_scaled_up_from_that():
    months = two_years({}, {})
    months[9:12] = [month._replace(peak_kwh=0, offpeak_kwh=5) for month in months[9:12]]
    assert sum(next_year_brl(months)) == pytest.approx(12 * 17_000, rel=0.02)


@pytest.mark.slow
@pytest.mark.skipif(not PUBLIC.is_dir(), reason="../shared/public is absent")
def test_on_a_real_utilitys_held_back_bills_it_beats_last_years():
    for trial in forecast.trials(ledger_meters(), every=6):
        month, last_years_month, year, last_years_year = forecast.errors(trial)
        assert month < 0.95 * last_years_month
        assert year < last_years_year
