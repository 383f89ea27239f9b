"""The charge, period and part of the tariff that each wording of an invoice's line stands for."""

import pytest

from lbo_core.ingest.invoices.wording import meaning_of, patterns
from lbo_core.model.bills import CHARGES

MEANINGS = {
    "Energia Elétrica": "energy",
    "Energia Ativa HFP/Único": "energy offpeak",
    "Energia Ativa HR": "energy offpeak",
    "Componente Encargo HP": "energy peak tusd",
    "Energia SCEE s/ ICMS": "energy",
    "En comp. s/ ICMS": "energy",
    "Energia compensada ISENTA": "energy",
    "Compensação GD II": "offset_credit",
    "Consumo Não Compensado": "energy",
    "Consumo Intermediário TE": "energy intermediate te",
    "Consumo Fora Ponta TU": "energy offpeak tusd",
    "Consumo-TE Na Ponta": "energy peak te",
    "ENERGIA ELETRICA USD F PONTA": "energy offpeak tusd",
    "USO SIST. DISTR. (TUSD)": "energy tusd",
    "PARCELA TE P": "energy peak te",
    "Custo de Disponibilidade": "minimum",
    "Energia compensada GD I": "offset_credit",
    "Energ Atv Inj. oUC mPT - TE": "offset_credit te",
    "Cobrança TUSD Fio B": "offset_charge",
    "Band. Vrm. Injet.": "flag",
    "ENERGIA CONS. B.AMARELA": "flag",
    "Componente Fio HP": "demand peak",
    "TUSD em kW - Fora Ponta": "demand offpeak",
    "Demanda Ponta c/ Desconto": "demand peak",
    "Demanda Ativa HFP s/ ICMS": "unused_demand offpeak",
    "Demanda Potência Não Consumida - F Ponta": "unused_demand offpeak",
    "Diferença da Demanda Contratada": "unused_demand",
    "Demanda Exced. Contratada": "unused_demand",
    "Ultrapassagem C. Fio HFP": "overrun offpeak",
    "Energia Reativa Exced em kWh - FPonta": "reactive offpeak",
    "Demanda Reativa Excedente": "reactive_demand",
    "Demanda Geração Isenta de ICMS": "generation_demand",
    "Desconto Comp. Fio HFP": "discount offpeak",
    "Subsídio Tarifário Líquido": "discount",
    "Dedução Energia ACL": "added_tax",
    "Desconto Energia ACL": "added_tax",
    "Crédito TUSD kW-APCEI": "discount",
    "Crédito Subv. Tarifa TUSD": "discount",
    "TUSD em kW Não Consumida": "unused_demand",
    "Demanda Lei Estadual": "unused_demand",
    "Uso Sist Distr Ul F Ponta": "overrun offpeak",
    "Encargo Escassez Hídrica": "other",
    "CBS": "added_tax",
    "COSIP Municipal": "lighting",
    "Contribuição Custeio IP-CIP": "lighting",
    "Imposto Retido - COFINS": "retention",
    "Correção IPCA/IGPM s/ conta": "late_payment",
    "Juros de financiamento 2/10": "instalment",
    "Compensação DIC mensal": "refund",
    "Bônus Itaipu": "refund",
    "Taxa de religação": "other",
    "Assinatura de revista": "",
}


@pytest.mark.parametrize(("description", "meaning"), MEANINGS.items())
def test_a_line_is_known_by_its_words(description, meaning):
    assert " ".join(filter(None, meaning_of(description))) == meaning


def test_every_charge_has_words_and_no_words_name_another():
    assert {charge for charge, _ in patterns("charge")} == set(CHARGES)
