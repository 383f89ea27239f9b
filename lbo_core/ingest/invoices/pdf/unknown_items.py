"""Decides whether an invoice can be stored although some of its priced lines have an unknown meaning."""

from collections.abc import Sequence

from lbo_core.ingest.invoices.pdf.energy import hides_credits
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.ingest.invoices.printed import Printed
from lbo_core.model.bills import Item, items_of, quantity_of
from lbo_core.model.notice import notice

_LARGEST_SHARE = 0.1  # of an invoice's charges, that lines with quantities of their own may make up


def _surcharged_kwh(items: Sequence[Item]) -> set[float | None]:
    """The kWh on which a surcharge may fall: those that an invoice bills in each period, and in all.

    There are none if only one part of the tariff is named, since the unknown line may be the other.
    """
    if len({item.tariff_part for item in items_of(items, "energy")} - {None}) == 1:
        return set()
    return {quantity_of(items, "energy", period=period) for period in ("any", "peak", "offpeak")} - {None}


def judged(
    unknown: Sequence[Item], items: Sequence[Item], pages: Sequence[Page], *, quantities_are_confirmed: bool
) -> Printed:
    """A notice for each of an invoice's lines of unknown meaning that is harmless, and else a problem.

    A line is harmless if it only repeats kWh that are billed already. So are a few small ones, once the meter
    or the history shows that no kWh and no kW are missing. A deduction that may be for net metering is not.
    """
    if not unknown:
        return Printed()
    surcharged_kwh = _surcharged_kwh(items)
    harmful = [item for item in unknown if item.billed_quantity not in surcharged_kwh]
    charged_brl = sum(max(item.amount_brl, 0) for item in items)
    if (
        quantities_are_confirmed
        and sum(abs(item.amount_brl) for item in harmful) <= _LARGEST_SHARE * charged_brl
    ):
        harmful = []
    if hides_credits(pages, items):
        harmful = [item for item in unknown if item in harmful or item.amount_brl < 0]
    harmless = [item for item in unknown if item not in harmful]
    return Printed(
        problems=tuple(notice("item_unknown", item=item.description or "") for item in harmful),
        notices=tuple(notice("item_taken_as_other", item=item.description or "") for item in harmless),
    )
