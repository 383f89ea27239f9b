"""A unit's balance of credits, those about to expire, and a plant's lease, from sheets, XML and PDFs."""

import re
from datetime import date

import pytest

from lbo_core.analysis.evidence.billing_months import billing_months
from lbo_core.ingest.invoices.nf3e import read_nf3e
from lbo_core.ingest.invoices.pdf.credits import credit_figures
from lbo_core.ingest.invoices.pdf.page import Page, Word, rows_of
from lbo_core.model.records import Invoice
from tests.helpers.invoice_xml import tags, with_credits

COLUMNS = ("credit_balance_kwh", "expiring_kwh", "expiring_on")
MAY = date(2029, 5, 1)


@pytest.mark.parametrize(
    ("headers", "row", "expected"),
    [
        (
            "Saldo de créditos (kWh);Créditos a expirar (kWh);Mês de expiração",
            "9.000,5;300;05/2029",
            (9000.5, 300, MAY),
        ),
        ("Saldo acumulado (kWh);Saldo a expirar (kWh);Expira em", "9000;300;mai/29", (9000, 300, MAY)),
        ("Credit balance;Expiring credits;Expiry month", "9000;300;2029-05", (9000, 300, MAY)),
        ("Saldo de créditos (MWh)", "9", (9000, None, None)),
        ("Saldo (kWh)", "9000", (9000, None, None)),
        ("Saldo de créditos ponta;Saldo de créditos fora ponta", "20;9000", (9020, None, None)),
        ("Saldo;Vencimento", "9000;10/02/2025", (None, None, None)),
        ("Saldo acumulado", "9000", (None, None, None)),
        ("Saldo de créditos (R$)", "9000", (None, None, None)),
        ("Saldo de créditos;Créditos a expirar", "ver fatura;-", (None, None, None)),
    ],
)
def test_a_sheet_of_invoices_may_give_its_credits(load, stored, headers, row, expected):
    load(f"UC;Mês;Consumo (kWh);{headers}\n7;01/2025;500;{row}\n")
    assert stored("invoices", "start", "energy_kwh", *COLUMNS) == [(date(2025, 1, 1), 500, *expected)]


def test_a_sheet_of_balances_alone_adds_to_the_invoices(load, stored):
    load("UC;Mês;Consumo (kWh)\n7;01/2025;500\n7;02/2025;600\n")
    load("UC;Mês;Saldo de créditos (kWh)\n7;01/2025;9000\n7;02/2025;9400\n")
    assert stored("invoices", "energy_kwh", "credit_balance_kwh") == [(500, 9000), (600, 9400)]


def test_a_balance_adds_up_over_tariff_periods_and_not_over_months(load, stored):
    load(
        "UC;Mês;Posto;Consumo (kWh);Saldo de créditos\n7;01/2025;Ponta;5;20\n7;01/2025;Fora ponta;500;9000\n"
    )
    assert stored("invoices", "credit_balance_kwh") == [(9020,)]
    two_months = Invoice(date(2025, 1, 1), date(2025, 2, 28), 1000, credit_balance_kwh=9000)
    assert [month.credit_balance_kwh for month in billing_months([two_months])] == [9000, 9000]


@pytest.mark.parametrize(
    ("headers", "row", "expected"),
    [
        ("Aluguel da usina (R$/mês)", "1.500,00", (1500, None)),
        ("Aluguel mensal da usina (R$);Aluguel da usina (R$/kWh)", "1500;0,45", (1500, 0.45)),
        ("Locação da usina (R$/MWh)", "450", (None, 0.45)),
        ("Aluguel (R$)", "1500", (None, None)),
    ],
)
def test_a_list_of_units_may_give_a_plants_lease(load, stored, headers, row, expected):
    load(f"UC;Distribuidora;Subgrupo;{headers}\n7;Luz;B3;{row}\n")
    assert stored("consumer_units", "lease_brl_month", "lease_brl_kwh") == [expected]


def group(balance, expiring=None, month=None):
    known = tags(tpPosTar=0, vSaldAnt=0, vCredExpirado=0, vSaldAtual=balance)
    return tags(gSaldoCred=known + tags(vCredExpirar=expiring, CompetExpirar=month))


@pytest.mark.parametrize(
    ("groups", "expected"),
    [
        (group("900.50"), (900.5, None, None)),
        (group(900, 30, 202905) + group(100, 5, 202905) + group(7, 7, 202906), (1007, 35, MAY)),
        (tags(gTipoSaldo=group(900, "0", 202801)) + tags(gTipoSaldo=group(100, 5, 202905)), (1000, 5, MAY)),
        (group(900, 30, 202913), (None, None, None)),
    ],
)
def test_an_nf3e_gives_its_credits_and_is_not_refused_for_them(groups, expected):
    unsigned = re.sub(
        "<Signature.*</Signature>|<protNF3e.*</protNF3e>", "", with_credits().xml().decode(), flags=re.S
    )
    (invoice,) = read_nf3e(re.sub("<gSaldoCred>.*</gSaldoCred>", groups, unsigned).encode()).invoices
    assert (invoice.problems, *map(invoice.figures.get, COLUMNS)) == ((), *expected)


def page_of(text):
    lines = enumerate(text.split("\n"))
    return Page(0, rows_of([Word(0, 500, 20 * number, 8, line, line) for number, line in lines]))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "geracao: saldo kwh: 1.234,50, saldo a expirar em 30 dias kwh: 0,00,\n"
            "saldo a expirar em 60 dias kwh: 80,00,",
            (1234.5, 80, date(2025, 6, 1)),
        ),
        ("scee saldo kwh: p=4,00, fp=900,00,\nhr=6,00, hi=0,00, rateio 100%", (910, None, None)),
        (
            "saldo em energia da instalacao: convencional 640,0000 kwh\n"
            "saldo a expirar proximo mes: 0,0000 kwh",
            (640, 0, date(2025, 5, 1)),
        ),
        (
            "scee saldo acumulado ponta 3, saldo acumulado f ponta 700, "
            "saldo a expirar proximo\nmes f ponta 55.",
            (703, 55, date(2025, 5, 1)),
        ),
        (
            "saldo acumulado geral fora ponta: 8.100,25, saldo atualizado a\nexpirar de 410,00 na ref 05/29",
            (8100.25, 410, MAY),
        ),
        ("saldo atual de geracao: 75,00 kwh\nsaldo atual de geracao: 75,00 kwh", (75, None, None)),
        ("scee saldo acumulado ponta:\nitens\n3, saldo acumulado fora ponta: 700", (None, None, None)),
        ("scee saldo acumulado: 700 saldo de creditos: 900", (None, None, None)),
        ("scee saldo de creditos expirados no ciclo 03/25: 40,00 kwh", (None, None, None)),
        ("scee saldo acumulado r$ 70,00", (None, None, None)),
        ("parcelamento: saldo acumulado 70,00", (None, None, None)),
    ],
)
def test_a_pdfs_message_gives_its_credits_only_where_it_is_plain(text, expected):
    assert tuple(map(credit_figures([page_of(text)], date(2025, 4, 28)).get, COLUMNS)) == expected
