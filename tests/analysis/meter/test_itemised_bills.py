"""Correct bills raise no finding and no claim, and wrong ones the right claim, whatever is on record."""

from dataclasses import replace
from datetime import date

import pytest

from lbo_core import resources
from lbo_core.analysis.evidence.printed_terms import described_unit, with_printed_prices
from lbo_core.analysis.meter.summary import analyse_meters
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.bills import Item
from lbo_core.model.books import FlagBook
from lbo_core.model.records import TaxRate
from tests.helpers.meters import NO_FLAGS, START, TARIFFS, a_year, invoice, meter
from tests.helpers.support import codes

GREEN, B1 = TARIFFS[0], TARIFFS[-1]
YELLOW = FlagBook({date(2024, 1, 1): 0.02})


def row(charge, quantity, net_brl, period=None, factor=1):
    return Item(None, charge, quantity * net_brl * factor, period, None, quantity, net_brl * factor, net_brl)


def rows(factor=1, kw=100, kw_brl=30, added_brl_kwh=0):
    return [
        row("energy", 1000, 2 + added_brl_kwh, "peak", factor),
        row("energy", 30_000, 0.4 + added_brl_kwh, "offpeak", factor),
        row("demand", kw, kw_brl, factor=factor),
    ]


def bill(items, month=1, year=2024, **figures):
    defaults = {
        "icms": 0,
        "pis_cofins": 0,
        "contracted_kw": 100,
        "total_brl": sum(i.amount_brl for i in items),
    }
    return invoice(month, year)._replace(items=tuple(items), **defaults | figures)


def loaded(*arguments, **keywords):
    """The analyses of a meter as the store gives it."""
    given, reference = meter(*arguments, **keywords), resources.reference()
    given = with_printed_prices(replace(given, unit=described_unit(given.unit, given.invoices)), reference)
    return next(analyse_meters([given], Assumptions(), reference))


def verdict(*arguments, **keywords):
    """The findings of a wrong amount, and the claim."""
    audit = loaded(*arguments, **keywords).audit
    directions = [code.removeprefix("found_billed_") for code in codes(audit.findings) if "billed" in code]
    return directions, pytest.approx(sum(claim.claim_brl for claim in audit.claims), abs=0.05)


CORRECT = ([], 0)


@pytest.mark.parametrize("new_brl_kw", [25, 35])
def test_a_tariff_that_begins_inside_an_invoice_is_not_mixed_with_its_mean_price(new_brl_kw):
    later = replace(GREEN, valid_from=date(2024, 1, 17), demand_brl_kw=new_brl_kw)
    mean = bill(rows(kw_brl=(16 * 30 + 15 * new_brl_kw) / 31))
    assert verdict([mean], (later,)) == verdict([mean], (GREEN, later)) == CORRECT
    assert loaded([mean], (later,)).contract.prices_on == later.valid_from


def test_a_tariff_past_its_year_proves_no_overcharge():
    items = [*rows(kw_brl=33), row("reactive", 2000, 0.33)]
    assert verdict([bill(items, 1, 2025, reactive_kwh=2000, reactive_gross_brl=660)], (GREEN, B1)) == CORRECT
    assert verdict([bill(items, 12, reactive_kwh=2000, reactive_gross_brl=660)]) == (["more"], 300 + 60)


@pytest.mark.parametrize(("tariffs", "flags"), [(TARIFFS, YELLOW), ((), YELLOW), (TARIFFS, FlagBook())])
def test_a_flag_may_be_inside_the_price_of_energy(tariffs, flags):
    assert verdict([bill(rows(added_brl_kwh=0.02))], tariffs, flags=flags) == CORRECT


def test_a_price_is_too_high_where_no_flag_explains_it():
    assert verdict([bill(rows(added_brl_kwh=0.02))], flags=NO_FLAGS) == (["more"], 620)
    assert verdict([bill(rows(added_brl_kwh=0.2))], flags=FlagBook())[0] == ["more"]
    (_, flag, _) = loaded([bill(rows())], flags=YELLOW).audit.invoices[0].checks
    assert (flag.charge, flag.why.code) == ("flag", "line_not_billed")


@pytest.mark.parametrize(
    ("end", "kw"), [(date(2024, 1, 21), 100), (date(2024, 1, 21), 70), (date(2024, 2, 14), 100)]
)
def test_an_invoice_that_is_not_a_month_long_may_bill_its_demand_whole_or_by_days(end, kw):
    assert verdict([bill(rows(kw=kw), end=end)]) == CORRECT
    assert verdict([bill(rows(kw=kw, added_brl_kwh=0.01), end=end)]) == (["more"], 310)


def test_a_short_invoice_may_bill_the_whole_minimum():
    short = bill([row("minimum", 100, 0.8)], end=date(2024, 1, 21), energy_kwh=10)
    assert verdict([short], subgroup="B3", modality="conventional") == CORRECT


def test_a_months_pis_cofins_that_was_not_read_proves_no_overcharge():
    unread = bill(rows(1 / 0.94), pis_cofins=None)
    assert verdict([unread], pis_cofins=0.04) == CORRECT
    assert verdict([unread._replace(pis_cofins=0.04)]) == (["more"], 17_000 / 0.94 - 17_000 / 0.96)
    assert verdict([bill(rows(1 / 0.8), pis_cofins=None)], pis_cofins=0.04)[0] == ["more"]


def test_a_test_period_that_began_before_the_records_shows_in_the_items():
    under = [bill(rows(), month, contracted_kw=200) for month in (1, 2, 3, 4)]
    over = bill(rows(kw=120), offpeak_kw=120)
    assert loaded(under[:3]).audit.findings == loaded([over]).audit.findings == ()
    assert verdict(under) == (["less"], 0)


def with_cbs(month=1, year=2027, rate=0.09, taxed=False, extra=(), **figures):
    """ICMS of 20% on all but 200 unused kW, and CBS on a row of its own."""
    on_cbs = 1 + 0.2 * rate * taxed
    items = [*rows(1.25 * on_cbs), row("unused_demand", 200, 30), Item("CBS", "added_tax", 23_000 * rate)]
    defaults = {"icms": 0.2, "pis_cofins": None, "cbs": rate, "contracted_kw": 300}
    return bill([*items, *extra], month, year, **defaults | figures)


LATER = (replace(GREEN, valid_from=date(2026, 6, 1)),)


@pytest.mark.parametrize(
    "correct",
    [
        with_cbs(),
        with_cbs(taxed=True),
        with_cbs(cbs=None),
        with_cbs(12, 2026),
        with_cbs(start=date(2026, 12, 16), end=date(2027, 1, 15)),
        with_cbs(rate=0.045, start=date(2026, 12, 16), end=date(2027, 1, 15), cbs=0.09, pis_cofins=0.04),
        bill(rows(1.25 / 0.96), 12, 2026, icms=0.2, pis_cofins=0.04, cbs=0.009),
    ],
)
def test_a_correct_bill_with_cbs_raises_nothing(correct):
    assert verdict([correct], LATER, pis_cofins=0.04) == CORRECT


def test_with_cbs_a_wrong_price_is_still_claimed_and_a_suppliers_icms_is_not():
    cheaper = (replace(LATER[0], demand_brl_kw=29),)
    assert verdict([with_cbs()], cheaper) == (["more"], 100 * 1.34 + 200 * 1.09)
    wires = [row("energy", 1000, 1.5, "peak"), row("energy", 30_000, 0.1, "offpeak"), row("demand", 100, 30)]
    taxes = [Item("CBS", "added_tax", 675), Item("ICMS ST", "added_tax", 1500)]
    assert verdict([bill([*wires, *taxes], 1, 2027, cbs=0.09, free_market=True)], LATER) == CORRECT


def test_projections_take_the_printed_cbs_and_prices_net_of_it():
    printed = with_cbs()
    gross_only = printed._replace(items=tuple(i._replace(net_price_brl=None) for i in printed.items))
    for variant in (printed, gross_only):
        study = loaded([variant], (), icms=None, pis_cofins=None, contracted_kw=None).contract
        assert study.current.total_brl == pytest.approx(printed.total_brl)
    entered = loaded([printed], LATER, (TaxRate(date(2027, 1, 1), cbs=0.1, ibs=0),), icms=0.2).contract
    assert entered.current.total_brl == pytest.approx(17_000 * 1.35)


def test_icms_on_offset_energy_is_no_overcharge_until_the_unit_is_said_to_pay_none():
    total = invoice(1, offset_kwh=30_000, total_brl=17_000 * 1.25 - 12_000)
    assert verdict([total], icms=0.2) == CORRECT
    assert verdict([total], icms=0.2, icms_on_offset=False) == (["more"], 3000)
    itemised = bill([*rows(1.25), row("offset_credit", 30_000, -0.4, "offpeak")], icms=0.2, offset_kwh=30_000)
    assert verdict([itemised], plant_applied_on=date(2022, 1, 1)) == CORRECT


@pytest.mark.parametrize("credit_brl_kwh", [0.41, 0.3])
def test_at_an_offset_unit_a_wrong_price_is_claimed_on_the_kwh_that_were_paid_for(credit_brl_kwh):
    credit = row("offset_credit", 20_000, -credit_brl_kwh, "offpeak", 1.25)
    dear = bill([*rows(1.25, added_brl_kwh=0.01), credit], icms=0.2, offset_kwh=20_000)
    assert verdict([dear]) == (["more"], 11_000 * 0.01 * 1.25)
    assert verdict([dear], flags=FlagBook({START: 0.01})) == verdict([dear], flags=FlagBook()) == CORRECT


def test_a_printed_history_has_no_credits_so_is_no_part_of_an_offset_units_yearly_bill():
    past = [month._replace(printed_on=date(2024, 12, 1)) for month in a_year()[:-1]]
    assert loaded([*past, invoice(12, offset_kwh=30_000, total_brl=5000)]).audit.bill_brl_year == 60_000


def test_the_distributor_is_not_asked_for_what_the_supplier_billed():
    dear = invoice(1, total_brl=7500, supplier_brl=9300)
    assert verdict([dear], free_market_brl_kwh=0.2) == CORRECT
    assert codes(loaded([dear], free_market_brl_kwh=0.2).audit.invoices[0].remarks) == ["supplier_differs"]


@pytest.mark.parametrize("market_fields", [{"free_market": True}, {"supplier_brl": 6200}])
def test_a_spreadsheet_of_invoices_can_say_that_a_unit_is_free(market_fields):
    analysis = loaded(a_year(total_brl=7500, **market_fields))
    assert (analysis.audit.findings, analysis.summary.free_market) == ((), None)
    assert analysis.contract.current.total_brl == pytest.approx(
        12 * (7500 + market_fields.get("supplier_brl", 0))
    )


def test_icms_on_the_suppliers_energy_counts_once_where_the_distributor_collects_it():
    wires = [row("energy", 1000, 1.5, "peak", 1.25), row("energy", 30_000, 0.1, "offpeak", 1.25)]
    items = [*wires, row("demand", 100, 30, factor=1.25), Item("ICMS ST", "added_tax", 1550)]
    priced = loaded(
        [bill(items, icms=0.2, free_market=True)], icms=0.2, free_market_brl_kwh=0.2, buyer="company"
    )
    billed = loaded([bill(items, icms=0.2, supplier_brl=6200)], icms=0.2, buyer="company")
    for analysis in (priced, billed):
        assert (analysis.audit.bill_brl_year / 12, analysis.contract.current.total_brl) == pytest.approx(
            (13_700 * 1.25,) * 2
        )


def test_a_discount_on_the_invoices_that_the_prices_lack_is_a_caution():
    discounted = bill([*rows(), Item(None, "discount", -1500)])
    assert "discount_left_out" in codes(loaded([discounted]).summary.cautions)
    entered = loaded([discounted], free_market_from=START, free_market_discount=0.5)
    assert "discount_left_out" not in codes(entered.summary.cautions)


def test_the_claim_for_a_split_month_is_its_excess_as_a_whole():
    half = {"peak_kwh": 500, "offpeak_kwh": 15_000}
    first = invoice(4, total_brl=7000 + 3000 + 2000, **half)._replace(end=date(2024, 4, 15))
    second = invoice(4, total_brl=7000, **half)._replace(start=date(2024, 4, 16))
    assert verdict([first, second]) == (["more"], 2000)


def test_billed_reactive_demand_is_on_top_of_the_units_contract_where_the_invoice_gives_none():
    analysis = loaded(a_year(reactive_kw=10), contracted_kw=120)
    assert analysis.audit.invoices[0].lines.reactive_demand_brl == 300
    assert analysis.contract.current.lines.reactive_demand_brl == 12 * 300
