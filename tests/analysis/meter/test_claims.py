"""A correct bill is never claimed, whatever is not on record, and an overcharge is, for 60 cycles."""

import random
from dataclasses import replace
from datetime import date

import pytest

from lbo_core.model.books import FlagBook
from tests.helpers.made_up_bills import TARIFFS, Terms, analysed, billed
from tests.helpers.support import codes
from tests.helpers.sweeps import some

OWN = Terms()
FREE = Terms(free=True, discount=0.5)
FREE_UNIT = {"free_market_from": date(2019, 1, 1), "free_market_discount": 0.5}
BLUE = Terms(modality="blue", peak_kw=260)
STATE = (0.012, 0.048)


def claim_brl(analysis):
    assert not analysis.summary.conflicts
    return analysis.audit.refund.overcharge_brl


def planted_brl(terms_by_month, *arguments, **keywords):
    """What each month's invoice bills above a correct one."""
    wrong = billed(terms_by_month, *arguments, **keywords)
    right = billed([replace(terms, times=1) for terms in terms_by_month], *arguments, **keywords)
    return [one.total_brl - other.total_brl for one, other in zip(wrong, right, strict=True)]


# The terms of the earlier months, those of the later ones, and what the unit's record adds to the defaults.
CHANGES = {
    "blue": (BLUE, OWN, {}),
    "blue, with other contracts": (replace(BLUE, kw=240, peak_kw=225), OWN, {}),
    "blue, at a public body": (
        replace(BLUE, withheld=STATE),
        Terms(withheld=STATE),
        {"public_body": "state_or_town"},
    ),
    "blue, with street lighting": (replace(BLUE, lighting_brl=87.4), Terms(lighting_brl=87.4), {}),
    "green": (Terms(kw=420), replace(BLUE, peak_kw=180), {"modality": "blue", "contracted_peak_kw": 180}),
    "a higher contract": (Terms(kw=437), OWN, {}),
    "a lower contract": (Terms(kw=110), OWN, {}),
    "a higher contract, with ICMS on it": (Terms(kw=380, icms_on_unused=True), OWN, {}),
    "another subgroup": (Terms(subgroup="A3a"), OWN, {}),
    "group B": (Terms(subgroup="B3", modality="conventional"), OWN, {}),
    "captive": (OWN, Terms(free=True), {"free_market": True}),
    "no discount": (Terms(free=True), FREE, FREE_UNIT),
    "half the discount": (FREE, replace(FREE, discount=1), FREE_UNIT | {"free_market_discount": 1}),
    "higher ICMS": (Terms(icms=0.29), OWN, {}),
    "the transformer's loss": (Terms(loss=0.025), OWN, {}),
    "a test period": (Terms(on_test=True), OWN, {}),
}


@pytest.mark.parametrize("seed", some(range(20), 2))
@pytest.mark.parametrize("change", CHANGES)
def test_bills_that_were_right_under_earlier_terms_are_explained(change, seed):
    earlier, later, unit = CHANGES[change]
    chance = random.Random(seed)
    months = [earlier] * chance.randint(1, 30) + [later] * chance.randint(3, 14)
    analysis = analysed(billed(months, seed, same_readings=seed % 2), **unit)
    assert claim_brl(analysis) == 0
    assert analysis.audit.unexplained_brl <= later.lighting_brl * len(months) + 1
    assert {"found_billed_more", "found_billed_less"}.isdisjoint(analysis.summary.findings)


@pytest.mark.parametrize("seed", some(range(20), 2))
@pytest.mark.parametrize("change", CHANGES)
def test_earlier_terms_are_not_claimed_where_the_tax_rate_moves_too(change, seed):
    earlier, later, unit = CHANGES[change]
    chance = random.Random(seed)
    months = [earlier] * chance.randint(1, 30) + [later] * chance.randint(6, 14)
    assert analysed(billed(months, seed, rates_move=True), **unit).audit.claims == ()


LASTING = {
    "nothing": (OWN, {}),
    "the transformer's loss": (Terms(loss=0.025), {}),
    "reserved hours": (Terms(reserved_share=0.1), {}),
    "street lighting": (Terms(lighting_brl=143.2), {}),
    "a discount of 50%": (FREE, FREE_UNIT | {"free_market_discount": None}),
    "a discount of 100%": (replace(FREE, discount=1), FREE_UNIT),
    "tax on the discount": (replace(FREE, taxed_discount=True), FREE_UNIT),
    "added demand": (replace(FREE, kw=150, discounted_kw=90), FREE_UNIT | {"contracted_kw": 150}),
}


@pytest.mark.parametrize("seed", some(range(30), 3))
@pytest.mark.parametrize("circumstance", LASTING)
def test_what_is_not_on_record_and_still_holds_is_not_claimed(circumstance, seed):
    terms, unit = LASTING[circumstance]
    invoices = billed([terms] * 11, seed, same_readings=seed % 3 == 1, rates_move=seed % 3 == 2)
    assert analysed(invoices, **unit).audit.claims == ()


@pytest.mark.parametrize("seed", some(range(40), 4))
def test_several_changes_in_a_row_are_explained(seed):
    months = [BLUE] * 7 + [Terms(kw=120)] * 5 + [Terms(on_test=True)] * 3 + [Terms(kw=390)] * 12 + [OWN] * 4
    analysis = analysed(billed(months, seed, same_readings=seed % 2))
    assert (claim_brl(analysis), analysis.audit.unexplained_brl) == (0, 0)


@pytest.mark.parametrize("seed", some(range(120), 12))
def test_a_planted_overcharge_is_claimed_to_the_real(seed):
    chance = random.Random(seed)
    terms, unit = chance.choice(
        [(OWN, {}), (FREE, FREE_UNIT), (BLUE, {"modality": "blue", "contracted_peak_kw": 260})]
    )
    wrong = [replace(terms, times=1 + chance.uniform(0.012, 0.25))] * chance.randint(3, 25)
    months = [terms] * chance.choice([0, 9]) + wrong + [terms] * chance.choice([0, 7])
    how = {"same_readings": seed % 2, "printed": chance.choice([(), ("contracted_kw",)])}
    analysis = analysed(billed(months, seed, **how), **unit)
    assert claim_brl(analysis) == pytest.approx(sum(planted_brl(months, seed, **how)), abs=1)


@pytest.mark.parametrize("seed", some(range(30), 3))
def test_an_overcharge_is_found_beside_earlier_terms_and_on_top_of_them(seed):
    months = (
        [BLUE] * 4 + [replace(BLUE, times=1.08)] + [BLUE] * 4 + [OWN] * 5 + [Terms(times=1.06)] + [OWN] * 3
    )
    analysis = analysed(billed(months, seed))
    assert claim_brl(analysis) == pytest.approx(sum(planted_brl(months, seed)), abs=1)


@pytest.mark.parametrize("seed", some(range(30), 3))
def test_where_the_tax_rate_moves_a_large_overcharge_is_claimed_and_a_small_one_is_a_finding(seed):
    large = [Terms(times=1.15)] * 24
    analysis = analysed(billed(large, seed, rates_move=True))
    assert claim_brl(analysis) == pytest.approx(sum(planted_brl(large, seed, rates_move=True)), rel=0.15)
    small = [Terms(times=1.045)] * 24
    assert "found_unexplained" in analysed(billed(small, seed, rates_move=True)).summary.findings
    how = {"rates_move": True, "printed": ["pis_cofins"]}
    known = analysed(billed(small, seed, **how))
    assert claim_brl(known) == pytest.approx(sum(planted_brl(small, seed, **how)), abs=1)


def test_a_refund_is_double_and_reaches_sixty_cycles_while_the_yearly_bill_keeps_to_twelve():
    months = [Terms(times=1.1)] * 75
    invoices = billed(months)
    analysis = analysed(invoices)
    audit = analysis.audit
    due_brl = sum(planted_brl(months)[-60:])
    assert [claim.start for claim in audit.claims] == [invoice.start for invoice in invoices[-60:]]
    assert (*audit.refund, audit.refund.doubling_brl) == pytest.approx((due_brl, due_brl), abs=1)
    assert audit.refund.total_brl == 2 * analysis.summary.claim.total_brl
    assert audit.bill_brl_year == pytest.approx(sum(invoice.total_brl for invoice in invoices[-12:]))
    assert len(analysed(invoices[:30] + invoices[40:]).audit.claims) == 50  # missing months are cycles too


def test_what_an_unknown_flag_could_explain_is_unexplained_and_only_the_rest_is_claimed():
    right = analysed(billed([OWN] * 12), flags=FlagBook()).audit
    flags_brl = sum(invoice.difference_brl for invoice in right.invoices)
    assert (right.claims, right.unexplained_brl) == ((), pytest.approx(flags_brl, abs=0.1))
    assert {query.doubt for query in right.queries} == {"doubt_flag"}
    months = [OWN] * 11 + [Terms(times=1.6)]
    (wrong,) = analysed(billed(months), flags=FlagBook()).audit.claims
    assert 0 < wrong.claim_brl < planted_brl(months)[-1]
    assert wrong.claim_brl + wrong.unexplained_brl == pytest.approx(wrong.difference_brl)


def test_a_tariff_that_has_lapsed_or_that_changes_within_an_invoice_proves_no_overcharge():
    lapsed = tuple(replace(tariff, valid_to=None) for tariff in TARIFFS if tariff.valid_from.year < 2026)
    audit = analysed(billed([OWN] * 23), lapsed).audit
    assert (audit.claims, {query.doubt for query in audit.queries}) == ((), {"doubt_tariff"})
    late = tuple(
        replace(
            tariff,
            valid_from=tariff.valid_from.replace(day=29),
            valid_to=date(tariff.valid_to.year + 1, 1, 28),
        )
        for tariff in TARIFFS
    )
    audit = analysed([month._replace(other_brl=0) for month in billed([OWN] * 14)], late).audit
    assert (audit.claims, [query.doubt for query in audit.queries]) == ((), ["doubt_change"])


def test_terms_that_fit_up_to_the_latest_invoice_against_the_record_are_a_question():
    analysis = analysed(billed([Terms(kw=437)] * 12))
    audit = analysis.audit
    assert (audit.claims, {query.doubt for query in audit.queries}) == ((), {"doubt_record"})
    assert audit.queries[0].fit.values["reasons"][-1].values == {"kw": 437}
    assert "found_unexplained" in analysis.summary.findings


def test_terms_that_the_invoices_print_are_not_second_guessed():
    printed = [
        month._replace(modality="green", contracted_kw=200) for month in billed([BLUE] * 6 + [OWN] * 6)
    ]
    printed = [month._replace(icms=0.18, other_brl=0) for month in printed]
    assert len(analysed(printed).audit.claims) == 6


def test_demand_that_was_added_after_discounts_ended_is_recomputed_without_one():
    months = [replace(FREE, kw=100)] * 8 + [replace(FREE, kw=140, discounted_kw=100)] * 8
    audit = analysed(billed(months, printed=["contracted_kw"]), **FREE_UNIT | {"contracted_kw": 140}).audit
    after_the_test = audit.invoices[:8] + audit.invoices[11:]
    assert [invoice.difference_brl for invoice in after_the_test] == pytest.approx([0] * 13, abs=0.01)


def test_a_sum_that_a_later_invoice_collects_or_gives_back_is_no_overcharge():
    for brl in (4321.5, -4321.5):
        invoices = billed([OWN] * 12)
        for place, change_brl in ((4, brl), (7, -brl)):
            invoices[place] = invoices[place]._replace(total_brl=invoices[place].total_brl + change_brl)
        audit = analysed(invoices).audit
        assert (audit.claims, audit.queries) == ((), ())
        assert "found_billed_less" not in codes(audit.findings)


def test_a_reading_that_was_mistyped_is_no_claim():
    *earlier, last = billed([OWN] * 12, seed=5)
    audit = analysed([*earlier, last._replace(offpeak_kwh=0.45 * last.offpeak_kwh)]).audit
    assert (audit.claims, [query.doubt for query in audit.queries]) == ((), ["doubt_slip"])


def test_an_old_total_that_was_mistyped_is_no_claim():
    audit = analysed(billed([OWN] * 5 + [Terms(times=10)] + [OWN] * 20)).audit
    assert (audit.claims, [query.doubt for query in audit.queries]) == ((), ["doubt_slip"])
