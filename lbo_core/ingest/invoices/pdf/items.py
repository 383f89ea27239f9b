"""Turns the table's lines into items: what each charges for, its net price and its ICMS."""

import re
from collections.abc import Callable, Iterator, Sequence

from lbo_core.ingest.cells.words import folded
from lbo_core.ingest.invoices.pdf.columns import DEAREST_BRL_KWH, holds
from lbo_core.ingest.invoices.pdf.figures import Number, in_column
from lbo_core.ingest.invoices.pdf.page import Word
from lbo_core.ingest.invoices.pdf.table import Line
from lbo_core.ingest.invoices.pdf.taxes import is_share
from lbo_core.ingest.invoices.pdf.totals import Bill
from lbo_core.ingest.invoices.wording import Meaning, label, meaning_of, value_in
from lbo_core.model.bills import NOT_FOR_SUPPLY, Item
from lbo_core.model.notice import Notice, notice

# Without their quantity these would leave the invoice's kWh or kW short.
_COUNTED = ("energy", "demand", "unused_demand", "overrun")
_PERSONAL = re.compile(r"(?i)\b(?:cpf|cnpj|nome|titular|endere.o|rua|avenida)\b.*|[\d*][\d*./-]{9,}[\d*]")
_CODE = re.compile(r"^\(\w\w\)")  # which may spell a period or a part by chance
_LOWEST_NET_SHARE = 0.55
_NAME_LETTERS = 12


def _column_where(lines: Sequence[Line], fits: Callable[[Line, Number], bool]) -> Word | None:
    """The column in which most lines have a number that fits."""
    fitting = [number for line in lines[:8] for number in line.others if fits(line, number)]
    return max(
        (number.word for number in sorted(fitting, key=lambda number: -number.decimals)),
        key=lambda word: sum(
            word.left < other.word.right and word.right > other.word.left for other in fitting
        ),
        default=None,
    )


def _could_be_net(line: Line, number: Number) -> bool:
    gross_brl = abs(line.price.value) if line.price else 0
    return _LOWEST_NET_SHARE * gross_brl < abs(number.value) <= 1.02 * gross_brl


def _impersonal(description: str, heading: Sequence[str]) -> str | None:
    """Without tax numbers, and cut at any phrase of the invoice's heading, where the name and address are."""
    said = folded(description)
    for phrase in heading:
        # A long name may be cut short at the column's edge.
        if (at := said.find(phrase[:_NAME_LETTERS])) >= 0 and not value_in("charge", phrase[:_NAME_LETTERS]):
            description, said = description[:at], said[:at]
    return _PERSONAL.sub("", description).strip(" -:")[:120] or None


def _heading(bill: Bill) -> list[str]:
    """The phrases over the table, without their labels."""
    table = bill.tables[0]
    cells = (
        cell for row in table.page.rows[: table.first] for cell in row.said.split("\t") if len(cell) < 90
    )
    phrases = (cell.rpartition(":")[2].strip() for cell in cells)
    return [phrase for phrase in phrases if len(phrase) > 7 and " " in phrase]


def _meaning(line: Line) -> Meaning:
    """By the words, corrected by the sign, the unit and the size of the price."""
    meaning = meaning_of(_CODE.sub("", line.description))
    charge, price_brl = meaning.charge, abs(line.price.value) / _scale(line) if line.price else 0
    if line.amount.value > 0 and charge == "offset_credit":
        charge = "offset_charge"
    elif line.amount.value < 0 and charge == "energy" and label("credit").search(line.description.lower()):
        charge = "offset_credit"
    elif line.amount.value < 0 and charge in (*_COUNTED, "minimum"):
        charge = None if line.quantity and line.quantity.value else "refund"
    elif charge == "energy" and price_brl > DEAREST_BRL_KWH:
        return Meaning("demand" if line.unit in ("kw", "mw") else None, meaning.period, None)
    return meaning._replace(charge=charge)


def _scale(line: Line) -> int:
    return 1000 if line.unit.startswith("m") else 1


def _item_of(line: Line, description: str | None, net: Word | None, icms: Word | None) -> Item:
    named, period, part = _meaning(line)
    charge = named or "other"
    tax = in_column(line.others, icms)
    icms_brl = None if tax is None else abs(tax.value) * (-1 if line.amount.value < 0 and tax.value else 1)
    item = Item(description, charge, line.amount.value, period, part, icms_brl=icms_brl)
    if charge in NOT_FOR_SUPPLY:
        item = item._replace(billed_period=None, tariff_part=None)
    if not line.quantity or (line.amount.value and not line.quantity.value):
        return item
    quantity = round(abs(line.quantity.value) * _scale(line), 6)
    if not line.price:
        return item if charge in NOT_FOR_SUPPLY else item._replace(billed_quantity=quantity)
    if charge in NOT_FOR_SUPPLY and not holds(line.quantity, line.price, line.amount):
        return item
    net_price = in_column(line.others, net)
    net_brl = abs(net_price.value) / _scale(line) if net_price and _could_be_net(line, net_price) else None
    return item._replace(
        billed_quantity=quantity,
        gross_price_brl=abs(line.price.value) / _scale(line),
        net_price_brl=net_brl,
    )


def _faults(line: Line, item: Item, *, of_credits: bool) -> Iterator[Notice]:
    quantity, price, name = line.quantity, line.price, item.description or ""
    charge = _meaning(line).charge
    if quantity and price and (quantity.value or price.value) and charge not in NOT_FOR_SUPPLY:
        if not holds(quantity, price, line.amount, of_credits=of_credits):
            yield notice(
                "item_does_not_hold",
                item=name,
                quantity=abs(quantity.value),
                price_brl=abs(price.value),
                amount_brl=abs(item.amount_brl),
            )
        elif charge is None and item.amount_brl and abs(quantity.value) != 1:
            yield notice("item_unknown", item=name)
    elif charge in _COUNTED and item.amount_brl:
        yield notice("item_unpriced", item=name)


def _sum_of(items: Sequence[Item]) -> float:
    return sum(item.billed_quantity or 0 for item in items)


def _with_parts(items: list[Item]) -> list[Item]:
    """Where only one of TE and TUSD is named, rows that repeat its kWh are the other."""
    for charge, period in {(item.charge, item.billed_period) for item in items if item.tariff_part}:
        rows = [item for item in items if (item.charge, item.billed_period) == (charge, period)]
        unnamed = [row for row in rows if not row.tariff_part]
        parts = {row.tariff_part for row in rows} - {None}
        if len(parts) == 1 and abs(2 * _sum_of(unnamed) - _sum_of(rows)) < 1:
            other = "tusd" if "te" in parts else "te"
            items = [item._replace(tariff_part=other) if item in unnamed else item for item in items]
    return [_credit_with_part(item, items) if item.charge == "offset_credit" else item for item in items]


def _credit_with_part(credit: Item, items: Sequence[Item]) -> Item:
    """A credit that names no part is of TE, of TUSD or of both, whichever is nearest in price."""
    energy = (item for item in items if (item.charge, item.billed_period) == ("energy", credit.billed_period))
    price_brl = credit.net_price_brl or credit.gross_price_brl
    prices = {
        i.tariff_part: (credit.net_price_brl and i.net_price_brl) or i.gross_price_brl or 0 for i in energy
    }
    if credit.tariff_part or not price_brl or prices.keys() != {"te", "tusd"}:
        return credit
    prices[None] = sum(prices.values())
    return credit._replace(tariff_part=min(prices, key=lambda part: abs(prices[part] - price_brl)))


def _with_unused_demand(items: list[Item]) -> list[Item]:
    """A second row of demand, at a lower price for want of ICMS, is the part that was not used."""
    dearest: dict[str | None, Item] = {}
    for item in sorted(items, key=lambda item: item.gross_price_brl or 0):
        if item.charge == "demand":
            dearest[item.billed_period] = item

    def is_unused(item: Item) -> bool:
        taxed = dearest[item.billed_period]
        cheaper = (item.gross_price_brl or 0) < 0.95 * (taxed.gross_price_brl or 0)
        return cheaper and not item.icms_brl and item.net_price_brl == taxed.net_price_brl

    return [i._replace(charge="unused_demand") if i.charge == "demand" and is_unused(i) else i for i in items]


def items_of(bill: Bill, icms_pct: float | None) -> tuple[list[Item], list[Notice]]:
    """The items, and what is wrong with any."""
    lines = bill.lines
    if not lines:
        return [], []
    priced = [line for line in lines if line.price and line.price.value]
    net = _column_where(priced, lambda line, number: number.decimals >= 4 and _could_be_net(line, number))
    icms = _column_where(
        [line for line in lines if icms_pct and abs(line.amount.value) > 2],
        lambda line, number: (
            number.decimals <= 2 and is_share(line.amount.value, icms_pct or 0, number.value)
        ),
    )
    heading = _heading(bill)
    items = [_item_of(line, _impersonal(line.description, heading), net, icms) for line in lines]
    of_credits = any(item.charge == "offset_credit" for item in items)
    pairs = zip(lines, items, strict=True)
    faults = [fault for line, item in pairs for fault in _faults(line, item, of_credits=of_credits)]
    return _with_unused_demand(_with_parts(items)), faults
