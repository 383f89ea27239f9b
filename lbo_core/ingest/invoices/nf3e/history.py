"""Reads the history of past months in an NF3e.

Each series of months is named in free text, and a series in any doubt is left out.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from lbo_core.ingest.cells.words import words
from lbo_core.ingest.invoices.nf3e.codes import KVARH, KW, KWH
from lbo_core.ingest.invoices.nf3e.elements import Node
from lbo_core.ingest.invoices.printed import PastMonth
from lbo_core.ingest.invoices.wording import meaning_of, value_in
from lbo_core.model.kinds import INVOICE_HISTORY
from lbo_core.model.periods import month_number

# Series of contracts, credits, generation, averages and losses, which are not what the unit used.
_OF_SOMETHING_ELSE = re.compile(r"\b(contrat|saldo|gerad|geracao|media|medio|perda|aloc|expir)|compensad")
_EXCESS = re.compile(r"\b(exc|ufer|ere)")
_MOST_MONTHS = 36
_TOO_MANY_DAYS = 100  # to be one invoice's count of days
_ROUNDING = 1  # kWh or kW


class _Entry(NamedTuple):
    """One month's value in one series of an NF3e's history."""

    field: str  # of `PastMonth`
    months_before: int
    period: str | None  # as the series names it, so perhaps `reserved`
    value: float
    days: int | None


def _field_of(series_name: str, unit: str, by_period: bool) -> str | None:
    """The name of the field, such as `peak_kwh`, that a series in an NF3e's consumption history fills.

    It is judged by the series' name and unit, and is None if in doubt.
    """
    charge, period, _ = meaning_of(series_name)
    if _OF_SOMETHING_ELSE.search(words(series_name)):
        return None
    if charge == "reactive" and unit in (KWH, KVARH):  # only the excess, and not all the reactive energy
        return "reactive_kwh" if _EXCESS.search(words(series_name)) else None
    if charge in ("demand", None) and unit == KW:
        return f"{period or 'offpeak'}_kw"
    if charge in ("energy", None) and unit == KWH:
        return f"{period}_kwh" if period and by_period else "energy_kwh"
    return None


def _entries(invoice: Node, own_month: date, by_period: bool) -> Iterator[_Entry]:
    """The usable values in an invoice's history. A zero with no days billed is left out."""
    for series in invoice.all("gANEEL/gHistFat"):
        name = series.text("xGrandFat")[:120]
        for node in series.all("gGrandFat"):
            month = node.day("CompetFat")
            value = node.number("vFat")
            days = node.number("qtdDias")
            field = _field_of(name, node.text("uMed"), by_period)
            if field and field in PastMonth._fields and month and value is not None and (value or days):
                yield _Entry(
                    field=field,
                    months_before=month_number(own_month) - month_number(month),
                    period=value_in("period", name),
                    value=float(value),
                    days=int(days) if days and days < _TOO_MANY_DAYS else None,
                )


def _combined(field: str, entries: Sequence[_Entry]) -> float | None:
    """Combines the entries for one past month in an NF3e's history into the highest kW or the total kWh.

    A series for the whole day stands for its periods. It is None if two series disagree on the same hours.
    """
    by_period: dict[str | None, set[float]] = defaultdict(set)
    for entry in entries:
        by_period[entry.period].add(entry.value)
    claims = [by_period[None]] if None in by_period else list(by_period.values())
    if any(len(claimed) > 1 for claimed in claims):
        return None
    values = [value for [value] in claims]
    return max(values) if field.endswith("_kw") else sum(values)


def _values_by_field(entries: Sequence[_Entry]) -> dict[str, dict[int, float]]:
    """Groups an NF3e's consumption history by field, and then by the number of months before the invoice."""
    grouped: dict[tuple[str, int], list[_Entry]] = defaultdict(list)
    for entry in entries:
        grouped[entry.field, entry.months_before].append(entry)
    by_field: dict[str, dict[int, float]] = defaultdict(dict)
    for (field, months_before), group in grouped.items():
        if (value := _combined(field, group)) is not None:
            by_field[field][months_before] = value
    return by_field


def read_history(invoice: Node, figures: Mapping[str, Any]) -> tuple[PastMonth, ...]:
    """The past months that an NF3e lists, the latest first. `figures` are those of its own month."""
    own_month = invoice.day("gFat/CompetFat")
    if own_month is None:
        return ()
    entries = list(_entries(invoice, own_month, by_period=figures["modality"] != "conventional"))
    days = {entry.months_before: entry.days for entry in entries if entry.days is not None}
    # The schema calls these values billed, and a demand billed at the contract was not measured.
    contracts_kw = {"offpeak_kw": figures["contracted_kw"], "peak_kw": figures["contracted_peak_kw"]}
    months: dict[int, dict[str, float]] = defaultdict(dict)
    for field, values in _values_by_field(entries).items():
        contract_kw = contracts_kw.get(field)
        invoiced = figures.get(field)
        listed = values.get(0)  # for the invoice's own month
        if invoiced is not None and listed not in (None, contract_kw) and abs(listed - invoiced) > _ROUNDING:
            continue  # it gets this month wrong, so it is a series of something else
        highest = INVOICE_HISTORY.readable[field].high
        for months_before, value in values.items():
            if 0 < months_before <= _MOST_MONTHS and value != contract_kw and value <= highest:
                months[months_before][field] = value
    return tuple(PastMonth(before, **months[before], days=days.get(before)) for before in sorted(months))
