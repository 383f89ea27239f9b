"""Five ways of printing an invoice. They differ in columns, words, dates, labels and history.

| Layout | What marks it |
|---|---|
| labelled | Every label is text. The amount is the last column, minus signs trail, and no row totals it |
| pictured | No label is text. Only TE is named, and group A is read on the 1st |
| compact | Dates have no year, TE and TUSD are one row, and group A's kW are only in the history |
| coded | Eleven columns, subtotals, items that run on to a second page, and months that run across |
| sideways | A turned page. The net price comes first, the current reading before the previous, and bars |
"""

from collections.abc import Callable
from datetime import timedelta
from typing import NamedTuple

from tests.helpers.pdf_writer import Text

MONTHS = ["JAN", "FEV", "MAR", "ABR", "MAI", "JUN", "JUL", "AGO", "SET", "OUT", "NOV", "DEZ"]
SMALL_PRINT = (
    "Pagamentos feitos depois do vencimento terão multa de 2% e juros de 1% ao mês, em uma conta futura.",
    "As regras do fornecimento, os preços e os impostos podem ser consultados nas lojas e na nossa página.",
    "Você pode pedir a qualquer momento os indicadores DIC, FIC e DMIC apurados para o seu endereço.",
    "Bandeira tarifária verde neste ciclo. Conheça a tarifa branca e o mercado livre, e veja se lhe servem.",
    "Em caso de falta de luz ligue 0800 000 0000, de graça, a qualquer hora. Afaste-se de cabos caídos.",
    "Mantenha livre o acesso ao medidor e o cadastro em dia, para que a leitura ocorra na data prevista.",
)


class Layout(NamedTuple):
    draw: Callable
    splits_tariff: bool = True
    sideways: bool = False


def br(value, decimals=2, *, trailing=False):
    if value is None:
        return ""
    text = f"{abs(value):,.{decimals}f}".translate(str.maketrans(",.", ".,"))
    return text if value >= 0 else f"{text}-" if trailing else f"-{text}"


def _row(y, xs, texts, align="right", size=6, roles=()):
    """The first cell is aligned left."""
    roles = (*roles, *[""] * len(xs))
    cells = enumerate(zip(xs, texts, strict=False))
    return [Text(x, y, text, size, align if at else "left", roles[at]) for at, (x, text) in cells if text]


def _column(x, y, texts, size=6.5, pitch=9):
    return [Text(x, y + pitch * at, text, size) for at, text in enumerate(texts)]


def _small_print(y, lines):
    return _column(25, y, [SMALL_PRINT[at % len(SMALL_PRINT)] for at in range(lines)], 6, 8)


def _name(line, charges, periods, parts):
    if line.name:
        return line.name
    return " ".join(
        charges[line.charge].format(periods.get(line.period, ""), parts.get(line.part, "")).split()
    )


def _measure(line):
    return "" if line.name else "kVArh" if line.charge == "reactive" else "kW" if line.net_brl > 10 else "kWh"


def _icms_brl(line):
    return round(line.amount_brl * line.icms_pct / 100, 2)


def _federal_brl(bill, line):
    return None if line.name else (line.amount_brl - _icms_brl(line)) * (bill.pis_pct + bill.cofins_pct) / 100


def _taxes(bill, xs, y, sign=""):
    supply = [line for line in bill.lines if not line.name]
    base_brl = sum(line.amount_brl - _icms_brl(line) for line in supply)
    taxes = (
        ("ICMS", sum(line.amount_brl for line in supply if line.icms_pct), bill.icms_pct),
        ("PIS/PASEP", base_brl, bill.pis_pct),
        ("COFINS", base_brl, bill.cofins_pct),
    )
    rows = ((name, br(base), br(rate) + sign, br(base * rate / 100)) for name, base, rate in taxes)
    return [text for at, row in enumerate(rows) for text in _row(y + 7.7 * at, xs, row, size=5.5)]


def _month(bill, back=0):
    year, month = divmod(bill.start.year * 12 + bill.start.month - 1 - back, 12)
    return MONTHS[month], year


def _months(bill):
    return [(*_month(bill, past.months_before), past) for past in (bill.own_month, *bill.past)]


def _readings(bill, pattern="%d/%m/%Y", late_days=0):
    days = (bill.start - timedelta(1), bill.end, bill.end + timedelta(30))
    previous, current, following = (f"{day + timedelta(late_days):{pattern}}" for day in days)
    return previous, current, str(bill.end.day), following


def _registers(bill):
    """Each as its unit, its period, its two readings, its constant and its result."""
    used = [("kWh", None, bill.energy_kwh)]
    if bill.group_a:
        used = [("kWh", "peak", bill.peak_kwh), ("kWh", "offpeak", bill.offpeak_kwh)]
        used += [("kW", "peak", bill.peak_kw), ("kW", "offpeak", bill.offpeak_kw)]
    for unit, period, value in used:
        constant, previous = 0.01 if value % 1 else 0.5, 20_417 if unit == "kWh" else 0
        yield unit, period, br(previous, 0), br(previous + value / constant, 0), br(constant, 5), value


def _contracts(bill):
    if bill.modality == "blue":
        return [("peak", bill.contracted_peak_kw), ("offpeak", bill.contracted_kw)]
    return [(None, bill.contracted_kw)] * bill.group_a


def _issuer(bill):
    cnpj = bill.cnpj
    lines = (
        "DANF3E - DOCUMENTO AUXILIAR DA NOTA FISCAL DE ENERGIA ELÉTRICA ELETRÔNICA",
        f"{bill.distributor} DISTRIBUIDORA, EXEMPLO SEM VALOR FISCAL",
        f"CNPJ {cnpj[:2]}.{cnpj[2:5]}.{cnpj[5:8]}/{cnpj[8:12]}-{cnpj[12:]} - Bloco A1, B1 e B2",
    )
    return _column(150, 25, lines) + _column(
        25, 100, (bill.customer, bill.address, f"CNPJ: {bill.tax_number}")
    )


def _fiscal(bill, x, y, separator="", wrap=None):
    key = separator.join(bill.access_key[at : at + 4] for at in range(0, 44, 4))
    lines = (
        f"NOTA FISCAL Nº {bill.access_key[25:34]} - SÉRIE 001 / DATA DE EMISSÃO: {bill.issued_on:%d/%m/%Y}",
        "Consulte pela chave de acesso em https://example.org/nf3e",
    )
    parts = (key[:wrap], key[wrap:].strip()) if wrap else (key,)
    keys = [Text(x, y + 18 + 8 * at, part, 6, role="key") for at, part in enumerate(parts)]
    return _column(x, y, lines, 6) + keys


def _due(bill):
    return f"{bill.issued_on + timedelta(12):%d/%m/%Y}"


def _slip(bill):
    return _small_print(640, 12) + _column(
        25,
        770,
        (
            f"PAGADOR: {bill.customer} {bill.tax_number}",
            "83600000001-5 00000138000-0 11122233344-4 55566677788-1",
        ),
    )


DATES = ("date", "date", "days")
PRICED = ("", "", "quantity", "price", "amount")


def labelled(bill):
    charges = {
        "energy": "Consumo {} {} (kWh)",
        "offset_credit": "Energia Ativa Injetada {} {} (kWh)",
        "demand": "Demanda Ativa {} (kW)",
        "unused_demand": "Demanda {} Isenta de ICMS (kW)",
        "overrun": "Demanda Ultrapassagem {} (kW)",
        "reactive": "Consumo Reativo Excedente {} (kVAr)",
    }
    periods = {"peak": "Ponta", "offpeak": "Fora Ponta", None: "Única"}
    tariff = {"green": "A4_VD", "blue": "A4_AZ", "conventional": "B3 CONVENCIONAL"}[bill.modality]
    page = _issuer(bill) + _fiscal(bill, 340, 130) + _slip(bill)
    page += _row(
        70,
        (25, 200, 330),
        ("Classificação: Serviço Público", f"Tipo de Tarifa: {tariff}", "Tipo de Fornecimento: TRIFÁSICO"),
        "left",
    )
    page += [
        Text(25, 130, f"INSTALAÇÃO: {bill.unit}"),
        Text(220, 100, "Parceiro de Negócio"),
        Text(220, 111, "1000456789", 9),
    ]
    page += _row(
        95,
        (340, 420, 475, 535),
        ("Leitura Anterior", "Leitura Atual", "Nº de Dias", "Próxima Leitura"),
        "centre",
    )
    page += _row(105, (340, 420, 475, 535), _readings(bill), "centre", 7, DATES)
    page += _row(165, (25, 130, 230), ("Conta Mês", "Vencimento", "Total a Pagar"), "centre")
    boxed = (f"{bill.start:%m/%Y}", _due(bill), f"R$ {br(bill.total_brl)}")
    page += _row(178, (25, 130, 230), boxed, "centre", 10, ("", "", "total")) + _small_print(200, 5)
    xs = (25, 200, 245, 285, 330, 370, 420)
    page += _row(
        260, xs, ("Itens de Fatura", "Quant.", "Preço Unit.", "Tarifa", "PIS/COFINS", "ICMS", "Valor(R$)")
    )
    for at, line in enumerate(bill.lines):
        money = (
            br(value, trailing=True)
            for value in (_federal_brl(bill, line), line.gross_brl and _icms_brl(line), line.amount_brl)
        )
        name = _name(line, charges, {"peak": "NP", "offpeak": "FP"}, {"te": "TE", "tusd": "TUSD"})
        cells = (name, br(line.quantity), br(line.gross_brl, 6), br(line.net_brl, 6), *money)
        page += _row(272 + 9 * at, xs, cells, roles=("", "quantity", "price", "net", "", "", "amount"))
    page += [*_taxes(bill, (432, 500, 530, 570), 268), Text(460, 305, "Grandezas Contratadas")]
    page += _column(
        432, 318, [f"Demanda Contratada {periods[p]} (kW): {br(kw)}" for p, kw in _contracts(bill)], 6
    )
    xs = (25, 130, 200, 260, 300, 340, 390)
    page += _row(
        480, xs, ("Medidor", "Grandeza", "Posto", "Anterior", "Atual", "Const.", "Consumo"), "centre"
    )
    for at, (unit, period, *readings, value) in enumerate(_registers(bill)):
        cells = (
            "31200045678",
            "Consumo" if unit == "kWh" else "Demanda",
            periods[period],
            *readings,
            f"{br(value)} {unit}",
        )
        page += _row(492 + 8 * at, xs, cells, "centre")
    back, xs = _small_print(60, 24), (30, 110, 180, 290, 370)
    if bill.group_a:
        back += _row(290, (30, 145, 330), ("", "DEMANDA MEDIDA", "CONSUMO FATURADO"), "centre")
    back += _row(
        301, xs, ("MÊS", *(("PONTA", "FORA PONTA") * 2 if bill.group_a else ("CONSUMO kWh",))), "centre"
    )
    for at, (month, _, past) in enumerate(_months(bill)):
        values = (
            (past.peak_kw, past.offpeak_kw, past.peak_kwh, past.offpeak_kwh) if bill.group_a else past[1:2]
        )
        back += _row(312 + 9 * at, xs, (month, *map(br, values)), "centre")
    return [page, back]


def pictured(bill):
    charges = {
        "energy": "{1} {0}",
        "offset_credit": "ENERGIA INJETADA {}",
        "demand": "DEMANDA {}",
        "unused_demand": "DEMANDA {}",
        "overrun": "DEMANDA ULTRAPASSAGEM {}",
        "reactive": "UFER {}",
    }
    periods = {"peak": "PONTA", "offpeak": "FORA PONTA"}
    tariff = {"green": "A A4 THS_VERDE", "blue": "A A4 THS_AZUL", "conventional": "B B3 CONVENCIONAL"}[
        bill.modality
    ]
    page = _issuer(bill)[3:] + _fiscal(bill, 350, 130, " ", 50) + _slip(bill) + _small_print(200, 6)
    page += [
        Text(25, 70, f"Classificação: {tariff}{' LIVRE' * bill.free_market}"),
        Text(230, 70, "TRIFÁSICO"),
    ]
    page += [Text(260, 112, bill.unit, 8, "centre"), Text(260, 146, "88012345", 8, "centre")]
    page += _row(102, (350, 440, 485, 540), _readings(bill, late_days=bill.group_a), "centre", 7, DATES)
    boxed = ("{}/{}".format(*_month(bill, -1)), _due(bill), f"R$*****{br(bill.total_brl)}")
    page += _row(180, (35, 140, 240), boxed, "centre", 9, ("", "", "total"))
    xs = (25, 150, 185, 222, 262, 298, 332, 360, 388, 420)
    for at, line in enumerate(bill.lines):
        name = _name(line, charges, {"peak": "P", "offpeak": "FP"}, {"te": "PARCELA TE", "tusd": "CONSUMO"})
        cells = [
            name,
            _measure(line),
            br(line.quantity).replace(".", ""),
            br(line.gross_brl, 6),
            br(line.amount_brl),
        ]
        if not line.name:
            cells += [
                br(_federal_brl(bill, line)),
                br(line.amount_brl),
                f"{line.icms_pct:g}%",
                br(_icms_brl(line)),
                br(line.net_brl, 5),
            ]
        page += _row(275 + 7 * at, xs, cells, "centre", 5, (*PRICED, "", "", "", "", "net"))
    page += _row(440, (25, 262), ("TOTAL", br(bill.total_brl)), "centre", 5, ("", "total"))
    page += _taxes(bill, (445, 510, 540, 575), 266, "%")
    for at, (period, kw) in enumerate(_contracts(bill)):
        page += _row(
            330 + 13 * at, (445, 575), (f"DEMANDA {periods.get(period, '')} - kW", f"{kw:g}"), size=7
        )
    for at, (unit, period, *readings, value) in enumerate(_registers(bill)):
        name = "ENERGIA ATIVA - KWH" if unit == "kWh" else "DEMANDA - KW"
        cells = (name, periods.get(period, "ÚNICO"), *readings, br(value).replace(".", ""), "1180042-7")
        page += _row(470 + 7 * at, (25, 125, 175, 215, 255, 295, 340), cells, "centre", 5)
    back = _small_print(400, 10)
    for at, (month, year, past) in enumerate(
        [(*_month(bill, p.months_before - 1), p) for p in (bill.own_month, *bill.past)]
    ):
        values = (
            (past.peak_kw, past.offpeak_kw, 0, past.peak_kwh, past.offpeak_kwh, 0)
            if bill.group_a
            else past[1:2]
        )
        back += _row(
            150 + 10 * at,
            (30, 100, 160, 230, 300, 370, 440),
            (f"{month} / {year % 100}", *map(br, values)),
            "centre",
        )
    return [page, back]


def compact(bill):
    demand, energy = (
        ("Componente Fio", "Componente Encargo") if bill.free_market else ("Demanda Ativa", "Energia Ativa")
    )
    charges = {
        "energy": energy + " {}" if bill.group_a else "Energia Elétrica",
        "offset_credit": "Energia compensada {} GD I",
        "demand": demand + " {}",
        "unused_demand": demand + " {} s/ ICMS",
        "overrun": "Ultrapassagem {}",
        "reactive": "Energia Reativa {}",
    }
    periods = {"peak": "HP", "offpeak": "HFP", None: "HFP" * bill.group_a}
    colour = {"green": "A4 Verde", "blue": "A4 Azul"}.get(bill.modality)
    tariff = f"{'TUSD Livre' if bill.free_market else 'THS'} {colour}" if colour else "Convencional B3"
    page = _issuer(bill) + _fiscal(bill, 340, 120) + _small_print(660, 14)
    page += _row(80, (300, 400, 500), ("Referente a", "Vencimento", "Valor a pagar (R$)"), "centre")
    boxed = ("{}/{}".format(*_month(bill)), _due(bill), br(bill.total_brl))
    page += _row(93, (300, 400, 500), boxed, "centre", 10, ("", "", "total"))
    page += _row(150, (25, 130), ("Nº DO CLIENTE", "Nº DA INSTALAÇÃO"), "left", 7)
    page += _row(163, (25, 130), ("7001234567", bill.unit), "left", 11)
    xs = (25, 140, 260, 370, 415, 460, 510)
    page += _row(185, xs, ("Classe", "Subclasse", "Modalidade Tarifária", "", "Datas de Leitura"), "centre")
    page += _row(
        194,
        xs,
        ("Serviço Público", "Água e esgoto", tariff, "Anterior", "Atual", "Nº de dias", "Próxima"),
        "centre",
    )
    page += _row(
        203, xs, ("Trifásico", "", "", *_readings(bill, "%d/%m")), "centre", roles=("", "", "", *DATES)
    )
    xs = (25, 190, 230, 285, 335, 385, 435, 470, 510, 565)
    page += _row(
        235,
        xs,
        (
            "Itens da Fatura",
            "Unid.",
            "Quant.",
            "Preço Unit",
            "Valor (R$)",
            "PIS/COFINS",
            "Base Calc.",
            "Aliq.",
            "ICMS",
            "Tarifa Unit.",
        ),
    )
    for at, line in enumerate(bill.lines):
        quantity = br(line.quantity, 2 if (line.quantity or 0) % 1 else 0)
        cells = [
            _name(line, charges, periods, {}),
            _measure(line),
            quantity,
            br(line.gross_brl, 8),
            br(line.amount_brl),
        ]
        page += _row(
            250 + 9 * at,
            xs,
            [*cells, "", "", "", "", br(line.net_brl, 8)],
            roles=(*PRICED, "", "", "", "", "net"),
        )
    y = 250 + 9 * len(bill.lines)
    page += _row(y, (25, 335), ("TOTAL", br(bill.total_brl)), roles=("", "total"))
    page += _row(y + 9, (25, 335), ("Bandeira Amarela - Já incluído no valor a pagar", "31,07"))
    xs = (25, 85, 120, 165, 210)
    page.append(Text(70, 470, "Histórico de Consumo"))
    if bill.group_a:
        page += _row(480, (25, 118, 208), ("Mês/Ano", "Demanda(kW)", "Energia(kWh)")) + _row(
            488, xs, ("", "HP", "HFP", "HP", "HFP")
        )
    else:
        page += _row(488, (25, 85, 140, 175), ("MÊS/ANO", "Cons. kWh", "Média kWh/Dia", "Dias"))
        [(_, _, *readings, value)] = _registers(bill)
        page += _row(
            500, (270, 370, 420, 460, 510, 560), ("Energia kWh", "ABC123456789", *readings, br(value, 0))
        )
    for at, (month, year, past) in enumerate(_months(bill)):
        label = f"{month}/{year % 100}"
        if bill.group_a:
            values = (past.peak_kw, past.offpeak_kw, past.peak_kwh, past.offpeak_kwh)
            page += _row(
                498 + 8 * at, xs, (label, *(br(value, 2 if (value or 0) % 1 else 0) for value in values))
            )
        else:
            page += _row(
                498 + 8 * at,
                (25, 85, 140, 175),
                (label, br(past.energy_kwh, 0), br(past.energy_kwh / 30), "30"),
            )
    page += [Text(400, 470, "Grandezas Contratadas")] * bill.group_a + _taxes(bill, (300, 420, 480, 550), 560)
    for at, (period, kw) in enumerate(_contracts(bill)):
        page += _row(
            481 + 8 * at,
            (380, 520),
            ("Demanda Ponta" if period == "peak" else "Demanda Fora Ponta", f"{kw:g}"),
        )
    return [page, _small_print(60, 20)]


def coded(bill):
    charges = {
        "energy": "(0D) Consumo {} {}",
        "offset_credit": "(0R) Energia Injetada {} {}",
        "demand": "(4U) Demanda {}",
        "unused_demand": "(5N) Diferença da Demanda Contratada {}",
        "overrun": "(29) Demanda de Ultrapassagem {}",
        "reactive": "(1O) Energia Reativa Excedente {}",
    }
    periods = {"peak": "Ponta", "offpeak": "Fora Ponta"}
    tariff = {"green": "A4 horária Verde", "blue": "A4 horária Azul", "conventional": "B3 Outros"}[
        bill.modality
    ]
    head = _issuer(bill) + _fiscal(bill, 370, 125, ".")
    head += [Text(25, 85, f"SERVIÇO PÚBLICO - ÁGUA - {tariff} - TRIFÁSICO"), Text(215, 112, bill.unit, 9)]
    head += _column(
        205, 128, ("Cliente: 40123456", "Etapa: 07", f"Grupo/Subgrupo Tensão:{tariff[0]}/{tariff[:2]}")
    )
    previous, current, days, following = _readings(bill)
    cells = (
        f"{bill.start:%m/%Y}",
        _due(bill),
        f"R$ {br(bill.total_brl)}",
        previous,
        current,
        days,
        "Lida",
        following,
    )
    head += _row(
        190, (30, 110, 200, 310, 370, 420, 460, 530), cells, "centre", 7.5, ("", "", "total", *DATES)
    )
    pages = [head + _slip(bill), [text._replace(role="") for text in head] + _small_print(500, 16)]
    xs = (25, 180, 218, 256, 296, 336, 360, 384, 420, 460, 486, 524, 568)
    sections = [line for line in bill.lines if not line.name], [line for line in bill.lines if line.name]
    for page, lines in zip(pages, sections, strict=True):
        for at, line in enumerate(lines):
            name = ("(C0) " if line.name else "") + _name(
                line, charges, periods, {"te": "TE", "tusd": "TUSD"}
            )
            cells = [
                name,
                _measure(line).upper(),
                br(line.quantity or 0, 3),
                br(line.gross_brl or 0, 6),
                br(line.amount_brl),
            ]
            taxes = (
                line.amount_brl - _icms_brl(line),
                bill.cofins_pct,
                bill.pis_pct,
                _federal_brl(bill, line),
            )
            taxes += (line.amount_brl * bool(line.icms_pct), line.icms_pct, _icms_brl(line))
            cells += [*(br(0 if line.name else tax) for tax in taxes), br(line.net_brl or 0, 6)]
            page += _row(
                240 + 8 * at,
                xs,
                cells,
                size=5,
                roles=("", "", "", "", "amount") if line.name else (*PRICED, *[""] * 7, "net"),
            )
        page += _row(
            240 + 8 * len(lines), (25, 296), ("SUBTOTAL", br(sum(line.amount_brl for line in lines))), size=5
        )
    pages[1] += _row(
        250 + 8 * len(sections[1]), (25, 296), ("TOTAL", br(bill.total_brl)), size=5, roles=("", "total")
    )
    pages[1] += _taxes(bill, (400, 480, 520, 565), 420)
    months, xs = _months(bill)[1:], (25, 130, 160, 192, *range(224, 590, 30))
    pages[0] += _row(
        445, xs, ("", "", "", "", *(f"{month}/{year % 100}" for month, year, _ in months)), size=5
    )
    for at, (unit, period, *readings, _, value) in enumerate(_registers(bill)):
        name = f"{'Consumo' if unit == 'kWh' else 'Demanda'} {periods.get(period, '')}"
        past = (getattr(past, f"{period or 'energy'}_{unit.lower()}") for *_, past in months)
        pages[0] += _row(454 + 8 * at, xs, (name, *readings, br(value), *map(br, past)), size=5)
    for at, (period, kw) in enumerate(_contracts(bill)):
        pages[0] += _row(590 + 8 * at, (300, 400), (f"Demanda {periods.get(period, '')}", f"{kw:g} KW"))
    return pages


def sideways(bill):
    charges = {
        "energy": "Consumo {} [KWh] - {}",
        "offset_credit": "Energ Atv Inj. mUC {} - {}",
        "demand": "Demanda {} [kW] - TUSD",
        "unused_demand": "Demanda Não Utilizada {} [kW]",
        "overrun": "Demanda Ultrap {} [kW] - TUSD",
        "reactive": "Consumo Reativo Exc {}",
    }
    periods = {"peak": "Ponta", "offpeak": "F.Ponta"}
    tariff = {"green": "Tarifa Verde-A4", "blue": "Tarifa Azul-A4", "conventional": "Convencional B3"}[
        bill.modality
    ]
    page = _issuer(bill) + _fiscal(bill, 340, 135, " ") + _slip(bill) + _small_print(200, 3)
    page += [Text(25, 72, f"Classificação: {'Cliente Livre ' * bill.free_market}{tariff} Serviço Público")]
    page += [Text(300, 72, "Tipo de Fornecimento:"), Text(300, 81, "Trifásico")]
    page += [Text(200, 135, "Número da UC"), Text(200, 146, bill.unit, 9)]
    previous, current, days, _ = _readings(bill, "%d.%m.%Y")
    page += _row(105, (340, 440, 500), (current, previous, days), "centre", 7, DATES)
    boxed = ("{}/{}".format(*_month(bill)), _due(bill), f"R$ {br(bill.total_brl)}")
    page += _row(175, (30, 130, 230), boxed, "centre", 9, ("", "", "total"))
    xs, y = (25, 165, 185, 230, 275, 320, 360, 400, 425, 455), 250
    supply = [line for line in bill.lines if not line.name]
    for line in bill.lines:
        cells = [
            _name(line, charges, periods, {"te": "TE", "tusd": "TUSD"}),
            "{}/{}".format(*_month(bill)).replace("/20", "/"),
        ]
        cells += [
            _measure(line),
            br(line.quantity, 4),
            br(line.net_brl, 8),
            br(line.gross_brl, 8),
            br(line.amount_brl, trailing=True),
        ]
        if line.icms_pct:
            cells += [br(value, trailing=True) for value in (line.amount_brl, line.icms_pct, _icms_brl(line))]
        page += _row(y, xs, cells, size=5.5, roles=("", "", "", "quantity", "net", "price", "amount"))
        y += 8
        if line is supply[-1]:
            page += _row(
                y, (25, 360), ("Total Distribuidora", br(sum(each.amount_brl for each in supply))), size=5.5
            )
            page.append(Text(25, y + 8, "DÉBITOS DE OUTROS SERVIÇOS", 5.5))
            y += 16
    page += _row(470, (25, 360), ("Total consolidado", br(bill.total_brl)), size=5.5, roles=("", "total"))
    page += _taxes(bill, (465, 525, 547, 580), 252)
    for at, (unit, period, *readings, value) in enumerate(_registers(bill)):
        name = "Energia Ativa-kWh" if unit == "kWh" else "Demanda Ativa-kW"
        cells = ("40012345", name, periods.get(period, "único"), *readings, br(value))
        page += _row(500 + 8 * at, (25, 125, 165, 205, 245, 285, 330), cells, size=5.5)
    for at, (period, kw) in enumerate(_contracts(bill)):
        page += _row(
            500 + 8 * at, (400, 540), (f"Demanda Contratada {periods.get(period, '')} kW", f"{kw:g}")
        )
    back = _small_print(500, 16)
    charts = {
        "Consumo Ponta kWh": 2,
        "Consumo Fora de Ponta kWh": 3,
        "Demanda Ponta kW": 4,
        "Demanda Fora de Ponta kW": 5,
    }
    for chart, (title, field) in enumerate(charts.items() if bill.group_a else [("Consumo faturado kWh", 1)]):
        x = 25 + 140 * chart
        back.append(Text(x + 35, 90, title, 6))
        for at, (month, year, past) in enumerate(_months(bill)):
            back += [
                Text(x, 102 + 8 * at, f"{month} {year % 100}", 5.5),
                Text(x + 28, 102 + 8 * at, "l" * (20 + at), 5.5),
            ]
            days = "30" if at else str(bill.end.day)
            back += _row(102 + 8 * at, (x, x + 105, x + 122), ("", br(past[field]), days), size=5.5)
    return [page, back]


LAYOUTS = {
    "labelled": Layout(labelled),
    "pictured": Layout(pictured),
    "compact": Layout(compact, splits_tariff=False),
    "coded": Layout(coded),
    "sideways": Layout(sideways, sideways=True),
}
