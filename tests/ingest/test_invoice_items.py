"""How the PDF reader finds an invoice's items, kWh, demands and taxes in many styles of printing."""

import pytest

from lbo_core.ingest.invoices.pdf.pdfium import pages_of
from lbo_core.ingest.invoices.pdf.reader import read_pages
from tests.helpers.item_styles import (
    BLUE,
    CONTRACT,
    DEMAND,
    ENERGY,
    GREEN,
    METER,
    STYLES,
    Style,
    meter,
    priced,
)

WHOLE_CONTRACT = [*ENERGY, priced("Demanda", 150, "kW", 21.4)]


def read(style):
    [printed] = read_pages(pages_of(style.pdf())).invoices
    return printed


def asked(terms, items, below):
    return {
        doubt.field: [option.value for option in doubt.options]
        for doubt in read(Style(terms, items, {}, below)).doubts
    }


@pytest.mark.parametrize("style", STYLES.values(), ids=STYLES)
def test_each_style_is_read(style):
    printed = read(style)
    expected = {**style.expected, "total_brl": style.total_brl}
    assert printed.problems == ()
    assert {name: printed.figures.get(name) for name in expected} == expected


def test_corrections_of_earlier_months_are_not_for_supply():
    items = read(STYLES["corrections of earlier months"]).items
    assert [item.charge for item in items[-3:]] == ["other", "other", "refund"]


def test_the_only_kwh_of_a_period_are_this_months_whatever_month_they_name():
    items = [ENERGY[0]._replace(name="Consumo Ponta 05/2025"), ENERGY[1], *DEMAND]
    assert read(Style(GREEN, items, {}, CONTRACT)).figures["peak_kwh"] == 3120


def test_taxes_are_items_only_if_they_are_added_on_top():
    def taxes(name):
        return [item.description for item in read(STYLES[name]).items if item.charge == "added_tax"]

    assert taxes("taxes on top") == ["CBS 11,20%", "IBS 0,10%"]
    assert taxes("taxes inside, cut for a public body") == []


def test_a_contract_that_nothing_shows_is_asked_for():
    assert asked(GREEN, [*ENERGY, priced("Demanda", 132, "kW", 21.4)], METER) == {"contracted_kw": []}


def test_a_blue_contract_is_asked_for_in_a_period_that_bills_no_demand():
    items = [*ENERGY, priced("Demanda Fora Ponta", 150, "kW", 21.4)]
    assert asked(BLUE, items, METER) == {"contracted_peak_kw": []}


def test_an_odd_implied_contract_does_not_override_a_round_one_in_print():
    items = [*ENERGY, *DEMAND, priced("Demanda Complementar", 3, "kW", 21.4)]
    assert asked(GREEN, items, METER + "Demanda - kW|150") == {"contracted_kw": [150]}


def test_a_billed_contract_is_not_taken_as_measured_beside_a_meter_that_is_not_understood():
    assert asked(GREEN, WHOLE_CONTRACT, meter("R1", "R2", "R3", "R4") + CONTRACT) == {"offpeak_kw": [150]}


def test_the_reserved_hours_do_not_stand_for_the_off_peak_demand():
    below = METER.replace("Demanda Fora Ponta", "Demanda Reservado") + CONTRACT
    assert asked(GREEN, WHOLE_CONTRACT, below) == {"offpeak_kw": [150]}


def test_a_billed_peak_is_not_taken_for_the_off_peak_demand():
    items = [*ENERGY, priced("Demanda", 96, "kW", 21.4), priced("Demanda Não Utilizada", 54, "kW", 21.4)]
    assert asked(GREEN, items, METER.replace("Demanda Fora Ponta kW", "R4") + CONTRACT) == {
        "offpeak_kw": [96]
    }


def test_a_history_in_mwh_is_read_in_kwh():
    history = """|Mês|Consumo Ponta MWh||Consumo F. Ponta MWh
        |MAI/25|3,12||41,28
        |ABR/25|2,90||39,55
        |MAR/25|3,05||40,10"""
    past = read(Style(GREEN, [*ENERGY, *DEMAND], {}, f"{CONTRACT}\n\n\n\n\n{history}")).history
    assert [(month.peak_kwh, month.offpeak_kwh) for month in past] == [(2900, 39_550), (3050, 40_100)]


def test_no_kwh_billed_is_not_none_used_where_credits_may_have_paid_for_them():
    items = [priced("Consumo Ponta", 0, "kWh", 1.92), ENERGY[1], *DEMAND]
    below = METER.replace("Ativa Ponta", "Ativa") + f"{CONTRACT}\nEnergia injetada: 9.000 kWh"
    assert "peak_kwh" in asked(GREEN, items, below)


def test_a_demand_of_no_period_gives_way_to_a_later_table_by_period():
    by_period = METER[METER.index("Demanda Ponta") :]
    below = "Demanda|0,00|2,40|40,00|96,00" + "\n" * 25 + by_period + CONTRACT
    assert read(Style(GREEN, WHOLE_CONTRACT, {}, below)).figures["offpeak_kw"] == 132
