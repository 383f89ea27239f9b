"""Invented headings of invoices, in the manners of many distributors, each over the same few items.

A page is typed as it looks. Two spaces or more part its texts, and a line of dashes ends it.
"""

import re
from datetime import date
from typing import NamedTuple

from tests.helpers.pdf_writer import Text, pdf_of

LOW_VOLTAGE = """
Itens da fatura                     Unid.   Quant.      Preço unit.     Valor (R$)
Consumo                             kWh     1.200       0,800000        960,00
Contrib. Ilum. Pública                                                  40,00
TOTAL                                                                   1.000,00
"""
HIGH_VOLTAGE = """
Itens da fatura                     Unid.   Quant.      Preço unit.     Valor (R$)
Consumo Ponta                       kWh     1.000       2,000000        2.000,00
Consumo Fora Ponta                  kWh     20.000      0,500000        10.000,00
Demanda                             kW      100         30,000000       3.000,00
TOTAL                                                                   15.000,00

Demanda contratada: 100 kW
Demanda medida fora ponta: 100 kW
"""


class Heading(NamedTuple):
    typed: str
    unit: str
    start: date  # the day of the earlier reading
    end: date
    distributor: str  # a part of its name, in lower case
    subgroup: str | None
    modality: str | None = None


def key(state, month, cnpj):
    """An access key with its check digit, in groups of four."""
    digits = f"{state}{month}{cnpj}66001000123456101234567"
    rest = sum(int(digit) * (2 + place % 8) for place, digit in enumerate(reversed(digits))) % 11
    return " ".join(re.findall("....", digits + str(0 if rest < 2 else 11 - rest)))


def typed_pdf(typed):
    typed = typed.replace("<B>", LOW_VOLTAGE).replace("<A>", HIGH_VOLTAGE)
    return pdf_of(
        [
            [
                Text(20 + 4.4 * text.start(), 30 + 10 * number, text[0])
                for number, line in enumerate(page.splitlines())
                for text in re.finditer(r"\S+(?: \S+)*", line)
            ]
            for page in re.split(r"\n-{4,}\n", typed)
        ]
    )


HEADINGS = {
    "installation beside the customer's code": Heading(
        f"""
LIGHT SERVIÇOS DE ELETRICIDADE S.A.   CNPJ 60.444.437/0001-46
Classificação: Grupo B / Subgrupo B3 Serviço Público        Tipo de fornecimento: Trifásico
AGUAS DO VALE     CÓDIGO DA INSTALAÇÃO      Leitura Anterior   Leitura Atual   Nº de dias   Próxima Leitura
RUA UM 10         0412345678                12/03/2025         10/04/2025      29           13/05/2025
CEP 20000-000     CÓDIGO DO CLIENTE
                  31234567                  NOTA FISCAL Nº 123456 - SÉRIE 001 / DATA DE EMISSÃO: 11/04/2025
REF: MÊS/ANO    VENCIMENTO    TOTAL A PAGAR               Chave de acesso:
ABR/2025        25/04/2025    R$ 1.000,00                 {key(33, 2504, "60444437000146")}
<B>""",
        "412345678", date(2025, 3, 12), date(2025, 4, 10), "light", "B3",
    ),
    "readings listed in a column, with no key": Heading(
        """
Celesc Distribuição S.A.   CNPJ 08.336.783/0001-90
EMISSÃO: 19/08/2020   APRES.: 21/08/2020   NOTA FISCAL - SÉRIE ÚNICA: 000.123.456   REF.: 08/2020
AGUAS DO VALE                               Nº DA UNIDADE CONSUMIDORA       VENCIMENTO
SERVICO PUBLICO / CONVENCIONAL / TRIFASICO  23456789                        05/09/2020
Grupo de Tensão: B    Tipo de Tarifa: Convencional                          VALOR ATÉ O VENCIMENTO
DADOS DA MEDIÇÃO                                                            R$ 1.000,00
Equipamento: RG 4455667
Data da leitura anterior: 17/07/2020
Data da leitura atual: 18/08/2020
Data da próxima leitura: 17/09/2020
Número de dias faturados: 32
<B>""",
        "23456789", date(2020, 7, 17), date(2020, 8, 18), "celesc", None,
    ),
    "the later reading first, over New Year": Heading(
        f"""
RGE SUL DISTRIBUIDORA DE ENERGIA S.A.   CNPJ 02.016.440/0001-62
Classificação: Tarifa Verde-A4 Serviço Público Água, Esgoto
Lote   Roteiro de Leitura    Nº Medidor   PN           Leitura atual   Leitura anterior   Nº de dias
MC     ABCDE001-0000012      40123456     712345678    02/01/2025      02/12/2024         31
Código da Instalação                                   Próxima leitura 03/02/2025
3081234567                                             Chave de Acesso: {key(43, 2501, "02016440000162")}
Ref: mês/ano    Vencimento    Total a pagar
DEZ/2024        20/01/2025    R$ 15.000,00
<A>""",
        "3081234567", date(2024, 12, 2), date(2025, 1, 2), "rge", "A4", "green",
    ),
    "a period of billing, with a notice of another": Heading(
        """
EDP São Paulo Distribuição de Energia S.A.   CNPJ 02.302.100/0001-06
Número da Instalação      Data de Vencimento     Conta do Mês       Total a pagar
150123456                 22/03/2021             Fevereiro/2021     R$ 15.000,00
Grupo/Subgrupo: A/A4      Modalidade Tarifária: Verde      Tensão Nominal: 13.800 V
Período de Faturamento: 29/01/2021 a 26/02/2021            Emissão: 02/03/2021
<A>
Bandeira amarela de 01/02/2021 a 26/02/2021 (26 dias). Indicadores apurados de 01/12/2020 a 31/12/2020.
""",
        "150123456", date(2021, 1, 29), date(2021, 2, 26), "edp", "A4", "green",
    ),
    "your code, and short years": Heading(
        """
Elektro Redes S.A.   CNPJ 02.328.280/0001-97
Seu Código        Conta do Mês      Vencimento      Valor da Conta (R$)
12345678          Outubro/2019      28/10/2019      R$ 1.000,00
Classificação: SERVICO PUBLICO-TRIFASICO   B3
Item       Leitura                   Anterior      Dias do Período
CONSUMO    Anterior     Atual        09/09/19      30
           10500        11700        Atual         Próxima Leitura
                                     09/10/19      08/11/19
<B>""",
        "12345678", date(2019, 9, 9), date(2019, 10, 9), "elektro", "B3",
    ),
    "readings without a year": Heading(
        """
Cemig Distribuição S.A. CNPJ 06.981.180/0001-16
AGUAS DO VALE                  Nº DO CLIENTE       Nº DA INSTALAÇÃO
                               7001234567          3001234567
Referente a       Vencimento       Valor a pagar (R$)
JAN/2020          27/01/2020       1.000,00
Classe            Subclasse        Modalidade Tarifária      Datas de Leitura                  Data de Emissão
Serviço Público   Água e esgoto    Convencional B3           Anterior    Atual    Próxima      08/01/2020
Trifásico                                                    06/12       07/01    05/02
<B>""",
        "3001234567", date(2019, 12, 6), date(2020, 1, 7), "cemig", "B3",
    ),
    "fifteen digits, and the old number in a notice": Heading(
        f"""
COMPANHIA ESTADUAL DE DISTRIBUIÇÃO DE ENERGIA ELÉTRICA   CNPJ: 08.467.115/0001-00
Classificação: B3 Serviço Público       Tipo de Tarifa: CONVENCIONAL_MONOMIA
Data das       Leitura Anterior    Leitura Atual    Nº de Dias    Próxima Leitura
Leituras       14/04/2026          14/05/2026       30            15/06/2026
Número da UC              Parceiro de Negócio        Chave de acesso:
1.234.567.010-42          1001234567                 {key(43, 2605, "08467115000100")}
Conta Mês      Vencimento      Total a Pagar
05/2026        01/06/2026      R$ 1.000,00
<B>
O número da sua unidade consumidora mudou. Instalação anterior: 55667788
""",
        "123456701042", date(2026, 4, 14), date(2026, 5, 14), "ceee", "B3",
    ),
    "labels that are a picture": Heading(
        f"""
Copel Distribuição S.A.   CNPJ 04.368.898/0001-06
B3 Servico Publico / Agua, Esgoto e Saneamento           05/06/2024      05/07/2024      30      06/08/2024
Nome: AGUAS DO VALE
Endereço: Rua Um, 10               87654321
CEP: 80000-000                                  NOTA FISCAL No. 123456 - SÉRIE 3 / DATA DE EMISSÃO: 06/07/2024
                                                {key(41, 2407, "04368898000106")}
07/2024        25/07/2024      R$1.000,00
<B>

87654321       07/2024        25/07/2024      R$1.000,00
""",
        "87654321", date(2024, 6, 5), date(2024, 7, 5), "copel", "B3",
    ),
    "a cover first": Heading(
        f"""
AGUAS DO VALE
RUA UM 10 CENTRO
Unidade Consumidora: 9876543      Vencimento: 15/10/2024      Data de postagem: 04/10/2024
--------
Companhia Energética do Ceará   CNPJ 07.047.251/0001-70
CLASSIFICAÇÃO DA UNIDADE CONSUMIDORA       LEITURA ANTERIOR    LEITURA ATUAL    Nº DE DIAS    PRÓXIMA LEITURA
A4 HOROSAZONAL VERDE - Serviço Público     31/08/2024          30/09/2024       30            31/10/2024
INSTALAÇÃO / UNIDADE CONSUMIDORA           Nº DO CLIENTE
9876543                                    4455667
MÊS/ANO       VENCIMENTO      TOTAL A PAGAR       {key(23, 2410, "07047251000170")}
09/2024       15/10/2024      R$ 15.000,00
<A>""",
        "9876543", date(2024, 8, 31), date(2024, 9, 30), "enel", "A4", "green",
    ),
    "a single code, on a second copy": Heading(
        """
AMAZONAS ENERGIA S.A.   CNPJ: 02.341.467/0001-20                SEGUNDA VIA emitida em 14/02/2022
Código Único       Mês Faturado      Vencimento      Valor a Pagar
0765432-1          11/2021           10/12/2021      R$ 1.000,00
Datas da Leitura
Atual:      19/11/2021       Próxima Leitura: 20/12/2021
Anterior:   20/10/2021       Emissão: 22/11/2021
Dias de consumo: 30          Apresentação: 24/11/2021
Grupo/Subgrupo     Classe/Subclasse      Ligação        Número Medidor
B3                 Serviço Público       Trifásica      11223344
<B>""",
        "7654321", date(2021, 10, 20), date(2021, 11, 19), "amazonas", "B3",
    ),
    "a payment slip first": Heading(
        f"""
Banco Exemplo   Recibo do Pagador
Beneficiário: Copel Distribuição S.A.      Agência/Código do Beneficiário: 1234/567890-1
Data do Documento     Nº do Documento      Data do Processamento     Vencimento      Valor do Documento
03/03/2025            20250012345          03/03/2025                02/04/2025      15.000,00
--------
Copel Distribuição S.A.   CNPJ 04.368.898/0001-06
Unidade Consumidora        Mês de referência      Vencimento      Total a pagar
11223355                   02/2025                02/04/2025      R$ 15.000,00
TARIFA HORARIA VERDE       A4 Serviço Público
Leitura anterior 31/01/2025     Leitura atual 28/02/2025     Nº de dias 28
{key(41, 2503, "04368898000106")}
<A>""",
        "11223355", date(2025, 1, 31), date(2025, 2, 28), "copel", "A4", "green",
    ),
    "dots in dates, and a tariff's old name": Heading(
        """
Cemig Distribuição S.A. CNPJ 06.981.180/0001-16
Instalação: 3009876543       Classe: Serviço Público       Subgrupo: A4       Modalidade: THS Verde
Mês de referência: MAR/2018      Vencimento: 20.04.2018      Total a pagar: R$ 15.000,00
Leitura anterior: 28.02.2018     Leitura atual: 31.03.2018     Próxima leitura: 30.04.2018
<A>
Contrato vigente de 01.03.2017 a 01.03.2019. A opção pela modalidade azul pode ser pedida a qualquer tempo.
""",
        "3009876543", date(2018, 2, 28), date(2018, 3, 31), "cemig", "A4", "green",
    ),
    "months by name": Heading(
        """
Light Serviços de Eletricidade SA   CNPJ 60.444.437/0001-46
Nº da UC: 420011223          Subgrupo A4       Tarifa: Horo-Sazonal Verde
Referência: JAN 2019         Vencimento: 05 FEV 2019         Total a pagar: R$ 15.000,00
Leitura anterior     Leitura atual     Próxima leitura
18 DEZ 2018          17 JAN 2019       15 FEV 2019
<A>""",
        "420011223", date(2018, 12, 18), date(2019, 1, 17), "light", "A4", "green",
    ),
    "dates in the meter's table, and debts listed": Heading(
        """
Celesc Distribuição S.A.   CNPJ 08.336.783/0001-90
UC 0034567890        Cliente 45678901        Grupo B  Subgrupo B3
Referência 06/2021       Vencimento 12/07/2021      Total a pagar R$ 1.000,00
Medidor      Anterior                   Atual                      Constante    Consumo
             Data          Leitura      Data          Leitura
5566778      24/05/2021    10.500       23/06/2021    11.700       1            1.200
<B>
Reaviso de débitos
Referência    Vencimento    Valor
04/2021       12/05/2021    870,10
05/2021       12/06/2021    910,20
""",
        "34567890", date(2021, 5, 24), date(2021, 6, 23), "celesc", "B3",
    ),
    "a group A unit billed as group B": Heading(
        f"""
Elektro Redes S.A.   CNPJ 02.328.280/0001-97
Número da Unidade Consumidora       Código do Cliente
123.456.789.012-34                  22334455
Classificação: A4 Optante B3 Serviço Público
REF: MÊS/ANO     TOTAL A PAGAR      VENCIMENTO      {key(35, 2608, "02328280000197")}
Agosto/2026      R$ 1.000,00        10/09/2026
LEITURA ANTERIOR 06/07/2026     LEITURA ATUAL 21/08/2026     Nº DE DIAS 46     PRÓXIMA LEITURA 21/09/2026
<B>""",
        "12345678901234", date(2026, 7, 6), date(2026, 8, 21), "elektro", "B3",
    ),
    "a first bill of a few days": Heading(
        f"""
EDP São Paulo Distribuição de Energia S.A.   CNPJ 02.302.100/0001-06
CÓDIGO DA INSTALAÇÃO     CÓDIGO DO CLIENTE     Classificação: B - B3-SERVIÇO PÚBLICO
0150998877               0450112233            Modalidade Tarifária: CONVENCIONAL
Leit. Anterior    Leit. Atual    Nº Dias    Próx. Leitura
20/02/2024        04/03/2024     13         03/04/2024
MAR/2024     18/03/2024     Total a pagar R$ 1.000,00       {key(35, 2403, "02302100000106")}
<B>""",
        "150998877", date(2024, 2, 20), date(2024, 3, 4), "edp", "B3",
    ),
    "a range in words, with the count before it": Heading(
        """
Energisa Paraíba   CNPJ 09.095.183/0001-40
CDC - Código do Consumidor      Referência      Apresentação      Data prevista da próxima leitura
5/123456-7                      MAI / 2019      16/05/2019        14/06/2019
Classe: SERVIÇO PÚBLICO / BAIXA TENSÃO B3
Consumo de 29 dias, de 15/04/2019 até 14/05/2019
<B>""",
        "51234567", date(2019, 4, 15), date(2019, 5, 14), "epb", "B3",
    ),
    "each reading in a row of its own": Heading(
        """
Copel Distribuição S.A.   CNPJ 04.368.898/0001-06
Nº de Identificação       Vencimento       Total a pagar      Mês de referência
45671234                  10/03/2016       R$ 1.000,00        Fevereiro/2016
Informações Técnicas      Nº Medidor: 0312345678 - TRIFASICO      Grupo B3
Leitura Anterior     Leitura Atual      Medido       Constante de       Total       Data de
15/01/2016           16/02/2016         32 dias      Multiplicação      Faturado    Emissão
10500                11700              1200 kWh     1,00               1200 kWh    17/02/2016
<B>""",
        "45671234", date(2016, 1, 15), date(2016, 2, 16), "copel", "B3",
    ),
    "the reading before its date": Heading(
        """
Companhia Energética do Ceará   CNPJ 07.047.251/0001-70
Instalação         Referência      Vencimento      Total a pagar
7788990            12/2018         10/01/2019      R$ 1.000,00
Subgrupo: B3
Leitura atual        11.700 em 02/01/2019
Leitura anterior     10.500 em 03/12/2018
Próxima leitura      01/02/2019
<B>""",
        "7788990", date(2018, 12, 3), date(2019, 1, 2), "enel", "B3",
    ),
    "a shortened label": Heading(
        """
Celesc Distribuição S.A.   CNPJ 08.336.783/0001-90
Unid. Consumidora: 12349876     Cliente: 55443322      Competência: 09/2021
Subgrupo: A4      Estrutura tarifária: Verde       Total a pagar: R$ 15.000,00
Período de medição: 31/08/2021 a 30/09/2021
<A>""",
        "12349876", date(2021, 8, 31), date(2021, 9, 30), "celesc", "A4", "green",
    ),
    "initials for the unit": Heading(
        """
Elektro Redes S.A.   CNPJ 02.328.280/0001-97
U.C.: 20304050      NF: 99887766    Referência: 3/2020     Total a pagar: R$ 1.000,00      Grupo B3
Leitura anterior     Leitura atual     Dias
05/02/2020           06/03/2020        30
<B>""",
        "20304050", date(2020, 2, 5), date(2020, 3, 6), "elektro", "B3",
    ),
    "the next reading first, and a digit set apart": Heading(
        """
RGE SUL DISTRIBUIDORA DE ENERGIA S.A.   CNPJ 02.016.440/0001-62
Nº INSTALAÇÃO       Mês/Ano       Total a pagar       Subgrupo
3 085 551 234       07/2022       R$ 1.000,00         B3
Próxima leitura     Leitura atual     Leitura anterior     Dias
12/08/2022          13/07/2022        13/06/2022           30
<B>""",
        "3085551234", date(2022, 6, 13), date(2022, 7, 13), "rge", "B3",
    ),
    "a table of past readings first": Heading(
        """
Light Serviços de Eletricidade SA   CNPJ 60.444.437/0001-46
Instalação: 410203040      Mês: MAR/2021      Total a pagar: R$ 1.000,00      Grupo B3
Histórico      De              Até             Dias      kWh
JAN/21         10/12/2020      10/01/2021      31        1.100
FEV/21         10/01/2021      10/02/2021      31        1.150
MAR/21         10/02/2021      11/03/2021      29        1.200
<B>""",
        "410203040", date(2021, 2, 10), date(2021, 3, 11), "light", "B3",
    ),
}  # fmt: skip
