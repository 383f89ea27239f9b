"""Which tariffs a unit takes, by its distributor's name."""

import pytest

from lbo_core.store.distributors import near_names
from tests.helpers import plain_sheets as sheets
from tests.helpers.support import codes, inputs_of


def prices_brl_kwh(fleet):
    return [tariff.offpeak_brl_kwh for tariff in inputs_of(fleet)["Ipê"].book.tariffs]


@pytest.mark.parametrize(
    ("of_unit", "of_tariff"),
    [
        ("Energisa MS", "EMS"),
        ("Celpe", "Neoenergia Pernambuco"),
        ("15.139.629/0001-94", "Neoenergia Coelba"),
        ("COPEL-DIS", "4368898000106"),
        ("4368898000106.0", "COPEL-DIS"),
        ("Cemig Distribuição S.A.", "CEMIG-D"),
        ("12.ABC.345/01DE-35", "12ABC34501DE35"),
    ],
)
def test_a_companys_names_and_its_cnpj_share_their_tariffs(of_unit, of_tariff, fleet, send):
    send(sheets.stations(), sheets.unit(of_unit))
    send(sheets.tariff(of_tariff))
    assert prices_brl_kwh(fleet) == [0.5]


def test_an_invoices_distributor_matches_too_and_the_import_says_so(fleet, send):
    invoice = "consumer_unit,month,energy_kwh,distributor,subgroup,modality\n41,2025-03,900,EMS,A4,green\n"
    summary = send(sheets.stations(), invoice, sheets.tariff("Energisa MS"))
    assert (prices_brl_kwh(fleet), codes(summary["notices"])) == ([0.5], ["distributor_matched"])


def test_a_tariff_under_the_units_own_name_wins_its_days(fleet, send):
    others = (sheets.tariff("Energisa MS", 0.7), sheets.tariff("Energisa MS", 0.8, "2025-07-01"))
    send(sheets.stations(), sheets.unit("EMS"), sheets.tariff("ems"), *others)
    assert prices_brl_kwh(fleet) == [0.5, 0.8]


def test_a_near_name_is_suggested_and_never_taken(fleet, send):
    send(sheets.stations(), sheets.unit("CPFL"), sheets.invoices(with_amounts=False), sheets.volumes())
    assert "CPFL-PAULISTA" not in str(fleet.unranked())
    summary = send(sheets.tariff("CPFL-PAULISTA"))
    assert prices_brl_kwh(fleet) == []
    for output in (summary["notices"], fleet.unranked(), fleet.contract("41")):
        assert "There are tariffs for “CPFL-PAULISTA”" in str(output)


def test_results_follow_a_tariff_that_comes_under_another_name(fleet, send):
    send(sheets.stations(), sheets.unit("Celpe"), sheets.invoices(with_amounts=False), sheets.volumes())
    assert fleet.rank() == []
    number = send(sheets.tariff("Neoenergia PE"))["import"]
    assert len(fleet.rank()) == 1
    fleet.undo(number)
    assert fleet.rank() == []


@pytest.mark.parametrize(
    ("name", "near"),
    [
        ("Cemig Distribuição S.A.", ()),  # the same company, which is more than near
        ("Cemig Distribuidora", ("Cemig-D",)),
        ("Eletropalo", ("Enel SP",)),
        ("Enel", ("ENEL RJ", "Enel SP")),
        ("Enel CE", ()),
        ("Vale Energia", ()),
        ("", ()),
    ],
)
def test_which_names_are_near(name, near):
    assert near_names(name, ["Cemig-D", "Enel SP", "ENEL RJ", "Serra Energia"]) == near
