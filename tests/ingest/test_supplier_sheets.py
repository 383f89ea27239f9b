"""Sheets of a supplier's prices, and a supplier's own invoices."""

from datetime import date

import pytest

from lbo_core.fleet import FleetError
from lbo_core.ingest.invoices.suppliers import is_suppliers_invoice
from tests.helpers.pdf_writer import Text, pdf_of

COLUMNS = ("consumer_unit", "valid_from", "valid_to", "price_brl_mwh")
TWO_YEARS = [
    ("3001", date(2025, 1, 1), date(2025, 12, 31), 250.5),
    ("3001", date(2026, 1, 1), date(2026, 12, 31), 230),
]
DISTRIBUTORS = "consumer_unit,start,end,energy_kwh,total_brl\n3001,2025-01-01,2025-01-31,31000,7500\n"


@pytest.mark.parametrize(
    "text",
    [
        "UC;Ano;Preço (R$/MWh)\n3001;2025;250,50\n3001;2026;230,00\n",
        "UC;Ano;Preço (R$/kWh)\n3001;2025;0,2505\n3001;2026;0,23\n",
        "UC;Ano;R$/MWh\n3001;2025;R$ 250,50\n3001;2026;R$ 230,00\n",
        "Mercado livre, em R$/MWh\nUC: 3001\nAno;Preço\n2025;250,50\n2026;230,00\n",
        "UC;Início;Fim;Preço sem impostos (R$/MWh)\n3001;jan/25;dez/25;250,50\n3001;jan/26;dez/26;230\n",
        "UC;Vigência;Valor (R$/MWh)\n3001;01/01/2025 a 31/12/2025;250,50\n3001;01/01/2026 a 31/12/2026;230\n",
        "UC;Início;Ano;Preço (R$/MWh)\n3001;2025-01-01;Ano 1;250,50\n3001;2025-01-01;2º ano;230\n",
        "Preços da comercializadora (R$/MWh)\nUC;Nome;2025;2026;2027\n3001;ETA;250,50;230,00;-\n",
        "UC;Volume 2025 (MWh);Preço 2025 (R$/MWh);Volume 2026 (MWh);Preço 2026 (R$/MWh)\n"
        "3001;900;250,5;950;230\n",
        "UC;Item;2025;2026\n3001;Volume (MWh);900;950\n;Preço (R$/MWh);250,50;230\n",
        ";Volume (MWh);;Preço (R$/MWh);\nUC;2025;2026;2025;2026\n3001;900;950;250,50;230\n",
        "Preços em R$/MWh\nUC;Início;Ano 1;Ano 2\n3001;2025-01-01;250,50;230\nMédia;;250,50;230\n",
    ],
)
def test_each_layout_gives_the_same_prices(load, stored, text):
    load(text)
    assert stored("supplier_prices", *COLUMNS) == TWO_YEARS


def test_years_are_cut_to_the_contracts_days_and_a_cell_may_list_units(load, stored):
    load("Preços (R$/MWh)\nUCs;Início;Fim;2025;2026\n3001, 3002;01/07/2025;30/06/2026;250,50;230\n")
    days = [(date(2025, 7, 1), date(2025, 12, 31), 250.5), (date(2026, 1, 1), date(2026, 6, 30), 230)]
    assert stored("supplier_prices", *COLUMNS) == [(unit, *row) for unit in ("3001", "3002") for row in days]


def test_each_title_gives_its_unit_to_the_years_below_it(load, stored):
    load(
        "UC: 3001\nAno;2025;2026\nPreço (R$/MWh);250,50;230\n\nUC: 3002\nAno;2027;2028\nPreço (R$/MWh);210;\n"
    )
    assert [unit for (unit,) in stored("supplier_prices", "consumer_unit")] == ["3001", "3001", "3002"]


def test_a_number_with_a_thousands_mark_is_one_unit_or_one_year(load, stored):
    load("UC;Ano;Preço (R$/MWh)\n123,456;2 025;250\n")
    assert stored("supplier_prices", "valid_from") == [(date(2025, 1, 1),)]


def test_a_blank_column_for_the_supplier_leaves_the_amounts_the_distributors(load, stored):
    load("UC;Mês;Consumo (kWh);Valor;Comercializadora\n3001;jan/25;31000;7.500,00;\n")
    assert stored("invoices", "total_brl", "supplier_brl") == [(7500, None)]


def test_a_later_header_has_its_own_years(load, stored):
    load("Preços (R$/MWh)\nUC;2025;2026\n3001;250,50;230\n\nUC;2027;2028\n3002;210;\n")
    assert stored("supplier_prices", *COLUMNS) == [
        *TWO_YEARS,
        ("3002", date(2027, 1, 1), date(2027, 12, 31), 210),
    ]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("UC;Ano;Preço (R$/MWh)\n3001;2025;250,50\n;2026;230\n", "whose price it is"),
        ("UC;Ano;Preço (R$/MWh)\n3001;2025;0,25\n", "5,000"),
        ("UC;Ano;Preço (R$/MWh)\n3001;1;250\n", "a year such as 2026"),
        ("UC;Ano;Preço\n3001;2025;250\n", "R$/MWh"),
        ("Preços com ICMS, em R$/MWh\nUC;2025;2026\n3001;250;230\n", "com icms"),
        ("UC;Início;Fim;Preço (R$/MWh)\n3001;31/12/2025;01/01/2025;250\n", "on or after the start"),
        ("Custo médio (R$/MWh)\nUC;2025;2026\n3001;650;630\n", ""),
    ],
)
def test_a_price_in_doubt_is_refused(load, stored, text, said):
    with pytest.raises(FleetError) as error:
        load(text)
    assert said in str(error.value)
    assert stored("supplier_prices") == []


def test_prices_that_name_no_unit_say_whom_they_reach(send):
    assert "every unit in the free market" in str(
        send("UC;Ano;Preço (R$/MWh)\ntodas;2025;250\n3001;2025;240\n")
    )
    assert "No consumer unit names" in str(send("Contrato;Ano;Preço (R$/MWh)\nCT 1;2025;250\n"))


@pytest.mark.parametrize(
    "text",
    [
        "UC;Mês;Energia (MWh);Preço (R$/MWh);Valor (R$)\n3001;jan/25;31,93;200,00;6.386,00\n",
        "UC;Mês;Comercializadora;Consumo (kWh);Valor (R$)\n3001;jan/25;Luz Livre;31930;6.386,00\n",
        "Notas da comercializadora\nUC;Mês;Valor (R$)\n3001;jan/25;6.386,00\n",
        "UC;Mês;Valor distribuidora;Valor comercializadora;Valor total\n"
        "3001;jan/25;7.500,00;6.386,00;13.886,00\n",
    ],
)
def test_a_suppliers_amounts_never_replace_the_distributors(load, stored, text):
    load(DISTRIBUTORS)
    load(text)
    assert stored("invoices", "energy_kwh", "total_brl", "supplier_brl") == [(31000, 7500, 6386)]


def test_the_distributors_invoices_may_name_the_supplier_or_a_mean_price(load, stored):
    load(
        "UC;Mês;Comercializadora;Consumo (kWh);Demanda (kW);Valor\n3001;jan/25;Luz Livre;31000;100;7.500,00\n"
    )
    load("UC;Mês;Consumo (MWh);Custo médio (R$/MWh);Valor\n3002;jan/25;31,0;241,94;7.500,00\n")
    assert stored("invoices", "total_brl", "supplier_brl") == [(7500, None)] * 2
    load("UC;Mês;Consumo (kWh);Preço (R$/kWh)\n3003;jan/25;31000;0,65\n")
    assert (len(stored("invoices")), stored("supplier_prices")) == (3, [])


def test_a_suppliers_calendar_month_joins_the_distributors_days(load, stored):
    load("consumer_unit,start,end,energy_kwh,total_brl\n3001,2025-01-05,2025-02-04,31000,7500\n")
    load("Notas da comercializadora\nUC;Mês;Valor (R$)\n3001;jan/25;6.386,00\n")
    assert stored("invoices", "start", "total_brl", "supplier_brl") == [(date(2025, 1, 5), 7500, 6386)]


def test_a_suppliers_pdf_is_named_and_not_stored(fleet, stored, tmp_path):
    lines = (
        "DANFE Documento Auxiliar da Nota Fiscal Eletrônica",
        "Luz Livre Comercializadora de Energia Ltda",
        "Unidade consumidora 3001    Período 01/01/2025 a 31/01/2025",
        "Energia elétrica   NCM 27160000   31,930 MWh   200,00   6.386,00",
        "Fatura    Vencimento 10/02/2025    Total a pagar R$ 6.386,00",
    )
    path = tmp_path / "nota.pdf"
    path.write_bytes(pdf_of([[Text(25, 40 + 14 * row, line) for row, line in enumerate(lines)]]))
    with pytest.raises(FleetError, match="free-market supplier's invoice"):
        fleet.import_files(path)
    assert stored("invoices") == []


def test_a_distributors_invoice_in_the_free_market_is_no_suppliers():
    assert not is_suppliers_invoice("DANFE Uso do sistema de distribuição, energia 31,000 MWh, NCM 27160000")
