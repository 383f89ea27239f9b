"""Oddities that real invoices have, which any invented layout can be given, alone or together.

`with_quirks(Invoice("coded"), ["a law's date", "dates by name"])` gives the invoice and its pages. A quirk
changes how an invoice is printed, or adds lines to it, but not the figures that a reader should find.
"""

import re
from dataclasses import replace
from datetime import timedelta

from tests.helpers.invoice_layouts import MONTHS, br
from tests.helpers.invoice_pdfs import Charged
from tests.helpers.pdf_writer import Text

_HEADING_FOOT = 230  # every layout's items begin below this
_FREE_Y = 614  # and none prints anything just here
_DATE_LABEL = re.compile(r"Leitura|Anterior|Atual|Nº de [Dd]ias|Próxima")


def amount_only(name, amount_brl):
    return Charged("extra", *[None] * 5, amount_brl, name=name)


def priced(name, quantity, price_brl, charged_quantity=None):
    amount_brl = round((charged_quantity or quantity) * price_brl, 2)
    return Charged("extra", None, None, quantity, None, price_brl, amount_brl, name=name)


def _kwh(lines, period):
    return next(line.quantity for line in lines if line.charge == "energy" and line.period == period)


def _unused_as_an_amount(lines):
    return [
        amount_only("Demanda Lei Estadual", line.amount_brl) if line.charge == "unused_demand" else line
        for line in lines
    ]


def _flag_on_all_kwh(lines):
    offpeak_kwh = _kwh(lines, "offpeak")
    return [*lines, priced("Adicional Bandeira", offpeak_kwh, 0.057291, offpeak_kwh + _kwh(lines, "peak"))]


def _corrections(lines):
    return [*lines, amount_only("Ajuste TUSD", 185.13), amount_only("Diferença Demanda Retroativa", 96.4)]


def _discounts(lines):
    return [*lines, amount_only("Débito TUSD kW-APCEI", 16.63), amount_only("Crédito TUSD kW-APCEI", -812.4)]


def _suppliers_energy(lines):
    bought = priced("Energia ACL", _kwh(lines, "offpeak"), 0.254721)
    return [*lines, bought, amount_only("Desconto Energia ACL", -bought.amount_brl)]


def _test_period(lines):
    return [line for line in lines if line.charge != "unused_demand"]


def _without_readings(pages):
    """The pages with no dates of readings, no count of days and no labels for them."""
    first = next(text for page in pages for text in page if text.role == "date")
    return [
        [
            text
            for text in page
            if not (text.y == first.y and text.x >= first.x)
            and not (text.y < _HEADING_FOOT and _DATE_LABEL.search(text.text))
        ]
        for page in pages
    ]


def _reprinted(pages, *rows):
    """The pages with their dates of readings replaced by some rows of cells."""
    front, *others = _without_readings(pages)
    cells = [
        Text(25 + 80 * column, _FREE_Y + 9 * row, text)
        for row, texts in enumerate(rows)
        for column, text in enumerate(texts)
    ]
    return [front + cells, *others]


def _readings(bill):
    return bill.start - timedelta(1), bill.end


def _by_name(bill, pages):
    dates = [f"{day:%d} {MONTHS[day.month - 1]}" for day in _readings(bill)]
    return _reprinted(pages, ("Leitura Anterior", "Leitura Atual"), dates)


def _newest_first(bill, pages):
    return _reprinted(pages, ("Leitura", "Leitura"), [f"{day:%d/%m/%Y}" for day in reversed(_readings(bill))])


def _as_a_range(bill, pages):
    return _reprinted(pages, ["Período faturado: {:%d/%m/%Y} a {:%d/%m/%Y}".format(*_readings(bill))])


def _as_the_days_billed(bill, pages):
    return _reprinted(pages, [f"Período de consumo: {bill.start:%d/%m/%Y} a {bill.end:%d/%m/%Y}"])


def _one_day_short(bill, pages):
    return _reprinted(pages, [*(f"{day:%d/%m/%Y}" for day in _readings(bill)), str(bill.end.day - 1)])


def _among_readings(bill, pages):
    previous, current = (f"{day:%d.%m.%y}" for day in _readings(bill))
    return _reprinted(pages, [previous, "1.234,00", current, "1.400,00", str(bill.end.day)])


def _stacked(bill, pages):
    previous, current = _readings(bill)
    return _reprinted(pages, [f"{previous:%d/%m}", "", f"Nº de dias: {current.day}"], [f"{current:%d/%m}"])


def _laws_date(bill, pages):
    front, *others = pages
    return [[Text(25, 12, "Benefício criado pela Lei nº 1.234, de 9 de março de 2003"), *front], *others]


def _flags_dates(bill, pages):
    front, *others = pages
    first = bill.start + timedelta(2)
    days = f"Bandeira amarela: {first:%d/%m/%Y} a {bill.end:%d/%m/%Y} {bill.end.day - 2} dias"
    return [[Text(330, 12, days), *front], *others]


def _summary_first(bill, pages):
    kwh = bill.peak_kwh + bill.offpeak_kwh
    whole = priced("Energia ACL", kwh, 0.912345)
    rows = (
        (whole.name, br(kwh), br(whole.gross_brl, 6), br(whole.amount_brl)),
        ("Desconto Energia ACL", "", "", br(bill.total_brl - whole.amount_brl)),
        ("Total a pagar", "", "", br(bill.total_brl)),
    )
    table = [
        Text(25 + 110 * column, 260 + 9 * row, text, align="right" if column else "left")
        for row, texts in enumerate(rows)
        for column, text in enumerate(texts)
        if text
    ]
    return [[text for text in pages[0] if text.y < _HEADING_FOOT] + table, *pages]


OF_LINES = {
    "unused demand as an amount": _unused_as_an_amount,
    "a flag on more kWh than it prints": _flag_on_all_kwh,
    "corrections of earlier months": _corrections,
    "discounts as amounts": _discounts,
    "the supplier's energy": _suppliers_energy,
    "a test period": _test_period,
}
OF_DATES = {  # an invoice has one of these at most
    "dates by name": _by_name,
    "dates newest first": _newest_first,
    "readings as a range": _as_a_range,
    "the days billed as a range": _as_the_days_billed,
    "a count of days that is one short": _one_day_short,
    "dates among the meter's readings": _among_readings,
    "dates one over the other": _stacked,
}
OF_PAGES = {"a law's date": _laws_date, "a flag's dates": _flags_dates, "a summary first": _summary_first}
_OF_THE_FREE_MARKET = {"discounts as amounts", "the supplier's energy", "a summary first"}


def with_quirks(bill, names):
    """A group A invoice with some quirks, and its pages."""
    free_market = bool(_OF_THE_FREE_MARKET & set(names))
    if free_market:  # which has no flags
        names = [name for name in names if OF_LINES.get(name) is not _flag_on_all_kwh]
    rewrites = tuple(rewrite for name, rewrite in OF_LINES.items() if name in names)
    bill = replace(bill, free_market=free_market, rewrites=rewrites)
    pages = bill.pages()
    for name, quirk in (OF_DATES | OF_PAGES).items():
        if name in names:
            pages = quirk(bill, pages)
    return bill, [[text for text in page if text.text] for page in pages]
