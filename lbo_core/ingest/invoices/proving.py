"""Accepts an invoice only if its own arithmetic holds, and sums its items into its figures."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from lbo_core.ingest.invoices.printed import Printed, without_blanks
from lbo_core.model.bills import NOT_FOR_SUPPLY, Item, amount_of, quantity_of
from lbo_core.model.kinds import INVOICES
from lbo_core.model.notice import Notice, notice

_NEEDED = ("consumer_unit", "start", "end", "total_brl")
_LONGEST_DAYS = 400  # a longer period is taken for a misreading
HALF_CENTAVO_BRL = 0.005  # two sums that differ by less are the same to the centavo


def _figures_from_items(items: Sequence[Item]) -> dict[str, Any]:
    """The figures of an invoice that are sums of its items, such as its excess reactive kWh."""
    return {
        "other_brl": amount_of(items, *NOT_FOR_SUPPLY),
        "offset_kwh": quantity_of(items, "offset_credit") if amount_of(items, "offset_credit") else 0.0,
        "offset_peak_kwh": quantity_of(items, "offset_credit", period="peak"),
        "reactive_kwh": quantity_of(items, "reactive") or 0.0,
        "reactive_gross_brl": amount_of(items, "reactive") or None,
        "reactive_kw": quantity_of(items, "reactive_demand"),
        "generation_kw": quantity_of(items, "generation_demand"),
    }


def _is_out_of_range(name: str, value: Any) -> bool:
    """Whether a figure read from an invoice is a number outside the range allowed for that field."""
    column = INVOICES.readable[name]
    return column.type in ("number", "integer") and not column.low <= value <= column.high


def _faults(figures: dict[str, Any], items: Sequence[Item]) -> Iterator[Notice]:
    """The reasons to refuse an invoice: figures that are missing or implausible, or a wrong total."""
    if absent := tuple(name for name in _NEEDED if name not in figures):
        yield notice("invoice_unread", fields=absent)
    if not items:
        yield notice("items_unread")
    elif "total_brl" in figures:
        added_brl = sum(item.amount_brl for item in items)
        if abs(added_brl - figures["total_brl"]) > HALF_CENTAVO_BRL:
            yield notice("items_do_not_add_up", added_brl=added_brl, total_brl=figures["total_brl"])
    if "start" in figures and "end" in figures:
        days_apart = (figures["end"] - figures["start"]).days
        if not 0 <= days_apart < _LONGEST_DAYS:
            yield notice("invoice_implausible", fields=("start", "end"))
    if out_of_range := tuple(name for name, value in figures.items() if _is_out_of_range(name, value)):
        yield notice("invoice_implausible", fields=out_of_range)


def unread_fields(problems: Sequence[Notice]) -> tuple[str, ...]:
    """The fields that an invoice's problems say could not be read."""
    named = (problem.values["fields"] for problem in problems if problem.code == "invoice_unread")
    return tuple(dict.fromkeys(str(name) for names in named if isinstance(names, tuple) for name in names))


def _with_unread_together(problems: Sequence[Notice]) -> tuple[Notice, ...]:
    """An invoice's problems, with all the fields that could not be read named in one, which comes last."""
    others = tuple(problem for problem in problems if problem.code != "invoice_unread")
    if len(problems) - len(others) < 2:
        return tuple(problems)
    return (*others, notice("invoice_unread", fields=unread_fields(problems)))


def proved(printed: Printed) -> Printed:
    """Completes an invoice's figures from its items, and adds any problems that stop it being stored."""
    stated = without_blanks(printed.figures)
    summed = without_blanks(_figures_from_items(printed.items)) if printed.items else {}
    figures = summed | stated
    faults = [fault for fault in _faults(figures, printed.items) if fault not in printed.problems]
    return replace(printed, figures=figures, problems=_with_unread_together([*printed.problems, *faults]))
