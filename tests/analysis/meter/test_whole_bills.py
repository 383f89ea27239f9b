"""What a real bill has besides energy and demand. Each figure is worked out by hand, or is a real bill's."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from lbo_core import resources
from lbo_core.analysis.money.pricing import pricing_of
from lbo_core.billing.bill import Contract, Extras, Usage, monthly_bill
from lbo_core.billing.contract import best_contract
from lbo_core.billing.prices import Prices
from lbo_core.billing.taxes import Taxes
from lbo_core.model.books import FlagBook
from lbo_core.model.conventions import PLANNING
from lbo_core.model.records import Invoice, Tariff, TaxRate
from tests.helpers.meters import START, TARIFFS, a_year, invoice, lines, meter, result
from tests.helpers.support import codes, facts_of, sample

B3 = {"subgroup": "B3", "modality": "conventional"}
SPLIT = (Tariff("d", "A4", "green", START, None, 30, None, 0.4, 2.0, None, 0.1, 1.5, fio_b_brl_kwh=0.05),)


def audited(*arguments, **keywords):
    return result(*arguments, **keywords).audit


def test_a_water_utilitys_bill_with_credits_comes_back_to_the_centavo():
    bill = Invoice(date(2026, 5, 28), date(2026, 6, 26), 1688, total_brl=485.65, offset_kwh=1588)
    flags = FlagBook({date(2026, 5, 1): 0.01885, date(2026, 6, 1): 0.01885})
    tariffs = (Tariff("d", "B3", "conventional", START, offpeak_brl_kwh=0.9866),)
    audit = audited([bill], tariffs, flags=flags, icms=0.17, pis_cofins=0.089805, icms_on_offset=True, **B3)
    assert audit.invoices[0].computed_brl == pytest.approx(485.65, abs=0.02)
    assert not audit.findings


def test_lines_that_are_not_for_supply_raise_no_finding_and_are_no_part_of_the_yearly_bill():
    audit = audited(a_year(total_brl=20_000, other_brl=3000))
    assert (audit.findings, audit.invoices[0].difference_brl, audit.bill_brl_year) == ((), 0, 12 * 17_000)
    assert codes(audited(a_year(total_brl=20_000)).findings) == ["found_billed_more"]


@pytest.mark.parametrize(
    ("body", "withheld_brl"), [("state_or_town", 168 + 144), ("federal", 819 + 283.5), ("federal", 0)]
)
def test_a_public_bodys_total_may_be_less_what_it_withholds(body, withheld_brl):
    audit = audited([invoice(1, total_brl=17_000 - withheld_brl)], public_body=body)
    assert audit.invoices[0].difference_brl == pytest.approx(0, abs=1e-6)
    assert audit.bill_brl_year == pytest.approx(12 * 17_000)


def test_icms_on_unused_demand_is_named_from_a_total_and_is_not_also_called_an_overcharge():
    due_brl, icms_brl = 17_000 / 0.8 + 400 * 30, 400 * 30 * 0.25
    audit = audited([invoice(1, contracted_kw=500, total_brl=due_brl + icms_brl)], icms=0.2)
    assert codes(audit.findings) == ["found_unused", "found_icms_unused"]
    assert [claim.claim_brl for claim in audit.claims] == pytest.approx([icms_brl])
    assert not audited([invoice(1, contracted_kw=500, total_brl=due_brl)], icms=0.2).claims


@pytest.mark.parametrize(("phases", "brl"), [(1, 24), (2, 40), (3, 80), (None, 80)])
@pytest.mark.parametrize("modality", ["conventional", "white"])
def test_the_minimum_goes_by_phases_at_the_conventional_price(phases, brl, modality):
    small = invoice(1, peak_kwh=0, offpeak_kwh=10, intermediate_kwh=0)
    assert sum(lines([small], subgroup="B3", modality=modality, phases=phases)) == pytest.approx(brl)


@pytest.mark.parametrize(("contracted_kw", "excess_kw"), [(100, 15), (110, 5), (130, 0)])
def test_reactive_demand_is_what_passes_the_billed_demand_at_blues_offpeak_price(contracted_kw, excess_kw):
    tariffs = (*TARIFFS, Tariff("d", "A4", "blue", START, None, 20, 70, 0.4, 0.6))
    bill = lines([invoice(1, corrected_kw=115, contracted_kw=contracted_kw)], tariffs)
    assert bill.reactive_demand_brl == pytest.approx(20 * excess_kw)


def test_a_cut_is_priced_with_the_reactive_demand_that_it_creates_or_warned_of_it():
    read = result(a_year(corrected_kw=115), contracted_kw=200, icms=0.2, buyer="company").contract
    assert read.hindsight.terms.contracted_kw == 115
    assert read.hindsight_saving_brl_year == pytest.approx(12 * 85 * 30)
    without = result(a_year(), contracted_kw=200, icms=0.2, buyer="company").contract
    assert read.best.terms.contracted_kw > 1.05 * without.best.terms.contracted_kw
    guessed = result(a_year(power_factor=0.8), contracted_kw=200)
    (caution,) = (notice for notice in guessed.summary.cautions if notice.code == "cut_adds_reactive")
    assert caution.values["cost_brl"] == pytest.approx(
        12 * (115 - guessed.contract.best.terms.contracted_kw) * 30
    )


@pytest.mark.parametrize("seed", range(5))
def test_the_optimum_with_reactive_demand_and_a_discount_is_that_of_trying_every_kw(seed):
    random, rules = np.random.default_rng(seed), resources.reference().rules_on(START)
    kw = random.uniform(60, 200, 12)
    usage, extras = Usage(0, 0, 0, kw), Extras(corrected_kw=kw * random.uniform(0.9, 1.4, 12))
    prices = Prices(
        "green", False, 0, 0, 0, 30, 0, demand_discount=0.5 * (seed % 2), reactive_demand_brl_kw=25
    )

    def cost_brl(contract):
        return monthly_bill(usage, contract, prices, Taxes(1.3, 1.05), rules, extras).total_brl.sum(-1)

    best = best_contract(usage, prices, Taxes(1.3, 1.05), rules, extras)
    assert cost_brl(best) == pytest.approx(cost_brl(Contract(np.arange(30, 400)[:, None])).min())


def test_three_cycles_after_a_rise_are_billed_on_measured_demand():
    months = [(100, 100), (90, 200), (230, 200), (240, 200), (120, 200)]
    audit = audited([invoice(n, offpeak_kw=kw, contracted_kw=held) for n, (kw, held) in enumerate(months, 1)])
    billed_kw = [(i.lines.demand_brl + i.lines.unused_demand_brl) / 30 for i in audit.invoices]
    assert billed_kw == pytest.approx([100, 100, 230, 240, 200])  # never below the old contract
    assert [i.lines.overrun_brl for i in audit.invoices] == [0, 0, 0, 2 * 30 * 40, 0]  # past 200 + 5 + 30
    assert [codes(i.remarks) for i in audit.invoices] == [[], *[["on_test"]] * 3, []]


def test_a_new_supply_and_a_move_to_blue_are_on_test_too():
    new = audited(a_year(), contracted_kw=300, connected_on=START).invoices
    assert [i.lines.unused_demand_brl for i in new[:4]] == [0, 0, 0, 6000]
    months = [
        invoice(1, contracted_kw=150, modality="green"),
        invoice(2, contracted_kw=150, contracted_peak_kw=120),
    ]
    assert audited(months, modality="blue").invoices[1].lines.unused_demand_brl == 50 * 30  # in the peak only


def test_the_transformers_loss_is_no_part_of_the_pumps_energy_but_is_billed():
    meters = (meter([], transformer_loss=loss) for loss in (None, 0.025))
    plain, lossy = (facts_of(replace(sample("cumbe"), unit=m.unit, book=m.book)) for m in meters)
    assert plain.invoiced.energy_kwh == pytest.approx(1.025 * lossy.invoiced.energy_kwh)
    bills = [
        facts.pricing.bill(Usage(1e3, 3e4, 80, 100), None, facts.pricing.current) for facts in (plain, lossy)
    ]
    assert [bill.total_brl for bill in bills] == pytest.approx([17_000, 1.025 * 17_000])


@pytest.mark.parametrize(
    ("rate", "factor"),
    [
        ({}, 1 / 0.82 + 0.113),
        ({"icms_on_cbs": True}, 1.113 / 0.82),
        ({"cbs": 0.09, "ibs": 0.002}, 1 / 0.82 + 0.092),
    ],
)
def test_from_2027_cbs_and_ibs_go_on_top_in_place_of_pis_cofins(rate, factor):
    rates = (TaxRate(date(2026, 6, 1), **rate),) if rate else ()
    invoices = [invoice(12, 2026), invoice(1, 2027)]
    analysis = result(invoices, tax_rates=rates, icms=0.18, pis_cofins=0.04, buyer="other")
    assert [i.computed_brl for i in analysis.audit.invoices] == pytest.approx(
        [17_000 / 0.82 / 0.96, 17_000 * factor]
    )
    assert analysis.contract.current.total_brl == pytest.approx(34_000 * factor)


def test_a_credit_in_the_tax_rates_is_taken_back_from_projections_and_not_from_invoices():
    rates = (TaxRate(date(2027, 1, 1), cbs=0.1, cbs_credited=True),)
    analysis = result([invoice(1, 2027)], tax_rates=rates, icms=0.2)
    assert (analysis.audit.invoices[0].computed_brl, analysis.contract.current.total_brl) == pytest.approx(
        (17_000 * 1.351, 17_000 * 1.25)
    )


def saved_brl(invoices, **unit):
    """What 3,000 fewer kWh off the peak are worth."""
    pricing = pricing_of(meter(invoices, SPLIT, **unit), PLANNING, resources.reference(), whole_meter=True)
    before, after = (
        pricing.bill(Usage(1000, kwh), None, pricing.current).total_brl for kwh in (30_000, 27_000)
    )
    return before - after


@pytest.mark.parametrize(
    ("readings", "unit", "brl"),
    [
        ({}, {}, 1200),
        ({"offset_kwh": 15_000}, {}, 1200),
        ({"offset_kwh": 31_000}, {}, 0),
        ({"peak_kwh": 0, "offpeak_kwh": 0}, {}, 0),
        ({"offset_kwh": 31_000}, {"credits_shared": True}, 0),
        ({"offset_kwh": 31_000}, {"icms": 0.2, "icms_on_offset": True, "buyer": "company"}, 300),
        ({"offset_kwh": 31_000}, {"plant_applied_on": date(2023, 6, 1)}, 3000 * 0.05 * 0.3),
        ({"offset_kwh": 31_000}, {"plant_applied_on": date(2023, 1, 7)}, 0),
    ],
)
def test_a_kwh_saved_at_an_offset_unit_is_worth_what_it_still_pays(readings, unit, brl):
    assert saved_brl(a_year(**readings), **unit) == pytest.approx(brl, abs=1e-6)


def test_credits_that_have_ended_or_one_unread_month_change_no_saving():
    ended = [invoice(month, offset_kwh=31_000 * (month < 10)) for month in range(1, 13)]
    unread = [*a_year()[:-1], invoice(12, peak_kwh=0, offpeak_kwh=0)]
    assert (saved_brl(ended), saved_brl(unread)) == pytest.approx((1200, 1200))


def test_an_offset_unit_is_not_sent_to_group_b_or_the_free_market_or_disconnected():
    small = a_year(peak_kwh=50, offpeak_kwh=1000, peak_kw=20, offpeak_kw=20, offset_kwh=500)
    study = result(small, transformer_kva=75).contract
    assert (study.best.terms.subgroup, study.free_market.code) == ("A4", "market_closed_to_credits")
    assert result(small, transformer_kva=75, credits_shared=False).contract.best.terms.subgroup == "B3"
    plant = a_year(peak_kwh=0, offpeak_kwh=5, peak_kw=0, offpeak_kw=0, generation_kw=500, total_brl=9000)
    assert not result(plant).audit.idle


def test_the_free_market_begins_on_its_day_and_its_supplier_bills_apart():
    free = {"free_market_from": date(2024, 2, 1), "free_market_brl_kwh": 0.2}
    wires_brl, supplier_brl = 1500 + 3000 + 3000, 6200
    months = [
        invoice(1, total_brl=17_000),
        invoice(2, total_brl=wires_brl),
        invoice(3, total_brl=wires_brl + supplier_brl),
        invoice(4, total_brl=wires_brl, supplier_brl=supplier_brl),
    ]
    audit = audited(months, **free)
    assert [i.difference_brl for i in audit.invoices] == pytest.approx([0] * 4, abs=1e-6)
    assert [i.paid_brl for i in audit.invoices] == pytest.approx([17_000, *[wires_brl + supplier_brl] * 3])
    assert [codes(i.remarks) for i in audit.invoices] == [[], ["supplier_apart"], [], []]


def test_without_a_price_the_suppliers_bill_gives_it_or_a_caution_says_so():
    billed, unknown = (result([invoice(1, supplier_brl=brl)], free_market_from=START) for brl in (6200, None))
    assert (billed.contract.current.total_brl, unknown.contract.current.total_brl) == pytest.approx(
        (13_700, 7500)
    )
    assert ["supplier_price_unknown" in codes(r.summary.cautions) for r in (billed, unknown)] == [False, True]


@pytest.mark.parametrize(("since", "share"), [(date(2025, 11, 24), 0.5), (date(2025, 11, 25), 1)])
def test_the_discount_is_on_demand_and_the_peaks_premium_for_those_who_moved_in_time(since, share):
    bill = lines([invoice(1, 2026, offpeak_kw=120)], free_market_from=since, free_market_discount=0.5)
    assert bill[:5] == pytest.approx((3100 + 1400 * share, 0, 3600 * share, 0, 1200))


def test_at_the_break_even_price_the_free_market_costs_what_the_captive_one_does():
    flags = FlagBook({date(2024, month, 1): 0.04 * (month > 6) for month in range(1, 13)})
    captive = result(a_year(), flags=flags, icms=0.2, buyer="company")
    market = captive.summary.free_market
    assert market.break_even_brl_mwh == pytest.approx((500 + 9000) / 31 + 20 - 30)
    for offer_brl_mwh in (market.break_even_brl_mwh, 200):
        free = result(a_year(), flags=flags, icms=0.2, free_market_brl_kwh=(offer_brl_mwh + 30) / 1000)
        saving_brl = captive.audit.bill_brl_year - free.audit.bill_brl_year
        assert market.saving_brl_year(offer_brl_mwh) == pytest.approx(saving_brl, abs=1e-6)
    assert (free.summary.free_market, captive.summary.avoidable_brl_year) == (None, 0)
    unsplit = (replace(SPLIT[0], peak_tusd_brl_kwh=None),)
    assert result(a_year(), unsplit).contract.free_market.code == "market_needs_te"
