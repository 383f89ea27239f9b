"""Turns the lines of an invoice's table into items: what each charges for, its net price and its ICMS."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from lbo_core.ingest.cells.words import folded
from lbo_core.ingest.invoices.pdf.columns import DEAREST_BRL_KWH, product_holds
from lbo_core.ingest.invoices.pdf.figures import MONTH_NAME, Number, in_column, months_since_january
from lbo_core.ingest.invoices.pdf.page import Word
from lbo_core.ingest.invoices.pdf.personal_data import heading_phrases, impersonal
from lbo_core.ingest.invoices.pdf.table import Line
from lbo_core.ingest.invoices.pdf.taxes import is_share
from lbo_core.ingest.invoices.pdf.totals import Bill
from lbo_core.ingest.invoices.wording import Meaning, label, meaning_of, value_in
from lbo_core.model.bills import MOST_FLAG_BRL_KWH, NOT_FOR_SUPPLY, Item, items_of
from lbo_core.model.notice import Notice, notice

# Without their quantity these would leave the invoice's kWh or kW short.
_NEED_A_QUANTITY = ("energy", "demand", "unused_demand", "overrun")
# These may be prorated, or print one period's kWh and charge for all. Only their amounts are used.
_KNOWN_BY_AMOUNT = ("flag", "discount", "added_tax", "offset_charge")
_CORRECTABLE = (*_NEED_A_QUANTITY, "reactive", "reactive_demand")
_LEADING_CODE = re.compile(r"^\(\w\w\)")  # such as "(0E)", which may spell a period or a part by chance
# A year of 13 or more tells a month from a day and its month, such as 05/03.
_MONTH = re.compile(
    rf"(?<![\w./])(?P<month>0[1-9]|1[0-2]|{MONTH_NAME})/(?:20)?(?P<year>1[3-9]|[2-9]\d)(?![\d/])"
)
_SAMPLED_LINES = 8  # from which a column is recognised
# A net price is between these shares of its gross price.
_LOWEST_NET_SHARE = 0.55
_HIGHEST_NET_SHARE = 1.02
_CHEAPEST_BRL_MWH = 4
_SMALL_AMOUNT_BRL = 2  # a line of no more is not used to find the column of ICMS
_UNTAXED_PRICE_SHARE = 0.95  # demand priced below this share of the dearest is taken to bear no ICMS


class ReadItems(NamedTuple):
    """An invoice's items, one for each line of its table, and what is amiss in them."""

    items: list[Item]
    faults: list[Notice]
    unknown: list[Item]  # those with a quantity and a price, but no known meaning


def _column_where(lines: Sequence[Line], fits: Callable[[Line, Number], bool]) -> Word | None:
    """Locates the column of an invoice's items in which the most numbers pass the test `fits`.

    Only the first lines are sampled. In a tie, the column with most decimals wins.
    """
    fitting = [number for line in lines[:_SAMPLED_LINES] for number in line.others if fits(line, number)]
    words = [number.word for number in sorted(fitting, key=lambda number: -number.decimals)]

    def count_in_column(word: Word) -> int:
        return sum(word.left < other.right and word.right > other.left for other in words)

    return max(words, key=count_in_column, default=None)


def _could_be_net(line: Line, number: Number) -> bool:
    """Whether a number is close enough to an invoice line's gross price to be its price without tax."""
    gross_brl = abs(line.price.value) if line.price else 0
    return _LOWEST_NET_SHARE * gross_brl < abs(number.value) <= _HIGHEST_NET_SHARE * gross_brl


def _net_price_column(lines: Sequence[Line]) -> Word | None:
    """Locates an invoice's column of prices without tax, which have four decimals or more."""
    priced = [line for line in lines if line.price and line.price.value]
    return _column_where(priced, lambda line, number: number.decimals >= 4 and _could_be_net(line, number))


def _icms_column(lines: Sequence[Line], icms_pct: float | None) -> Word | None:
    """Locates an invoice's column of ICMS tax, in which each number is its line's amount × the rate."""
    if not icms_pct:
        return None
    return _column_where(
        [line for line in lines if abs(line.amount.value) > _SMALL_AMOUNT_BRL],
        lambda line, number: number.decimals <= 2 and is_share(line.amount.value, icms_pct, number.value),
    )


def _scale(line: Line) -> int:
    """The factor from an invoice line's unit to kW or kWh: 1000 for MW and MWh, and otherwise 1.

    A line may say MWh and still be in kWh, which its price shows.
    """
    is_priced_by_the_kwh = line.price and 0 < abs(line.price.value) < _CHEAPEST_BRL_MWH
    return 1000 if line.unit.startswith("m") and not is_priced_by_the_kwh else 1


def _has_only_an_amount(line: Line) -> bool:
    return not any(number and number.value for number in (line.quantity, line.price))


def _is_dearer_than_a_flag(line: Line) -> bool:
    """Whether an invoice's line bills kWh at a price that no flag reaches, even with its taxes."""
    quantity, price = line.quantity, line.price
    if not (quantity and price and quantity.value > 1 and line.amount.value > 0):
        return False
    is_dearer = 2 * MOST_FLAG_BRL_KWH < price.value / _scale(line) < _CHEAPEST_BRL_MWH
    return is_dearer and product_holds(quantity, price, line.amount)


def _worded_meaning(line: Line) -> Meaning:
    """What the description of an invoice's line says that it bills.

    A charge that is priced after a discount may mention the discount, and is still that charge. So may
    kWh that are billed whole mention the flag of their days.
    """
    description = _LEADING_CODE.sub("", line.description)
    meaning = meaning_of(description)
    if (
        meaning.charge == "flag"
        and label("consumption").match(folded(description))
        and _is_dearer_than_a_flag(line)
    ):
        return meaning._replace(charge="energy", part=value_in("part", description))
    if meaning.charge == "discount" and line.amount.value >= 0 and line.quantity and line.quantity.value:
        plain = folded(description)
        undiscounted = meaning_of(label("after_discount").sub("", plain))
        if undiscounted.charge in _NEED_A_QUANTITY and not label("correction").search(plain):
            return undiscounted
    return meaning


def _meaning(line: Line, *, tells_kw_from_kwh: bool) -> Meaning:
    """The kind of charge, period of the day and part of the tariff that a line of a PDF invoice bills.

    They are read from its description, and corrected by its sign, its unit and its price. The unit counts
    alone only if the table `tells_kw_from_kwh`.
    """
    meaning = _worded_meaning(line)
    charge = meaning.charge
    price_brl = abs(line.price.value) / _scale(line) if line.price else 0
    is_negative = line.amount.value < 0
    is_in_kw = line.unit in ("kw", "mw")
    is_by_the_kw = price_brl > DEAREST_BRL_KWH or (is_in_kw and tells_kw_from_kwh)
    if line.amount.value > 0 and charge == "offset_credit":
        charge = "offset_charge"
    elif is_negative and charge == "energy" and label("credit").search(line.description.lower()):
        charge = "offset_credit"
    elif is_negative and charge in (*_NEED_A_QUANTITY, "minimum"):
        charge = None if line.quantity and line.quantity.value else "refund"
    elif charge == "energy" and is_by_the_kw:
        as_demand = meaning_of("Demanda " + label("after_discount").sub("", folded(line.description)))
        return as_demand if is_in_kw else Meaning(None, meaning.period, None)
    elif charge == "reactive" and price_brl > DEAREST_BRL_KWH:
        charge = "reactive_demand"
    return meaning._replace(charge=charge)


@lru_cache(maxsize=4096)
def _says_correction(description: str) -> bool:
    return bool(label("correction").search(folded(description)))


def _month_named(line: Line) -> tuple[int, str] | None:
    """The month and the year that the description of an invoice's line names, as in 03/2025 or MAR/25."""
    match = _MONTH.search(line.description.lower()) if "/" in line.description else None
    return (months_since_january(match["month"]), match["year"]) if match else None


def _with_corrections(lines: Sequence[Line], meanings: Sequence[Meaning]) -> list[Meaning]:
    """The meanings of an invoice's lines, with those that correct an earlier month set apart.

    Such a line says so, or names another month than the largest line of energy does. The only priced lines
    of demand, or of energy in a period, are this month's, whatever they say.
    """
    pairs = list(zip(lines, meanings, strict=True))
    energy_lines = (line for line, meaning in pairs if meaning.charge == "energy")
    largest = max(energy_lines, key=lambda line: line.amount.value, default=None)
    own_months = (None, _month_named(largest) if largest else None)

    def corrects(line: Line) -> bool:
        return _says_correction(line.description) or _month_named(line) not in own_months

    suspects = [line for line, meaning in pairs if meaning.charge in (*_CORRECTABLE, None) and corrects(line)]
    if not suspects:
        return list(meanings)
    current = [meaning for line, meaning in pairs if line not in suspects]
    charges = {meaning.charge for meaning in current}
    periods = {meaning.period for meaning in current if meaning.charge == "energy"}
    corrected = []
    for line, meaning in pairs:
        is_the_only = meaning.charge in ("energy", "demand") and meaning.charge not in charges
        if meaning.charge == "energy" and meaning.period and None not in periods:
            is_the_only = meaning.period not in periods
        is_correctable = line in suspects and value_in("charge", line.description) in _CORRECTABLE
        if is_correctable and (_has_only_an_amount(line) or not is_the_only):
            corrected.append(Meaning("refund" if line.amount.value < 0 else "other", None, None))
        else:
            corrected.append(meaning)
    return corrected


def _icms_brl(line: Line, icms_column: Word | None) -> float | None:
    """The ICMS tax in R$ that a line of a PDF invoice prints, with the same sign as the line's amount."""
    tax = in_column(line.others, icms_column)
    if tax is None:
        return None
    return -abs(tax.value) if line.amount.value < 0 and tax.value else abs(tax.value)


def _item_of(
    line: Line, meaning: Meaning, description: str | None, net_column: Word | None, icms_column: Word | None
) -> Item:
    """Converts a line of a PDF invoice into a billed item.

    The item has a quantity, and prices for a kW or a kWh, where they make sense.
    """
    known_charge, period, part = meaning
    charge = known_charge or "other"
    item = Item(description, charge, line.amount.value, period, part, icms_brl=_icms_brl(line, icms_column))
    if charge in NOT_FOR_SUPPLY:
        item = item._replace(billed_period=None, tariff_part=None)
    if not line.quantity or (line.amount.value and not line.quantity.value):
        return item
    scale = _scale(line)
    quantity = round(abs(line.quantity.value) * scale, 6)
    if not line.price:
        return item if charge in NOT_FOR_SUPPLY else item._replace(billed_quantity=quantity)
    holds = product_holds(line.quantity, line.price, line.amount, has_credits=charge == "offset_charge")
    if charge in (*NOT_FOR_SUPPLY, *_KNOWN_BY_AMOUNT) and not holds:
        return item
    net_price = in_column(line.others, net_column)
    return item._replace(
        billed_quantity=quantity,
        gross_price_brl=abs(line.price.value) / scale,
        net_price_brl=abs(net_price.value) / scale if net_price and _could_be_net(line, net_price) else None,
    )


def _faults(line: Line, charge: str | None, item: Item, *, has_credits: bool) -> Iterator[Notice]:
    """Yields a problem if an invoice line has wrong arithmetic, or only half of its figures.

    A line with only an amount is no problem here: the kWh and the kW are proved to be complete elsewhere.
    """
    if charge in (*NOT_FOR_SUPPLY, *_KNOWN_BY_AMOUNT) or _has_only_an_amount(line):
        return
    quantity, price = line.quantity, line.price
    name = item.description or ""
    if not (quantity and price):
        if charge in _NEED_A_QUANTITY and item.amount_brl:
            yield notice("item_unpriced", item=name)
    elif not product_holds(quantity, price, line.amount, has_credits=has_credits):
        yield notice(
            "item_does_not_hold",
            item=name,
            quantity=abs(quantity.value),
            price_brl=abs(price.value),
            amount_brl=abs(item.amount_brl),
        )


def _total_quantity(items: Sequence[Item]) -> float:
    return sum(item.billed_quantity or 0 for item in items)


def _with_other_parts(items: list[Item]) -> list[Item]:
    """Labels a PDF invoice's items as TE or TUSD when they repeat the kWh of items labelled as the other.

    It applies where only one of those two parts of the tariff is named.
    """
    for charge, period in {(item.charge, item.billed_period) for item in items if item.tariff_part}:
        alike = items_of(items, charge, period=period)
        unnamed = [item for item in alike if not item.tariff_part]
        named_parts = {item.tariff_part for item in alike} - {None}
        are_half_the_kwh = abs(2 * _total_quantity(unnamed) - _total_quantity(alike)) < 1
        if len(named_parts) == 1 and are_half_the_kwh:
            other_part = "tusd" if "te" in named_parts else "te"
            items = [item._replace(tariff_part=other_part) if item in unnamed else item for item in items]
    return items


def _credit_with_part(credit: Item, items: Sequence[Item]) -> Item:
    """Labels an invoice's net-metering credit as TE, TUSD or both, whichever is nearest to it in price.

    A credit that already names its part of the tariff is unchanged.
    """
    price_brl = credit.net_price_brl or credit.gross_price_brl
    if credit.tariff_part or not price_brl:
        return credit
    prices_brl = {}
    for item in items_of(items, "energy", period=credit.billed_period):
        net_brl = item.net_price_brl if credit.net_price_brl else None  # like is compared with like
        prices_brl[item.tariff_part] = net_brl or item.gross_price_brl or 0
    if prices_brl.keys() != {"te", "tusd"}:
        return credit
    prices_brl[None] = sum(prices_brl.values())
    return credit._replace(tariff_part=min(prices_brl, key=lambda part: abs(prices_brl[part] - price_brl)))


def _with_unused_demand(items: list[Item]) -> list[Item]:
    """Relabels an invoice's demand item as unused if it lacks the ICMS tax that another bears.

    Their taxes show that, or else their prices.
    """
    cheapest_first = sorted(items_of(items, "demand"), key=lambda item: item.gross_price_brl or 0)
    dearest_by_period = {item.billed_period: item for item in cheapest_first}
    taxed_periods = {item.billed_period for item in cheapest_first if item.icms_brl}

    def is_unused(item: Item) -> bool:
        if item.charge != "demand":
            return False
        if item.billed_period in taxed_periods and item.amount_brl > _SMALL_AMOUNT_BRL:
            return not item.icms_brl
        taxed = dearest_by_period[item.billed_period]
        is_cheaper = 0 < (item.gross_price_brl or 0) < _UNTAXED_PRICE_SHARE * (taxed.gross_price_brl or 0)
        return is_cheaper and not item.icms_brl and item.net_price_brl == taxed.net_price_brl

    return [item._replace(charge="unused_demand") if is_unused(item) else item for item in items]


def read_items(bill: Bill, icms_pct: float | None) -> ReadItems:
    """Reads an invoice's items from the lines of its table."""
    lines = bill.lines
    if not lines:
        return ReadItems([], [], [])
    net_column = _net_price_column(lines)
    icms_column = _icms_column(lines, icms_pct)
    heading = heading_phrases(bill.tables[0])
    tells_kw_from_kwh = any(line.unit == "kwh" for line in lines)
    meanings = [_meaning(line, tells_kw_from_kwh=tells_kw_from_kwh) for line in lines]
    meanings = _with_corrections(lines, meanings)
    items = [
        _item_of(line, meaning, impersonal(line.description, heading), net_column, icms_column)
        for line, meaning in zip(lines, meanings, strict=True)
    ]
    has_credits = bool(items_of(items, "offset_credit"))
    faults: list[Notice] = []
    unknown = []
    for line, meaning, item in zip(lines, meanings, items, strict=True):
        faults += _faults(line, meaning.charge, item, has_credits=has_credits)
        if meaning.charge is None and item.amount_brl and item.gross_price_brl and item.billed_quantity != 1:
            unknown.append(item)
    items = _with_other_parts(items)
    items = [_credit_with_part(item, items) if item.charge == "offset_credit" else item for item in items]
    return ReadItems(_with_unused_demand(items), faults, unknown)
