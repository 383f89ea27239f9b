"""A free consumer's itemised bill is audited at the discount that it gives, and without its corrections."""

from datetime import date

import pytest

from lbo_core.model.bills import Item
from tests.analysis.meter.test_itemised_bills import CORRECT, bill, loaded, row, rows, verdict

UNIT = {"icms": 0.2, "free_market_from": date(2023, 1, 1), "free_market_discount": 0.5}
TAXED = 1.25
FULL_BRL = 1000 * 1.4 + 100 * 30  # what a discount is taken off


def wires(discount, offpeak_brl_kwh=0.1, kw=100):
    return [
        row("energy", 1000, 0.1 + 1.4 * (1 - discount), "peak", TAXED),
        row("energy", 30_000, offpeak_brl_kwh, "offpeak", TAXED),
        row("demand", kw, 30 * (1 - discount), factor=TAXED),
    ]


def in_prices(discount, **wrong):
    return wires(discount, **wrong)


def in_a_row(discount, **wrong):
    return [*wires(0, **wrong), Item("Desconto", "discount", -discount * FULL_BRL)]


def added_back(discount, **wrong):
    gross = Item("Subvenção bruta", "discount", discount * FULL_BRL * TAXED)
    return [*wires(discount, **wrong), gross, Item("Subvenção líquida", "discount", -discount * FULL_BRL)]


LAYOUTS = [in_prices, in_a_row, added_back]
CORRECTIONS = [
    Item("Ajuste do uso do sistema 10/2023", "energy", 412.3),
    Item("Demanda retroativa", "unused_demand", 290.15, billed_quantity=0),
    Item("Demanda 11/2023", "demand", 733.0),
    Item("Ajuste da subvenção 10/2023", "discount", 96.4),
]


def free(items):
    return [bill(items, icms=0.2, free_market=True)]


@pytest.mark.parametrize("on_record", [0.5, None])
@pytest.mark.parametrize("discount", [0.5, 0.4931, 1])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_correct_bill_raises_nothing_however_it_prints_its_discount(layout, discount, on_record):
    others = [Item("Energia de terceiros", "added_tax", 9000), Item("Dedução", "added_tax", -7200)]
    invoices = free([*layout(discount), *CORRECTIONS, *others])
    audit = loaded(invoices, **UNIT | {"free_market_discount": on_record}).audit
    (invoice,) = audit.invoices
    assert (audit.findings, audit.claims, audit.queries) == ((), (), ())
    assert invoice.difference_brl == pytest.approx(0, abs=0.01)
    checks = {check.charge: check for check in invoice.checks}
    assert (checks["energy"].why, checks["demand"].why) == (None, None)
    assert checks["correction"].billed_brl == pytest.approx(sum(item.amount_brl for item in CORRECTIONS))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_discount_hides_no_wrong_price_or_quantity(layout):
    assert verdict(free(layout(0.5, offpeak_brl_kwh=0.12)), **UNIT) == (["more"], 30_000 * 0.02 * TAXED)
    kw_brl = 30 if layout is in_a_row else 15
    assert verdict(free(layout(0.5, kw=140)), **UNIT) == (["more"], 40 * kw_brl * TAXED)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_discount_that_falls_short_is_unexplained(layout):
    audit = loaded(free(layout(0.3)), **UNIT).audit
    short_brl = 0.2 * FULL_BRL * (TAXED if layout is in_prices else 1)
    assert (audit.claims, audit.unexplained_brl) == ((), pytest.approx(short_brl))


def test_a_discount_that_is_added_back_and_not_taken_off_is_unexplained_and_none_at_all_is_claimed():
    assert loaded(free(added_back(0.5)[:-1]), **UNIT).audit.unexplained_brl == pytest.approx(0.5 * FULL_BRL)
    assert verdict(free(wires(0)), **UNIT) == (["more"], 0.5 * FULL_BRL * TAXED)


def test_a_rate_that_was_not_read_does_not_make_a_discount_look_short():
    *charged, credit = added_back(0.5)
    gross_only = [item._replace(amount_brl=item.amount_brl / 0.94, net_price_brl=None) for item in charged]
    invoice = bill([*gross_only, credit], icms=0.2, pis_cofins=None, free_market=True)
    (audited,) = loaded([invoice], **UNIT, pis_cofins=None).audit.invoices
    assert [check.why.code for check in audited.checks if check.charge == "discount"] == [
        "line_discount_given"
    ]


def test_items_that_show_earlier_terms_are_not_judged_by_todays():
    blue = [
        row("energy", 1000, 0.6, "peak"),
        rows()[1],
        row("demand", 100, 30, "offpeak"),
        row("demand", 80, 70, "peak"),
    ]
    assert verdict([bill(blue, contracted_peak_kw=80)]) == CORRECT
    with_loss = [
        item._replace(billed_quantity=1.025 * item.billed_quantity, amount_brl=1.025 * item.amount_brl)
        for item in rows()
    ]
    assert verdict([bill(with_loss)]) == CORRECT
    audit = loaded([bill(rows(kw=150), contracted_kw=None)]).audit
    assert (audit.claims, audit.unexplained_brl) == ((), 1500)


def test_a_line_that_is_taken_as_billed_for_lack_of_its_rate_is_still_an_unexplained_sum():
    unread = [bill(rows(1.045 / 0.96), month, pis_cofins=None) for month in range(1, 13)]
    analysis = loaded(unread, pis_cofins=0.04)
    assert analysis.audit.unexplained_brl == pytest.approx(12 * 0.045 * 17_000 / 0.96, abs=0.1)
    assert analysis.summary.findings == ("found_unexplained",)
