"""An invoice's lines as items. Words say what a line is for; the codes give its sign, period and part."""

from collections.abc import Iterator, Sequence
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from lbo_core.ingest.invoices.nf3e import taxes
from lbo_core.ingest.invoices.nf3e.elements import Node, as_float, last_place
from lbo_core.ingest.invoices.nf3e.measures import DEMAND, ENERGY, MEASURE, PERIODS
from lbo_core.ingest.invoices.nf3e.prices import net_prices_brl
from lbo_core.ingest.invoices.wording import meaning_of
from lbo_core.model.bills import NOT_FOR_SUPPLY, Item
from lbo_core.model.notice import Notice, notice

CENTAVO = Decimal("0.01")
_KW, _KWH, _KVAR, _KVARH = "1234"
_INJECTED, _DEDUCTED = "560", "590"  # how the classes that are subtracted begin
_FROM_MINIMUM, _NO_QUANTITY = "56"
_IN_KWH = ("energy", "minimum", "offset_credit")
_IN_KW = ("demand", "unused_demand", "overrun", "generation_demand")
_NEVER_NEGATIVE = ("energy", "minimum", *_IN_KW, "reactive", "reactive_demand")
_LONGEST_TEXT = 120


class Line(NamedTuple):
    """A line, and the item that it gives. One that has the flag in its price gives two."""

    node: Node
    item: Item


def amount_brl(product: Node) -> Decimal:
    """With its sign: a deduction and a refund are each taken off, so the refund of a deduction is added."""
    deducted = product.text("cClass").startswith((_INJECTED, _DEDUCTED))
    amount = product.needed("vProd").quantize(CENTAVO, ROUND_HALF_UP)
    return -amount if deducted != (product.text("indDevolucao") == "1") else amount


def _holds(product: Node) -> bool:
    quantity, price, amount = map(product.needed, ("qFaturada", "vItem", "vProd"))
    if product.text("indOrigemQtd") == _NO_QUANTITY and not quantity:
        return True
    cut_off = last_place(price) if last_place(price) <= Decimal("1e-5") else 0  # a short price is exact
    return abs(quantity * price - amount) <= CENTAVO + quantity * cut_off


def _by_codes(line: Node) -> str | None:
    """For words that are not known. A line that cites a reading and has a tariff bills what was read."""
    if line.first("gTarif"):
        cited = line.text(f"{MEASURE}/tpGrMed"), line.text("prod/uMed")
        return {(ENERGY, _KWH): "energy", (DEMAND, _KW): "demand"}.get(cited)
    if line.first("gAdBand"):
        return "flag"
    return None if line.text("prod/uMed") in (_KW, _KWH, _KVAR, _KVARH) else "other"


def _charge(line: Node, said: str | None, amount: Decimal) -> str | None:
    unit = line.text("prod/uMed")
    if line.text("prod/indPrecoACL") == "1":  # the supplier's energy, which is there only to be taxed
        return "added_tax"
    if amount < 0 and said in (None, *_NEVER_NEGATIVE):
        return "offset_credit" if line.text("prod/cClass").startswith(_INJECTED) else "refund"
    if amount > 0 and said == "offset_credit":  # either kWh billed for another line to credit, or fio B
        said = None
    charge = said or _by_codes(line)
    if charge == "energy" and unit == _KW:  # "TUSD" alone may be either
        return "demand"
    if charge == "energy" and line.text("prod/indOrigemQtd") == _FROM_MINIMUM:
        return "minimum"
    if charge == "reactive" and unit in (_KW, _KVAR):
        return "reactive_demand"
    wrong_unit = (charge in _IN_KWH and unit in (_KVAR, _KVARH)) or (charge in _IN_KW and unit == _KWH)
    return None if wrong_unit else charge


def _items(line: Node, by_period: Sequence[str], problems: list[Notice]) -> list[Item]:
    product = line.first("prod") or line
    text, amount = product.text("xProd")[:_LONGEST_TEXT], amount_brl(product)
    if not _holds(product):
        problems.append(notice("xml_line_does_not_hold", text=text))
    said = meaning_of(text)
    charge = _charge(line, said.charge, amount)
    if charge is None and amount:
        problems.append(notice("xml_line_unknown", text=text))
    item = Item(text or None, charge or "other", float(amount), icms_brl=as_float(taxes.icms_brl(line)))
    if item.icms_brl and amount < 0:
        item = item._replace(icms_brl=-item.icms_brl)
    counted = (
        product.text("uMed") in (_KW, _KWH, _KVAR, _KVARH) and product.text("indOrigemQtd") != _NO_QUANTITY
    )
    if item.charge in NOT_FOR_SUPPLY:
        return [item]
    coded = [each.text("cPosTarif") for each in line.all("gTarif")] + [line.text(f"{MEASURE}/cPosTarif")]
    periods = {PERIODS.get(code) for code in coded} | {said.period}
    periods = periods - {None} if item.charge in by_period else set()
    if len(periods) > 1 and item.charge in ("energy", "demand"):
        problems.append(notice("xml_line_unknown", text=text))
    parts = {{"1": "te", "2": "tusd"}.get(each.text("tpTarif")) for each in line.all("gTarif")} or {said.part}
    item = item._replace(
        billed_period=periods.pop() if len(periods) == 1 else None,
        tariff_part=parts.pop() if len(parts) == 1 and item.charge in _IN_KWH else None,
    )
    if not counted:
        return [item]
    item = item._replace(
        billed_quantity=float(product.needed("qFaturada")), gross_price_brl=float(product.needed("vItem"))
    )
    return _priced(item, net_prices_brl(line) if item.billed_quantity else None)


def _priced(item: Item, prices: tuple[Decimal, Decimal] | None) -> list[Item]:
    """A flag within a price becomes an item of its own, so that each can be audited."""
    if prices is None:
        return [item]
    tariff, flag = (round(float(price), 8) for price in prices)
    if not (tariff and flag):
        return [item._replace(net_price_brl=tariff or flag)]

    def split(value: float | None, decimals: int) -> tuple[float | None, float | None]:
        if value is None:
            return None, None
        of_flag = round(value * flag / (tariff + flag), decimals)
        return round(value - of_flag, decimals), of_flag

    amounts, icms, gross = split(item.amount_brl, 2), split(item.icms_brl, 2), split(item.gross_price_brl, 10)
    both = (
        item._replace(net_price_brl=tariff),
        item._replace(charge="flag", tariff_part=None, net_price_brl=flag),
    )
    return [
        each._replace(amount_brl=amounts[i] or 0.0, icms_brl=icms[i], gross_price_brl=gross[i])
        for i, each in enumerate(both)
    ]


def _with_unused_demand(lines: Sequence[Line]) -> list[Line]:
    """Unused demand may have the same name as the used, and differ only in bearing no ICMS."""
    taxed = {item.billed_period for _, item in lines if item.charge == "demand" and item.icms_brl}
    return [
        Line(node, item._replace(charge="unused_demand"))
        if item.charge == "demand" and item.billed_period in taxed and not item.icms_brl
        else Line(node, item)
        for node, item in lines
    ]


def _with_supplier_deducted(lines: Sequence[Line]) -> list[Line]:
    """The supplier's energy is added with its ICMS and taken off without, which leaves the tax."""
    if not any(node.text("prod/indPrecoACL") == "1" for node, _ in lines):
        return list(lines)
    return [
        Line(node, item._replace(charge="added_tax"))
        if node.text("prod/cClass").startswith(_DEDUCTED)
        and meaning_of(item.description or "").charge == "energy"
        else Line(node, item)
        for node, item in lines
    ]


def _kwh_of(item: Item) -> object:
    return item.charge, item.billed_period, item.billed_quantity


def _with_other_parts(lines: Sequence[Line]) -> list[Line]:
    """Where only one of two lines for the same kWh names its part, the other is the rest."""
    rest = {
        _kwh_of(item): "tusd" if item.tariff_part == "te" else "te" for _, item in lines if item.tariff_part
    }
    return [
        Line(node, item._replace(tariff_part=item.tariff_part or rest.get(_kwh_of(item))))
        for node, item in lines
    ]


def _repeated(lines: Sequence[Line]) -> Iterator[Notice]:
    """The same kWh at two prices are TE and TUSD. If nothing says so, they would be counted twice."""
    prices: dict[object, float | None] = {}
    for _, item in lines:
        if item.charge in _IN_KWH and item.billed_quantity:
            price = prices.setdefault((_kwh_of(item), item.tariff_part), item.gross_price_brl)
            if price != item.gross_price_brl:
                yield notice("xml_line_unknown", text=item.description)


def read_lines(nodes: Sequence[Node], modality: str | None, problems: list[Notice]) -> list[Line]:
    """Adds to `problems` each line that does not hold, or that bills a quantity of something unknown."""
    by_period = (
        [] if modality == "conventional" else [*_IN_KWH, "offset_charge", "flag", "reactive", "discount"]
    )
    if modality in ("blue", None):  # under green, a reading's period says only when the highest demand fell
        by_period += [*_IN_KW, "reactive_demand"]
    lines = [Line(node, item) for node in nodes for item in _items(node, by_period, problems)]
    lines = _with_other_parts(lines)
    problems += _repeated(lines)
    return _with_supplier_deducted(_with_unused_demand(lines))
