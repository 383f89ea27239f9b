import itertools
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lbo_core import resources
from lbo_core.analysis.meter.summary import analyse_meters
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.books import FlagBook
from lbo_core.model.inputs import Neighbour, StationInputs
from lbo_core.model.records import Invoice, Station, Tariff, TaxRate
from lbo_core.reports.language import Language
from lbo_core.reports.meter.tables import what_to_do
from tests.helpers.meters import ORDINARY, START, TARIFFS, a_year, invoice, lines, meter, result
from tests.helpers.support import analysed, codes
from tests.helpers.sweeps import in_batches


def test_a_bill_comes_back_itemised():
    flags = FlagBook({START: 0.04463})
    bill = lines([invoice(1, offpeak_kw=106, reactive_kwh=500)], flags=flags, icms=0.18, pis_cofins=0.0459)
    before_tax = (14_000, 31_000 * 0.04463, 3180, 0, 360, 150)
    assert bill == pytest.approx((*before_tax, 0.27818 * sum(before_tax), 0, 0, 0, 0), 1e-4)


def test_a_period_that_spans_changes_is_prorated_by_days():
    tariffs = (*TARIFFS, Tariff("d", "A4", "green", date(2024, 2, 1), None, 60, None, 0.7, 2.0))
    rates = (TaxRate(date(2024, 2, 1), "u", icms=0.2),)
    ten_and_twenty_days = Invoice(date(2024, 1, 22), date(2024, 2, 20), **ORDINARY)
    bill = lines([ten_and_twenty_days], tariffs, rates, flags=FlagBook({START: 0.03, date(2024, 2, 1): 0.0}))
    assert bill[:3] == pytest.approx((2000 + 30_000 * 0.6, 310, 100 * 50))
    assert bill.tax_brl == pytest.approx(sum(bill[:3]) * 0.25 * 2 / 3)


def test_in_the_free_market_the_price_replaces_te_and_flags():
    bill = lines([invoice(1)], flags=FlagBook({START: 0.05}), free_market_brl_kwh=0.2)
    assert bill[:3] == pytest.approx((1000 * 1.7 + 30_000 * 0.3, 0, 3000))


@pytest.mark.parametrize(
    ("unit", "readings", "brl"),
    [
        ({"modality": "blue", "contracted_peak_kw": 80}, {}, 600 + 12_000 + 3000 + 5600),
        ({}, {"modality": "conventional"}, 31_000 * 0.3 + 1000),  # an old bill
        ({"subgroup": "B3", "modality": "white"}, {"intermediate_kwh": 500}, 1500 + 500 + 18_000),
        ({"subgroup": "B3", "modality": "conventional"}, {"peak_kwh": 0, "offpeak_kwh": 10}, 80),
        ({}, {"power_factor": 0.8}, 17_000 + 31_000 * 0.15 * 0.3),
        ({}, {"reactive_kwh": 100, "reactive_brl": 77}, 17_077),
        ({"subgroup": "B3", "modality": "conventional"}, {"power_factor": 0.8}, 24_800),
        (
            {"subgroup": "B3", "modality": "conventional", "transformer_kva": 112.5},
            {"power_factor": 0.8},
            24_800 + 1395,
        ),
    ],
)
def test_each_kind_of_bill(unit, readings, brl):
    assert sum(lines([invoice(1, **readings)], **unit)) == pytest.approx(brl)


def test_a_missing_tariff_names_the_distributor_subgroup_and_month():
    analysis = result([invoice(12, 2023), invoice(1)])
    assert [i.computed_brl for i in analysis.audit.invoices] == [None, 17_000]
    assert (
        Language().notice(analysis.audit.notices[0])
        == "No tariff is stored for “d”, subgroup A4, green modality, in Dec 2023."
    )
    assert "subgroup A4, green modality, in Jan 2024" in Language().lacking(result([invoice(1)], ()).contract)


def test_findings():
    invoices = [
        invoice(1, offpeak_kw=120),
        invoice(2, peak_kw=50, offpeak_kw=60),
        invoice(3, reactive_kwh=1000),
        invoice(4, total_brl=20_000, contracted_kw=100),
        invoice(5, total_brl=17_000),
        invoice(8),
        Invoice(date(2024, 8, 25), date(2024, 9, 24), **ORDINARY),
    ]
    assert {n.code: n.values for n in result(invoices).audit.findings} == {
        "found_overruns": {"count": 1, "cost_brl": 1200},
        "found_unused": {"count": 1, "cost_brl": 1200},
        "found_reactive": {"count": 1, "cost_brl": 300},
        "found_billed_more": {"count": 1, "cost_brl": 3000},
        "found_missing": {"count": 2, "months": ("2024-06-01", "2024-07-01")},
        "found_doubled": {"months": ("2024-08-25",)},
    }
    assert result(a_year(total_brl=17_000)).audit.findings == ()


def test_a_bill_recomputed_without_its_taxes_or_flag_is_not_called_an_overcharge():
    for missing, code in (({"icms": None}, "taxes_not_recomputed"), ({"flags": FlagBook()}, "flags_unknown")):
        audit = result([invoice(1, total_brl=22_000)], **missing).audit
        assert (audit.findings, codes(audit.notices)[-1]) == ((), code)


def test_a_meter_that_is_billed_and_uses_nothing():
    summary = result(a_year(peak_kwh=0, offpeak_kwh=0, peak_kw=0, offpeak_kw=0)).summary
    assert (summary.actions, summary.avoidable_brl_year) == (("disconnect",), 36_000)


def by_hand(months, modality, kw, peak_kw):
    """METHODS' bill for these (peak kWh, peak kW, off-peak kW), written out again for arrays of contracts."""

    def demand(price, measured, contracted):
        return price * (
            np.maximum(measured, contracted)
            + 2 * (measured - contracted) * (100 * measured > 105 * contracted)
        )

    if modality == "green":
        return sum(2 * kwh + 12_000 + demand(30, max(peak, off), kw) for kwh, peak, off in months)
    return sum(
        0.6 * kwh + 12_000 + demand(30, off, kw) + demand(70, peak, peak_kw) for kwh, peak, off in months
    )


demand_kw = st.integers(0, 320).map(lambda quarters: quarters / 4)


@in_batches(80, batches=4)
@given(
    st.lists(st.tuples(st.sampled_from([0, 500, 4000]), demand_kw, demand_kw), min_size=1, max_size=12),
    st.sampled_from(
        [
            ("A4", "green"),
            ("A4", "blue"),
            ("A4", "conventional"),
            ("A3a", "blue"),
            ("A2", "blue"),
            ("A2", "green"),
        ]
    ),
    st.integers(1, 90),
)
def test_the_optimiser_never_loses_to_brute_force_nor_breaks_a_rule(months, today, held_kw):
    subgroup, modality = today
    invoices = [
        invoice(m, peak_kwh=kwh, peak_kw=peak, offpeak_kw=off) for m, (kwh, peak, off) in enumerate(months, 1)
    ]
    study = result(
        invoices, subgroup=subgroup, modality=modality, contracted_kw=held_kw, contracted_peak_kw=held_kw
    ).contract
    kw, peak_kw = np.array([pair for pair in itertools.product(range(92), repeat=2) if max(pair) >= 30]).T
    lowest = by_hand(months, "blue", kw, peak_kw).min()
    if subgroup != "A2":
        lowest = min(lowest, by_hand(months, "green", np.arange(30, 92), None).min())
    assert study.hindsight.total_brl == pytest.approx(lowest, abs=0.01)
    for option in (study.hindsight, study.safer, study.best):
        terms = option.terms
        assert terms.modality in (("blue",) if subgroup == "A2" else ("green", "blue"))
        assert max(terms.contracted_kw, terms.contracted_peak_kw or 0) >= 30
        assert terms.contracted_kw % 1 == (terms.contracted_peak_kw or 0) % 1 == 0
        assert option.total_brl == pytest.approx(
            by_hand(months, terms.modality, terms.contracted_kw, terms.contracted_peak_kw)
        )
    assert study.safer.risen_brl <= study.hindsight.risen_brl + 0.01


def test_the_saving_the_notice_and_the_safer_choice():
    study = result(a_year(), contracted_kw=150).contract
    assert (study.hindsight.terms.contracted_kw, study.hindsight_saving_brl_year) == (100, 18_000)
    assert study.notice_days == 90
    assert (study.hindsight.risen_brl - study.hindsight.total_brl, study.safer.terms.contracted_kw) == (
        pytest.approx(12 * 900),
        110,
    )
    assert result(a_year(), subgroup="A3a", contracted_kw=150).contract.notice_days == 180
    assert result(a_year(), contracted_kw=60).contract.notice_days is None
    kept = result(a_year(), contracted_kw=97).contract
    assert kept.best is kept.hindsight is kept.current


def test_only_the_last_12_months_count_at_the_latest_tariff_and_fewer_are_said():
    tariffs = (*TARIFFS, Tariff("d", "A4", "green", date(2024, 6, 1), None, 40, None, 0.4, 2.0))
    study = result([invoice(12, 2023, offpeak_kw=900), *a_year()], tariffs, contracted_kw=150).contract
    assert (study.months, study.hindsight_saving_brl_year) == (12, 24_000)
    few = result(a_year()[:5], contracted_kw=150).contract
    assert (few.months, few.hindsight_saving_brl_year, codes(few.notices)) == (5, 18_000, ["few_invoices"])


def test_meters_analysed_together_get_what_each_gets_alone():
    dearer = [replace(t, demand_brl_kw=t.demand_brl_kw and 45) for t in TARIFFS]
    meters = [
        meter(a_year(), contracted_kw=150),
        meter([]),
        meter(a_year(offpeak_kw=333), tuple(dearer), icms=0.2),
        meter(a_year()[:5], modality="blue", contracted_peak_kw=70),
        meter(a_year(peak_kw=5, offpeak_kw=12), modality="blue"),
        meter(a_year(), subgroup="B3", modality="conventional"),
        meter(a_year(peak_kwh=9000), contracted_kw=None),
    ]
    facts = (Assumptions(), resources.reference())
    assert list(analyse_meters(meters, *facts)) == [next(analyse_meters([m], *facts)) for m in meters]


def test_a_distant_year_comes_with_a_caution():
    assert codes(result([invoice(month, 2021) for month in range(1, 13)]).summary.cautions) == [
        "old_invoices"
    ]


def test_overruns_and_the_like_are_flagged_in_months_that_have_no_tariff():
    readings = [
        {"offpeak_kw": 106},
        {"offpeak_kw": 105},
        {"offpeak_kw": 85},
        {"offpeak_kw": 88},
        {"reactive_kwh": 900},
    ]
    analysis = result([invoice(month, 2023, **reading) for month, reading in enumerate(readings, 1)])
    assert [dict(finding.values) for finding in analysis.audit.findings] == [
        {"count": 1},
        {"count": 2},
        {"count": 1},
    ]
    assert analysis.summary.findings == ("found_overruns", "found_unused", "found_reactive")


def test_a_recent_cut_must_be_waited_out():
    invoices = [invoice(m, contracted_kw=200 if m < 7 else 150) for m in range(1, 13)]
    assert "cut_recently" in codes(result(invoices, contracted_kw=None).contract.notices)


def test_with_only_total_energy_the_demand_is_still_optimised():
    study = result(
        a_year(peak_kwh=None, offpeak_kwh=None, peak_kw=None, energy_kwh=31_000), contracted_kw=150
    ).contract
    assert (study.demand_only, study.hindsight_saving_brl_year, len(study.options)) == (True, 18_000, 1)


def test_a_small_transformer_opens_group_b():
    seldom_used = a_year(peak_kwh=100, offpeak_kwh=2000)
    assert result(seldom_used, transformer_kva=112.5).contract.best.terms.subgroup == "B3"
    assert result(seldom_used, transformer_kva=150).contract.best.terms.subgroup == "A4"
    unknown = result(seldom_used).contract
    assert (unknown.best.terms.subgroup, codes(unknown.notices)) == ("A4", ["b_if_small"])


def test_moving_to_group_a_must_pay_for_its_transformer():
    low_voltage = {"subgroup": "B3", "modality": "conventional"}
    best = result(a_year(), **low_voltage).contract.hindsight
    assert (best.terms.subgroup, best.investment_brl, best.payback_months, best.estimated) == (
        "A4",
        85_000,
        11,
        False,
    )
    assert "transformer, for R$\u00a085k" in what_to_do(
        result(a_year(), **low_voltage).summary, Language("en")
    )
    assert result(a_year(), transformer_quote_brl=1e6, **low_voltage).contract.best.terms.subgroup == "B3"
    assert result(a_year(), transformer_kva=112.5, **low_voltage).contract.best.investment_brl == 0
    kwh_only = a_year(**dict.fromkeys(ORDINARY), energy_kwh=31_000)
    assert "a_needs_demand" in codes(result(kwh_only, **low_voltage).contract.notices)
    assert result(kwh_only, stations=(Station("s", motor_kw=55),), **low_voltage).contract.best.estimated


def test_power_factor_correction():
    capacitors = result(a_year(power_factor=0.8)).power_factor
    assert (
        capacitors.worst,
        capacitors.kvar,
        capacitors.saving_brl_year,
        capacitors.worth_brl,
    ) == pytest.approx((0.8, 42.13, 16_740, 74_033), 1e-3)  # five years of that saving, discounted
    assert result(a_year(reactive_kwh=4650), capacitors_quote_brl=7000).power_factor.payback_months == 6
    assert result(a_year(reactive_kwh=4650), TARIFFS[:-1]).power_factor.saving_brl_year is None
    assert result(a_year(power_factor=0.93)).power_factor is None
    assert result([invoice(m, reactive_kwh=4650 * (m < 9)) for m in range(1, 13)]).power_factor is None


def test_the_payback_that_is_shown_is_the_one_that_decides():
    limit_months = Assumptions().payback_limit_months
    worth_brl = result(a_year(reactive_kwh=4650)).power_factor.worth_brl
    for quote_brl, pays in ((0.999 * worth_brl, True), (1.001 * worth_brl, False), (82_000, False)):
        analysis = result(a_year(reactive_kwh=4650), capacitors_quote_brl=quote_brl)
        assert (analysis.power_factor.payback_months <= limit_months) == pays
        assert ("capacitors" in analysis.summary.actions) == pays


@pytest.mark.parametrize(
    ("quote_brl", "actions"), [(None, ("capacitors",)), (7000, ("capacitors",)), (200_000, ())]
)
def test_capacitors_whose_quote_does_not_pay_back_are_not_advised(quote_brl, actions):
    summary = result(a_year(reactive_kwh=4650), capacitors_quote_brl=quote_brl).summary
    assert (summary.actions, bool(summary.avoidable_brl_year)) == (actions, bool(actions))


def test_these_savings_enter_the_ranking_once_for_each_meter():
    meter_inputs = meter(a_year(reactive_kwh=1000), contracted_kw=150)
    first, second = Station("a", consumer_unit="u"), Station("b", consumer_unit="u")
    inputs = StationInputs(
        first,
        meter_inputs.unit,
        meter_inputs.book,
        invoices=meter_inputs.invoices,
        neighbours=(Neighbour(second),),
    )
    summary, contract_brl = (
        analysed(inputs).summary,
        result(meter_inputs.invoices, contracted_kw=150).contract.saving_brl_year,
    )
    assert [(m.kind, m.saving_brl_year) for m in summary.measures] == [
        ("contract", contract_brl),
        ("capacitors", 3600),
    ]
    assert (summary.best.kinds, summary.best.saving_brl_year) == (
        ("contract", "capacitors"),
        contract_brl + 3600,
    )
    assert codes(summary.notes) == ["capacitors_assumed", "cut_takes_notice", "priced_together"]
    assert analysed(replace(inputs, station=second, neighbours=(Neighbour(first),))).summary.best is None
