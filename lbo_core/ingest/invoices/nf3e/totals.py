"""Reads an NF3e's total, and what the invoice adds or takes off outside its lines."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import combinations
from typing import NamedTuple

from lbo_core.ingest.invoices.nf3e.elements import Node, added, malformed
from lbo_core.ingest.invoices.nf3e.lines import amount_brl
from lbo_core.ingest.invoices.nf3e.taxes import RETAINED, has_cbs_inside
from lbo_core.model.bills import Item


class Total(NamedTuple):
    """An NF3e's total, with an item for each amount in it that is on no line."""

    total_brl: Decimal
    items: tuple[Item, ...]
    adds_cbs: bool  # whether CBS and IBS are charged on top of the lines


class _Extra(NamedTuple):
    """An amount that an NF3e states outside its lines."""

    description: str | None
    charge: str
    amount_brl: Decimal


def _sum_brl(extras: Iterable[_Extra]) -> Decimal:
    return added(extra.amount_brl for extra in extras)


def _adjustment_brl(earlier_months: Sequence[Node]) -> Decimal:
    """The R$ that an invoice adds to correct earlier months: their corrected lines less their old ones."""
    corrected = (line for month in earlier_months for line in month.all("det/detItem/prod"))
    original = (line for month in earlier_months for line in month.all("det/detItemAnt"))
    return added(map(amount_brl, corrected)) - added(map(amount_brl, original))


def _stated_extras(invoice: Node) -> list[_Extra]:
    """The amounts outside an invoice's lines that its total may take in, other than CBS and IBS."""
    adjustment_brl = _adjustment_brl(invoice.all("NFdet")[:-1])
    extras = [
        _Extra(None, "other" if adjustment_brl > 0 else "refund", adjustment_brl),
        _Extra("ICMS ST", "added_tax", invoice.sum("total/ICMSTot/vST", "total/ICMSTot/vFCPST")),
        _Extra("ICMS desonerado", "discount", -invoice.sum("total/ICMSTot/vICMSDeson")),
        _Extra(None, "retention", -invoice.sum(*(f"total/vRetTribTot/{name}" for name in RETAINED))),
    ]
    return [extra for extra in extras if extra.amount_brl]


def _fewest_adding_to(extras: Sequence[_Extra], sum_brl: Decimal) -> list[_Extra]:
    """The fewest of some amounts that add up to a sum exactly, or all of them if no choice does."""
    for count in range(len(extras) + 1):
        for choice in combinations(extras, count):
            if _sum_brl(choice) == sum_brl:
                return list(choice)
    return list(extras)


def read_total(invoice: Node, lines: Sequence[Node]) -> Total:
    """Reads an NF3e's total, and finds which of the amounts outside its lines are part of it.

    The schema does not say which of them `vNF` takes in, so it is those that give it to the centavo.
    """
    stated = _stated_extras(invoice)
    total_brl = invoice.needed("total/vNF")
    lines_brl = added(amount_brl(line.first("prod") or line) for line in lines)
    grand_total_brl = invoice.number("total/vTotDFe")
    is_inside = any(map(has_cbs_inside, lines))
    if is_inside and grand_total_brl is not None:
        # Either total may be the lines' own. The other would have CBS and IBS twice, or not at all.
        outside_brl = grand_total_brl - lines_brl
        if _sum_brl(_fewest_adding_to(stated, outside_brl)) == outside_brl:
            total_brl = grand_total_brl
    extras = _fewest_adding_to(stated, total_brl - lines_brl)
    cbs_and_ibs = [
        _Extra(name, "added_tax", invoice.sum(f"total/IBSCBSTot/g{name}/v{name}")) for name in ("CBS", "IBS")
    ]
    adds_cbs = not is_inside and grand_total_brl not in (None, total_brl)
    if adds_cbs:
        total_brl += _sum_brl(cbs_and_ibs)
        extras += [tax for tax in cbs_and_ibs if tax.amount_brl]
        if total_brl != grand_total_brl:
            raise malformed("total/vTotDFe")
    items = tuple(Item(extra.description, extra.charge, float(extra.amount_brl)) for extra in extras)
    return Total(total_brl, items, adds_cbs)
