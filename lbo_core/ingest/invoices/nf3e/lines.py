"""Turns an NF3e's lines into items.

A line's words say what it charges for, and its codes give its sign, its period and its part of the tariff.
"""

from collections.abc import Iterator, Sequence
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from lbo_core.ingest.invoices.nf3e import codes, taxes
from lbo_core.ingest.invoices.nf3e.elements import Node, as_float, last_place
from lbo_core.ingest.invoices.nf3e.prices import NetPrices, net_prices_brl
from lbo_core.ingest.invoices.wording import meaning_of
from lbo_core.model.bills import NOT_FOR_SUPPLY, Item
from lbo_core.model.notice import Notice, notice

_CENTAVO = Decimal("0.01")
_LONG_PRICE_PLACE = Decimal("1e-5")  # a price with this many decimals may be cut off; a shorter one is exact
# How the classes of the lines that are subtracted begin (`cClass`).
_INJECTED = "560"
_DEDUCTED = "590"
# Where a line's quantity comes from (`indOrigemQtd`).
_FROM_MINIMUM = "5"
_NO_QUANTITY = "6"

_IN_KWH = ("energy", "minimum", "offset_credit")
_IN_KW = ("demand", "unused_demand", "overrun", "generation_demand")
_NEVER_NEGATIVE = ("energy", "minimum", *_IN_KW, "reactive", "reactive_demand")
_LONGEST_TEXT = 120


class Line(NamedTuple):
    """A line of an NF3e, and an item that it gives. A line with the flag in its price gives two items."""

    node: Node
    item: Item


def amount_brl(product: Node) -> Decimal:
    """The signed amount in R$ of an NF3e invoice's line, from its `prod` element.

    A deduction and a refund are each taken off, so the refund of a deduction is added.
    """
    is_deduction = product.text("cClass").startswith((_INJECTED, _DEDUCTED))
    is_refund = product.text("indDevolucao") == "1"
    amount = product.needed("vProd").quantize(_CENTAVO, ROUND_HALF_UP)
    return -amount if is_deduction != is_refund else amount


def _gross_price_brl(line: Node, product: Node) -> Decimal | None:
    """An NF3e line's price with tax, or None unless quantity × price = amount, within rounding.

    The amount may have CBS and IBS in it that the stated price leaves out.
    """
    quantity, price, amount = map(product.needed, ("qFaturada", "vItem", "vProd"))
    if product.text("indOrigemQtd") == _NO_QUANTITY and not quantity:
        return price
    cut_off = last_place(price) if last_place(price) <= _LONG_PRICE_PLACE else 0
    slack = _CENTAVO + quantity * cut_off
    if abs(quantity * price - amount) <= slack:
        return price
    if quantity and abs(quantity * price + taxes.cbs_ibs_brl(line) - amount) <= slack:
        return round(amount / quantity, 10)
    return None


def _is_suppliers_energy(line: Node) -> bool:
    """Whether an NF3e line is a free-market supplier's energy, which is on the invoice only to be taxed."""
    return line.text("prod/indPrecoACL") == "1"


def _charge_by_codes(line: Node) -> str | None:
    """The kind of charge that an NF3e invoice's line bills, going by its XML codes alone.

    This is for when its description is not recognised. A line that cites a meter reading and has a tariff
    bills what was read.
    """
    unit = line.text("prod/uMed")
    if line.first("gTarif"):
        charges = {(codes.ENERGY, codes.KWH): "energy", (codes.DEMAND, codes.KW): "demand"}
        return charges.get((line.text(f"{codes.MEASURE}/tpGrMed"), unit))
    if line.first("gAdBand"):
        return "flag"
    return None if unit in codes.ELECTRICAL_UNITS else "other"


def _charge(line: Node, worded_charge: str | None, amount: Decimal) -> str | None:
    """The kind of charge, such as energy or demand, that an NF3e invoice's line bills, or None if unknown.

    It is what the line's description says, corrected by its sign and unit.
    """
    unit = line.text("prod/uMed")
    if _is_suppliers_energy(line):
        return "added_tax"
    if amount < 0 and worded_charge in (None, *_NEVER_NEGATIVE):
        return "offset_credit" if line.text("prod/cClass").startswith(_INJECTED) else "refund"
    if amount > 0 and worded_charge == "offset_credit":
        worded_charge = None  # it is either kWh billed for another line to credit, or fio B
    charge = worded_charge or _charge_by_codes(line)
    if charge == "energy" and unit == codes.KW:  # "TUSD" alone may be either
        return "demand"
    if charge == "energy" and line.text("prod/indOrigemQtd") == _FROM_MINIMUM:
        return "minimum"
    if charge == "reactive" and unit in (codes.KW, codes.KVAR):
        return "reactive_demand"
    if charge in _IN_KWH and unit in (codes.KVAR, codes.KVARH):
        return None
    if charge in _IN_KW and unit == codes.KWH:
        return None
    return charge


def _periods_named(line: Node, worded_period: str | None) -> set[str | None]:
    """The tariff periods, such as peak, that an NF3e line names in its prices, reading or description."""
    period_codes = [tariff.text("cPosTarif") for tariff in line.all("gTarif")]
    period_codes.append(line.text(f"{codes.MEASURE}/cPosTarif"))
    return {*map(codes.PERIODS.get, period_codes), worded_period} - {None}


def _tariff_part(line: Node, worded_part: str | None) -> str | None:
    """Which part of the tariff, TE or TUSD, a line of an NF3e invoice bills, or None for both.

    The line's tariff codes decide, or else its description.
    """
    parts = {codes.TARIFF_PARTS.get(tariff.text("tpTarif")) for tariff in line.all("gTarif")} or {worded_part}
    return parts.pop() if len(parts) == 1 else None


def _items_of(line: Node, charges_by_period: Sequence[str], problems: list[Notice]) -> list[Item]:
    """Converts a line of an NF3e invoice into an item, or into two if its price includes a flag surcharge.

    Any faults in the line are added to `problems`.
    """
    product = line.first("prod") or line
    text = product.text("xProd")[:_LONGEST_TEXT]
    amount = amount_brl(product)
    gross_price_brl = _gross_price_brl(line, product)
    if gross_price_brl is None:
        problems.append(notice("xml_line_does_not_hold", text=text))
    worded = meaning_of(text)
    charge = _charge(line, worded.charge, amount)
    if charge is None and amount:
        problems.append(notice("xml_line_unknown", text=text))
    icms_brl = as_float(taxes.icms_brl(line))
    if icms_brl and amount < 0:
        icms_brl = -icms_brl
    item = Item(text or None, charge or "other", float(amount), icms_brl=icms_brl)
    if item.charge in NOT_FOR_SUPPLY:
        return [item]

    periods = _periods_named(line, worded.period) if item.charge in charges_by_period else set()
    if len(periods) > 1 and item.charge in ("energy", "demand"):
        problems.append(notice("xml_line_unknown", text=text))
    item = item._replace(
        billed_period=periods.pop() if len(periods) == 1 else None,
        tariff_part=_tariff_part(line, worded.part) if item.charge in _IN_KWH else None,
    )
    if product.text("uMed") not in codes.ELECTRICAL_UNITS or product.text("indOrigemQtd") == _NO_QUANTITY:
        return [item]

    item = item._replace(
        billed_quantity=float(product.needed("qFaturada")), gross_price_brl=as_float(gross_price_brl)
    )
    prices = net_prices_brl(line) if item.billed_quantity else None
    return [item] if prices is None else _with_net_prices(item, prices)


def _with_net_prices(item: Item, prices: NetPrices) -> list[Item]:
    """Sets an invoice item's price without tax, splitting off any flag surcharge in it as a second item.

    That way the tariff and the flag can both be audited.
    """
    tariff_brl, flag_brl = (round(float(price), 8) for price in prices)
    if not (tariff_brl and flag_brl):
        return [item._replace(net_price_brl=tariff_brl or flag_brl)]

    def split(value: float | None, decimals: int) -> tuple[float | None, float | None]:
        """Splits a value in R$ between tariff and flag surcharge, in proportion to their net prices."""
        if value is None:
            return None, None
        of_flag = round(value * flag_brl / (tariff_brl + flag_brl), decimals)
        return round(value - of_flag, decimals), of_flag

    tariff_amount, flag_amount = split(item.amount_brl, 2)
    tariff_icms, flag_icms = split(item.icms_brl, 2)
    tariff_gross, flag_gross = split(item.gross_price_brl, 10)
    tariff_item = item._replace(
        amount_brl=tariff_amount or 0.0,
        icms_brl=tariff_icms,
        gross_price_brl=tariff_gross,
        net_price_brl=tariff_brl,
    )
    flag_item = item._replace(
        charge="flag",
        tariff_part=None,
        amount_brl=flag_amount or 0.0,
        icms_brl=flag_icms,
        gross_price_brl=flag_gross,
        net_price_brl=flag_brl,
    )
    return [tariff_item, flag_item]


def _with_unused_demand(lines: Sequence[Line]) -> list[Line]:
    """Relabels an NF3e's demand line as unused if it bears no ICMS tax while another in its period does.

    Unused demand may have the same name as the used, and differ only in that.
    """
    taxed_periods = {item.billed_period for _, item in lines if item.charge == "demand" and item.icms_brl}
    marked = []
    for node, item in lines:
        if item.charge == "demand" and item.billed_period in taxed_periods and not item.icms_brl:
            item = item._replace(charge="unused_demand")
        marked.append(Line(node, item))
    return marked


def _with_supplier_deducted(lines: Sequence[Line]) -> list[Line]:
    """Marks the deduction of a free-market supplier's energy as part of the tax on that energy.

    The energy is added with its ICMS and taken off without, which leaves the tax.
    """
    if not any(_is_suppliers_energy(line.node) for line in lines):
        return list(lines)
    marked = []
    for node, item in lines:
        is_deduction = node.text("prod/cClass").startswith(_DEDUCTED)
        if is_deduction and meaning_of(item.description or "").charge == "energy":
            item = item._replace(charge="added_tax")
        marked.append(Line(node, item))
    return marked


def _what_is_billed(item: Item) -> object:
    """A key that pairs an invoice's TE and TUSD items for the same kWh: their charge, period and quantity."""
    return item.charge, item.billed_period, item.billed_quantity


def _with_other_parts(lines: Sequence[Line]) -> list[Line]:
    """Labels an NF3e line as TE or TUSD when another line for the same kWh is labelled as the other."""
    other_part = {
        _what_is_billed(item): "tusd" if item.tariff_part == "te" else "te"
        for _, item in lines
        if item.tariff_part
    }
    return [
        Line(node, item._replace(tariff_part=item.tariff_part or other_part.get(_what_is_billed(item))))
        for node, item in lines
    ]


def _repeated_kwh(lines: Sequence[Line]) -> Iterator[Notice]:
    """Yields a problem for each NF3e line that bills the same kWh as an earlier one, at another price.

    Such lines are TE and TUSD, but nothing says so, and their kWh would be counted twice.
    """
    first_prices: dict[object, float | None] = {}
    for _, item in lines:
        if item.charge in _IN_KWH and item.billed_quantity:
            first_price = first_prices.setdefault(
                (_what_is_billed(item), item.tariff_part), item.gross_price_brl
            )
            if first_price != item.gross_price_brl:
                yield notice("xml_line_unknown", text=item.description)


def _charges_by_period(modality: str | None) -> list[str]:
    """The charges that a modality bills separately for each period of the day."""
    if modality == "conventional":
        return []
    charges = [*_IN_KWH, "offset_charge", "flag", "reactive", "discount"]
    if modality in ("blue", None):  # under green, a reading's period says only when the highest demand fell
        charges += [*_IN_KW, "reactive_demand"]
    return charges


def read_lines(nodes: Sequence[Node], modality: str | None, problems: list[Notice]) -> list[Line]:
    """Reads an NF3e's lines as items.

    Each line whose arithmetic fails, or that bills a quantity of something unknown, is added to `problems`.
    """
    charges_by_period = _charges_by_period(modality)
    lines = [Line(node, item) for node in nodes for item in _items_of(node, charges_by_period, problems)]
    lines = _with_other_parts(lines)
    problems += _repeated_kwh(lines)
    return _with_supplier_deducted(_with_unused_demand(lines))
