"""A package's steps, and how wide its range is."""

from dataclasses import replace

import pytest
from pytest import approx  # noqa: PT013

from lbo_core.model.records import Production
from lbo_core.reports.language import Language
from lbo_core.reports.station.step_words import step_sentences
from tests.helpers.made_up_station import (
    HEALTHY,
    MENDING,
    OFFPEAK_BRL_KWH,
    PEAK_BRL_KWH,
    TAXED,
    WORN,
    advised,
    with_sets_at,
)
from tests.helpers.support import analysed, sample

OVER_CONTRACTED = replace(
    WORN.records(),
    unit=replace(WORN.records().unit, contracted_kw=210),
    invoices=tuple(invoice._replace(total_brl=None) for invoice in WORN.records().invoices),
)


def priced(set_brl):
    return with_sets_at(set_brl, WORN.records())


@pytest.mark.parametrize(
    "inputs", [WORN.records(), OVER_CONTRACTED, priced(60_000)], ids=["worn", "contract", "cheap"]
)
def test_steps_come_cheapest_first_add_up_and_each_pay_in_time(inputs):
    summary = advised(inputs).summary
    assert len(summary.best.steps) > 1
    for package in summary.packages:
        costs_brl = [step.investment_brl for step in package.steps]
        waits = package.steps[-1].kind == "contract"  # for the works, as it would not suit today's pumps
        assert costs_brl[: len(costs_brl) - waits] == sorted(costs_brl[: len(costs_brl) - waits])
        assert sum(costs_brl) == approx(package.investment_brl)
        assert sum(step.saving_brl_year for step in package.steps) == approx(package.saving_brl_year)
    for step in summary.best.steps:
        assert step.payback_months <= 60
        assert step.investment_brl < 5 * step.saving_brl_year


def test_controls_save_no_more_than_the_peaks_premium():
    premium_brl = (
        TAXED * (PEAK_BRL_KWH - OFFPEAK_BRL_KWH) * sum(i.peak_kwh for i in HEALTHY.records().invoices)
    )
    (step,) = advised(HEALTHY.records()).summary.best.steps
    assert step.kind == "controls"
    assert 0.8 * premium_brl < step.saving_brl_year < 1.02 * premium_brl


def test_cheap_controls_cannot_carry_dear_pumps():
    controls, pumps = advised(priced(60_000)).summary.best.steps[-2:]
    dear_brl = 5.5 * pumps.saving_brl_year
    together_years = (controls.investment_brl + dear_brl) / (controls.saving_brl_year + pumps.saving_brl_year)
    assert pumps.kind in MENDING
    assert together_years < 4
    best = advised(priced(dear_brl / 2)).summary.best
    assert "controls" in best.kinds
    assert not set(best.kinds) & MENDING


def width(inputs):
    """Of new pumps' saving, which rests on the water, the head and the year alike."""
    case = next(
        package
        for package in advised(inputs).summary.packages
        if set(package.kinds) & MENDING - {"maintenance"}
    )
    return (case.high_brl_year - case.low_brl_year) / case.saving_brl_year


def test_ranges_widen_with_what_is_unknown():
    written = priced(60_000)
    by_hours = tuple(Production(p.start, p.end, None, 0.08, 13) for p in written.production)
    month = replace(written, invoices=written.invoices[-1:], production=written.production[-1:])
    assert 1.1 * width(replace(written, pump_tests=WORN.pump_test())) < width(written)
    assert 1.2 * width(written) < width(replace(written, production=by_hours))
    assert 1.2 * width(written) < width(month)


@pytest.mark.parametrize("inputs", [sample("norte"), OVER_CONTRACTED], ids=["norte", "contract"])
def test_a_package_names_one_contract_and_only_after_the_works_that_it_needs(inputs):
    summary = analysed(inputs).summary
    for package in summary.packages:
        words = " ".join(step_sentences(summary, package, Language()))
        assert words.count(" tariff at ") == bool(package.terms)
        if any(step.kind == "contract" for step in package.steps[:-1]):
            alone = next(case.terms for case in summary.measures if case.kind == "contract")
            assert package.terms == replace(alone, subgroup="")
    assert any(package.steps[-1].kind == "contract" for package in summary.packages if package.investment_brl)
