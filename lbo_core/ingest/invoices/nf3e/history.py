"""The months before, from series that are named in free text. A series in any doubt is left out."""

import re
from collections.abc import Mapping
from datetime import date
from typing import Any

from lbo_core.ingest.cells.words import words
from lbo_core.ingest.invoices.nf3e.elements import Node
from lbo_core.ingest.invoices.printed import PastMonth
from lbo_core.ingest.invoices.wording import meaning_of, value_in
from lbo_core.model.kinds import INVOICE_HISTORY

_OF_SOMETHING_ELSE = re.compile(r"\b(contrat|saldo|gerad|geracao|media|medio|perda|aloc|expir)")
_MOST_MONTHS = 36
_KW, _KWH, _KVARH = "1", "2", "4"


def _field(name: str, unit: str, by_period: bool) -> str | None:
    charge, period, _ = meaning_of(name)
    if _OF_SOMETHING_ELSE.search(words(name)) or "compensad" in words(name):
        return None
    if charge == "reactive" and unit in (_KWH, _KVARH):  # and not all the reactive energy
        return "reactive_kwh" if re.search(r"\b(exc|ufer|ere)", words(name)) else None
    if charge in ("demand", None) and unit == _KW:
        return f"{period or 'offpeak'}_kw"
    if charge in ("energy", None) and unit == _KWH:
        return f"{period if period and by_period else 'energy'}_kwh"
    return None


def _values(
    invoice: Node, month: date, by_period: bool
) -> tuple[dict[str, dict[int, float]], dict[int, int]]:
    """Each field's value, and the days billed, by how many months before this one."""
    parts: dict[tuple[str, int], dict[str | None, set[float]]] = {}
    days: dict[int, int] = {}
    for series in invoice.all("gANEEL/gHistFat"):
        name = series.text("xGrandFat")[:120]
        for entry in series.all("gGrandFat"):
            then, value, count = entry.day("CompetFat"), entry.number("vFat"), entry.number("qtdDias")
            field = _field(name, entry.text("uMed"), by_period)
            if field in PastMonth._fields and field and then and value is not None and (value or count):
                before = 12 * (month.year - then.year) + month.month - then.month
                parts.setdefault((field, before), {}).setdefault(value_in("period", name), set()).add(
                    float(value)
                )
                days |= {before: int(count)} if count and count < 100 else {}
    fields: dict[str, dict[int, float]] = {}
    for (field, before), by_hours in parts.items():
        whole = [by_hours[None]] if None in by_hours else list(by_hours.values())
        if all(len(values) == 1 for values in whole):  # or two series claim the same thing
            values = [min(values) for values in whole]
            fields.setdefault(field, {})[before] = max(values) if field.endswith("_kw") else sum(values)
    return fields, days


def read_history(invoice: Node, figures: Mapping[str, Any]) -> tuple[PastMonth, ...]:
    month = invoice.day("gFat/CompetFat")
    if month is None:
        return ()
    fields, days = _values(invoice, month, figures["modality"] != "conventional")
    # The schema calls these values billed, and a demand billed at the contract was not measured.
    floors = {"offpeak_kw": figures["contracted_kw"], "peak_kw": figures["contracted_peak_kw"]}
    months: dict[int, dict[str, float]] = {}
    for field, values in fields.items():
        own, floor = figures.get(field), floors.get(field)
        if own is not None and values.get(0, own) != floor and abs(values.get(0, own) - own) > 1:
            continue  # it gets this month wrong, so it is a series of something else
        for before, value in values.items():
            if (
                0 < before <= _MOST_MONTHS
                and value != floor
                and value <= INVOICE_HISTORY.readable[field].high
            ):
                months.setdefault(before, {})[field] = value
    return tuple(PastMonth(before, **months[before], days=days.get(before)) for before in sorted(months))
