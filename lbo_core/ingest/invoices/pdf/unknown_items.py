"""Decides whether an invoice can be stored although some of its priced lines have an unknown meaning."""

from collections.abc import Sequence

from lbo_core.ingest.invoices.pdf.energy import hides_credits
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.ingest.invoices.printed import Printed
from lbo_core.model.bills import Item, items_of, quantity_of
from lbo_core.model.notice import Notice, notice

_LARGEST_SHARE = 0.1  # of an invoice's charges, that lines with quantities of their own may make up


def _surcharged_kwh(items: Sequence[Item]) -> set[float | None]:
    """The kWh on which a surcharge may fall: those that an invoice bills in each period, and in all.

    There are none if only one part of the tariff is named, since the unknown line may be the other.
    """
    if len({item.tariff_part for item in items_of(items, "energy")} - {None}) == 1:
        return set()
    return {quantity_of(items, "energy", period=period) for period in ("any", "peak", "offpeak")} - {None}


def judged_faults(
    faults: Sequence[Notice], items: Sequence[Item], pages: Sequence[Page], *, quantities_are_confirmed: bool
) -> Printed:
    """The problems with an invoice's items, less the harmless lines of unknown meaning, which get notices.

    A line is harmless if it only repeats kWh that are billed already. So are a few small ones, once the meter
    or the history shows that no kWh and no kW are missing. A deduction that may be for net metering is not.
    """
    unknown = [fault for fault in faults if fault.code == "item_unknown"]
    if not unknown or (
        hides_credits(pages, items) and any(fault.values["amount_brl"] < 0 for fault in unknown)
    ):
        return Printed(problems=tuple(faults))
    surcharged_kwh = _surcharged_kwh(items)
    harmless = [fault for fault in unknown if fault.values["quantity"] in surcharged_kwh]
    others_brl = sum(abs(fault.values["amount_brl"]) for fault in unknown if fault not in harmless)
    if quantities_are_confirmed and others_brl <= _LARGEST_SHARE * sum(
        max(item.amount_brl, 0) for item in items
    ):
        harmless = unknown
    return Printed(
        problems=tuple(fault for fault in faults if fault not in harmless),
        notices=tuple(notice("item_taken_as_other", item=fault.values["item"]) for fault in harmless),
    )
