"""Invented invoices, each with its items, meter and contract printed in another style."""

from typing import NamedTuple

from tests.helpers.pdf_writer import Text, pdf_of

ICMS, PIS, COFINS = 18.0, 0.9, 4.1
GROSS = 1 / (1 - ICMS / 100) / (1 - (PIS + COFINS) / 100)


def br(value, places=2):
    return f"{value:,.{places}f}".translate(str.maketrans(",.", ".,"))


class Item(NamedTuple):
    name: str
    amount: float
    quantity: float | None = None
    unit: str = ""
    net: float = 0.0
    price: float = 0.0
    measured: float | None = None
    icms_pct: float = ICMS


def priced(name, quantity, unit, net, gross=GROSS):
    price = round(net * gross, 6)
    return Item(name, round(quantity * price, 2), quantity, unit, net, price)


def _cells(item, minus):
    def signed(value, places=2):
        return minus.format(br(-value, places)) if value < 0 else br(value, places)

    cells = {"name": item.name, "amount": signed(item.amount)}
    if item.quantity is not None:
        icms = item.amount * item.icms_pct / 100
        cells |= {
            "unit": item.unit,
            "quantity": br(item.quantity, 3),
            "price": signed(item.price, 6),
            "net": signed(item.net, 6),
            "pis": signed((item.amount - icms) * (PIS + COFINS) / 100),
            "base": signed(item.amount),
            "rate": br(item.icms_pct),
            "less": signed(item.amount - icms),
            "only_pis": signed((item.amount - icms) * PIS / 100),
            "cofins": signed((item.amount - icms) * COFINS / 100),
            "centavos": br(item.price),
            "measured": br(item.measured or item.quantity, 3),
            "icms": signed(icms),
            "bare": signed(item.net * item.quantity),
            "sum": f"{br(item.quantity, 0)} {item.unit} a {br(item.price, 6)}",
        }
    return cells


def _block(y, text):
    """Rows of cells that are parted by `|`, each figure set against its column's right edge."""
    return [
        Text(190 + 47 * (column - 1), y + 9 * row, cell, 5, "right")
        if column
        else Text(20, y + 9 * row, cell, 5)
        for row, line in enumerate(text.split("\n"))
        for column, cell in enumerate(line.strip().split("|"))
        if cell
    ]


STANDARD = (
    "name unit quantity price amount pis base rate icms net",
    "Itens da Fatura|Unid.|Quant.|Preço unit.|Valor (R$)|PIS/COFINS|Base ICMS|Alíq. ICMS|ICMS|Tarifa unit.",
)
PLAIN = ("name quantity price amount", "Descrição|Quantidade|Tarifa/Preço|Valor (R$)")
GREEN, BLUE = "Grupo A Subgrupo A4 Modalidade: Verde", "Grupo A Subgrupo A4 Modalidade: Azul"
LOW = "Grupo B Subgrupo B3 Convencional Trifásico"
TAXES = """Tributo|Base (R$)|Alíquota (%)|Valor (R$)
    ICMS|{base}|18,00|{icms}
    PIS|{less}|0,90|{pis}
    COFINS|{less}|4,10|{cofins}"""


class Style(NamedTuple):
    terms: str
    items: list[Item]
    expected: dict
    below: str = ""
    columns: tuple[str, str] = STANDARD
    total: str = "TOTAL"  # the label of the table's last row, if it has one
    minus: str = "-{}"
    subtotals: dict[int, str] = {}  # noqa: RUF012  the label of a sum of the items before each place
    first_page: int = 99  # how many rows of the table fit on it
    carried: str = ""  # the label of the first page's sum, which is printed on both
    taxes: str = TAXES
    year: int = 2025

    @property
    def total_brl(self):
        return round(sum(item.amount for item in self.items), 2)

    def _sum_row(self, name, items):
        return {"name": name, "amount": br(sum(item.amount for item in items))}

    def pdf(self):
        keys, titles = self.columns
        rows, since = [], 0
        for place, item in enumerate(self.items, 1):
            rows.append(_cells(item, self.minus))
            if place in self.subtotals:
                rows.append(self._sum_row(self.subtotals[place], self.items[since:place]))
                since = place
        if self.total:
            rows.append(self._sum_row(self.total, self.items))
        parts = [part for part in (rows[: self.first_page], rows[self.first_page :]) if part]
        if self.carried:
            carry = self._sum_row(self.carried, self.items[: self.first_page])
            parts = [[*parts[0], carry], [carry, *parts[1]]]
        heading = _block(
            30,
            f"""CELESC DISTRIBUIÇÃO S.A. CNPJ 08.336.783/0001-90
            NOTA FISCAL DE ENERGIA ELÉTRICA|||Data de emissão: 14/05/{self.year}
            SANEAMENTO DE EXEMPLO|||Unidade consumidora: 41227788
            Classificação: {self.terms}

            Referência|Vencimento||Total a pagar
            05/{self.year}|28/05/{self.year}||R$ {br(self.total_brl)}

            |Leitura anterior|Leitura atual|Nº de dias|Próxima leitura
            |10/04/{self.year}|12/05/{self.year}|32|11/06/{self.year}""",
        )
        pages = []
        for part in parts:
            lines = ["|".join(row.get(key, "") for key in keys.split()) for row in part]
            pages.append(_block(150, "\n".join([titles, *lines])))
        base = sum(item.amount for item in self.items if item.quantity)
        less = base * (1 - ICMS / 100)
        sums = {
            "base": base,
            "icms": base - less,
            "less": less,
            "pis": less * PIS / 100,
            "cofins": less * COFINS / 100,
        }
        taxes = self.taxes.format(**{name: br(value) for name, value in sums.items()})
        pages[0] += heading
        pages[-1] += _block(190 + 9 * len(parts[-1]), f"{taxes}\n\n\n{self.below}")
        return pdf_of(pages)


LIGHTING = Item("Contrib. Ilum. Pública Municipal", 48.37)
RATES = {"icms_pct": ICMS}
LOW_FIGURES = {"energy_kwh": 2340, **RATES}
GREEN_FIGURES = {"peak_kwh": 3120, "offpeak_kwh": 41280, "offpeak_kw": 132, "contracted_kw": 150, **RATES}
BLUE_FIGURES = {**GREEN_FIGURES, "peak_kw": 96, "contracted_peak_kw": 110}
LOW_METER = """Medidor|Grandezas|Postos|Leit. Anterior|Leit. Atual|Const.|Consumo
7712345|Energia kWh|Único|18.220|20.560|1|2.340"""


def meter(peak, offpeak, peak_kw, offpeak_kw, titles="Grandeza|Leit. Anterior|Leit. Atual|Constante|Medido"):
    return f"""{titles}
    {peak}|1.200|1.278|40,00|3.120
    {offpeak}|22.410|23.442|40,00|41.280
    {peak_kw}|0,00|2,40|40,00|96,00
    {offpeak_kw}|0,00|3,30|40,00|132,00\n\n\n"""


def energy(peak, offpeak, unit="kWh", per=1):
    return [priced(peak, 3120 / per, unit, 1.92 * per), priced(offpeak, 41280 / per, unit, 0.41 * per)]


def demand(used, unused):
    return [priced(used, 132, "kW", 21.4), priced(unused, 18, "kW", 21.4, 1 / 0.95)]


METER = meter(
    "Energia Ativa Ponta kWh", "Energia Ativa Fora Ponta kWh", "Demanda Ponta kW", "Demanda Fora Ponta kW"
)
CONTRACT = "Demanda Contratada: 150 kW"
ENERGY = energy("Consumo Ponta", "Consumo Fora Ponta")
DEMAND = demand("Demanda", "Demanda Não Utilizada")
NO_PIS = 1 / 0.82

STYLES = {
    "HP and HFP": Style(
        GREEN,
        [
            priced("Demanda Ativa kW HFP/Único", 150, "kW", 21.4),
            *energy("Energia Ativa kWh HP", "Energia Ativa kWh HFP/Único"),
            priced("Energia Reativa kWh HFP/Único", 410, "kWh", 0.29),
            LIGHTING,
        ],
        GREEN_FIGURES,
        meter("Energia Ativa-kWh HP", "Energia Ativa-kWh HFP", "Demanda Ativa-kW HP", "Demanda Ativa-kW HFP")
        + "Grandezas Contratadas\nDemanda Fora Ponta|150",
    ),
    "coded rows and subtotals": Style(
        LOW,
        [
            priced("(0D) Consumo TE", 150, "KWH", 0.3),
            priced("(0D) Consumo TE", 2190, "KWH", 0.3),
            priced("(0E) Consumo TUSD", 150, "KWH", 0.32),
            priced("(0E) Consumo TUSD", 2190, "KWH", 0.32),
            priced("(2L) Bandeira Amarela", 2340, "KWH", 0.01885),
            Item("(C0) COSIP Municipal", 31.2),
            Item("(AW) Multa 03/2025", 12.44),
        ],
        LOW_FIGURES,
        LOW_METER,
        subtotals={5: "SUBTOTAL", 7: "SUBTOTAL"},
    ),
    "a difference of demand": Style(
        GREEN,
        [
            *energy("(03) Consumo Ponta TE", "(01) Consumo Fora Ponta TE"),
            *energy("(04) Consumo Ponta TUSD", "(02) Consumo Fora Ponta TUSD"),
            *demand("(0T) Demanda", "(29) Diferença da Demanda Contratada"),
            LIGHTING,
        ],
        GREEN_FIGURES,
        meter("CNP", "CNF", "DNP", "DNF") + "Grandezas Contratadas\nDemanda|150 KW",
    ),
    "months in the names": Style(
        LOW,
        [
            priced("0605 Consumo Uso Sistema [KWh]-TUSD MAI/25", 2340, "kWh", 0.42),
            priced("0601 Consumo - TE MAI/25", 2340, "kWh", 0.3),
            Item("0601 Adicional de Bandeira Vermelha MAI/25", 131.1),
            Item("0807 Contrib. Custeio IP-CIP MAI/25", 22.9),
        ],
        LOW_FIGURES,
        LOW_METER,
        (
            "name quantity unit price amount base rate icms",
            "Descrição da Operação|Quant.|Unid.|Tarifa c/ Tributos|Valor Total|Base ICMS|Alíq.|ICMS",
        ),
        total="Total Consolidado",
        subtotals={3: "Total Distribuidora"},
        year=2020,
    ),
    "trailing minus and retentions": Style(
        GREEN,
        [
            *energy("TUSD - Cons Ativo Ponta", "TUSD - Cons Ativo FPonta"),
            *energy("TE - Cons Ativo Ponta", "TE - Cons Ativo FPonta"),
            *demand("Demanda", "Demanda Não Utilizada"),
            priced("ERE-Energia Reativa Excedente", 212, "kWh", 0.28),
            Item("Retenção Imposto de Renda", -412.55),
            Item("Retenção CSLL", -99.1),
            Item("Retenção PIS", -64.42),
            Item("Retenção COFINS", -297.3),
        ],
        GREEN_FIGURES,
        METER + "Demanda Contratual-KW|150",
        minus="{}-",
    ),
    "prices without tax": Style(
        GREEN,
        [
            priced("CONSUMO PT", 3120, "kWh", 1.92, 1),
            priced("CONSUMO FP", 41280, "kWh", 0.41, 1),
            priced("DEMANDA", 150, "kW", 21.4, 1),
            Item("PIS", 247.3),
            Item("COFINS", 1126.6),
            Item("ICMS", 6036.44),
            LIGHTING,
        ],
        {**GREEN_FIGURES, "icms_pct": None},
        meter("CONSUMO PT", "CONSUMO FP", "DEMANDA PT", "DEMANDA FP") + "Demanda contratada (kW)\nÚnica|150",
        PLAIN,
        taxes="",
        year=2019,
    ),
    "no row of the total": Style(
        LOW,
        [priced("Consumo", 2340, "kWh", 0.66), Item("Adicional Band. Vermelha", 120.4), LIGHTING],
        LOW_FIGURES,
        LOW_METER,
        PLAIN,
        total="",
        year=2021,
    ),
    "blue, with the contract in a grid": Style(
        BLUE,
        [
            *energy("ENERGIA ELETRICA TE PONTA", "ENERGIA ELETRICA TE F PONTA"),
            *energy("ENERGIA ELETRICA USD PONTA", "ENERGIA ELETRICA USD F PONTA"),
            priced("DEMANDA USD PONTA", 96, "kW", 44.1),
            priced("DEMANDA USD PONTA ISENTA ICMS", 14, "kW", 44.1, 1 / 0.95),
            *demand("DEMANDA USD F PONTA", "DEMANDA USD F PONTA ISENTA ICMS"),
            priced("ENERGIA REAT EXC F PONTA", 90, "kWh", 0.3),
            LIGHTING,
        ],
        BLUE_FIGURES,
        METER + "|Ponta|Fora Ponta\nDemanda Contratada (kW)|110|150",
    ),
    "solar credits": Style(
        LOW,
        [
            priced("Energia Elétrica", 100, "kWh", 0.75),
            priced("Energia SCEE s/ ICMS", 2240, "kWh", 0.49, 1),
            priced("Energia compensada GD I", 2240, "kWh", -0.49, 1),
            LIGHTING,
        ],
        LOW_FIGURES,
        """Tipo de Medição|Medição|Leit. Anterior|Leit. Atual|Constante|Consumo kWh
        Energia kWh|APH2210|18.220|20.560|1|2.340
        Energia Injetada|APH2210|9.100|11.700|1|2.600""",
    ),
    "an overrun": Style(
        GREEN,
        [
            *energy("Consumo Hor. Ponta", "Consumo Hor. F. Ponta"),
            priced("Demanda Faturada", 132, "kW", 21.4),
            priced("Dem. Ultrap.", 12, "kW", 42.8),
            priced("UFER F. Ponta", 300, "kWh", 0.3),
            priced("DMCR Exc.", 4, "kW", 21.4),
            LIGHTING,
        ],
        {**GREEN_FIGURES, "contracted_kw": 120},
        "Dem. Contr. F. Ponta: 120,00",
    ),
    "sums in sentences": Style(
        GREEN,
        [
            *energy("Consumo Ponta", "Consumo F/Ponta"),
            priced("Demanda", 150, "kW", 21.4),
            priced("En R Exc F/Ponta", 300, "kWh", 0.3),
            LIGHTING,
        ],
        GREEN_FIGURES,
        meter("En Ativa Pta", "En Ativa F-Pta", "Dem Acum Pta", "Dem Acum F-Pta")
        + "D. Ctda Pta: 0|D. Ctda F.Pta: 150",
        ("name - sum - amount", "Itens Faturados||Tar. sem Impostos||Valor (R$)"),
        total="",
    ),
    "white": Style(
        "Grupo B Subgrupo B3 Tarifa Branca Trifásico",
        [
            priced("Consumo Ponta", 210, "kWh", 1.4),
            priced("Consumo Intermediário", 130, "kWh", 0.9),
            priced("Consumo Fora Ponta", 2000, "kWh", 0.55),
            LIGHTING,
        ],
        {"peak_kwh": 210, "intermediate_kwh": 130, "offpeak_kwh": 2000},
    ),
    "an optant": Style(
        "Grupo A Subgrupo A4 Optante B3 Convencional",
        [
            priced("Consumo Ponta", 3120, "kWh", 0.7),
            priced("Consumo Fora Ponta", 41280, "kWh", 0.7),
            LIGHTING,
        ],
        {"contracted_kw": None},
        METER,
    ),
    "the free market in MWh": Style(
        GREEN + " Cliente Livre",
        [
            *energy("TUSD Encargo Ponta", "TUSD Encargo Fora Ponta", "MWh", 1000),
            *demand("TUSD Demanda", "TUSD Demanda s/ ICMS"),
            priced("Energia ACL Ponta", 3.12, "MWh", 210),
            priced("Energia ACL Fora Ponta", 41.28, "MWh", 210),
            Item("Dedução Energia ACL", -9324.0),
            Item("Desconto Fonte Incentivada Demanda", -1605.0),
            Item("Ajuste Desconto TUSD 02/2025", 14.2),
            Item("Subvenção Tarifária", 2060.3),
            Item("Encargo Conta Covid", 188.1),
            priced("Encargo Escassez Hídrica", 44.4, "MWh", 3.1),
            Item("Crédito DIC/FIC", -75.0),
        ],
        GREEN_FIGURES,
        METER + "Montante de Uso Contratado (MUSD): 150 kW",
    ),
    "components of the wires": Style(
        BLUE + " Cliente Livre",
        [
            priced("Componente Fio kW HFP", 132, "kW", 21.4),
            priced("Componente Fio kW HFP s/ ICMS", 18, "kW", 21.4, 1 / 0.95),
            priced("Componente Fio kW HP", 96, "kW", 44),
            priced("Componente Fio kW HP s/ ICMS", 14, "kW", 44, 1 / 0.95),
            *energy("Componente Encargo kWh HP", "Componente Encargo kWh HFP"),
            Item("Desconto Comp. Fio HFP", -1605.0),
            Item("Desconto Comp. Fio HP", -2420.0),
            Item("Ajuste de Desconto C. Fio HP", 3.17),
        ],
        BLUE_FIGURES,
        "Demanda contratada HP: 110 kW\nDemanda contratada HFP: 150 kW",
        minus="({})",
    ),
    "two pages": Style(
        GREEN,
        [*ENERGY, *DEMAND, LIGHTING, Item("Juros de Mora", 7.7)],
        GREEN_FIGURES,
        METER + CONTRACT,
        first_page=3,
    ),
    "two pages, with a sum carried": Style(
        GREEN,
        [*ENERGY, *DEMAND, LIGHTING, Item("Juros de Mora", 7.7)],
        GREEN_FIGURES,
        METER + CONTRACT,
        first_page=3,
        carried="A transportar",
    ),
    "amounts with and without tax": Style(
        GREEN,
        [*ENERGY, *DEMAND, LIGHTING],
        GREEN_FIGURES,
        METER + "Contrato de demanda (kW): 150",
        (
            "name quantity net bare price amount",
            "Descrição|Quantidade|Tarifa s/ trib.|Valor s/ trib.|Tarifa c/ trib.|Valor (R$)",
        ),
    ),
    "the price before the quantity": Style(
        GREEN,
        [
            *energy("Energia Ativa P", "Energia Ativa FP"),
            *demand("Demanda Medida", "Demanda Complementar"),
            LIGHTING,
        ],
        GREEN_FIGURES,
        "",
        ("name price quantity amount", "Descrição|Preço|Quantidade|Valor (R$)"),
        total="Valor total da fatura",
        minus="{} CR",
    ),
    "credits marked CR": Style(
        LOW,
        [priced("Consumo kWh", 2340, "kWh", 0.7), Item("Compensação DIC", -20.11), LIGHTING],
        LOW_FIGURES,
        LOW_METER,
        PLAIN,
        minus="{} CR",
    ),
    "corrections of earlier months": Style(
        GREEN,
        [
            *ENERGY,
            *DEMAND,
            priced("Dif. Consumo Fora Ponta 02/2025", 900, "kWh", 0.4),
            priced("Ajuste Demanda", 6, "kW", 21.4),
            priced("Consumo Ponta MAR/25", 40, "kWh", -1.9),
        ],
        GREEN_FIGURES,
        CONTRACT,
    ),
    "a demand of an earlier month in group B": Style(
        LOW, [priced("Consumo", 2340, "kWh", 0.7), Item("Demanda 02/25", 640.0)], LOW_FIGURES
    ),
    "two credits marked CR": Style(
        LOW,
        [priced("Consumo", 2340, "kWh", 0.7), Item("Acerto", -20.11), Item("Bônus", -3.5)],
        LOW_FIGURES,
        LOW_METER,
        PLAIN,
        minus="{} CR",
    ),
    "retentions with no minus": Style(
        GREEN,
        [*ENERGY, *DEMAND, Item("Retenção IRPJ", -412.55), Item("Retenção CSLL", -99.1)],
        GREEN_FIGURES,
        METER + CONTRACT,
        minus="{}",
    ),
    "subtotals under other names": Style(
        GREEN,
        [*ENERGY, *DEMAND, LIGHTING, Item("Multa", 9.1)],
        GREEN_FIGURES,
        METER + CONTRACT,
        subtotals={4: "Valor do Fornecimento", 6: "Lançamentos e Serviços"},
    ),
    "the contract under its label": Style(
        GREEN,
        [*ENERGY, priced("Demanda", 132, "kW", 21.4)],
        {**GREEN_FIGURES, "contracted_kw": 128},
        METER + "|Demanda contratada\n|128 kW",
    ),
    "contracts in a grid, and just exceeded": Style(
        BLUE,
        [*ENERGY, priced("Demanda Ponta", 96, "kW", 44), priced("Demanda Fora Ponta", 132, "kW", 21.4)],
        {**BLUE_FIGURES, "contracted_peak_kw": 95, "contracted_kw": 130},
        METER + "|Fora Ponta|Ponta\nDemanda Contratada (kW)|130|95",
    ),
    "an abbreviated contract": Style(
        GREEN,
        [*ENERGY, priced("Demanda", 132, "kW", 21.4)],
        {**GREEN_FIGURES, "contracted_kw": 130},
        METER + "D. Ctda Pta: 0|D. Ctda F.Pta: 130",
    ),
    "the measured demand beside the billed": Style(
        GREEN,
        [*ENERGY, priced("Demanda", 150, "kW", 21.4)._replace(measured=132)],
        GREEN_FIGURES,
        CONTRACT,
        (
            "name measured quantity price amount base rate icms",
            "Descrição|Registrada|Faturada|Tarifa|Valor (R$)|Base|Alíq.|ICMS",
        ),
    ),
    "the meter's constant first": Style(
        GREEN,
        [*ENERGY, priced("Demanda", 150, "kW", 21.4)],
        {**GREEN_FIGURES, "peak_kw": 96},
        """Grandeza|Constante|Anterior|Atual|Medido
        Demanda Ponta|40,00|11,00|13,40|96,00
        Demanda Fora Ponta|40,00|20,10|23,40|132,00

        """
        + CONTRACT,
    ),
    "the meter's difference printed": Style(
        GREEN,
        [*ENERGY, priced("Demanda", 150, "kW", 21.4)],
        {**GREEN_FIGURES, "peak_kw": 96},
        """Grandeza|Anterior|Atual|Diferença|Constante|Medido
        Demanda Ponta|1.100|1.340|240|0,40|96,00
        Demanda Fora Ponta|2.010|2.340|330|0,40|132,00

        """
        + CONTRACT,
    ),
    "a meter in codes": Style(
        GREEN,
        [*ENERGY, priced("Demanda", 150, "kW", 21.4)],
        {**GREEN_FIGURES, "peak_kw": 96},
        meter("CNP", "CNF", "DNP", "DNF") + CONTRACT,
    ),
    "unused demand with no discount": Style(
        GREEN + " Cliente Livre",
        [
            *energy("TUSD Ponta", "TUSD Fora Ponta"),
            priced("TUSD Demanda", 132, "kW", 10.7),
            priced("TUSD Demanda", 18, "kW", 21.4, 1 / 0.95)._replace(icms_pct=0),
        ],
        GREEN_FIGURES,
        METER.replace("Demanda", "Outra").replace(" kW|", "|") + CONTRACT,
    ),
    "prices in whole centavos": Style(
        GREEN + " Cliente Livre",
        [
            Item("TUSD Ponta", 4867.2, 3.12, "MWh", 0, 1560),
            Item("TUSD Fora Ponta", 5779.2, 41.28, "MWh", 0, 140),
            Item("TUSD Demanda", 4120.5, 150, "kW", 0, 27.47),
        ],
        GREEN_FIGURES,
        METER + CONTRACT,
        ("name unit quantity centavos amount", "Descrição|Unid.|Quantidade|Preço|Valor (R$)"),
    ),
    "rates only in the headings": Style(
        LOW,
        [priced("Consumo", 2340, "kWh", 0.7), LIGHTING],
        {**LOW_FIGURES, "pis_cofins_pct": 5},
        LOW_METER,
        (
            "name quantity price amount base rate icms less only_pis cofins",
            "Descrição|Quant.|Tarifa|Valor|Base|Alíq.|ICMS|Base|PIS|COFINS\n||||||||0,90%|4,10%",
        ),
        taxes="",
    ),
    "kWh split by flag": Style(
        LOW,
        [priced("Consumo", 1340, "kWh", 0.7), priced("Consumo Bandeira Amarela", 1000, "kWh", 0.71885)],
        LOW_FIGURES,
    ),
    "MWh in a name, and kWh in its figures": Style(
        GREEN,
        [*energy("Consumo Ponta MWh", "Consumo Fora Ponta MWh"), *DEMAND],
        GREEN_FIGURES,
        CONTRACT,
        PLAIN,
    ),
    "a second page that begins with a strange line": Style(
        GREEN,
        [*ENERGY, *DEMAND, Item("Entrega Especial", 3.1), Item("Campanha Solidária", 5), LIGHTING],
        GREEN_FIGURES,
        METER + CONTRACT,
        first_page=4,
    ),
    "the supplier's energy, abbreviated": Style(
        GREEN + " Cliente Livre",
        [
            *energy("TUSD Ponta", "TUSD Fora Ponta"),
            *DEMAND,
            priced("En. ACL", 44_000, "kWh", 0.25, 1),
            Item("Desc. En. ACL", -11_000),
        ],
        GREEN_FIGURES,
        "Dem Contratada: 150",
    ),
    "a test period above the contract": Style(
        GREEN,
        [*ENERGY, priced("Demanda", 132, "kW", 21.4)],
        {**GREEN_FIGURES, "contracted_kw": 110},
        METER + "Demanda - kW|110",
    ),
    "credits with only an amount": Style(
        LOW,
        [priced("Consumo", 340, "kWh", 0.7), Item("Crédito Energia Mês Ant.", -5.5)],
        {**LOW_FIGURES, "offset_kwh": 2000},
        LOW_METER + "\n\nEnergia compensada: 2.000 kWh",
    ),
    "taxes on top": Style(
        GREEN,
        [
            priced("Consumo Ponta", 3120, "kWh", 1.92, NO_PIS),
            priced("Consumo Fora Ponta", 41280, "kWh", 0.41, NO_PIS),
            priced("Demanda", 150, "kW", 21.4, NO_PIS),
            Item("CBS 11,20%", 2926.02),
            Item("IBS 0,10%", 26.13),
            LIGHTING,
        ],
        {**GREEN_FIGURES, "cbs_pct": 11.2, "ibs_pct": 0.1},
        METER + CONTRACT,
        PLAIN,
        taxes="""Tributo|Base (R$)|Alíquota (%)|Valor (R$)
        ICMS|{base}|18,00|{icms}
        CBS|26.125,20|11,20|2.926,02
        IBS|26.125,20|0,10|26,13""",
        year=2027,
    ),
    "taxes inside, cut for a public body": Style(
        LOW,
        [priced("Consumo", 2340, "kWh", 0.7, NO_PIS + 0.063054), LIGHTING],
        {**LOW_FIGURES, "cbs_pct": 6.2496, "ibs_pct": 0.0558},
        LOW_METER,
        PLAIN,
        taxes="""Tributo|Base (R$)|Alíquota (%)|Alíq. efetiva|Valor (R$)
        ICMS|{base}|18,00||{icms}
        CBS|1.638,00|11,20|6,2496|102,37
        IBS UF|1.638,00|0,05|0,0279|0,46
        IBS Mun|1.638,00|0,05|0,0279|0,46""",
        year=2027,
    ),
}
