"""Puts an invoice's unsettled fields as questions, each with its likely values and their places."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from lbo_core.ingest.invoices.pdf.figures import numbers_in
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.ingest.invoices.printed import Doubt, Option, Place, Printed
from lbo_core.ingest.invoices.proving import unread_fields
from lbo_core.ingest.invoices.wording import label
from lbo_core.model.notice import notice

_MOST_DOUBTS = 2  # with more, it is quicker to type the invoice
_MOST_OPTIONS = 6
_ANSWERABLE = ("invoice_unread", "meter_disagrees", "days_disagree")  # the problems that a doubt stands for
_SAME_FIGURE = 0.006
# The label by which each figure is printed, where it has one of its own.
_LABELS = {
    "total_brl": "payable",
    "contracted_kw": "contracts",
    "contracted_peak_kw": "contracts",
    "energy_kwh": "consumption",
    "peak_kwh": "consumption",
    "offpeak_kwh": "consumption",
    "peak_kw": "demand",
    "offpeak_kw": "demand",
}


def unique(options: Iterable[Option]) -> tuple[Option, ...]:
    """The first few options with different values, in their order."""
    by_value: dict[object, Option] = {}
    for option in options:
        by_value.setdefault(option.value, option)
    return tuple(by_value.values())[:_MOST_OPTIONS]


def label_place(pages: Sequence[Page], *label_names: str) -> Place | None:
    """Where an invoice first prints one of some labels."""
    hits = ((page, hit) for name in label_names for page in pages for hit in page.find(label(name)))
    return next((page.place_of(hit.place) for page, hit in hits), None)


def _place_of_figure(pages: Sequence[Page], value: float) -> Place | None:
    """Where an invoice first prints a number."""
    for page in pages:
        for number in numbers_in(word for row in page.rows for word in row.words):
            if abs(number.value - value) < _SAME_FIGURE:
                return page.place_of(number.word)
    return None


def _figure_doubt(field: str, values: Iterable[float | None]) -> Doubt:
    """A doubt about a number, whose options are given their places only if the question comes to be asked."""
    return Doubt(field, unique(Option(float(value), None) for value in values if value is not None))


def asked(field: str, likely: Sequence[float | None], given: Mapping[str, Any]) -> Printed:
    """A number that an invoice must have but that was not found: as it is given, or else as a doubt."""
    if field in given:
        return Printed({field: float(given[field])})
    return Printed(
        problems=(notice("invoice_unread", fields=(field,)),), doubts=(_figure_doubt(field, likely),)
    )


def disputed(field: str, billed: float, metered: float, given: Mapping[str, Any]) -> Printed:
    """A number on which an invoice's items and its meter differ: a doubt, unless one of the two is given."""
    for value in (billed, metered):
        if field in given and abs(given[field] - value) < _SAME_FIGURE:
            return Printed({field: value})
    unit = "kWh" if field.endswith("kwh") else "kW"
    problem = notice("meter_disagrees", billed=billed, metered=metered, unit=unit)
    return Printed(problems=(problem,), doubts=(_figure_doubt(field, [billed, metered]),))


def _placed(doubt: Doubt, pages: Sequence[Page]) -> Doubt:
    """A doubt with the places of its label and of its numbers on the invoice's pages."""
    options = tuple(
        Option(value, _place_of_figure(pages, value) if place is None and isinstance(value, float) else place)
        for value, place in doubt.options
    )
    place = doubt.place
    if place is None and doubt.field in _LABELS:
        place = label_place(pages, _LABELS[doubt.field])
    return Doubt(doubt.field, options, place)


def with_questions(printed: Printed, pages: Sequence[Page]) -> Printed:
    """Leaves an invoice with its doubts only if they are few, and answering them would settle all of it."""
    if not printed.problems or any(problem.code not in _ANSWERABLE for problem in printed.problems):
        return replace(printed, doubts=())
    by_field = {doubt.field: doubt for doubt in printed.doubts}
    for field in unread_fields(printed.problems):
        by_field.setdefault(field, Doubt(field))
    if len(by_field) > _MOST_DOUBTS:
        return replace(printed, doubts=())
    return replace(printed, doubts=tuple(_placed(doubt, pages) for doubt in by_field.values()))
