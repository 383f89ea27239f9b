"""Records that cannot both be right set a station aside; those that only differ a little do not."""

from dataclasses import replace

import pytest
from pytest import approx  # noqa: PT013

from lbo_core.reports.station.step_words import next_step_code, stage_of
from tests.helpers.made_up_station import HEALTHY, WORN, advised
from tests.helpers.support import codes

SOUND = WORN.records()


def with_each(inputs, kind, change):
    """The inputs with every record of one kind given the fields that `change` returns for it."""
    changed = (
        record._replace(**change(record)) if kind == "invoices" else replace(record, **change(record))
        for record in getattr(inputs, kind)
    )
    return replace(inputs, **{kind: tuple(changed)})


def with_demand(inputs, share):
    return with_each(
        inputs, "invoices", lambda i: {"peak_kw": share * i.peak_kw, "offpeak_kw": share * i.offpeak_kw}
    )


def with_hours(inputs, share):
    return with_each(inputs, "production", lambda _: {"hours_per_day": share * WORN.hours_per_day})


def with_test(inputs, share):
    return replace(inputs, pump_tests=WORN.pump_test(power_kw=share * WORN.power_kw))


def with_amounts(inputs, share):
    return with_each(inputs, "invoices", lambda i: {"total_brl": share * i.total_brl})


def with_motor(inputs, share):
    return replace(inputs, station=replace(inputs.station, motor_kw=share * WORN.power_kw))


UNTAXED = replace(SOUND, unit=replace(SOUND.unit, icms=None, pis_cofins=None))
DISAGREEING = [
    ("power_above_motors", with_motor(SOUND, 0.6)),
    ("power_above_demand", with_demand(SOUND, 0.6)),
    ("hours_differ", with_hours(SOUND, 1.5)),
    ("hours_differ", with_hours(SOUND, 0.6)),
    ("hours_above_day", WORN.records(flow_m3_s=0.4 * WORN.flow_m3_s)),
    ("energy_differs", with_test(SOUND, 0.7)),
    ("energy_differs", with_test(SOUND, 1.35)),
    ("billed_below_tariff", with_amounts(SOUND, 0.2)),
    ("billed_below_tariff", with_amounts(SOUND, 0.75)),
    ("billed_below_tariff", with_amounts(UNTAXED, 0.5)),
    ("billed_above_tariff", with_amounts(SOUND, 1.7)),
    ("static_above_head", WORN.records(static_head_m=110)),
    ("efficiency_over_100", HEALTHY.records(head_m=130)),
]


@pytest.mark.parametrize(("code", "inputs"), DISAGREEING, ids=[code for code, _ in DISAGREEING])
def test_records_that_disagree_are_named_and_nothing_is_promised(code, inputs):
    summary = advised(inputs).summary
    assert code in codes(summary.conflicts)
    assert (stage_of(summary, summary.best), next_step_code(summary, summary.best)) == (
        "check_data",
        "check_records",
    )
    assert not summary.packages
    assert summary.best is None or summary.best.saving_brl_year == summary.best.investment_brl == 0


@pytest.mark.parametrize(("more", "amounts"), [(1.06, 1.12), (0.94, 0.97)])
def test_records_that_differ_as_real_ones_do_are_advised_on(more, amounts):
    inputs = with_amounts(with_test(with_hours(with_demand(SOUND, more), more), 1 / more), amounts)
    summary = advised(with_motor(inputs, 0.9)).summary
    assert codes(summary.conflicts) == []
    assert summary.best.saving_brl_year > 0


@pytest.mark.parametrize("share", [0.93, 1.15])
def test_a_test_that_is_a_little_off_does_not_move_the_bill_from_the_invoices(share):
    summary = advised(with_test(SOUND, share)).summary
    assert summary.bill_brl_year == approx(sum(invoice.total_brl for invoice in SOUND.invoices), rel=0.02)


def test_one_refund_is_no_conflict():
    invoices = SOUND.invoices[:-1] + with_amounts(SOUND, 0.35).invoices[-1:]
    assert codes(advised(replace(SOUND, invoices=invoices)).summary.conflicts) == []


def test_credits_that_began_in_the_latest_months_are_not_averaged_away():
    invoices = SOUND.invoices[:-2] + with_amounts(SOUND, 0.35).invoices[-2:]
    assert "billed_below_tariff" in codes(advised(replace(SOUND, invoices=invoices)).summary.conflicts)
