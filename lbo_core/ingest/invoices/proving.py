"""Accepts an invoice only if its own arithmetic holds, and sums its items into its figures."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from lbo_core.ingest.invoices.printed import Printed
from lbo_core.model.bills import NOT_FOR_SUPPLY, Item, amount_of, quantity_of
from lbo_core.model.kinds import INVOICES
from lbo_core.model.notice import Notice, notice

_NEEDED = ("consumer_unit", "start", "end", "total_brl")
_LONGEST_DAYS = 400


def _from_items(items: Sequence[Item]) -> dict[str, Any]:
    return {
        "other_brl": amount_of(items, *NOT_FOR_SUPPLY),
        "offset_kwh": quantity_of(items, "offset_credit") if amount_of(items, "offset_credit") else 0.0,
        "offset_peak_kwh": quantity_of(items, "offset_credit", period="peak"),
        "reactive_kwh": quantity_of(items, "reactive") or 0.0,
        "reactive_gross_brl": amount_of(items, "reactive") or None,
        "reactive_kw": quantity_of(items, "reactive_demand"),
        "generation_kw": quantity_of(items, "generation_demand"),
    }


def _faults(figures: dict[str, Any], items: Sequence[Item]) -> Iterator[Notice]:
    if absent := tuple(name for name in _NEEDED if name not in figures):
        yield notice("invoice_unread", fields=absent)
    if not items:
        yield notice("items_unread")
    elif (
        "total_brl" in figures
        and abs((added := sum(i.amount_brl for i in items)) - figures["total_brl"]) > 0.005
    ):
        yield notice("items_do_not_add_up", added_brl=added, total_brl=figures["total_brl"])
    if (
        "start" in figures
        and "end" in figures
        and not 0 <= (figures["end"] - figures["start"]).days < _LONGEST_DAYS
    ):
        yield notice("invoice_implausible", fields=("start", "end"))
    columns = INVOICES.readable
    if outside := tuple(
        name
        for name, value in figures.items()
        if columns[name].type in ("number", "integer")
        and not columns[name].low <= value <= columns[name].high
    ):
        yield notice("invoice_implausible", fields=outside)


def proved(printed: Printed) -> Printed:
    """The invoice with what its items give, and with the problems that stop it being stored."""
    stated = {name: value for name, value in printed.figures.items() if value is not None}
    summed = _from_items(printed.items) if printed.items else {}
    figures = {name: value for name, value in summed.items() if value is not None} | stated
    faults = [each for each in _faults(figures, printed.items) if each not in printed.problems]
    return replace(printed, figures=figures, problems=(*printed.problems, *faults))
